//! Reads several settled questions from the store alone.

use potlight_crypto::Hash;

use super::Card;
use crate::{
    history::{CacheError, SettledQuestion, Table},
    objects::Kind,
    sync::{Client, SyncError},
};

/// Keeps the last run of each kind, since questions that settled together are mostly asked for together.
pub(super) struct SettledReader<'a> {
    client: &'a Client,
    runs: [Vec<SettledQuestion>; Table::QUESTION_KINDS.len()],
}

impl<'a> SettledReader<'a> {
    pub(super) fn new(client: &'a Client) -> Self {
        Self { client, runs: Default::default() }
    }

    /// A question and the height that settled it, unless it is open, unknown, or older than a certified state.
    pub(super) async fn get(&mut self, id: &Hash) -> Result<Option<(&SettledQuestion, u64)>, SyncError> {
        let Some((kind, height)) = self.client.stored_outcome(id)? else { return Ok(None) };
        let mut runs = Table::QUESTION_KINDS.iter().zip(&mut self.runs);
        let (_, run) = runs.find(|(of, _)| **of == kind).ok_or(CacheError::Damaged)?;
        let is_it = |settled: &SettledQuestion| settled.settlement.id == *id;
        if !run.iter().any(is_it) {
            *run = self.client.cache().covering(Table::Settled(kind), height).await?;
        }
        Ok(Some((run.iter().find(|settled| is_it(settled)).ok_or(CacheError::Damaged)?, height)))
    }

    pub(super) async fn card(&mut self, id: &Hash) -> Result<Option<Card>, SyncError> {
        Ok(self.get(id).await?.map(|(settled, height)| Card::settled(&settled.settlement, height)))
    }
}

impl Client {
    /// The kind of a question and the height that settled it, if the store has its history.
    pub(super) fn stored_outcome(&self, id: &Hash) -> Result<Option<(Kind, u64)>, SyncError> {
        let outcome = self.replica()?.state.outcome(id).filter(|outcome| outcome.height > self.base_height());
        Ok(outcome.map(|outcome| (outcome.kind, outcome.height)))
    }
}
