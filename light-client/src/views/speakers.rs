//! What the chain knows of the keys that take part in a discussion.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::Query;
use crate::sync::{Client, SyncError};

/// Asks for the trust of some keys, and their forecasts on one question.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SpeakersOf {
    /// Whose.
    pub keys: Vec<PublicKey>,
    /// The question, if there is one.
    pub question: Option<Hash>,
}

/// One key's standing.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Speaker {
    /// Whose.
    pub key: PublicKey,
    /// Its balance at the tip, in mT.
    pub trust: u64,
    /// Its sealed forecast on the question.
    pub probs_ppm: Option<Vec<u32>>,
}

/// The standing of the keys that were asked about.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Speakers {
    /// Sorted by key.
    speakers: Vec<Speaker>,
    /// The sum of all balances, in mT.
    pub total_trust: u128,
}

impl Speakers {
    /// One key's standing, if it was asked about.
    pub fn get(&self, key: &PublicKey) -> Option<&Speaker> {
        self.speakers.binary_search_by_key(key, |speaker| speaker.key).ok().map(|at| &self.speakers[at])
    }

    /// A key's balance in mT, or 0 if it was not asked about.
    pub fn trust(&self, key: &PublicKey) -> u64 {
        self.get(key).map_or(0, |speaker| speaker.trust)
    }
}

impl Query for SpeakersOf {
    type Answer = Speakers;

    async fn run(mut self, client: &Client) -> Result<Speakers, SyncError> {
        let settled = match &self.question {
            Some(id) => client.settled_question(id).await?.map(|(settled, _)| settled.settlement.forecasts),
            None => None,
        };
        let state = &client.replica()?.state;
        self.keys.sort_unstable();
        self.keys.dedup();
        let speaker = |key: PublicKey| {
            let forecast = match &settled {
                Some(forecasts) => {
                    forecasts.iter().find(|(voter, ..)| *voter == key).map(|(.., forecast)| forecast)
                }
                None => self.question.and_then(|id| state.forecast(&id, &key)),
            };
            Speaker {
                key,
                trust: state.trust(&key),
                probs_ppm: forecast.map(|forecast| forecast.probs_ppm.clone()),
            }
        };
        Ok(Speakers {
            speakers: self.keys.iter().copied().map(speaker).collect(),
            total_trust: state.accounts().map(|(_, account)| u128::from(account.trust())).sum(),
        })
    }
}
