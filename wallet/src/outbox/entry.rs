//! One signed object on its way. Only verified blocks move it past "pending"; a hub's word never does.

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    BlockRef,
    objects::{Body, Kind, Object, Transfer},
    views::{Fate, Track},
};
use serde::{Deserialize, Serialize};

use crate::invitation;

const VERSION: u32 = 1;
/// An honest hub seals an object two blocks after taking it. Twice that is called out.
const OVERDUE_BLOCKS: u64 = 4;
/// A tip that rises by more at once was behind the hub's.
const LONGEST_STEP: u64 = 2;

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

/// Why an entry is not sent unless the user asks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Hold {
    /// It came from a backup, and the user may have paid in another way since.
    Restored,
    /// It came from a file, and would replace a transfer that is on its way.
    Rival,
    /// The program that sent it has had no answer, so whoever ran that will try again.
    Unanswered,
    /// The user was told that a hub refused it.
    Refused,
    /// It was written for signing elsewhere, and has no signature yet.
    Draft,
}

/// What has become of the code that a proposal promised.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants' documentation covers their fields")]
pub enum Code {
    /// No hub has taken it yet, perhaps because of `problem`.
    Promised { problem: Option<String> },
    /// A hub says that it has it.
    Uploaded,
    /// A hub will not take it, for this reason.
    Refused(String),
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
    /// Whether the user has signed another object in its place. It is then never sent again.
    pub is_replaced: bool,
    /// Whether its last stage was seen at or below the backed height, so that tracking is over.
    #[serde(default)]
    is_backed: bool,
    /// The tip's height when it was last sent.
    pub(super) sent_at: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) hold: Option<Hold>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) code: Option<Code>,
    /// The tip's height when it was signed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) signed_height: Option<u64>,
    /// The tip's height when it was last looked for in vain, while pending.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) checked_at: Option<u64>,
    /// The tip's height since when hubs have refused it, for no reason that would pass.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) refused_since: Option<u64>,
    /// An earlier nonce that is neither sealed nor on its way from here.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) missing_nonce: Option<u64>,
    /// The tip's height when the chain was last seen to expect its nonce next.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) next_at: Option<u64>,
    /// Until it is added: whether the user was shown no other transfer under its nonce, and so replaces none.
    #[serde(skip)]
    pub(crate) spares_rivals: bool,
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
            hold: None,
            code: None,
            signed_height: None,
            checked_at: None,
            refused_since: None,
            missing_nonce: None,
            next_at: None,
            spares_rivals: false,
        }
    }

    /// The same for a proposal whose code is to be uploaded.
    pub fn with_code(self) -> Self {
        Self { code: Some(Code::Promised { problem: None }), ..self }
    }

    /// The same for a caller who waits for the hub's answer, and acts on it. A refusal is then final, and what gets
    /// no answer is not sent later, since the caller will try again.
    pub fn attended(self) -> Self {
        Self { hold: Some(Hold::Unanswered), ..self }
    }

    pub(crate) fn into_draft(self) -> Self {
        Self { hold: Some(Hold::Draft), ..self }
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

    /// What it pays, if it is a transfer.
    pub fn transfer(&self) -> Option<Transfer> {
        if self.field != Kind::Transfer.field() {
            return None;
        }
        if let Body::Transfer(transfer) = self.body()? { Some(transfer) } else { None }
    }

    /// Who joins, if it accepts an invitation.
    pub fn invited_key(&self) -> Option<PublicKey> {
        self.transfer().filter(invitation::is_acceptance).map(|transfer| transfer.to)
    }

    /// The sender and nonce, if it is a transfer.
    pub fn transfer_slot(&self) -> Option<(PublicKey, u64)> {
        self.transfer().map(|transfer| (transfer.from, transfer.nonce))
    }

    /// What has become of the code that it promised.
    pub fn code(&self) -> Option<&Code> {
        self.code.as_ref()
    }

    /// The commit whose code must be kept for it: to be uploaded, or to go with it if it is signed again.
    pub fn code_to_keep(&self) -> Option<String> {
        let is_needed = match self.code.as_ref()? {
            Code::Promised { .. } if self.stage.block().is_some() => true,
            _ => self.stage.block().is_none() && !self.is_replaced,
        };
        let Body::Proposal(proposal) = self.body()? else { return None };
        is_needed.then_some(proposal.git_oid)
    }

    /// Whether it only keeps the nonce of a draft that was written for signing elsewhere.
    pub fn is_draft(&self) -> bool {
        self.hold == Some(Hold::Draft)
    }

    pub(crate) fn is_unanswered(&self) -> bool {
        self.hold == Some(Hold::Unanswered) && !self.is_replaced
    }

    /// Whether it is on its way to a block.
    pub fn is_in_flight(&self) -> bool {
        matches!(self.stage, Stage::Queued { .. } | Stage::Pending { .. })
            && !self.is_replaced
            && self.hold.is_none()
    }

    /// Whether it has lost its chance only in blocks that are not backed yet.
    pub(crate) fn may_return(&self) -> bool {
        !self.is_backed && !self.is_still_possible() && self.stage.block().is_none()
    }

    /// Whether someone could still have it sealed.
    pub fn is_still_possible(&self) -> bool {
        matches!(
            self.stage,
            Stage::Queued { .. } | Stage::Pending { .. } | Stage::Refused { height: None, .. }
        )
    }

    /// For how many blocks a hub has held it, if that is too many. Only blocks that it was looked for in count.
    pub fn overdue_blocks(&self, tip_height: u64) -> Option<u64> {
        let Stage::Pending { since } = self.stage else { return None };
        let blocks = tip_height.min(self.checked_at.unwrap_or(tip_height)).saturating_sub(since);
        (blocks >= OVERDUE_BLOCKS && self.is_in_flight()).then_some(blocks)
    }

    /// Whether to send it now. Sending again is harmless, and reaches a hub that has lost it.
    pub fn is_due(&self, tip_height: u64) -> bool {
        let pause = match self.stage {
            Stage::Queued { .. } if self.refused_since.is_none() => 0,
            Stage::Queued { .. } => 1,
            _ => 2,
        };
        self.is_in_flight() && self.sent_at.is_none_or(|sent_at| tip_height.abs_diff(sent_at) >= pause)
    }

    /// Puts it on its way again, because the user has asked for that.
    pub(super) fn revive(&mut self) {
        (self.is_replaced, self.hold, self.refused_since, self.sent_at) = (false, None, None, None);
        if self.is_still_possible() {
            self.stage = Stage::Queued { problem: None };
        }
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
        self.note_check(tip_height);
        if self.stage.block().is_some()
            && !matches!(self.hold, Some(Hold::Unanswered | Hold::Draft | Hold::Restored))
        {
            self.hold = None;
        }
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

    fn note_check(&mut self, tip_height: u64) {
        let Stage::Pending { since } = &mut self.stage else { return };
        // The hub took it at its own tip, which this client had not seen.
        if self.checked_at == Some(*since) && tip_height > *since + LONGEST_STEP {
            *since = tip_height - 1;
        }
        self.checked_at = Some(tip_height);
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
