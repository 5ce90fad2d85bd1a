//! A value over time, in bounded space.

use serde::{Deserialize, Serialize};

use crate::compact::push_tightly;

pub(super) const MAX_POINTS: u8 = 64;

/// The first value, then the last of each stretch of heights. The stretches double as the series grows.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Series<T> {
    points: Vec<(u64, T)>,
    /// A stretch is `2^stretch_bits` heights long.
    stretch_bits: u32,
}

impl<T> Series<T> {
    /// Heights and values, oldest first.
    pub fn points(&self) -> &[(u64, T)] {
        &self.points
    }

    /// Adds a value, and thins the series to `max_points`, which must be at least 3.
    pub(crate) fn record(&mut self, height: u64, value: T, max_points: u8) {
        self.append(height, value);
        while self.points.len() > max_points.into() {
            self.stretch_bits += 1;
            for (height, value) in std::mem::take(&mut self.points) {
                self.append(height, value);
            }
        }
    }

    fn append(&mut self, height: u64, value: T) {
        let bits = if self.points.len() == 1 { 0 } else { self.stretch_bits };
        self.points.pop_if(|(last, _)| *last >> bits == height >> bits);
        push_tightly(&mut self.points, (height, value));
    }
}
