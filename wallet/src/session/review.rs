//! A preview of what the user means to sign, as it would be signed now.

use potlight_crypto::{Hash, PublicKey, Signature};
use potlight_light_client::{
    BlockRef,
    objects::{Body, Object},
    policy::approval,
    state::Subject,
    views::{AccountOf, Assess, Assessment, Fate, OverviewOf, Screen, Track},
};
use serde_json::{Value, json};

use super::renewal;
use crate::{
    outbox::{
        Entry, Outbox,
        driver::{Position, Replica},
        next_nonce,
    },
    preview::{Hazard, Preview, Purpose, TRANSFER_NUMBER, details_as_json, of_main_line, of_quorum},
    unsigned::{Unsigned, spent},
};

/// What the user means to sign, and what of it may change until then.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Intent {
    /// The object.
    pub body: Body,
    /// Whether a transfer takes the next free nonce, rather than the one that it has.
    pub takes_next_nonce: bool,
    /// Whether it is written for signing elsewhere.
    pub is_draft: bool,
    /// The tip's height when its heights were chosen, if they are to be chosen anew once they have passed.
    pub renewable_since: Option<u64>,
    /// What a transfer is for.
    pub purpose: Purpose,
}

impl Intent {
    /// To sign exactly this.
    pub fn exactly(body: Body) -> Self {
        Self {
            body,
            takes_next_nonce: false,
            is_draft: false,
            renewable_since: None,
            purpose: Purpose::Plain,
        }
    }

    pub(crate) fn for_purpose(body: Body, purpose: Purpose) -> Self {
        Self { purpose, ..Self::exactly(body) }
    }

    /// To approve a proposal as `maintainer`.
    pub fn approving(maintainer: PublicKey, proposal: &Hash) -> Self {
        Self { takes_next_nonce: true, ..Self::exactly(approval(maintainer, proposal, 0).into()) }
    }

    /// To sign again what has missed its chance.
    pub fn again(entry: &Entry) -> Option<Self> {
        let renewable_since = Some(entry.signed_height.unwrap_or(u64::MAX));
        let takes_next_nonce = entry.transfer_slot().is_some();
        Some(Self { takes_next_nonce, renewable_since, ..Self::exactly(entry.body()?) })
    }
}

/// What the verified chain makes of a body.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Review {
    /// What would be signed.
    pub body: Body,
    /// Its id.
    pub id: Hash,
    /// What the page would show.
    pub preview: Preview,
    /// The block that holds this very object already.
    pub sealed: Option<BlockRef>,
    /// Whether this very object was sent before, and no hub answered.
    pub is_retry: bool,
    /// The setting of the hub's policy that the preview's refusal comes from, unless that is the chain's own.
    pub policy_setting: Option<String>,
    intent: Intent,
    position: Position,
    assessment: Assessment,
}

/// The nonce for a transfer by `signer` that must be known before it is reviewed, as an invitation's is.
pub async fn free_nonce<R: Replica>(
    replica: &R,
    outbox: &Outbox,
    signer: PublicKey,
) -> Result<u64, R::Error> {
    let known = with_pool(replica, outbox, signer).await?;
    Ok(next_nonce(known.entries(), signer, replica.ask(AccountOf(signer)).await?.nonce))
}

/// An outbox, and what `signer` has pending from elsewhere.
pub(super) async fn with_pool<R: Replica>(
    replica: &R,
    outbox: &Outbox,
    signer: PublicKey,
) -> Result<Outbox, R::Error> {
    let Position { chain_id, rules_id, .. } = replica.position()?;
    let mut entries = outbox.entries().to_vec();
    for object in replica.pool(signer).await {
        if outbox.get(object.id()).is_none_or(|own| own.stage.block().is_none() && !own.is_in_flight()) {
            entries.push(Entry::new(&object, chain_id, rules_id, String::new(), i64::MAX, 0));
        }
    }
    Ok(Outbox::new(entries))
}

/// The oid of the proposal that `body` makes, bets on or approves.
fn commit_of<'a>(body: &'a Body, assessment: &'a Assessment) -> Option<&'a String> {
    match (body, assessment.question.as_ref().map(|card| &card.question.subject)) {
        (Body::Proposal(proposal), _) | (_, Some(Subject::Proposal(proposal))) => Some(&proposal.git_oid),
        _ => None,
    }
}

impl Review {
    /// Reviews an intent, given what has been signed before.
    pub async fn of<R: Replica>(replica: &R, outbox: &Outbox, intent: &Intent) -> Result<Self, R::Error> {
        let mut intent = intent.clone();
        let signer = intent.body.signer();
        // The pool comes first: what leaves it meanwhile is then on the chain.
        let known = with_pool(replica, outbox, signer).await?;
        let on_chain = replica.ask(AccountOf(signer)).await?.nonce;
        let position = replica.position()?;
        if let (Body::Transfer(transfer), true) = (&mut intent.body, intent.takes_next_nonce) {
            transfer.nonce = known.nonce_for(transfer, on_chain, intent.is_draft);
        }
        if let Some(tried) = outbox.earlier_try(&intent.body) {
            (intent.body, intent.renewable_since) = (tried, None);
        }
        let is_draft = intent.is_draft;
        let assess = |body: &Body| Assess {
            unsealed: known.supposed_before(body, on_chain, is_draft),
            body: body.clone(),
        };
        let mut assessment = replica.ask(assess(&intent.body)).await?;
        if let Some(body) = renewal::renewed(replica, &known, &intent, &assessment, position).await {
            let renewed = replica.ask(assess(&body)).await?;
            if renewed.refusal.is_none() {
                (intent.body, intent.renewable_since, assessment) =
                    (body, Some(position.tip_height), renewed);
            }
        }
        let body = intent.body.clone();
        if let Err(violation) = body.check_form(&position.chain_id) {
            assessment.refusal = Some(violation.to_string());
        }
        let fate = match assessment.refusal {
            Some(_) => replica.ask(Track { body: body.clone(), since: 0, last_seen: None }).await.ok(),
            None => None,
        };
        let sealed = if let Some(Fate::Sealed(sealing)) = fate { Some(sealing.block) } else { None };
        let id = body.id(&position.chain_id);
        let is_retry = outbox.get(id).is_some_and(Entry::is_unanswered);
        if is_retry && sealed.is_some() {
            assessment.refusal = None;
        }
        let bonus = match body {
            Body::Nomination(_) => replica.ask(OverviewOf).await?.params.core_adopt_bonus_base_mtrust,
            _ => 0,
        };
        let mut preview = Preview::with_bonus(&body, &assessment, known.entries(), bonus);
        if let Body::Transfer(transfer) = &body {
            preview.explain(intent.purpose, transfer);
        }
        let git_oid = commit_of(&body, &assessment);
        if let Some(git_oid) = git_oid
            && let Some(subject) = replica.commit_subject(git_oid).await
        {
            preview.name_commit(git_oid, &subject);
        }
        let mut policy_setting = None;
        if preview.refusal.is_none() && sealed.is_none() {
            let screening = replica.ask(Screen(assess(&body).unsealed, body.clone())).await?;
            preview.warnings.splice(0..0, screening.quorum_after.as_ref().and_then(of_quorum));
            if let Some(after) = &screening.main_line_after {
                let subject = replica.commit_subject(after).await;
                let named = subject.map_or(format!("{after:.10}"), |subject| format!("“{subject}”"));
                preview.warnings.insert(0, of_main_line(git_oid == Some(after), &named));
            }
            preview.refusal = screening.breach.as_ref().map(ToString::to_string);
            policy_setting = screening.breach.map(|breach| breach.setting);
        }
        Ok(Self { body, id, preview, sealed, is_retry, policy_setting, intent, position, assessment })
    }

    /// Who would refuse it and why, to follow "the".
    pub fn refusal(&self) -> Option<String> {
        let who = if self.policy_setting.is_some() { "hub" } else { "chain" };
        self.preview.refusal.as_ref().map(|refusal| format!("{who} would refuse this: {refusal}"))
    }

    /// The intent with the heights that are shown here, to be reviewed again just before signing.
    pub fn intent(&self) -> &Intent {
        &self.intent
    }

    /// The facts that the preview was made of.
    pub fn assessment(&self) -> &Assessment {
        &self.assessment
    }

    /// How what would be signed differs from what `earlier` showed. A new nonce changes nothing for the user.
    pub fn changes_since(&self, earlier: &Self) -> Vec<String> {
        let mut changes = Vec::new();
        if self.id == earlier.id {
            return changes;
        }
        if self.preview.summary != earlier.preview.summary && !self.intent.takes_next_nonce {
            changes.push(format!("{}, no longer “{}”", self.preview.summary, earlier.preview.summary));
        }
        for ((label, now), (same_label, before)) in self.preview.details.iter().zip(&earlier.preview.details)
        {
            if label == same_label && now != before && *label != TRANSFER_NUMBER {
                changes.push(format!("{label}: {now}, no longer {before}"));
            }
        }
        changes
    }

    /// All that someone who has read `earlier` must still see: its changes, and the grave warnings that it lacked.
    pub fn news_since(&self, earlier: &Self) -> Vec<String> {
        let mut news = self.changes_since(earlier);
        for warning in self.preview.warnings.iter().filter(|warning| warning.hazard.is_grave()) {
            // Waiting risks nothing, and only shows once the user has chosen to write a draft.
            if warning.hazard != Hazard::WaitsForDraft
                && earlier.preview.warnings.iter().all(|seen| seen.hazard != warning.hazard)
            {
                news.push(warning.text.clone());
            }
        }
        news
    }

    /// The entry for `object`, which is this body signed.
    pub fn entry(&self, object: &Object, now_ms: i64) -> Entry {
        let Position { chain_id, rules_id, tip_height, backed_height, .. } = self.position;
        let since = self.sealed.map_or(backed_height, |block| block.height.saturating_sub(1));
        let mut entry = Entry::new(object, chain_id, rules_id, self.preview.summary.clone(), now_ms, since);
        entry.signed_height = Some(tip_height);
        entry.spares_rivals =
            self.preview.warnings.iter().all(|warning| warning.hazard != Hazard::SharedNonce);
        entry
    }

    /// The entry that keeps a transfer's nonce while its draft is signed elsewhere.
    pub fn reservation(&self, now_ms: i64) -> Option<Entry> {
        let blank = Object::with_signature(self.body.clone(), &self.position.chain_id, Signature([0; 64]));
        matches!(self.body, Body::Transfer(_)).then(|| self.entry(&blank, now_ms).into_draft())
    }

    /// The most that signing it can take from the signer, in mT: a forecast's worst case, a stake, and what is sent.
    pub fn worst_loss(&self) -> u128 {
        self.preview.worst_case.map_or_else(|| spent(&self.body), |worst| worst.min(0).unsigned_abs())
    }

    /// Why it is more than someone who will lose at most `max_loss` mT may sign.
    pub fn exceeds(&self, max_loss: Option<u64>) -> Option<String> {
        let limit = max_loss.filter(|limit| self.worst_loss() > u128::from(*limit))?;
        Some(format!("it can lose {} mT, which is more than the limit of {limit} mT", self.worst_loss()))
    }

    /// The draft, to be signed elsewhere.
    pub fn unsigned(&self) -> Unsigned {
        Unsigned::new(self.body.clone(), self.position.chain_id, Some(&self.assessment))
    }

    /// The preview as JSON. Amounts are text, since JSON's numbers lose precision.
    pub fn to_json(&self) -> Value {
        let Preview { summary, details, outcomes, warnings, refusal, .. } = &self.preview;
        let outcomes = outcomes.iter().map(|row| json!({ "label": row.label, "ppm": row.ppm, "crowd_ppm": row.crowd_ppm, "change": row.change.to_string() }));
        let warnings = warnings
            .iter()
            .map(|warning| json!({ "text": warning.text, "is_grave": warning.hazard.is_grave() }));
        json!({
            "id": self.id,
            "signer": self.body.signer(),
            "height": self.assessment.tip_height,
            "summary": summary,
            "details": details_as_json(details),
            "outcomes": Vec::from_iter(outcomes),
            "worst_loss": self.worst_loss().to_string(),
            "warnings": Vec::from_iter(warnings),
            "refusal": refusal,
            "policy_setting": self.policy_setting,
        })
    }
}
