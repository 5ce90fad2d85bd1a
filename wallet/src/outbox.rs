//! Signed objects on their way. Only verified blocks move one past "pending"; a hub's word never does.

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    BlockRef,
    objects::{Body, Kind, Object},
    views::{Fate, Track},
};
use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;
/// An honest hub seals an object two blocks after taking it. Twice that is called out.
const OVERDUE_BLOCKS: u64 = 4;

/// How far an object has come.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[allow(missing_docs, reason = "the variants' documentation covers their fields")]
pub enum Stage {
    /// Stored here and taken by no hub yet, perhaps because of `problem`.
    Queued { problem: Option<String> },
    /// A hub says that it took it, when the tip was at height `since`.
    Pending { since: u64 },
    /// In a verified block.
    Sealed { block: BlockRef },
    /// In a verified block that K blocks follow.
    Final { block: BlockRef },
    /// Scored in full by `height`, for a `change` in mT.
    Scored { block: BlockRef, height: u64, change: i128 },
    /// The verified chain shows at `height` that its time has passed.
    Expired { reason: String, height: u64 },
    /// The verified chain shows at `height` that it can never be sealed, or without a height, a hub refused it.
    Refused { reason: String, height: Option<u64> },
}

impl Stage {
    /// The stage in one word.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Queued { .. } => "queued",
            Self::Pending { .. } => "pending",
            Self::Sealed { .. } => "sealed",
            Self::Final { .. } => "final",
            Self::Scored { .. } => "scored",
            Self::Expired { .. } => "expired",
            Self::Refused { .. } => "refused",
        }
    }

    /// The block that holds the object.
    pub fn block(&self) -> Option<BlockRef> {
        match self {
            Self::Sealed { block } | Self::Final { block } | Self::Scored { block, .. } => Some(*block),
            _ => None,
        }
    }
}

/// What a hub answered to an object.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Delivery {
    /// It says that it has stored the object.
    Accepted,
    /// It will not take the object, for this reason.
    Refused(String),
    /// It could not be asked, or asks for patience.
    Failed(String),
}

/// One signed object, and what is known of it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    version: u32,
    /// The object's id.
    pub id: Hash,
    /// The chain that it was signed for.
    pub chain_id: Hash,
    /// The rules that it is tracked under.
    pub rules_id: Hash,
    /// The payload field of its kind.
    pub field: String,
    /// The signed object.
    #[serde(with = "hex")]
    pub cbor: Vec<u8>,
    /// What the preview called it.
    pub summary: String,
    /// When it was signed, in Unix milliseconds of the local clock.
    pub signed_at: i64,
    /// The backed height when it was signed, above which any block that holds it must lie.
    since: u64,
    /// How far it has come.
    pub stage: Stage,
    /// Whether the user has signed another transfer under its nonce. It is then never sent again.
    pub is_replaced: bool,
    /// Whether its last stage was seen at or below the backed height, so that tracking is over.
    #[serde(default)]
    is_backed: bool,
    /// The tip's height when it was last sent.
    sent_at: Option<u64>,
}

impl Entry {
    /// A new entry, to be stored before the object is sent anywhere.
    pub fn new(
        object: &Object,
        chain_id: Hash,
        rules_id: Hash,
        summary: String,
        signed_at: i64,
        backed_height: u64,
    ) -> Self {
        Self {
            version: VERSION,
            id: object.id(),
            chain_id,
            rules_id,
            field: object.kind().field().into(),
            cbor: object.encode(),
            summary,
            signed_at,
            since: backed_height,
            stage: Stage::Queued { problem: None },
            is_replaced: false,
            is_backed: false,
            sent_at: None,
        }
    }

    /// Reads the stored form, unless it is damaged or from a newer version.
    pub fn from_json(json: &str) -> Option<Self> {
        serde_json::from_str(json)
            .ok()
            .filter(|entry: &Self| entry.version == VERSION && entry.body().is_some())
    }

    /// The stored form.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// What was signed.
    pub fn body(&self) -> Option<Body> {
        let object = Object::decode(Kind::from_field(&self.field)?, &self.cbor, &self.chain_id).ok()?;
        (object.id() == self.id).then(|| object.body().clone())
    }

    /// The sender and nonce, if it is a transfer.
    pub fn transfer_slot(&self) -> Option<(PublicKey, u64)> {
        if let Body::Transfer(transfer) = self.body()? { Some((transfer.from, transfer.nonce)) } else { None }
    }

    /// Whether it is on its way to a block.
    pub fn is_in_flight(&self) -> bool {
        matches!(self.stage, Stage::Queued { .. } | Stage::Pending { .. }) && !self.is_replaced
    }

    /// Whether someone could still have it sealed.
    pub fn is_still_possible(&self) -> bool {
        matches!(
            self.stage,
            Stage::Queued { .. } | Stage::Pending { .. } | Stage::Refused { height: None, .. }
        )
    }

    /// For how many blocks a hub has held it, if that is too many.
    pub fn overdue_blocks(&self, tip_height: u64) -> Option<u64> {
        let Stage::Pending { since } = self.stage else { return None };
        Some(tip_height.saturating_sub(since)).filter(|blocks| *blocks >= OVERDUE_BLOCKS && !self.is_replaced)
    }

    /// Whether to send it now. Sending again is harmless, and reaches a hub that has lost it.
    pub fn is_due(&self, tip_height: u64) -> bool {
        let is_unanswered = matches!(self.stage, Stage::Queued { .. });
        self.is_in_flight() && (is_unanswered || self.sent_at.is_none_or(|sent_at| tip_height >= sent_at + 2))
    }

    /// Notes the answers of the hubs that it was sent to. One that takes it is enough.
    pub fn delivered(&mut self, answers: &[Delivery], tip_height: u64) {
        if !self.is_still_possible() {
            return;
        }
        self.sent_at = Some(tip_height);
        let failure = answers
            .iter()
            .find_map(|answer| if let Delivery::Failed(problem) = answer { Some(problem) } else { None });
        let is_pending = matches!(self.stage, Stage::Pending { .. });
        self.stage = match (answers.first(), failure) {
            _ if is_pending && (answers.contains(&Delivery::Accepted) || failure.is_some()) => return,
            _ if answers.contains(&Delivery::Accepted) => Stage::Pending { since: tip_height },
            (Some(Delivery::Refused(reason)), None) => {
                Stage::Refused { reason: reason.clone(), height: None }
            }
            (_, problem) => Stage::Queued { problem: problem.cloned() },
        };
    }

    /// What to ask the chain, unless the answer can no longer change.
    pub fn question(&self) -> Option<Track> {
        let body = self.body().filter(|_| !self.is_backed)?;
        Some(Track { body, since: self.since, last_seen: self.stage.block() })
    }

    /// Takes over what the verified chain shows.
    pub fn observe(&mut self, fate: Fate, tip_height: u64, backed_height: u64) {
        self.move_to(fate, tip_height);
        let decided_at = match self.stage {
            Stage::Final { block } if self.body().is_some_and(|body| body.probs_ppm().is_none()) => {
                Some(block.height)
            }
            Stage::Scored { height, .. } | Stage::Expired { height, .. } => Some(height),
            Stage::Refused { height, .. } => height,
            _ => None,
        };
        // Only now, with a fresh answer: a reorganisation can replace a block and back its height in one step.
        self.is_backed = decided_at.is_some_and(|height| height <= backed_height);
    }

    fn move_to(&mut self, fate: Fate, tip_height: u64) {
        self.stage = match (fate, &self.stage) {
            (Fate::Sealed(sealing), _) => match sealing.scored {
                Some((height, change)) => Stage::Scored { block: sealing.block, height, change },
                None if sealing.is_final => Stage::Final { block: sealing.block },
                None => Stage::Sealed { block: sealing.block },
            },
            (Fate::Expired(_), Stage::Expired { .. })
            | (Fate::Displaced(_), Stage::Refused { height: Some(_), .. }) => return,
            (Fate::Expired(reason), _) => Stage::Expired { reason, height: tip_height },
            (Fate::Displaced(reason), _) => Stage::Refused { reason, height: Some(tip_height) },
            (Fate::Unsealed, _) if self.is_still_possible() => return,
            // A reorganisation has undone what was seen.
            (Fate::Unsealed, _) => {
                self.sent_at = None;
                Stage::Pending { since: tip_height }
            }
        };
    }

    /// Forgets where it was seen, for when the user resets the pin and even backed blocks may go.
    pub fn reopen(&mut self) {
        (self.since, self.sent_at, self.is_backed) = (0, None, false);
        if let Some(block) = self.stage.block() {
            self.stage = Stage::Sealed { block };
        }
    }
}

/// The first nonce from `on_chain` on that none of a sender's transfers holds.
pub fn next_nonce(entries: &[Entry], sender: PublicKey, on_chain: u64) -> u64 {
    // One that is sealed counts too: another tab may have seen a block that this one has not.
    let holding = entries.iter().filter(|entry| entry.is_in_flight() || entry.stage.block().is_some());
    let taken: Vec<_> = holding.filter_map(Entry::transfer_slot).collect();
    (on_chain..).find(|nonce| !taken.contains(&(sender, *nonce))).unwrap_or(on_chain)
}

/// What is on its way, in the order that the chain needs it, leaving out what `draft` would replace.
pub fn in_flight_before(entries: &[Entry], draft: &Body) -> Vec<Body> {
    let nonce = |body: &Body| if let Body::Transfer(transfer) = body { Some(transfer.nonce) } else { None };
    let mut entries: Vec<&Entry> = entries.iter().filter(|entry| entry.is_in_flight()).collect();
    entries.sort_by_key(|entry| entry.signed_at);
    let is_earlier =
        |body: &Body| body.signer() != draft.signer() || nonce(draft).is_none() || nonce(body) < nonce(draft);
    let mut bodies: Vec<Body> = entries.into_iter().filter_map(Entry::body).filter(is_earlier).collect();
    bodies.sort_by_key(nonce);
    bodies
}

/// Whether a key has signed a vote on the block at `height`, whatever has become of it.
pub fn has_voted(entries: &[Entry], voter: &PublicKey, height: u64) -> bool {
    let mut bodies = entries.iter().filter_map(Entry::body);
    bodies.any(|body| matches!(body, Body::BlockVote(vote) if vote.voter == *voter && vote.height == height))
}
