//! The part of a status that is about certificates.

use serde::{Deserialize, Serialize};

use super::Forgery;
use crate::certified::{Certified, Refutation};

/// What rests on a certificate, and what has become of that.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Certification {
    /// The statement that the chain was restored from, until a replay from genesis has reached it.
    pub base: Option<Certified>,
    /// How far that replay has come, while it goes on.
    pub audited_height: Option<u64>,
    /// Why it is not advancing, as a sentence.
    pub audit_problem: Option<String>,
    /// What was wrong with the certificates on offer at the last leap, as a sentence.
    pub problem: Option<String>,
    /// Whether the chain is replayed because no hub publishes a certificate.
    pub is_uncertified: bool,
    /// A certificate that proved false. It is a conflict until the pin is reset.
    pub refutation: Option<Refutation>,
    /// The places of the hubs that vouch for the state.
    #[serde(default)]
    pub(crate) vouching_hubs: Vec<usize>,
    /// How much of the past was stored when the replay from genesis last stood still.
    #[serde(default)]
    pub(crate) replayed_bytes: u64,
    /// For [`Status::forgery_of`](crate::sync::Status::forgery_of). A status itself can gain no field.
    #[serde(default)]
    pub(crate) forgeries: Vec<Forgery>,
}

impl Certification {
    /// What a replay from genesis has still to fetch. The size of the past is its signers' word.
    pub fn lacking_bytes(&self) -> u64 {
        self.base.as_ref().map_or(0, |base| base.statement.past_bytes.saturating_sub(self.replayed_bytes))
    }

    pub(crate) fn is_vouched_by(&self, hub: usize) -> bool {
        self.vouching_hubs.contains(&hub)
    }

    pub(crate) fn rest_on(&mut self, base: Option<&Certified>) {
        if self.base.as_ref() != base {
            (self.base, self.audited_height, self.audit_problem) = (base.cloned(), None, None);
            self.vouching_hubs.clear();
        }
    }
}
