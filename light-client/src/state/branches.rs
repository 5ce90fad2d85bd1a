//! Branch trust: the weight behind each open proposal, and the perpetual observation made from it.
//!
//! Perpetual proposals never close, so adding up all their bets at every block would make replay
//! quadratic. The sums are instead kept current as balances and bets change. They are updated only once a
//! block is accepted, so while block `h` is applied they describe the end of `h − 1`, as the rules require.

use std::collections::VecDeque;

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{
    Applying, Receipt, Score, State, Subject, Topic,
    proposals::{MERGED, NOT_MERGED},
};
use crate::{PPM_TOTAL, scoring::Tally, sorted_map::SortedMap};

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Branch {
    oid: String,
    author: PublicKey,
    alpha: u64,
    merged: Tally,
}

/// One key's bets, as they are counted in the sums.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Bettor {
    trust: u64,
    /// The slot of the branch, and the probability given to "merged".
    bets: Vec<(usize, u32)>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Branches {
    /// A vector, because a change of one balance touches every branch that the key has bet on.
    slots: Vec<Option<Branch>>,
    slot_of: SortedMap<Hash, usize>,
    bettors: SortedMap<PublicKey, Bettor>,
    canonical: Option<String>,
    /// Keys whose balance changed after the last snapshot, and so weighs differently from the next one on.
    changed_late: Vec<PublicKey>,
    /// The standing bets of the last K blocks, which are the ones scored: when sealed, and ppm for "merged".
    recent: SortedMap<(Hash, PublicKey), (u64, u32)>,
    /// Each observed height's scores, held until that height is final.
    held: VecDeque<(u64, Vec<(PublicKey, Score)>)>,
}

impl Branch {
    fn weight(&self, key: &PublicKey, trust: u64, author_cap: u64) -> u64 {
        if *key == self.author { trust.min(author_cap) } else { trust }
    }
}

impl Branches {
    fn get(&self, id: &Hash) -> Option<&Branch> {
        self.slots[*self.slot_of.get(id)?].as_ref()
    }

    fn open(&mut self, id: Hash, branch: Branch) -> usize {
        let slot = self.slots.iter().position(Option::is_none).unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        self.slots[slot] = Some(branch);
        self.slot_of.insert(id, slot);
        slot
    }

    fn close(&mut self, id: Hash, voters: impl Iterator<Item = PublicKey>) {
        let Some(slot) = self.slot_of.remove(&id) else { return };
        self.slots[slot] = None;
        for voter in voters {
            self.recent.remove(&(id, voter));
            if let Some(bettor) = self.bettors.get_mut(&voter) {
                bettor.bets.retain(|(bet_slot, _)| *bet_slot != slot);
            }
        }
    }

    fn reweigh(&mut self, key: &PublicKey, trust: impl FnOnce() -> u64, author_cap: u64) {
        let Some(bettor) = self.bettors.get_mut(key) else { return };
        let (old, new) = (bettor.trust, trust());
        bettor.trust = new;
        for &(slot, ppm) in bettor.bets.iter().filter(|_| old != new) {
            if let Some(branch) = &mut self.slots[slot] {
                branch.merged.remove(branch.weight(key, old, author_cap), ppm);
                branch.merged.add(branch.weight(key, new, author_cap), ppm);
            }
        }
    }

    fn bet(&mut self, slot: usize, key: PublicKey, trust: u64, ppm: u32, author_cap: u64) {
        let Some(branch) = &mut self.slots[slot] else { return };
        let bettor = self.bettors.get_or_insert_with(key, || Bettor { trust, bets: Vec::new() });
        let weight = branch.weight(&key, bettor.trust, author_cap);
        match bettor.bets.iter_mut().find(|(bet_slot, _)| *bet_slot == slot) {
            Some((_, standing)) => branch.merged.remove(weight, std::mem::replace(standing, ppm)),
            None => bettor.bets.push((slot, ppm)),
        }
        branch.merged.add(weight, ppm);
    }

    fn elect(&mut self) {
        let heaviest = self
            .slots
            .iter()
            .flatten()
            .max_by(|a, b| a.merged.mass.cmp(&b.merged.mass).then_with(|| b.oid.cmp(&a.oid)));
        self.canonical = heaviest.map(|branch| branch.oid.clone());
    }

    fn observe(&self, height: u64) -> Vec<(PublicKey, Score)> {
        let scores = self.recent.iter().filter_map(|(&(id, voter), &(_, ppm))| {
            let branch = self.get(&id)?;
            let (winner, tally) = if self.canonical.as_ref() == Some(&branch.oid) {
                (MERGED, branch.merged)
            } else {
                (NOT_MERGED, branch.merged.complement())
            };
            let (topic, probs_ppm) = (Topic::Observation(id, height), vec![ppm, PPM_TOTAL - ppm]);
            Some((
                voter,
                Score {
                    topic,
                    probs_ppm,
                    winner,
                    crowd: tally.probability(),
                    alpha: branch.alpha,
                    cost: 0.0,
                },
            ))
        });
        scores.collect()
    }
}

impl State {
    /// The oid that an observation for the next height would pick.
    pub fn canonical_oid(&self) -> Option<&str> {
        self.branches.canonical.as_deref()
    }

    /// An open proposal's bets on "merged", with the author's weight capped. Its mass is the branch trust.
    pub fn branch_tally(&self, id: &Hash) -> Option<Tally> {
        self.branches.get(id).map(|branch| branch.merged)
    }

    /// Brings the sums up to the end of the accepted block `height`.
    pub(super) fn update_branches(&mut self, height: u64, receipt: &Receipt, changes_in_snapshot: usize) {
        let mut branches = std::mem::take(&mut self.branches);
        let (author_cap, k) = (self.params.author_cap_mtrust, self.params.k_confirmations);

        let (in_snapshot, late) = receipt.changes.split_at(changes_in_snapshot);
        let earlier = std::mem::replace(&mut branches.changed_late, late.iter().map(|c| c.account).collect());
        for key in earlier.iter().chain(in_snapshot.iter().map(|change| &change.account)) {
            branches.reweigh(key, || self.weight_at(key, height), author_cap);
        }
        for placed in &receipt.forecasts {
            let (id, voter, ppm) = (placed.question, placed.voter, placed.forecast.probs_ppm[0]);
            let Some(Subject::Proposal(proposal)) = self.question(&id).map(|q| &q.subject) else { continue };
            let slot = branches.slot_of.get(&id).copied().unwrap_or_else(|| {
                let (oid, alpha) = (proposal.git_oid.clone(), proposal.alpha_mtrust_per_nat);
                branches.open(id, Branch { oid, author: proposal.author, alpha, merged: Tally::default() })
            });
            branches.bet(slot, voter, self.weight_at(&voter, height), ppm, author_cap);
            branches.recent.insert((id, voter), (height, ppm));
        }
        for settlement in &receipt.settlements {
            branches.close(settlement.id, settlement.forecasts.iter().map(|(voter, ..)| *voter));
        }
        branches.recent.retain(|(sealed_at, _)| height - *sealed_at < k);
        branches.elect();
        self.branches = branches;
    }
}

impl Applying<'_> {
    /// Takes this height's observation, and pays out the one of the height that is now final.
    pub(super) fn observe_branches(&mut self) {
        let (height, k) = (self.height, self.state.params.k_confirmations);
        if self.state.is_perpetual(height) {
            let scores = self.state.branches.observe(height);
            self.state.branches.held.push_back((height, scores));
        }
        if let Some((_, scores)) =
            self.state.branches.held.pop_front_if(|(observed, _)| height - *observed == k)
        {
            scores.into_iter().for_each(|(voter, score)| self.score(voter, score));
        }
    }
}
