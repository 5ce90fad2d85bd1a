//! The notebook's own page.

use leptos::prelude::*;
use potlight_wallet::{
    format,
    notebook::{Item, MAX_BYTES, Subject},
};

use super::{
    contacts::Contacts,
    history::History,
    lists::WatchLists,
    names::{SubjectLink, labels},
};
use crate::{
    features::form::{Form, TextField},
    state::notebook,
    ui::{Paragraphs, Rows, ShowMore, Shown},
};

#[component]
pub fn Overview() -> impl IntoView {
    view! {
        <div class="columns">
            <section class="card" id="contacts">
                <h2>"Contacts"</h2>
                <Contacts />
            </section>
            <section class="card" id="lists">
                <h2>"Watch lists"</h2>
                <WatchLists />
            </section>
        </div>
        <section class="card" id="all-notes">
            <h2>"Notes and tags"</h2>
            <AllNotes />
        </section>
        <section class="card">
            <h2>"History"</h2>
            <History />
            <p class="meta">{space_used}</p>
        </section>
    }
}

fn space_used() -> Option<String> {
    let kib = notebook::read(|contents| contents.bytes.div_ceil(1024) as u64)?;
    Some(format!("With its history it takes {} of {} KiB.", format::count(kib), MAX_BYTES / 1024))
}

#[component]
fn AllNotes() -> impl IntoView {
    let filter = Form::default().field("", |text| Ok((text.trim().to_lowercase(), String::new())));
    let found = Memo::new(move |_| find(&filter.get().unwrap_or_default()));
    let shown = Shown::of(move || found.with(Vec::len));
    let listed = move || found.with(|found| found[..shown.get()].to_vec());
    view! {
        <TextField field=filter label="Find by word or tag" />
        <Show when=move || found.with(Vec::is_empty)>
            <p class="empty">"None here. Notes are written on the page of a question, account or block."</p>
        </Show>
        <ul class="objects">
            <Rows each=listed key=|item: &Item| item.subject.to_string() children=note_row />
        </ul>
        <ShowMore shown label="Show more" />
    }
}

/// `wanted` is in lower case.
fn find(wanted: &str) -> Vec<Item> {
    let is_found = |item: &&Item| is_written_on(item) && mentions(item, wanted);
    notebook::read(|contents| contents.items.iter().filter(is_found).cloned().collect()).unwrap_or_default()
}

fn is_written_on(item: &Item) -> bool {
    let is_named = !item.title.is_empty() && matches!(item.subject, Subject::Block(_) | Subject::Question(_));
    is_named || !(item.note.is_empty() && item.tags.is_empty() && item.files.is_empty())
}

fn mentions(item: &Item, wanted: &str) -> bool {
    let texts = [&item.title, &item.note].into_iter().chain(&item.tags);
    texts.chain(item.files.iter().map(|file| &file.name)).any(|text| text.to_lowercase().contains(wanted))
}

fn note_row(item: Memo<Item>) -> impl IntoView {
    view! {
        <li>
            <p>
                <SubjectLink subject=item.get_untracked().subject />
            </p>
            {move || written(item.get())}
        </li>
    }
}

fn written(item: Item) -> impl IntoView {
    let (labels, count) = (labels(&item), item.files.len() as u64);
    let files =
        (count > 0).then(|| view! { <span class="meta">{format::plural(count, "attachment")}</span> });
    view! {
        <p class="badges">{labels}{files}</p>
        <Paragraphs text=item.note />
    }
}
