//! Who keeps a chain backed, and how much of that it can lose.

use potlight_crypto::PublicKey;
use serde::{Deserialize, Serialize};

use super::IDLE_VOTE_INTERVAL;
use crate::{PPM_TOTAL, State, objects::Transfer};

/// A person who has once voted by hand is no voter to worry about.
const LEAST_NOTABLE_PPM: u32 = 10_000;

/// A key that votes on blocks, or should.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Voter {
    /// The key.
    pub key: PublicKey,
    /// Its endowed trust, in mT.
    pub endowed: u128,
    /// Whether none of the last [`Quorum::QUIET_AFTER_BLOCKS`] blocks has a vote of it.
    pub is_quiet: bool,
}

/// The voters of a chain at its tip.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Quorum {
    voters: Vec<Voter>,
    total_endowed: u128,
}

impl Quorum {
    /// What a voter puts on the only candidate of a round. With less, holders of 51 % would not be enough.
    pub const SURE_VOTE_PPM: u32 = 999_000;
    /// It lets a voter that rests miss one vote.
    pub const QUIET_AFTER_BLOCKS: u64 = 2 * IDLE_VOTE_INTERVAL + 4;

    /// Of `voters`, each with the height of the last block that has a vote of it.
    pub fn of(state: &State, voters: impl Iterator<Item = (PublicKey, u64)>) -> Self {
        let voter = |(key, voted_at): (PublicKey, u64)| Voter {
            key,
            endowed: state.endowed(&key),
            is_quiet: voted_at + Self::QUIET_AFTER_BLOCKS <= state.tip().height,
        };
        Self { voters: voters.map(voter).collect(), total_endowed: state.total_endowed() }
    }

    /// All of them.
    pub fn voters(&self) -> &[Voter] {
        &self.voters
    }

    /// Those that have gone quiet, and hold at least a hundredth of endowed trust.
    pub fn quiet(&self) -> impl Iterator<Item = &Voter> {
        self.voters
            .iter()
            .filter(|voter| voter.is_quiet && self.share_ppm(voter.endowed) >= LEAST_NOTABLE_PPM)
    }

    /// `endowed` mT as a share of all endowed trust.
    pub fn share_ppm(&self, endowed: u128) -> u32 {
        crate::certified::share_ppm(endowed, self.total_endowed)
    }

    /// The share that still votes.
    pub fn voting_ppm(&self) -> u32 {
        self.share_ppm(self.voting().sum())
    }

    /// How far that is above one half, or below.
    pub fn margin_ppm(&self) -> i32 {
        self.voting_ppm() as i32 - PPM_TOTAL as i32 / 2
    }

    /// Whether those who still vote can back a block.
    pub fn has_majority(&self) -> bool {
        self.is_enough(self.voting().sum())
    }

    /// Whether they can without any one of them.
    pub fn has_one_to_spare(&self) -> bool {
        self.is_enough(self.voting().sum::<u128>() - self.voting().max().unwrap_or(0))
    }

    /// Whether voters with `endowed` mT can back a block.
    pub fn is_enough(&self, endowed: u128) -> bool {
        2 * endowed * u128::from(Self::SURE_VOTE_PPM) > self.total_endowed * u128::from(PPM_TOTAL)
    }

    /// Moves what `transfer` would take from a voter, and gives whether that is anything.
    pub(crate) fn suppose(&mut self, transfer: &Transfer) -> bool {
        let Some(sender) = self.voters.iter_mut().find(|voter| voter.key == transfer.from) else {
            return false;
        };
        let moved = sender.endowed.min(transfer.amount.into());
        sender.endowed -= moved;
        if let Some(recipient) = self.voters.iter_mut().find(|voter| voter.key == transfer.to) {
            recipient.endowed += moved;
        }
        moved > 0 && transfer.to != transfer.from
    }

    fn voting(&self) -> impl Iterator<Item = u128> {
        self.voters.iter().filter(|voter| !voter.is_quiet).map(|voter| voter.endowed)
    }
}
