//! The steps of a follower that takes certificates alone, as a certified widget does. No block is replayed.
//!
//! To the comparison, a hub offers the chain up to its latest certificate, and the block of ours is the pin.

use std::{cell::RefCell, rc::Rc};

use futures::FutureExt;

use super::Follower;
use crate::{
    BlockRef, ChainParams, Pins,
    cbor::Cbor,
    certified::{Certificate, Certified, File, PartCache, Reader, Statement, Trust, Unusable},
    sync::{
        compare::{Failure, Ours, Step, Vouching},
        hubs::{Network, Offer, PinnedHub, Remote, Tip},
        status::{ChainSummary, HubStatus, Level, Standing, Status},
        steps::{Host, Inquiry, Probe, Steps, Stop, Surveyor, Word},
    },
};

/// Reads something of a statement.
pub type Lookup<'a, T> = dyn Fn(Reader<'_>, &Statement) -> Result<T, Unusable> + 'a;

/// The kind of [`Follower`] that takes certificates alone.
pub struct CertifiedOnly {
    state_pin: Option<BlockRef>,
    checkpoint: Option<BlockRef>,
    pub(crate) parts: PartCache,
    certified: RefCell<Option<Certified>>,
    /// Each hub's last answer, by its place.
    answers: RefCell<Vec<Option<Rc<Answer>>>>,
    /// What was last wrong with a hub's certificate, and would not be for a replay.
    obstacle: RefCell<Option<(usize, String)>>,
    /// Why a lookup has failed at every hub.
    unreadable: RefCell<Option<String>>,
}

/// A hub's latest certificate, unchecked.
struct Answer {
    certificate: Certificate,
    past_caches: bool,
}

type CertificateSteps<'a> = Surveyor<'a, CertifiedOnly, ()>;

impl CertifiedOnly {
    pub(crate) fn new(state_pin: Option<BlockRef>, checkpoint: Option<BlockRef>) -> Self {
        Self {
            state_pin,
            checkpoint,
            parts: PartCache::default(),
            certified: RefCell::default(),
            answers: RefCell::default(),
            obstacle: RefCell::default(),
            unreadable: RefCell::default(),
        }
    }

    fn certified(&self) -> Option<Certified> {
        self.certified.borrow().clone()
    }

    fn first_trust(&self, reader: Reader<'_>, pins: &Pins) -> Result<Trust, Unusable> {
        if let Some(pin) = self.state_pin {
            return Trust::in_pinned(reader, pin, pins);
        }
        let params = ChainParams::from_cbor(&reader.file(File::Genesis)?);
        Trust::in_genesis(&params.map_err(|error| Unusable::Damaged(File::Genesis, error))?).within(pins)
    }

    /// A certificate that is believed and has the checkpoint, or `None` if it does not continue ours.
    fn accept(
        &self,
        reader: Reader<'_>,
        theirs: &Certificate,
        pins: &Pins,
    ) -> Result<Option<Certified>, Unusable> {
        let ours = self.certified();
        let trust = ours
            .as_ref()
            .map_or_else(|| self.first_trust(reader, pins), |ours| Ok(Trust::in_certified(ours)))?;
        let accepted = trust.reach(reader, theirs.clone())?.recounted(reader)?.certified;
        let known = ours.map(|ours| ours.statement.block());
        if let Some(known) = known
            && reader.block_id(&accepted.statement, known.height)? != known.id
        {
            return Ok(None);
        }
        // The checkpoint counts until a certificate has passed it.
        if let Some(checkpoint) =
            self.checkpoint.filter(|pinned| Some(pinned.height) > known.map(|known| known.height))
        {
            reader.require(&accepted.statement, checkpoint)?;
        }
        Ok(Some(accepted))
    }
}

impl Steps for CertificateSteps<'_> {
    type Fault = Failure;

    async fn perform(&self, index: usize, step: Step) -> Result<(), Stop<Failure>> {
        let hub = self.survey.hub(index);
        let answer = self.storage.answers.borrow().get(index).cloned().flatten();
        let performed = match (step, answer) {
            (Step::Ask { past_caches, .. }, _) => {
                return self.ask_for_certificate(index, self.at(&hub, past_caches)).await.map_err(Stop::Hub);
            }
            (Step::Compare(height), Some(answer)) => {
                self.compare_histories(index, &hub, &answer, height).await
            }
            (Step::Take { .. }, Some(answer)) => self.take_certificate(index, &hub, &answer).await,
            (Step::Vouch { about, past_caches }, Some(answer)) => {
                self.hear(index, about, self.at(&hub, past_caches), Some(&answer)).await;
                Ok(())
            }
            // Without blocks, no votes can be counted and no fork looked into.
            (Step::Try | Step::Examine(_), _) | (_, None) => {
                self.note(|facts, _| facts.examined(index, None));
                Ok(())
            }
        };
        performed.map_err(|problem| Stop::Hub(self.failure(index, problem)))
    }

    fn review_chain(&self) {
        let Some(Certified { statement, .. }) = &*self.storage.certified.borrow() else { return };
        let tip = Some(statement.block());
        self.survey.comparison.borrow_mut().set_ours(Ours {
            pins: Pins {
                chain_id: Some(statement.chain_id),
                rules_id: Some(statement.rules_id),
                checkpoint: tip,
            },
            tip,
            replayed: Some(statement.height),
            statement: Some(statement.pin()),
            confirmations: 0,
        });
    }

    fn describe_chain(&self, status: &mut Status, _: i64) {
        let certified = self.storage.certified.borrow();
        status.chain = certified.as_ref().map(|Certified { statement, .. }| ChainSummary {
            tip_timestamp: Some(statement.timestamp),
            ..ChainSummary::unbacked(statement.chain_id, statement.block())
        });
        status.certification.rest_on(certified.as_ref());
    }
}

impl<'a> CertificateSteps<'a> {
    fn at(&self, hub: &'a PinnedHub, past_caches: bool) -> Remote<'a> {
        Remote { network: self.network, hub, chain_id: self.survey.ours().pins.chain_id, past_caches }
    }

    fn failure(&self, index: usize, problem: Unusable) -> Failure {
        // A replay would pass over the pin, and so show what the pin is there to keep out.
        if !problem.is_outage() && !matches!(problem, Unusable::NotThePinned(_)) {
            let mut obstacle = self.storage.obstacle.borrow_mut();
            obstacle.take_if(|(of, _)| *of >= index);
            obstacle.get_or_insert((index, problem.to_string()));
        }
        problem.into()
    }

    async fn ask_for_certificate(&self, index: usize, remote: Remote<'_>) -> Result<(), Failure> {
        let (latest, words) =
            futures::join!(remote.read(&self.storage.parts, |reader| reader.latest()), remote.tip());
        // A majority that lies need not sign anything for an honest hub, which still has statements of its own.
        if let (Err(Unusable::Uncertified), Some(about)) = (&latest, self.survey.ours().statement) {
            self.hear(index, about, remote, None).await;
        }
        let certificate = latest.map_err(|problem| self.failure(index, problem))?;
        let Statement { chain_id, rules_id, .. } = certificate.statement;
        let pins = self.survey.ours().pins;
        if pins.chain_id.is_some_and(|pinned| pinned != chain_id) {
            return Err(Standing::OtherChain(chain_id).into());
        }
        if pins.rules_id.is_some_and(|pinned| pinned != rules_id) {
            return Err(Standing::OtherRules(rules_id).into());
        }
        let block = certificate.statement.block();
        let bare = Tip {
            height: block.height,
            id: block.id,
            block_seconds: None,
            round_ends_in_ms: None,
            demo: false,
        };
        let words = words.ok().flatten().unwrap_or(bare);
        let mut answers = self.storage.answers.borrow_mut();
        let count = answers.len().max(index + 1);
        answers.resize(count, None);
        answers[index] = Some(Rc::new(Answer { certificate, past_caches: remote.past_caches }));
        self.note(|facts, now_ms| {
            facts.answered(index, Offer { chain_id, rules_id }, block, Some(words), now_ms)
        });
        Ok(())
    }

    /// `height` is that of the lower certificate, so the history of the higher one names the block there.
    async fn compare_histories(
        &self,
        index: usize,
        hub: &PinnedHub,
        answer: &Answer,
        height: u64,
    ) -> Result<(), Unusable> {
        let Some(Certified { statement: ours, .. }) = self.storage.certified() else { return Ok(()) };
        let (theirs, remote) = (&answer.certificate.statement, self.at(hub, answer.past_caches));
        let id = remote.read(&self.storage.parts, |reader| reader.block_id(theirs, height)).await?;
        let our_id = async |hub: &HubStatus, past_caches| {
            self.at(&hub.hub, past_caches)
                .read(&self.storage.parts, |reader| reader.block_id(&ours, height))
                .await
        };
        let Ok(our_id) = self.look_up(our_id, async || {}).await else {
            self.note(|facts, _| facts.cannot_place(index));
            return Ok(());
        };
        self.note_probe(index, Probe::of(BlockRef { height, id }, our_id));
        if theirs.block() == ours.block() && *theirs != ours {
            self.note(|facts, now_ms| facts.vouched(index, ours.pin(), Vouching::OtherState, false, now_ms));
        }
        Ok(())
    }

    async fn take_certificate(&self, index: usize, hub: &PinnedHub, answer: &Answer) -> Result<(), Unusable> {
        let accept =
            |reader: Reader<'_>| self.storage.accept(reader, &answer.certificate, &self.survey.ours().pins);
        match self.at(hub, answer.past_caches).read(&self.storage.parts, accept).await? {
            Some(accepted) => {
                let block = accepted.statement.block();
                self.storage.certified.replace(Some(accepted));
                self.storage.obstacle.take();
                self.show_delivered(index, block);
                Ok(())
            }
            None if self.note(|facts, _| facts.did_not_connect(index)) => Ok(()),
            None => Err(Unusable::OtherHistory(self.survey.ours().pinned())),
        }
    }

    async fn hear(&self, index: usize, about: BlockRef, remote: Remote<'_>, answer: Option<&Answer>) {
        let said = self.inquire(remote, answer).boxed_local().await;
        self.note(|facts, now_ms| facts.vouched(index, about, said, remote.past_caches, now_ms));
    }

    async fn inquire(&self, remote: Remote<'_>, answer: Option<&Answer>) -> Vouching {
        let Some(ours) = &self.storage.certified() else { return Vouching::Silent };
        let has_certificate = answer.is_some();
        let answer = answer.filter(|answer| answer.past_caches || !remote.past_caches);
        if answer.is_some_and(|answer| answer.certificate.statement == ours.statement) {
            return Vouching::SameStatement;
        }
        let first_trust = &|reader: Reader<'_>| self.storage.first_trust(reader, &self.survey.ours().pins);
        let inquiry = Inquiry { remote, parts: &self.storage.parts, ours, first_trust };
        match inquiry.word().await {
            Word::Same => Vouching::SameStatement,
            Word::OtherState => Vouching::OtherState,
            Word::Rival(theirs) => inquiry.hear_rival(&theirs),
            // Only a certificate's history can be compared with ours.
            Word::OtherBlock if !has_certificate => Vouching::OtherState,
            Word::OtherBlock | Word::Elsewhen(_) | Word::Nothing => Vouching::Silent,
        }
    }
}

impl Follower<CertifiedOnly> {
    fn steps<'a>(&'a self, network: &'a dyn Network, host: &'a dyn Host) -> CertificateSteps<'a> {
        Surveyor { survey: &self.survey, storage: &self.storage, network, pool: (), host }
    }

    /// Asks every hub, as [`Client::poll`](crate::sync::Client::poll) does. Polls may overlap.
    pub async fn poll(&self, network: &dyn Network, host: &dyn Host) {
        let polled = self.steps(network, host).poll().await;
        debug_assert!(polled.is_ok(), "only a store can fail");
    }

    /// Runs `read` on the present statement, at one hub after another. `None` while there is no statement.
    pub async fn read<T>(
        &self,
        network: &dyn Network,
        host: &dyn Host,
        read: &Lookup<'_, T>,
    ) -> Result<Option<T>, Unusable> {
        if self.storage.certified.borrow().is_none() {
            return Ok(None);
        }
        let steps = self.steps(network, host);
        let at_hub = async |hub: &HubStatus, past_caches| {
            let Some(ours) = self.storage.certified() else { return Ok(None) };
            steps
                .at(&hub.hub, past_caches)
                .read(&self.storage.parts, |reader| read(reader, &ours.statement))
                .await
                .map(Some)
        };
        let renew = async || {
            self.poll(network, host).await;
            while self.survey.comparison.borrow().is_working(host.now_ms()) {
                host.pause().await;
            }
        };
        let found = steps.look_up(at_hub, renew).await;
        if let Some(problem) = found.as_ref().err().filter(|problem| !problem.is_outage()) {
            self.storage.unreadable.replace(Some(problem.to_string()));
        }
        found
    }

    /// The last milestone of the certified history, as a pin, once the way from the first trust has led to it.
    pub fn milestone(&self, reader: Reader<'_>, statement: &Statement) -> Result<Option<BlockRef>, Unusable> {
        let state_pin = self.storage.state_pin;
        let last = reader.milestones()?.into_iter().rfind(|height| *height <= statement.height);
        let Some(height) = last.filter(|last| state_pin.is_none_or(|pin| pin.height < *last)) else {
            return Ok(state_pin);
        };
        let trust = self.storage.first_trust(reader, &self.pins())?;
        let milestone = trust.reach(reader, reader.milestone(height)?)?.certified.statement;
        reader.require(statement, milestone.block()).map(|()| Some(milestone.pin()))
    }

    /// The checkpoint that it was given, or the certified block once that has passed it.
    pub fn checkpoint(&self) -> Option<BlockRef> {
        let certified = self.pins().checkpoint;
        let is_higher = |given: &BlockRef| Some(given.height) > certified.map(|block| block.height);
        self.storage.checkpoint.filter(is_higher).or(certified)
    }

    /// Why no hub's certified state will do, if a replay might.
    pub fn why_replay(&self) -> Option<String> {
        let has_no_source =
            matches!(self.survey.status.borrow().level(), Level::Invalid | Level::Unreachable);
        let obstacle = self.storage.obstacle.borrow().clone().filter(|_| has_no_source);
        self.storage.unreadable.borrow().clone().or(obstacle.map(|(_, cause)| cause))
    }
}
