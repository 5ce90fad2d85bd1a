//! Unsigned objects, with heights that can be sealed in time.

use potlight_crypto::{Hash, NoRandomness, PublicKey};
use potlight_light_client::{
    code_hash,
    objects::{
        AdoptionVote, Body, Commitment, MarketResolution, MarketVote, NormResolution, NormVote, ProposalBet,
    },
    scoring,
    state::Subject,
    views::Card,
};
use serde::{Deserialize, Serialize};
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::outbox::{Entry, Stage};

/// A declaration must be sealed by the height that it opens at. This much time is left for reviewing and sending it.
const DECLARATION_SECONDS: f64 = 60.0;
/// The round under way, the block that can first hold it, and some slack.
const MIN_LEAD_BLOCKS: u64 = 5;
/// What a forecast of 99 % leaves for the other outcome.
const ONE_PERCENT_PPM: u32 = 10_000;
const NORM_NAME_WORDS: usize = 6;
/// At four bytes each, these still fit the 256 bytes that the rules allow.
const NORM_NAME_CHARS: usize = 48;

/// How many blocks after the tip a new question should open.
pub fn lead_blocks(block_seconds: Option<f64>) -> u64 {
    // The interval is the hub's word, so it is bounded.
    block_seconds.map_or(0, |seconds| (DECLARATION_SECONDS / seconds.max(1.0)) as u64).max(MIN_LEAD_BLOCKS)
}

/// A nonce that tells two otherwise equal declarations apart.
pub fn fresh_nonce() -> Result<u64, NoRandomness> {
    potlight_crypto::random().map(u32::from_le_bytes).map(u64::from)
}

/// The most that a forecast of 99 % on one of two outcomes can lose in one scoring, in mT.
pub fn loss_at_99(alpha: u64) -> u64 {
    greatest_loss(alpha, ONE_PERCENT_PPM)
}

/// The most that one scoring takes, in mT, from a forecast that gave `ppm` to what happened.
pub(crate) fn greatest_loss(alpha: u64, ppm: u32) -> u64 {
    (alpha as f64 * -scoring::log_score(ppm)).round() as u64
}

/// The greatest alpha whose [`loss_at_99`] is no more than `mtrust`.
pub fn alpha_for_loss(mtrust: u64) -> u64 {
    // Losses are rounded, so up to half a mT more still comes to `mtrust`.
    ((mtrust as f64 + 0.5) / -scoring::log_score(ONE_PERCENT_PPM)) as u64
}

/// A valid norm id from the first words of its statement, such as `no_deploys_on_friday`.
pub fn norm_name(statement: &str) -> String {
    let statement = statement.to_lowercase();
    let words = statement.split(|c: char| c.is_whitespace() || matches!(c, '-' | '_' | '/' | '–' | '—'));
    let words = words.map(|word| word.chars().filter(|c| c.is_alphanumeric()).collect::<String>());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).take(NORM_NAME_WORDS).collect();
    let name: String = words.join("_").chars().take(NORM_NAME_CHARS).collect();
    if name.is_empty() { "norm".into() } else { name.trim_end_matches('_').into() }
}

/// The last height that a forecast on a declaration may bear. For a nomination, that of its adoption vote.
pub fn closing_height(body: &Body) -> Option<u64> {
    match body {
        Body::Market(market) => Some(market.closes_at_height),
        Body::Norm(norm) => Some(norm.closes_at_height),
        Body::Proposal(proposal) => Some(proposal.closes_at_height),
        Body::Nomination(nomination) => Some(nomination.adopt_closes_at_height),
        _ => None,
    }
}

/// The height that a forecast should bear. `standing` is as for [`forecast`].
pub fn forecast_height(card: &Card, tip_height: u64, standing: Option<u64>) -> u64 {
    let (opens, closes) = card.question.subject.window();
    if card.is_perpetual {
        (tip_height + 1).max(standing.map_or(0, |dated| dated.saturating_add(1)))
    } else {
        (tip_height + 1).min(closes).max(opens)
    }
}

/// A forecast on a question, as the kind of vote that the question takes.
/// `standing` is the date of the voter's latest bet, which a revision must come after.
pub fn forecast(
    card: &Card,
    voter: PublicKey,
    probs_ppm: Vec<u32>,
    tip_height: u64,
    standing: Option<u64>,
) -> Body {
    let height = forecast_height(card, tip_height, standing);
    match &card.question.subject {
        Subject::Market(_) => MarketVote { market_id: card.id, voter, height, probs_ppm }.into(),
        Subject::Norm(norm) => NormVote { norm_id: norm.norm_id.clone(), voter, height, probs_ppm }.into(),
        Subject::Proposal(_) => ProposalBet { proposal_id: card.id, voter, height, probs_ppm }.into(),
        Subject::Nomination(_) => AdoptionVote { nom_id: card.id, voter, height, probs_ppm }.into(),
    }
}

/// The resolution of a market or norm. Other questions are decided by the rules.
pub fn resolution(card: &Card, winner: u32, tip_height: u64) -> Option<Body> {
    let (resolver, height) = (card.question.subject.resolver()?, tip_height + 1);
    Some(match &card.question.subject {
        Subject::Norm(norm) => {
            NormResolution { norm_id: norm.norm_id.clone(), resolver, winner, height }.into()
        }
        _ => MarketResolution { market_id: card.id, resolver, winner, height }.into(),
    })
}

/// What opens a commitment. Without it the commitment is worthless, and with it anyone can read the oid.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, Zeroize, ZeroizeOnDrop)]
pub struct Reveal {
    /// The chain.
    #[zeroize(skip)]
    pub chain_id: Hash,
    /// The commitment's author.
    #[zeroize(skip)]
    pub author: PublicKey,
    /// The code.
    pub git_oid: String,
    /// The secret that keeps the oid from being guessed.
    pub nonce: u64,
}

impl Reveal {
    /// A new secret for committing to `git_oid`.
    pub fn new(chain_id: Hash, author: PublicKey, git_oid: String) -> Result<Self, NoRandomness> {
        Ok(Self { chain_id, author, git_oid, nonce: u64::from_le_bytes(potlight_crypto::random()?) })
    }

    /// The commitment that it opens.
    pub fn commitment(&self) -> Body {
        Commitment {
            chain_id: self.chain_id,
            author: self.author,
            code_hash: code_hash(&self.git_oid, self.nonce),
            nonce: 0,
        }
        .into()
    }
}

/// An author's reveals on a chain, without those whose commitment is known never to have been sealed.
pub fn usable_reveals(
    reveals: &[Reveal],
    chain_id: Hash,
    author: PublicKey,
    entries: &[Entry],
) -> Vec<Reveal> {
    let has_failed = |reveal: &Reveal| {
        let id = reveal.commitment().id(&chain_id);
        entries.iter().any(|entry| {
            entry.id == id && matches!(entry.stage, Stage::Refused { .. } | Stage::Expired { .. })
        })
    };
    let own = reveals.iter().filter(|reveal| (reveal.chain_id, reveal.author) == (chain_id, author));
    own.filter(|reveal| !has_failed(reveal)).cloned().collect()
}
