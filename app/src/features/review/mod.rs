//! The one way to sign: every draft is previewed here, against the verified chain, before a key sees it.

mod stakes;

use leptos::{either::EitherOf3, prelude::*};
use potlight_browser::engine::EngineError;
use potlight_light_client::PublicKey;
use potlight_wallet::{
    draft::closing_height,
    format, input,
    keyring::Secret,
    preview::{Detail, Preview, Warning},
    recipient::Known,
    session::Review,
};

use self::stakes::{ALPHA, SmallPrint, StakesTable};
use super::{
    code::CodeInReview,
    form::{LikePhrase, SecretField, SubmitButton, Task, TaskOutcome, UnlockField, ValidatedForm},
    identity::{FullKey, KeyChip},
    recipient::LookAlikeWarning,
    time::When,
};
use crate::{
    route::Route,
    state::{Draft, answers, drafting, following, known, navigation, notebook, outbox, wallet},
    ui::{Fact, Facts, Loaded, Modal, Notice, Paragraphs, Tone, Untrusted},
};

#[component]
pub fn ReviewDialog() -> impl IntoView {
    view! {
        <Modal
            title="Review before signing"
            is_open=|| drafting::UNDER_REVIEW.with(Option::is_some)
            on_close=|| drafting::UNDER_REVIEW.set(None)
        >
            {|| {
                drafting::UNDER_REVIEW
                    .get()
                    .map(|draft| view! { <Reviewing draft=StoredValue::new(draft) /> })
            }}
        </Modal>
    }
}

#[component]
fn Reviewing(
    /// What would be signed.
    draft: StoredValue<Draft>,
) -> impl IntoView {
    let (task, recipient) = (Task::default(), draft.with_value(Draft::recipient));
    // Each review starts from the last, so that heights are chosen anew only once they have passed again.
    let latest = StoredValue::new(draft.get_value().intent);
    let ask = move || {
        outbox::ALL.track();
        // While signing, the outbox gains this very object, which must not be previewed as its own rival.
        (following().summary.with(Option::is_some) && !task.is_busy()).then_some(())
    };
    let answer = answers(Box::new(ask), async move |()| {
        let mut intent = latest.try_get_value().ok_or(EngineError::NotReady)?;
        intent.is_draft = untrack(|| draft.try_with_value(Draft::can_be_signed)) == Some(false);
        let review = outbox::review(intent).await?;
        latest.try_set_value(review.intent().clone());
        Ok(review)
    });
    let known = known::known(move || recipient.map(|_| known::own_keys()).unwrap_or_default());
    view! {
        <div class="review">
            <Loaded answer let:review>
                <Assessed draft review known task />
            </Loaded>
        </div>
    }
}

#[component]
fn Assessed(
    /// What would be signed.
    draft: StoredValue<Draft>,
    /// What the chain makes of it.
    review: Memo<Review>,
    /// Nothing is signed until the recipient has been compared with these.
    known: Memo<Option<Known>>,
    /// The signing.
    task: Task,
) -> impl IntoView {
    let (password, recipient) = (SecretField::default(), draft.with_value(Draft::recipient));
    // Once it is saved, the review stands still, or it would go on to the nonce after its own.
    let (saving, saved) = (Task::default(), RwSignal::new(false));
    let first = review.get_untracked();
    let (signer, body, assessment) = (first.body.signer(), first.body.clone(), first.assessment().clone());
    let is_perpetual = assessment.stakes.as_ref().is_some_and(|stakes| stakes.times > 1);
    let review = Memo::new(move |old: Option<&Review>| match old {
        Some(old) if task.is_busy() || saving.is_busy() || saved.get() => old.clone(),
        _ => review.get(),
    });
    let preview = Memo::new(move |_| review.read().preview.clone());
    let closes = Memo::new(move |_| closing_height(&review.read().body).filter(|_| !is_perpetual));
    let changes = Memo::new(move |_| review.read().changes_since(&first));
    let obstacle = Memo::new(move |_| obstacle(&review.read(), draft.with_value(Draft::can_be_signed)));
    let can_sign = move || obstacle.with(Option::is_none) && known.with(Option::is_some);
    // A commitment's secret is stored only as this wallet signs it, and an invitation's key is nowhere else.
    let has_secret = draft.with_value(|draft| draft.reveal.is_some() || draft.invitation.is_some());
    let can_leave = move || {
        !has_secret
            && !saved.get()
            && outbox::signing_pause().is_none()
            && preview.read().refusal.is_none()
            && known.with(Option::is_some)
    };
    let submit = move || {
        let (draft, password) = (draft.get_value(), password.take_if_locked());
        can_sign().then(|| task.run(sign(draft, review.get(), password, known)))
    };
    let chain = || {
        following().chain().map(|chain| {
            view! {
                <Untrusted text=chain.name />
                " "
                <code>{chain.chain_id.short()}</code>
            }
        })
    };
    // The words of a question that exists are public already, and not the signer's to change.
    let is_about_a_question = assessment.question.is_some();
    let has_phrase = move || {
        !is_about_a_question
            && preview
                .read()
                .details
                .iter()
                .any(|(_, detail)| matches!(detail, Detail::Text(text) if input::contains_phrase(text)))
    };
    let grave_warnings =
        move || preview.get().warnings.into_iter().filter(|warning| warning.hazard.is_grave());
    // A new proposal or nomination has more at stake than its forecast.
    let stakes =
        move || review.with(|review| review.assessment().stakes.clone()).filter(|_| is_about_a_question);
    view! {
        <p class="summary">
            <Untrusted text=move || preview.get().summary />
        </p>
        {move || {
            obstacle
                .get()
                .map(|text| {
                    view! {
                        <Notice tone=Tone::Bad>
                            <Untrusted text />
                        </Notice>
                    }
                })
        }}
        <Facts>
            <Fact name="On chain">{chain}</Fact>
            <Fact name="As">
                <KeyChip key=signer />
            </Fact>
            {move || closes.get().map(closing)}
            {move || {
                preview
                    .get()
                    .details
                    .into_iter()
                    .filter(|(name, detail)| preview.with(|preview| is_worth_a_row(preview, name, detail)))
                    .map(detail)
                    .collect_view()
            }}
        </Facts>
        <StakesTable preview stakes />
        <div class="stack">
            <div class="renewed" aria-live="polite">
                {move || changes.with(|changes| renewal(changes))}
            </div>
            <CodeInReview body assessment />
            <Show when=has_phrase>
                <LikePhrase />
            </Show>
            {move || known.with(|known| Some(about_recipient(&recipient?, known.as_ref()?)))}
            {move || {
                grave_warnings()
                    .map(|Warning { text, .. }| {
                        view! {
                            <Notice tone=Tone::Caution>
                                <Untrusted text />
                            </Notice>
                        }
                    })
                    .collect_view()
            }}
        </div>
        <SmallPrint preview />
        <ValidatedForm on_submit=submit>
            <div hidden=move || wallet::IS_UNLOCKED.get() || obstacle.get().is_some()>
                <UnlockField field=password task />
            </div>
            <TaskOutcome task />
            <TaskOutcome task=saving />
            <div class="buttons">
                <Show when=can_sign>
                    <SubmitButton task label="Sign and send" />
                </Show>
                <Show when=can_leave>
                    <button
                        type="button"
                        on:click=move |_| saving.run(save(draft.get_value(), review.get_untracked(), saved))
                    >
                        "Sign elsewhere"
                    </button>
                </Show>
                <button type="button" on:click=|_| drafting::UNDER_REVIEW.set(None)>
                    "Cancel"
                </button>
            </div>
        </ValidatedForm>
    }
}

/// Why it may not be signed.
fn obstacle(review: &Review, has_key: bool) -> Option<String> {
    let refusal = review.refusal().map(|refusal| format!("The {refusal}."));
    let watched =
        "This account is only watched: its secret key is not in this wallet. Sign elsewhere, where it is.";
    outbox::signing_pause().map(String::from).or(refusal).or((!has_key).then(|| watched.into()))
}

fn renewal(changes: &[String]) -> Option<impl IntoView + use<>> {
    let text =
        format!("Its time ran out while it was open, so this review was refreshed. {}.", changes.join(". "));
    (!changes.is_empty()).then(|| {
        view! {
            <Notice tone=Tone::Caution>
                <Untrusted text />
            </Notice>
        }
    })
}

fn closing(height: u64) -> impl IntoView {
    view! {
        <Fact name="Closes">
            <When height />
        </Fact>
    }
}

/// The others are said by the summary, the date of closing or the small print.
fn is_worth_a_row(preview: &Preview, name: &str, detail: &Detail) -> bool {
    match name {
        "Closes at" => false,
        // Other scripts may read from the right, which they can only do in a row of their own.
        "Question" => !detail.to_string().is_ascii() || !preview.summary.contains(&format!("“{detail}”")),
        ALPHA => preview.outcomes.is_empty(),
        _ => true,
    }
}

fn detail((name, detail): (&'static str, Detail)) -> impl IntoView {
    let value = match detail {
        Detail::Text(text) if name == "Criteria" => EitherOf3::A(view! { <Paragraphs text /> }),
        Detail::Text(text) => EitherOf3::B(view! { <Untrusted text /> }),
        Detail::Key(key) => EitherOf3::C(view! { <FullKey key /> }),
    };
    view! { <Fact name=if name == ALPHA { "Stakes" } else { name }>{value}</Fact> }
}

fn about_recipient(key: &PublicKey, known: &Known) -> impl IntoView + use<> {
    let never_paid = match following().base_height.get() {
        Some(height) => format!(
            "You have not paid this key since block {}, where the known history begins.",
            format::count(height)
        ),
        None => "You have never paid this key.".into(),
    } + " Compare all of it, not just its ends, with what its owner gave you.";
    let never_paid = (!known.has_paid(key) && !wallet::can_sign(key)).then_some(never_paid);
    view! {
        {known.look_alike(key).map(|found| view! { <LookAlikeWarning found /> })}
        {never_paid.map(|text| view! { <Notice tone=Tone::Caution>{text}</Notice> })}
    }
}

async fn save(draft: Draft, shown: Review, saved: RwSignal<bool>) -> Result<String, String> {
    let waiting = outbox::save_unsigned(&shown).await?.unwrap_or_default();
    saved.try_set(true);
    if let Some(sheet) = draft.sheet {
        sheet.erase();
    }
    Ok(format!(
        "The draft is saved. Sign it with “potlight sign FILE --as KEY”, which needs no network, and send the result from the outbox. {waiting}"
    ))
}

async fn sign(
    draft: Draft,
    shown: Review,
    password: Option<Secret>,
    known: Memo<Option<Known>>,
) -> Result<String, String> {
    let has_look_alike =
        || draft.recipient().and_then(|key| known.try_get_untracked()??.look_alike(&key)).is_some();
    let (was_warned, was_locked) = (has_look_alike(), password.is_some());
    wallet::unlock_with(password).await?;
    if was_locked && draft.recipient().is_some() {
        notebook::read_contacts().await;
        if has_look_alike() && !was_warned {
            return Err(
                "Nothing was signed yet. Now that your contacts can be read, there is a new warning above."
                    .into(),
            );
        }
    }
    // Unlocking takes a moment, in which the user may have cancelled.
    if drafting::UNDER_REVIEW.with_untracked(|open| open.as_ref() != Some(&draft)) {
        return Ok(String::new());
    }
    outbox::sign(draft.clone(), &shown).await?;
    if let Some(sheet) = draft.sheet {
        sheet.erase();
    }
    drafting::UNDER_REVIEW.set(None);
    if navigation::route().with_untracked(|route| route.segments()[0] == "new") {
        Route::at("outbox").go();
    }
    Ok(String::new())
}
