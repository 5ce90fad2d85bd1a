//! Chooses the routes by which one filter is read from one relay.
//!
//! Relays ignore `p=`, so in the list of events the messages to a key lie under everyone else's. The key's mailbox,
//! `dms/{key}`, has just its own. But it cannot be paged, it leaves out what any three keys have flagged, and some
//! relays lack it or put only sent messages in it. So the list is still read for what the mailbox does not cover.

use potlight_crypto::PublicKey;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Event, Filter, Page, Pager, kind};

/// The largest `limit` that a mailbox takes.
pub const MAX_MAILBOX_LIMIT: usize = 500;
/// The problem with an answer that is no [`Page`].
pub const NOT_A_RELAY: &str = "its answer is no list of events, so it may not be an ANP2 relay";

/// The requests that remain for one filter, in this order.
pub struct Search {
    filter: Filter,
    max_requests: usize,
    mailbox: Option<PublicKey>,
    /// One page of the list, beside a mailbox that works, so that flags cannot hide a new message.
    newest: Option<Pager>,
    /// The list, from where the mailbox ends.
    rest: Option<Pager>,
}

impl Search {
    /// Pages through the list with at most `max_requests`.
    pub fn new(filter: Filter, max_requests: usize) -> Self {
        let mailbox = filter.addressee.filter(|_| filter.kinds == [kind::MESSAGE]);
        let rest = Some(Pager::new(filter.clone(), max_requests));
        Self { filter, max_requests, mailbox, newest: None, rest }
    }

    /// What to ask for next, relative to the relay's address.
    pub fn path(&self) -> Option<String> {
        if let Some(key) = self.mailbox {
            return Some(format!("dms/{key}?since={}&limit={MAX_MAILBOX_LIMIT}", self.filter.since));
        }
        self.newest
            .iter()
            .chain(&self.rest)
            .find_map(Pager::request)
            .map(|(filter, limit)| filter.path(limit))
    }

    /// Takes the body that [`Self::path`] gave, or why it gave none, and returns the events that were asked for.
    /// A mailbox may fail in any way, since a missing route without CORS headers does not even show its status.
    pub fn answered(&mut self, answer: Result<Vec<u8>, String>) -> Result<Vec<Event>, String> {
        if self.mailbox.take().is_some() {
            return Ok(answer.ok().and_then(|json| self.read_mailbox(&json)).unwrap_or_default());
        }
        let page = Page::parse(&answer?).ok_or(NOT_A_RELAY)?;
        let pager = self.newest.iter_mut().chain(&mut self.rest).find(|pager| pager.request().is_some());
        Ok(pager.map(|pager| pager.answered(page)).unwrap_or_default())
    }

    fn read_mailbox(&mut self, json: &[u8]) -> Option<Vec<Event>> {
        #[derive(Deserialize)]
        struct Mailbox<'a> {
            #[serde(borrow)]
            dms: Vec<&'a RawValue>,
        }
        let items = serde_json::from_slice::<Mailbox<'_>>(json).ok()?.dms;
        let mut events = Page::of(&items).events;
        let until = events.iter().map(|event| event.created_at).min()?.min(self.filter.until);
        events.retain(|event| self.filter.matches(event));
        // Only a message from another key shows that this relay files them by addressee.
        if events.iter().any(|event| Some(event.agent_id) != self.filter.addressee) {
            self.newest = Some(Pager::new(self.filter.clone(), 1));
            self.rest = (items.len() >= MAX_MAILBOX_LIMIT)
                .then(|| Pager::new(Filter { until, ..self.filter.clone() }, self.max_requests));
        }
        Some(events)
    }

    /// Whether nothing can have been left out, as far as the relay's answers show.
    pub fn is_complete(&self) -> bool {
        self.path().is_none() && self.rest.as_ref().is_none_or(Pager::is_complete)
    }
}
