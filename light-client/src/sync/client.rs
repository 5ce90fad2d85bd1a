//! The client: its parts, its stored history, and one round of asking every hub.

use std::{
    cell::{Cell, Ref, RefCell},
    rc::Rc,
};

use potlight_crypto::Hash;

use super::{
    HubStatus, Network, PinnedChain, Standing, Status, back_off::BackOff, hub::Remote, survey::Role,
};
use crate::{
    BlockRef, Pins,
    history::{Cache, CacheError, Head, Replica, Store, StoreError, Table, Write},
    verify::SignaturePool,
};

/// The program around a client.
pub trait Host {
    /// The local time in Unix milliseconds. It dates the view, and never decides validity.
    fn now_ms(&self) -> i64;

    /// Told whenever the status changes.
    fn status_changed(&self, status: &Status);
}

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

/// Follows one chain. Queries may run while it syncs, but only one of [`Self::resume`], [`Self::poll`]
/// and [`Self::follow`] at a time.
pub struct Client {
    pub(crate) parts: Parts,
    pub(crate) cache: Cache,
    pub(crate) replica: RefCell<Option<Replica>>,
    pub(super) chain_id: Hash,
    pub(super) rules_id: Hash,
    pub(super) status: RefCell<Status>,
    /// Set by whoever finds damage, and answered by the next poll.
    is_damaged: Cell<bool>,
    back_offs: RefCell<Vec<BackOff>>,
}

impl Client {
    /// A client that knows only what is pinned.
    pub fn new(chain: &PinnedChain, parts: Parts) -> Self {
        let hubs = chain.hubs.iter().cloned().map(HubStatus::unasked);
        Self {
            cache: Cache::new(parts.store.clone(), &chain.rules_id),
            parts,
            replica: RefCell::new(None),
            chain_id: chain.chain_id,
            rules_id: chain.rules_id,
            status: RefCell::new(Status {
                hubs: hubs.collect(),
                pin: chain.checkpoint,
                resets: chain.resets,
                ..Status::default()
            }),
            is_damaged: Cell::new(false),
            back_offs: RefCell::new(vec![BackOff::default(); chain.hubs.len()]),
        }
    }

    /// All that is known now.
    pub fn status(&self) -> Status {
        self.status.borrow().clone()
    }

    /// Takes up the stored history. Its verdict is announced before the state is loaded.
    pub async fn resume(&self) -> Result<(), StoreError> {
        let loaded = self.load().await;
        self.survive_damage(loaded)
    }

    /// Asks every hub once: takes new blocks from the first that works, and compares the rest.
    pub async fn poll(&self) -> Result<(), StoreError> {
        if self.is_damaged.take() {
            self.forget_history().await?;
        }
        let polled = self.ask_every_hub().await;
        self.survive_damage(polled)
    }

    /// Catches up with what another client has written to the same store, and takes over its status.
    pub async fn follow(&self, leader: Status) -> Result<(), StoreError> {
        self.status.borrow_mut().pin = leader.pin;
        // Damage is the leader's to repair, so it is reported once and not kept.
        self.is_damaged.set(false);
        let caught_up = match leader.chain {
            Some(_) => self.catch_up().await,
            None => Ok(()),
        };
        let chain = leader.chain.as_ref().and(self.replica.borrow().as_ref().map(Replica::summary));
        self.update(|status| *status = Status { chain, ..leader });
        self.survive_damage(caught_up)
    }

    /// Has the next poll ask even the hubs that are being given a rest.
    pub fn end_back_off(&self) {
        self.back_offs.borrow_mut().fill(BackOff::default());
    }

    /// Deletes the stored history, so that the next poll starts from genesis. The pin stays.
    async fn forget_history(&self) -> Result<(), StoreError> {
        self.replica.take();
        self.update(|status| (status.chain, status.linked) = (None, None));
        let resets = self.status.borrow().resets;
        self.cache.clear(resets).await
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
            (self.cache.get(Table::CheckedAt, 0).await?, self.stored_incidents().await?);
        self.update(|status| (status.checked_at, status.incidents) = (checked_at, incidents));
        if self.cache.get(Table::Resets, 0).await?.unwrap_or(0) != self.status.borrow().resets {
            return Err(CacheError::Damaged);
        }
        let Some(head) = self.cache.get::<Head>(Table::Head, 0).await? else { return Ok(()) };
        let (tip, pin) = (head.summary.tip, self.status.borrow().pin);
        match pin {
            Some(pin) if pin.height > tip.height => {}
            Some(pin) if self.stored_id(pin.height).await? != pin.id => return Err(CacheError::Damaged),
            _ => self.update(|status| status.chain = Some(head.summary.clone())),
        }
        self.replica.replace(Some(Replica::restore(&self.cache, &head, tip.height, pin).await?));
        self.show_replica();
        Ok(())
    }

    async fn catch_up(&self) -> Result<(), CacheError> {
        let head = self.head().await?;
        let tip = head.summary.tip;
        while let Some(ours) = self.tip().filter(|ours| ours.height < tip.height) {
            let run = self.cache.covering(Table::Blocks, ours.height + 1).await?;
            let mut replica = self.replica.borrow_mut();
            if replica
                .as_mut()
                .is_none_or(|replica| replica.recall(&run, tip.height, &mut |_, _| {}).is_err())
            {
                break;
            }
        }
        if self.tip() != Some(tip) {
            let pin = self.status.borrow().pin;
            self.replica.replace(Some(Replica::restore(&self.cache, &head, tip.height, pin).await?));
        }
        Ok(())
    }

    async fn ask_every_hub(&self) -> Result<(), CacheError> {
        let (count, mut source) = (self.status.borrow().hubs.len(), None);
        for index in 0..count {
            if self.back_offs.borrow()[index].is_resting(self.parts.host.now_ms()) {
                continue;
            }
            let standing =
                self.survey(index, if source.is_none() { Role::Source } else { Role::Witness }).await?;
            self.back_offs.borrow_mut()[index].note(&standing, self.parts.host.now_ms());
            if source.is_none() && standing == Standing::Agrees {
                source = Some(index);
            }
            self.update(|status| {
                status.hubs[index].standing = standing;
                status.progress = None;
                status.source = source.or(status.source.filter(|earlier| *earlier > index));
            });
        }
        // With nothing better, a hub that is merely behind still vouches for the part that it has.
        let lagging =
            || self.status.borrow().hubs.iter().position(|hub| matches!(hub.standing, Standing::Lags(_)));
        let (checked_at, source) = (source.map(|_| self.parts.host.now_ms()), source.or_else(lagging));
        self.update(|status| (status.source, status.checked_at) = (source, checked_at.or(status.checked_at)));
        if let Some(now) = checked_at {
            self.cache
                .write(Write { delete: Vec::new(), put: vec![self.cache.entry(Table::CheckedAt, 0, &now)] })
                .await?;
        }
        Ok(())
    }

    pub(super) fn update(&self, change: impl FnOnce(&mut Status)) {
        let mut status = self.status();
        change(&mut status);
        if status != *self.status.borrow() {
            self.status.replace(status.clone());
            self.parts.host.status_changed(&status);
        }
    }

    /// Publishes the replica, unless it has yet to reach the pin.
    pub(super) fn show_replica(&self) {
        let Some(summary) = self.replica.borrow().as_ref().map(Replica::summary) else { return };
        self.update(|status| {
            if summary.backed.height > status.pin.map_or(0, |pin| pin.height) {
                status.pin = Some(summary.backed);
            }
            status.linked = status.linked.filter(|linked| linked.height > summary.tip.height);
            status.chain = status.pin.is_none_or(|pin| pin.height <= summary.tip.height).then_some(summary);
        });
    }

    pub(super) fn pins(&self) -> Pins {
        Pins {
            chain_id: Some(self.chain_id),
            rules_id: Some(self.rules_id),
            checkpoint: self.status.borrow().pin,
        }
    }

    pub(crate) fn remote<'a>(&'a self, hub: &'a super::PinnedHub, past_caches: bool) -> Remote<'a> {
        Remote { network: &*self.parts.network, hub, chain_id: Some(self.chain_id), past_caches }
    }

    pub(super) fn tip(&self) -> Option<BlockRef> {
        self.replica.borrow().as_ref().map(|replica| replica.state.tip())
    }

    pub(crate) fn replica(&self) -> Result<Ref<'_, Replica>, SyncError> {
        Ref::filter_map(self.replica.borrow(), Option::as_ref).map_err(|_| SyncError::NotReady)
    }

    pub(super) async fn head(&self) -> Result<Head, CacheError> {
        self.cache.get(Table::Head, 0).await?.ok_or(CacheError::Damaged)
    }

    /// The id of a block at or below the tip.
    pub(crate) async fn id_at(&self, height: u64) -> Result<Hash, CacheError> {
        let recent = self.replica.borrow().as_ref().and_then(|replica| replica.state.recent_id(height));
        match recent {
            Some(id) => Ok(id),
            None => self.stored_id(height).await,
        }
    }

    async fn stored_id(&self, height: u64) -> Result<Hash, CacheError> {
        if height == 0 { Ok(self.chain_id) } else { Ok(self.cache.summaries(height..=height).await?[0].id) }
    }
}
