//! What surrounds every page.

use leptos::prelude::*;

use crate::{
    dom, pages,
    state::{app, links, outbox, wallet},
    ui::{Tone, copy_button, icon, identicon, notice, untrusted},
};

/// Each section's name, its route, and the other routes that belong to it.
const SECTIONS: [(&str, &str, &str); 13] = [
    ("Home", "", ""),
    ("Next block", "next", "next"),
    ("Markets", "markets", "markets"),
    ("Proposals", "proposals", "proposals"),
    ("Nominations", "nominations", "nominations"),
    ("Norms", "norms", "norms"),
    ("Blocks", "blocks", "block"),
    ("Accounts", "accounts", "account"),
    ("Records", "records", "records"),
    ("Notebook", "notebook", "notebook"),
    ("Hubs", "hubs", "hubs"),
    ("Relays", "relays", "messages"),
    ("Check a file", "check", "check"),
];

pub fn shell() -> AnyView {
    let app = app();
    // A screen reader learns of a new page only if the focus moves there.
    Effect::new(move |before: Option<()>| {
        app.route.track();
        if before.is_some() {
            window().scroll_to_with_x_and_y(0.0, 0.0);
            dom::focus_soon("main h1");
        }
    });
    let sections = SECTIONS.map(|(name, path, also)| {
        let is_current =
            move || app.route.with(|route| [path, also].contains(&route.segments()[0])).then_some("page");
        view! { <a href=format!("#/{path}") aria-current=is_current>{name}</a> }
    });
    // Keyed, so that nothing typed on one page, or for one chain, survives into another.
    let place =
        move || [(app.route.get(), app.selected.get().filter(|_| app.route.with(pages::depends_on_chain)))];
    let place = Memo::new(move |_| place());
    view! {
        <header>
            <button type="button" class="skip" on:click=|_| dom::focus("main")>"Skip to content"</button>
            <div class="top">
                <a class="brand" href="#/"><img src="icon.svg" alt="" width="28" height="28" />"Potlight"</a>
                {search_box()}
                {wallet_links()}
            </div>
            <nav aria-label="Sections">{sections.collect_view()}</nav>
        </header>
        <main tabindex="-1">
            {problems()}
            {status()}
            <For each=move || place.get() key=Clone::clone children=move |(route, _)| pages::lazy::page(route) />
        </main>
        {footer()}
        {pages::lazy::lasting()}
    }
    .into_any()
}

/// The verdict, or why there is none any longer.
fn status() -> AnyView {
    let stopped = |reason: String| {
        // The page that checks files has a status element of its own.
        let id = || app().route.with(|route| route.path != "check").then_some("status");
        view! {
            <section id=id aria-label="Verdict" class=format!("status {}", Tone::Bad.class()) data-verdict="stopped">
                {icon(Tone::Bad)}
                <p class="sentence" role="alert"><strong>"Stopped"</strong>" This tab is not verifying. "{untrusted(&reason)}</p>
            </section>
        }
        .into_any()
    };
    (move || app().engine_failure.get().map_or_else(|| untrack(pages::status), stopped)).into_any()
}

fn search_box() -> AnyView {
    let (text, problem) = (RwSignal::new(String::new()), RwSignal::new(None));
    let search = pages::lazy::searcher(text, problem);
    let submit = move |event: web_sys::SubmitEvent| {
        event.prevent_default();
        search();
    };
    let typed = move |event| {
        text.set(event_target_value(&event));
        problem.set(None);
    };
    view! {
        <form role="search" on:submit=submit>
            <input type="search" aria-label="Search" placeholder="Height, id, key, git oid or words" autocomplete="off" spellcheck="false" prop:value=text on:input=typed />
            {move || problem.get().map(|problem| notice(Tone::Bad, problem))}
        </form>
    }
    .into_any()
}

fn wallet_links() -> AnyView {
    let in_flight = Memo::new(|_| outbox::entries().iter().filter(|entry| entry.is_in_flight()).count());
    let has_entries = Memo::new(|_| !outbox::entries().is_empty());
    let outbox = move || {
        let count =
            move || (in_flight.get() > 0).then(|| view! { <span class="tag own">{in_flight.get()}</span> });
        has_entries.get().then(|| view! { <a class="button" href="#/outbox">"Outbox" {count}</a> })
    };
    let account = || wallet::active_key().map(|key| identicon(&key));
    let locked = || {
        (wallet::overview().is_some() && !app().is_unlocked.get())
            .then(|| view! { <span class="tag">"locked"</span> })
    };
    view! { <div class="mine">{outbox}<a class="button" href="#/wallet">{account}"Wallet"{locked}</a></div> }
        .into_any()
}

fn problems() -> AnyView {
    let problem = |text: String| {
        let shown = untrusted(&text);
        let dismiss = move |_| app().problems.update(|problems| problems.retain(|other| *other != text));
        notice(
            Tone::Caution,
            view! { <p>{shown}</p><button type="button" on:click=dismiss>"Dismiss"</button> },
        )
    };
    view! { <div class="stack" aria-live="polite">{move || app().problems.get().into_iter().map(problem).collect_view()}</div> }.into_any()
}

fn footer() -> AnyView {
    let share = || {
        links::share(&app().route.get()).map(
            |link| view! { <p>"A link to this view that pins this chain " {copy_button("link", link.clone())} " " <a href=link.replacen('#', "gallery.html#", 1)>"Embed this view"</a></p> },
        )
    };
    let origin = || match app().base_height.get() {
        Some(_) => "The numbers here start from a certified state, on the word of those who signed it.",
        None => "Every number here was computed in this browser.",
    };
    view! {
        <footer>
            {share}
            <p>
                {origin}
                " Byte compatibility with the upstream Proof of Trust network is unproven. "
                "A page is only as honest as its host: compare " <a href="SHA256SUMS">"its files' hashes"</a> " with your own build."
            </p>
        </footer>
    }
    .into_any()
}
