//! Decides how one hub stands, and takes its blocks if it is the source.

use super::{Client, Standing, Tip, hub::Remote};
use crate::{
    ChainError, Fault, Violation,
    cbor::DecodeError,
    history::{CacheError, Replica, StoreError},
    verify_genesis,
};

/// Hubs seal and copy at slightly different moments, so a gap this small is not lag.
const TOLERATED_GAP: u64 = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It may extend the chain, and reorganise it above the pin.
    Source,
    /// It is only compared.
    Witness,
}

/// What ends a survey early: the hub's fault, or our storage's.
pub(super) enum Stop {
    Hub(ChainError),
    Cache(CacheError),
}

impl From<ChainError> for Stop {
    fn from(error: ChainError) -> Self {
        Self::Hub(error)
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Hub(fault.into())
    }
}

impl From<CacheError> for Stop {
    fn from(error: CacheError) -> Self {
        Self::Cache(error)
    }
}

impl From<StoreError> for Stop {
    fn from(error: StoreError) -> Self {
        Self::Cache(error.into())
    }
}

impl From<ChainError> for Standing {
    fn from(error: ChainError) -> Self {
        match (&*error.fault, error.height) {
            (Fault::Read(_) | Fault::NotAChain(_), _) => Self::Unreachable(error.fault.to_string()),
            (Fault::Rule(Violation::WrongChain { found, .. }), Some(0)) => Self::OtherChain(*found),
            (Fault::Rule(Violation::WrongRules { found, .. }), _) => Self::OtherRules(*found),
            (Fault::Rule(Violation::CheckpointDiffers { .. }), _) => Self::LacksCheckpoint,
            (Fault::Rule(Violation::CheckpointNotReached { tip }), _) => Self::Rewound(*tip),
            (Fault::Encoding(DecodeError::NewerProtocol(_)), Some(height)) => Self::TooNew(height),
            (Fault::Rule(Violation::WrongHeight { .. }), height) => {
                Self::Invalid { height, cause: format!("{error}; the hub sent the wrong segment") }
            }
            (_, height) => Self::Invalid { height, cause: error.to_string() },
        }
    }
}

impl Client {
    /// How a hub stands. It is blamed only once it has also been asked past every cache.
    pub(super) async fn survey(&self, index: usize, role: Role) -> Result<Standing, CacheError> {
        let hub = self.status.borrow().hubs[index].hub.clone();
        let mut past_caches = false;
        loop {
            let (standing, is_worth_retrying) =
                match self.compare(self.remote(&hub, past_caches), index, role).await {
                    Ok(standing) => (standing.clone(), standing.contradicts_pins()),
                    Err(Stop::Hub(error)) => (error.clone().into(), !matches!(*error.fault, Fault::Read(_))),
                    Err(Stop::Cache(error)) => return Err(error),
                };
            if past_caches || !is_worth_retrying {
                return Ok(standing);
            }
            past_caches = true;
        }
    }

    async fn compare(&self, remote: Remote<'_>, index: usize, role: Role) -> Result<Standing, Stop> {
        let (tip, genesis) = futures::join!(remote.tip(), remote.genesis());
        let (tip, params) = (tip?, genesis?);
        verify_genesis(&params, &self.pins())?;
        self.update(|status| {
            status.hubs[index].is_live = tip.is_some_and(|tip| tip.round_ends_in_ms.is_some());
            status.hubs[index].is_demo = tip.is_some_and(|tip| tip.demo);
            status.hubs[index].block_seconds = tip.and_then(|tip| tip.block_seconds);
        });
        let Some(tip) = tip else { return self.compare_snapshot(remote, role).await };
        if self.tip().is_none() {
            if role == Role::Witness {
                return self.compare_with_linked(remote, &tip).await;
            }
            let mut replica = Replica::genesis(&params, &self.pins())?;
            let written = self.cache.write(replica.take_write(&self.cache, false));
            self.replica.replace(Some(replica));
            written.await?;
        }

        let standing = self.compare_blocks(remote, &tip, index, role).await?;
        if standing.is_consistent() {
            let served = tip.height.min(self.tip().map_or(0, |ours| ours.height));
            self.update(|status| {
                let hub = &mut status.hubs[index].hub;
                hub.served_height = hub.served_height.max(served);
            });
        }
        Ok(standing)
    }

    async fn compare_blocks(
        &self,
        remote: Remote<'_>,
        tip: &Tip,
        index: usize,
        role: Role,
    ) -> Result<Standing, Stop> {
        let ours = self.tip().ok_or(CacheError::Damaged)?;
        if role == Role::Source && tip.height > ours.height {
            match self.pull(remote, tip, None).await {
                Err(Stop::Hub(error))
                    if error.height == Some(ours.height + 1)
                        && matches!(*error.fault, Fault::Rule(Violation::WrongParent { .. }))
                        && ours.height > 0
                        && remote.id_at(tip, ours.height).await? != ours.id =>
                {
                    return self.settle_fork(remote, tip, index, role).await;
                }
                pulled => pulled?,
            }
        } else {
            let theirs = match ours.height {
                height if height >= tip.height => tip.id,
                0 => ours.id,
                height => remote.id_at(tip, height).await?,
            };
            if theirs != self.id_at(ours.height.min(tip.height)).await? {
                return self.settle_fork(remote, tip, index, role).await;
            }
        }
        Ok(self.standing_on_our_chain(remote, tip, role))
    }

    /// How a hub stands whose blocks are all ours.
    pub(super) fn standing_on_our_chain(&self, remote: Remote<'_>, tip: &Tip, role: Role) -> Standing {
        let ours = self.tip().map_or(0, |ours| ours.height);
        let pinned = self.status.borrow().pin.map_or(0, |pin| pin.height);
        let has_rewound = tip.height < remote.hub.served_height || ours < pinned;
        if role == Role::Source {
            self.show_replica();
        }
        match role {
            _ if tip.height < pinned && has_rewound => Standing::Rewound(tip.height),
            Role::Source if tip.height < ours => Standing::Lags(tip.height),
            _ => by_distance(tip.height, ours),
        }
    }
}

pub(super) fn by_distance(theirs: u64, ours: u64) -> Standing {
    match theirs {
        _ if theirs.abs_diff(ours) <= TOLERATED_GAP => Standing::Agrees,
        _ if theirs < ours => Standing::Lags(theirs),
        _ => Standing::Ahead(theirs),
    }
}
