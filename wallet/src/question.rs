//! A question as people read it: its title, its phase, and what has been said about it.

use std::cmp::Reverse;

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    objects::Body,
    state::{Forecast, Subject},
    views::{Card, Overview},
};

use crate::{format, outbox::Entry};

/// A long list of outcomes is cut to those that the forecast favours.
const OUTCOMES_SHOWN: usize = 4;

/// What a question is called. It may come from anyone.
pub fn title(subject: &Subject) -> String {
    match subject {
        Subject::Proposal(proposal) => title_of_oid(&proposal.git_oid),
        subject => subject.headline_and_criteria().0.into(),
    }
}

/// What a proposal is called while its commit's subject is not known.
pub fn title_of_oid(git_oid: &str) -> String {
    format!("Merge {git_oid:.12}")
}

/// Whether `body` forecasts or resolves the question `id`, which asks `subject`.
pub fn is_about(body: &Body, id: &Hash, subject: &Subject) -> bool {
    let is_named = |name: &str| matches!(subject, Subject::Norm(norm) if norm.norm_id == name);
    match body {
        Body::MarketVote(vote) => vote.market_id == *id,
        Body::MarketResolution(resolution) => resolution.market_id == *id,
        Body::ProposalBet(bet) => bet.proposal_id == *id,
        Body::AdoptionVote(vote) => vote.nom_id == *id,
        Body::NormVote(vote) => is_named(&vote.norm_id),
        Body::NormResolution(resolution) => is_named(&resolution.norm_id),
        _ => false,
    }
}

/// The date of a voter's latest forecast on a question, whether `sealed` or still on its way.
/// Only bets can be revised, so any other forecast on its way counts as dated 0.
pub fn latest_forecast(
    entries: &[Entry],
    card: &Card,
    voter: &PublicKey,
    sealed: Option<&Forecast>,
) -> Option<u64> {
    let sent = entries.iter().filter(|entry| entry.is_in_flight()).filter_map(Entry::body);
    let own = sent.filter(|body| {
        body.signer() == *voter
            && body.probs_ppm().is_some()
            && is_about(body, &card.id, &card.question.subject)
    });
    let dates = own.map(|body| if let Body::ProposalBet(bet) = body { bet.height } else { 0 });
    dates.chain(sealed.map(|forecast| forecast.dated)).max()
}

/// Where a question stands in time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// It was settled at this height.
    Settled(u64),
    /// It never closes.
    Perpetual,
    /// It takes forecasts until this height.
    Closes(u64),
    /// It takes forecasts from this height.
    Opens(u64),
    /// It closed at this height, and its resolver has not spoken.
    AwaitsResolver(u64),
    /// It closed at this height, and the rules are about to decide it.
    AwaitsRules(u64),
}

impl Phase {
    /// The phase of `card` with the tip at `tip_height`.
    pub fn of(card: &Card, tip_height: u64) -> Self {
        let (opens, closes) = card.question.subject.window();
        match card.settled {
            Some(settled) => Self::Settled(settled.height),
            None if card.is_perpetual => Self::Perpetual,
            None if card.takes_forecasts => Self::Closes(closes),
            None if tip_height < opens => Self::Opens(opens),
            None if card.question.subject.resolver().is_some() => Self::AwaitsResolver(closes),
            None => Self::AwaitsRules(closes),
        }
    }
}

/// A forecast in one line. Of two outcomes it names the first, and of many the four that it favours.
pub fn probabilities(labels: &[String], probs_ppm: &[u32]) -> String {
    let mut pairs: Vec<_> = labels.iter().zip(probs_ppm).collect();
    if pairs.len() > OUTCOMES_SHOWN {
        pairs.sort_by_key(|(_, ppm)| Reverse(**ppm));
    }
    let shown = pairs.iter().take(if pairs.len() == 2 { 1 } else { OUTCOMES_SHOWN });
    shown.map(|(label, ppm)| format!("{} {label}", format::percent(**ppm))).collect::<Vec<_>>().join(" · ")
}

/// One thing that the adoption of a nomination needs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Condition {
    /// Whether it holds now.
    pub is_met: bool,
    /// How it stands, in words.
    pub text: String,
    /// What is reached and what is needed, in ppm, where it is a probability.
    pub progress: Option<(u32, u32)>,
}

/// A nomination's progress toward support, voters, and room in the registry.
pub fn adoption(card: &Card, overview: &Overview) -> [Condition; 3] {
    let (params, room) = (&overview.params, overview.registry_room);
    let (threshold, minimum) = (params.core_adopt_threshold_ppm, params.min_core_adopt_voters);
    let support = card.crowd.first().and_then(|tally| tally.ppm());
    let (ppm, voters) = (support.unwrap_or(0), card.forecasters.saturating_sub(1) as u64);
    [
        Condition {
            // The rules adopt nothing while no voter holds trust, even at a threshold of 0.
            is_met: support >= Some(threshold),
            text: format!("Support {} of the {} needed", format::percent(ppm), format::percent(threshold)),
            progress: Some((ppm, threshold)),
        },
        Condition {
            is_met: voters >= minimum.into(),
            text: format!(
                "{} of the {minimum} needed, besides the proposer",
                format::plural(voters, "voter")
            ),
            progress: None,
        },
        Condition {
            is_met: room > 0,
            text: format!("Room for {room} of {} in the core registry", params.max_core_predictions),
            progress: None,
        },
    ]
}

/// The outcome that a forecast is known by: the first of two, or else the one that it gives most.
pub fn favoured(probs_ppm: &[u32]) -> usize {
    let most = probs_ppm.iter().enumerate().rev().max_by_key(|(_, ppm)| **ppm);
    most.filter(|_| probs_ppm.len() > 2).map_or(0, |(outcome, _)| outcome)
}
