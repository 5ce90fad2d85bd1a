//! One comment, with its author's standing.

use leptos::{either::Either, prelude::*};
use potlight_interop::anp2::{Comment, Folded, Topic, Unsent};
use potlight_wallet::format;

use super::{delivery::DeliveryState, reactions::Reactions};
use crate::{
    features::{citations::CitedFiles, identity::KeyChip, time::Timestamp},
    ui::{Paragraphs, Untrusted},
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

#[component]
pub fn CommentItem(
    /// The comment, and what is known of its author.
    row: Memo<Row>,
) -> impl IntoView {
    let Row { topic, comment: Comment { id, author, created_at, .. }, .. } = row.get_untracked();
    let comment = Memo::new(move |_| row.with(|row| row.comment.clone()));
    let text = Memo::new(move |_| row.with(|row| row.is_text_shown.then(|| row.comment.text.clone())));
    let unsent = Memo::new(move |_| row.with(|row| row.unsent.clone()));
    let depth = move || comment.with(|comment| comment.depth.min(MAX_INDENT));
    let body = move |text: Option<String>| match text {
        Some(text) => Either::Left(view! {
            <Paragraphs text=text.clone() />
            <CitedFiles text />
            <Reactions topic comment unsent />
        }),
        None => Either::Right(view! { <p class="meta">"Revoked by its author."</p> }),
    };
    view! {
        <li class="comment" data-id=id.to_string() data-depth=depth>
            <div class="byline">
                <KeyChip key=author />
                {move || row.with(standing)}
                <span class="meta">
                    <Timestamp seconds=created_at.cast_signed() source="its author" />
                </span>
                {move || row.with(marks)}
            </div>
            {move || text.get().map(body)}
            {move || unsent.get().map(|unsent| view! { <DeliveryState unsent /> })}
        </li>
    }
}

fn standing(row: &Row) -> impl IntoView + use<> {
    let forecast = match row.forecast.clone() {
        Some(text) => Either::Left(view! {
            "forecast "
            <b>
                <Untrusted text />
            </b>
        }),
        None => Either::Right("no forecast"),
    };
    view! {
        <span>
            <b>{format::trust(row.trust)}</b>
            " · "
            {forecast}
        </span>
    }
}

fn marks(row: &Row) -> impl IntoView + use<> {
    let folded = row.folded.map(|why| why_folded(why, &row.comment));
    let orphan = row.comment.is_orphan.then(|| "answers a comment that your relays lack".to_owned());
    Vec::from_iter(folded.into_iter().chain(orphan).map(|mark| view! { <span class="tag">{mark}</span> }))
}

fn why_folded(why: Folded, comment: &Comment) -> String {
    let mut categories: Vec<_> = comment.flags.iter().map(|(_, category, _)| category.name()).collect();
    categories.sort_unstable();
    categories.dedup();
    match why {
        Folded::NoTrust => "folded: its author holds no trust".into(),
        Folded::Flagged(weight) => {
            format!("folded: flagged as {} by holders of {}", categories.join(", "), format::trust(weight))
        }
        Folded::FlaggedByReader => "folded: you flagged it".into(),
    }
}
