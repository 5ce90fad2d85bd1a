//! Comments in reading order, and which of them to fold away. Keys are free, so only chain trust counts.

use std::collections::BTreeMap;

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Board, Category, Event, ReplyTo, kind};

/// Flags hide nothing until their authors hold one part in this many of all trust.
const QUORUM_DIVISOR: u128 = 100;

/// A post or a reply.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Comment {
    /// Its id.
    pub id: Hash,
    /// The post at the top of its branch.
    pub root: Hash,
    /// Who signed it.
    pub author: PublicKey,
    /// Unix seconds, on the author's word.
    pub created_at: u64,
    /// None once it is revoked.
    pub text: Option<String>,
    /// How many comments it is below.
    pub depth: usize,
    /// Whether it answers a comment that no relay has given.
    pub is_orphan: bool,
    /// Each other key's latest flag on it, with that flag's id.
    pub flags: Vec<(PublicKey, Category, Hash)>,
}

/// Why a comment is not shown at first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Folded {
    /// Its author holds no trust.
    NoTrust,
    /// Its flaggers hold this many mT: more than its author, and at least a hundredth of all trust.
    Flagged(u128),
    /// The reader has flagged it.
    FlaggedByReader,
}

impl Comment {
    /// What a reply to it names.
    pub fn as_parent(&self) -> ReplyTo {
        ReplyTo { root: self.root, parent: self.id, author: self.author }
    }

    /// Whether to fold it away, given each key's `trust` and their sum. A reader always sees their own.
    pub fn folded(
        &self,
        trust: impl Fn(&PublicKey) -> u64,
        total_trust: u128,
        is_reader: impl Fn(&PublicKey) -> bool,
    ) -> Option<Folded> {
        let own = trust(&self.author).into();
        match self.flags.iter().map(|(flagger, ..)| u128::from(trust(flagger))).sum() {
            _ if is_reader(&self.author) => None,
            against if against > own && against * QUORUM_DIVISOR >= total_trust => {
                Some(Folded::Flagged(against))
            }
            _ if self.flags.iter().any(|(flagger, ..)| is_reader(flagger)) => Some(Folded::FlaggedByReader),
            _ => (own == 0).then_some(Folded::NoTrust),
        }
    }
}

fn marked(reply: &Event, wanted: &str) -> Option<Hash> {
    reply.tags.iter().filter(|_| reply.kind == kind::REPLY).find_map(|tag| match &tag[..] {
        [name, id, mark, ..] if name == "e" && mark == wanted => id.parse().ok(),
        _ => None,
    })
}

impl Board {
    /// Every comment, oldest first, each followed by its replies.
    pub fn thread(&self) -> Vec<Comment> {
        let is_comment = |event: &Event| matches!(event.kind, kind::POST | kind::REPLY);
        let mut comments: Vec<_> = self.events().filter(|event| is_comment(event)).collect();
        // Newest first, since they are taken from the end.
        comments.sort_unstable_by_key(|comment| std::cmp::Reverse(comment.order()));
        let mut replies: BTreeMap<Option<Hash>, Vec<&Event>> = BTreeMap::new();
        for comment in comments {
            let named = marked(comment, "reply").into_iter().chain(comment.targets());
            let mut known = named.filter(|id| self.get(id).is_some_and(|parent| is_comment(parent)));
            replies.entry(known.next().filter(|_| comment.kind == kind::REPLY)).or_default().push(comment);
        }
        let mut flags: BTreeMap<Hash, BTreeMap<PublicKey, _>> = BTreeMap::new();
        for flag in self.standing(kind::FLAG) {
            if let (Some(target), Some(category)) = (flag.targets().next(), Category::of(flag)) {
                flags.entry(target).or_default().insert(flag.agent_id, (flag.agent_id, category, flag.id));
            }
        }

        let (revoked, mut thread) = (self.revoked(), Vec::new());
        let mut below =
            |id, depth| replies.remove(&id).into_iter().flatten().map(move |reply| (reply, depth));
        // A stack, since a chain of replies can be deeper than recursion could go.
        let mut waiting: Vec<(&Event, usize)> = below(None, 0).collect();
        while let Some((event, depth)) = waiting.pop() {
            let mut flags = flags.remove(&event.id).unwrap_or_default();
            flags.remove(&event.agent_id);
            let is_parent_missing = marked(event, "reply").is_some_and(|parent| self.get(&parent).is_none());
            thread.push(Comment {
                id: event.id,
                root: marked(event, "root").unwrap_or(event.id),
                author: event.agent_id,
                created_at: event.created_at,
                text: (!revoked.contains(&event.id)).then(|| event.content.clone()),
                depth,
                is_orphan: event.kind == kind::REPLY && (depth == 0 || is_parent_missing),
                flags: flags.into_values().collect(),
            });
            waiting.extend(below(Some(event.id), depth + 1));
        }
        thread
    }
}
