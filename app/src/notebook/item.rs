//! All that is written on one account, block or question, and the form to change it.

use leptos::prelude::*;
use potlight_wallet::{
    keyring::{Request, Response},
    notebook::{
        Attachment, Edit, Item, MAX_FILE_BYTES, MAX_NOTE_BYTES, MAX_TAG_CHARS, MAX_TITLE_CHARS, Subject,
    },
};

use super::history;
use crate::{
    dom,
    state::{notebook, wallet},
    ui::{Field, Form, Task, cite_file, cited_files, file_button, paragraphs, rows, untrusted},
};

pub fn section(subject: Subject) -> AnyView {
    let (task, stored) = (Task::default(), StoredValue::new(subject.clone()));
    let item = Memo::new(move |_| {
        notebook::read(|contents| contents.item(&subject)).unwrap_or(Item::blank(subject.clone()))
    });
    let is_blank =
        item.with_untracked(|item| item.title.is_empty() && item.note.is_empty() && item.tags.is_empty());
    let (is_editing, note) = (RwSignal::new(is_blank), Memo::new(move |_| item.get().note));
    let body = move || {
        match is_editing.get() {
        true => untrack(|| form(item.get(), task, is_editing)),
        false => view! {
            <p class="badges">{move || item.with(labels)}</p>
            {move || note.with(|note| view! { {paragraphs(note)}{cited_files(note)} })}
            <div class="buttons">
                <button type="button" on:click=move |_| is_editing.set(true)>"Edit"</button>
                <button type="button" on:click=move |_| task.run(notebook::edit(Edit::Forget(stored.get_value())))>"Forget all this"</button>
            </div>
        }
        .into_any(),
    }
    };
    view! {
        <section class="card" id="notes">
            <h2>"Your notes " <span class="tag">"private"</span></h2>
            {lists(stored.get_value())}
            {body}
            {attachments(item, task)}
            {task.view()}
            <details><summary>"History"</summary>{history::list(Some(stored.get_value()))}</details>
        </section>
    }
    .into_any()
}

/// Its name and tags.
pub fn labels(item: &Item) -> AnyView {
    let name = (!item.title.is_empty()).then(|| view! { <b>{untrusted(&item.title)}</b> });
    view! { {name}{item.tags.iter().map(|tag| view! { <span class="tag">{untrusted(tag)}</span> }).collect_view()} }.into_any()
}

pub fn title_field(form: Form, initial: &str, is_required: bool) -> Field<String> {
    form.field(initial, move |text| match text.trim() {
        "" if is_required => Err("Enter a name.".into()),
        name if name.chars().count() > MAX_TITLE_CHARS => {
            Err(format!("A name has at most {MAX_TITLE_CHARS} characters."))
        }
        name => Ok((name.to_owned(), String::new())),
    })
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
fn form(shown: Item, task: Task, is_editing: RwSignal<bool>) -> AnyView {
    let (form, is_account) = (Form::private(), matches!(shown.subject, Subject::Account(_)));
    let (title, note) = (title_field(form, &shown.title, false), form.text(&shown.note, 0, MAX_NOTE_BYTES));
    let tags = form.field(&shown.tags.join(", "), read_tags);
    let submit = move || {
        let (title, note, tags) = (title.get()?, note.get()?, tags.get()?);
        let lacking = |these: &[String], those: &[String]| {
            these.iter().filter(|tag| !those.contains(tag)).cloned().collect()
        };
        let edit = Edit::Describe {
            subject: shown.subject.clone(),
            title: (title != shown.title).then_some(title),
            note: (note != shown.note).then_some(note),
            add_tags: lacking(&tags, &shown.tags),
            remove_tags: lacking(&shown.tags, &tags),
        };
        task.run(async move { notebook::edit(edit).await.inspect(|_| _ = is_editing.try_set(false)) });
        Some(())
    };
    let fields = view! {
        {if is_account { title.line("Contact name", "Shown in place of any name that the key declares.") } else { title.line("Your name for it", "Optional.") }}
        {note.lines("Note", "")}
        {cite_file(note)}
        {tags.line("Tags", "Separated by commas.")}
        <div class="buttons">{task.submit("Save")}<button type="button" on:click=move |_| is_editing.set(false)>"Cancel"</button></div>
    };
    form.view(submit, fields)
}

fn lists(member: Subject) -> AnyView {
    let all = move || {
        let row = |list: Item| (list.members.contains(&member), list.title, list.subject, member.clone());
        notebook::read(|contents| contents.lists()).unwrap_or_default().into_iter().map(row).collect()
    };
    let toggle = |row: Memo<(bool, String, Subject, Subject)>| {
        let task = Task::default();
        let flip = move |_| {
            let (was_member, _, of, member) = row.get();
            task.run(notebook::edit(Edit::SetMember { of, member, is_member: !was_member }));
        };
        view! { <button type="button" aria-pressed=move || row.get().0.to_string() on:click=flip>{move || untrusted(&row.get().1)}</button>{task.view()} }.into_any()
    };
    view! { <div class="buttons small toggles" role="group" aria-label="Watch lists">"Watch lists: " {rows(all, |(_, _, list, _)| list.to_string(), toggle)}</div> }.into_any()
}

fn attachments(item: Memo<Item>, task: Task) -> AnyView {
    let attach = move |files: Vec<web_sys::File>| {
        let (subject, file) = (item.get_untracked().subject, files[0].clone());
        task.run(async move {
            let too_large =
                |_| "It cannot be attached: an attachment has at most 1 MiB. Cite a larger file instead.";
            let bytes = dom::read_file(&file, MAX_FILE_BYTES).await.map_err(too_large)?.to_vec();
            notebook::edit(Edit::Attach { subject, name: file.name(), bytes }).await
        });
    };
    let row = move |Attachment { name, blob }| {
        let (shown, member) = (untrusted(&name), Subject::File(blob.clone()));
        let save = move |_| {
            let (name, blob) = (name.clone(), blob.clone());
            task.run(async move {
                if let Response::File(bytes) = wallet::ask(Request::ReadAttachment { blob }).await? {
                    dom::save_bytes(&name, &bytes);
                }
                Ok(String::new())
            });
        };
        let remove = move |_| {
            task.run(notebook::edit(Edit::SetMember {
                of: item.get().subject,
                member: member.clone(),
                is_member: false,
            }))
        };
        view! { <li class="buttons small attachment">{shown}<button type="button" on:click=save>"Save a copy"</button><button type="button" on:click=remove>"Detach"</button></li> }
    };
    view! {
        <ul class="objects">{move || item.get().files.into_iter().map(row).collect_view()}</ul>
        <details><summary>"Attach a file…"</summary>{file_button("drop compact", "File to keep in the notebook, up to 1 MiB", false, attach)}</details>
    }
    .into_any()
}
