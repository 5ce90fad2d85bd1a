//! The page's side of the relays worker.

use std::{cell::Cell, collections::BTreeSet, rc::Rc, sync::LazyLock};

use leptos::prelude::*;
use potlight_browser::{
    engine::EngineError,
    relays::{Relays, View},
};
use potlight_interop::anp2::{Delivery, Draft, Interest, Unsent};
use potlight_light_client::PublicKey;
use potlight_wallet::keyring::{Request, Response};
use wasm_bindgen_futures::spawn_local;

use crate::state::{answers, inbox, invitation, known, names, problems, relays, wallet};

static CHANGED: LazyLock<ArcTrigger> = LazyLock::new(ArcTrigger::new);

thread_local! {
    static WORKER: Rc<Relays> = {
        let worker = Relays::start(refresh);
        worker.use_relays(relays::IN_USE.get_untracked());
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
    Effect::new(move || _ = answer.get().and_then(Result::err).map(problems::report));
    Memo::new(move |_| answer.get().and_then(Result::ok).unwrap_or_default())
}

/// Keeps the worker on the chosen relays, the keys on the screen named, and the inbox told of replies.
pub fn keep_current() {
    Effect::watch(|| relays::IN_USE.get(), |relays, _, _| worker().use_relays(relays.clone()), false);
    let shown = Memo::new(|_| {
        let mut keys = names().shown.get();
        keys.sort_unstable();
        keys.dedup();
        keys
    });
    let known = || {
        let accounts = wallet::overview().unwrap_or_default().accounts;
        names()
            .contacts
            .get()
            .into_iter()
            .chain(accounts.into_iter().map(|own| (own.key, own.name)))
            .collect()
    };
    let profiles =
        current(move || (shown.get(), known()), async |(keys, known)| worker().profiles(keys, known).await);
    Effect::new(move || names().declared.set(profiles.get()));
    let replies = current(known::own_keys, async |keys| worker().replies(keys).await);
    Effect::new(move || inbox::set_replies(replies.get()));
    retry_once_member();
}

/// A team's relay refuses a newcomer until their invitation's trust has arrived, so then it is asked once more.
fn retry_once_member() {
    let has_joined =
        Memo::new(|_| invitation::acceptance(None).is_some_and(|entry| entry.stage.block().is_some()));
    let unsent = current(
        move || has_joined.get(),
        async |has_joined| if has_joined { worker().overview().await } else { Ok(View::default()) },
    );
    let is_refused = |unsent: &&Unsent| {
        unsent.deliveries.values().any(|delivery| matches!(delivery, Delivery::Refused(_)))
    };
    let mut retried = BTreeSet::new();
    Effect::new(move || {
        for id in unsent.read().unsent.iter().filter(is_refused).map(|unsent| unsent.event.id) {
            if retried.insert(id) {
                spawn_local(async move { _ = worker().retry(id).await });
            }
        }
    });
}

/// Signs what the user has seen, stores it, and has it sent. `created_at` is from the worker's `next_time`.
pub async fn publish(author: PublicKey, created_at: u64, draft: Draft) -> Result<(), String> {
    let Response::Event(event) = wallet::ask(Request::SignEvent { author, created_at, draft }).await? else {
        return Err("The keyring did not sign.".into());
    };
    worker().publish(event).await?;
    refresh();
    Ok(())
}

/// The rest of the profile stays, as far as it is known.
pub async fn publish_name(author: PublicKey, name: String) -> Result<(), String> {
    let description =
        untrack(|| names().profile(&author)).map(|profile| profile.description).unwrap_or_default();
    publish(author, worker().next_time(author).await?, Draft::Profile { name, description }).await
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
