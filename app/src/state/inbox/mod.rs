//! What needs the user, computed from the chain at every block, and what of it they have read.

mod news;

use std::sync::LazyLock;

use leptos::prelude::*;
pub use news::set_replies;
use potlight_light_client::{
    Hash,
    views::{Attention, AttentionOf},
};
use potlight_wallet::{
    format,
    inbox::{self, Marks, MarksError, News, Notice},
};
use wasm_bindgen_futures::spawn_local;

use super::{code, following, known, links, notebook, outbox, query, times};
use crate::{
    dom::{self, notifications},
    route::{self, Route},
};

const MARKS_PREFIX: &str = "potlight/v1/inbox/";
const SOON_SECONDS: u64 = 86_400;
/// Where no hub says how long a block takes.
const SOON_BLOCKS: u64 = 100;

static ITEMS: LazyLock<ArcRwSignal<Option<Vec<Notice>>>> = LazyLock::new(ArcRwSignal::default);
static MARKS: LazyLock<ArcRwSignal<Marks>> = LazyLock::new(ArcRwSignal::default);

pub(super) fn start() {
    Effect::watch(|| following().selected.track(), |_, _, _| load(), true);
    dom::on_local_change(MARKS_PREFIX, load);
    let attention = query(|| Some(question()));
    let has_chain = Memo::new(|_| following().summary.with(Option::is_some));
    let attention = move || attention.get().and_then(Result::ok).filter(|_| has_chain.get());
    // Only the leading tab, since one that is a block behind would take the last proposal for another change.
    let leads = Memo::new(|_| following().followed.with(|followed| followed.is_leader));
    Effect::new(move || {
        if let Some(attention) = attention().filter(|_| leads.get()) {
            change(|marks| marks.notice_canonical(&attention));
        }
    });
    Effect::new(|| {
        let is_current = following().status(|status| status.source.is_some() && status.progress.is_none());
        if is_current && following().summary.with(Option::is_some) && !known::own_keys().is_empty() {
            change(|marks| marks.begin_at(following().tip_height()));
        }
    });
    let news = news::follow();
    Effect::new(move || {
        let items = attention().map(|attention| compute(&attention, &news.read()));
        ITEMS.with_untracked(|before| {
            before.as_ref().zip(items.as_ref()).map(|(before, now)| announce(before, now))
        });
        ITEMS.set(items);
    });
}

fn question() -> AttentionOf {
    AttentionOf {
        keys: known::own_keys(),
        watched: notebook::read(|contents| contents.watched_questions()).unwrap_or_default(),
        soon_blocks: times::clock().map_or(SOON_BLOCKS, |clock| clock.blocks_in(SOON_SECONDS)),
    }
}

fn compute(attention: &Attention, news: &News) -> Vec<Notice> {
    // The id of the notebook's first edit is known only to whoever can open it.
    let salt = notebook::read(|contents| Some(contents.history.last()?.claim.clone())).flatten();
    // Just after locking, the answer may still be about watched questions, which must not be marked unsalted.
    let is_hidden = |item: &Notice| {
        salt.is_none() && item.question().is_some_and(|id| attention.only_watched.contains(&id))
    };
    let (entries, tip_height) = (outbox::entries(), following().tip_height());
    let mut items = MARKS.with(|marks| {
        inbox::notices(attention, news, &entries, tip_height, marks, salt.as_deref().unwrap_or_default())
    });
    items.retain(|item| !is_hidden(item));
    items
}

fn announce(before: &[Notice], now: &[Notice]) {
    let news = now.iter().filter(|item| !item.is_read && before.iter().all(|old| old.key != item.key));
    if !document().has_focus().unwrap_or(false) && notifications::are_on() {
        news.take(3).cloned().for_each(|item| spawn_local(notify(item)));
    }
}

async fn notify(item: Notice) {
    let git_oid = item.card().and_then(|card| code::of_proposal(&card.question.subject));
    let title = match git_oid {
        Some(git_oid) => code::verified_title(git_oid).await,
        None => None,
    };
    let route = untrack(|| links::pinned(&Route::parse(&href(&item))));
    let link = dom::page_url() + &route.map(|route| route.href()).unwrap_or_default();
    notifications::send(
        item.headline(),
        &format::visible(&title.unwrap_or_else(|| item.title())),
        &item.key,
        &link,
    );
}

/// Where an item leads.
pub fn href(item: &Notice) -> String {
    item.question().map_or("#/outbox".into(), |id| route::question(&id))
}

fn storage_key(rules_id: Hash) -> String {
    format!("{MARKS_PREFIX}{rules_id}")
}

fn stored() -> Option<Result<Marks, MarksError>> {
    dom::read_local(&storage_key(following().selected.get_untracked()?)).map(|json| Marks::from_json(&json))
}

fn load() {
    MARKS.set(stored().and_then(Result::ok).unwrap_or_default());
}

/// `change` says whether it changed anything.
fn change(change: impl FnOnce(&mut Marks) -> bool) {
    let (mut marks, Some(rules_id)) = (MARKS.get_untracked(), following().selected.get_untracked()) else {
        return;
    };
    if !change(&mut marks) {
        return;
    }
    // A newer version's marks are not ours to overwrite.
    if !matches!(stored(), Some(Err(MarksError::Newer))) {
        dom::write_local(&storage_key(rules_id), &marks.to_json());
    }
    MARKS.set(marks);
}

/// There are none until the chain has been asked.
pub fn items() -> Option<Vec<Notice>> {
    ITEMS.get()
}

pub fn unread() -> Vec<Notice> {
    items().into_iter().flatten().filter(|item| !item.is_read).collect()
}

pub fn mark_read(items: &[Notice]) {
    change(|marks| {
        items.iter().for_each(|item| marks.mark(item));
        !items.is_empty()
    });
}
