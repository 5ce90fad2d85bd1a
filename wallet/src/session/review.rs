//! A preview, with what a program decides by.

use potlight_crypto::Hash;
use potlight_light_client::{
    BlockRef,
    objects::Body,
    views::{Assessment, Fate, Track},
};
use serde_json::{Value, json};

use super::{Halt, Session, assess};
use crate::{
    preview::{Preview, details_as_json},
    unsigned::{Unsigned, spent},
};

/// What the verified chain makes of a body.
#[derive(Debug, Clone)]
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
    chain_id: Hash,
    assessment: Assessment,
}

impl Session {
    /// Previews a body, unless there is a conflict.
    pub async fn review(&self, body: Body) -> Result<Review, Halt> {
        self.verified()?;
        let unsealed = self.unsealed(body.signer()).await;
        let mut assessment = self.ask(assess(&body, &unsealed)).await?;
        assessment.refusal = body
            .check_form(&self.chain_id)
            .err()
            .map(|violation| violation.to_string())
            .or(assessment.refusal);
        let fate = match assessment.refusal {
            Some(_) => self.ask(Track { body: body.clone(), since: 0, last_seen: None }).await.ok(),
            None => None,
        };
        let sealed = if let Some(Fate::Sealed(sealing)) = fate { Some(sealing.block) } else { None };
        let (id, chain_id) = (body.id(&self.chain_id), self.chain_id);
        let others = Vec::from_iter(unsealed.into_iter().filter(|entry| entry.id != id));
        Ok(Review {
            preview: Preview::new(&body, &assessment, &others),
            body,
            id,
            sealed,
            chain_id,
            assessment,
        })
    }
}

impl Review {
    /// The most that signing it can take from the signer, in mT: a forecast's worst case, a stake, and what is sent.
    pub fn worst_loss(&self) -> u128 {
        self.preview.worst_case.unwrap_or(0).min(0).unsigned_abs() + spent(&self.body)
    }

    /// Why it is more than someone who will lose at most `max_loss` mT may sign.
    pub fn exceeds(&self, max_loss: Option<u64>) -> Option<String> {
        let limit = max_loss.filter(|limit| self.worst_loss() > u128::from(*limit))?;
        Some(format!("it can lose {} mT, which is more than the limit of {limit} mT", self.worst_loss()))
    }

    /// The draft, to be signed elsewhere.
    pub fn unsigned(&self) -> Unsigned {
        Unsigned::new(self.body.clone(), self.chain_id, Some(&self.assessment))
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
        })
    }
}
