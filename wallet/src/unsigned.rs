//! A draft file, which carries an object to a key that is kept offline. `docs/scripting.md` gives the format.
//!
//! The machine that wrote it is not trusted. So all that is shown is read from the bytes that will be signed, or from a
//! question whose hash those bytes name, or else is marked as that machine's word.

use std::fmt::Display;

use potlight_crypto::Hash;
use potlight_light_client::{
    cbor::Cbor,
    objects::{Body, Object},
    state::Subject,
    views::{Assessment, Terms},
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{
    format::{count, exact_percent, trust, visible},
    input,
    kinds::{self, Type},
    preview::{Detail, Preview, details_as_json, every_field, summary},
    question::is_about,
};

const FORMAT: &str = "potlight-draft";
const VERSION: u32 = 1;
/// Above the largest object that a hub takes, with its question, in hex and in UTF-16.
pub const MAX_DRAFT_BYTES: usize = 1 << 20;
const MAX_WARNINGS: usize = 12;

/// Why a file cannot be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum DraftError {
    #[error("{0}")]
    Unreadable(String),
    #[error("this draft was written by a newer Potlight; sign it with that")]
    Newer,
    #[error("the question that comes with this draft is not the one that its bytes name")]
    OtherQuestion,
    #[error("no chain would take it: {0}")]
    Malformed(String),
}

/// What the online machine says of the chain.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Unchecked {
    height: u64,
    /// In mT, as text.
    balance: String,
    crowd_ppm: Vec<Option<u32>>,
    times_scored: u64,
    warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u32,
    chain_id: Hash,
    object: String,
    question: Option<String>,
    online: Option<Unchecked>,
}

/// An object that is not signed yet, whose form holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unsigned {
    /// What would be signed.
    pub body: Body,
    /// The chain that the signature would hold on.
    pub chain_id: Hash,
    question: Option<Subject>,
    online: Option<Unchecked>,
}

/// What a draft says, by how far each part can be relied on.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inspection {
    /// The action, in a line, from nothing but the next two.
    pub summary: String,
    /// Every field of the bytes.
    pub signed: Vec<(&'static str, Detail)>,
    /// What follows from the question, which has been hashed against the id in the bytes.
    pub checked: Vec<(&'static str, Detail)>,
    /// What is only the online machine's word.
    pub hearsay: Vec<(&'static str, Detail)>,
}

fn declaration(subject: Subject) -> Body {
    match subject {
        Subject::Market(market) => market.into(),
        Subject::Norm(norm) => norm.into(),
        Subject::Proposal(proposal) => proposal.into(),
        Subject::Nomination(nomination) => nomination.into(),
    }
}

fn subject_of(body: Body) -> Option<Subject> {
    Some(match body {
        Body::Market(market) => Subject::Market(market),
        Body::Norm(norm) => Subject::Norm(norm),
        Body::Proposal(proposal) => Subject::Proposal(proposal),
        Body::Nomination(nomination) => Subject::Nomination(nomination),
        _ => return None,
    })
}

/// What is paid to someone else, in mT.
pub(crate) fn spent(body: &Body) -> u128 {
    match body {
        Body::Transfer(transfer) if transfer.to != transfer.from => transfer.amount.into(),
        _ => 0,
    }
}

/// The most that `body` can lose each time that it is scored, with its stake if it has one.
fn worst_score(subject: &Subject, body: &Body, probs_ppm: &[u32]) -> u128 {
    Terms::of(subject, &body.signer(), 0).worst_case(probs_ppm).min(0).unsigned_abs()
}

/// The question that `body` names, which must be of this chain and have the outcomes that `body` speaks of.
fn checked_question(declared: Body, body: &Body, chain_id: &Hash) -> Result<Subject, DraftError> {
    let (id, is_of_chain) = (declared.id(chain_id), declared.chain_id() == Some(*chain_id));
    let subject = subject_of(declared)
        .filter(|subject| is_of_chain && is_about(body, &id, subject))
        .ok_or(DraftError::OtherQuestion)?;
    let outcomes = subject.outcomes().len();
    let fits = match body {
        Body::MarketResolution(resolution) => (resolution.winner as usize) < outcomes,
        _ => body.probs_ppm().is_none_or(|probs_ppm| probs_ppm.len() == outcomes),
    };
    if fits {
        Ok(subject)
    } else {
        Err(DraftError::Malformed(format!("its question has {outcomes} outcomes")))
    }
}

impl Unsigned {
    /// A draft of `body`, with what the chain has said of it.
    pub fn new(body: Body, chain_id: Hash, assessment: Option<&Assessment>) -> Self {
        let online = assessment.map(|assessment| {
            let Preview { outcomes, warnings, .. } = Preview::new(&body, assessment, &[]);
            Unchecked {
                height: assessment.tip_height,
                balance: assessment.trust.to_string(),
                crowd_ppm: outcomes.iter().map(|row| row.crowd_ppm).collect(),
                times_scored: assessment.stakes.as_ref().map_or(1, |stakes| stakes.times),
                warnings: warnings.into_iter().map(|warning| warning.text).collect(),
            }
        });
        let question =
            assessment.and_then(|assessment| Some(assessment.question.as_ref()?.question.subject.clone()));
        // A declaration is its own question.
        Self { question: question.filter(|_| subject_of(body.clone()).is_none()), body, chain_id, online }
    }

    /// The id that the signed object will have.
    pub fn id(&self) -> Hash {
        self.body.id(&self.chain_id)
    }

    /// The file.
    pub fn to_json(&self) -> String {
        let (format, object) = (FORMAT.into(), hex::encode(self.body.to_cbor()));
        let question = self.question.clone().map(|subject| hex::encode(declaration(subject).to_cbor()));
        let stored = Stored {
            format,
            version: VERSION,
            chain_id: self.chain_id,
            object,
            question,
            online: self.online.clone(),
        };
        serde_json::to_string_pretty(&stored).unwrap_or_default() + "\n"
    }

    /// Reads a file, and checks its question.
    pub fn parse(file: &[u8]) -> Result<Self, DraftError> {
        let unreadable = |why: &str| DraftError::Unreadable(why.into());
        if file.len() > MAX_DRAFT_BYTES {
            return Err(unreadable("this is far too large to be a draft"));
        }
        if Object::decode_any(file, &Hash::MIN).is_some() {
            return Err(unreadable(
                "this is signed already; send it with `potlight submit`, or from the page's outbox",
            ));
        }
        input::refuse_archive(file).map_err(|error| unreadable(&error.to_string()))?;
        let text = input::decode_text(file)
            .ok()
            .filter(|text| text.contains(FORMAT))
            .ok_or(unreadable("this is no Potlight draft"))?;
        let damaged = |cause: &dyn Display| {
            unreadable(&format!("this draft is damaged: {:.120}", visible(&cause.to_string())))
        };
        let json: Value = serde_json::from_str(&text).map_err(|error| damaged(&error))?;
        if json["version"].as_u64() > Some(VERSION.into()) {
            return Err(DraftError::Newer);
        }
        let Stored { format, version, chain_id, object, question, online } =
            serde_json::from_value(json).map_err(|error| damaged(&error))?;
        if format != FORMAT || version != VERSION {
            return Err(damaged(&"it has another format or version"));
        }
        let decode = |digits: String| {
            let body = hex::decode(digits).ok().and_then(|bytes| Body::from_cbor(&bytes).ok());
            body.ok_or_else(|| damaged(&"its hex is no object"))
        };
        let (body, question) = (decode(object)?, question.map(decode).transpose()?);
        body.check_form(&chain_id).map_err(|violation| DraftError::Malformed(violation.to_string()))?;
        let question = question.map(|declared| checked_question(declared, &body, &chain_id)).transpose()?;
        Ok(Self { question, body, chain_id, online })
    }

    /// The most that it can take from the signer, in mT, if the bytes show that.
    ///
    /// They do not for a vote on a block or a norm, whose alpha they do not name, nor for a proposal's bet, which can be scored many times.
    pub fn worst_loss(&self) -> Option<u128> {
        let Some(probs_ppm) = self.body.probs_ppm() else { return Some(spent(&self.body)) };
        let subject = self.question.clone().or(subject_of(self.body.clone()))?;
        matches!(subject, Subject::Market(_) | Subject::Nomination(_))
            .then(|| worst_score(&subject, &self.body, probs_ppm))
    }

    /// What to show before signing.
    pub fn inspect(&self) -> Inspection {
        let text = |label, text: String| (label, Detail::Text(text));
        let mut signed =
            vec![text("Kind", self.body.kind().label().into()), text("On chain", self.chain_id.to_string())];
        signed.extend([("As", Detail::Key(self.body.signer()))].into_iter().chain(every_field(&self.body)));
        signed.push(text("Id", self.id().to_string()));
        // A vote on a norm signs only its name, which any declaration can have.
        let bound = self.question.as_ref().filter(|subject| !matches!(subject, Subject::Norm(_)));
        let (own, mut checked, mut hearsay) = (subject_of(self.body.clone()), Vec::new(), Vec::new());
        if let Some(subject) = self.question.as_ref().or(own.as_ref()) {
            if bound.is_some() || own.is_some() { &mut checked } else { &mut hearsay }
                .extend(self.on_question(subject, own.is_some()));
        } else if kinds::fields_of(&self.body)
            .iter()
            .any(|(field, _)| matches!(field.holds, Type::Question(_) | Type::NormName))
        {
            hearsay.push(text(
                "Question",
                "none came with this draft, so what it asks and what it can cost are not known".into(),
            ));
        }
        if let Some(Unchecked { height, balance, crowd_ppm, times_scored, warnings }) = &self.online {
            hearsay.push(text("Written at block", count(*height)));
            hearsay.extend(balance.parse::<u64>().map(|balance| text("Your balance", trust(balance))));
            let crowd = Vec::from_iter(
                crowd_ppm.iter().flatten().take(65).map(|ppm| format!("{} %", exact_percent(*ppm))),
            );
            hearsay.extend((!crowd.is_empty()).then(|| text("The crowd", crowd.join(" · "))));
            hearsay.extend((*times_scored > 1).then(|| text("Times scored", count(*times_scored))));
            hearsay.extend(
                warnings.iter().take(MAX_WARNINGS).map(|warning| text("Warning", format!("{warning:.400}"))),
            );
        }
        Inspection { summary: summary(&self.body, bound), signed, checked, hearsay }
    }

    fn on_question(&self, subject: &Subject, is_own: bool) -> Vec<(&'static str, Detail)> {
        let (text, outcomes) = (|label, text: String| (label, Detail::Text(text)), subject.outcomes());
        let mut details = Vec::from_iter((!is_own).then(|| text("Question", subject.title().into())));
        details.extend(subject.resolver().filter(|_| !is_own).map(|key| ("Resolver", Detail::Key(key))));
        if let Some(probs_ppm) = self.body.probs_ppm() {
            details.extend(
                outcomes
                    .iter()
                    .zip(probs_ppm)
                    .map(|(label, ppm)| text("You say", format!("{} % for “{label}”", exact_percent(*ppm)))),
            );
            let loss = worst_score(subject, &self.body, probs_ppm);
            let repeated =
                if matches!(subject, Subject::Proposal(_)) { ", each time that it is scored" } else { "" };
            details.push(text("Worst case", format!("a loss of {}{repeated}", trust(loss))));
        }
        details
    }
}

impl Inspection {
    /// The same as JSON.
    pub fn to_json(&self) -> Value {
        let [signed, checked, hearsay] =
            [&self.signed, &self.checked, &self.hearsay].map(|details| details_as_json(details));
        json!({ "summary": self.summary, "signed": signed, "checked": checked, "hearsay": hearsay })
    }
}
