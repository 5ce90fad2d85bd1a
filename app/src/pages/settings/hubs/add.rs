//! Choosing a chain from a hub's registry, or by a link.

use leptos::{either::Either, prelude::*};
use potlight_light_client::{
    registry::{Listing, Registry},
    sync::{HubAddress, PinnedHub},
};
use potlight_wallet::format;
use wasm_bindgen_futures::spawn_local;

use crate::{
    dom,
    features::{
        form::{Form, SubmitButton, Task, TaskOutcome, TextField, ValidatedForm},
        identity::KeyChip,
    },
    route::Route,
    state::{chains, engine, first_visit, links},
    ui::{Heading, Icon, Tone, Untrusted},
};

const LEAD: &str =
    "Potlight verifies a Proof of Trust chain in this browser, from a hub that it does not trust.";

/// With no chain pinned: takes the one chain of the hub that served the page, or else asks.
#[component]
pub fn FirstChain() -> impl IntoView {
    let own_hub = RwSignal::new(None);
    spawn_local(async move {
        let has_chains = first_visit::follow_own_hub().await;
        own_hub.try_set(Some(if has_chains { dom::base_url() } else { String::new() }));
    });
    move || match own_hub.get() {
        Some(initial) => Either::Left(view! {
            <Heading title="Choose a chain" lead=LEAD />
            <div class="card narrow">
                <AddChain initial />
                <p class="meta" hidden=!dom::is_own_copy()>
                    "Have a wallet on a hub's page? "
                    <a href="#/browser">"Move it here"</a>
                    ", with its chains."
                </p>
                <p class="meta">"No hub? You can still " <a href="#/check">"check a file"</a> "."</p>
            </div>
        }),
        None => Either::Right(view! {
            <Heading title="Potlight" />
            <p class="working">"Looking for a chain at this address…"</p>
        }),
    }
}

#[derive(Clone)]
enum Typed {
    Hub(HubAddress),
    Link(Route),
}

fn read(text: &str) -> Result<(Typed, String), String> {
    match Route::parse(text.trim()) {
        link if link.param("hub").is_some() => Ok((Typed::Link(link), "Read as a Potlight link.".into())),
        _ => links::address(text)
            .map(|address| (Typed::Hub(address.clone()), format!("Read as {}", address.url))),
    }
}

/// Lists a hub's chains, or follows the one that was named.
async fn open(typed: Typed, listed: RwSignal<Option<(String, Registry)>>) -> Result<String, String> {
    let HubAddress { url, slug } = match typed {
        Typed::Hub(address) => address,
        Typed::Link(link) => return links::open(&link).await.map(|()| done()),
    };
    let lists = |registry: &Registry, slug: &str| registry.chains.iter().any(|listing| listing.slug == slug);
    let registry = match (engine().registry(url.clone()).await, slug) {
        (Ok(registry), None) => registry,
        (Ok(registry), Some(slug)) if lists(&registry, &slug) => registry,
        // A host may have a chain's files and no registry.
        (_, Some(slug)) => {
            return chains::trust_on_first_use(PinnedHub::new(url, &slug), slug, None).await.map(|()| done());
        }
        (Err(error), None) => return Err(format!("That hub's chains cannot be listed: {error}.")),
    };
    listed.try_set(Some((url, registry)));
    Ok(String::new())
}

fn done() -> String {
    if Route::current().path == "hubs" {
        Route::at("").go();
    }
    String::new()
}

#[component]
pub fn AddChain(
    /// A hub whose chains are listed at once.
    #[prop(optional)]
    initial: String,
) -> impl IntoView {
    let (form, task, listed) = (Form::default(), Task::default(), RwSignal::new(None));
    let field = form.field(&initial, read);
    let on_submit = move || {
        let typed = field.get()?;
        listed.set(None);
        task.run(open(typed, listed));
        Some(())
    };
    if !initial.is_empty() {
        untrack(on_submit);
    }
    view! {
        <ValidatedForm form on_submit>
            <TextField field label="A hub's address, or a Potlight link" hint="Such as hub.example.org" />
            <SubmitButton task label="List its chains" />
        </ValidatedForm>
        <TaskOutcome task />
        {move || listed.get().map(|(url, registry)| view! { <Listings url registry task /> })}
    }
}

#[component]
fn Listings(
    /// The hub's address.
    url: String,
    /// What it lists.
    registry: Registry,
    /// In which a chain is pinned.
    task: Task,
) -> impl IntoView {
    let (is_empty, unreadable) = (registry.chains.is_empty(), registry.unreadable as u64);
    let rows = registry
        .chains
        .into_iter()
        .take(200)
        .map(|listing| listing_row(url.clone(), listing, task))
        .collect_view();
    view! {
        <Show when=move || is_empty>
            <p class="empty">"This hub lists no chain."</p>
        </Show>
        <ul class="objects">{rows}</ul>
        <Show when=move || unreadable != 0>
            <p class="meta">{format::plural(unreadable, "registration")} " could not be read."</p>
        </Show>
    }
}

fn listing_row(url: String, listing: Listing, task: Task) -> impl IntoView {
    let short = |text: &str| String::from_iter(text.chars().take(300));
    let (name, note, chain_id) = (short(&listing.name), short(&listing.note), listing.chain_id.short());
    let (is_signed, key) = (listing.is_signed, listing.registrar);
    let choose = move |_| {
        let (url, listing) = (url.clone(), listing.clone());
        task.run(async move { chains::trust_listed(&url, &listing).await.map(|()| done()) });
    };
    let forged = || {
        view! {
            <p class="standing">
                <Icon tone=Tone::Bad />
                "Bad signature: this registration was forged or altered."
            </p>
        }
    };
    view! {
        <li>
            <p class="spread">
                <span>
                    <b>
                        <Untrusted text=name />
                    </b>
                    " "
                    <code>{chain_id}</code>
                </span>
                {is_signed
                    .then(|| {
                        view! {
                            <button type="button" on:click=choose>
                                "Pin and follow"
                            </button>
                        }
                    })}
            </p>
            <p>
                <Untrusted text=note />
            </p>
            <Show when=move || is_signed fallback=forged>
                <p class="standing">
                    <Icon tone=Tone::Good />
                    "Signed by "
                    <KeyChip key />
                </p>
                <p class="meta">"That shows who listed it, nothing more. Name and note are their word."</p>
            </Show>
        </li>
    }
}
