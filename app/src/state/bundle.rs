//! The bundle that the user has chosen. It waits in memory until its proposal is signed, and then in storage.

use std::{cell::RefCell, rc::Rc};

use potlight_browser::{
    http::{self, PostError},
    outbox as stored,
};
use potlight_code::{
    Commit, Oid,
    pack::{Limits, within_bytes},
};
use potlight_light_client::{Hash, PublicKey, sync::PinnedHub, views::AccountOf};
use potlight_wallet::outbox::{Delivery, Entry};
use web_sys::File;

use super::{code, engine};
use crate::dom;

thread_local! {
    static CHOSEN: RefCell<Option<(Oid, Rc<[u8]>)>> = const { RefCell::new(None) };
    /// The commit of the bundle that was last read, which no hub may have yet.
    static LAST_READ: RefCell<Option<(Oid, Commit)>> = const { RefCell::new(None) };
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
    LAST_READ.set(Some((oid, commit.clone())));
    Ok((oid, commit))
}

pub(super) fn commit(oid: Oid) -> Option<Commit> {
    LAST_READ.with_borrow(|last| last.clone().filter(|(read, _)| *read == oid)).map(|(_, commit)| commit)
}

pub(super) fn chosen_for(git_oid: &str) -> Option<Rc<[u8]>> {
    CHOSEN.with_borrow(|chosen| {
        chosen.clone().filter(|(oid, _)| oid.to_string() == git_oid).map(|(_, bytes)| bytes)
    })
}

pub fn is_chosen_for(git_oid: &str) -> bool {
    chosen_for(git_oid).is_some()
}

/// Stores the chosen bundle if it is of this commit, and says whether it was.
pub(super) async fn promise(git_oid: &str) -> Result<bool, String> {
    let Some(bytes) = chosen_for(git_oid) else { return Ok(false) };
    stored::keep_bundle(git_oid, &bytes).await.map_err(|error| error.to_string())?;
    Ok(true)
}

/// Chooses the bundle that an entry has promised, for signing it again.
pub async fn choose_promised(entry: &Entry) {
    if let Some(git_oid) = entry.code_to_keep()
        && let (Ok(oid), Ok(Some(bytes))) = (git_oid.parse(), stored::bundle(&git_oid).await)
    {
        CHOSEN.set(Some((oid, bytes.into())));
    }
}

/// One hub that takes it is enough.
pub(super) async fn post(proposal: Hash, bytes: &[u8], hubs: &[PinnedHub]) -> Result<(), PostError> {
    let mut outcome = Err(PostError::Failed("none of this chain's hubs takes uploads".into()));
    for hub in hubs {
        let answer =
            http::post(&hub.route(&format!("code/{proposal}")), "application/octet-stream", bytes, 202).await;
        outcome = outcome.or(answer);
    }
    code::retry();
    outcome
}

pub(super) async fn upload_promised(entry: &Entry, hubs: &[PinnedHub]) -> Delivery {
    let answer = match stored::bundle(&entry.code_to_keep().unwrap_or_default()).await {
        Ok(Some(bytes)) => post(entry.id, &bytes, hubs).await,
        Ok(None) => Err(PostError::Refused("this browser no longer has the bundle".into())),
        Err(error) => Err(PostError::Failed(error.to_string())),
    };
    answer.map_or_else(Delivery::from, |()| Delivery::Accepted)
}
