//! Headings, notices, and the terms that need explaining.

use leptos::prelude::*;
use potlight_wallet::format;

use crate::{route, state::app};

/// Green, amber and red are kept for verdicts, and always come with an icon and words.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Neutral,
    Good,
    Caution,
    Bad,
}

impl Tone {
    pub fn class(self) -> &'static str {
        ["neutral", "good", "caution", "bad"][self as usize]
    }
}

pub fn icon(tone: Tone) -> AnyView {
    const RING: &str = "M12 2.5a9.5 9.5 0 1 0 0 19 9.5 9.5 0 0 0 0-19Z";
    let path = match tone {
        Tone::Neutral => [RING, "M12 11v6M12 7.4v.2"],
        Tone::Good => [RING, "M7.8 12.4l2.9 2.9 5.5-6"],
        Tone::Caution => ["M12 3 2.2 20.5h19.6Z", "M12 9.5v5M12 17.4v.2"],
        Tone::Bad => ["M8 2.5 2.5 8v8L8 21.5h8l5.5-5.5V8L16 2.5Z", "M9 9l6 6M15 9l-6 6"],
    };
    view! { <svg class=format!("icon {}", tone.class()) viewBox="0 0 24 24" aria-hidden="true"><path d=path.concat() /></svg> }.into_any()
}

pub fn notice(tone: Tone, content: impl IntoView + 'static) -> AnyView {
    boxed(tone, content.into_any())
}

fn boxed(tone: Tone, content: AnyView) -> AnyView {
    view! { <div class=format!("notice {}", tone.class()) role=(tone == Tone::Bad).then_some("alert")>{icon(tone)}<div>{content}</div></div> }.into_any()
}

/// Text that anyone may have written. It cannot reorder what surrounds it, or hide any of itself.
pub fn untrusted(text: &str) -> AnyView {
    let isolated = |text: &str| view! { <bdi>{text.to_owned()}</bdi> }.into_any();
    let text = format::visible(text);
    if !text.contains('“') {
        return isolated(&text);
    }
    // Our sentences quote other people's words, which may run in the other direction.
    let pieces = text.split_inclusive('“').flat_map(|piece| match piece.rfind('”') {
        Some(end) => [isolated(&piece[..end]), piece[end..].to_owned().into_any()],
        None => [().into_any(), piece.to_owned().into_any()],
    });
    view! { <bdi>{pieces.collect::<Vec<_>>()}</bdi> }.into_any()
}

/// The same for text of several lines. A long one scrolls, so it can take the focus.
pub fn paragraphs(text: &str) -> AnyView {
    let shown = text.lines().map(format::visible).collect::<Vec<_>>().join("\n");
    let may_scroll = shown.len() > 300 || text.lines().count() > 8;
    view! { <p class="prose" dir="auto" tabindex=may_scroll.then_some("0")><bdi>{shown}</bdi></p> }.into_any()
}

/// The page's title, with a line on what it is for.
pub fn heading(title: &str, lead: &'static str) -> AnyView {
    document().set_title(&format!("{title} · Potlight"));
    view! { <div class="heading"><h1 tabindex="-1">{title.to_owned()}</h1>{(!lead.is_empty()).then(|| view! { <p class="lead">{lead}</p> })}</div> }.into_any()
}

pub fn block_link(height: u64) -> AnyView {
    match height {
        0 => "genesis".into_any(),
        _ => view! { <a href=route::block(height)>"block " {format::count(height)}</a> }.into_any(),
    }
}

/// While the chain rests on a certificate: says from which height `what` is complete.
pub fn complete_from(what: &'static str) -> AnyView {
    let note = move || {
        let first = format::count(app().base_height.get()? + 1);
        Some(
            view! { <p class="meta partial">{format!("{what} complete from block {first}. The rest needs the replay from genesis.")}</p> },
        )
    };
    note.into_any()
}

pub fn signed_change(mtrust: i128) -> AnyView {
    view! { <span class="change" class:gain={mtrust > 0}>{format::change(mtrust)}</span> }.into_any()
}

/// A number of blocks, with the time that the hub says they take.
pub fn in_blocks(blocks: u64) -> String {
    let time = app()
        .block_seconds()
        .map(|seconds| format!(" (about {})", format::duration((seconds * blocks as f64) as u64)));
    format::plural(blocks, "block") + &time.unwrap_or_default()
}

/// The terms of scoring, folded away.
pub fn explain() -> AnyView {
    view! {
        <details class="explain">
            <summary>"How scoring works: nats, alpha, mT and K"</summary>
            <p>
                "A forecast gains " <code>"alpha × (ln q − ln p)"</code> ", where q is the probability you gave to what happened and p is the "
                "crowd's, weighted by trust. Beat the crowd and you gain; you do best by giving your honest probability."
            </p>
            <p>
                "The difference of logarithms is measured in " <b>"nats"</b> ": twice the crowd's probability is 0.69 nats. " <b>"Alpha"</b>
                " is what one nat is worth. " <b>"mT"</b> " is a thousandth of a trust. " <b>"K"</b> " is the number of blocks after which a block's votes are final."
            </p>
        </details>
    }
    .into_any()
}
