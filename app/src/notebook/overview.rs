//! The notebook's own page.

use leptos::prelude::*;
use potlight_light_client::views::Cards;
use potlight_wallet::{
    draft, format,
    notebook::{Edit, Item, MAX_BYTES, Subject},
};

use super::{history, item};
use crate::{
    pages::key_field,
    route::{self, Route},
    state::{notebook, query},
    ui::{Form, Task, at_a_time, key_chip, paragraphs, question_title, rows, untrusted},
};

fn items(keep: impl Fn(&Item) -> bool) -> Vec<Item> {
    notebook::read(|contents| contents.items.iter().filter(|item| keep(item)).cloned().collect())
        .unwrap_or_default()
}

fn name(subject: Subject, title: String) -> Edit {
    Edit::Describe { subject, title: Some(title), note: None, add_tags: Vec::new(), remove_tags: Vec::new() }
}

pub fn subject_link(subject: &Subject) -> AnyView {
    match subject.clone() {
        Subject::Account(key) => key_chip(key),
        Subject::Block(id) => {
            view! { <a href=Route::at("search").with("q", Some(&id.to_string())).href()>"Block " <code>{id.short()}</code></a> }.into_any()
        }
        Subject::Question(id) => {
            let cards = query(move || Some(Cards(vec![id])));
            let title = move || match cards.get().and_then(|cards| cards.ok()?.pop()) {
                Some(card) => untrusted(&format!("{:.100}", question_title(&card.question.subject))),
                None => view! { "Question " <code>{id.short()}</code> }.into_any(),
            };
            view! { <a href=route::question(&id)>{title}</a> }.into_any()
        }
        list => {
            let title = move || notebook::read(|contents| contents.item(&list).title).filter(|title| !title.is_empty());
            (move || untrusted(&title().map_or("A list".into(), |title| format!("The list “{title}”")))).into_any()
        }
    }
}

pub fn page() -> AnyView {
    let used = || {
        notebook::read(|contents| {
            format!(
                "With its history it takes {} of {} KiB.",
                format::count(contents.bytes.div_ceil(1024) as u64),
                MAX_BYTES / 1024
            )
        })
    };
    view! {
        <div class="columns">
            <section class="card" id="contacts"><h2>"Contacts"</h2>{contacts()}</section>
            <section class="card" id="lists"><h2>"Watch lists"</h2>{lists()}</section>
        </div>
        <section class="card" id="all-notes"><h2>"Notes and tags"</h2>{notes()}</section>
        <section class="card"><h2>"History"</h2>{history::list(None)}<p class="meta">{used}</p></section>
    }
    .into_any()
}

fn contacts() -> AnyView {
    let (form, task) = (Form::default(), Task::default());
    let (key, title) = (key_field(form, ""), item::title_field(form, "", true));
    let add = move || {
        let edit = name(Subject::Account(key.get()?), title.get()?);
        task.run(async move {
            notebook::edit(edit).await.inspect(|_| {
                key.set("");
                title.set("");
            })
        });
        Some(())
    };
    let all = || {
        let mut contacts = notebook::read(|contents| contents.contacts()).unwrap_or_default();
        contacts.sort_by_cached_key(|(_, name)| name.to_lowercase());
        contacts.into_iter().map(|(key, _)| key).collect()
    };
    let row = |key: Memo<potlight_light_client::PublicKey>| {
        let key = key.get_untracked();
        view! { <li class="spread">{key_chip(key)}<a href=route::transfer_to(&key)>"Send trust"</a></li> }
            .into_any()
    };
    view! {
        <ul class="objects">{rows(all, ToString::to_string, row)}</ul>
        {form.view(add, view! { {key.line("Key", "Its pot1… address or 64 hex digits, or a link to its account.")}{title.line("Contact name", "")}{task.submit("Add the contact")}{task.view()} })}
    }
    .into_any()
}

fn lists() -> AnyView {
    let (form, task) = (Form::default(), Task::default());
    let title = item::title_field(form, "", true);
    let add = move || {
        let typed = title.get()?;
        task.run(async move {
            let list = Subject::List(1 + draft::fresh_nonce().map_err(|error| error.to_string())?);
            notebook::edit(name(list, typed)).await.inspect(|_| title.set(""))
        });
        Some(())
    };
    let all = || notebook::read(|contents| contents.lists()).unwrap_or_default();
    view! {
        <ul class="objects">{rows(all, |list| list.subject.to_string(), list)}</ul>
        {form.view(add, view! { {title.line("Name of a new list", "")}{task.submit("Add the list")}{task.view()} })}
    }
    .into_any()
}

fn list(list: Memo<Item>) -> AnyView {
    let (form, task, Item { subject, title, .. }) = (Form::default(), Task::default(), list.get_untracked());
    let (title, subject) = (item::title_field(form, &title, true), StoredValue::new(subject));
    let rename = move || title.get().map(|title| task.run(notebook::edit(name(subject.get_value(), title))));
    let delete = (subject.get_value() != Subject::WATCHED).then(|| {
        view! { <button type="button" on:click=move |_| task.run(notebook::edit(Edit::Forget(subject.get_value())))>"Delete the list"</button> }
    });
    let member = move |member: Subject| {
        let link = subject_link(&member);
        let remove = move |_| {
            task.run(notebook::edit(Edit::SetMember {
                of: subject.get_value(),
                member: member.clone(),
                is_member: false,
            }))
        };
        view! { <li class="spread small">{link}<button type="button" on:click=remove>"Take off"</button></li> }
    };
    let is_empty = move || list.with(|list| list.members.is_empty());
    view! {
        <li class="list">
            <h3>{move || untrusted(&list.get().title)}</h3>
            {move || is_empty().then(|| view! { <p class="meta">"Add to it from the page of a question, account or block."</p> })}
            <ul class="stack">{move || list.get().members.into_iter().map(member).collect_view()}</ul>
            <details><summary>"Change…"</summary>{form.view(rename, view! { {title.line("List name", "")}<div class="buttons"><button type="submit">"Rename"</button>{delete}</div> })}</details>
            {task.view()}
        </li>
    }
    .into_any()
}

fn notes() -> AnyView {
    let filter = Form::default().field("", |text| Ok((text.trim().to_lowercase(), String::new())));
    let found = Memo::new(move |_| {
        let wanted = filter.get().unwrap_or_default();
        items(|item| {
            let is_named =
                !item.title.is_empty() && matches!(item.subject, Subject::Block(_) | Subject::Question(_));
            let is_written_on =
                is_named || !(item.note.is_empty() && item.tags.is_empty() && item.files.is_empty());
            let texts = [&item.title, &item.note].into_iter().chain(&item.tags);
            is_written_on
                && texts
                    .chain(item.files.iter().map(|file| &file.name))
                    .any(|text| text.to_lowercase().contains(&wanted))
        })
    });
    let (shown, more) = at_a_time("Show more", Signal::derive(move || found.with(Vec::len)));
    let row = |item: Memo<Item>| {
        let written = move || {
            item.with(|item| {
                let files = (!item.files.is_empty()).then(|| view! { <span class="meta">{format::plural(item.files.len() as u64, "attachment")}</span> });
                view! { <p class="badges">{item::labels(item)}{files}</p>{paragraphs(&item.note)} }
            })
        };
        view! { <li><p>{subject_link(&item.get_untracked().subject)}</p>{written}</li> }.into_any()
    };
    view! {
        {filter.line("Find by word or tag", "")}
        {move || found.with(Vec::is_empty).then(|| view! { <p class="empty">"None here. Notes are written on the page of a question, account or block."</p> })}
        <ul class="objects">{rows(move || found.get().into_iter().take(shown.get()).collect(), |item| item.subject.to_string(), row)}</ul>
        {more}
    }
    .into_any()
}
