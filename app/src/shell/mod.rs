//! What surrounds every page.

mod header;
mod lazy;
mod reload;
mod sections;

use header::Header;
use leptos::prelude::*;
use sections::SectionTabs;

use crate::{
    dom,
    features::status::Alerts,
    route::Route,
    state::{following, navigation, problems},
    ui::{Notice, Tone, Untrusted},
};

#[component]
pub fn Shell() -> impl IntoView {
    let route = Memo::new(|_| navigation::route().with(Route::without_filters));
    // A screen reader learns of a new page only if the focus moves there.
    Effect::watch(move || route.track(), |_, _, _| dom::start_at_the_top(), false);
    // Keyed, so that nothing typed on one page, or for one chain, survives into another.
    let place = Memo::new(move |_| {
        [(route.get(), following().selected.get().filter(|_| route.with(Route::depends_on_chain)))]
    });
    view! {
        <Header />
        <main tabindex="-1">
            <Problems />
            <Alerts>{lazy::slot(|pages| pages.notices)}</Alerts>
            <SectionTabs />
            <For each=move || place.get() key=Clone::clone children=|(route, _)| lazy::page(route) />
        </main>
        <Footer />
        {lazy::lasting()}
    }
}

#[component]
fn Problems() -> impl IntoView {
    let problem = |text: String| {
        let shown = text.clone();
        let dismiss = move |_| problems::SHOWN.update(|problems| problems.retain(|other| *other != text));
        view! {
            <Notice tone=Tone::Caution>
                <p>
                    <Untrusted text=shown />
                </p>
                <button type="button" on:click=dismiss>
                    "Dismiss"
                </button>
            </Notice>
        }
    };
    view! {
        <div class="stack" aria-live="polite">
            <reload::ReloadOffer />
            {move || problems::SHOWN.get().into_iter().map(problem).collect_view()}
        </div>
    }
}

#[component]
fn Footer() -> impl IntoView {
    let origin = || match following().base_height.get() {
        Some(_) => "The numbers here start from a certified state, on the word of those who signed it.",
        None => "Every number here was computed in this browser.",
    };
    view! {
        <footer>
            {lazy::slot(|pages| pages.share)}
            <p>
                {origin} " Byte compatibility with the upstream Proof of Trust network is unproven. "
                <a href="help.html" target="_blank">
                    "Help"
                </a>
            </p>
        </footer>
    }
}
