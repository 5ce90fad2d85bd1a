//! Every edit on every device, any of which can be undone.

use leptos::prelude::*;
use potlight_wallet::notebook::{Edit, Revision, Subject};

use super::overview::subject_link;
use crate::{
    dom,
    state::notebook,
    ui::{Task, at_a_time, paragraphs, rows},
};

/// The edits of one subject, or of all.
pub fn list(of: Option<Subject>) -> AnyView {
    let is_wanted =
        move |revision: &&Revision| of.as_ref().is_none_or(|subject| revision.subject == *subject);
    let all = Memo::new(move |_| {
        notebook::read(|contents| contents.history.iter().filter(&is_wanted).cloned().collect::<Vec<_>>())
            .unwrap_or_default()
    });
    let (shown, more) = at_a_time("Show earlier edits", Signal::derive(move || all.with(Vec::len)));
    let listed = move || all.with(|all| all.iter().take(shown.get()).cloned().collect());
    view! {
        {move || all.with(Vec::is_empty).then(|| view! { <p class="empty">"No edits yet."</p> })}
        <ul class="objects history">{rows(listed, |revision| revision.claim.clone(), row)}</ul>
        {more}
    }
    .into_any()
}

fn row(revision: Memo<Revision>) -> AnyView {
    let (Revision { claim, date, subject, steps, .. }, task) = (revision.get_untracked(), Task::default());
    let is_undone = move || revision.with(|revision| revision.is_undone);
    let flip = move |_| {
        task.run(notebook::edit(if is_undone() {
            Edit::Redo(claim.clone())
        } else {
            Edit::Undo(claim.clone())
        }))
    };
    view! {
        <li>
            <div class="byline small">
                {subject_link(&subject)}
                <span class="meta">{dom::utc(date)}</span>
                {move || is_undone().then(|| view! { <span class="tag">"undone"</span> })}
                <button type="button" on:click=flip>{move || if is_undone() { "Redo" } else { "Undo" }}</button>
            </div>
            {paragraphs(&steps.join("\n"))}
            {task.view()}
        </li>
    }
    .into_any()
}
