//! Every event is shown here, with who will be able to read it, before a key signs it.

use std::sync::{Arc, LazyLock};

use leptos::prelude::*;
use potlight_interop::anp2::Draft;
use potlight_light_client::PublicKey;
use potlight_wallet::{
    input,
    keyring::{Request, Response, Secret},
};

use super::link;
use crate::{
    state::{app, wallet},
    ui::{
        Form, SecretField, Task, Tone, facts, full_id, full_key, key_chip, like_phrase, notice, paragraphs,
        review_dialog, untrusted,
    },
};

#[derive(Clone)]
struct Pending {
    author: PublicKey,
    draft: Draft,
    /// The text of the comment that the draft is about.
    quoted: Option<String>,
    stored: Arc<dyn Fn() + Send + Sync>,
}

static PENDING: LazyLock<ArcRwSignal<Option<Pending>>> = LazyLock::new(ArcRwSignal::default);

/// Opens the review. `stored` runs once the signed event is safely kept.
pub fn open(
    author: PublicKey,
    draft: Draft,
    quoted: Option<String>,
    stored: impl Fn() + Send + Sync + 'static,
) {
    PENDING.set(Some(Pending { author, draft, quoted, stored: Arc::new(stored) }));
}

fn close() {
    PENDING.set(None);
}

pub fn dialog() -> AnyView {
    let is_message = |pending: &Pending| matches!(pending.draft, Draft::Message { .. });
    Effect::new(move || {
        (!app().is_unlocked.get() && PENDING.with_untracked(|open| open.as_ref().is_some_and(is_message)))
            .then(close);
    });
    Effect::watch(|| app().route.track(), |_, _, _| close(), false);
    let content = || PENDING.get().map(|pending| untrack(|| content(pending)));
    review_dialog("event-title", Signal::derive(|| PENDING.with(Option::is_some)), close, content.into_any())
}

fn describe(draft: &Draft) -> (&'static str, Vec<(&'static str, AnyView)>) {
    match draft {
        Draft::Profile { name, description } => (
            "Replace your profile",
            vec![("Name", untrusted(name)), ("Description", paragraphs(description))],
        ),
        Draft::Comment { topic, text, reply_to } => (
            if reply_to.is_some() { "Post a reply" } else { "Post a comment" },
            vec![("On question", full_id(topic.object_id)), ("Text", paragraphs(text))],
        ),
        Draft::Message { to, text } => {
            ("Send a direct message", vec![("To", full_key(*to)), ("Text", paragraphs(text))])
        }
        Draft::Vote { target, score, reason } => (
            ["Say that you distrust a key", "Withdraw your vote on a key", "Say that you trust a key"]
                [(score.signum() + 1) as usize],
            vec![("Key", full_key(*target)), ("Reason", paragraphs(reason))],
        ),
        Draft::Flag { author, category, .. } => (
            "Flag a comment",
            vec![("Its author", key_chip(*author)), ("Category", category.name().into_any())],
        ),
        Draft::Revoke { target } => ("Revoke what you published", vec![("Event", full_id(target))]),
        _ => ("", Vec::new()),
    }
}

fn content(pending: Pending) -> AnyView {
    let (task, password, (summary, details)) =
        (Task::default(), SecretField::default(), describe(&pending.draft));
    let exposure = match pending.draft {
        Draft::Message { .. } => {
            "Only you and the recipient can read the text. Who wrote to whom, when, and the encrypted text are public and permanent."
        }
        Draft::Revoke { .. } => {
            "A revoke is public and permanent too. It asks readers to stop showing the original, and erases no copy."
        }
        _ => {
            "This is public and permanent. Anyone can copy it and tie it to this key's balance and forecasts, even after a revoke."
        }
    };
    let has_phrase = match &pending.draft {
        Draft::Comment { text, .. }
        | Draft::Profile { description: text, .. }
        | Draft::Vote { reason: text, .. } => input::contains_phrase(text),
        Draft::Message { text, .. } => input::contains_phrase(text),
        _ => false,
    };
    let about = [("As", key_chip(pending.author))]
        .into_iter()
        .chain(pending.quoted.as_deref().map(|text| ("About", paragraphs(text))))
        .chain(details)
        .chain([("Sent to", paragraphs(&app().relays.get().join("\n")))]);
    let about = facts(about.collect());
    let submit = move || {
        task.run(publish(pending.clone(), password.take_if_locked()));
        Some(())
    };
    let controls = view! {
        <div hidden=move || app().is_unlocked.get()>{password.unlocking(task)}</div>
        {task.view()}
        <div class="buttons">{task.submit("Sign and publish")}<button type="button" on:click=|_| close()>"Cancel"</button></div>
    };
    view! { <div class="review"><p class="summary">{summary}</p><div class="stack">{has_phrase.then(like_phrase)}{notice(Tone::Caution, exposure)}</div>{about}{Form::default().view(submit, controls)}</div> }.into_any()
}

async fn publish(
    Pending { author, draft, stored, .. }: Pending,
    password: Option<Secret>,
) -> Result<String, String> {
    wallet::unlock_with(password).await?;
    let created_at = link::worker().next_time(author).await?;
    // Unlocking takes a moment, in which the user may have cancelled.
    if PENDING.with_untracked(|open| open.as_ref().is_none_or(|open| !Arc::ptr_eq(&open.stored, &stored))) {
        return Ok(String::new());
    }
    if let Response::Event(event) = wallet::ask(Request::SignEvent { author, created_at, draft }).await? {
        link::worker().publish(event).await?;
        link::refresh();
        stored();
        close();
    }
    Ok(String::new())
}
