//! The ways into the outbox: signing, drafting for a key that is elsewhere, and a file that was signed there.

use leptos::prelude::*;
use potlight_browser::{engine::EngineError, js};
use potlight_light_client::{
    PublicKey,
    objects::{Body, Object},
    sync::Verdict,
};
use potlight_wallet::{
    draft::Reveal,
    guard, input,
    invitation::Invitation,
    keyring::{Request, Response},
    outbox::{
        Entry, Outbox,
        driver::{self, Platform},
    },
    preview::Hazard,
    session::{self, Intent, Review},
    unsigned::Unsigned,
};
use wasm_bindgen_futures::spawn_local;

use super::{Chain, entries, take_turn};
use crate::{
    dom,
    state::{Draft, bundle, following, wallet},
};

/// Why nothing may be signed now, if so.
pub fn signing_pause() -> Option<&'static str> {
    match following().status(|status| (status.verdict(), status.chain.is_some())) {
        _ if dom::is_framed() => Some(wallet::FRAMED),
        (Verdict::Conflict, _) => Some(
            "Signing is paused while a hub conflicts with the pinned chain. Settle that under Hubs first.",
        ),
        (_, false) => Some("Signing needs a replayed chain, since the preview is computed from it."),
        _ => None,
    }
}

/// What the chain makes of an intent now.
pub async fn review(intent: Intent) -> Result<Review, EngineError> {
    let chain = Chain::selected().ok_or(EngineError::NotReady)?;
    Review::of(&chain, &Outbox::new(untrack(entries)), &intent).await
}

/// The number of `signer`'s next transfer.
pub async fn free_nonce(signer: PublicKey) -> Result<u64, EngineError> {
    let chain = Chain::selected().ok_or(EngineError::NotReady)?;
    session::free_nonce(&chain, &Outbox::new(untrack(entries)), signer).await
}

fn open_chain() -> Result<Chain, String> {
    match untrack(signing_pause) {
        Some(pause) => Err(pause.into()),
        None => Chain::selected().ok_or("Choose a chain first.".into()),
    }
}

/// Reviews once more, against what is stored and pending now. It fails if the user has not seen all of that.
async fn confirm(chain: &Chain, intent: &Intent, shown: &Review) -> Result<Review, String> {
    let review = Review::of(chain, &chain.read().await?, intent).await.map_err(|error| error.to_string())?;
    if let Some(refusal) = &review.preview.refusal {
        return Err(format!("The chain would refuse this: {refusal}."));
    }
    match review.news_since(shown).first() {
        Some(news) => Err(format!("Nothing was signed yet, because the review has changed. {news}")),
        None => open_chain().map(|_| review),
    }
}

fn not_stored(error: String) -> String {
    format!("Nothing was sent, because it could not be stored first. {error}")
}

/// The leading tab sends whatever is stored. Another does not wait for it, since it may be asleep.
fn send_soon(chain: Chain) {
    if !following().followed.with_untracked(|followed| followed.is_leader) {
        spawn_local(async move { _ = driver::send_due(&chain).await });
    }
}

async fn sign_in_keyring(chain: &Chain, body: &Body, reveal: Option<Reveal>) -> Result<Object, String> {
    match wallet::ask(Request::Sign { chain_id: chain.chain_id, body: Box::new(body.clone()), reveal })
        .await?
    {
        Response::Signed(object) => Ok(*object),
        _ => Err("The keyring did not sign.".into()),
    }
}

/// Signs what `shown` shows of a draft, stores it, and has it sent.
pub async fn sign(draft: Draft, shown: &Review) -> Result<(), String> {
    let _turn = take_turn().await;
    let chain = open_chain()?;
    let review = confirm(&chain, shown.intent(), shown).await?;
    let object = match &draft.invitation {
        Some(token) => {
            let invitation = Invitation::from_token(token).map_err(|error| error.to_string())?;
            Object::sign(review.body.clone(), &chain.chain_id, invitation.signing_key())
        }
        None => sign_in_keyring(&chain, &review.body, draft.reveal).await?,
    };
    let mut entry = review.entry(&object, js::now_ms());
    if let Body::Proposal(proposal) = &review.body
        && bundle::promise(&proposal.git_oid).await.map_err(not_stored)?
    {
        entry = entry.with_code();
    }
    let store = |outbox: &mut Outbox| {
        if let Some(missed) = draft.renews {
            outbox.supersede(missed);
        }
        outbox.add(entry);
    };
    chain.change(store).await.map_err(not_stored)?;
    send_soon(chain);
    Ok(())
}

/// Saves what `shown` shows as a file for `potlight sign`. A transfer keeps its nonce from later drafts.
/// Gives what it must wait for, if anything.
pub async fn save_unsigned(shown: &Review) -> Result<Option<String>, String> {
    let _turn = take_turn().await;
    let chain = open_chain()?;
    let mut intent = shown.intent().clone();
    intent.is_draft = true;
    let review = confirm(&chain, &intent, shown).await?;
    guard::glance_at(&review.body).map_err(|leak| leak.to_string())?;
    if let Some(reservation) = review.reservation(js::now_ms()) {
        chain.change(|outbox| outbox.add(reservation)).await?;
    }
    dom::save_bytes(
        &format!("draft-{:.8}.json", review.id.to_string()),
        review.unsigned().to_json().as_bytes(),
    );
    let waiting = review.preview.warnings.into_iter().find(|warning| warning.hazard == Hazard::WaitsForDraft);
    Ok(waiting.map(|warning| warning.text))
}

/// Stores an object that was signed elsewhere, and has it sent.
pub async fn send_signed(file: &[u8]) -> Result<(), String> {
    let chain = open_chain()?;
    let object = Object::decode_any(file, &chain.chain_id).ok_or_else(|| {
        match (input::refuse_archive(file), Unsigned::parse(file)) {
            (Err(error), _) => error.to_string(),
            (_, Ok(_)) => {
                "That is a draft. Sign it with “potlight sign”, and choose the file that that writes.".into()
            }
            _ => "That file is not one signed object.".into(),
        }
    })?;
    object.verify(&chain.chain_id).map_err(|violation| {
        format!("It was not sent: {violation}. It may have been signed for another chain.")
    })?;
    guard::glance_at(object.body()).map_err(|leak| leak.to_string())?;
    let _turn = take_turn().await;
    let review = review(Intent::exactly(object.body().clone())).await.map_err(|error| error.to_string())?;
    // It may have been sent before, and so be in any block.
    let since = following().base_height.get_untracked().unwrap_or(0);
    let entry =
        Entry::new(&object, chain.chain_id, chain.rules_id, review.preview.summary, js::now_ms(), since);
    chain.change(|outbox| outbox.import(entry)).await.map_err(not_stored)?;
    send_soon(chain);
    Ok(())
}
