//! What the user has signed, and how far each object has come.

use leptos::prelude::*;
use potlight_light_client::{
    objects::{Body, Kind, Transfer},
    sync::PinnedHub,
};
use potlight_wallet::{
    format,
    outbox::{Delivery, Entry, Stage},
};

use super::Draft;
use crate::{
    dom,
    route::{self, Route},
    state::{app, links, outbox},
    ui::{Form, Task, Tone, block_link, heading, key_chip, notice, rows, signed_change, untrusted},
};

/// How many of its own entries a page about one question or round shows.
const RECENT_ENTRIES: usize = 3;
const ENTRIES_PER_STEP: usize = 50;

fn key(entry: &Entry) -> String {
    entry.id.to_string()
}

pub fn page() -> AnyView {
    let shown = RwSignal::new(ENTRIES_PER_STEP);
    let total = Memo::new(|_| outbox::entries().len());
    let empty = move || {
        (total.get() == 0).then(|| view! { <p class="empty">"You have signed nothing on this chain. " <a href="#/">"Find a question to forecast."</a></p> })
    };
    let more = move || {
        (total.get() > shown.get()).then(|| view! { <p><button type="button" on:click=move |_| *shown.write() += ENTRIES_PER_STEP>"Show older"</button></p> })
    };
    view! {
        {heading("Outbox", "Everything is stored here before it is sent. Pending is the hub's word; sealed, final and scored come from blocks verified in this browser.")}
        {empty}
        <ul class="entries">{rows(move || outbox::entries().into_iter().take(shown.get()).collect(), key, full_entry)}</ul>
        {more}
    }
    .into_any()
}

/// The latest entries whose body passes `is_about`.
pub fn entries_about(is_about: impl Fn(&Body) -> bool + Send + Sync + 'static) -> AnyView {
    let list = move || {
        outbox::entries()
            .into_iter()
            .filter(|entry| entry.body().is_some_and(|body| is_about(&body)))
            .take(RECENT_ENTRIES)
            .collect()
    };
    let brief = |entry: Memo<Entry>| {
        view! { <li class="entry" data-stage=move || entry.with(|entry| entry.stage.name())>{state(entry)}</li> }.into_any()
    };
    view! { <ul class="entries" aria-live="polite">{rows(list, key, brief)}</ul> }.into_any()
}

fn state(entry: Memo<Entry>) -> AnyView {
    let summary = entry.with_untracked(|entry| untrusted(&entry.summary));
    let stage = Memo::new(move |_| entry.with(|entry| (entry.stage.clone(), entry.is_replaced)));
    let is_provisional = Memo::new(move |_| match stage.get().0 {
        Stage::Scored { height, .. } => app().summary.get().is_none_or(|chain| height > chain.backed.height),
        _ => false,
    });
    let detail = move || {
        match stage.get() {
        (Stage::Queued { .. } | Stage::Pending { .. }, true) => "Replaced by another transfer under its number. It could still be sealed until that one is.".into_any(),
        (Stage::Queued { problem: None }, _) => "Stored here, and being sent.".into_any(),
        (Stage::Queued { problem: Some(problem) }, _) => view! { "Stored here; no hub has taken it, because " {untrusted(&problem)} ". It is tried again by itself." }.into_any(),
        (Stage::Pending { .. }, _) => "The hub says that it has it. It is in no verified block yet.".into_any(),
        (Stage::Sealed { block }, _) => view! { "In verified " {block_link(block.height)} "." }.into_any(),
        (Stage::Final { block }, _) => view! { "In verified " {block_link(block.height)} ", which K blocks now follow." }.into_any(),
        (Stage::Scored { height, change, .. }, _) => {
            view! { <b>{signed_change(change)} " trust"</b> " by " {block_link(height)} {move || is_provisional.get().then_some(", provisional until that is backed")} "." }.into_any()
        }
        (Stage::Expired { reason, .. }, _) => view! { "Its time has passed: " {untrusted(&reason)} "." }.into_any(),
        (Stage::Refused { reason, height: Some(_) }, _) => view! { "It can never be sealed: " {untrusted(&reason)} "." }.into_any(),
        (Stage::Refused { reason, height: None }, _) => view! { "The hub refused it, saying: " {untrusted(&reason)} "." }.into_any(),
    }
    };
    view! { <p class="spread"><span>{summary}</span><span class="tag stage">{move || stage.get().0.name()}</span></p><p class="meta">{detail}</p> }.into_any()
}

fn full_entry(entry: Memo<Entry>) -> AnyView {
    let (first, task) = (entry.get_untracked(), Task::default());
    let overdue = move || {
        let blocks = entry.with(|entry| entry.overdue_blocks(app().tip_height()))?;
        let text = format!(
            "The hub accepted this {} ago and has not sealed it. It may be withholding it: send it to another hub, or save it as a file.",
            format::plural(blocks, "block")
        );
        Some(notice(Tone::Caution, text))
    };
    let (is_possible, is_dead) = (
        Memo::new(move |_| entry.with(Entry::is_still_possible)),
        Memo::new(move |_| entry.with(|entry| !entry.is_still_possible() && entry.stage.block().is_none())),
    );
    let opens_question = [Kind::Market, Kind::Norm, Kind::Proposal, Kind::Nomination]
        .iter()
        .any(|kind| kind.field() == first.field);
    let id = first.id;
    let link = move || {
        (opens_question && entry.with(|entry| entry.stage.block().is_some()))
            .then(|| view! { <a class="button" href=route::question(&id)>"Open it"</a> })
    };
    let discard = move |_| {
        let entry = entry.get_untracked();
        task.run(async move { outbox::discard(&entry).await.map(|()| String::new()) });
    };
    view! {
        <li class="card entry" data-stage=move || entry.with(|entry| entry.stage.name()) data-id=id.to_string()>
            {state(entry)}
            <p class="meta">{first.body().map(|body| key_chip(body.signer()))} " signed " <code>{id.short()}</code> " at " {dom::utc(first.signed_at / 1000)}</p>
            {overdue}
            {move || is_possible.get().then(|| remedies(entry, task))}
            <div class="buttons">{link}{move || is_dead.get().then(|| view! { <button type="button" on:click=discard>"Remove from the list"</button> })}</div>
            {task.view()}
        </li>
    }
    .into_any()
}

fn remedies(entry: Memo<Entry>, task: Task) -> AnyView {
    let first = entry.get_untracked();
    let send = move |hubs: Vec<PinnedHub>| {
        let entry = entry.get_untracked();
        task.run(async move {
            let answers = outbox::send(&entry, &hubs).await;
            match (
                answers.iter().filter(|answer| **answer == Delivery::Accepted).count(),
                answers.into_iter().next(),
            ) {
                (0, Some(Delivery::Refused(why) | Delivery::Failed(why))) => {
                    Err(format!("It was not taken: {why}."))
                }
                (taken, _) => Ok(format!("Taken by {}.", format::plural(taken as u64, "hub"))),
            }
        });
    };
    let form = Form::default();
    let other = form.field("", |text| {
        let (address, own) =
            (links::address(text)?, app().chain().and_then(|chain| chain.hubs.into_iter().next()));
        let hub = PinnedHub::new(address.url, address.slug.or(own.map(|own| own.slug)).unwrap_or_default());
        Ok((hub.clone(), hub.route("")))
    });
    let transfer = first.transfer_slot().map(|(from, nonce)| {
        let cancel = move |_| Draft::of(Transfer { from, to: from, amount: 0, nonce, memo: String::new() }).review();
        let replace = Route::at("new/transfer").with("from", Some(&from.to_string())).with("nonce", Some(&nonce.to_string()));
        view! { <a class="button" href=replace.href()>"Replace"</a><button type="button" on:click=cancel>"Cancel the transfer"</button> }
    });
    let save = move |_| dom::save_bytes(&format!("{}-{}.cbor", first.field, first.id.short()), &first.cbor);
    view! {
        <details hidden=move || entry.with(|entry| entry.is_replaced)>
            <summary>"If it is stuck"</summary>
            <div class="buttons">
                <button type="button" on:click=move |_| send(outbox::willing_hubs())>"Send to every hub"</button>
                <button type="button" on:click=save>"Save as a file"</button>
                {transfer}
            </div>
            <p class="meta">"Anyone can send the file with " <code>"potlight submit FILE --hub URL"</code> "."</p>
            {form.view(move || other.get().map(|hub| send(vec![hub])), view! { {other.line("Another hub", "")}<button type="submit">"Send there"</button> })}
        </details>
    }
    .into_any()
}
