//! Headings, notices, other people's text, and the terms that need explaining.

use leptos::{either::Either, prelude::*};
use potlight_wallet::format;

use super::{Icon, Tone};

#[component]
pub fn Notice(
    /// A bad one is announced at once.
    tone: Tone,
    children: Children,
) -> impl IntoView {
    view! {
        <div class=format!("notice {}", tone.class()) role=(tone == Tone::Bad).then_some("alert")>
            <Icon tone />
            <div>{children()}</div>
        </div>
    }
}

/// Text that anyone may have written. It cannot reorder what surrounds it, or hide any of itself.
#[component]
pub fn Untrusted(
    /// A string, or a closure that gives one.
    #[prop(into)]
    text: TextProp,
) -> impl IntoView {
    view! { <bdi>{move || isolate_items(&format::visible(&text.get()))}</bdi> }
}

/// Our lists put other people's words beside figures, and keep their order whatever those are.
fn isolate_items(text: &str) -> impl IntoView + use<> {
    const BETWEEN: &str = " · ";
    if !text.contains(BETWEEN) {
        return Either::Left(isolate_quotations(text));
    }
    let item = |(index, item)| {
        view! {
            {(index > 0).then_some(BETWEEN)}
            <bdi>{isolate_quotations(item)}</bdi>
        }
    };
    Either::Right(text.split(BETWEEN).enumerate().map(item).collect::<Vec<_>>())
}

/// Our sentences quote other people's words, which may run in the other direction.
fn isolate_quotations(text: &str) -> impl IntoView + use<> {
    let piece = |piece: &str| match piece.rfind('”').filter(|_| text.contains('“')) {
        Some(end) => Either::Left(view! {
            <bdi>{piece[..end].to_owned()}</bdi>
            {piece[end..].to_owned()}
        }),
        None => Either::Right(piece.to_owned()),
    };
    text.split_inclusive('“').map(piece).collect::<Vec<_>>()
}

/// Untrusted text of several lines. A long one scrolls, so it can take the focus.
#[component]
pub fn Paragraphs(
    /// Its line breaks are kept.
    #[prop(into)]
    text: String,
) -> impl IntoView {
    let shown = text.lines().map(format::visible).collect::<Vec<_>>().join("\n");
    let may_scroll = shown.len() > 300 || text.lines().count() > 8;
    view! {
        <p class="prose" dir="auto" tabindex=may_scroll.then_some("0")>
            <bdi>{shown}</bdi>
        </p>
    }
}

#[component]
pub fn Memorandum(
    /// A transfer's memo, which may be empty.
    text: String,
) -> impl IntoView {
    (!text.is_empty()).then(|| view! { <span class="memo">"Memo: " <Untrusted text /></span> })
}

#[component]
pub fn Heading(
    /// The title of the page and of its tab.
    #[prop(into)]
    title: TextProp,
    /// A line on what the page is for.
    #[prop(optional)]
    lead: Option<&'static str>,
) -> impl IntoView {
    let title = move || {
        let title = format::visible(&title.get());
        document().set_title(&format!("{title} · Potlight"));
        title
    };
    view! {
        <div class="heading">
            <h1 tabindex="-1">
                <bdi>{title}</bdi>
            </h1>
            {lead.map(|lead| view! { <p class="lead">{lead}</p> })}
        </div>
    }
}

/// What few need, folded away.
#[component]
pub fn Fold(
    /// What opens it.
    #[prop(into)]
    label: Oco<'static, str>,
    children: Children,
) -> impl IntoView {
    view! {
        <details>
            <summary>{label}</summary>
            {children()}
        </details>
    }
}

#[component]
pub fn ScoringTerms() -> impl IntoView {
    view! {
        <details class="explain">
            <summary>"How scoring works"</summary>
            <p>
                "A forecast gains " <code>"alpha × (ln q − ln p)"</code>
                ", where q is the probability you gave to what happened and p is the crowd's, weighted by trust. "
                "Beat the crowd and you gain; you do best by giving your honest probability."
            </p>
            <p>
                "The difference of logarithms is measured in " <b>"nats"</b>
                ": twice the crowd's probability is 0.69 nats. " <b>"Alpha"</b> " is what one nat is worth. "
                <b>"mT"</b> " is a thousandth of a trust."
            </p>
        </details>
    }
}
