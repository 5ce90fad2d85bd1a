//! A running chain's code: who may upload how much, and its refs.

use std::sync::Arc;

use axum::body::Body;
use potlight_code::{OidError, Refs};
use potlight_crypto::Hash;
use tokio::sync::Semaphore;

use super::{Chain, read_from};
use crate::{Payer, Refusal, blocking, http::read_upload};

/// Each upload under way is held in memory. Strangers have slots of their own, so they cannot take the others'.
pub(super) struct UploadSlots {
    endowed: Arc<Semaphore>,
    strangers: Arc<Semaphore>,
}

impl Default for UploadSlots {
    fn default() -> Self {
        Self { endowed: Arc::new(Semaphore::new(3)), strangers: Arc::new(Semaphore::new(16)) }
    }
}

impl Chain {
    pub(super) async fn current_refs(&self) -> Result<Refs, Refusal> {
        let (canonical, code) = (
            self.with_node(|node| node.state().required_merge().map(String::from)).await?,
            self.code.clone(),
        );
        blocking(move || code.refs(canonical.as_deref())).await
    }

    /// An oid vouches for its code, so anyone may send it. It counts against the proposal's author.
    pub(super) async fn take_code(&self, id: Hash, body: Body) -> Result<(), Refusal> {
        let unknown = || Refusal::BreaksRule("this hub has no such proposal, pending or sealed".into());
        let proposal =
            read_from(&self.reader, move |store| store.proposal(&id)).await?.ok_or_else(unknown)?;
        let tip =
            proposal.git_oid.parse().map_err(|error: OidError| Refusal::BreaksRule(error.to_string()))?;
        let (code, author) = (self.code.clone(), proposal.author);
        if blocking(move || code.has_commit(tip)).await? {
            return Ok(());
        }
        let (payer, slots) = match self.with_node(move |node| node.has_standing(&author)).await? {
            true => (Payer::Endowed(author), &self.uploads.endowed),
            false => (Payer::Stranger(author), &self.uploads.strangers),
        };
        let busy = |_| Refusal::Busy("this hub is taking all the uploads that it can; try again shortly");
        let (slot, code) = (slots.clone().try_acquire_owned().map_err(busy)?, self.code.clone());
        let taken = async {
            let upload = read_upload(body, payer.limits()).await?;
            blocking(move || code.receive(tip, &upload, payer).map(|_| drop(slot))).await
        };
        taken.await.map_err(|refusal| match (refusal, payer) {
            (Refusal::PastLimit(reason), Payer::Stranger(_)) => {
                Refusal::PastLimit(format!("{reason}, for a key without endowed trust"))
            }
            (refusal, _) => refusal,
        })
    }
}
