//! Every event is shown here, with who will be able to read it, before a key signs it.

use std::sync::{Arc, LazyLock};

use leptos::prelude::*;
use potlight_interop::anp2::Draft;
use potlight_light_client::PublicKey;
use potlight_wallet::keyring::Secret;

use super::{
    draft::{DraftFacts, exposure, has_phrase, summary},
    link,
};
use crate::{
    features::{
        form::{LikePhrase, SecretField, SubmitButton, Task, TaskOutcome, UnlockField, ValidatedForm},
        identity::KeyChip,
    },
    state::{navigation, relays, wallet},
    ui::{Fact, Facts, Modal, Notice, Paragraphs, Tone},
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

/// A message is readable only while the wallet is unlocked.
fn close_message_if_locked() {
    let is_message = |pending: &Pending| matches!(pending.draft, Draft::Message { .. });
    if !wallet::IS_UNLOCKED.get() && PENDING.with_untracked(|open| open.as_ref().is_some_and(is_message)) {
        close();
    }
}

#[component]
pub fn ReviewDialog() -> impl IntoView {
    Effect::new(close_message_if_locked);
    Effect::watch(|| navigation::route().track(), |_, _, _| close(), false);
    let is_open = Signal::derive(|| PENDING.with(Option::is_some));
    view! {
        <Modal title="Review before signing" is_open on_close=close>
            {|| PENDING.get().map(|pending| view! { <Review pending /> })}
        </Modal>
    }
}

#[component]
fn Review(
    /// What would be signed.
    pending: Pending,
) -> impl IntoView {
    let Pending { author, draft, quoted, .. } = pending.clone();
    let (summary, exposure, has_phrase) = (summary(&draft), exposure(&draft), has_phrase(&draft));
    view! {
        <div class="review">
            <p class="summary">{summary}</p>
            <div class="stack">
                <Show when=move || has_phrase>
                    <LikePhrase />
                </Show>
                <Notice tone=Tone::Caution>{exposure}</Notice>
            </div>
            <Facts>
                <Fact name="As">
                    <KeyChip key=author />
                </Fact>
                {quoted
                    .map(|text| {
                        view! {
                            <Fact name="About">
                                <Paragraphs text />
                            </Fact>
                        }
                    })}
                <DraftFacts draft />
                <Fact name="Sent to">
                    <Paragraphs text=relays::IN_USE.get_untracked().join("\n") />
                </Fact>
            </Facts>
            <SignForm pending />
        </div>
    }
}

#[component]
fn SignForm(
    /// What it signs.
    pending: Pending,
) -> impl IntoView {
    let (task, password) = (Task::default(), SecretField::default());
    let on_submit = move || {
        task.run(publish(pending.clone(), password.take_if_locked()));
        Some(())
    };
    view! {
        <ValidatedForm on_submit>
            <div hidden=move || wallet::IS_UNLOCKED.get()>
                <UnlockField field=password task />
            </div>
            <TaskOutcome task />
            <div class="buttons">
                <SubmitButton task label="Sign and publish" />
                <button type="button" on:click=|_| close()>
                    "Cancel"
                </button>
            </div>
        </ValidatedForm>
    }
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
    link::publish(author, created_at, draft).await?;
    stored();
    close();
    Ok(String::new())
}
