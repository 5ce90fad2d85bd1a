//! The page's side of the outbox: IndexedDB to keep it in, the chain's hubs to post to, and when to do each step.

mod signing;

use std::sync::LazyLock;

use futures::{FutureExt, StreamExt, channel::mpsc, future::join_all};
use leptos::prelude::*;
use potlight_browser::{engine::EngineError, http, js, locks, outbox as stored};
use potlight_light_client::{
    Hash, PublicKey,
    objects::Object,
    sync::PinnedHub,
    views::{PendingOf, Query},
};
use potlight_wallet::outbox::{
    Delivery, Entry, Outbox, Status,
    driver::{self, Platform, Position, Replica},
};
pub use signing::{free_nonce, review, save_unsigned, send_signed, sign, signing_pause};
use wasm_bindgen_futures::spawn_local;

use super::{News, bundle, clock, code, engine, following, problems};

/// Every chain's entries, newest first.
pub static ALL: LazyLock<ArcRwSignal<Vec<Entry>>> = LazyLock::new(ArcRwSignal::default);

/// What no hub has taken is offered again this often, even while no block arrives.
const RETRY_MS: i64 = 4000;
/// A review does not wait longer for a hub to list what is pending, or to give a commit.
const PATIENCE_MS: u32 = 3000;

/// One pinned chain, and the hubs that its entries go to.
struct Chain {
    chain_id: Hash,
    rules_id: Hash,
    hubs: Vec<PinnedHub>,
}

impl Chain {
    fn selected() -> Option<Self> {
        let chain = untrack(|| following().chain())?;
        Some(Self { chain_id: chain.chain_id, rules_id: chain.rules_id, hubs: usual_hubs() })
    }

    /// The engine answers for whichever chain is selected.
    fn check_is_selected(&self) -> Result<(), EngineError> {
        if following().selected.get_untracked() == Some(self.rules_id) {
            Ok(())
        } else {
            Err(EngineError::NotReady)
        }
    }
}

impl Replica for Chain {
    type Error = EngineError;

    fn position(&self) -> Result<Position, EngineError> {
        self.check_is_selected()?;
        untrack(|| following().status(|status| Position::of(self.chain_id, self.rules_id, status)))
            .ok_or(EngineError::NotReady)
    }

    async fn ask<Q: Query + Clone>(&self, query: Q) -> Result<Q::Answer, EngineError> {
        self.check_is_selected()?;
        engine().query(query).await
    }

    async fn pool(&self, signer: PublicKey) -> Vec<Object> {
        js::within(PATIENCE_MS, self.ask(PendingOf(signer))).await.and_then(Result::ok).unwrap_or_default()
    }

    async fn commit_subject(&self, git_oid: &str) -> Option<String> {
        let oid = git_oid.parse().ok()?;
        let commit = match bundle::commit(oid) {
            Some(commit) => commit,
            None => js::within(PATIENCE_MS, code::fetch_commit(oid)).await?.ok()?,
        };
        code::subject_of(&commit.subject)
    }
}

impl Platform for Chain {
    type Error = String;

    fn tip_height(&self) -> u64 {
        self.check_is_selected().map_or(0, |()| untrack(|| following().tip_height()))
    }

    async fn read(&self) -> Result<Outbox, String> {
        let entries = stored::read().await.map_err(|error| error.to_string())?.into_iter().flatten();
        Ok(Outbox::new(entries.filter(|entry| entry.rules_id == self.rules_id).collect()))
    }

    async fn change(&self, change: impl FnOnce(&mut Outbox)) -> Result<(), String> {
        change_of(self.rules_id, change).await
    }

    async fn post(&self, entry: &Entry) -> Vec<Delivery> {
        join_all(self.hubs.iter().map(|hub| http::deliver(entry, hub))).await
    }

    async fn upload(&self, entry: &Entry) -> Delivery {
        bundle::upload_promised(entry, &self.hubs).await
    }
}

pub(super) fn start() {
    spawn_local(load());
    // Each has a loop of its own, so that a slow hub never holds up what the verified blocks show.
    repeat(|entry| entry.question().is_some(), async |chain| driver::track(chain, chain).await);
    repeat(Entry::is_in_flight, async |chain| driver::send_due(chain).await);
    repeat(|entry| entry.code_to_keep().is_some(), async |chain| driver::upload_due(chain).await);
    let kept = Memo::new(|_| ALL.with(|entries| entries.iter().filter_map(Entry::code_to_keep).count()));
    Effect::new(move |before: Option<usize>| {
        if before > Some(kept.get()) {
            spawn_local(async {
                let _turn = take_turn().await;
                _ = stored::tidy_bundles().await;
            });
        }
        kept.get()
    });
}

/// Runs `step` at each block and beat while it has an entry to work on, and at once when it gets another.
fn repeat(concerns: fn(&Entry) -> bool, step: impl AsyncFn(&Chain) -> Result<(), String> + 'static) {
    let (nudge, mut nudges) = mpsc::unbounded();
    let beat = Memo::new(|_| clock::NOW.get() / RETRY_MS);
    // Only the leading tab, since one that is a block behind would take a sealed object for a rolled-back one.
    let leads = Memo::new(|_| following().followed.with(|followed| followed.is_leader));
    let work = Memo::new(move |_| {
        Vec::from_iter(entries().into_iter().filter(concerns).map(|entry| (entry.id, entry.stage.name())))
    });
    Effect::new(move || {
        beat.track();
        if following().summary.with(Option::is_some) && leads.get() && !work.read().is_empty() {
            _ = nudge.unbounded_send(());
        }
    });
    spawn_local(async move {
        while nudges.next().await.is_some() {
            while nudges.next().now_or_never().is_some() {}
            if let Some(chain) = Chain::selected() {
                step(&chain).await.unwrap_or_else(problems::report);
            }
        }
    });
}

pub(super) async fn load() {
    // A failure here is the wallet page's to explain, since the vault is in the same database.
    let Ok(read) = stored::read().await else { return };
    if read.iter().any(Option::is_none) {
        problems::report(
            "Some outbox entries are damaged or were written by a newer Potlight. They are kept, but not shown or sent.",
        );
    }
    let mut entries = Vec::from_iter(read.into_iter().flatten());
    entries.sort_by_key(|entry| -entry.signed_at);
    if ALL.with_untracked(|old| *old != entries) {
        ALL.set(entries);
    }
}

pub(super) async fn load_in_every_tab() {
    load().await;
    News::Outbox.tell_other_tabs();
}

/// The selected chain's entries, newest first.
pub fn entries() -> Vec<Entry> {
    let selected = following().selected.get();
    ALL.with(|entries| entries.iter().filter(|entry| Some(entry.rules_id) == selected).cloned().collect())
}

/// What one of them is called.
pub fn status(entry: &Entry) -> Status {
    // What is sealed needs no comparing with the others, which may be thousands.
    let others = if entry.stage.block().is_some() { Vec::new() } else { entries() };
    Outbox::new(others).status(entry, following().tip_height())
}

/// Held from choosing a nonce until its entry is stored, so that two tabs get consecutive ones.
async fn take_turn() -> Option<locks::Lock> {
    locks::acquire("potlight-sign").await
}

async fn change_of(rules_id: Hash, change: impl FnOnce(&mut Outbox)) -> Result<(), String> {
    stored::change(rules_id, change).await.map_err(|error| error.to_string())?;
    load_in_every_tab().await;
    Ok(())
}

/// Changes the selected chain's outbox.
pub async fn change(change: impl FnOnce(&mut Outbox)) -> Result<(), String> {
    change_of(following().selected.get_untracked().ok_or("Choose a chain first.")?, change).await
}

/// Drops all that a key has signed, on every chain.
pub async fn forget(signer: PublicKey) -> Result<(), String> {
    let _turn = take_turn().await;
    let mut chains = Vec::from_iter(ALL.get_untracked().iter().map(|entry| entry.rules_id));
    chains.sort();
    chains.dedup();
    for rules_id in chains {
        change_of(rules_id, |outbox| outbox.forget(signer)).await?;
    }
    Ok(())
}

/// Empties every chain's outbox.
pub(super) async fn clear() -> Result<(), String> {
    let _turn = take_turn().await;
    stored::clear().await.map_err(|error| error.to_string())?;
    load_in_every_tab().await;
    Ok(())
}

/// The hubs that may take submissions: those not known to serve only files or to contradict the chain.
pub fn willing_hubs() -> Vec<PinnedHub> {
    untrack(|| {
        following().status(|status| {
            let mut hubs: Vec<_> =
                status.hubs.iter().filter(|hub| !hub.standing.contradicts_pins()).collect();
            hubs.sort_by_key(|hub| (!hub.standing.is_consistent(), !hub.is_live));
            let is_read_only =
                |hub: &potlight_light_client::sync::HubStatus| hub.standing.is_consistent() && !hub.is_live;
            hubs.into_iter().filter(|hub| !is_read_only(hub)).map(|hub| hub.hub.clone()).collect()
        })
    })
}

pub fn usual_hubs() -> Vec<PinnedHub> {
    let sends_to_all = untrack(|| following().chain()).is_some_and(|chain| chain.sends_to_every_hub);
    willing_hubs().into_iter().take(if sends_to_all { usize::MAX } else { 1 }).collect()
}

/// Sends an entry to `hubs` because the user asks for it, and gives their answers.
pub async fn send(id: Hash, hubs: Vec<PinnedHub>) -> Result<Vec<Delivery>, String> {
    let chain = Chain { hubs, ..Chain::selected().ok_or("Choose a chain first.")? };
    chain.change(|outbox| outbox.release(id)).await?;
    driver::send(&chain, id).await
}

/// Sends the chosen bundle for a proposal that is on the chain.
pub async fn upload_code(proposal: Hash, git_oid: &str) -> Result<(), String> {
    let bytes = bundle::chosen_for(git_oid).ok_or("Choose the bundle again.")?;
    let answer = bundle::post(proposal, &bytes, &usual_hubs()).await;
    answer.map_err(|problem| format!("The code was not uploaded: {problem}."))?;
    change(|outbox| outbox.uploaded(proposal, Delivery::Accepted)).await
}
