//! The form for an item's name, note and tags.

use leptos::prelude::*;
use potlight_wallet::notebook::{Edit, Item, MAX_NOTE_BYTES, MAX_TAG_CHARS, Subject};

use super::names::title_field;
use crate::{
    features::{
        citations::CiteFile,
        form::{Control, Form, SubmitButton, Task, TextField, ValidatedForm},
    },
    state::{notebook, typed::Sheet},
};

#[component]
pub fn Editor(
    /// The item as it was when the form opened.
    shown: Item,
    /// What it is saved in.
    task: Task,
    /// Cleared on saving and on cancelling.
    is_editing: RwSignal<bool>,
) -> impl IntoView {
    let sheet = StoredValue::new(sheet(&shown.subject));
    let form = Form::private(sheet.get_value());
    let (title, note) = (title_field(form, &shown.title, false), form.text(&shown.note, 0, MAX_NOTE_BYTES));
    let tags = form.field(&shown.tags.join(", "), read_tags);
    let (label, hint) = match shown.subject {
        Subject::Account(_) => ("Contact name", "Shown in place of any name that the key declares."),
        _ => ("Your name for it", "Optional."),
    };
    let on_submit = move || {
        let edit = changes(&shown, title.get()?, note.get()?, &tags.get()?);
        let sheet = sheet.get_value();
        task.run(async move {
            notebook::edit(edit).await?;
            close(sheet, is_editing).await
        });
        Some(())
    };
    view! {
        <ValidatedForm form on_submit>
            <TextField field=title label hint />
            <TextField field=note label="Note" control=Control::Lines />
            <CiteFile text=note />
            <TextField field=tags label="Tags" hint="Separated by commas." />
            <div class="buttons">
                <SubmitButton task label="Save" />
                <button type="button" on:click=move |_| task.run(close(sheet.get_value(), is_editing))>
                    "Cancel"
                </button>
            </div>
        </ValidatedForm>
    }
}

/// Where the form's text is kept until it is saved.
pub fn sheet(subject: &Subject) -> Sheet {
    Sheet::private(&format!("note/{subject}"))
}

async fn close(sheet: Sheet, is_editing: RwSignal<bool>) -> Result<String, String> {
    sheet.erase_now().await;
    is_editing.try_set(false);
    Ok(String::new())
}

fn read_tags(text: &str) -> Result<(Vec<String>, String), String> {
    let tags: Vec<String> = text
        .split([',', '，', '、'])
        .map(str::trim)
        .filter(|tag| !tag.is_empty())
        .map(String::from)
        .collect();
    match tags.iter().any(|tag| tag.chars().count() > MAX_TAG_CHARS) {
        true => Err(format!("A tag has at most {MAX_TAG_CHARS} characters.")),
        false => Ok((tags, String::new())),
    }
}

/// Only what differs from `shown` is written, so that what another tab or device changed meanwhile stands.
fn changes(shown: &Item, title: String, note: String, tags: &[String]) -> Edit {
    let lacking = |these: &[String], those: &[String]| {
        these.iter().filter(|tag| !those.contains(tag)).cloned().collect()
    };
    Edit::Describe {
        subject: shown.subject.clone(),
        title: (title != shown.title).then_some(title),
        note: (note != shown.note).then_some(note),
        add_tags: lacking(tags, &shown.tags),
        remove_tags: lacking(&shown.tags, tags),
    }
}
