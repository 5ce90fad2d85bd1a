//! What is asked of a relay, and checked again in what it sends.

use potlight_crypto::PublicKey;

use super::{Event, event::MAX_NUMBER};

/// Conditions that all hold. An empty list is no condition.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Filter {
    /// Any of these kinds.
    pub kinds: Vec<u64>,
    /// By any of these keys.
    pub authors: Vec<PublicKey>,
    /// With this `t` tag. It is put in a URL as it is.
    pub topic: Option<String>,
    /// With this `p` tag. Some relays ignore it.
    pub addressee: Option<PublicKey>,
    /// From this second on.
    pub since: u64,
    /// Up to and with this second.
    pub until: u64,
}

impl Filter {
    /// All events of `kinds`.
    pub fn of(kinds: &[u64]) -> Self {
        Self {
            kinds: kinds.into(),
            authors: Vec::new(),
            topic: None,
            addressee: None,
            since: 0,
            until: MAX_NUMBER,
        }
    }

    /// Just the events that share `event`'s kind, author and second.
    pub fn around(event: &Event) -> Self {
        let (since, until) = (event.created_at, event.created_at);
        Self { authors: vec![event.agent_id], since, until, ..Self::of(&[event.kind]) }
    }

    /// Whether `event` meets it.
    pub fn matches(&self, event: &Event) -> bool {
        (self.kinds.is_empty() || self.kinds.contains(&event.kind))
            && (self.authors.is_empty() || self.authors.contains(&event.agent_id))
            && self.topic.as_ref().is_none_or(|topic| event.values("t").any(|value| value == topic))
            && self.addressee.is_none_or(|key| event.addressee() == Some(key))
            && (self.since..=self.until).contains(&event.created_at)
    }

    /// The request for the newest `limit` events, relative to a relay's address.
    pub fn path(&self, limit: usize) -> String {
        fn joined(values: impl IntoIterator<Item = impl ToString>) -> String {
            values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(",")
        }
        // Without `as_of`, a relay withholds whatever any three keys have flagged.
        let mut path = format!("events?limit={limit}&since={}&until={1}&as_of={1}", self.since, self.until);
        let lists = [
            ("kinds", joined(&self.kinds)),
            ("authors", joined(&self.authors)),
            ("t", joined(&self.topic)),
            ("p", joined(self.addressee)),
        ];
        for (name, values) in lists.iter().filter(|(_, values)| !values.is_empty()) {
            path += &format!("&{name}={values}");
        }
        path
    }
}
