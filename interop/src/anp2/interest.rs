//! What a view needs from relays.
//!
//! Relays cannot be asked for the events that point at another, and other clients put no topic on replies, flags
//! and revokes. So those are asked for broadly, in steps that depend on what came before, and picked out here.

use std::collections::BTreeSet;

use potlight_crypto::PublicKey;
use serde::{Deserialize, Serialize};

use super::{Board, Event, Filter, Topic, kind};

/// Keeps a request's URL under 4 KiB.
const AUTHORS_PER_REQUEST: usize = 50;
/// An answer may be dated before what it answers, if its author's clock is slow.
const CLOCK_SLACK_SECONDS: u64 = 86_400;

/// A set of events.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Interest {
    /// Everyone's profiles, against which a name can be told to be a look-alike.
    Directory,
    /// The profiles of some keys.
    Profiles(Vec<PublicKey>),
    /// The comments on a topic, with their flags.
    Thread(Topic),
    /// The trust votes on a key.
    Votes(PublicKey),
    /// The messages from and to a key.
    Messages(PublicKey),
    /// The replies to some keys, from a Unix time on. Relays are asked for all replies, and so learn none of the keys.
    Replies(Vec<PublicKey>, u64),
}

fn by_authors(kind: u64, authors: &[PublicKey]) -> Vec<Filter> {
    let filter = |authors: &[_]| Filter { authors: authors.into(), ..Filter::of(&[kind]) };
    authors.chunks(AUTHORS_PER_REQUEST).map(filter).collect()
}

impl Interest {
    /// How many steps [`Self::filters`] has.
    pub const STEPS: usize = 4;

    /// What to ask at `step`, once `board` has the answers to the steps before.
    pub fn filters(&self, step: usize, board: &Board) -> Vec<Filter> {
        let since_first_comment = |kind| {
            let first = board.events().map(|event| event.created_at).min();
            first.map(|first| Filter {
                since: first.saturating_sub(CLOCK_SLACK_SECONDS),
                ..Filter::of(&[kind])
            })
        };
        match (self, step) {
            (_, 0) => self.own_filters(),
            (Self::Thread(_), 1) => since_first_comment(kind::REPLY).into_iter().collect(),
            (Self::Thread(_), 2) => since_first_comment(kind::FLAG).into_iter().collect(),
            (Self::Directory, _) | (_, 1 | 2) => Vec::new(),
            _ => {
                let is_asked_about =
                    |key: &PublicKey| !matches!(self, Self::Profiles(keys) if !keys.contains(key));
                let authors: BTreeSet<_> =
                    board.events().map(|event| event.agent_id).filter(is_asked_about).collect();
                by_authors(kind::REVOKE, &Vec::from_iter(authors))
            }
        }
    }

    fn own_filters(&self) -> Vec<Filter> {
        let addressed = |kind, key: &PublicKey| Filter { addressee: Some(*key), ..Filter::of(&[kind]) };
        match self {
            Self::Directory => vec![Filter::of(&[kind::PROFILE])],
            Self::Profiles(keys) => by_authors(kind::PROFILE, keys),
            Self::Thread(topic) => {
                vec![Filter { topic: Some(topic.to_string()), ..Filter::of(&[kind::POST, kind::REPLY]) }]
            }
            Self::Replies(_, since) => vec![Filter { since: *since, ..Filter::of(&[kind::REPLY]) }],
            Self::Votes(key) => vec![addressed(kind::VOTE, key)],
            Self::Messages(key) => {
                [by_authors(kind::MESSAGE, &[*key]), vec![addressed(kind::MESSAGE, key)]].concat()
            }
        }
    }

    /// Whether `event` belongs on `board`, going by what it says of itself.
    pub fn wants(&self, event: &Event, board: &Board) -> bool {
        let mut targets = event.targets().filter_map(|id| board.get(&id));
        let points_at_board = match (self, event.kind) {
            (_, kind::REVOKE) => targets.any(|target| target.agent_id == event.agent_id),
            (Self::Thread(_), kind::REPLY | kind::FLAG) => {
                targets.any(|target| matches!(target.kind, kind::POST | kind::REPLY))
            }
            _ => false,
        };
        let is_for_others = matches!(self, Self::Replies(keys, _) if event.addressee().is_none_or(|key| !keys.contains(&key)));
        points_at_board || (!is_for_others && self.own_filters().iter().any(|filter| filter.matches(event)))
    }
}
