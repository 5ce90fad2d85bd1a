//! All that the user has signed, and what to do when some of it is stuck.

use leptos::prelude::*;
use potlight_light_client::{
    Hash,
    objects::{Kind, Transfer},
    sync::PinnedHub,
};
use potlight_wallet::{
    format,
    outbox::{Delivery, Entry, Remedy},
};

use super::signed_file::SignedFile;
use crate::{
    dom,
    features::{
        form::{Form, Task, TaskOutcome, TextField, ValidatedForm},
        identity::KeyChip,
        outbox::EntryState,
        time::Timestamp,
    },
    route::{self, Route},
    state::{Draft, bundle, following, links, outbox},
    ui::{Heading, Memorandum, Rows, ShowMore, Shown},
};

#[component]
pub fn OutboxPage() -> impl IntoView {
    let total = Memo::new(|_| outbox::entries().len());
    let shown = Shown::of(move || total.get());
    let lead = "Everything is stored here before it is sent. Pending is the hub's word; \
                sealed, final and scored come from blocks verified in this browser.";
    view! {
        <Heading title="Outbox" lead />
        <Show when=move || total.get() == 0>
            <p class="empty">
                "You have signed nothing on this chain. "
                <a href="#/questions">"Find a question to forecast."</a>
            </p>
        </Show>
        <ul class="entries">
            <Rows
                each=move || Vec::from_iter(outbox::entries().into_iter().take(shown.get()))
                key=|entry| entry.id.to_string()
                let:entry
            >
                <Signed entry />
            </Rows>
        </ul>
        <ShowMore shown label="Show older" />
        <SignedFile />
    }
}

#[component]
fn Signed(
    /// What was signed.
    entry: Memo<Entry>,
) -> impl IntoView {
    let (first, task) = (entry.get(), Task::default());
    let (id, signer, seconds) =
        (first.id, first.invited_key().or(first.body().map(|body| body.signer())), first.signed_at / 1000);
    let opens_question = matches!(
        Kind::from_field(&first.field),
        Some(Kind::Market | Kind::Norm | Kind::Proposal | Kind::Nomination)
    );
    let remedies = Memo::new(move |_| outbox::status(&entry.read()).remedies);
    let is_sealed = move || entry.read().stage.block().is_some();
    let verb = if first.is_draft() { " drafted " } else { " signed " };
    view! {
        <li
            class="card entry"
            data-stage=move || entry.read().stage.name()
            data-id=id.to_string()
            aria-label=format!("Entry {}", id.short())
        >
            <EntryState entry />
            {first.transfer().and_then(payment)}
            <p class="meta">
                {signer.map(|key| view! { <KeyChip key /> })} {verb} <code>{id.short()}</code> " on "
                <Timestamp seconds />
            </p>
            <Show when=move || remedies.read().contains(&Remedy::Reroute)>
                <IfStuck entry remedies task />
            </Show>
            <div class="buttons">
                <Show when=move || opens_question && is_sealed()>
                    <a class="button" href=route::question(&id)>
                        "Open it"
                    </a>
                </Show>
                {move || remedies.get().into_iter().map(|remedy| button(remedy, entry, task)).collect_view()}
            </div>
            <TaskOutcome task />
        </li>
    }
}

fn payment(Transfer { from, to, memo, .. }: Transfer) -> Option<impl IntoView> {
    (to != from).then(|| view! { <p class="meta">"To " <KeyChip key=to /> " " <Memorandum text=memo /></p> })
}

/// The button for a remedy that takes one press.
fn button(remedy: Remedy, entry: Memo<Entry>, task: Task) -> Option<impl IntoView> {
    let label = match &remedy {
        Remedy::Send => "Send it now".into(),
        Remedy::SignAgain => "Sign again".into(),
        Remedy::Skip(transfer) => format!("Skip number {}", transfer.nonce),
        Remedy::Discard => "Remove from the list".to_owned(),
        _ => return None,
    };
    let press = move |_| task.run(apply(remedy.clone(), entry.get_untracked()));
    Some(view! {
        <button type="button" on:click=press>
            {label}
        </button>
    })
}

async fn apply(remedy: Remedy, entry: Entry) -> Result<String, String> {
    match remedy {
        Remedy::Send => return send(entry.id, outbox::usual_hubs()).await,
        Remedy::SignAgain => {
            bundle::choose_promised(&entry).await;
            Draft::again(&entry).ok_or("This entry cannot be read.")?.review();
        }
        Remedy::Skip(transfer) => Draft::of(transfer).review(),
        Remedy::Discard => outbox::change(|outbox| outbox.discard(entry.id)).await?,
        _ => {}
    }
    Ok(String::new())
}

async fn send(id: Hash, hubs: Vec<PinnedHub>) -> Result<String, String> {
    let answers = outbox::send(id, hubs).await?;
    match (answers.iter().filter(|answer| **answer == Delivery::Accepted).count(), answers.into_iter().next())
    {
        (0, Some(Delivery::Refused(why) | Delivery::Failed(why))) => Err(format!("It was not taken: {why}.")),
        (taken, _) => Ok(format!("Taken by {}.", format::plural(taken as u64, "hub"))),
    }
}

fn read_hub(text: &str) -> Result<(PinnedHub, String), String> {
    let (address, own) =
        (links::address(text)?, following().chain().and_then(|chain| chain.hubs.into_iter().next()));
    let hub = PinnedHub::new(address.url, address.slug.or(own.map(|own| own.slug)).unwrap_or_default());
    Ok((hub.clone(), hub.route("")))
}

#[component]
fn IfStuck(
    /// One that could still be sealed.
    entry: Memo<Entry>,
    /// What the outbox offers for it.
    remedies: Memo<Vec<Remedy>>,
    /// Where the hubs' answers show.
    task: Task,
) -> impl IntoView {
    let (first, form) = (entry.get(), Form::default());
    let (id, other) = (first.id, form.field("", read_hub));
    let send_to = move |hubs| task.run(send(id, hubs));
    let save = move |_| dom::save_bytes(&format!("{}-{}.cbor", first.field, first.id.short()), &first.cbor);
    view! {
        <details>
            <summary>"If it is stuck"</summary>
            <div class="buttons">
                <button type="button" on:click=move |_| send_to(outbox::willing_hubs())>
                    "Send to every hub"
                </button>
                <button type="button" on:click=save>
                    "Save as a file"
                </button>
                {move || remedies.get().into_iter().find_map(replacing)}
            </div>
            <p class="meta">
                "Anyone can send the file with " <code>"potlight submit FILE --hub URL"</code> "."
            </p>
            <ValidatedForm form on_submit=move || other.get().map(|hub| send_to(vec![hub]))>
                <TextField field=other label="Another hub" />
                <button type="submit">"Send there"</button>
            </ValidatedForm>
        </details>
    }
}

fn replacing(remedy: Remedy) -> Option<impl IntoView> {
    let Remedy::Replace(cancellation @ Transfer { from, nonce, .. }) = remedy else { return None };
    let cancel = move |_| Draft::of(cancellation.clone()).review();
    let replace = Route::at("new/transfer")
        .with("from", Some(&from.to_string()))
        .with("nonce", Some(&nonce.to_string()));
    Some(view! {
        <a class="button" href=replace.href()>
            "Replace"
        </a>
        <button type="button" on:click=cancel>
            "Cancel the transfer"
        </button>
    })
}
