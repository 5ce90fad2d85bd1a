//! Which nonce a transfer takes, and what must reach a hub before it.

use potlight_crypto::PublicKey;
use potlight_light_client::{
    objects::{Body, Transfer},
    policy::approved_by,
};

use super::{Entry, Outbox};

/// The transfer that uses up a nonce and pays nothing.
pub(crate) fn cancellation(from: PublicKey, nonce: u64) -> Transfer {
    Transfer { from, to: from, amount: 0, nonce, memo: String::new() }
}

/// The nonce that `body` uses up, if it is a transfer that does nothing else.
pub(crate) fn cancelled_nonce(body: &Body) -> Option<u64> {
    let Body::Transfer(transfer) = body else { return None };
    (transfer.amount == 0 && transfer.to == transfer.from && approved_by(body).is_none())
        .then_some(transfer.nonce)
}

pub(crate) fn is_same_payment(one: &Transfer, other: &Transfer) -> bool {
    one.amount > 0
        && (one.from, one.to, one.amount, &one.memo) == (other.from, other.to, other.amount, &other.memo)
}

/// A declaration without what a second run of its command chooses anew.
fn as_typed(body: &Body) -> Option<Body> {
    let mut body = body.clone();
    match &mut body {
        Body::Market(market) => (market.nonce, market.opens_at_height) = (0, 0),
        Body::Norm(norm) => (norm.nonce, norm.opens_at_height) = (0, 0),
        Body::Nomination(nomination) => (nomination.nonce, nomination.adopt_opens_at_height) = (0, 0),
        Body::Proposal(proposal) => proposal.nonce = 0,
        _ => return None,
    }
    Some(body)
}

fn first_free<'a>(holding: impl Iterator<Item = &'a Entry>, sender: PublicKey, on_chain: u64) -> u64 {
    let taken: Vec<_> = holding.filter_map(Entry::transfer_slot).collect();
    (on_chain..).find(|nonce| !taken.contains(&(sender, *nonce))).unwrap_or(on_chain)
}

/// One that is sealed counts too: another tab may have seen a block that this one has not.
fn holds_nonce(entry: &Entry) -> bool {
    entry.is_in_flight() || entry.stage.block().is_some()
}

fn is_open_draft(entry: &Entry) -> bool {
    entry.is_draft() && entry.is_still_possible() && !entry.is_replaced
}

/// The first nonce from `on_chain` on that none of a sender's transfers holds.
pub fn next_nonce(entries: &[Entry], sender: PublicKey, on_chain: u64) -> u64 {
    first_free(entries.iter().filter(|entry| holds_nonce(entry)), sender, on_chain)
}

fn nonce_of(body: &Body) -> Option<u64> {
    if let Body::Transfer(transfer) = body { Some(transfer.nonce) } else { None }
}

/// What is on its way, in the order that the chain needs it.
fn in_flight(entries: &[Entry]) -> Vec<&Entry> {
    let mut entries: Vec<&Entry> = entries.iter().filter(|entry| entry.is_in_flight()).collect();
    entries.sort_by_cached_key(|entry| (entry.transfer().map(|transfer| transfer.nonce), entry.signed_at));
    entries
}

/// What is on its way, in the order that the chain needs it, leaving out what `draft` would replace.
pub fn in_flight_before(entries: &[Entry], draft: &Body) -> Vec<Body> {
    let is_earlier = |body: &Body| {
        body.signer() != draft.signer() || nonce_of(draft).is_none() || nonce_of(body) < nonce_of(draft)
    };
    in_flight(entries).into_iter().filter_map(Entry::body).filter(is_earlier).collect()
}

impl Outbox {
    /// Trying one of these again makes the very same object, which cannot be sealed twice.
    fn unanswered(&self) -> impl Iterator<Item = &Entry> {
        let is_open = |entry: &&Entry| entry.is_still_possible() || entry.stage.block().is_some();
        self.entries.iter().filter(|entry| entry.is_unanswered()).filter(is_open)
    }

    /// The declaration that got no answer, if `body` is another try at it.
    pub(crate) fn earlier_try(&self, body: &Body) -> Option<Body> {
        let typed = as_typed(body)?;
        self.unanswered().filter_map(Entry::body).find(|tried| as_typed(tried).as_ref() == Some(&typed))
    }

    /// The nonce for a new transfer. A draft comes after other drafts; what is signed here never waits for one.
    pub(crate) fn nonce_for(&self, transfer: &Transfer, on_chain: u64, is_draft: bool) -> u64 {
        let mut tried = self.unanswered().filter_map(Entry::transfer);
        if let Some(tried) = tried.find(|tried| is_same_payment(tried, transfer)) {
            return tried.nonce;
        }
        let holding =
            self.entries.iter().filter(|entry| holds_nonce(entry) || (is_draft && is_open_draft(entry)));
        first_free(holding, transfer.from, on_chain)
    }

    /// What the chain must be supposed to hold for `body` to be tried. `on_chain` is its signer's next nonce.
    pub(crate) fn supposed_before(&self, body: &Body, on_chain: u64, is_draft: bool) -> Vec<Body> {
        let mut bodies = in_flight_before(&self.entries, body);
        bodies.retain(|other| other != body);
        let Body::Transfer(Transfer { from, nonce, .. }) = *body else { return bodies };
        let is_at = |entry: &Entry, nonce| entry.transfer_slot() == Some((from, nonce));
        // A transfer that waits for an earlier nonce can be replaced all the same.
        let replaces = self.entries.iter().any(|entry| entry.is_still_possible() && is_at(entry, nonce));
        for earlier in (on_chain..nonce).take(self.entries.len() + 1) {
            if self.entries.iter().any(|entry| entry.is_in_flight() && is_at(entry, earlier)) {
                continue;
            }
            let awaited =
                |entry: &&Entry| entry.stage.block().is_some() || (is_draft && is_open_draft(entry));
            match self.entries.iter().filter(awaited).find(|entry| is_at(entry, earlier)) {
                Some(entry) => bodies.extend(entry.body()),
                None if replaces => bodies.push(cancellation(from, earlier).into()),
                None => break,
            }
        }
        bodies.sort_by_key(nonce_of);
        bodies
    }

    /// What a hub may need before it takes `entry`, in order.
    pub(super) fn before(&self, entry: &Entry) -> Vec<&Entry> {
        let slot = entry.transfer_slot();
        let is_earlier = |other: &&Entry| match (slot, other.transfer_slot()) {
            (Some((sender, nonce)), Some((theirs, other_nonce))) if sender == theirs => other_nonce < nonce,
            _ => other.signed_at < entry.signed_at,
        };
        in_flight(&self.entries)
            .into_iter()
            .filter(is_earlier)
            .filter(|other| !self.awaits_invitation(other))
            .collect()
    }

    /// What is to be sent now, in order.
    pub(crate) fn due(&self, tip_height: u64) -> Vec<&Entry> {
        let is_due = |entry: &&Entry| entry.is_due(tip_height) && !self.awaits_invitation(entry);
        in_flight(&self.entries).into_iter().filter(is_due).collect()
    }

    /// Whether the trust of an invitation has yet to reach `entry`'s signer. A team's hub would refuse it until then,
    /// and on any chain it might have no weight.
    pub(super) fn awaits_invitation(&self, entry: &Entry) -> bool {
        let is_signer = |key| entry.body().is_some_and(|body| body.signer() == key);
        let is_awaited = |other: &Entry| other.is_in_flight() && other.invited_key().is_some_and(is_signer);
        self.entries.iter().any(is_awaited)
    }

    /// Notes which of a sender's transfers wait for a nonce that nothing here holds.
    pub(super) fn note_gap(&mut self, sender: PublicKey, on_chain: u64, tip_height: u64) {
        let free = next_nonce(&self.entries, sender, on_chain);
        for entry in &mut self.entries {
            if let Some((_, nonce)) = entry.transfer_slot().filter(|(from, _)| *from == sender) {
                entry.next_at = (nonce == on_chain && entry.is_still_possible()).then_some(tip_height);
                entry.missing_nonce = (free < nonce && entry.is_still_possible()).then_some(free);
            }
        }
    }
}
