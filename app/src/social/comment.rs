//! One comment, with its author's standing, and the form to write one.

use leptos::prelude::*;
use potlight_interop::anp2::{Category, Comment, Draft, Folded, MAX_CONTENT_BYTES, Topic, Unsent};
use potlight_wallet::format;

use super::{relays, review};
use crate::{
    dom,
    pages::signer_needed,
    state::wallet,
    ui::{Form, cite_file, cited_files, key_chip, paragraphs, untrusted},
};

/// Deeper replies are not indented further, or a phone would have no room left.
const MAX_INDENT: usize = 3;

#[derive(Clone, PartialEq)]
pub struct Row {
    pub topic: Topic,
    pub comment: Comment,
    pub trust: u64,
    pub forecast: Option<String>,
    pub folded: Option<Folded>,
    pub is_text_shown: bool,
    pub unsent: Option<Unsent>,
}

#[derive(Clone, Copy, PartialEq)]
enum Reacting {
    Reply,
    Flag,
}

fn standing(row: &Row) -> AnyView {
    let forecast = match &row.forecast {
        Some(forecast) => view! { "forecast " <b>{untrusted(forecast)}</b> }.into_any(),
        None => "no forecast".into_any(),
    };
    view! { <span><b>{format::trust(row.trust)}</b> " · " {forecast}</span> }.into_any()
}

fn marks(row: &Row) -> AnyView {
    let mut categories: Vec<_> = row.comment.flags.iter().map(|(_, category, _)| category.name()).collect();
    categories.sort_unstable();
    categories.dedup();
    let folded = row.folded.map(|why| match why {
        Folded::NoTrust => "folded: its author holds no trust".into(),
        Folded::Flagged(weight) => {
            format!("folded: flagged as {} by holders of {}", categories.join(", "), format::trust(weight))
        }
        Folded::FlaggedByReader => "folded: you flagged it".into(),
    });
    let orphan = row.comment.is_orphan.then(|| "answers a comment that your relays lack".into());
    folded
        .into_iter()
        .chain(orphan)
        .map(|mark: String| view! { <span class="tag">{mark}</span> })
        .collect_view()
        .into_any()
}

pub fn row(row: Memo<Row>) -> AnyView {
    let Comment { id, author, created_at, .. } = row.get_untracked().comment;
    let text = Memo::new(move |_| row.with(|row| row.is_text_shown.then(|| row.comment.text.clone())));
    let unsent = Memo::new(move |_| row.with(|row| row.unsent.clone()));
    let body = move || {
        Some(match text.get()? {
            Some(text) => {
                untrack(|| view! { {paragraphs(&text)}{cited_files(&text)}{reactions(row)} }.into_any())
            }
            None => view! { <p class="meta">"Revoked by its author."</p> }.into_any(),
        })
    };
    view! {
        <li class="comment" data-id=id.to_string() data-depth=move || row.with(|row| row.comment.depth.min(MAX_INDENT))>
            <div class="byline">
                {key_chip(author)}
                {move || row.with(standing)}
                <span class="meta" title="On its author's word">{dom::utc(created_at as i64)}</span>
                {move || row.with(marks)}
            </div>
            {body}
            {move || unsent.with(|unsent| unsent.as_ref().map(relays::delivery))}
        </li>
    }
    .into_any()
}

fn reactions(row: Memo<Row>) -> AnyView {
    let (Row { topic, comment, .. }, open) = (row.get_untracked(), RwSignal::new(None));
    let (id, author, comment) = (comment.id, comment.author, StoredValue::new(comment));
    let propose = move |signer, draft| {
        review::open(signer, draft, comment.get_value().text, move || _ = open.try_set(None))
    };
    let toggle = move |label: &'static str, what| {
        let click = move |_| open.update(|open| *open = (*open != Some(what)).then_some(what));
        view! { <button type="button" aria-expanded=move || (open.get() == Some(what)).to_string() on:click=click>{label}</button> }.into_any()
    };
    let revoke = move |label: &'static str, signer, target| {
        view! { <button type="button" on:click=move |_| propose(signer, Draft::Revoke { target })>{label}</button> }.into_any()
    };
    let own_flag = Memo::new(move |_| {
        row.with(|row| row.comment.flags.iter().copied().find(|(key, ..)| wallet::can_sign(key)))
    });
    // A relay refuses the revoke of what it does not have.
    let is_public = Memo::new(move |_| row.with(|row| row.unsent.as_ref().is_none_or(Unsent::is_public)));
    let judgement = move || match own_flag.get() {
        _ if wallet::can_sign(&author) => is_public.get().then(|| revoke("Revoke", author, id)),
        Some((flagger, _, flag)) => Some(revoke("Withdraw your flag", flagger, flag)),
        None => Some(toggle("Flag", Reacting::Flag)),
    };
    let flag_as = move |category: Category| {
        let flag = move |_| {
            _ = wallet::signing_key().map(|key| propose(key, Draft::Flag { target: id, author, category }))
        };
        view! { <button type="button" on:click=flag>{category.name()}</button> }
    };
    let form = move || {
        Some(match open.get()? {
            Reacting::Reply => untrack(|| composer(topic, Some(comment.get_value()), move || _ = open.try_set(None))),
            Reacting::Flag => view! { <div class="buttons small" role="group" aria-label="Flag as">"Flag as " {Category::ALL.map(flag_as).collect_view()}</div> }.into_any(),
        })
    };
    view! { <div class="buttons small" hidden=|| wallet::signing_key().is_none()>{toggle("Reply", Reacting::Reply)}{judgement}</div>{form} }.into_any()
}

/// The text stays in the form until its signed event is stored.
pub fn composer(
    topic: Topic,
    parent: Option<Comment>,
    stored: impl Fn() + Copy + Send + Sync + 'static,
) -> AnyView {
    let form = Form::default();
    let text = form.text("", 1, MAX_CONTENT_BYTES);
    let (label, action) =
        if parent.is_some() { ("Your reply", "Review reply") } else { ("Your comment", "Review comment") };
    let submit = move || {
        let draft =
            Draft::Comment { topic, text: text.get()?, reply_to: parent.as_ref().map(Comment::as_parent) };
        review::open(
            wallet::active_key()?,
            draft,
            parent.as_ref().and_then(|parent| parent.text.clone()),
            move || {
                text.set("");
                stored();
            },
        );
        Some(())
    };
    let button = move || view! { <button type="submit" class="primary">{action}</button> }.into_any();
    form.view(submit, view! { {text.lines(label, "Public and permanent, and signed with your account's key.")}{cite_file(text)}{signer_needed(button)} })
}
