//! Running totals that no rule needs, but that a view could otherwise only get by reading all of history.

use std::collections::BTreeMap;

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::Series;
use crate::{
    PPM_TOTAL,
    scoring::{Tally, log_score},
    state::{Cause, Change, Placed, Score, Topic},
};

/// The probabilities that a key gave within one tenth of the scale, and how often those outcomes happened.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct CalibrationBin {
    /// How many probabilities.
    pub count: u64,
    /// Their sum, in ppm.
    pub ppm_sum: u64,
    /// How many of the outcomes happened.
    pub happened: u64,
}

/// A key's record as a forecaster.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    /// The height of its latest ledger entry.
    pub last_change: Option<u64>,
    /// Its balance over time, in mT.
    pub trust: Series<u64>,
    /// How many times it was scored.
    pub scored: u64,
    /// The sum of `ln q`.
    pub log_score_sum: f64,
    /// The sum of Brier scores, each the squared error over all outcomes, from 0 to 2.
    pub brier_sum: f64,
    /// Its calibration, by tenths.
    pub calibration: [CalibrationBin; 10],
}

impl Profile {
    fn count(&mut self, score: &Score) {
        self.scored += 1;
        self.log_score_sum += log_score(score.winner_ppm());
        for (outcome, &ppm) in score.probs_ppm.iter().enumerate() {
            let happened = outcome == score.winner as usize;
            let error = f64::from(ppm) / f64::from(PPM_TOTAL) - f64::from(u8::from(happened));
            self.brier_sum += error * error;
            let bin = &mut self.calibration[(ppm / (PPM_TOTAL / 10)).min(9) as usize];
            bin.count += 1;
            bin.ppm_sum += u64::from(ppm);
            bin.happened += u64::from(happened);
        }
    }
}

/// How a key's bets on one perpetual proposal have been scored so far.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Observed {
    /// At how many heights.
    pub times: u64,
    /// The sum of the scores, in mT.
    pub total: i64,
    /// The probability that the key gave to what happened, at the last of those heights.
    pub last_ppm: u32,
    /// The crowd's, at that height.
    pub last_crowd: Option<f64>,
}

/// The crowd on an open question over time, each forecast weighed by its voter's trust when it was sealed.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Trend {
    tallies: Vec<Tally>,
    pub(crate) series: Series<Vec<u32>>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Tracked {
    profile: Profile,
    /// Where its entries are gathered in the unsaved run, which spares a second search for every change.
    #[serde(skip)]
    place_in_run: usize,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Index {
    accounts: BTreeMap<PublicKey, Tracked>,
    pub(crate) trends: BTreeMap<Hash, Trend>,
    pub(crate) observed: BTreeMap<(Hash, PublicKey), Observed>,
}

impl Index {
    pub(crate) fn profile(&self, key: &PublicKey) -> Option<&Profile> {
        self.accounts.get(key).map(|tracked| &tracked.profile)
    }

    /// Counts a change, and returns the height of the account's entry before it, and its place in the run.
    pub(super) fn change(&mut self, height: u64, change: &Change) -> (Option<u64>, &mut usize) {
        let Tracked { profile, place_in_run } = self.accounts.entry(change.account).or_default();
        profile.trust.record(height, change.after);
        if let Cause::Scored(score) = &change.cause {
            profile.count(score);
            if let Topic::Observation(proposal, _) = score.topic {
                let observed = self.observed.entry((proposal, change.account)).or_default();
                *observed = Observed {
                    times: observed.times + 1,
                    total: observed.total.saturating_add(score.delta()),
                    last_ppm: score.winner_ppm(),
                    last_crowd: score.crowd,
                };
            }
        }
        (profile.last_change.replace(height), place_in_run)
    }

    pub(super) fn forecast(&mut self, Placed { question, forecast, replaced, .. }: &Placed) {
        let trend = self.trends.entry(*question).or_default();
        trend.tallies.resize(forecast.probs_ppm.len(), Tally::default());
        for (outcome, tally) in trend.tallies.iter_mut().enumerate() {
            tally.add(forecast.trust_when_sealed, forecast.probs_ppm[outcome]);
            if let Some(old) = replaced {
                tally.remove(old.trust_when_sealed, old.probs_ppm[outcome]);
            }
        }
        if let Some(crowd) = trend.tallies.iter().map(|tally| tally.ppm()).collect() {
            trend.series.record(forecast.sealed_at, crowd);
        }
    }
}
