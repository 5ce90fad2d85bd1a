//! The client that keeps a chain's history in a store.

use std::{
    cell::{Cell, Ref, RefCell},
    rc::Rc,
};

use futures::{
    FutureExt, TryFutureExt,
    future::{LocalBoxFuture, Shared, ready, try_join},
};
use potlight_crypto::Hash;

use super::FastSync;
use crate::{
    BlockRef, ChainParams, Pins,
    certified::{Entry, Key},
    history::{Cache, CacheError, Head, Replica, Store, StoreError, Table, Write},
    sync::{
        compare::{Comparison, Vouching},
        hubs::{Network, PinnedHub, Remote, Tip},
        pin::PinnedChain,
        status::Status,
        steps::{Host, Replay, Stop, Storage, Survey, Surveyor, examine_first_block},
    },
    verify::{Fork, SignaturePool},
    views::{AskedMemo, PolicyMemo, ResultMemo},
};

/// What a client runs on.
#[derive(Clone)]
pub struct Parts {
    /// Reaches hubs.
    pub network: Rc<dyn Network>,
    /// Keeps history.
    pub store: Rc<dyn Store>,
    /// Checks signatures.
    pub pool: Rc<dyn SignaturePool>,
    /// Has the clock, and hears of changes.
    pub host: Rc<dyn Host>,
}

/// Why a question about the chain has no answer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SyncError {
    /// No replay is available yet.
    #[error("the chain has not been replayed yet")]
    NotReady,
    /// History could not be read.
    #[error(transparent)]
    Cache(#[from] CacheError),
    /// A hub's answer was needed, and was not usable.
    #[error("{0}")]
    Hub(String),
}

/// Follows one chain. Queries may run while it syncs, and polls may overlap one another, but nothing may
/// overlap [`Self::resume`] or [`Self::follow`].
pub struct Client {
    pub(crate) parts: Parts,
    /// The lane of history that begins at genesis, and the one that begins at a certified state.
    pub(crate) whole: Cache,
    pub(crate) front: Cache,
    /// Whether the store has a front.
    has_front: Cell<bool>,
    pub(crate) fast_sync: FastSync,
    pub(crate) replica: RefCell<Option<Replica>>,
    pub(crate) results: ResultMemo,
    pub(crate) asked: AskedMemo,
    pub(crate) policy: PolicyMemo,
    pub(crate) chain_id: Hash,
    pub(crate) survey: Survey,
    /// Set by whoever finds damage, and answered by the next poll.
    is_damaged: Cell<bool>,
    /// Every write of history so far. It is held here because the step that began one may be stopped.
    writes: RefCell<Shared<LocalBoxFuture<'static, Result<(), StoreError>>>>,
}

impl Client {
    /// A client that knows only what is pinned.
    pub fn new(chain: &PinnedChain, parts: Parts) -> Self {
        let mut status =
            Status { resets: chain.resets, is_pin_voted: chain.is_checkpoint_voted, ..Status::default() };
        status.certification.refutation.clone_from(&chain.refutation);
        let whole = Cache::new(parts.store.clone(), &chain.rules_id);
        Self {
            front: whole.front(),
            whole,
            has_front: Cell::new(false),
            fast_sync: FastSync::new(chain),
            parts,
            replica: RefCell::new(None),
            results: ResultMemo::default(),
            asked: AskedMemo::default(),
            policy: PolicyMemo::default(),
            chain_id: chain.chain_id,
            survey: Survey::new(&chain.hubs, chain.pins(), &chain.disputes, status),
            is_damaged: Cell::new(false),
            writes: RefCell::new(ready(Ok(())).boxed_local().shared()),
        }
    }

    /// All that is known now.
    pub fn status(&self) -> Status {
        self.survey.status.borrow().clone()
    }

    /// Takes up the stored history. Its verdict is announced before the state is loaded.
    pub async fn resume(&self) -> Result<(), StoreError> {
        let loaded = self.load().await;
        self.survive_damage(loaded)
    }

    /// Asks every hub, side by side, and takes new blocks. It ends with the slowest hub, so a caller that
    /// must not wait for that starts its next poll regardless.
    pub async fn poll(&self) -> Result<(), StoreError> {
        if self.is_damaged.take() {
            self.forget_history().await?;
        }
        let before = self.survey.status.borrow().checked_at;
        let polled = self.surveyor().poll().await;
        self.survive_damage(polled)?;
        let checked_at = self.survey.status.borrow().checked_at.filter(|at| Some(*at) != before);
        let Some(checked_at) = checked_at else { return Ok(()) };
        self.whole
            .write(Write {
                delete: Vec::new(),
                put: vec![self.whole.entry(Table::CheckedAt, 0, &checked_at)],
            })
            .await
    }

    /// Catches up with what another client has written to the same store, and takes over its status.
    pub async fn follow(&self, mut leader: Status) -> Result<(), StoreError> {
        let (hubs, pins) =
            (self.survey.comparison.borrow().hubs(), Pins { checkpoint: leader.pin, ..self.pins() });
        self.survey.comparison.replace(Comparison::new(&hubs, pins, &leader.disputes));
        // Damage is the leader's to repair, so it is reported once and not kept.
        self.is_damaged.set(false);
        let mut caught_up = Ok(());
        if let Some(theirs) = leader.chain.take() {
            caught_up = self.catch_up().await;
            // The store can be ahead of the status, even on another branch, which the hubs' facts are not about.
            let is_reached = self.tip().is_some_and(|ours| ours.height >= theirs.tip.height);
            if !is_reached || self.id_at(theirs.tip.height).await != Ok(theirs.tip.id) {
                leader.served.fill(None);
            }
            let replica = self.replica.borrow();
            leader.chain = replica.as_ref().map(Replica::summary);
            leader.certification.rest_on(replica.as_ref().and_then(Replica::certified));
        }
        self.update(|status| *status = leader);
        self.survive_damage(caught_up)
    }

    /// Has the next poll ask even the hubs that are being given a rest.
    pub fn end_back_off(&self) {
        self.survey.comparison.borrow_mut().end_back_off();
    }

    /// Deletes the stored history, so that the next poll starts from genesis. The pin stays.
    async fn forget_history(&self) -> Result<(), StoreError> {
        self.replica.take();
        self.fast_sync.leave_base();
        self.survey.linked.take();
        self.surveyor().note(|facts, _| facts.cut(0));
        self.surveyor().publish();
        let resets = self.survey.status.borrow().resets;
        self.whole.clear(resets).await
    }

    /// Whether damage was found that no poll has answered yet.
    pub fn is_damaged(&self) -> bool {
        self.is_damaged.get()
    }

    /// Has the next poll rebuild the history.
    pub fn mark_damaged(&self) {
        self.is_damaged.set(true);
    }

    fn survive_damage(&self, result: Result<(), CacheError>) -> Result<(), StoreError> {
        match result {
            Err(CacheError::Store(error)) => return Err(error),
            Err(CacheError::Damaged) => self.mark_damaged(),
            Ok(()) => {}
        }
        Ok(())
    }

    async fn load(&self) -> Result<(), CacheError> {
        let (checked_at, incidents) =
            (self.whole.get(Table::CheckedAt, 0).await?, self.stored_incidents().await?);
        self.update(|status| (status.checked_at, status.incidents) = (checked_at, incidents));
        if self.whole.get(Table::Resets, 0).await?.unwrap_or(0) != self.survey.status.borrow().resets {
            return Err(CacheError::Damaged);
        }
        if self.fast_sync.is_on()
            && let Some((refutation, _)) = self.stored_refutation().await?
        {
            self.update(|status| status.certification.refutation = Some(refutation));
        }
        let Some(head) = self.stored_head().await? else { return Ok(()) };
        let (tip, pin, cache) = (head.summary.tip, self.pins().checkpoint, self.lane(head.base.is_some()));
        let base = head.base.as_ref().map(|base| &base.certified);
        let is_on_history = match pin {
            Some(pin) if pin.height > tip.height => None,
            // The leap held the pin of its time against the certified history.
            Some(pin) if base.is_some_and(|base| pin.height <= base.statement.height) => Some(
                base.is_some_and(|base| pin.height < base.statement.height || pin == base.statement.block()),
            ),
            Some(pin) => Some(self.stored_id(cache, pin.height).await? == pin.id),
            None => Some(true),
        };
        match is_on_history {
            Some(false) => return Err(CacheError::Damaged),
            Some(true) => self.update(|status| {
                status.chain = Some(head.summary.clone());
                status.certification.rest_on(base);
            }),
            None => {}
        }
        self.has_front.set(base.is_some());
        self.replica.replace(Some(Replica::restore(cache, &head, tip.height, pin).await?));
        self.surveyor().publish();
        if base.is_some() {
            self.measure_replayed_past().await;
        }
        Ok(())
    }

    async fn catch_up(&self) -> Result<(), CacheError> {
        let head = self.head().await?;
        let (tip, base) = (head.summary.tip, head.base.map(|base| base.certified));
        let is_in_lane = || self.replica().is_ok_and(|replica| replica.certified() == base.as_ref());
        while let Some(ours) = self.tip().filter(|ours| ours.height < tip.height && is_in_lane()) {
            // The leader may have given up this lane since.
            let Ok(run) = self.cache().covering(Table::Blocks, ours.height + 1).await else { break };
            let mut replica = self.replica.borrow_mut();
            if replica
                .as_mut()
                .is_none_or(|replica| replica.recall(&run, tip.height, &mut |_, _| {}).is_err())
            {
                break;
            }
        }
        if self.tip() != Some(tip) || !is_in_lane() {
            self.fast_sync.leave_base();
            self.replica.replace(Some(self.restore(None, self.pins().checkpoint).await?));
        }
        Ok(())
    }

    /// The replica at a stored height, or at the stored tip. Another hub's blocks, or another tab, may
    /// rewrite the history meanwhile, which is no damage.
    pub(crate) async fn restore(
        &self,
        height: Option<u64>,
        pin: Option<BlockRef>,
    ) -> Result<Replica, CacheError> {
        loop {
            let head = self.head().await?;
            let (cache, height) = (self.lane(head.base.is_some()), height.unwrap_or(head.summary.tip.height));
            let gist = |head: &Head| {
                (head.summary.clone(), head.base.as_ref().map(|base| base.certified.statement.height))
            };
            match Replica::restore(cache, &head, height, pin).await {
                Err(CacheError::Damaged) if gist(&self.head().await?) != gist(&head) => {}
                restored => return restored,
            }
        }
    }

    pub(crate) fn surveyor(&self) -> Surveyor<'_, Self> {
        let Parts { network, pool, host, .. } = &self.parts;
        Surveyor { survey: &self.survey, storage: self, network: &**network, pool: &**pool, host: &**host }
    }

    pub(crate) fn update(&self, change: impl FnOnce(&mut Status)) {
        self.survey.update(&*self.parts.host, change);
    }

    pub(crate) fn pins(&self) -> Pins {
        self.survey.ours().pins
    }

    pub(crate) fn remote<'a>(&'a self, hub: &'a PinnedHub, past_caches: bool) -> Remote<'a> {
        Remote { network: &*self.parts.network, hub, chain_id: Some(self.chain_id), past_caches }
    }

    pub(crate) fn tip(&self) -> Option<BlockRef> {
        self.replica.borrow().as_ref().map(|replica| replica.state.tip())
    }

    pub(crate) fn replica(&self) -> Result<Ref<'_, Replica>, SyncError> {
        Ref::filter_map(self.replica.borrow(), Option::as_ref).map_err(|_| SyncError::NotReady)
    }

    pub(crate) async fn head(&self) -> Result<Head, CacheError> {
        self.stored_head().await?.ok_or(CacheError::Damaged)
    }

    async fn stored_head(&self) -> Result<Option<Head>, CacheError> {
        let front = if self.fast_sync.is_on() { self.front.get(Table::Head, 0).await? } else { None };
        if front.is_some() { Ok(front) } else { self.whole.get(Table::Head, 0).await }
    }

    fn lane(&self, is_front: bool) -> &Cache {
        if is_front { &self.front } else { &self.whole }
    }

    /// The history of the present replica.
    pub(crate) fn cache(&self) -> &Cache {
        self.lane(self.base_height() > 0)
    }

    /// The id of a block from the base up to the tip.
    pub(crate) async fn id_at(&self, height: u64) -> Result<Hash, CacheError> {
        let at_hand = self.replica.borrow().as_ref().and_then(|replica| {
            let base =
                replica.certified().map(|base| base.statement.block()).filter(|base| base.height == height);
            replica.state.recent_id(height).or(base.map(|base| base.id))
        });
        match at_hand {
            Some(id) => Ok(id),
            None => self.stored_id(self.cache(), height).await,
        }
    }

    async fn stored_id(&self, cache: &Cache, height: u64) -> Result<Hash, CacheError> {
        if height == 0 { Ok(self.chain_id) } else { Ok(cache.summaries(height..=height).await?[0].id) }
    }
}

impl Storage for Client {
    type Replay = Replica;

    const HAS_STORE: bool = true;

    fn replay(&self) -> &RefCell<Option<Replica>> {
        &self.replica
    }

    async fn replayed_id(&self, height: u64) -> Result<Hash, Stop> {
        self.any_id_at(height).await
    }

    async fn leap(
        &self,
        remote: Remote<'_>,
        params: &ChainParams,
        tip: &Tip,
    ) -> Result<Option<Replica>, Stop> {
        self.leap_towards(remote, params, tip).await
    }

    async fn remembered(&self, keys: &[Key]) -> Result<Vec<Entry>, Stop> {
        self.remembered_for_blocks(keys).await
    }

    async fn ask_about_state(&self, remote: Remote<'_>) -> Result<Vouching, Stop> {
        self.hold_state_against(remote).await
    }

    async fn rolled_back(&self, height: u64) -> Result<Option<Replica>, CacheError> {
        let source = self
            .replica
            .borrow()
            .as_ref()
            .and_then(|replica| Some(replica.base.as_ref()?.source.statement.height));
        // Certified blocks that no votes back can be undone, and so can any short of a link's checkpoint.
        if source > Some(height) {
            self.fast_sync.leave_base();
            return Ok(None);
        }
        self.restore(Some(height), self.pins().checkpoint).await.map(Some)
    }

    /// One write stays in flight; waiting for the one before it bounds memory when storage is slow.
    fn save(&self, is_last: bool) -> impl Future<Output = Result<(), StoreError>> {
        let earlier = self.writes.borrow().clone();
        let (cache, is_front) = (self.cache(), self.base_height() > 0);
        let is_due = |replica: &&mut Replica| replica.is_unsaved() || is_front != self.has_front.get();
        if let Some(replica) = self.replica.borrow_mut().as_mut().filter(is_due) {
            let mut write = replica.take_write(cache, is_last);
            write.delete.extend((self.has_front.replace(is_front) && !is_front).then(|| cache.front_keys()));
            let write = cache.write(write);
            *self.writes.borrow_mut() = try_join(earlier.clone(), write).map_ok(drop).boxed_local().shared();
        }
        if is_last { self.writes.borrow().clone() } else { earlier }
    }

    async fn examine(
        &self,
        remote: Remote<'_>,
        tip: &Tip,
        first: BlockRef,
        pool: &dyn SignaturePool,
    ) -> Result<Option<Fork>, Stop> {
        if self.base_height() > 0 {
            return examine_first_block(remote, tip, first, pool, self.chain_id).await;
        }
        self.gather_evidence(remote, tip, first.height - 1).await.map(Some)
    }
}
