//! The bundle that the user has chosen. It waits in memory until a hub has taken its proposal.

use std::{cell::RefCell, rc::Rc};

use leptos::prelude::*;
use potlight_browser::http::{self, PostError};
use potlight_code::{
    Commit, Oid,
    pack::{Limits, within_bytes},
};
use potlight_light_client::{Hash, PublicKey, objects::Body, sync::PinnedHub, views::AccountOf};
use potlight_wallet::outbox::Entry;
use web_sys::File;

use super::{app, code, engine};
use crate::dom;

thread_local! {
    static CHOSEN: RefCell<Option<(Oid, Rc<[u8]>)>> = const { RefCell::new(None) };
}

/// Reads a bundle for a proposal by `author`, within the limits that a hub sets them, and keeps it.
pub async fn choose(file: &File, author: Option<PublicKey>) -> Result<(Oid, Commit), String> {
    let is_endowed = match author {
        Some(author) => engine().query(AccountOf(author)).await.map_or(true, |account| account.endowed > 0),
        None => true,
    };
    let (limit, refusal) =
        (Limits::ENDOWED.pack_bytes, |problem: String| format!("That file cannot be used: {problem}."));
    within_bytes("it", file.size() as u64, limit as u64).map_err(|error| refusal(error.to_string()))?;
    let bytes = dom::read_file(file, limit).await?;
    let (oid, commit) = code::worker().bundle(&bytes, is_endowed).await.map_err(refusal)?;
    CHOSEN.set(Some((oid, bytes[..].into())));
    Ok((oid, commit))
}

fn chosen_for(git_oid: &str) -> Option<Rc<[u8]>> {
    CHOSEN.with_borrow(|chosen| {
        chosen.clone().filter(|(oid, _)| oid.to_string() == git_oid).map(|(_, bytes)| bytes)
    })
}

pub fn is_chosen_for(git_oid: &str) -> bool {
    chosen_for(git_oid).is_some()
}

/// Sends the chosen bundle to `hubs`, if it is for this proposal. It is kept only if that may work later.
pub async fn upload(proposal: Hash, git_oid: &str, hubs: &[PinnedHub]) -> Result<(), String> {
    let Some(bytes) = chosen_for(git_oid) else { return Ok(()) };
    let mut outcome = Err(PostError::Failed("none of this chain's hubs takes uploads".into()));
    for hub in hubs {
        let answer =
            http::post(&hub.route(&format!("code/{proposal}")), "application/octet-stream", &bytes, 202)
                .await;
        outcome = outcome.or(answer);
    }
    if !matches!(outcome, Err(PostError::Failed(_))) && is_chosen_for(git_oid) {
        CHOSEN.take();
    }
    code::retry();
    outcome.map_err(|problem| format!("The code was not uploaded: {problem}."))
}

/// Follows up an entry that `hubs` have just taken.
pub(super) async fn deliver(entry: Entry, hubs: Vec<PinnedHub>) {
    if let Some(Body::Proposal(proposal)) = entry.body()
        && let Err(problem) = upload(entry.id, &proposal.git_oid, &hubs).await
    {
        untrack(|| app().report(format!("{problem} The proposal stands, and its page takes a bundle.")));
    }
}
