//! Choosing a chain from a hub's registry, or by a link.

use leptos::prelude::*;
use potlight_light_client::{
    registry::{Listing, Registry},
    sync::PinnedHub,
};
use potlight_wallet::format;

use crate::{
    dom,
    route::Route,
    state::{chains, engine, first_visit, links},
    ui::{Form, Task, Tone, heading, icon, key_chip, untrusted},
};

/// With no chain pinned: takes the one chain of the hub that served the page, or else asks.
pub fn first_chain() -> AnyView {
    let own_hub = RwSignal::new(None);
    wasm_bindgen_futures::spawn_local(async move {
        let has_chains = first_visit::follow_own_hub().await;
        own_hub.try_set(Some(if has_chains { dom::base_url() } else { String::new() }));
    });
    let content = move || {
        match own_hub.get() {
        Some(url) => view! {
            {heading("Choose a chain", "Potlight verifies a Proof of Trust chain in this browser, from a hub that it does not trust.")}
            <div class="card narrow">{form(&url)}<p class="meta">"No hub? You can still " <a href="#/check">"check a file"</a> "."</p></div>
        }
        .into_any(),
        None => view! { {heading("Potlight", "")}<p class="working">"Looking for a chain at this address…"</p> }.into_any(),
    }
    };
    content.into_any()
}

pub fn form(initial: &str) -> AnyView {
    let (form, task, listed) = (Form::default(), Task::default(), RwSignal::new(None::<(String, Registry)>));
    let typed = form.field(initial, |text| match Route::parse(text.trim()) {
        link if link.param("hub").is_some() => Ok((Err(link), "Read as a Potlight link.".into())),
        _ => links::address(text).map(|address| (Ok(address.clone()), format!("Read as {}", address.url))),
    });
    let submit = move || {
        let typed = typed.get()?;
        listed.set(None);
        task.run(async move {
            let address = match typed {
                Ok(address) => address,
                Err(link) => return links::open(&link).await.map(|()| done()),
            };
            match (engine().registry(address.url.clone()).await, address.slug) {
                (Ok(registry), slug)
                    if slug
                        .as_ref()
                        .is_none_or(|slug| registry.chains.iter().any(|listing| listing.slug == *slug)) =>
                {
                    listed.try_set(Some((address.url, registry)));
                    Ok(String::new())
                }
                // A host may have a chain's files and no registry.
                (_, Some(slug)) => chains::trust_on_first_use(PinnedHub::new(address.url, &slug), slug, None)
                    .await
                    .map(|()| done()),
                (failed, None) => Err(format!(
                    "That hub's chains cannot be listed: {}.",
                    failed.err().map(|error| error.to_string()).unwrap_or_default()
                )),
            }
        });
        Some(())
    };
    if !initial.is_empty() {
        untrack(submit);
    }
    let results = move || {
        let (url, registry) = listed.get()?;
        let unreadable = (registry.unreadable > 0).then(|| view! { <p class="meta">{format::plural(registry.unreadable as u64, "registration")} " could not be read."</p> });
        let none =
            registry.chains.is_empty().then(|| view! { <p class="empty">"This hub lists no chain."</p> });
        Some(
            view! { {none}<ul class="objects">{registry.chains.into_iter().take(200).map(|chain| listing(url.clone(), chain, task)).collect_view()}</ul>{unreadable} },
        )
    };
    let fields = view! { {typed.line("A hub's address, or a Potlight link", "Such as hub.example.org")}{task.submit("List its chains")} };
    view! { {form.view(submit, fields)}{task.view()}{results} }.into_any()
}

fn done() -> String {
    if Route::current().path == "hubs" {
        Route::at("").go();
    }
    String::new()
}

fn listing(url: String, listing: Listing, task: Task) -> AnyView {
    let short = |text: &str| untrusted(&text.chars().take(300).collect::<String>());
    let (name, note, chain_id) = (short(&listing.name), short(&listing.note), listing.chain_id.short());
    let signature = if listing.is_signed {
        view! { <p class="standing">{icon(Tone::Good)}"Signed by "{key_chip(listing.registrar)}</p><p class="meta">"That shows who listed it, nothing more. Name and note are their word."</p> }.into_any()
    } else {
        view! { <p class="standing">{icon(Tone::Bad)}"Bad signature: this registration was forged or altered."</p> }.into_any()
    };
    let button = listing.is_signed.then(|| {
        let choose = move |_| {
            let (url, listing) = (url.clone(), listing.clone());
            task.run(async move { chains::trust_listed(&url, &listing).await.map(|()| done()) });
        };
        view! { <button type="button" on:click=choose>"Pin and follow"</button> }
    });
    view! { <li><p class="spread"><span><b>{name}</b>" "<code>{chain_id}</code></span>{button}</p><p>{note}</p>{signature}</li> }.into_any()
}
