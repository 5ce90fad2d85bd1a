//! The way to the manual's page on what can go wrong, which the site carries as `help.html`.

use leptos::prelude::*;

/// It opens another tab, since leaving this one would lock the wallet.
#[component]
pub fn HelpLink(
    /// The id of a heading there.
    topic: &'static str,
) -> impl IntoView {
    view! {
        <a href=format!("help.html#{topic}") target="_blank">
            "What this means, and what to do"
        </a>
    }
}
