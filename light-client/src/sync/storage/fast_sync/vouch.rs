//! What a client that replays from a certificate makes of a hub's word on that state.

use futures::future::LocalBoxFuture;

use crate::{
    certified::{Certificate, Forest, Reader, Trust},
    sync::{
        compare::Vouching,
        hubs::Remote,
        steps::{Inquiry, Replay, Stop, Storage, Word},
        storage::Client,
    },
};

/// The code that holds a state against a hub. It hashes a whole state, and few visits need it.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct StateCheck(for<'a> fn(&'a Client, Remote<'a>) -> LocalBoxFuture<'a, Result<Vouching, Stop>>);

pub(super) type StateCheckLoader = fn() -> LocalBoxFuture<'static, Option<StateCheck>>;

impl Default for StateCheck {
    fn default() -> Self {
        Self(|client, remote| Box::pin(client.check_state(remote)))
    }
}

impl Client {
    pub(crate) async fn hold_state_against(&self, remote: Remote<'_>) -> Result<Vouching, Stop> {
        let options = self.fast_sync.options.ok_or(Stop::Again)?;
        match (options.load_state_check)().await {
            Some(StateCheck(check)) => check(self, remote).await,
            None => Ok(Vouching::Silent),
        }
    }

    async fn check_state(&self, remote: Remote<'_>) -> Result<Vouching, Stop> {
        if self.survey.status.borrow().certification.refutation.is_some() {
            return Ok(Vouching::Silent);
        }
        let base = self.base().ok_or(Stop::Again)?;
        let genesis = Trust::in_genesis(self.replica().map_err(|_| Stop::Again)?.state.params());
        let first_trust = &|_: Reader<'_>| Ok(genesis.clone());
        let inquiry = Inquiry { remote, parts: &self.fast_sync.parts, ours: &base.certified, first_trust };
        Ok(match inquiry.word().await {
            Word::Same => Vouching::SameStatement,
            Word::OtherState => Vouching::OtherState,
            Word::Elsewhen(theirs) => self.compare_later_state(&inquiry, &theirs).await?,
            Word::Rival(theirs) => {
                self.note_rival(&base, &theirs, remote.hub.route("")).await?;
                inquiry.hear_rival(&theirs)
            }
            Word::OtherBlock | Word::Nothing => Vouching::Silent,
        })
    }

    /// Another block at that height is left to the comparison of blocks.
    async fn compare_later_state(
        &self,
        inquiry: &Inquiry<'_>,
        theirs: &Certificate,
    ) -> Result<Vouching, Stop> {
        let statement = &theirs.statement;
        let tip = self.tip().map_or(0, |tip| tip.height);
        if !(inquiry.ours.statement.height..=tip).contains(&statement.height) {
            return Ok(Vouching::Silent);
        }
        let Ok(roots) = inquiry.remote.read(inquiry.parts, |reader| reader.restored_roots(statement)).await
        else {
            return Ok(Vouching::Silent);
        };
        self.save(true).await?;
        let then = self.restore(Some(statement.height), self.pins().checkpoint).await?;
        Ok(if then.state.tip() != statement.block() || then.certified() != Some(inquiry.ours) {
            Vouching::Silent
        } else if Forest::restored_roots(&then.state) == roots {
            Vouching::SameLaterState
        } else if inquiry.has_majority(theirs).await {
            Vouching::OtherState
        } else {
            Vouching::Silent
        })
    }
}
