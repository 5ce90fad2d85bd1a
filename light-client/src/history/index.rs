//! Running totals that no rule needs, but that a view could otherwise only get by reading all of history.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Series, series::MAX_POINTS};
use crate::{
    PPM_TOTAL, State,
    scoring::{Tally, log_score},
    sorted_map::SortedMap,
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
    /// How many times it was scored on a question. Votes on blocks count in none of these figures.
    pub scored: u64,
    /// The sum of `ln q`.
    pub log_score_sum: f64,
    /// The sum of Brier scores, each the squared error over all outcomes, from 0 to 2.
    pub brier_sum: f64,
    /// Its calibration, by tenths.
    pub calibration: [CalibrationBin; 10],
}

/// How a key's standing bet on a perpetual proposal has been scored so far.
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
    /// The total weight and each outcome's mass, as short integers. A forecast may spend one byte on an outcome.
    #[serde(with = "serde_bytes")]
    sums: Box<[u8]>,
    pub(crate) series: Series<Vec<u32>>,
}

impl Trend {
    fn count(&mut self, Placed { forecast, replaced, .. }: &Placed) {
        let (weight, mut masses): (u128, Vec<u128>) = postcard::from_bytes(&self.sums).unwrap_or_default();
        masses.resize(forecast.probs_ppm.len(), 0);
        let (mut tally, mut crowd) = (Tally::default(), Vec::with_capacity(masses.len()));
        for (outcome, mass) in masses.iter_mut().enumerate() {
            tally = Tally { weight, mass: *mass };
            tally.add(forecast.trust_when_sealed, forecast.probs_ppm[outcome]);
            if let Some(old) = replaced {
                tally.remove(old.trust_when_sealed, old.probs_ppm[outcome]);
            }
            *mass = tally.mass;
            crowd.extend(tally.ppm());
        }
        self.sums = postcard::to_allocvec(&(tally.weight, masses)).expect("sums are plain data").into();
        if !crowd.is_empty() {
            self.series.record(forecast.sealed_at, crowd, MAX_POINTS);
        }
    }
}

/// For so many days, today's included, it is known what each key has earned.
pub(crate) const RECENT_DAYS: u32 = 30;

/// How many points of a key's chart each of its objects pays for. One bet can change a balance at K heights.
const POINTS_PER_OBJECT: u8 = 3;

/// A [`Profile`] in less space, since anyone can make keys.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Tracked {
    trust: Series<u64>,
    /// The points that `trust` may have beyond the first object's.
    earned_points: u8,
    log_score_sum: f64,
    brier_sum: f64,
    /// The bins that are not empty. Each one's mean says which tenth it is.
    bins: Box<[CalibrationBin]>,
    /// What its scores on questions came to, in mT, on each day that had any. The first has all earlier ones too.
    /// They are kept as short integers.
    #[serde(with = "serde_bytes")]
    earnings: Box<[u8]>,
    has_voted_on_blocks: bool,
    /// Where its entries are gathered in the unsaved run, which spares a second search for every change.
    #[serde(skip)]
    place_in_run: u32,
}

fn tenth(ppm: u64) -> usize {
    (ppm / u64::from(PPM_TOTAL / 10)).min(9) as usize
}

impl Tracked {
    fn last_change(&self) -> Option<u64> {
        self.trust.points().last().map(|(height, _)| *height)
    }

    fn earn_points(&mut self) {
        self.earned_points = (self.earned_points + POINTS_PER_OBJECT).min(MAX_POINTS - POINTS_PER_OBJECT);
    }

    fn count(&mut self, score: &Score) {
        self.log_score_sum += log_score(score.winner_ppm());
        for (outcome, &ppm) in score.probs_ppm.iter().enumerate() {
            let happened = outcome == score.winner as usize;
            let error = f64::from(ppm) / f64::from(PPM_TOTAL) - f64::from(u8::from(happened));
            self.brier_sum += error * error;
            let bin = self.bin(tenth(ppm.into()));
            bin.count += 1;
            bin.ppm_sum += u64::from(ppm);
            bin.happened += u64::from(happened);
        }
    }

    fn earnings(&self) -> Vec<(u32, i64)> {
        postcard::from_bytes(&self.earnings).unwrap_or_default()
    }

    fn earn(&mut self, today: u32, change: i64) {
        let mut days = self.earnings();
        match days.last_mut() {
            Some((day, sum)) if *day >= today => *sum = sum.saturating_add(change),
            _ => days.push((today, change)),
        }
        if days.len() > RECENT_DAYS as usize + 1 {
            let (_, oldest) = days.remove(0);
            days[0].1 = days[0].1.saturating_add(oldest);
        }
        self.earnings = postcard::to_allocvec(&days).expect("earnings are plain data").into();
    }

    fn bin(&mut self, wanted: usize) -> &mut CalibrationBin {
        let found = self.bins.iter().position(|bin| tenth(bin.ppm_sum / bin.count) == wanted);
        let index = found.unwrap_or_else(|| {
            self.bins = self.bins.iter().copied().chain([CalibrationBin::default()]).collect();
            self.bins.len() - 1
        });
        &mut self.bins[index]
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Index {
    accounts: SortedMap<PublicKey, Tracked>,
    /// The day of the last block, counted in UTC from 1970, on its proposer's word.
    today: u32,
    pub(crate) trends: SortedMap<Hash, Trend>,
    pub(crate) observed: SortedMap<(Hash, PublicKey), Observed>,
}

impl Index {
    /// Begins each chart with what a restored state holds.
    pub(super) fn starting_from(state: &State) -> Self {
        let mut index = Self::default();
        for (key, account) in state.accounts() {
            let tracked = index.accounts.get_or_insert_with(*key, Tracked::default);
            tracked.trust.record(state.tip().height, account.trust(), POINTS_PER_OBJECT);
        }
        for (id, _) in state.packed_questions() {
            let by_height: SortedMap<_, _> = state
                .forecasts(id)
                .map(|(voter, forecast)| ((forecast.sealed_at, *voter), forecast))
                .collect();
            for (&(_, voter), &forecast) in by_height.iter() {
                index.forecast(&Placed { question: *id, voter, forecast: forecast.clone(), replaced: None });
            }
        }
        index
    }

    pub(crate) fn profile(&self, key: &PublicKey) -> Option<Profile> {
        let tracked = self.accounts.get(key)?;
        let mut calibration = [CalibrationBin::default(); 10];
        tracked.bins.iter().for_each(|bin| calibration[tenth(bin.ppm_sum / bin.count)] = *bin);
        Some(Profile {
            last_change: tracked.last_change(),
            trust: tracked.trust.clone(),
            // Of each score's outcomes, one happened.
            scored: calibration.iter().map(|bin| bin.happened).sum(),
            log_score_sum: tracked.log_score_sum,
            brier_sum: tracked.brier_sum,
            calibration,
        })
    }

    pub(super) fn set_time(&mut self, timestamp: i64) {
        self.today = (timestamp / 86_400) as u32;
    }

    /// What a key's scores on questions came to, ever or in the last [`RECENT_DAYS`], if it has had any.
    pub(crate) fn earned(&self, key: &PublicKey, is_recent: bool) -> Option<i64> {
        let first_day = if is_recent { self.today.saturating_sub(RECENT_DAYS - 1) } else { 0 };
        let days = self.accounts.get(key)?.earnings().into_iter().filter(|(day, _)| *day >= first_day);
        days.map(|(_, sum)| sum).reduce(i64::saturating_add)
    }

    pub(crate) fn has_voted_on_blocks(&self, key: &PublicKey) -> bool {
        self.accounts.get(key).is_some_and(|tracked| tracked.has_voted_on_blocks)
    }

    /// Counts a change, and returns the height of the account's entry before it, and its place in the run.
    pub(super) fn change(&mut self, height: u64, change: &Change, state: &State) -> (Option<u64>, &mut u32) {
        let tracked = self.accounts.get_or_insert_with(change.account, Tracked::default);
        let previous_height = tracked.last_change();
        let difference = change.after.wrapping_sub(change.before).cast_signed();
        match &change.cause {
            Cause::Scored(Score { topic: Topic::Block(_), .. }) => tracked.has_voted_on_blocks = true,
            Cause::Scored(score) => {
                tracked.count(score);
                tracked.earn(self.today, difference);
            }
            _ => {}
        }
        if let Cause::Scored(score @ Score { topic: Topic::Observation(proposal, at), .. }) = &change.cause {
            // A bet is paid for K blocks after it was revised.
            if state.forecast(proposal, &change.account).is_some_and(|standing| standing.sealed_at < *at) {
                let observed =
                    self.observed.get_or_insert_with((*proposal, change.account), Observed::default);
                *observed = Observed {
                    times: observed.times + 1,
                    total: observed.total.saturating_add(difference),
                    last_ppm: score.winner_ppm(),
                    last_crowd: score.crowd,
                };
            }
        } else if previous_height.is_some() {
            tracked.earn_points();
        }
        tracked.trust.record(height, change.after, POINTS_PER_OBJECT + tracked.earned_points);
        (previous_height, &mut tracked.place_in_run)
    }

    pub(super) fn forecast(&mut self, placed: &Placed) {
        if placed.replaced.is_some() {
            self.observed.remove(&(placed.question, placed.voter));
        }
        if let Some(tracked) = self.accounts.get_mut(&placed.voter) {
            tracked.earn_points();
        }
        // Until a key with trust forecasts there is no crowd, and nothing to keep.
        if placed.forecast.trust_when_sealed > 0 || self.trends.contains_key(&placed.question) {
            self.trends.get_or_insert_with(placed.question, Trend::default).count(placed);
        }
    }
}
