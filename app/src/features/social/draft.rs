//! What an event would say, and to whom, in the words of its review.

use leptos::{
    either::{Either, EitherOf6},
    prelude::*,
};
use potlight_interop::anp2::Draft;
use potlight_wallet::input;

use potlight_light_client::{Hash, views::Cards};

use crate::{
    features::identity::{FullKey, KeyChip},
    state::{code, query},
    ui::{Fact, FullId, Paragraphs, Untrusted},
};

pub fn summary(draft: &Draft) -> &'static str {
    match draft {
        Draft::Profile { .. } => "Replace your profile",
        Draft::Comment { reply_to: Some(_), .. } => "Post a reply",
        Draft::Comment { .. } => "Post a comment",
        Draft::Message { .. } => "Send a direct message",
        Draft::Vote { score: ..0, .. } => "Say that you distrust a key",
        Draft::Vote { score: 0, .. } => "Withdraw your vote on a key",
        Draft::Vote { .. } => "Say that you trust a key",
        Draft::Flag { .. } => "Flag a comment",
        Draft::Revoke { .. } => "Revoke what you published",
        _ => "",
    }
}

/// Who will be able to read it.
pub fn exposure(draft: &Draft) -> &'static str {
    match draft {
        Draft::Message { .. } => {
            "Only you and the recipient can read the text. \
             Who wrote to whom, when, and the encrypted text are public and permanent."
        }
        Draft::Revoke { .. } => {
            "A revoke is public and permanent too. It asks readers to stop showing the original, and erases no copy."
        }
        _ => {
            "This is public and permanent. \
             Anyone can copy it and tie it to this key's balance and forecasts, even after a revoke."
        }
    }
}

pub fn has_phrase(draft: &Draft) -> bool {
    match draft {
        Draft::Comment { text, .. }
        | Draft::Profile { description: text, .. }
        | Draft::Vote { reason: text, .. } => input::contains_phrase(text),
        Draft::Message { text, .. } => input::contains_phrase(text),
        _ => false,
    }
}

#[component]
fn QuestionTitle(
    /// It stands in until the title is read.
    id: Hash,
) -> impl IntoView {
    let cards = query(move || Some(Cards(vec![id])));
    move || match cards.get().and_then(|cards| cards.ok()?.pop()) {
        Some(card) => Either::Left(view! { <Untrusted text=code::title(&card.question.subject) /> }),
        None => Either::Right(view! { <FullId id /> }),
    }
}

/// The entries that it adds to a list of facts.
#[component]
pub fn DraftFacts(
    /// What would be signed.
    draft: Draft,
) -> impl IntoView {
    Some(match draft {
        Draft::Profile { name, description } => EitherOf6::A(view! {
            <Fact name="Name">
                <Untrusted text=name />
            </Fact>
            <Fact name="Description">
                <Paragraphs text=description />
            </Fact>
        }),
        Draft::Comment { topic, text, .. } => EitherOf6::B(view! {
            <Fact name="On question">
                <QuestionTitle id=topic.object_id />
            </Fact>
            <Fact name="Text">
                <Paragraphs text />
            </Fact>
        }),
        Draft::Message { to, text } => EitherOf6::C(view! {
            <Fact name="To">
                <FullKey key=to />
            </Fact>
            <Fact name="Text">
                <Paragraphs text=str::to_owned(&text) />
            </Fact>
        }),
        Draft::Vote { target, reason, .. } => EitherOf6::D(view! {
            <Fact name="Key">
                <FullKey key=target />
            </Fact>
            <Fact name="Reason">
                <Paragraphs text=reason />
            </Fact>
        }),
        Draft::Flag { author, category, .. } => EitherOf6::E(view! {
            <Fact name="Its author">
                <KeyChip key=author />
            </Fact>
            <Fact name="Category">{category.name()}</Fact>
        }),
        Draft::Revoke { target } => EitherOf6::F(view! {
            <Fact name="Event">
                <FullId id=target />
            </Fact>
        }),
        _ => return None,
    })
}
