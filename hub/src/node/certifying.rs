//! A node's certificates: taking signatures on its own statements, or as a mirror another hub's certificates.

use std::time::Duration;

use potlight_light_client::certified::{Certificate, Committee, Endorsement, Statement};

use super::Node;
use crate::{HubError, Refusal};

impl Node {
    /// The height of the latest certificate.
    pub fn certified_height(&self) -> Option<u64> {
        self.replay.certified_height()
    }

    /// The statements above the latest certificate that votes have backed.
    pub fn uncertified(&self) -> Result<Vec<Statement>, HubError> {
        self.replay.backed_statements(self.certified_height().unwrap_or(0))
    }

    /// Takes signatures that the caller has checked, all or none. An `Ok` means that they are stored.
    pub fn endorse(&mut self, endorsements: &[Endorsement]) -> Result<(), Refusal> {
        self.replay.endorse(endorsements, self.is_durable)
    }

    /// Says that blocks will follow at once up to `height`, so that statements far below it are skipped, except the one at `also`.
    pub fn catch_up_to(&mut self, height: u64, also: Option<u64>) {
        self.replay.catch_up_to(height, also);
    }

    /// How long has been spent on certified state since it was opened.
    pub fn certifying_time(&self) -> Duration {
        self.replay.certifying_time()
    }

    /// In a mirror: takes over a certificate, or with its committee a milestone, if it agrees with the replay.
    pub(crate) fn adopt(
        &mut self,
        certificate: &Certificate,
        committee: Option<&Committee>,
    ) -> Result<(), HubError> {
        let block = certificate.statement.block();
        if block.height > self.state().tip().height {
            return Ok(());
        }
        if self.store.id_at(block.height)? != block.id {
            return Err(HubError::Setup(format!(
                "the certificate of block {} is of another history",
                block.height
            )));
        }
        certificate.verify_signatures().map_err(|problem| HubError::Setup(problem.to_string()))?;
        match committee {
            Some(committee) => self.replay.adopt_milestone(certificate, committee),
            None => self.replay.adopt(certificate),
        }
    }
}
