//! The steps that move an [`Outbox`] on. Any of them can be cut off anywhere, or run beside another.
#![allow(async_fn_in_trait, reason = "every caller runs on one thread")]

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    objects::Object,
    sync::Status,
    views::{AccountOf, Fate, PendingOf, Query},
};

use super::{Code, Delivery, Entry, Outbox, Stage};
use crate::draft::lead_blocks;

/// Which chain has been verified, and how far.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Position {
    pub(crate) chain_id: Hash,
    pub(crate) rules_id: Hash,
    pub(crate) tip_height: u64,
    pub(crate) backed_height: u64,
    pub(crate) lead_blocks: u64,
}

impl Position {
    /// That of a client with this status, once it has a chain.
    pub fn of(chain_id: Hash, rules_id: Hash, status: &Status) -> Option<Self> {
        let chain = status.chain.as_ref()?;
        let lead_blocks = lead_blocks(status.source_hub().and_then(|hub| hub.block_seconds));
        Some(Self {
            chain_id,
            rules_id,
            tip_height: chain.tip.height,
            backed_height: chain.backed.height,
            lead_blocks,
        })
    }
}

/// The verified chain.
pub trait Replica {
    /// Why it gives no answer.
    type Error;

    /// Where it stands.
    fn position(&self) -> Result<Position, Self::Error>;

    /// Answers a query.
    async fn ask<Q: Query + Clone>(&self, query: Q) -> Result<Q::Answer, Self::Error>;

    /// What the hub says that `signer` has pending, or nothing if it does not say.
    async fn pool(&self, signer: PublicKey) -> Vec<Object> {
        self.ask(PendingOf(signer)).await.unwrap_or_default()
    }

    /// The subject of a commit, if that can be had and has been hashed against `git_oid`.
    async fn commit_subject(&self, _git_oid: &str) -> Option<String> {
        None
    }
}

/// Where an outbox is stored, and its way to the hubs.
pub trait Platform {
    /// Why storage fails.
    type Error;

    /// The height of the verified tip.
    fn tip_height(&self) -> u64;

    /// The outbox as it is stored now.
    async fn read(&self) -> Result<Outbox, Self::Error>;

    /// Reads, changes and stores the outbox, with nobody else in between.
    async fn change(&self, change: impl FnOnce(&mut Outbox)) -> Result<(), Self::Error>;

    /// Posts an entry, and gives each hub's answer.
    async fn post(&self, entry: &Entry) -> Vec<Delivery>;

    /// Uploads the code that an entry has promised.
    async fn upload(&self, entry: &Entry) -> Delivery;
}

/// What the verified chain shows of an outbox.
pub(crate) struct Sightings {
    position: Position,
    fates: Vec<(Hash, Fate)>,
    nonces: Vec<(PublicKey, u64)>,
}

impl Sightings {
    /// What cannot be answered now is left for the next look.
    pub(crate) async fn of(outbox: &Outbox, replica: &impl Replica) -> Option<Self> {
        let mut seen = Self { position: replica.position().ok()?, fates: Vec::new(), nonces: Vec::new() };
        for entry in outbox.entries() {
            let Some(question) = entry.question() else { continue };
            let Ok(fate) = replica.ask(question).await else { continue };
            let sender = entry.transfer_slot().map(|(sender, _)| sender).filter(|_| fate == Fate::Unsealed);
            seen.fates.push((entry.id, fate));
            if let Some(sender) = sender.filter(|sender| seen.nonces.iter().all(|(known, _)| known != sender))
                && let Ok(account) = replica.ask(AccountOf(sender)).await
            {
                seen.nonces.push((sender, account.nonce));
            }
        }
        // Answers from two tips would not agree with each other, nor with the height that they are put down to.
        (replica.position().ok()? == seen.position).then_some(seen)
    }

    pub(crate) fn enter(&self, outbox: &mut Outbox) {
        for (id, fate) in &self.fates {
            if let Some(entry) = outbox.get_mut(*id) {
                entry.observe(fate.clone(), self.position.tip_height, self.position.backed_height);
            }
        }
        for &(sender, on_chain) in &self.nonces {
            outbox.note_gap(sender, on_chain, self.position.tip_height);
        }
    }
}

/// Looks for every entry in the verified blocks.
pub async fn track<P: Platform>(replica: &impl Replica, platform: &P) -> Result<(), P::Error> {
    let stored = platform.read().await?;
    let Some(seen) = Sightings::of(&stored, replica).await else { return Ok(()) };
    let mut updated = stored.clone();
    seen.enter(&mut updated);
    if updated == stored { Ok(()) } else { platform.change(|outbox| seen.enter(outbox)).await }
}

fn is_refusal(answers: &[Delivery]) -> bool {
    !answers.contains(&Delivery::Accepted)
        && answers.iter().any(|answer| matches!(answer, Delivery::Refused(_)))
}

/// Posts an entry, unless it has been replaced or removed meanwhile.
async fn post<P: Platform>(platform: &P, id: Hash) -> Result<Vec<Delivery>, P::Error> {
    let outbox = platform.read().await?;
    let Some(entry) = outbox.get(id).filter(|entry| entry.is_in_flight() || entry.is_unanswered()) else {
        return Ok(Vec::new());
    };
    let mut answers = platform.post(entry).await;
    if answers.is_empty() {
        answers.push(Delivery::Failed("none of this chain's hubs takes submissions".into()));
    }
    Ok(answers)
}

async fn note<P: Platform>(platform: &P, id: Hash, answers: &[Delivery]) -> Result<(), P::Error> {
    if answers.is_empty() {
        return Ok(());
    }
    platform.change(|outbox| outbox.answered(id, answers, platform.tip_height())).await
}

/// Sends one entry, and gives the hubs' answers. A hub that refuses it is first given what comes before it.
pub async fn send<P: Platform>(platform: &P, id: Hash) -> Result<Vec<Delivery>, P::Error> {
    let mut answers = post(platform, id).await?;
    if is_refusal(&answers) {
        let outbox = platform.read().await?;
        let mut has_news = false;
        for earlier in outbox.get(id).map(|entry| outbox.before(entry)).unwrap_or_default() {
            let theirs = post(platform, earlier.id).await?;
            note(platform, earlier.id, &theirs).await?;
            if !theirs.contains(&Delivery::Accepted) {
                break;
            }
            has_news = true;
        }
        if has_news {
            answers = post(platform, id).await?;
        }
    }
    note(platform, id, &answers).await?;
    Ok(answers)
}

/// Sends what is due, in order.
pub async fn send_due<P: Platform>(platform: &P) -> Result<(), P::Error> {
    let outbox = platform.read().await?;
    let mut outage = Vec::new();
    for entry in outbox.due(platform.tip_height()) {
        if outage.is_empty() {
            let answers = send(platform, entry.id).await?;
            if answers.iter().all(|answer| matches!(answer, Delivery::Failed(_))) {
                outage = answers;
            }
        } else if entry.stage == (Stage::Queued { problem: None }) {
            // It is not posted to hubs that are down, and says why.
            note(platform, entry.id, &outage).await?;
        }
    }
    Ok(())
}

/// Uploads the code of the proposals that a hub has taken.
pub async fn upload_due<P: Platform>(platform: &P) -> Result<(), P::Error> {
    for entry in platform.read().await?.entries() {
        let is_taken = matches!(entry.stage, Stage::Pending { .. }) && entry.is_in_flight();
        let is_sealed = entry.stage.block().is_some();
        if matches!(entry.code(), Some(Code::Promised { .. })) && (is_taken || is_sealed) {
            let answer = platform.upload(entry).await;
            platform.change(|outbox| outbox.uploaded(entry.id, answer)).await?;
        }
    }
    Ok(())
}
