//! Branch trust: the weight behind each open proposal, and which of them is canonical.
//!
//! Perpetual proposals never close, so adding up all their bets at every block would make replay
//! quadratic. The sums are instead kept current as balances and bets change. They are updated only once a
//! block is accepted, so while block `h` is applied they describe the end of `h − 1`, as the rules require.

use std::cmp::Reverse;

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Placed, Receipt, Settlement, State, Subject, election::Election, timeline::Timeline};
use crate::{compact::push_tightly, objects::Kind, scoring::Tally, sorted_map::SortedMap};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Branch {
    oid: Box<str>,
    pub(super) alpha: u64,
    pub(super) merged: Tally,
    /// The crowd's probability for what was observed, at the heights not yet final; 0 for no crowd.
    pub(super) crowd: Timeline<f64>,
}

/// The bettor, whether that is the author, and the branch's slot. So a key's bets lie together, those on its
/// own proposals last.
type BetKey = (PublicKey, bool, u32);

/// A bet, as it is counted in its branch's sum.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Counted {
    weight: u64,
    merged_ppm: u32,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Branches {
    /// A vector, because a change of one balance touches every branch that the key has bet on.
    pub(super) slots: Vec<Branch>,
    free_slots: Vec<u32>,
    pub(super) slot_of: SortedMap<Hash, u32>,
    bets: SortedMap<BetKey, Counted>,
    pub(super) election: Election,
    /// Keys whose balance changed after the last snapshot, and so weighs differently from the next one on.
    pub(super) changed_late: Vec<PublicKey>,
}

fn rank(election: &mut Election, slots: &[Branch], slot: u32, is_open: bool) {
    let standing = |slot: u32| standing(slots[slot as usize].merged.mass, &slots[slot as usize].oid);
    election.update(slot, is_open, &|a, b| standing(a) > standing(b));
}

/// The greatest is canonical.
fn standing(mass: u128, oid: &str) -> (u128, Reverse<&str>) {
    (mass, Reverse(oid))
}

impl Branches {
    /// Proposals from before perpetual mode may have the same oid, and are then canonical together.
    pub(super) fn share_oid(&self, one: Option<u32>, other: u32) -> bool {
        one.is_some_and(|one| self.slots[one as usize].oid == self.slots[other as usize].oid)
    }

    fn open(&mut self, id: Hash, branch: Branch) -> u32 {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            push_tightly(&mut self.slots, Branch::default());
            self.slots.len() as u32 - 1
        });
        self.slots[slot as usize] = branch;
        self.slot_of.insert(id, slot);
        slot
    }

    fn close(&mut self, settlement: &Settlement) {
        let Some(slot) = self.slot_of.remove(&settlement.id) else { return };
        self.slots[slot as usize] = Branch::default();
        self.free_slots.push(slot);
        rank(&mut self.election, &self.slots, slot, false);
        let author = settlement.question.subject.author();
        for (voter, ..) in &settlement.forecasts {
            self.bets.remove(&(*voter, *voter == author, slot));
        }
    }

    /// Gives a new weight to a key's bets, and at most `author_cap` to those on its own proposals.
    fn reweigh(&mut self, key: PublicKey, balance: u64, author_cap: u64) {
        for ((bettor, is_own, slot), bet) in self.bets.iter_mut_from(&(key, false, 0)) {
            let weight = if *is_own { balance.min(author_cap) } else { balance };
            // They were all weighed with one balance, so if this one is right, so are the rest.
            if *bettor != key || bet.weight == weight {
                break;
            }
            let merged = &mut self.slots[*slot as usize].merged;
            merged.remove(std::mem::replace(&mut bet.weight, weight), bet.merged_ppm);
            merged.add(weight, bet.merged_ppm);
            rank(&mut self.election, &self.slots, *slot, true);
        }
    }

    fn bet(&mut self, key @ (.., slot): BetKey, bet: Counted) {
        let merged = &mut self.slots[slot as usize].merged;
        merged.add(bet.weight, bet.merged_ppm);
        if let Some(standing) = self.bets.insert(key, bet) {
            merged.remove(standing.weight, standing.merged_ppm);
        }
        rank(&mut self.election, &self.slots, slot, true);
    }
}

impl State {
    /// The oid that an observation for the next height would pick.
    pub fn canonical_oid(&self) -> Option<&str> {
        self.branches.election.winner().map(|slot| &*self.branches.slots[slot as usize].oid)
    }

    /// The id of the proposal that [`Self::canonical_oid`] comes from.
    pub(crate) fn canonical_proposal(&self) -> Option<Hash> {
        let winner = self.branches.election.winner()?;
        self.branches.slot_of.iter().find(|(_, slot)| **slot == winner).map(|(id, _)| *id)
    }

    /// What [`Self::canonical_oid`] would be if the proposal `id`, of `oid`, had this branch trust.
    pub(crate) fn canonical_oid_if<'a>(&'a self, id: &Hash, oid: &'a str, mass: u128) -> &'a str {
        let others = self.branches.slot_of.iter().filter(|(other, _)| *other != id);
        let others = others.map(|(_, slot)| &self.branches.slots[*slot as usize]);
        others.map(|other| standing(other.merged.mass, &other.oid)).fold(standing(mass, oid), Ord::max).1.0
    }

    /// An open proposal's bets on "merged", with the author's weight capped. Its mass is the branch trust.
    pub fn branch_tally(&self, id: &Hash) -> Option<Tally> {
        self.branches.slot_of.get(id).map(|slot| self.branches.slots[*slot as usize].merged)
    }

    /// Brings the sums up to the end of the accepted block `height`.
    pub(super) fn update_branches(&mut self, height: u64, receipt: &Receipt, changes_in_snapshot: usize) {
        let (in_snapshot, late) = receipt.changes.split_at(changes_in_snapshot);
        let late = late.iter().map(|change| change.account).collect();
        let earlier = std::mem::replace(&mut self.branches.changed_late, late);
        let changed = in_snapshot.iter().filter(|change| change.before != change.after);
        for key in earlier.iter().chain(changed.map(|change| &change.account)) {
            self.branches.reweigh(*key, self.weight_at(key, height), self.params.author_cap_mtrust);
        }
        receipt.forecasts.iter().for_each(|placed| self.count_bet(placed, height));
        for settlement in &receipt.settlements {
            self.branches.close(settlement);
            self.observations.close(settlement);
        }
    }

    pub(crate) fn bet_weight(&self, key: &PublicKey, is_author: bool, height: u64) -> u64 {
        self.weight_at(key, height).min(if is_author { self.params.author_cap_mtrust } else { u64::MAX })
    }

    pub(super) fn count_bet(&mut self, placed @ Placed { question: id, voter, .. }: &Placed, height: u64) {
        let (slot, is_author) = match self.branches.slot_of.get(id) {
            Some(&slot) => (slot, self.branches.bets.contains_key(&(*voter, true, slot))),
            // The first bet on a proposal is its author's.
            None => {
                let open = self.open.get(id).filter(|open| open.kind() == Kind::Proposal);
                let Some(Subject::Proposal(proposal)) = open.map(|open| open.unpack().subject) else {
                    return;
                };
                let (oid, alpha) = (proposal.git_oid.into(), proposal.alpha_mtrust_per_nat);
                (self.branches.open(*id, Branch { oid, alpha, ..Branch::default() }), true)
            }
        };
        let (weight, merged_ppm) = (self.bet_weight(voter, is_author, height), placed.forecast.probs_ppm[0]);
        self.branches.bet((*voter, is_author, slot), Counted { weight, merged_ppm });
        let last_observed = placed.forecast.sealed_at + self.params.k_confirmations;
        if self.is_perpetual(last_observed) {
            self.observations.follow(placed, slot, last_observed);
        }
    }
}
