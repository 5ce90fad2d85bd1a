//! Choosing relays, how each is doing, and what has yet to reach them.

use leptos::prelude::*;
use potlight_browser::relays::{Reach, View};
use potlight_interop::anp2::{Delivery, Unsent, kind};
use potlight_wallet::{format, input};

use super::{link, profile};
use crate::{
    dom,
    route::Route,
    state::{app, links, relays, wallet},
    ui::{Form, Task, Tone, heading, key_chip, notice, paragraphs, rows, tabs, untrusted},
};

const MAX_RELAYS: usize = 8;

pub fn section_tabs() -> AnyView {
    let messages = Some(app().route.get_untracked()).filter(|here| here.path == "messages");
    tabs(
        "Relays and messages",
        vec![("Relays", Route::at("relays")), ("Messages", messages.unwrap_or(Route::at("messages")))],
    )
}

pub fn page() -> AnyView {
    let overview = link::overview();
    let profile = Memo::new(|_| wallet::signing_key().filter(|_| super::has_relays()));
    let own_profile = move || {
        profile.get().map(|key| view! { <section class="card"><h2>"Your profile"</h2><p>{key_chip(key)}</p>{untrack(|| profile::form(key))}</section> })
    };
    // From the user's own list, so that a relay can be removed even if the worker never answers.
    let chosen = move || {
        let reach = |relay| {
            overview
                .get()
                .reach
                .into_iter()
                .find(|reach| reach.relay == relay)
                .unwrap_or(Reach { relay, ..Reach::default() })
        };
        app().relays.get().into_iter().map(reach).collect()
    };
    let has_unsent = move || overview.with(|overview| !overview.unsent.is_empty());
    view! {
        {heading("Relays", "ANP2 relays carry names, comments and messages, signed by the same keys as the chain's accounts. They have no say in the verdict.")}
        {section_tabs()}
        <div class="columns">
            <section class="card">
                <h2>"Your relays"</h2>
                {move || (!super::has_relays()).then(|| view! { <p class="empty">"None yet, so none is contacted."</p> })}
                <ul class="objects">{rows(chosen, |reach| reach.relay.clone(), relay)}</ul>
                {add()}
            </section>
            {own_profile}
        </div>
        <section class="card" hidden=move || !has_unsent()>
            <h2>"Not sent yet"</h2>
            <ul class="objects">{rows(move || overview.get().unsent, |unsent| unsent.event.id.to_string(), unsent_row)}</ul>
        </section>
    }
    .into_any()
}

/// What is wrong with a relay, as the rest of a sentence about it.
fn complaints(reach: &Reach) -> impl Iterator<Item = String> + use<> {
    let forged = reach
        .has_forged
        .then(|| "has sent events that their authors did not sign. Those were left out.".into());
    let cut_short =
        reach.is_cut_short.then(|| "has more than can be read here, so some may be missing.".into());
    let problem =
        reach.problem.as_ref().map(|problem| format!("cannot be read: {problem}. It will be asked again."));
    [problem, forged, cut_short].into_iter().flatten()
}

/// Says so while a view is still being read, or may lack something.
pub fn reach_notices(view: Memo<View>) -> AnyView {
    let reach = Memo::new(move |_| view.with(|view| view.reach.clone()));
    let notices = move || {
        let of_relay = |reach: Reach| {
            complaints(&reach).map(move |text| {
                notice(Tone::Caution, untrusted(&format!("The relay {} {text}", reach.relay)))
            })
        };
        reach.get().into_iter().flat_map(of_relay).collect_view()
    };
    let waiting = move || (!was_asked(view)).then(|| view! { <p class="working">"Asking the relays…"</p> });
    view! { <div class="stack">{notices}{waiting}</div> }.into_any()
}

pub fn was_asked(view: Memo<View>) -> bool {
    view.with(|view| view.reach.iter().any(|reach| reach.was_asked))
}

fn relay(reach: Memo<Reach>) -> AnyView {
    let address = reach.get_untracked().relay;
    let (shown, label) = (untrusted(&address), format!("Remove {address}"));
    let remove = move |_| relays::change(|relays| relays.retain(|relay| *relay != address));
    let state = move || {
        let reach = reach.get();
        let complaints: Vec<_> = complaints(&reach).map(|text| format!("It {text}")).collect();
        match (complaints.is_empty(), reach.was_asked) {
            (false, _) => notice(Tone::Caution, untrusted(&complaints.join(" "))),
            (true, true) => view! { <p class="meta">"It answers."</p> }.into_any(),
            (true, false) => view! { <p class="working">"Asking…"</p> }.into_any(),
        }
    };
    view! { <li class="relay"><div class="spread">{shown}<button type="button" aria-label=label on:click=remove>"Remove"</button></div>{state}</li> }.into_any()
}

fn read_address(text: &str) -> Result<String, String> {
    if input::looks_like_phrase(text) {
        return Err(input::InputError::Secret.to_string());
    }
    let url = links::address(text).map_err(|error| error.replace("hub", "relay"))?.url;
    let base = ["/events/", "/stream/"]
        .iter()
        .find_map(|route| url.strip_suffix(route))
        .filter(|base| !base.ends_with('/'));
    let url = base.map_or(url.clone(), |base| format!("{base}/"));
    match app().relays.get() {
        relays if relays.contains(&url) => Err("You have that relay already.".into()),
        relays if relays.len() >= MAX_RELAYS => Err(format!("You can have at most {MAX_RELAYS} relays.")),
        _ => Ok(url),
    }
}

fn add() -> AnyView {
    let form = Form::default();
    let address =
        form.field("", |text| read_address(text).map(|url| (url.clone(), format!("Read as {url}"))));
    let submit = move || {
        let url = address.get()?;
        address.set("");
        relays::change(|relays| relays.push(url));
        Some(())
    };
    let demo = move || {
        let url = read_address(&app().demo.get()?.relay()).ok()?;
        Some(
            view! { <button type="button" on:click=move |_| relays::change(|relays| relays.push(url.clone()))>"Use the demo's relay"</button> },
        )
    };
    let hint = "A relay sees your IP address, and which keys and questions you look at.";
    form.view(submit, view! { {address.line("Relay address", hint)}<div class="buttons"><button type="submit" class="primary">"Add the relay"</button>{demo}</div> })
}

fn unsent_row(unsent: Memo<Unsent>) -> AnyView {
    let event = unsent.get_untracked().event;
    let (what, text) = match event.kind {
        kind::POST | kind::REPLY => ("A comment", Some(paragraphs(&event.content))),
        kind::PROFILE => ("A profile", None),
        kind::MESSAGE => ("A direct message", None),
        kind::VOTE => ("A trust vote", None),
        kind::FLAG => ("A flag", None),
        _ => ("A revoke", None),
    };
    view! { <li><p>{what} " by " {key_chip(event.agent_id)} " " <span class="meta">{dom::utc(event.created_at as i64)}</span></p>{text}{move || unsent.with(delivery)}</li> }.into_any()
}

/// Where an event has got to, and what the user can do about it.
pub fn delivery(unsent: &Unsent) -> AnyView {
    let (id, task) = (unsent.event.id, Task::default());
    let lines = unsent.deliveries.iter().map(|(relay, delivery)| match delivery {
        Delivery::Served => format!("{relay} has it."),
        Delivery::Refused(reason) => format!("{relay} refused it, saying: {reason}"),
        Delivery::Failed(cause) => format!("{relay} does not have it yet: {cause}."),
    });
    let lines: Vec<_> = lines.map(|line| view! { <p class="meta">{format::visible(&line)}</p> }).collect();
    let done = |()| {
        link::refresh();
        String::new()
    };
    let retry = move |_| task.run(async move { link::worker().retry(id).await.map(done) });
    let discard = move |_| task.run(async move { link::worker().discard(id).await.map(done) });
    let (state, stop) =
        if unsent.is_public() { ("partly sent", "Stop trying") } else { ("not sent yet", "Discard") };
    let controls = view! { <div class="buttons small"><button type="button" on:click=retry>"Try again now"</button><button type="button" on:click=discard>{stop}</button></div> };
    view! { <div class="unsent stack"><p><span class="tag own">{state}</span> " " <span class="meta">"It is kept in this browser."</span></p>{lines}{controls}{task.view()}</div> }.into_any()
}

/// The delivery of the unsent revokes, flags and votes in a view, which have no row of their own there.
pub fn unsent_reactions(view: Memo<View>) -> AnyView {
    let is_stuck = |unsent: &Unsent| {
        matches!(unsent.event.kind, kind::VOTE | kind::FLAG | kind::REVOKE) && !unsent.deliveries.is_empty()
    };
    let stuck =
        move || view.with(|view| view.unsent.iter().filter(|unsent| is_stuck(unsent)).cloned().collect());
    view! { <ul class="objects">{rows(stuck, |unsent| unsent.event.id.to_string(), unsent_row)}</ul> }
        .into_any()
}
