//! Every edit on every device, any of which can be undone.

use leptos::prelude::*;
use potlight_wallet::notebook::{Edit, Revision, Subject};

use super::names::SubjectLink;
use crate::{
    features::{
        form::{Task, TaskOutcome},
        time::Timestamp,
    },
    state::notebook,
    ui::{Paragraphs, Rows, ShowMore, Shown},
};

#[component]
pub fn History(
    /// Whose edits are listed. Without it, all are.
    #[prop(optional)]
    of: Option<Subject>,
) -> impl IntoView {
    let all = Memo::new(move |_| revisions(of.as_ref()));
    let shown = Shown::of(move || all.with(Vec::len));
    let listed = move || all.with(|all| all[..shown.get()].to_vec());
    view! {
        <Show when=move || all.with(Vec::is_empty)>
            <p class="empty">"No edits yet."</p>
        </Show>
        <ul class="objects history">
            <Rows each=listed key=|revision: &Revision| revision.claim.clone() children=revision_row />
        </ul>
        <ShowMore shown label="Show earlier edits" />
    }
}

fn revisions(of: Option<&Subject>) -> Vec<Revision> {
    let is_wanted = |revision: &&Revision| of.is_none_or(|subject| revision.subject == *subject);
    notebook::read(|contents| contents.history.iter().filter(is_wanted).cloned().collect())
        .unwrap_or_default()
}

fn revision_row(revision: Memo<Revision>) -> impl IntoView {
    let (Revision { claim, date, subject, steps, .. }, task) = (revision.get_untracked(), Task::default());
    let is_undone = move || revision.with(|revision| revision.is_undone);
    let name = format!("Revision {}", &claim[claim.len().saturating_sub(8)..]);
    let flip = move |_| {
        let edit = if is_undone() { Edit::Redo } else { Edit::Undo };
        task.run(notebook::edit(edit(claim.clone())));
    };
    view! {
        <li aria-label=name>
            <div class="byline small">
                <SubjectLink subject />
                <span class="meta">
                    <Timestamp seconds=date />
                </span>
                <Show when=is_undone>
                    <span class="tag">"undone"</span>
                </Show>
                <button type="button" on:click=flip>
                    {move || if is_undone() { "Redo" } else { "Undo" }}
                </button>
            </div>
            <Paragraphs text=steps.join("\n") />
            <TaskOutcome task />
        </li>
    }
}
