//! The notebook's views. They are loaded when it is opened, or when a page has notes to show.

mod history;
mod item;
mod overview;

use leptos::prelude::*;
pub use potlight_wallet::notebook::Subject;
use potlight_wallet::{keyring::Request, vault::WalletError};

use crate::{
    pages::once_unlocked,
    part::{Part, SplitLoaderError, part},
    state::{notebook, wallet},
    ui::{Task, Tone, heading, notice},
};

#[derive(Clone, Copy)]
struct Views {
    overview: fn() -> AnyView,
    item: fn(Subject) -> AnyView,
}

#[cfg_attr(not(debug_assertions), wasm_split_helpers::wasm_split(notebook, fallible))]
fn fetch() -> Result<Views, SplitLoaderError> {
    Ok(Views {
        overview: || once_open(Box::new(overview::page)),
        item: |subject| once_open(Box::new(move || item::section(subject.clone()))),
    })
}

static VIEWS: Part<Views> = part!(fetch);

fn once_open(content: Box<dyn Fn() -> AnyView + Send + Sync>) -> AnyView {
    let (content, state) =
        (StoredValue::new(content), Memo::new(|_| (notebook::read(|_| ()), notebook::problem())));
    let inner = move || match state.get() {
        (Some(()), _) => untrack(|| content.with_value(|content| content())),
        (_, Some(problem)) => unreadable(problem),
        _ => view! { <p class="working">"Opening the notebook…"</p> }.into_any(),
    };
    once_unlocked("The notebook is encrypted, and opens with the wallet.", move || inner.into_any())
}

fn unreadable(problem: String) -> AnyView {
    let task = Task::default();
    let afresh =
        move |_| task.run(async { wallet::ask(Request::SetNotebookAside).await.map(|_| String::new()) });
    let remedy = (problem == WalletError::DamagedNotebook.to_string()).then(|| {
        view! { <p>"Add a backup file under " <a href="#/wallet">"Wallet"</a> ", or begin again. The damaged copy is kept either way."</p><button type="button" on:click=afresh>"Start an empty notebook"</button>{task.view()} }
    });
    notice(Tone::Bad, view! { <p>{problem}</p>{remedy} })
}

pub fn page() -> AnyView {
    let has_wallet = Memo::new(|_| wallet::overview().is_some());
    let content = move || {
        match has_wallet.get() {
        true => VIEWS.show(|views| (views.overview)()),
        false => view! { <p class="empty">"The notebook is encrypted with a key from your wallet. " <a href="#/wallet">"Set one up"</a> " first."</p> }.into_any(),
    }
    };
    view! { {heading("Notebook", "Contacts, watch lists, tags and notes. They stay in this browser, encrypted, and merge with another device's through a backup file.")}{content} }.into_any()
}

/// The user's notes on `subject`, or a button to begin them.
pub fn notes_on(subject: Subject) -> AnyView {
    let (is_asked_for, wanted) = (RwSignal::new(false), subject.clone());
    let label = if matches!(subject, Subject::Account(_)) {
        "Add to contacts, or add a private note"
    } else {
        "Watch, or add a private note"
    };
    let has_notes = move || {
        notebook::read(|contents| {
            contents.items.iter().any(|item| item.subject == wanted || item.members.contains(&wanted))
        })
    };
    let is_shown = Memo::new(move |was: Option<&Option<bool>>| {
        // Once shown it stays, with its history, so that forgetting everything can be undone.
        let stays = has_notes().is_some_and(|has_notes| has_notes || was == Some(&Some(true)));
        wallet::overview().map(|_| stays || is_asked_for.get())
    });
    let content = move || {
        let subject = subject.clone();
        Some(match is_shown.get()? {
            true => VIEWS.show(move |views| (views.item)(subject.clone())),
            false => view! { <p><button type="button" on:click=move |_| is_asked_for.set(true)>{label}</button></p> }.into_any(),
        })
    };
    content.into_any()
}
