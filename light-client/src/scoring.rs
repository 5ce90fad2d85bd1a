//! The one scoring rule behind every forecast.
//!
//! A forecaster gains `alpha · (ln q − ln p)`, where `q` is the probability they gave to what happened
//! and `p` is the trust-weighted crowd's. The best expected gain comes from reporting what one believes.

use serde::{Deserialize, Serialize};

/// Certainty, in parts per million.
pub const PPM_TOTAL: u32 = 1_000_000;
/// The floor under `p` and `q`, which limits a loss to about 20.7 × alpha.
const MIN_PROBABILITY: f64 = 1e-9;

/// The trust-weighted forecasts on one outcome, as exact integers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    /// `Σ t`, in mT.
    pub weight: u128,
    /// `Σ t · ppm`.
    pub mass: u128,
}

impl Tally {
    /// Counts a forecast of `ppm` by a key of `weight`.
    pub fn add(&mut self, weight: u64, ppm: u32) {
        self.weight += u128::from(weight);
        self.mass += u128::from(weight) * u128::from(ppm);
    }

    /// Takes back a forecast that was counted.
    pub fn remove(&mut self, weight: u64, ppm: u32) {
        self.weight -= u128::from(weight);
        self.mass -= u128::from(weight) * u128::from(ppm);
    }

    /// The tally of the other outcome, where there are two.
    pub fn complement(self) -> Self {
        Self { weight: self.weight, mass: self.weight * u128::from(PPM_TOTAL) - self.mass }
    }

    /// The crowd's probability `p`. There is none while no forecaster holds trust.
    pub fn probability(self) -> Option<f64> {
        let certainty = self.weight * u128::from(PPM_TOTAL);
        (self.weight > 0).then(|| (self.mass as f64 / certainty as f64).max(MIN_PROBABILITY))
    }

    /// The crowd's probability in whole ppm, rounded down, for display.
    pub fn ppm(self) -> Option<u32> {
        self.mass.checked_div(self.weight).map(|ppm| ppm as u32)
    }
}

impl FromIterator<(u64, u32)> for Tally {
    fn from_iter<I: IntoIterator<Item = (u64, u32)>>(forecasts: I) -> Self {
        let mut tally = Self::default();
        forecasts.into_iter().for_each(|(weight, ppm)| tally.add(weight, ppm));
        tally
    }
}

/// `ln q`, in nats.
pub fn log_score(ppm: u32) -> f64 {
    libm::log((f64::from(ppm) / f64::from(PPM_TOTAL)).max(MIN_PROBABILITY))
}

/// `ln q − ln p`, in nats.
pub fn margin(ppm: u32, crowd: f64) -> f64 {
    log_score(ppm) - libm::log(crowd)
}

/// The change in mT for giving `ppm` to the winner, less `cost`. Without a crowd nothing changes.
pub fn delta(alpha: u64, ppm: u32, crowd: Option<f64>, cost: f64) -> i64 {
    crowd.map_or(0, |crowd| libm::round(alpha as f64 * margin(ppm, crowd) - cost) as i64)
}
