//! The pinned chains, and what the engine has verified of the selected one.

use std::sync::OnceLock;

use leptos::prelude::*;
use potlight_browser::engine::Followed;
use potlight_light_client::{
    Hash,
    sync::{ChainSummary, PinnedChain, Status},
};

use crate::dom::Preference;

#[derive(Clone, Copy)]
pub struct Following {
    /// The pinned chains, once they are loaded.
    pub chains: RwSignal<Option<Vec<PinnedChain>>>,
    pub selected: RwSignal<Option<Hash>>,
    pub followed: RwSignal<Followed>,
    /// Why the engine has stopped, if it has. Only a reload starts it again.
    pub engine_failure: RwSignal<Option<String>>,
    /// The replayed chain. Every query is asked again when it changes.
    pub summary: Memo<Option<ChainSummary>>,
    /// The height up to which the chain rests on a certificate, and its history is not known.
    pub base_height: Memo<Option<u64>>,
    pub round_changed: Trigger,
    pub file_progress: RwSignal<u64>,
}

impl Following {
    pub fn chain(&self) -> Option<PinnedChain> {
        let selected = self.selected.get();
        self.chains
            .with(|chains| chains.iter().flatten().find(|chain| Some(chain.rules_id) == selected).cloned())
    }

    pub fn status<T>(&self, read: impl FnOnce(&Status) -> T) -> T {
        self.followed.with(|followed| read(&followed.status))
    }

    pub fn tip_height(&self) -> u64 {
        self.summary.with(|summary| summary.as_ref().map_or(0, |summary| summary.tip.height))
    }

    /// How often a forecast on a question is scored, once the chain is known.
    pub fn times_scored(&self, is_perpetual: bool) -> Option<u64> {
        if is_perpetual { self.summary.with(|chain| Some(chain.as_ref()?.confirmations)) } else { Some(1) }
    }

    /// Whether a block is known only through a certificate, so that its votes have not been counted here.
    pub fn is_before_base(&self, height: u64) -> bool {
        Some(height) <= self.base_height.get()
    }

    /// Whether a reorganisation could still undo what happened at `height`.
    pub fn is_provisional(&self, height: u64) -> bool {
        self.summary.with(|chain| chain.as_ref().is_none_or(|chain| height > chain.backed.height))
    }

    /// The time between blocks, on the word of the source, or else of another hub.
    pub fn block_seconds(&self) -> Option<f64> {
        self.status(|status| {
            status.source_hub().into_iter().chain(&status.hubs).find_map(|hub| hub.block_seconds)
        })
    }
}

static FOLLOWING: OnceLock<Following> = OnceLock::new();

pub fn following() -> Following {
    *FOLLOWING.get().expect("the state is made before any view")
}

pub(super) fn start() {
    let followed = RwSignal::new(Followed::default());
    FOLLOWING.get_or_init(|| Following {
        chains: RwSignal::default(),
        selected: RwSignal::new(Preference::CHAIN.get()),
        followed,
        engine_failure: RwSignal::default(),
        summary: Memo::new(move |_| followed.with(|followed| followed.status.chain.clone())),
        base_height: Memo::new(move |_| {
            followed.with(|followed| Some(followed.status.certification.base.as_ref()?.statement.height))
        }),
        round_changed: Trigger::new(),
        file_progress: RwSignal::default(),
    });
}
