//! What the things in the notebook are called.

use leptos::{
    either::{Either, EitherOf4},
    prelude::*,
};
use potlight_light_client::{Hash, views::Cards};
use potlight_wallet::{
    notebook::{Edit, Item, MAX_TITLE_CHARS, Subject},
    question,
};

use crate::{
    features::{
        form::{Field, Form},
        identity::KeyChip,
    },
    route::{self, Route},
    state::{notebook, query},
    ui::Untrusted,
};

pub fn naming(subject: Subject, title: String) -> Edit {
    Edit::Describe { subject, title: Some(title), note: None, add_tags: Vec::new(), remove_tags: Vec::new() }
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

/// Its name and tags.
pub fn labels(item: &Item) -> impl IntoView + use<> {
    let name = (!item.title.is_empty()).then(|| {
        view! {
            <b>
                <Untrusted text=item.title.clone() />
            </b>
        }
    });
    let tag = |text: String| {
        view! {
            <span class="tag">
                <Untrusted text />
            </span>
        }
    };
    (name, Vec::from_iter(item.tags.iter().cloned().map(tag)))
}

#[component]
pub fn SubjectLink(
    /// A list has no page, so it is only named.
    subject: Subject,
) -> impl IntoView {
    match subject {
        Subject::Account(key) => EitherOf4::A(view! { <KeyChip key /> }),
        Subject::Block(id) => EitherOf4::B(block_link(id)),
        Subject::Question(id) => EitherOf4::C(question_link(id)),
        list => EitherOf4::D(view! { <Untrusted text=move || list_name(&list) /> }),
    }
}

fn block_link(id: Hash) -> impl IntoView {
    let href = Route::at("search").with("q", Some(&id.to_string())).href();
    view! { <a href=href>"Block " <code>{id.short()}</code></a> }
}

fn question_link(id: Hash) -> impl IntoView {
    let cards = query(move || Some(Cards(vec![id])));
    let title = move || match cards.get().and_then(|cards| cards.ok()?.pop()) {
        Some(card) => Either::Left(
            view! { <Untrusted text=format!("{:.100}", question::title(&card.question.subject)) /> },
        ),
        None => Either::Right(view! {
            "Question "
            <code>{id.short()}</code>
        }),
    };
    view! { <a href=route::question(&id)>{title}</a> }
}

fn list_name(list: &Subject) -> String {
    let title = notebook::read(|contents| contents.item(list).title).filter(|title| !title.is_empty());
    title.map_or("A list".into(), |title| format!("The list “{title}”"))
}
