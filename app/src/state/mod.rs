//! What the whole page shares: signals for the views, and the workers and databases behind them.

pub mod bundle;
pub mod chains;
pub mod code;
pub mod demo;
mod draft;
pub mod first_visit;
pub mod inbox;
pub mod invitation;
pub mod known;
pub mod links;
pub mod main_line;
mod names;
pub mod notebook;
pub mod outbox;
pub mod passkey;
mod query;
pub mod recovery;
pub mod relays;
pub mod stale;
pub mod team;
pub mod times;
pub mod typed;
pub mod wallet;

use std::{cell::OnceCell, rc::Rc, sync::OnceLock};

pub use draft::Draft;
use gloo_events::EventListener;
use leptos::prelude::*;
use potlight_browser::{
    channel::Channel,
    engine::{Engine, Event, Followed},
    js,
};
use potlight_light_client::{
    Hash, PublicKey,
    sync::{ChainSummary, PinnedChain, Status},
};
use potlight_wallet::outbox::Entry;
pub use query::{answers, query, query_once, query_when};
use wasm_bindgen_futures::spawn_local;

use crate::{dom::Preference, route::Route};

#[derive(Clone, Copy)]
pub struct App {
    pub route: RwSignal<Route>,
    /// The route before this one.
    pub last_route: StoredValue<Option<Route>>,
    /// The local time in Unix milliseconds, to the second.
    pub now: RwSignal<i64>,
    /// Problems that belong to no page, until they are dismissed.
    pub problems: RwSignal<Vec<String>>,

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
    pub link: RwSignal<Option<links::Unsettled>>,
    pub demo: RwSignal<Option<demo::Demo>>,
    /// Whether the hub says that only members may sign.
    pub is_for_members: RwSignal<bool>,
    /// The open proposals that no longer build on the main line.
    pub stale: RwSignal<Vec<Hash>>,

    pub vault: RwSignal<wallet::Vault>,
    pub is_unlocked: RwSignal<bool>,
    pub chosen_account: RwSignal<Option<PublicKey>>,
    /// Every chain's entries, newest first.
    pub outbox: RwSignal<Vec<Entry>>,
    /// What is being reviewed.
    pub draft: RwSignal<Option<Draft>>,

    /// The addresses of the ANP2 relays in use.
    pub relays: RwSignal<Vec<String>>,
    pub names: names::Names,
    pub notebook_changed: Trigger,
}

impl App {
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

    pub fn report(&self, problem: impl ToString) {
        let problem = problem.to_string();
        self.problems.update(|problems| problems.extend((!problems.contains(&problem)).then_some(problem)));
    }
}

static APP: OnceLock<App> = OnceLock::new();
/// Set by [`start_wallet`], so that nothing before it refers to the wallet's code.
static WALLET_HEARS: OnceLock<fn(News)> = OnceLock::new();

thread_local! {
    static ENGINE: Rc<Engine> = Rc::new(Engine::start("verifier_loader.js", on_engine_event));
    static TABS: OnceCell<Channel> = const { OnceCell::new() };
}

pub fn app() -> App {
    *APP.get().expect("the state is made before any view")
}

pub fn engine() -> Rc<Engine> {
    ENGINE.with(Rc::clone)
}

/// What one tab tells the others. Only the fact travels; each reads the data from IndexedDB.
/// A message can overtake a write to `localStorage`, so changes there are heard through `dom::on_local_change`.
#[derive(Clone, Copy)]
pub enum News {
    Chains,
    Vault,
    Lock,
    Outbox,
    Notebook,
}

impl News {
    const NAMES: [(&str, Self); 5] = [
        ("chains", Self::Chains),
        ("vault", Self::Vault),
        ("lock", Self::Lock),
        ("outbox", Self::Outbox),
        ("notebook", Self::Notebook),
    ];

    pub fn tell_other_tabs(self) {
        TABS.with(|tabs| tabs.get().map(|tabs| tabs.post(&Self::NAMES[self as usize].0.into())));
    }

    fn hear(name: &str) {
        match Self::NAMES.iter().find(|(known, _)| *known == name).map(|(_, news)| news) {
            Some(Self::Chains) => spawn_local(chains::load()),
            Some(news @ (Self::Vault | Self::Lock | Self::Outbox)) => {
                _ = WALLET_HEARS.get().map(|hear| hear(*news))
            }
            Some(Self::Notebook) => app().notebook_changed.notify(),
            None => {}
        }
    }
}

fn on_engine_event(event: Event) {
    let app = app();
    match event {
        Event::Status(followed) if followed.rules_id == app.selected.get_untracked() => {
            chains::keep_progress(&followed);
            app.followed.set(*followed);
        }
        Event::Round => app.round_changed.notify(),
        Event::FileProgress(height) => app.file_progress.set(height),
        Event::Failed(reason) => {
            // Nothing keeps the status current from now on, so nothing may be shown or signed on its strength.
            app.followed.set(Followed::default());
            app.engine_failure.set(Some(reason));
        }
        _ => {}
    }
}

pub fn start() {
    let followed = RwSignal::new(Followed::default());
    APP.get_or_init(|| App {
        route: RwSignal::new(Route::current()),
        last_route: StoredValue::new(None),
        now: RwSignal::new(js::now_ms()),
        problems: RwSignal::default(),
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
        link: RwSignal::default(),
        demo: RwSignal::default(),
        is_for_members: RwSignal::default(),
        stale: RwSignal::default(),
        vault: RwSignal::new(wallet::Vault::Loading),
        is_unlocked: RwSignal::default(),
        chosen_account: RwSignal::new(Preference::ACCOUNT.get()),
        outbox: RwSignal::default(),
        draft: RwSignal::default(),
        relays: RwSignal::default(),
        names: names::Names::default(),
        notebook_changed: Trigger::new(),
    });
    let tell_visibility = || engine().set_visible(!document().hidden());
    tell_visibility();
    EventListener::new(&document(), "visibilitychange", move |_| tell_visibility()).forget();
    let hear = |name: wasm_bindgen::JsValue| News::hear(&name.as_string().unwrap_or_default());
    TABS.with(|tabs| _ = tabs.set(Channel::open("potlight", hear)));
    EventListener::new(&window(), "hashchange", |_| spawn_local(links::navigate())).forget();
    EventListener::new(&window(), "online", |_| engine().poll_now()).forget();
    spawn_local(chains::start());
    spawn_local(wallet::notice_absence());
    times::start();
    spawn_local(async {
        loop {
            js::sleep(1000).await;
            app().now.set(js::now_ms());
        }
    });
}

/// Starts what a first visit to Home does not need. Its code loads with the pages.
pub fn start_wallet() {
    let hear: fn(News) = |news| match news {
        News::Vault => spawn_local(wallet::load()),
        News::Outbox => spawn_local(outbox::load()),
        _ => wallet::lock_this_tab(),
    };
    // Or the optimiser, which sees the only value ever set, calls it directly and so pulls it into the first download.
    _ = WALLET_HEARS.set(std::hint::black_box(hear));
    demo::start();
    team::start();
    relays::start();
    stale::start();
    invitation::start();
    wallet::start();
    recovery::start();
    outbox::start();
    notebook::keep_current();
    inbox::start();
}
