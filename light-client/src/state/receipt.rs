//! What applying a block did. The state keeps only what later rules need; history is built from these.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Forecast, Question};
use crate::{BlockRef, scoring};

/// Everything that one block changed.
#[derive(Debug, Clone, Default)]
pub struct Receipt {
    /// Every change of a balance, in the order applied, scores of zero included.
    pub changes: Vec<Change>,
    /// The forecasts placed on questions.
    pub forecasts: Vec<Placed>,
    /// The questions decided.
    pub settlements: Vec<Settlement>,
    /// The height that became final.
    pub finality: Option<Finality>,
}

/// One change of one balance.
#[derive(Debug, Clone, PartialEq)]
pub struct Change {
    /// Whose balance.
    pub account: PublicKey,
    /// The balance before, in mT.
    pub before: u64,
    /// The balance after. It stops at 0, so a loss can be smaller than its score.
    pub after: u64,
    /// Why.
    pub cause: Cause,
}

/// Why a balance changed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Cause {
    /// Genesis gave it.
    Endowment,
    /// A transfer to this key.
    SentTo(PublicKey),
    /// A transfer from this key.
    ReceivedFrom(PublicKey),
    /// The stake of this nomination went into escrow.
    Staked(Hash),
    /// This nomination was adopted, and its stake came back.
    StakeReturned(Hash),
    /// This nomination was adopted, and earned the bonus.
    Bonus(Hash),
    /// A forecast was scored.
    Scored(Score),
}

/// What a score was for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Topic {
    /// The block at this height.
    Block(u64),
    /// This market, norm, nomination or proposal, once decided.
    Question(Hash),
    /// Whether this perpetual proposal was canonical at this height.
    Observation(Hash, u64),
}

/// A scored forecast, with all that is needed to redo the arithmetic.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// What was forecast.
    pub topic: Topic,
    /// The forecast.
    pub probs_ppm: Vec<u32>,
    /// Which of its probabilities was for what happened.
    pub winner: u32,
    /// The crowd's probability for what happened, unless no forecaster held trust.
    pub crowd: Option<f64>,
    /// What a nat was worth, in mT.
    pub alpha: u64,
    /// The charge for attested compute, in mT.
    pub cost: f64,
}

impl Score {
    /// The probability that the forecaster gave to what happened.
    pub fn winner_ppm(&self) -> u32 {
        self.probs_ppm.get(self.winner as usize).copied().unwrap_or(0)
    }

    /// The gain or loss, in mT.
    pub fn delta(&self) -> i64 {
        scoring::delta(self.alpha, self.winner_ppm(), self.crowd, self.cost)
    }
}

/// A forecast that a block placed on a question.
#[derive(Debug, Clone)]
pub struct Placed {
    /// The question's id.
    pub question: Hash,
    /// Who made it.
    pub voter: PublicKey,
    /// The forecast.
    pub forecast: Forecast,
    /// The bet that it revised.
    pub replaced: Option<Forecast>,
}

/// A decided question, with all that the state forgets about it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Settlement {
    /// The question's id.
    pub id: Hash,
    /// What was asked.
    pub question: Question,
    /// The index of the outcome that happened.
    pub winner: u32,
    /// Every forecast, with its voter and the weight it had when scored.
    pub forecasts: Vec<(PublicKey, u64, Forecast)>,
}

/// The share of endowed trust behind a block.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Backing {
    /// The share that voted for the block by name, in ppm, rounded down.
    pub ppm: u32,
    /// The share that voted on the height at all.
    pub turnout_ppm: u32,
    /// Whether the exact share is above one half.
    pub is_majority: bool,
}

/// A height whose votes were scored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finality {
    /// The block at that height.
    pub block: BlockRef,
    /// Its backing.
    pub backing: Backing,
}
