//! What a restored chain fetches only when it is needed: remembered ids, settled questions and old blocks.

use std::ops::RangeInclusive;

use potlight_crypto::Hash;

use crate::{
    Block, BlockRef, Fault, State,
    certified::{Entry, Key, Statement, Trust, Unusable},
    stream::ReadError,
    sync::{
        compare::{Attempt, PATIENCE_SECONDS},
        hubs::Archive,
        status::HubStatus,
        steps::{Replay, Stop},
        storage::{Client, SyncError},
    },
    views::Card,
};

const KEPT_OLD_BYTES: usize = 8 << 20;

impl From<Unusable> for SyncError {
    fn from(problem: Unusable) -> Self {
        Self::Hub(format!("it lies before the certified state, and no hub gives it: {problem}"))
    }
}

/// The hub whose step needed a lookup is not to blame for its failure, but the step cannot go on.
impl From<Unusable> for Stop {
    fn from(problem: Unusable) -> Self {
        Fault::Read(ReadError::Failed(format!("certified state that is needed cannot be had: {problem}")))
            .into()
    }
}

impl Client {
    pub(super) fn archive<'a>(&'a self, hub: &'a HubStatus, past_caches: bool) -> Archive<'a> {
        Archive {
            remote: self.remote(&hub.hub, past_caches),
            is_live: hub.is_live,
            parts: &self.fast_sync.parts,
        }
    }

    async fn ask_hubs<T: Default>(
        &self,
        read: impl AsyncFn(Archive<'_>, &Statement) -> Result<T, Unusable>,
    ) -> Result<T, Unusable> {
        let at_hub = async |hub: &HubStatus, past_caches| match self.base() {
            Some(base) => read(self.archive(hub, past_caches), &base.source.statement).await,
            None => Ok(T::default()),
        };
        if self.base_height() == 0 {
            return Ok(T::default());
        }
        self.surveyor().look_up(at_hub, async || self.renew_source().await).await
    }

    /// Has lookups use the latest certificate, if that is about a block that is backed here.
    async fn renew_source(&self) {
        for Attempt { ref hub, .. } in self.survey.lookup_attempts() {
            let (Some(base), archive) = (self.base(), self.archive(hub, true)) else { return };
            let accepting = archive.read(|reader| Trust::in_certified(&base.source).reach_latest(reader));
            let Ok(newer) = self
                .surveyor()
                .in_time(hub, PATIENCE_SECONDS, accepting)
                .await
                .map(|accepted| accepted.certified)
            else {
                continue;
            };
            let BlockRef { height, id } = newer.statement.block();
            let is_backed = self.replica().is_ok_and(|replica| height <= replica.state.backed().height);
            if is_backed
                && self.id_at(height).await == Ok(id)
                && let Some(ours) =
                    self.replica.borrow_mut().as_mut().and_then(|replica| replica.base.as_mut())
                && ours.source == base.source
            {
                ours.source = newer;
            }
        }
    }

    async fn remembered(&self, keys: &[Key]) -> Result<Vec<Entry>, Unusable> {
        self.ask_hubs(async |archive, statement| {
            archive.read(|reader| reader.remembered(statement, Some(keys))).await
        })
        .await
    }

    /// The remembered entries that some blocks need. If they are gone, the next take leaps again, or replays.
    pub(crate) async fn remembered_for_blocks(&self, keys: &[Key]) -> Result<Vec<Entry>, Stop> {
        match self.remembered(keys).await {
            Err(problem) if !problem.is_outage() => {
                self.fast_sync.is_stranded.set(true);
                Err(Stop::Again)
            }
            found => Ok(found?),
        }
    }

    /// Makes the state ready for a trial, given what that [needs](State::needs).
    pub(crate) async fn recall(&self, needs: &dyn Fn(&State) -> Vec<Key>) -> Result<(), SyncError> {
        let mut known = Vec::new();
        // A block that arrives meanwhile can change what is needed.
        loop {
            let needed =
                |replica: &crate::history::Replica| replica.certified().map(|_| needs(&replica.state));
            let mut keys = needed(&*self.replica()?).unwrap_or_default();
            keys.retain(|key| !known.contains(key));
            if keys.is_empty() {
                return Ok(());
            }
            let facts = self.remembered(&keys).await?;
            if let Some(replica) = &mut *self.replica.borrow_mut() {
                replica.learn(&facts);
            }
            known.append(&mut keys);
        }
    }

    /// A question that was settled before the certified state.
    pub(crate) async fn old_question(&self, id: Hash) -> Result<Option<Card>, SyncError> {
        Ok(self
            .ask_hubs(async |archive, statement| {
                archive.read(|reader| reader.settled_question(statement, id)).await
            })
            .await?)
    }

    /// The oid that was merged last below `height`, of those up to the base. Statements do not name it.
    pub(crate) async fn old_merge_below(&self, height: u64) -> Result<Option<String>, SyncError> {
        let base_height = self.base_height();
        if self.fast_sync.merge_heights.borrow().is_none() {
            let heights = self
                .ask_hubs(async |archive, statement| {
                    archive.read(|reader| reader.merge_heights(statement)).await
                })
                .await?;
            if self.base_height() != base_height {
                return Err(SyncError::NotReady);
            }
            self.fast_sync.merge_heights.replace(Some(heights));
        }
        let is_wanted = |merged: &u64| *merged < height && *merged <= base_height;
        let last = self.fast_sync.merge_heights.borrow().iter().flatten().copied().rfind(is_wanted);
        let Some(last) = last else { return Ok(None) };
        let block = self.old_blocks(last..=last).await?.pop().ok_or(SyncError::NotReady)?;
        let oid = block
            .payload()
            .code_commits()
            .last()
            .ok_or(Unusable::Impossible("a merge is not in its block"))?;
        Ok(Some(oid.clone()))
    }

    /// The blocks at `heights`, which lie at or below the base. Their signatures are not checked.
    pub(crate) async fn old_blocks(&self, heights: RangeInclusive<u64>) -> Result<Vec<Block>, Unusable> {
        let kept = &self.fast_sync.old_blocks;
        if let Some(blocks) = heights.clone().map(|height| kept.borrow().get(&height).cloned()).collect() {
            return Ok(blocks);
        }
        let mut blocks = self
            .ask_hubs(async |archive, statement| archive.blocks(statement, heights.clone()).await)
            .await?;
        if kept.borrow().iter().map(|(_, block)| block.bytes().len()).sum::<usize>() > KEPT_OLD_BYTES {
            kept.take();
        }
        for block in &blocks {
            kept.borrow_mut().insert(block.height(), block.clone());
        }
        blocks.retain(|block| heights.contains(&block.height()));
        Ok(blocks)
    }

    /// The id of any block up to the tip, fetched if it is not stored.
    pub(crate) async fn any_id_at<E>(&self, height: u64) -> Result<Hash, E>
    where
        E: From<Unusable> + From<crate::history::CacheError>,
    {
        if (1..self.base_height()).contains(&height)
            && let Some(block) = self.old_blocks(height..=height).await?.first()
        {
            return Ok(block.id());
        }
        Ok(self.id_at(height).await?)
    }

    /// Whether the hubs' milestone at a pin's height has the pin's id and is on this chain, if that can be told.
    pub(crate) async fn has_milestone(&self, pin: BlockRef) -> Result<Option<bool>, SyncError> {
        for Attempt { ref hub, .. } in self.survey.lookup_attempts() {
            let archive = self.archive(hub, false);
            if let Ok(milestone) = self
                .surveyor()
                .in_time(hub, PATIENCE_SECONDS, archive.read(|reader| reader.milestone(pin.height)))
                .await
                && self.tip().is_some_and(|tip| pin.height <= tip.height)
                && self.any_id_at::<SyncError>(pin.height).await? == milestone.statement.block_id
            {
                return Ok(Some(milestone.statement.id() == pin.id));
            }
        }
        Ok(None)
    }
}
