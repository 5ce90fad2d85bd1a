//! The page's side of the relays worker.

use std::{cell::Cell, rc::Rc, sync::LazyLock};

use leptos::prelude::*;
use potlight_browser::{
    engine::EngineError,
    relays::{Relays, View},
};
use potlight_interop::anp2::Interest;

use crate::state::{answers, app, wallet};

static CHANGED: LazyLock<ArcTrigger> = LazyLock::new(ArcTrigger::new);

thread_local! {
    static WORKER: Rc<Relays> = {
        let worker = Relays::start(refresh);
        worker.use_relays(app().relays.get_untracked());
        Rc::new(worker)
    };
    /// Counts the views that have watched something. A new one is drawn before the old one goes.
    static WATCHERS: Cell<u32> = const { Cell::new(0) };
}

pub fn worker() -> Rc<Relays> {
    WORKER.with(Rc::clone)
}

pub fn refresh() {
    CHANGED.notify();
}

/// The worker's answer to whatever `make` gives, asked again whenever the relays have news.
fn current<Q: Clone + 'static, A: Clone + Default + PartialEq + Send + Sync + 'static>(
    make: impl Fn() -> Q + 'static,
    ask: impl AsyncFn(Q) -> Result<A, String> + 'static,
) -> Memo<A> {
    let make = move || {
        CHANGED.track();
        Some(make())
    };
    let answer =
        answers(Box::new(make), async move |question| ask(question).await.map_err(EngineError::Failed));
    Effect::new(move || _ = answer.get().and_then(Result::err).map(|problem| app().report(problem)));
    Memo::new(move |_| answer.get().and_then(Result::ok).unwrap_or_default())
}

/// Keeps the worker on the chosen relays, and the keys on the screen named.
pub fn keep_current() {
    Effect::watch(|| app().relays.get(), |relays, _, _| worker().use_relays(relays.clone()), false);
    let shown = Memo::new(|_| {
        let mut keys = app().names.shown.get();
        keys.sort_unstable();
        keys.dedup();
        keys
    });
    let known = || {
        let accounts = wallet::overview().unwrap_or_default().accounts;
        app()
            .names
            .contacts
            .get()
            .into_iter()
            .chain(accounts.into_iter().map(|own| (own.key, own.name)))
            .collect()
    };
    let profiles =
        current(move || (shown.get(), known()), async |(keys, known)| worker().profiles(keys, known).await);
    Effect::new(move || app().names.declared.set(profiles.get()));
}

/// Follows `interest` for as long as the current view lasts.
pub fn watch(interest: Interest) -> Memo<View> {
    let watcher = WATCHERS.get() + 1;
    WATCHERS.set(watcher);
    worker().watch(Some(interest.clone()));
    on_cleanup(move || _ = (WATCHERS.get() == watcher).then(|| worker().watch(None)));
    current(move || interest.clone(), async |interest| worker().view(interest).await)
}

pub fn overview() -> Memo<View> {
    current(|| (), async |()| worker().overview().await)
}
