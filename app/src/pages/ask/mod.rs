//! The forms that put a question. Each takes a title and a closing date, and the rest has defaults.

mod code;
mod declarations;
mod terms;

pub use code::{CommitmentPage, ProposalPage};
pub use declarations::{MarketPage, NominationPage, NormPage};
use leptos::prelude::*;

use crate::{
    dom,
    features::forecast::once_ready,
    route::Route,
    state::{navigation, wallet},
    ui::{Heading, Tabs},
};

const KINDS: [(&str, &str); 4] = [
    ("Market", "new/market"),
    ("Proposal", "new/proposal"),
    ("Nomination", "new/nomination"),
    ("Norm", "new/norm"),
];

#[component]
fn Asking(
    /// The page's.
    title: &'static str,
    /// What comes of it.
    lead: &'static str,
    children: Children,
) -> impl IntoView {
    let here = navigation::route().get().path;
    let tabs = KINDS.map(|(name, path)| (name, Route::at(path).href(), path == here)).into();
    view! {
        <Tabs label="Kinds of question" tabs />
        <Heading title lead />
        <div class="card narrow">{children()}</div>
    }
}

#[component]
fn ReviewButton() -> impl IntoView {
    let set_up = |_| once_ready(None, || dom::focus_soon("main form .primary"));
    let without_wallet = move || {
        view! {
            <button type="button" class="primary" on:click=set_up>
                "Set up a wallet to sign"
            </button>
        }
    };
    view! {
        <div class="buttons">
            <Show when=|| wallet::active_key().is_some() fallback=without_wallet>
                <button type="submit" class="primary">
                    "Review"
                </button>
            </Show>
        </div>
    }
}
