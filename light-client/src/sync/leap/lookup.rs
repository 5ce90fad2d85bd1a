//! What a restored chain fetches only when it is needed: remembered ids, settled questions and old blocks.

use std::{ops::RangeInclusive, pin::pin};

use futures::future::{Either, select};
use potlight_crypto::Hash;

use super::super::{Client, HubStatus, PinnedHub, Standing, SyncError, archive::Archive, keeper::Stop};
use crate::{
    Block, BlockRef, Fault, State,
    certified::{Entry, Key, Statement, Trust, Unusable},
    stream::ReadError,
    sync::Replay,
    views::Card,
};

/// How long one hub may take over one lookup.
pub(super) const PATIENCE_SECONDS: u32 = 30;
/// A hub that takes longer is asked after the others, until it has given something.
pub(super) const PROMPT_SECONDS: u32 = 3;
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
    /// The hubs that are not in conflict: `first` or else the source, then those that answer, then the rest.
    pub(super) fn hubs_to_ask(&self, first: Option<&PinnedHub>) -> Vec<HubStatus> {
        let status = self.survey.status.borrow();
        let first = first.or(status.source_hub().map(|source| &source.hub).filter(|hub| !self.is_slow(hub)));
        let mut hubs = Vec::new();
        for turn in 0..3 {
            let turn_of = |hub: &HubStatus| match &hub.standing {
                _ if first.is_some_and(|first| first.is(&hub.hub)) => 0,
                Standing::Unreachable(_) => 2,
                standing if standing.contradicts_pins() && status.hubs.len() > 1 => 3,
                _ => 1 + usize::from(self.is_slow(&hub.hub)),
            };
            hubs.extend(status.hubs.iter().filter(|hub| turn_of(hub) == turn).cloned());
        }
        hubs
    }

    pub(super) fn archive<'a>(&'a self, hub: &'a HubStatus, past_caches: bool) -> Archive<'a> {
        Archive {
            remote: self.remote(&hub.hub, past_caches),
            is_live: hub.is_live,
            shelf: &self.leaper.shelf,
        }
    }

    pub(super) fn is_slow(&self, hub: &PinnedHub) -> bool {
        self.leaper.slow_hubs.borrow().iter().any(|slow| slow.is(hub))
    }

    /// Work at one hub, for at most `seconds`. The step that waits for it may be dropped sooner.
    pub(super) async fn in_time<T>(
        &self,
        HubStatus { hub, .. }: &HubStatus,
        seconds: u32,
        work: impl Future<Output = Result<T, Unusable>>,
    ) -> Result<T, Unusable> {
        let limit = async {
            for waited in 1..=seconds {
                self.parts.host.pause().await;
                if waited >= PROMPT_SECONDS && !self.is_slow(hub) {
                    self.leaper.slow_hubs.borrow_mut().push(hub.clone());
                }
            }
        };
        match select(pin!(work), pin!(limit)).await {
            Either::Left((result, _)) => {
                result.inspect(|_| self.leaper.slow_hubs.borrow_mut().retain(|slow| !slow.is(hub)))
            }
            Either::Right(_) => Err(Unusable::NoAnswer("it answers too slowly".into())),
        }
    }

    /// Asks each hub in turn. Parts are not kept for ever, so a second round is about a newer statement.
    async fn ask_hubs<T: Default>(
        &self,
        read: impl AsyncFn(Archive<'_>, &Statement) -> Result<T, Unusable>,
    ) -> Result<T, Unusable> {
        let mut problem = Unusable::NoAnswer("every hub is in conflict".into());
        for past_caches in [false, true] {
            let Some(base) = self.base() else { return Ok(T::default()) };
            for (place, hub) in self.hubs_to_ask(None).iter().enumerate() {
                match self
                    .in_time(
                        hub,
                        PATIENCE_SECONDS,
                        read(self.archive(hub, past_caches), &base.source.statement),
                    )
                    .await
                {
                    Ok(found) => return Ok(found),
                    Err(error) if place == 0 || problem.is_outage() => problem = error,
                    Err(_) => {}
                }
            }
            if problem.is_outage() {
                break;
            }
            if !past_caches {
                self.renew_source().await;
            }
        }
        Err(problem)
    }

    /// Has lookups use the latest certificate, if that is about a block that is backed here.
    async fn renew_source(&self) {
        for hub in &self.hubs_to_ask(None) {
            let (Some(base), archive) = (self.base(), self.archive(hub, true)) else { return };
            let accepting = archive.read(|reader| Trust::in_certified(&base.source).reach_latest(reader));
            let Ok(newer) =
                self.in_time(hub, PATIENCE_SECONDS, accepting).await.map(|accepted| accepted.certified)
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
    pub(in crate::sync) async fn remembered_for_blocks(&self, keys: &[Key]) -> Result<Vec<Entry>, Stop> {
        match self.remembered(keys).await {
            Err(problem) if !problem.is_outage() => {
                self.leaper.is_stranded.set(true);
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
            self.replica.borrow_mut().iter_mut().for_each(|replica| replica.learn(&facts));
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

    /// The blocks at `heights`, which lie at or below the base. Their signatures are not checked.
    pub(crate) async fn old_blocks(&self, heights: RangeInclusive<u64>) -> Result<Vec<Block>, Unusable> {
        let kept = &self.leaper.old_blocks;
        if let Some(blocks) = heights.clone().map(|height| kept.borrow().get(&height).cloned()).collect() {
            return Ok(blocks);
        }
        let mut blocks = self
            .ask_hubs(async |archive, statement| archive.blocks(statement, heights.clone()).await)
            .await?;
        if kept.borrow().iter().map(|(_, block)| block.bytes().len()).sum::<usize>() > KEPT_OLD_BYTES {
            kept.take();
        }
        blocks.iter().for_each(|block| _ = kept.borrow_mut().insert(block.height(), block.clone()));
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
        for hub in &self.hubs_to_ask(None) {
            let archive = self.archive(hub, false);
            if let Ok(milestone) =
                self.in_time(hub, PATIENCE_SECONDS, archive.read(|reader| reader.milestone(pin.height))).await
                && self.tip().is_some_and(|tip| pin.height <= tip.height)
                && self.any_id_at::<SyncError>(pin.height).await? == milestone.statement.block_id
            {
                return Ok(Some(milestone.statement.id() == pin.id));
            }
        }
        Ok(None)
    }
}
