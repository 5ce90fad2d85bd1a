//! The perpetual observation: taken at each height, and paid out when that height is final.
//!
//! A bet is scored at up to K heights, so holding the scores themselves would cost K times the bet. What is held
//! instead is each bet once, and each change of a proposal's crowd. The scores are made from them when due.

use std::collections::VecDeque;

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{
    Applying, Placed, Score, Settlement, State, Topic,
    proposals::{MERGED, NOT_MERGED},
};
use crate::{PPM_TOTAL, sorted_map::SortedMap};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Followed {
    pub(super) slot: u32,
    pub(super) merged_ppm: u32,
    /// It is observed from the block after its own up to this height.
    pub(super) last_observed: u64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Observations {
    /// The bets of the last 3K blocks, by proposal, voter, and the height that sealed them.
    pub(super) bets: SortedMap<(Hash, PublicKey, u64), Followed>,
    /// The canonical branch's slot at each observed height that is not final, oldest first.
    pub(super) canonical: VecDeque<Option<u32>>,
}

impl Observations {
    pub(super) fn follow(&mut self, placed: &Placed, slot: u32, last_observed: u64) {
        let Placed { question, voter, forecast, replaced } = placed;
        if let Some(old) =
            replaced.as_ref().and_then(|old| self.bets.get_mut(&(*question, *voter, old.sealed_at)))
        {
            old.last_observed = old.last_observed.min(forecast.sealed_at);
        }
        let bet = Followed { slot, merged_ppm: forecast.probs_ppm[0], last_observed };
        self.bets.insert((*question, *voter, forecast.sealed_at), bet);
    }

    /// Proposals close only before perpetual mode, so none of these bets has been observed or revised.
    pub(super) fn close(&mut self, settlement: &Settlement) {
        for (voter, _, forecast) in &settlement.forecasts {
            self.bets.remove(&(settlement.id, *voter, forecast.sealed_at));
        }
    }
}

impl State {
    /// At how many heights after the tip a key's standing bet will be observed.
    pub(crate) fn observations_to_come(&self, id: &Hash, voter: &PublicKey) -> u64 {
        let Some(bet) = self.forecast(id, voter) else { return 0 };
        let before_first = self.tip().height.max(self.params.perpetual_from_height.saturating_sub(1));
        bet.sealed_at.saturating_add(self.params.k_confirmations).saturating_sub(before_first)
    }
}

impl Applying<'_> {
    /// Takes this height's observation, and pays out the one of the height that is now final.
    pub(super) fn observe_branches(&mut self) {
        let (height, k) = (self.height, self.state.params.k_confirmations);
        if !self.state.is_perpetual(height) {
            return;
        }
        let State { branches, observations, .. } = &mut *self.state;
        let canonical = branches.election.winner();
        observations.canonical.push_back(canonical);
        let is_due = observations.canonical.len() as u64 > k;
        let due = if is_due { observations.canonical.pop_front() } else { None };

        // Taken out, because paying a score needs the whole state.
        let mut bets = std::mem::take(&mut observations.bets);
        bets.retain_entries(|&(id, voter, sealed_at), bet| {
            let branches = &mut self.state.branches;
            let [is_merged, was_merged] =
                [canonical, due.flatten()].map(|slot| branches.share_oid(slot, bet.slot));
            let branch = &mut branches.slots[bet.slot as usize];
            if height <= bet.last_observed {
                let tally = if is_merged { branch.merged } else { branch.merged.complement() };
                branch.crowd.set(height, tally.probability().unwrap_or(0.0));
            }
            if is_due && (sealed_at + 1..=bet.last_observed).contains(&(height - k)) {
                let score = Score {
                    topic: Topic::Observation(id, height - k),
                    probs_ppm: vec![bet.merged_ppm, PPM_TOTAL - bet.merged_ppm],
                    winner: if was_merged { MERGED } else { NOT_MERGED },
                    crowd: Some(branch.crowd.at(height - k)).filter(|crowd| *crowd > 0.0),
                    alpha: branch.alpha,
                    cost: 0.0,
                };
                branch.crowd.forget(height - k, None);
                self.score(voter, score);
            }
            // The balances that its scores made are read for K blocks more. Nothing else would free them.
            let is_spent = height > bet.last_observed + 2 * k;
            if is_spent {
                self.forget_old_balances(voter);
            }
            !is_spent
        });
        self.state.observations.bets = bets;
    }
}
