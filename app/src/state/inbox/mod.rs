//! What needs the user, computed from the chain at every block, and what of it they have read.

use std::sync::LazyLock;

use leptos::prelude::*;
use potlight_light_client::{
    Hash,
    views::{Attention, AttentionOf},
};
use potlight_wallet::{
    format,
    inbox::{self, Item, Marks, MarksError},
};

use super::{app, known, notebook, outbox, query, times};
use crate::dom::{self, notifications};

const MARKS_PREFIX: &str = "potlight/v1/inbox/";
const SOON_SECONDS: u64 = 86_400;
/// Where no hub says how long a block takes.
const SOON_BLOCKS: u64 = 100;

static ITEMS: LazyLock<ArcRwSignal<Option<Vec<Item>>>> = LazyLock::new(ArcRwSignal::default);
static MARKS: LazyLock<ArcRwSignal<Marks>> = LazyLock::new(ArcRwSignal::default);

pub(super) fn start() {
    Effect::watch(|| app().selected.track(), |_, _, _| load(), true);
    dom::on_local_change(MARKS_PREFIX, load);
    let attention = query(|| Some(question()));
    let has_chain = Memo::new(|_| app().summary.with(Option::is_some));
    let attention = move || attention.get().and_then(Result::ok).filter(|_| has_chain.get());
    // Only the leading tab, since one that is a block behind would take the last proposal for another change.
    let leads = Memo::new(|_| app().followed.with(|followed| followed.is_leader));
    Effect::new(move || {
        if let Some(attention) = attention().filter(|_| leads.get()) {
            change(|marks| marks.notice_canonical(&attention));
        }
    });
    Effect::new(move || {
        let items = attention().map(|attention| compute(&attention));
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

fn compute(attention: &Attention) -> Vec<Item> {
    // The id of the notebook's first edit is known only to whoever can open it.
    let salt = notebook::read(|contents| Some(contents.history.last()?.claim.clone())).flatten();
    // Just after locking, the answer may still be about watched questions, which must not be marked unsalted.
    let is_hidden = |item: &Item| {
        salt.is_none() && item.question().is_some_and(|id| attention.only_watched.contains(&id))
    };
    let (entries, tip_height) = (outbox::entries(), app().tip_height());
    let mut items = MARKS.with(|marks| {
        inbox::items(attention, &entries, tip_height, marks, salt.as_deref().unwrap_or_default())
    });
    items.retain(|item| !is_hidden(item));
    items
}

fn announce(before: &[Item], now: &[Item]) {
    let news = now.iter().filter(|item| !item.is_read && before.iter().all(|old| old.key != item.key));
    if !document().has_focus().unwrap_or(false) && notifications::are_on() {
        news.take(3).for_each(|item| {
            notifications::send(item.headline(), &format::visible(&item.title()), &item.key)
        });
    }
}

fn storage_key(rules_id: Hash) -> String {
    format!("{MARKS_PREFIX}{rules_id}")
}

fn stored() -> Option<Result<Marks, MarksError>> {
    dom::read_local(&storage_key(app().selected.get_untracked()?)).map(|json| Marks::from_json(&json))
}

fn load() {
    MARKS.set(stored().and_then(Result::ok).unwrap_or_default());
}

/// `change` says whether it changed anything.
fn change(change: impl FnOnce(&mut Marks) -> bool) {
    let (mut marks, Some(rules_id)) = (MARKS.get_untracked(), app().selected.get_untracked()) else { return };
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
pub fn items() -> Option<Vec<Item>> {
    ITEMS.get()
}

pub fn unread() -> Vec<Item> {
    items().into_iter().flatten().filter(|item| !item.is_read).collect()
}

pub fn mark_read(items: &[Item]) {
    change(|marks| {
        items.iter().for_each(|item| marks.mark_read(item));
        !items.is_empty()
    });
}
