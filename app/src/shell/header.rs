//! The bar at the top, with the verdict in it or under it.

use leptos::prelude::*;

use super::{lazy, sections::Sections};
use crate::{
    dom,
    features::status::ChainStatus,
    state::{navigation, wallet},
    ui::{Glyph, Identicon, Notice, Symbol, Tone},
};

#[component]
pub fn Header() -> impl IntoView {
    view! {
        <header>
            <button type="button" class="skip" on:click=|_| dom::focus("main")>
                "Skip to content"
            </button>
            <a class="brand" href="#/" aria-label="Potlight">
                <img src="icon.svg" alt="" width="28" height="28" />
                <span>"Potlight"</span>
            </a>
            <Sections />
            <Search />
            <div class="mine">{lazy::slot(|pages| pages.inbox_link)}<WalletLink /></div>
            <ChainStatus>{lazy::slot(|pages| pages.evidence)}</ChainStatus>
        </header>
    }
}

/// On a narrow screen the box opens from an icon.
#[component]
fn Search() -> impl IntoView {
    let (text, problem, is_open) = (RwSignal::new(String::new()), RwSignal::new(None), RwSignal::new(false));
    Effect::watch(|| navigation::route().track(), move |_, _, _| is_open.set(false), false);
    let (search, is_waiting) = lazy::searcher(text, problem);
    let submit = move |event: web_sys::SubmitEvent| {
        event.prevent_default();
        search();
    };
    let typed = move |event| {
        text.set(event_target_value(&event));
        problem.set(None);
    };
    let toggle = move |_| {
        is_open.set(!is_open.get_untracked());
        dom::focus_soon("[role=search].open input");
    };
    view! {
        <button
            type="button"
            class="tool find"
            aria-label="Show the search box"
            aria-expanded=move || is_open.get().to_string()
            on:click=toggle
        >
            <Glyph symbol=Symbol::SEARCH />
        </button>
        <form role="search" class:open=is_open on:submit=submit>
            <input
                type="search"
                aria-label="Search"
                placeholder="Search"
                autocomplete="off"
                spellcheck="false"
                prop:value=text
                on:input=typed
            />
            {move || {
                is_waiting
                    .get()
                    .then(|| view! { <Notice tone=Tone::Neutral>"Loading the search…"</Notice> })
            }}
            {move || problem.get().map(|problem: String| view! { <Notice tone=Tone::Bad>{problem}</Notice> })}
        </form>
    }
}

#[component]
fn WalletLink() -> impl IntoView {
    let lacks_backup = || wallet::backup_reminder().is_some();
    let name = move || {
        let lock = if wallet::overview().is_some() && !wallet::IS_UNLOCKED.get() { ", locked" } else { "" };
        format!("Your wallet{lock}{}", if lacks_backup() { ", needs a backup" } else { "" })
    };
    view! {
        <a class="tool" href="#/wallet" aria-label=name title=name>
            <Show
                when=|| wallet::active_key().is_some()
                fallback=|| view! { <Glyph symbol=Symbol::WALLET /> }
            >
                {|| wallet::active_key().map(|key| view! { <Identicon key /> })}
            </Show>
            <Show when=lacks_backup>
                <span class="badge" aria-hidden="true">
                    "!"
                </span>
            </Show>
        </a>
    }
}
