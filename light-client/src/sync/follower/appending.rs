//! The steps of a follower that adds to its caller's copy of the chain, as a voter, a mirror and `verify` do.
//!
//! Such a copy never rolls back. So to the comparison its tip is the pin.

use std::cell::RefCell;

use super::Follower;
use crate::{
    Block, BlockRef, ChainError, Fault, Pins, Verified,
    sync::{
        compare::{Ours, Step},
        hubs::{Network, Tip},
        status::{ChainSummary, Standing, Status},
        steps::{Host, Offered, Probe, Served, Steps, Stop, Surveyor},
    },
    verify::{Pipeline, SignaturePool},
};

/// A copy of the chain that only grows.
pub trait Ledger {
    /// A failure of its own, for which no hub is blamed.
    type Error;

    /// Its last block.
    fn tip(&self) -> BlockRef;

    /// Applies blocks by the chain's rules, up to the first that breaks one. `goal` is the tip that they lead to.
    fn append(
        &mut self,
        run: Vec<Verified<Block>>,
        goal: &Tip,
    ) -> Result<Result<(), ChainError>, Self::Error>;
}

/// The kind of [`Follower`] that adds to a [`Ledger`].
#[derive(Default)]
pub struct Appending {
    last_fault: RefCell<Option<ChainError>>,
}

/// Why a ledger has not caught up.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Setback {
    /// How the primary hub stands.
    pub standing: Standing,
    /// What last went wrong with a hub's answer, if anything did.
    pub fault: Option<ChainError>,
}

/// What one poll works on.
struct Lent<'a, L: Ledger> {
    own: &'a Appending,
    ledger: RefCell<&'a mut L>,
    failure: RefCell<Option<L::Error>>,
}

impl<L: Ledger> Steps for Surveyor<'_, Lent<'_, L>> {
    type Fault = ChainError;

    async fn perform(&self, index: usize, step: Step) -> Result<(), Stop> {
        let performed = match (step, self.survey.served(index)) {
            // It polls often and has no cache, so genesis is read again only in doubt.
            (Step::Ask { past_caches, .. }, _) => self.ask(index, past_caches, past_caches).await,
            (Step::Compare(height), Some(served)) => self.compare_tip(index, &served, height).await,
            (Step::Take { .. }, Some(served)) => self.append(index, &served).await,
            _ => {
                self.note(|facts, _| facts.examined(index, None));
                Ok(())
            }
        };
        if let Err(Stop::Hub(error)) = &performed {
            self.storage.own.last_fault.replace(Some(error.clone()));
        }
        performed
    }

    fn review_chain(&self) {
        let tip = self.storage.ledger.borrow().tip();
        let pins = Pins { checkpoint: Some(tip), ..self.survey.ours().pins };
        let ours = Ours { pins, tip: Some(tip), replayed: Some(tip.height), ..Ours::default() };
        self.survey.comparison.borrow_mut().set_ours(ours);
    }

    fn describe_chain(&self, status: &mut Status, _: i64) {
        let Ours { pins, tip, .. } = self.survey.ours();
        status.chain = pins.chain_id.zip(tip).map(|(chain_id, tip)| ChainSummary::unbacked(chain_id, tip));
    }
}

impl<L: Ledger> Surveyor<'_, Lent<'_, L>> {
    async fn compare_tip(&self, index: usize, served: &Served, height: u64) -> Result<(), Stop> {
        let ours = self.storage.ledger.borrow().tip();
        if height == ours.height {
            self.note_probe(index, Probe::of(self.their_block(served, height).await?, ours.id));
        } else {
            self.note(|facts, _| facts.cannot_place(index));
        }
        Ok(())
    }

    async fn append(&self, index: usize, served: &Served) -> Result<(), Stop> {
        let Offered::Blocks(tip) = &served.offered else { return Err(NO_BLOCKS.into()) };
        let (ledger, start) = (&self.storage.ledger, self.storage.ledger.borrow().tip().height);
        let mut feed = self.remote(served).blocks(tip, start + 1, tip.height);
        let mut pipeline = Pipeline::<Block>::new(&mut feed, self.pool, served.ids.chain_id, start + 1);
        while let Some(run) = pipeline.next_run().await? {
            let appended = ledger.borrow_mut().append(run, tip).map_err(|error| {
                self.storage.failure.replace(Some(error));
                Stop::Quit
            })?;
            let reached = ledger.borrow().tip();
            if reached.height > start {
                self.show_delivered(index, reached);
            }
            if let Err(error) = appended {
                self.storage.own.last_fault.replace(Some(error.clone()));
                return self.blame_unless_unconnected(index, start, error);
            }
        }
        if ledger.borrow().tip() == served.tip { Ok(()) } else { Err(Fault::OtherTip.at(tip.height).into()) }
    }
}

const NO_BLOCKS: Fault = Fault::NotAChain("it has no tip.json");

impl Follower<Appending> {
    /// Asks the hubs once, and appends their new blocks. Gives the source's word on its tip, unless a hub conflicts
    /// or none will do. The outer error is the ledger's own.
    pub async fn catch_up<L: Ledger>(
        &self,
        ledger: &mut L,
        network: &dyn Network,
        pool: &dyn SignaturePool,
        host: &dyn Host,
    ) -> Result<Result<Tip, Setback>, L::Error> {
        let lent = Lent { own: &self.storage, ledger: RefCell::new(ledger), failure: RefCell::default() };
        let steps = Surveyor { survey: &self.survey, storage: &lent, network, pool, host };
        steps.review_chain();
        _ = steps.poll().await;
        if let Some(error) = lent.failure.take() {
            return Err(error);
        }
        let status = self.status();
        let standings = || status.hubs.iter().map(|hub| &hub.standing);
        let conflict = standings().find(|standing| standing.contradicts_pins());
        let source = status
            .source
            .filter(|source| conflict.is_none() && status.hubs[*source].standing.is_consistent());
        let setback = match source.and_then(|source| self.survey.served(source)).as_deref() {
            Some(Served { offered: Offered::Blocks(tip), .. }) => {
                self.storage.last_fault.take();
                return Ok(Ok(*tip));
            }
            Some(_) => {
                Setback { standing: ChainError::from(NO_BLOCKS).into(), fault: Some(NO_BLOCKS.into()) }
            }
            None => Setback {
                standing: conflict.or(standings().next()).cloned().unwrap_or(Standing::Unasked),
                fault: self.storage.last_fault.borrow().clone(),
            },
        };
        Ok(Err(setback))
    }
}

impl Setback {
    /// What is wrong, to follow a colon.
    pub fn describe(&self) -> String {
        self.standing.problem().unwrap_or("its answers keep changing".into())
    }
}
