//! The one way to sign: every draft is previewed here, against the verified chain, before a key sees it.

use leptos::prelude::*;
use potlight_light_client::{PublicKey, objects::Body};
use potlight_wallet::{
    draft::Reveal,
    format, input,
    keyring::Secret,
    preview::{Detail, Preview},
    recipient::Known,
};

use crate::{
    route::Route,
    state::{app, known, notebook, outbox, query, wallet},
    ui::{
        Form, SecretField, Task, Tone, facts, full_key, key_chip, like_phrase, loaded, look_alike, notice,
        review_dialog, signed_change, untrusted,
    },
};

/// An object that is not signed yet.
#[derive(Clone, PartialEq)]
pub struct Draft {
    pub body: Body,
    /// For a commitment, the secret to store before signing.
    pub reveal: Option<Reveal>,
    /// Whether a transfer takes the next free nonce at the moment of signing, rather than the one that it has.
    pub takes_next_nonce: bool,
}

impl Draft {
    pub fn of(body: impl Into<Body>) -> Self {
        Self { body: body.into(), reveal: None, takes_next_nonce: false }
    }

    /// Who is paid, unless it is the signer.
    fn recipient(&self) -> Option<PublicKey> {
        let Body::Transfer(transfer) = &self.body else { return None };
        Some(transfer.to).filter(|to| *to != transfer.from)
    }

    pub fn review(self) {
        app().draft.set(Some(self));
    }
}

pub fn review() -> AnyView {
    let content = || app().draft.get().map(|draft| untrack(|| content(draft)));
    let is_open = Signal::derive(|| app().draft.with(Option::is_some));
    review_dialog("review-title", is_open, || app().draft.set(None), content.into_any())
}

fn content(draft: Draft) -> AnyView {
    let (signer, draft) = (draft.body.signer(), StoredValue::new(draft));
    let (task, password) = (Task::default(), SecretField::default());
    let assessment = query(move || {
        // While signing, the outbox gains this very object, which must not be previewed as its own rival.
        let is_settled = !task.is_busy();
        draft.with_value(|draft| if is_settled { Some(outbox::assess(&draft.body)) } else { None })
    });
    let recipient = draft.with_value(Draft::recipient);
    let known = known::known(move || recipient.map(|_| known::own_keys()).unwrap_or_default());
    let body = loaded(assessment, move |assessment| {
        let preview = Memo::new(move |old: Option<&Preview>| match old {
            Some(old) if task.is_busy() => old.clone(),
            _ => draft.with_value(|draft| Preview::new(&draft.body, &assessment.get(), &outbox::entries())),
        });
        let obstacle = Memo::new(move |_| match (outbox::signing_pause(), wallet::can_sign(&signer)) {
            (Some(pause), _) => Some(pause.to_owned()),
            (_, false) => Some("This account is only watched: its secret key is not in this wallet.".into()),
            _ => preview.with(|preview| {
                preview.refusal.as_ref().map(|refusal| format!("The chain would refuse this: {refusal}."))
            }),
        });
        let can_sign = Memo::new(move |_| obstacle.with(Option::is_none) && known.with(Option::is_some));
        let submit = move || {
            let (draft, password) = (draft.get_value(), password.take_if_locked());
            can_sign.get().then(|| task.run(sign(draft, password, known)))
        };
        let controls = view! {
            {move || obstacle.get().map(|obstacle| notice(Tone::Bad, untrusted(&obstacle)))}
            <div hidden=move || app().is_unlocked.get() || obstacle.get().is_some()>{password.unlocking(task)}</div>
            {task.view()}
            <div class="buttons">
                {move || can_sign.get().then(|| task.submit("Sign and send"))}
                <button type="button" on:click=|_| app().draft.set(None)>"Cancel"</button>
            </div>
        };
        let warnings = move || known.with(|known| Some(about_recipient(&recipient?, known.as_ref()?)));
        view! { {move || preview.with(|preview| explained(preview, signer, warnings.into_any()))}{Form::default().view(submit, controls)} }.into_any()
    });
    view! { <div class="review">{body}</div> }.into_any()
}

fn about_recipient(key: &PublicKey, known: &Known) -> AnyView {
    let is_new = !known.has_paid(key) && !wallet::can_sign(key);
    let never_paid = match app().base_height.get() {
        Some(height) => format!(
            "You have not paid this key since block {}, where the known history begins.",
            format::count(height)
        ),
        None => "You have never paid this key.".into(),
    } + " Compare all of it, not just its ends, with what its owner gave you.";
    view! { {known.look_alike(key).map(look_alike)}{is_new.then(|| notice(Tone::Caution, never_paid))} }
        .into_any()
}

async fn sign(draft: Draft, password: Option<Secret>, known: Memo<Option<Known>>) -> Result<String, String> {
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
    if app().draft.with_untracked(|open| open.as_ref() != Some(&draft)) {
        return Ok(String::new());
    }
    outbox::sign(draft).await?;
    app().draft.set(None);
    if app().route.with_untracked(|route| route.segments()[0] == "new") {
        Route::at("outbox").go();
    }
    Ok(String::new())
}

fn explained(preview: &Preview, signer: PublicKey, about_recipient: AnyView) -> AnyView {
    let chain = app()
        .chain()
        .map(|chain| view! { {untrusted(&chain.name)} " " <code>{chain.chain_id.short()}</code> });
    let details = preview.details.iter().map(|(name, detail)| match detail {
        Detail::Text(text) => (*name, untrusted(text)),
        Detail::Key(key) => (*name, full_key(*key)),
    });
    let about =
        [("On chain", chain.into_any()), ("As", key_chip(signer))].into_iter().chain(details).collect();
    let outcomes = preview.outcomes.iter().map(|row| {
        view! {
            <tr>
                <th scope="row">{untrusted(&row.label)}</th>
                <td>{format::exact_percent(row.ppm)} " %"</td>
                <td>{row.crowd_ppm.map_or("–".into(), format::percent)}</td>
                <td>{signed_change(row.change)}</td>
            </tr>
        }
    });
    let stakes = preview.worst_case.map(|worst| {
        view! {
            <table class="numbers stakes">
                <thead><tr><th>"If"</th><th>"You say"</th><th>"Crowd"</th><th>"Your trust"</th></tr></thead>
                <tbody>{outcomes.collect_view()}</tbody>
                <tfoot><tr><th scope="row" colspan="3">"Worst case, if the crowd moves against you"</th><td>{signed_change(worst)}</td></tr></tfoot>
            </table>
        }
    });
    let has_phrase = preview
        .details
        .iter()
        .any(|(_, detail)| matches!(detail, Detail::Text(text) if input::contains_phrase(text)));
    let (grave, general): (Vec<_>, Vec<_>) =
        preview.warnings.iter().partition(|warning| warning.hazard.is_grave());
    view! {
        <p class="summary">{untrusted(&preview.summary)}</p>
        {facts(about)}
        {stakes}
        <div class="stack">{has_phrase.then(like_phrase)}{about_recipient}{grave.iter().map(|warning| notice(Tone::Caution, untrusted(&warning.text))).collect_view()}</div>
        <ul class="hazards">{general.iter().map(|warning| view! { <li>{untrusted(&warning.text)}</li> }).collect_view()}</ul>
    }
    .into_any()
}
