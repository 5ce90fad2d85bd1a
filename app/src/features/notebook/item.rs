//! All that is written on one account, block or question.

use leptos::prelude::*;
use potlight_wallet::notebook::{Edit, Item, Subject};
use wasm_bindgen_futures::spawn_local;

use super::{
    attachments::Attachments,
    editor::{self, Editor},
    history::History,
    lists::ListToggles,
    names::labels,
};
use crate::{
    features::{
        citations::CitedFiles,
        form::{Task, TaskOutcome},
    },
    state::notebook,
    ui::{Fold, Paragraphs},
};

#[component]
pub fn ItemCard(
    /// What the notes are about.
    subject: Subject,
) -> impl IntoView {
    let (task, member, of) = (Task::default(), subject.clone(), subject.clone());
    let sheet = editor::sheet(&subject);
    let item = Memo::new(move |_| {
        notebook::read(|contents| contents.item(&subject)).unwrap_or(Item::blank(subject.clone()))
    });
    let is_blank =
        item.with_untracked(|item| item.title.is_empty() && item.note.is_empty() && item.tags.is_empty());
    let is_editing = RwSignal::new(is_blank);
    spawn_local(async move {
        if !sheet.read().await.is_empty() {
            is_editing.try_set(true);
        }
    });
    let written = move || view! { <Written item task is_editing /> };
    view! {
        <section class="card" id="notes">
            <h2>"Your notes " <span class="tag">"private"</span></h2>
            <ListToggles member />
            <Show when=move || is_editing.get() fallback=written>
                <Editor shown=item.get_untracked() task is_editing />
            </Show>
            <Attachments item task />
            <TaskOutcome task />
            <Fold label="History">
                <History of />
            </Fold>
        </section>
    }
}

#[component]
fn Written(
    /// What is shown.
    item: Memo<Item>,
    /// What it is forgotten in.
    task: Task,
    /// Set by its button.
    is_editing: RwSignal<bool>,
) -> impl IntoView {
    let note = Memo::new(move |_| item.get().note);
    let forget = move |_| task.run(notebook::edit(Edit::Forget(item.get_untracked().subject)));
    view! {
        <p class="badges">{move || item.with(labels)}</p>
        {move || {
            view! {
                <Paragraphs text=note.get() />
                <CitedFiles text=note.get() />
            }
        }}
        <div class="buttons">
            <button type="button" on:click=move |_| is_editing.set(true)>
                "Edit"
            </button>
            <button type="button" on:click=forget>
                "Forget all this"
            </button>
        </div>
    }
}
