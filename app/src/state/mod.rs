//! What the views share, each concern in a module of its own, and the order in which they start.

pub mod belongings;
pub mod bundle;
pub mod chains;
pub mod clock;
pub mod code;
pub mod demo;
pub mod drafting;
mod engine;
pub mod first_visit;
mod following;
pub mod inbox;
pub mod invitation;
pub mod known;
pub mod links;
pub mod main_line;
mod names;
pub mod navigation;
pub mod notebook;
pub mod outbox;
pub mod passkey;
mod passkey_record;
pub mod problems;
mod query;
pub mod recovery;
pub mod relays;
pub mod stale;
mod tabs;
pub mod team;
pub mod times;
pub mod typed;
pub mod wallet;

use std::sync::OnceLock;

pub use drafting::Draft;
pub use engine::engine;
pub use following::following;
use gloo_events::EventListener;
use leptos::prelude::*;
pub use names::names;
use potlight_browser::engine::{Event, Followed};
pub use query::{answers, query, query_once, query_when};
pub use tabs::News;
use wasm_bindgen_futures::spawn_local;

/// Set by [`start_wallet`], so that nothing before it refers to the wallet's code.
static WALLET_HEARS: OnceLock<fn(News)> = OnceLock::new();

fn on_news(news: News) {
    match news {
        News::Chains => spawn_local(chains::load()),
        News::Notebook => wallet::NOTEBOOK_CHANGED.notify(),
        News::Vault | News::Lock | News::Outbox => _ = WALLET_HEARS.get().map(|hear| hear(news)),
    }
}

fn on_engine_event(event: Event) {
    let following = following();
    match event {
        Event::Status(followed) if followed.rules_id == following.selected.get_untracked() => {
            chains::keep_progress(&followed);
            following.followed.set(*followed);
        }
        Event::Round => following.round_changed.notify(),
        Event::FileProgress(height) => following.file_progress.set(height),
        Event::Failed(reason) => {
            // Nothing keeps the status current from now on, so nothing may be shown or signed on its strength.
            following.followed.set(Followed::default());
            following.engine_failure.set(Some(reason));
        }
        _ => {}
    }
}

pub fn start() {
    following::start();
    names::start();
    engine::start(on_engine_event);
    let tell_visibility = || engine().set_visible(!document().hidden());
    tell_visibility();
    EventListener::new(&document(), "visibilitychange", move |_| tell_visibility()).forget();
    tabs::listen(on_news);
    EventListener::new(&window(), "hashchange", |_| spawn_local(links::navigate())).forget();
    EventListener::new(&window(), "online", |_| engine().poll_now()).forget();
    spawn_local(async {
        // A link decides which chain comes first, so nothing is followed before it is read.
        chains::read().await;
        links::navigate().await;
        chains::follow_selected();
        first_visit::start().await;
    });
    spawn_local(wallet::notice_absence());
    times::start();
    spawn_local(clock::tick());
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
