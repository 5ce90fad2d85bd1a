//! Heights as times and times as heights. Both are estimates, since they rest on the word of a hub and a proposer.

/// A year. No chain is slower, and the bound keeps every product below in range.
const MAX_BLOCK_MS: i128 = 365 * 86_400_000;

/// A chain's pace, from its tip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Clock {
    tip_height: u64,
    tip_time: i64,
    block_ms: i128,
}

impl Clock {
    /// Times are Unix seconds. The tip's is its proposer's word, so it is held to the last interval before `now`.
    pub fn new(tip_height: u64, tip_time: Option<i64>, block_seconds: f64, now: i64) -> Self {
        let block_ms = ((block_seconds * 1000.0).round() as i128).clamp(1, MAX_BLOCK_MS);
        let earliest = now.saturating_sub((block_ms / 1000) as i64);
        Self { tip_height, tip_time: tip_time.map_or(now, |time| time.clamp(earliest, now)), block_ms }
    }

    /// When the block at `height` came or will come.
    pub fn time_of(&self, height: u64) -> i64 {
        let ms = (i128::from(height) - i128::from(self.tip_height)) * self.block_ms;
        // Rounded up, so that `height_at` that time has reached the height.
        let time = i128::from(self.tip_time) + (ms + 999).div_euclid(1000);
        time.clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }

    /// The last height that is expected by `time`, and at least the tip's.
    pub fn height_at(&self, time: i64) -> u64 {
        self.tip_height.saturating_add(self.blocks_in(time.max(self.tip_time).abs_diff(self.tip_time)))
    }

    /// How many whole blocks fit into a span of time.
    pub fn blocks_in(&self, seconds: u64) -> u64 {
        u64::try_from(i128::from(seconds) * 1000 / self.block_ms).unwrap_or(u64::MAX)
    }
}
