//! When blocks were sealed, asked for in batches as views come to need them, and when others may be.

use std::{collections::BTreeMap, sync::LazyLock};

use leptos::prelude::*;
use potlight_light_client::views::Times;
use potlight_wallet::clock::Clock;

use super::{answers, clock, engine, following};

/// More than any screen shows.
const MAX_KNOWN: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
pub struct Moment {
    /// Unix seconds.
    pub seconds: i64,
    pub is_estimate: bool,
}

/// A height has no time if it lies before the certified state.
static KNOWN: LazyLock<ArcRwSignal<BTreeMap<u64, Option<i64>>>> = LazyLock::new(ArcRwSignal::default);
static WANTED: LazyLock<ArcRwSignal<Vec<u64>>> = LazyLock::new(ArcRwSignal::default);

pub(super) fn start() {
    let make = || {
        Some(WANTED.get()).filter(|wanted| !wanted.is_empty() && following().summary.with(Option::is_some))
    };
    let answer = answers(Box::new(make), async |heights: Vec<u64>| {
        Ok(Vec::from_iter(engine().query(Times(heights.clone())).await?.into_iter().zip(heights)))
    });
    Effect::new(move || _ = answer.get().and_then(Result::ok).map(learn));
    let history = Memo::new(|_| {
        (following().selected.get(), following().base_height.get(), following().status(|status| status.reorg))
    });
    Effect::watch(move || history.track(), |_, _, _| KNOWN.write().clear(), false);
}

fn learn(times: Vec<(Option<i64>, u64)>) {
    WANTED
        .update(|wanted| wanted.retain(|height| times.binary_search_by_key(height, |(_, at)| *at).is_err()));
    KNOWN.update(|known| {
        if known.len() > MAX_KNOWN {
            known.clear();
        }
        known.extend(times.into_iter().map(|(time, height)| (height, time)));
    });
}

/// There is none unless a hub says how long its blocks take.
pub fn clock() -> Option<Clock> {
    let (seconds, now) = (following().block_seconds()?, clock::NOW.get_untracked() / 1000);
    let (tip, time) = following()
        .summary
        .with(|chain| chain.as_ref().map(|chain| (chain.tip.height, chain.tip_timestamp)))?;
    // The tip of a live hub is recent. That of a copy, or of a hub that is gone, may be days old.
    let is_live = following().status(|status| status.source_hub().is_some_and(|hub| hub.is_live));
    Some(Clock::new(tip, time, seconds, time.filter(|_| !is_live).map_or(now, |time| time.min(now))))
}

/// There is none for a moment, while it is looked up.
pub fn of(height: u64) -> Option<Moment> {
    let sealed = match KNOWN.with(|known| known.get(&height).copied()) {
        Some(sealed) => sealed,
        None if height > following().tip_height() => None,
        None => {
            WANTED.maybe_update(|wanted| {
                wanted.binary_search(&height).map_err(|at| wanted.insert(at, height)).is_err()
            });
            return None;
        }
    };
    Some(match sealed {
        Some(seconds) => Moment { seconds, is_estimate: false },
        None => Moment { seconds: clock()?.time_of(height), is_estimate: true },
    })
}
