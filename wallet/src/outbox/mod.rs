//! The outbox: the one state machine that decides what is sent, in which order, and what each entry is called.
//!
//! [`Outbox`] holds the rules and has no I/O. The page, the command line and the package each give the functions of
//! [`driver`] a way to store, to post and to ask the chain.

pub mod driver;
mod entry;
mod order;
mod status;

use entry::Hold;
pub use entry::{Code, Delivery, Entry, Stage};
pub(crate) use order::{cancellation, cancelled_nonce, is_same_payment};
pub use order::{in_flight_before, next_nonce};
use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::objects::Body;
pub use status::{Remedy, Status};

/// A hub that refuses for so many blocks, while nothing explains it, is believed.
const PATIENCE_BLOCKS: u64 = 3;
/// Of the objects that nobody sends any more, and anyone still could, [`Outbox::tidy`] keeps so many.
const MAX_ABANDONED: usize = 100;
/// It keeps what is decided for so many blocks.
const REMEMBERED_BLOCKS: u64 = 256;

/// All that has been signed on one chain, oldest first.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Outbox {
    entries: Vec<Entry>,
}

impl Outbox {
    /// The outbox with these stored entries.
    pub fn new(mut entries: Vec<Entry>) -> Self {
        entries.sort_by_key(|entry| entry.signed_at);
        Self { entries }
    }

    /// The same for a program whose entries are all [attended](Entry::attended).
    pub(crate) fn attended(mut entries: Vec<Entry>) -> Self {
        for entry in &mut entries {
            if entry.is_in_flight() && entry.stage == (Stage::Queued { problem: None }) {
                entry.hold = Some(Hold::Unanswered);
            }
        }
        Self::new(entries)
    }

    /// What is to be stored.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The entry of an object.
    pub fn get(&self, id: Hash) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.id == id)
    }

    fn get_mut(&mut self, id: Hash) -> Option<&mut Entry> {
        self.entries.iter_mut().find(|entry| entry.id == id)
    }

    /// The other transfers under the nonce of `entry`.
    fn rivals(&self, entry: &Entry) -> Vec<&Entry> {
        let Some(slot) = entry.transfer_slot() else { return Vec::new() };
        let is_rival = |other: &&Entry| other.id != entry.id && other.transfer_slot() == Some(slot);
        self.entries.iter().filter(is_rival).collect()
    }

    /// Takes what the user has just signed or drafted. It replaces the transfers under its nonce, and stands in for
    /// the same payment if that was displaced.
    pub fn add(&mut self, mut entry: Entry) {
        if let Some(known) = self.get(entry.id) {
            if entry.is_draft() && !known.is_draft() {
                return;
            }
            if known.stage.block().is_some() {
                entry.stage = known.stage.clone();
            }
        }
        self.entries.retain(|other| other.id != entry.id);
        self.replace_by(&entry);
        entry.spares_rivals = false;
        self.entries.push(entry);
    }

    fn replace_by(&mut self, entry: &Entry) {
        let Some(transfer) = entry.transfer() else { return };
        // A draft may never be signed, so nothing that is signed gives way to it.
        for other in self.entries.iter_mut().filter(|other| other.is_draft() || !entry.is_draft()) {
            let Some(theirs) = other.transfer().filter(|_| other.id != entry.id) else { continue };
            let is_rival = (theirs.from, theirs.nonce) == (transfer.from, transfer.nonce);
            let gives_way = is_rival && other.is_still_possible() && !entry.spares_rivals;
            other.is_replaced |= gives_way || (other.may_return() && is_same_payment(&theirs, &transfer));
        }
    }

    /// Takes an object that was signed elsewhere. It is held if it would replace a transfer unbeknown to the user.
    pub fn import(&mut self, mut entry: Entry) {
        // A draft was written in place of the transfers that came before it.
        let draft = self.get(entry.id).filter(|draft| draft.is_draft() && !draft.is_replaced);
        let is_later =
            |rival: &Entry, draft: &Entry| rival.is_in_flight() && rival.signed_at > draft.signed_at;
        let was_drafted =
            draft.is_some_and(|draft| !self.rivals(draft).iter().any(|rival| is_later(rival, draft)));
        entry.spares_rivals = !was_drafted;
        if was_drafted || !self.rivals(&entry).into_iter().any(Entry::is_in_flight) {
            return self.add(entry);
        }
        (entry.hold, entry.spares_rivals) = (Some(Hold::Rival), false);
        self.entries.retain(|other| other.id != entry.id);
        self.entries.push(entry);
    }

    /// Takes an entry from a backup, unless it is known. It is not sent until the user asks.
    pub fn restore(&mut self, mut entry: Entry) {
        if self.get(entry.id).is_none() {
            entry.hold.get_or_insert(Hold::Restored);
            // A backup holds no code.
            entry.code = None;
            self.entries.push(entry);
        }
    }

    /// Does [`Remedy::Send`].
    pub fn release(&mut self, id: Hash) {
        let Some(entry) = self.get_mut(id).filter(|entry| !entry.is_draft()) else { return };
        if !entry.is_in_flight() {
            entry.revive();
            let entry = entry.clone();
            self.replace_by(&entry);
        }
    }

    /// Notes that [`Remedy::SignAgain`] has been done.
    pub fn supersede(&mut self, id: Hash) {
        if let Some(entry) = self.get_mut(id) {
            entry.is_replaced = true;
        }
    }

    /// Notes that the user knows where an [attended](Entry::attended) entry was sealed, and will not try it again.
    pub fn acknowledge(&mut self, id: Hash) {
        if let Some(entry) = self.get_mut(id).filter(|entry| entry.stage.block().is_some()) {
            entry.hold.take_if(|hold| *hold == Hold::Unanswered);
        }
    }

    /// Notes that the hub's answer to an [attended](Entry::attended) entry has not reached the user, who will try again.
    pub fn answer_lost(&mut self, id: Hash) {
        if let Some(entry) = self.get_mut(id) {
            entry.hold = Some(Hold::Unanswered);
        }
    }

    /// Does [`Remedy::Discard`].
    pub fn discard(&mut self, id: Hash) {
        self.entries.retain(|entry| entry.id != id || entry.is_in_flight());
    }

    /// Drops all that a key has signed or accepted, for when it leaves the wallet.
    pub fn forget(&mut self, signer: PublicKey) {
        let is_own =
            |entry: &Entry| entry.invited_key().or_else(|| Some(entry.body()?.signer())) == Some(signer);
        self.entries.retain(|entry| !is_own(entry));
    }

    /// Forgets where anything was seen, for when the user resets the pin.
    pub fn reopen(&mut self) {
        for entry in &mut self.entries {
            entry.reopen();
        }
    }

    /// Forgets what has been decided for longer than anyone waits for it.
    pub fn tidy(&mut self, tip_height: u64) {
        let is_abandoned = |entry: &Entry| entry.is_still_possible() && !entry.is_in_flight();
        let abandoned = self.entries.iter().filter(|entry| is_abandoned(entry)).count();
        let mut excess = 0..abandoned.saturating_sub(MAX_ABANDONED);
        self.entries.retain(|entry| match entry.stage {
            Stage::Final { block } | Stage::Scored { block, .. } => {
                tip_height < block.height + REMEMBERED_BLOCKS
            }
            Stage::Expired { height, .. } | Stage::Refused { height: Some(height), .. } => {
                tip_height < height + REMEMBERED_BLOCKS
            }
            _ => !is_abandoned(entry) || excess.next().is_none(),
        });
    }

    /// Notes what the hubs answered. A refusal means "not yet" until nothing is left that could explain it.
    pub(crate) fn answered(&mut self, id: Hash, answers: &[Delivery], tip_height: u64) {
        let is_queued = |earlier: &&Entry| matches!(earlier.stage, Stage::Queued { .. });
        let is_early = self.get(id).is_some_and(|entry| {
            (entry.transfer_slot().is_some() && entry.next_at != Some(tip_height))
                || self.before(entry).iter().any(is_queued)
        });
        let Some(entry) = self.get_mut(id) else { return };
        let is_attended = entry.is_unanswered();
        if is_attended && answers.contains(&Delivery::Accepted) {
            entry.hold = None;
        }
        if !entry.is_in_flight() && !is_attended {
            return;
        }
        let was_pending = matches!(entry.stage, Stage::Pending { .. });
        entry.delivered(answers, tip_height);
        match &entry.stage {
            Stage::Pending { .. } if !was_pending => {
                (entry.refused_since, entry.checked_at) = (None, Some(tip_height))
            }
            Stage::Refused { reason, height: None } => {
                let since = entry.refused_since.filter(|_| !is_early).unwrap_or(tip_height);
                entry.refused_since = Some(since);
                if is_attended || tip_height >= since + PATIENCE_BLOCKS {
                    entry.hold = Some(Hold::Refused);
                } else {
                    entry.stage = Stage::Queued { problem: Some(reason.clone()) };
                }
            }
            _ => {}
        }
    }

    /// Notes what a hub answered to the code of a proposal.
    pub fn uploaded(&mut self, id: Hash, answer: Delivery) {
        if let Some(entry) = self.get_mut(id) {
            entry.code = Some(match answer {
                Delivery::Accepted => Code::Uploaded,
                Delivery::Refused(reason) => Code::Refused(reason),
                Delivery::Failed(problem) => Code::Promised { problem: Some(problem) },
            });
        }
    }
}

/// Whether a key has signed a vote on the block at `height`, whatever has become of it.
pub fn has_voted(entries: &[Entry], voter: &PublicKey, height: u64) -> bool {
    let mut bodies = entries.iter().filter_map(Entry::body);
    bodies.any(|body| matches!(body, Body::BlockVote(vote) if vote.voter == *voter && vote.height == height))
}
