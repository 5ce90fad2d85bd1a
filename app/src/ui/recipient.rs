//! Warnings about a key that may not be the one meant.

use leptos::prelude::*;
use potlight_wallet::recipient::{LookAlike, Marked};

use super::{Tone, notice, untrusted};

pub fn look_alike(LookAlike { relation, given, known }: LookAlike) -> AnyView {
    let spelt = |pieces: Marked| {
        let piece = |(text, differs): (String, bool)| {
            if differs { view! { <mark>{text}</mark> }.into_any() } else { text.into_any() }
        };
        view! { <code>{pieces.into_iter().map(piece).collect_view()}</code> }
    };
    notice(
        Tone::Caution,
        view! {
            <p>"This looks like " {untrusted(&relation.to_string())} ", but it is another key. Thieves make such keys. The differences are marked."</p>
            <dl class="compared"><dt>"This key"</dt><dd>{spelt(given)}</dd><dt>"The one that you know"</dt><dd>{spelt(known)}</dd></dl>
        },
    )
}
