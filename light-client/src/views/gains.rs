//! The one account of what a forecast gains or loses. Previews, portfolios, results and the outbox all read it.

use potlight_crypto::PublicKey;

use crate::{State, scoring, state::Subject};

/// The outcome of a nomination that returns its stake.
const ADOPTED: usize = 0;

/// What rides on one account's forecast. Every figure is in mT, and counts from before anything was staked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Terms {
    alpha: u64,
    times: u64,
    stake: u64,
    bonus: u64,
}

impl Terms {
    /// A forecast that is scored `times`, with `alpha` as the worth of a nat.
    pub fn scored(alpha: u64, times: u64) -> Self {
        Self { alpha, times, stake: 0, bonus: 0 }
    }

    /// One scoring of `account`'s forecast on `subject`. `bonus` is what the chain pays for an adoption.
    pub fn of(subject: &Subject, account: &PublicKey, bonus: u64) -> Self {
        let terms = Self::scored(subject.alpha(), 1);
        match subject {
            Subject::Nomination(nomination) if nomination.proposer == *account => {
                Self { stake: nomination.stake_mtrust, bonus, ..terms }
            }
            _ => terms,
        }
    }

    pub(super) fn on(state: &State, subject: &Subject, account: &PublicKey) -> Self {
        Self::of(subject, account, state.params().core_adopt_bonus_base_mtrust)
    }

    /// What is burned if the account's nomination is rejected.
    pub fn stake(&self) -> u64 {
        self.stake
    }

    /// The whole gain or loss if `outcome` happens and scoring pays `scores`.
    pub fn result(&self, outcome: usize, scores: i128) -> i128 {
        if outcome == ADOPTED { scores + i128::from(self.bonus) } else { scores - i128::from(self.stake) }
    }

    /// The result if `outcome` happens, having been given `ppm` by the account and `crowd` by all.
    pub fn change(&self, outcome: usize, ppm: u32, crowd: Option<f64>) -> i128 {
        let score = i128::from(scoring::delta(self.alpha, ppm, crowd, 0.0));
        self.result(outcome, score * i128::from(self.times))
    }

    /// The least result, however the crowd moves.
    pub fn worst_case(&self, probs_ppm: &[u32]) -> i128 {
        let changes =
            probs_ppm.iter().enumerate().map(|(outcome, ppm)| self.change(outcome, *ppm, Some(1.0)));
        changes.min().unwrap_or(0)
    }
}
