//! Watch lists, and the buttons that put something on them.

use leptos::prelude::*;
use potlight_wallet::{
    draft,
    notebook::{Edit, Item, Subject},
};

use super::names::{SubjectLink, naming, title_field};
use crate::{
    features::form::{Form, SubmitButton, Task, TaskOutcome, TextField, ValidatedForm},
    state::notebook,
    ui::{Fold, Rows, Untrusted},
};

fn all() -> Vec<Item> {
    notebook::read(|contents| contents.lists()).unwrap_or_default()
}

fn id(list: &Item) -> String {
    list.subject.to_string()
}

fn set_member(task: Task, list: Memo<Item>, member: Subject, is_member: bool) {
    task.run(notebook::edit(Edit::SetMember { of: list.get_untracked().subject, member, is_member }));
}

#[component]
pub fn WatchLists() -> impl IntoView {
    view! {
        <ul class="objects">
            <Rows each=all key=id children=list_row />
        </ul>
        <AddList />
    }
}

fn list_row(list: Memo<Item>) -> impl IntoView {
    let task = Task::default();
    let members = Memo::new(move |_| list.get().members);
    let row = move |member| member_row(member, list, task);
    view! {
        <li class="list">
            <h3>
                <Untrusted text=move || list.get().title />
            </h3>
            <Show when=move || members.with(|members| members.is_empty())>
                <p class="meta">"Add to it from the page of a question, account or block."</p>
            </Show>
            <ul class="stack">{move || members.get().into_iter().map(row).collect_view()}</ul>
            <Fold label="Change…">
                <ChangeList list=list.get_untracked() task />
            </Fold>
            <TaskOutcome task />
        </li>
    }
}

fn member_row(member: Subject, list: Memo<Item>, task: Task) -> impl IntoView {
    let subject = member.clone();
    let remove = move |_| set_member(task, list, member.clone(), false);
    view! {
        <li class="spread small">
            <SubjectLink subject />
            <button type="button" on:click=remove>
                "Take off"
            </button>
        </li>
    }
}

#[component]
fn ChangeList(
    /// The list as it was when the form was drawn.
    list: Item,
    /// What it is renamed or deleted in.
    task: Task,
) -> impl IntoView {
    let (form, can_delete) = (Form::default(), list.subject != Subject::WATCHED);
    let (title, subject) = (title_field(form, &list.title, true), StoredValue::new(list.subject));
    let on_submit =
        move || title.get().map(|title| task.run(notebook::edit(naming(subject.get_value(), title))));
    let delete = move |_| task.run(notebook::edit(Edit::Forget(subject.get_value())));
    view! {
        <ValidatedForm form on_submit>
            <TextField field=title label="List name" />
            <div class="buttons">
                <button type="submit">"Rename"</button>
                <Show when=move || can_delete>
                    <button type="button" on:click=delete>
                        "Delete the list"
                    </button>
                </Show>
            </div>
        </ValidatedForm>
    }
}

#[component]
fn AddList() -> impl IntoView {
    let (form, task) = (Form::default(), Task::default());
    let title = title_field(form, "", true);
    let on_submit = move || {
        let (typed, clear) = (title.get()?, title.clear_later());
        task.run(async move { create(typed).await.inspect(|_| clear()) });
        Some(())
    };
    view! {
        <ValidatedForm form on_submit>
            <TextField field=title label="Name of a new list" />
            <SubmitButton task label="Add the list" />
            <TaskOutcome task />
        </ValidatedForm>
    }
}

async fn create(title: String) -> Result<String, String> {
    let list = Subject::List(1 + draft::fresh_nonce().map_err(|error| error.to_string())?);
    notebook::edit(naming(list, title)).await
}

/// A button for each list.
#[component]
pub fn ListToggles(
    /// What they put on their list, or take off it.
    member: Subject,
) -> impl IntoView {
    let member = StoredValue::new(member);
    view! {
        <div class="buttons small toggles" role="group" aria-label="Watch lists">
            "Watch lists: "
            <Rows each=all key=id let:list>
                {toggle(list, member)}
            </Rows>
        </div>
    }
}

fn toggle(list: Memo<Item>, member: StoredValue<Subject>) -> impl IntoView {
    let task = Task::default();
    let is_member = move || list.with(|list| list.members.contains(&member.get_value()));
    let flip = move |_| set_member(task, list, member.get_value(), !is_member());
    view! {
        <button type="button" aria-pressed=move || is_member().to_string() on:click=flip>
            <Untrusted text=move || list.get().title />
        </button>
        <TaskOutcome task />
    }
}
