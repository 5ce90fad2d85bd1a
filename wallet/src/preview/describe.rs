//! An object in words.

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    cbor::Tree,
    objects::Body,
    policy::approved_by,
    state::{Subject, split_first_line},
    views::Assessment,
};

use super::Preview;
use crate::{
    draft::loss_at_99,
    format::{count, exact_percent, percent, trust},
    kinds::{self, Fill, Type},
    outbox::cancelled_nonce,
};

pub(crate) const TRANSFER_NUMBER: &str = "Transfer number";
const QUESTION: &str = "Question";

/// The value of one particular.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Detail {
    /// Text, which may come from anyone.
    Text(String),
    /// A key, to be shown in full.
    Key(PublicKey),
}

impl std::fmt::Display for Detail {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Key(key) => f.write_str(&key.address()),
        }
    }
}

/// A list of `{label, value}`.
pub fn details_as_json(details: &[(&'static str, Detail)]) -> serde_json::Value {
    details
        .iter()
        .map(|(label, value)| serde_json::json!({ "label": label, "value": value.to_string() }))
        .collect()
}

/// Every field that has a value, but for the signer and the chain. A list gives a row for each item.
pub fn every_field(body: &Body) -> Vec<(&'static str, Detail)> {
    let detail = |holds: Type, value: &Tree| match (holds, value) {
        (Type::Key | Type::Keys, Tree::Bytes(key)) => Some(Detail::Key(PublicKey(key[..].try_into().ok()?))),
        (Type::Trust, Tree::Number(mtrust)) => {
            Some(Detail::Text(format!("{} ({mtrust} mT)", trust(*mtrust as u64))))
        }
        (Type::Probs | Type::Chance, Tree::Number(ppm)) => {
            Some(Detail::Text(format!("{} %", exact_percent(*ppm as u32))))
        }
        _ => holds.texts(value).pop().map(Detail::Text),
    };
    let mut details = Vec::new();
    for (field, value) in kinds::fields_of(body)
        .into_iter()
        .filter(|(field, _)| !field.flag.is_empty() || field.fill == Fill::OwnId)
    {
        let items = if let Tree::List(items) = value {
            items
        } else {
            Vec::from_iter((value != Tree::Text(String::new())).then_some(value))
        };
        let items = items.iter().filter_map(|item| detail(field.holds, item));
        match field.holds {
            Type::Probs => details.push((
                field.label,
                Detail::Text(Vec::from_iter(items.map(|share| share.to_string())).join(" · ")),
            )),
            holds => details.extend(
                items
                    .take(if holds == Type::Chance { 1 } else { usize::MAX })
                    .map(|item| (field.label, item)),
            ),
        }
    }
    details
}

fn quoted(text: &str) -> String {
    let start: String = text.chars().take(90).collect();
    format!("“{start}{}”", if start.len() < text.len() { "…" } else { "" })
}

fn quoted_title(text: &str) -> String {
    quoted(split_first_line(text).0)
}

fn short_oid(oid: &str) -> &str {
    oid.get(..10).unwrap_or(oid)
}

/// An object in one line. `subject` is the question that it refers to, where that is known.
pub fn summary(body: &Body, subject: Option<&Subject>) -> String {
    let about = subject.map_or("a question".into(), |subject| quoted_title(subject.title()));
    let outcome = |winner: u32| {
        subject.and_then(|subject| subject.outcomes().get(winner as usize).map(|label| quoted(label)))
    };
    let proposal = |id: Hash| subject.map_or(id.short(), |subject| short_oid(subject.title()).into());
    if let Some(id) = approved_by(body) {
        return format!("Approve the proposal {}", proposal(id));
    }
    if let Some(nonce) = cancelled_nonce(body) {
        return format!("Cancel transfer number {nonce}");
    }
    match body {
        Body::Transfer(transfer) => {
            format!("Send {} to {}", trust(transfer.amount), transfer.to.short_address())
        }
        Body::BlockVote(vote) => format!("Vote on block {}", count(vote.height)),
        Body::Market(market) => format!("Open the market {}", quoted_title(&market.question)),
        Body::Norm(norm) => format!("Propose the norm {}", quoted_title(&norm.statement)),
        Body::Nomination(nomination) => format!("Nominate {}", quoted_title(&nomination.hypothesis)),
        Body::Commitment(_) => "Commit to code without revealing it".into(),
        Body::Proposal(proposal) => format!("Propose the commit {}", short_oid(&proposal.git_oid)),
        Body::ProposalBet(bet) => format!("Bet on the proposal {}", proposal(bet.proposal_id)),
        Body::MarketVote(_) => format!("Forecast {about}"),
        Body::NormVote(_) => format!("Vote on the norm {about}"),
        Body::AdoptionVote(_) => format!("Vote on adopting {about}"),
        Body::MarketResolution(r) => {
            format!("Resolve {about} as {}", outcome(r.winner).unwrap_or(r.winner.to_string()))
        }
        Body::NormResolution(r) => {
            format!("Resolve {about} as {}", outcome(r.winner).unwrap_or(r.winner.to_string()))
        }
        Body::Role(role) => format!("Declare the role {}", quoted(&role.role_id)),
        Body::Grant(grant) => {
            format!("Give the role {} to {}", quoted(&grant.role_id), quoted(&grant.actor_id))
        }
        Body::Revoke(revoke) => {
            format!("Take the role {} from {}", quoted(&revoke.role_id), quoted(&revoke.actor_id))
        }
        _ => format!("Publish a {}", body.kind().label()),
    }
}

pub(super) fn outcome_labels(body: &Body, assessment: &Assessment) -> Vec<String> {
    match body {
        Body::BlockVote(vote) => vote
            .candidates
            .iter()
            .map(|id| format!("Block {}", id.short()))
            .chain(["None of these".into()])
            .collect(),
        Body::Proposal(proposal) => Subject::Proposal(proposal.clone()).outcomes(),
        Body::Nomination(nomination) => Subject::Nomination(nomination.clone()).outcomes(),
        _ => assessment.question.as_ref().map(|card| card.question.subject.outcomes()).unwrap_or_default(),
    }
}

pub(super) fn details(body: &Body, assessment: &Assessment) -> Vec<(&'static str, Detail)> {
    let text = |label, text: &str| (label, Detail::Text(text.into()));
    let window = |label, opens: u64, closes: u64| {
        text(label, &format!("blocks {} to {}", count(opens), count(closes)))
    };
    let alpha = |alpha: u64| {
        let (sure, loss) = (percent(990_000), trust(loss_at_99(alpha)));
        let repeated = match assessment.stakes.as_ref().map(|stakes| stakes.times) {
            Some(times @ 2..) => format!(", each of the {} times that it is scored", count(times)),
            _ => String::new(),
        };
        text(
            "Alpha",
            &format!(
                "a forecast of {sure} can lose up to {loss}{repeated} (alpha: {} per nat)",
                trust(alpha)
            ),
        )
    };
    let asked = |whole: &str| {
        let (title, criteria) = split_first_line(whole);
        vec![text(QUESTION, title), text("Criteria", criteria)]
    };
    let mut details = match body {
        Body::Transfer(transfer) if approved_by(body).is_none() => vec![
            ("To", Detail::Key(transfer.to)),
            text("Amount", &format!("{} ({} mT)", trust(transfer.amount), count(transfer.amount))),
            text("Public memo", &transfer.memo),
            text(TRANSFER_NUMBER, &transfer.nonce.to_string()),
        ],
        Body::Market(market) => {
            let terms = vec![
                text("Outcomes", &market.outcomes.join(" · ")),
                ("Resolver", Detail::Key(market.resolver)),
                alpha(market.alpha_mtrust_per_nat),
                window("Forecasting", market.opens_at_height, market.closes_at_height),
            ];
            [asked(&market.question), terms].concat()
        }
        Body::Norm(norm) => vec![
            text("Name", &norm.norm_id),
            text("Statement", &norm.statement),
            text("Rationale", &norm.rationale),
            text("Scope", &norm.scope_tags.join(", ")),
            ("Resolver", Detail::Key(norm.resolver)),
            alpha(norm.alpha_mtrust_per_nat),
            window("Voting", norm.opens_at_height, norm.closes_at_height),
        ],
        Body::Nomination(nomination) => vec![
            text("Hypothesis", &nomination.hypothesis),
            text("Rationale", &nomination.rationale),
            text("Outcomes", &nomination.outcomes.join(" · ")),
            ("Resolver", Detail::Key(nomination.resolver)),
            text(
                "Stake",
                &format!("{}, returned if adopted and burned if not", trust(nomination.stake_mtrust)),
            ),
            window("Adoption vote", nomination.adopt_opens_at_height, nomination.adopt_closes_at_height),
            window("Outcome market", nomination.outcome_opens_at_height, nomination.outcome_closes_at_height),
        ],
        Body::Commitment(commitment) => vec![text("Published hash", &commitment.code_hash.to_string())],
        Body::Proposal(proposal) => vec![
            text("Git oid", &proposal.git_oid),
            text("Reveals commitment", &proposal.commitment_id.map(|id| id.to_string()).unwrap_or_default()),
            text(
                if assessment.is_perpetual { "Must be sealed by" } else { "Closes at" },
                &format!("block {}", count(proposal.closes_at_height)),
            ),
        ],
        Body::BlockVote(vote) => vec![text(
            "Scored at",
            &format!("block {}", count(vote.height.saturating_add(assessment.confirmations))),
        )],
        _ => assessment
            .question
            .as_ref()
            .map_or_else(|| every_field(body), |card| asked(card.question.subject.title())),
    };
    if let Body::Norm(norm) = body {
        details.extend(norm.target_pubkeys.iter().map(|key| ("Applies only to", Detail::Key(*key))));
    }
    details.extend(assessment.stakes.as_ref().map(|stakes| alpha(stakes.alpha)));
    if assessment.standing.is_some() && matches!(body, Body::ProposalBet(_)) {
        details.push(text("Replaces", "your standing bet on this proposal"));
    }
    details.retain(|(_, detail)| *detail != Detail::Text(String::new()));
    details
}

impl Preview {
    /// Calls the commit `git_oid` by its verified subject. The oid stays among the particulars.
    pub(crate) fn name_commit(&mut self, git_oid: &str, subject: &str) {
        self.summary = self.summary.replace(short_oid(git_oid), &quoted(subject));
        for (label, _) in self.details.iter_mut().filter(|(label, _)| *label == QUESTION) {
            *label = "Git oid";
        }
        self.details.insert(0, ("Commit", Detail::Text(subject.into())));
    }
}
