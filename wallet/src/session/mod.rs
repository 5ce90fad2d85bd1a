//! The way from fields to a sealed object, for a program without a page: the command line and the npm package.
//! Its caller polls, signs and sends.

mod compat;
mod compose;
mod inviting;
mod renewal;
mod review;

use std::{cell::RefCell, pin::Pin};

use potlight_crypto::Hash;
use potlight_light_client::{
    BlockRef, ChainError, Fault,
    history::CacheError,
    objects::Body,
    sync::{ChainSummary, Client, PinnedChain, PinnedHub, SyncError, Verdict},
    views::{HasMilestone, Query},
};
pub use review::{Intent, Review, free_nonce};
use serde_json::{Value, json};

use crate::{
    guard::Leak,
    kinds::FieldError,
    outbox::{
        Entry, Outbox,
        driver::{Position, Replica},
    },
};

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
    outbox: RefCell<Outbox>,
    subjects: Option<Box<SubjectReader>>,
}

/// Gives the subject of the commit with a git oid, once that has been hashed.
pub type SubjectReader = dyn Fn(String) -> Pin<Box<dyn Future<Output = Option<String>>>>;

impl Session {
    /// A session on `chain`, which `client` follows.
    pub fn new(chain: &PinnedChain, client: Client, outbox: Vec<Entry>) -> Self {
        Self {
            client,
            chain_id: chain.chain_id,
            rules_id: chain.rules_id,
            outbox: Outbox::attended(outbox).into(),
            subjects: None,
        }
    }

    /// The same, whose reviews call a proposal by its commit's subject.
    pub fn reading_subjects(self, read: Box<SubjectReader>) -> Self {
        Self { subjects: Some(read), ..self }
    }

    /// What has been signed, oldest first.
    pub fn outbox(&self) -> Vec<Entry> {
        self.outbox.borrow().entries().to_vec()
    }

    /// Reads or changes the outbox. The caller stores [`Self::outbox`] afterwards.
    pub fn with_outbox<T>(&self, act: impl FnOnce(&mut Outbox) -> T) -> T {
        act(&mut self.outbox.borrow_mut())
    }

    /// The chain, if every hub has just confirmed it. Whoever names a witness does not want one hub's word alone.
    pub fn verified(&self) -> Result<ChainSummary, Halt> {
        let status = self.client.status();
        let problems = status.hubs.iter().filter_map(|hub| {
            let forgery = status.forgery_of(&hub.hub).filter(|_| status.certification.refutation.is_some());
            let problem = hub.standing.problem().or(forgery.map(|forgery| forgery.cause().into()))?;
            Some(format!("{}: {problem}", hub.hub.url))
        });
        let refuted = status
            .certification
            .refutation
            .as_ref()
            .map(|refutation| refutation.describe().trim_end_matches('.').into());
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

    /// Refuses a chain that lacks the pinned milestone. One that was replayed has not come by way of it.
    pub async fn check_state_pin(&self, pin: BlockRef) -> Result<(), Halt> {
        self.verified()?;
        let height = pin.height;
        match self.ask(HasMilestone(pin)).await? {
            Some(true) => Ok(()),
            Some(false) => {
                Err(Halt::Invalid(format!("its statement of block {height} is not the pinned one")))
            }
            None => Err(Halt::Invalid(format!("no hub gives the pinned milestone of block {height}"))),
        }
    }

    /// What has been verified, as JSON.
    pub fn standing(&self) -> Result<Value, Halt> {
        let (chain, status) = (self.verified()?, self.client.status());
        Ok(json!({
            "verdict": status.level().as_str(),
            "chain_id": self.chain_id,
            "rules_id": self.rules_id,
            "height": chain.tip.height,
            "tip": chain.tip.id,
            "backed_height": chain.backed.height,
            "certified_height": status.certification.base.as_ref().map(|base| base.statement.height),
            "certified_timestamp": status.certification.base.as_ref().map(|base| base.statement.timestamp),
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

    /// Previews a body, unless there is a conflict.
    pub async fn review(&self, body: Body) -> Result<Review, Halt> {
        self.review_intent(&Intent::exactly(body)).await
    }

    /// Previews an intent as it would be signed now, unless there is a conflict.
    pub async fn review_intent(&self, intent: &Intent) -> Result<Review, Halt> {
        Review::of(self, &self.with_outbox(|outbox| outbox.clone()), intent).await
    }

    /// Forgets what has been decided for longer than anyone waits for it.
    pub fn tidy(&self) {
        self.with_outbox(|outbox| outbox.tidy(self.tip_height()));
    }

    /// The height of the verified tip, or 0.
    pub fn tip_height(&self) -> u64 {
        self.client.status().chain.map_or(0, |chain| chain.tip.height)
    }
}

impl Replica for Session {
    type Error = Halt;

    fn position(&self) -> Result<Position, Halt> {
        self.verified()?;
        Position::of(self.chain_id, self.rules_id, &self.client.status()).ok_or(SyncError::NotReady.into())
    }

    async fn ask<Q: Query + Clone>(&self, query: Q) -> Result<Q::Answer, Halt> {
        Session::ask(self, query).await
    }

    async fn commit_subject(&self, git_oid: &str) -> Option<String> {
        self.subjects.as_ref()?(git_oid.into()).await
    }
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
