//! The one way to sign: every draft is previewed here, against the verified chain, before a key sees it.

use leptos::prelude::*;
use potlight_light_client::objects::Body;
use potlight_wallet::{
    draft::Reveal,
    format,
    keyring::Secret,
    preview::{Detail, Preview},
};

use crate::{
    route::Route,
    state::{app, outbox, query, wallet},
    ui::{
        Form, SecretField, Task, Tone, facts, full_key, key_chip, loaded, notice, review_dialog,
        signed_change, untrusted,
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
        let submit = move || {
            let (draft, password) = (draft.get_value(), password.take_if_locked());
            obstacle.get().is_none().then(|| task.run(sign(draft, password)))
        };
        let controls = view! {
            {move || obstacle.get().map(|obstacle| notice(Tone::Bad, untrusted(&obstacle)))}
            <div hidden=move || app().is_unlocked.get() || obstacle.get().is_some()>{password.password("Password", "current-password")}</div>
            {task.view()}
            <div class="buttons">
                {move || obstacle.with(Option::is_none).then(|| task.submit("Sign and send"))}
                <button type="button" on:click=|_| app().draft.set(None)>"Cancel"</button>
            </div>
        };
        view! { {move || preview.with(|preview| explained(preview, signer))}{Form::default().view(submit, controls)} }.into_any()
    });
    view! { <div class="review">{body}</div> }.into_any()
}

async fn sign(draft: Draft, password: Option<Secret>) -> Result<String, String> {
    wallet::unlock_with(password).await?;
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

fn explained(preview: &Preview, signer: potlight_light_client::PublicKey) -> AnyView {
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
    let (grave, general): (Vec<_>, Vec<_>) =
        preview.warnings.iter().partition(|warning| warning.hazard.is_grave());
    view! {
        <p class="summary">{untrusted(&preview.summary)}</p>
        {facts(about)}
        {stakes}
        <div class="stack">{grave.iter().map(|warning| notice(Tone::Caution, untrusted(&warning.text))).collect_view()}</div>
        <ul class="hazards">{general.iter().map(|warning| view! { <li>{untrusted(&warning.text)}</li> }).collect_view()}</ul>
    }
    .into_any()
}
