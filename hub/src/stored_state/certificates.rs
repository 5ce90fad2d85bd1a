//! Which signatures a hub takes, and which certificates it publishes and keeps as milestones.
//!
//! Every certificate is accepted from the milestone before it, so a client can always find the way.

use potlight_light_client::{
    PublicKey,
    certified::{Certificate, Committee, Endorsement, MILESTONE_INTERVAL, Statement},
};

use super::{StoredState, read};
use crate::{HubError, Refusal, unix_time};

impl StoredState {
    /// The height of the latest certificate.
    pub fn certified_height(&self) -> Option<u64> {
        self.certified_height
    }

    /// Stores signatures that the caller has checked, and publishes what they complete.
    pub(crate) fn endorse(&mut self, endorsements: &[Endorsement], is_durable: bool) -> Result<(), Refusal> {
        self.timed(|this| {
            let milestone = this.store.last_milestone()?;
            let latest = this.store.atomically(|| {
                endorsements.iter().try_for_each(|endorsement| this.add_signature(endorsement))?;
                Ok::<_, Refusal>(this.publish_what_is_due()?)
            })?;
            this.certified_height = latest.as_ref().map(|latest| latest.statement.height);
            // The next certificate replaces any other that a power cut takes.
            let is_handover =
                latest.iter().flat_map(Certificate::signers).any(|key| this.state.endowed(&key) == 0);
            if is_durable && (is_handover || this.store.last_milestone()? != milestone) {
                this.store.wait_for_the_drive()?;
            }
            Ok(())
        })
    }

    fn add_signature(&self, endorsement: &Endorsement) -> Result<(), Refusal> {
        let Endorsement { height, signer, .. } = *endorsement;
        let Some(mut draft) = self.store.drafts(height, height)?.pop() else {
            return Err(if height > self.state.tip().height {
                Refusal::Busy("this hub has not reached that height; send it again when it has")
            } else {
                Refusal::Conflict(format!("this hub has no statement of block {height}, or has it no longer"))
            });
        };
        if draft.statement.id() != endorsement.statement {
            return Err(Refusal::Conflict(format!(
                "this hub's statement of block {height} is {}",
                draft.statement.id()
            )));
        }
        let (latest, milestone) = (self.store.latest()?, self.store.last_milestone()?);
        let mut is_member = false;
        for trusted in [milestone.as_ref(), latest.as_ref().or(milestone.as_ref()), Some(&draft)] {
            is_member =
                is_member || self.weigh(trusted, &[signer], |committee| committee.contains(&signer))?;
        }
        if !is_member {
            return Err(Refusal::BreaksRule(
                "this key is in neither the present committee nor the last certified one".into(),
            ));
        }
        if draft.add(endorsement) {
            self.store.update_draft(&draft)?;
        }
        Ok(())
    }

    /// Gives the latest certificate.
    fn publish_what_is_due(&self) -> Result<Option<Certificate>, HubError> {
        let mut latest = self.store.latest()?;
        let from = latest.as_ref().map_or(0, |latest| latest.statement.height);
        for draft in self.store.drafts(from, u64::MAX)?.into_iter().filter(|draft| draft.signers().len() > 0)
        {
            if self.try_publishing(&draft, latest.as_ref())? {
                latest = Some(draft);
            }
        }
        Ok(latest)
    }

    fn try_publishing(&self, draft: &Certificate, latest: Option<&Certificate>) -> Result<bool, HubError> {
        let (height, milestone) = (draft.statement.height, self.store.last_milestone()?);
        let height_of =
            |certificate: Option<&Certificate>| certificate.map(|certificate| certificate.statement.height);
        if let Some(latest) = latest.filter(|latest| latest.statement.height == height) {
            // A statement that was computed again has lost its signatures, which the certificate still has.
            let mut joined = latest.clone();
            let news = draft.endorsements().filter(|endorsement| joined.add(endorsement)).count();
            if news > 0 {
                self.store.publish(&joined, unix_time())?;
            }
            return Ok(false);
        }
        let from_milestone = self.has_majority(milestone.as_ref(), draft)?;
        let span = |certificate| height_of(certificate).map(|height| height / MILESTONE_INTERVAL);
        let step = latest.filter(|_| !from_milestone || span(latest) > span(milestone.as_ref()));
        if let Some(step) = step
            && self.has_majority(Some(step), draft)?
        {
            self.keep_own_milestone(step)?;
        } else if !from_milestone {
            // The old majority has stopped signing for good. Only a `state` pin can lead to what follows.
            let is_abandoned = height >= height_of(latest).unwrap_or(0) + MILESTONE_INTERVAL;
            if !is_abandoned || !self.has_majority(Some(draft), draft)? {
                return Ok(false);
            }
            self.store.publish(draft, unix_time())?;
            self.keep_own_milestone(draft)?;
        }
        self.store.publish(draft, unix_time()).map(|()| true)
    }

    /// In a mirror: keeps another hub's milestone, whose block is on this chain and whose signatures hold.
    pub(crate) fn adopt_milestone(
        &mut self,
        milestone: &Certificate,
        committee: &Committee,
    ) -> Result<(), HubError> {
        let (statement, last) = (&milestone.statement, self.store.last_milestone()?);
        let total = self.state.total_endowed();
        if last.as_ref().is_some_and(|last| last.statement.height >= statement.height) {
            return Ok(());
        }
        self.check_against_own(statement)?;
        if committee.root() != statement.committee
            || !(self.has_majority(last.as_ref(), milestone)? || committee.behind(milestone) > total / 2)
        {
            return Err(refused(statement, "has too few signers"));
        }
        self.store.atomically(|| self.keep_milestone(milestone, committee))
    }

    /// In a mirror: publishes another hub's certificate, whose signatures hold, if it is of a statement computed here.
    pub(crate) fn adopt(&mut self, certificate: &Certificate) -> Result<(), HubError> {
        let (statement, milestone) = (&certificate.statement, self.store.last_milestone()?);
        if Some(statement.height) < self.certified_height || !self.check_against_own(statement)? {
            return Ok(());
        }
        if !self.has_majority(milestone.as_ref(), certificate)? {
            return Err(refused(statement, "has too few signers"));
        }
        self.store.atomically(|| self.store.publish(certificate, unix_time()))?;
        self.certified_height = Some(statement.height);
        Ok(())
    }

    /// Says whether there is a statement here to compare with.
    fn check_against_own(&self, statement: &Statement) -> Result<bool, HubError> {
        let ids = (statement.chain_id, statement.rules_id, statement.total_endowed);
        let own = self.store.drafts(statement.height, statement.height)?.pop();
        if ids != (self.state.chain_id(), self.state.rules_id(), self.state.total_endowed())
            || own.as_ref().is_some_and(|own| own.statement != *statement)
        {
            return Err(refused(statement, "is of another state than the replay gives"));
        }
        Ok(own.is_some())
    }

    fn keep_own_milestone(&self, milestone: &Certificate) -> Result<(), HubError> {
        let committee = read(&self.store, |reader| reader.committee(milestone.statement.committee));
        self.keep_milestone(milestone, &committee.map_err(|problem| self.give_up(problem))?)
    }

    fn keep_milestone(&self, milestone: &Certificate, committee: &Committee) -> Result<(), HubError> {
        self.store.keep_milestone(milestone, &committee.parts(), unix_time())
    }

    /// Whether most endowed trust, by the committee of `trusted` or else of genesis, has signed `certificate`.
    fn has_majority(
        &self,
        trusted: Option<&Certificate>,
        certificate: &Certificate,
    ) -> Result<bool, HubError> {
        let signers = Vec::from_iter(certificate.signers());
        self.weigh(trusted, &signers, |committee| {
            committee.behind(certificate) > self.state.total_endowed() / 2
        })
    }

    /// Asks as much of the committee of `trusted`, or else of genesis, as has to be read for `keys`.
    fn weigh(
        &self,
        trusted: Option<&Certificate>,
        keys: &[PublicKey],
        ask: impl FnOnce(&Committee) -> bool,
    ) -> Result<bool, HubError> {
        let Some(trusted) = trusted else {
            return Ok(ask(self
                .genesis_committee
                .get_or_init(|| Committee::of_genesis(self.state.params()).0)));
        };
        let committee = read(&self.store, |reader| reader.committee_with(trusted.statement.committee, keys));
        Ok(ask(&committee.map_err(|problem| self.give_up(problem))?))
    }
}

fn refused(statement: &Statement, because: &str) -> HubError {
    HubError::Setup(format!("the certificate of block {} {because}", statement.height))
}
