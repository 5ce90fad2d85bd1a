//! Whose code is running, and the way to code that the user has installed.

use leptos::prelude::*;

use crate::{dom, state::following};

fn is_served_by_a_hub() -> bool {
    let host = window().location().origin().unwrap_or_default() + "/";
    let chains = following().chains.read();
    chains.iter().flatten().flat_map(|chain| &chain.hubs).any(|hub| hub.url.starts_with(&host))
}

/// A dishonest page could say any of these, so each names what the address bar shows.
pub fn whose_code() -> String {
    let host = window().location().host().unwrap_or_default();
    if dom::is_extension() {
        "Your own code is running: the extension that you installed. No hub can change it.".into()
    } else if dom::is_own_copy() {
        format!("Your own code is running, from “potlight open” at {host}. No hub can change it.")
    } else if is_served_by_a_hub() {
        format!("The hub's own code is running, from {host}. This page is only as honest as that hub.")
    } else {
        format!("Another host's code is running, from {host}. This page is only as honest as that host.")
    }
}

#[component]
pub fn WhoseCode() -> impl IntoView {
    let way = || {
        view! {
            " "
            <a href="#/browser">"Get your own copy"</a>
            "."
        }
    };
    view! { <p id="whose-code">{whose_code} {(!dom::is_own_copy()).then(way)}</p> }
}

/// For where a wallet is about to be made.
#[component]
pub fn OwnCopyOffer() -> impl IntoView {
    (!dom::is_own_copy()).then(|| {
        view! {
            <p class="meta">
                "A wallet made here relies on this site for its code. You can keep it in "
                <a href="#/browser">"your own copy of Potlight"</a> " instead, now or later."
            </p>
        }
    })
}
