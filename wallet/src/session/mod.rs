//! The way from fields to a sealed object, for a program without a page: the command line and the npm package.
//! Its caller polls, signs and sends.

mod compose;
mod review;

use std::cell::RefCell;

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    ChainError, Fault,
    history::CacheError,
    objects::{Body, Object},
    sync::{ChainSummary, Client, PinnedChain, PinnedHub, SyncError, Verdict},
    views::{AccountOf, Assess, Query},
};
pub use review::Review;
use serde_json::{Value, json};

use crate::{
    guard::Leak,
    kinds::FieldError,
    outbox::{Delivery, Entry, Stage, in_flight_before, next_nonce},
};

/// Of the objects that a hub refused, which anyone could still send, so many are remembered.
const MAX_REFUSED: usize = 100;

/// Why nothing can be signed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Halt {
    /// A hub contradicts what is pinned.
    #[error("a hub conflicts with the pinned chain: {0}")]
    Conflict(String),
    /// No hub serves a valid chain.
    #[error("the chain does not verify: {0}")]
    Invalid(String),
    /// No hub can be read.
    #[error("the chain cannot be read: {0}")]
    Unreadable(String),
    /// A field is wrong.
    #[error(transparent)]
    Field(#[from] FieldError),
    /// It would publish a secret.
    #[error(transparent)]
    Leak(#[from] Leak),
}

/// A client, and what has been signed on its chain.
pub struct Session {
    /// The client.
    pub client: Client,
    chain_id: Hash,
    rules_id: Hash,
    outbox: RefCell<Vec<Entry>>,
}

impl Session {
    /// A session on `chain`, which `client` follows.
    pub fn new(chain: &PinnedChain, client: Client, outbox: Vec<Entry>) -> Self {
        Self { client, chain_id: chain.chain_id, rules_id: chain.rules_id, outbox: outbox.into() }
    }

    /// What has been signed, oldest first.
    pub fn outbox(&self) -> Vec<Entry> {
        self.outbox.borrow().clone()
    }

    /// The chain, if every hub has just confirmed it. Whoever names a witness does not want one hub's word alone.
    pub fn verified(&self) -> Result<ChainSummary, Halt> {
        let status = self.client.status();
        let problems = status
            .hubs
            .iter()
            .filter_map(|hub| Some(format!("{}: {}", hub.hub.url, hub.standing.problem()?)));
        let refuted =
            status.certification.refutation.as_ref().map(|_| "a certificate has proved false".into());
        let problems = crate::format::visible(&Vec::from_iter(problems.chain(refuted)).join("; "));
        match (status.verdict(), &status.chain) {
            (Verdict::Conflict, _) => Err(Halt::Conflict(problems)),
            (Verdict::Invalid, _) => Err(Halt::Invalid(problems)),
            (Verdict::Replayed | Verdict::Checking, Some(chain))
                if status.source.is_some() && problems.is_empty() =>
            {
                Ok(chain.clone())
            }
            _ if problems.is_empty() => Err(Halt::Unreadable("no hub has served its blocks".into())),
            _ => Err(Halt::Unreadable(problems)),
        }
    }

    /// What has been verified, as JSON.
    pub fn standing(&self) -> Result<Value, Halt> {
        let (chain, status) = (self.verified()?, self.client.status());
        Ok(json!({
            "verdict": if status.is_certified() { "certified" } else { "replayed" },
            "chain_id": self.chain_id,
            "rules_id": self.rules_id,
            "height": chain.tip.height,
            "tip": chain.tip.id,
            "backed_height": chain.backed.height,
            "certified_height": status.certification.base.as_ref().map(|base| base.statement.height),
            "witnessed_height": status.witnessed().map(|witnessed| witnessed.block.height),
        }))
    }

    /// Answers a query. Stored history that turns out to be damaged is fetched again.
    pub async fn ask<Q: Query + Clone>(&self, query: Q) -> Result<Q::Answer, Halt> {
        let mut answer = query.clone().run(&self.client).await;
        if matches!(answer, Err(SyncError::Cache(CacheError::Damaged))) {
            self.client.mark_damaged();
            self.client.poll().await.map_err(|error| Halt::Unreadable(error.to_string()))?;
            answer = query.run(&self.client).await;
        }
        Ok(answer?)
    }

    /// Looks in the verified blocks for what was signed, and gives what is due to be sent again.
    pub async fn track(&self) -> Result<Vec<Entry>, Halt> {
        let ChainSummary { tip, backed, .. } = self.verified()?;
        for entry in self.outbox() {
            let Some(question) = entry.question() else { continue };
            if let Ok(fate) = self.ask(question).await {
                self.change(entry.id, |entry| entry.observe(fate, tip.height, backed.height));
            }
        }
        let mut due = self.outbox();
        due.retain(|entry| entry.is_due(tip.height) && matches!(entry.stage, Stage::Pending { .. }));
        due.sort_by_key(|entry| entry.transfer_slot().map(|(_, nonce)| nonce));
        Ok(due)
    }

    /// Forgets what has been decided for longer than anyone waits for it.
    pub fn tidy(&self) {
        let (tip, mut outbox) = (self.tip_height(), self.outbox.borrow_mut());
        let is_refused = |entry: &Entry| matches!(entry.stage, Stage::Refused { height: None, .. });
        let mut excess =
            0..outbox.iter().filter(|entry| is_refused(entry)).count().saturating_sub(MAX_REFUSED);
        outbox.retain(|entry| match entry.stage {
            Stage::Final { block } | Stage::Scored { block, .. } => tip < block.height + 256,
            Stage::Expired { height, .. } | Stage::Refused { height: Some(height), .. } => tip < height + 256,
            _ => !is_refused(entry) || excess.next().is_none(),
        });
    }

    fn tip_height(&self) -> u64 {
        self.client.status().chain.map_or(0, |chain| chain.tip.height)
    }

    fn change(&self, id: Hash, change: impl FnOnce(&mut Entry)) {
        self.outbox.borrow_mut().iter_mut().find(|entry| entry.id == id).map(change);
    }

    /// Notes an object before it is sent, so that its nonce is not used again. No block up to `since` holds it.
    pub fn record(&self, object: &Object, summary: String, now_ms: i64, since: u64) -> Entry {
        let (entry, mut outbox) = (
            Entry::new(object, self.chain_id, self.rules_id, summary, now_ms, since),
            self.outbox.borrow_mut(),
        );
        outbox.retain(|other| other.id != entry.id);
        let slot = entry.transfer_slot();
        outbox
            .iter_mut()
            .filter(|other| slot.is_some() && other.transfer_slot() == slot)
            .for_each(|other| other.is_replaced = true);
        outbox.push(entry.clone());
        entry
    }

    /// Notes a hub's answer. What never arrived is not sent later, since a script that was told so will sign it anew.
    pub fn delivered(&self, id: Hash, answer: Delivery) {
        self.change(id, |entry| {
            let answer = match (answer, &entry.stage) {
                (Delivery::Failed(problem), Stage::Queued { .. }) => Delivery::Refused(problem),
                (answer, _) => answer,
            };
            entry.delivered(&[answer], self.tip_height());
        });
    }

    /// What `signer` has on its way: from here, and from elsewhere if the hub lists it with a good signature.
    async fn unsealed(&self, signer: PublicKey) -> Vec<Entry> {
        // An entry that was never answered belongs to a run that was cut off.
        let mut entries = self.outbox();
        entries.retain(|entry| !matches!(entry.stage, Stage::Queued { .. }));
        let pending = self.client.pending().await.unwrap_or_default();
        for object in pending.objects().iter().filter(|object| object.body().signer() == signer) {
            if entries.iter().all(|entry| {
                entry.id != object.id() || entry.stage.block().is_none() && !entry.is_in_flight()
            }) && object.verify(&self.chain_id).is_ok()
            {
                entries.push(Entry::new(object, self.chain_id, self.rules_id, String::new(), i64::MAX, 0));
            }
        }
        entries
    }

    async fn free_nonce(&self, sender: PublicKey, unsealed: &[Entry]) -> Result<u64, Halt> {
        Ok(next_nonce(unsealed, sender, self.ask(AccountOf(sender)).await?.nonce))
    }

    /// Gives a transfer the nonce that is free now, which another may have taken since it was composed.
    pub async fn renumber(&self, body: &mut Body) -> Result<(), Halt> {
        if let Body::Transfer(transfer) = body {
            transfer.nonce = self.free_nonce(transfer.from, &self.unsealed(transfer.from).await).await?;
        }
        Ok(())
    }
}

fn assess(body: &Body, unsealed: &[Entry]) -> Assess {
    let mut unsealed = in_flight_before(unsealed, body);
    unsealed.retain(|other| other != body);
    Assess { unsealed, body: body.clone() }
}

impl Halt {
    /// What it means that `hub` could not be verified.
    pub fn of_chain(error: &ChainError, hub: &PinnedHub) -> Self {
        match *error.fault {
            Fault::Read(_) | Fault::NotAChain(_) => Self::Unreadable(format!("{}: {error}", hub.route(""))),
            _ => Self::Invalid(error.to_string()),
        }
    }
}

impl From<SyncError> for Halt {
    fn from(error: SyncError) -> Self {
        Self::Unreadable(crate::format::visible(&error.to_string()))
    }
}
