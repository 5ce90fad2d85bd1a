//! The notebook's views. They are loaded when it is opened, or when a page has notes to show.

mod attachments;
mod contacts;
mod editor;
mod history;
mod item;
mod lists;
mod names;
mod opening;
mod overview;

use leptos::prelude::*;
pub use potlight_wallet::notebook::Subject;

use self::{item::ItemCard, opening::OnceOpen, overview::Overview};
use super::part::{Part, SplitLoaderError, part};
use crate::{
    state::{notebook, wallet},
    ui::Heading,
};

const LEAD: &str = "Contacts, watch lists, tags and notes. \
    They stay in this browser, encrypted, and merge with another device's through a backup file.";

#[derive(Clone, Copy)]
struct Views {
    overview: fn() -> AnyView,
    item: fn(Subject) -> AnyView,
}

#[cfg_attr(split, wasm_split_helpers::wasm_split(notebook, fallible))]
fn fetch() -> Result<Views, SplitLoaderError> {
    Ok(Views {
        overview: || {
            view! {
                <OnceOpen>
                    <Overview />
                </OnceOpen>
            }
            .into_any()
        },
        item: |subject| {
            view! {
                <OnceOpen>
                    <ItemCard subject=subject.clone() />
                </OnceOpen>
            }
            .into_any()
        },
    })
}

static VIEWS: Part<Views> = part!(fetch);

fn has_wallet() -> bool {
    wallet::overview().is_some()
}

#[component]
pub fn NotebookScreen() -> impl IntoView {
    view! {
        <Heading title="Notebook" lead=LEAD />
        <Show when=has_wallet fallback=wallet_needed>
            {VIEWS.show(|views| (views.overview)())}
        </Show>
    }
}

fn wallet_needed() -> impl IntoView {
    view! {
        <p class="empty">
            "The notebook is encrypted with a key from your wallet. " <a href="#/wallet">"Set one up"</a>
            " first."
        </p>
    }
}

/// The user's notes, or a button to begin them.
#[component]
pub fn NotesOn(
    /// What they are about.
    subject: Subject,
) -> impl IntoView {
    let label = match subject {
        Subject::Account(_) => "Add to contacts, or add a private note",
        _ => "Watch, or add a private note",
    };
    let (is_asked_for, subject) = (RwSignal::new(false), StoredValue::new(subject));
    let is_shown = Memo::new(move |was: Option<&bool>| {
        // Once shown it stays, with its history, so that forgetting everything can be undone.
        let stays = subject.with_value(has_notes).is_some_and(|has_notes| has_notes || was == Some(&true));
        has_wallet() && (stays || is_asked_for.get())
    });
    let offer = move || {
        view! {
            <p>
                <button type="button" on:click=move |_| is_asked_for.set(true)>
                    {label}
                </button>
            </p>
        }
    };
    view! {
        <Show when=has_wallet>
            <Show when=move || is_shown.get() fallback=offer>
                {VIEWS.show(move |views| (views.item)(subject.get_value()))}
            </Show>
        </Show>
    }
}

/// None while the notebook is not open.
fn has_notes(subject: &Subject) -> Option<bool> {
    notebook::read(|contents| {
        contents.items.iter().any(|item| item.subject == *subject || item.members.contains(subject))
    })
}
