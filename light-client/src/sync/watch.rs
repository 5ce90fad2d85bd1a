//! Following a chain without keeping its history, as widgets do. The same pin applies as for a
//! [`Client`](super::Client), but with nothing to roll back to, a reorganisation is replayed from genesis.

use potlight_crypto::Hash;

use super::{
    ChainSummary, HubStatus, Network, PinnedHub, Recent, Source, Standing, Status, Tip, genesis, hub::Remote,
};
use crate::{
    Block, BlockRef, ChainError, Fault, Pins, State, Verified, Violation,
    sorted_map::SortedMap,
    verify::{Checked, SignaturePool},
    views::Card,
};

/// What is kept of a replay.
struct Replay {
    state: State,
    /// By height, for comparing with hubs that lag.
    ids: Vec<Hash>,
    settled: SortedMap<Hash, Card>,
    recent: Recent,
}

impl Replay {
    async fn extend(&mut self, source: Source<'_>, tip: &Tip) -> Result<(), ChainError> {
        let (chain_id, ours) = (self.state.chain_id(), self.state.tip());
        source
            .blocks(chain_id, ours, tip, &mut |run: Vec<Verified<Block>>| {
                run.iter().try_for_each(|block| self.apply(block))
            })
            .await?;
        self.state.finish()
    }

    fn apply(&mut self, block: &Verified<Block>) -> Result<(), ChainError> {
        let receipt = self.state.apply(block)?;
        self.ids.push(block.id());
        self.recent.note(block, &receipt);
        for settlement in &receipt.settlements {
            self.settled.insert(settlement.id, Card::settled(settlement, block.height()));
        }
        Ok(())
    }

    fn has(&self, height: u64, id: Hash) -> bool {
        usize::try_from(height).is_ok_and(|height| self.ids.get(height) == Some(&id))
    }
}

/// One chain, followed in memory through a primary hub and any witnesses.
pub struct Watch {
    pins: Pins,
    replay: Option<Replay>,
    status: Status,
}

impl Watch {
    /// Ids that `pins` leaves open are taken from the first hub that gives a valid chain.
    pub fn new(hubs: Vec<PinnedHub>, pins: Pins) -> Self {
        let hubs = hubs.into_iter().map(HubStatus::unasked).collect();
        Self { pins, replay: None, status: Status { hubs, ..Status::default() } }
    }

    /// What the last [`sync`](Self::sync) established.
    pub fn status(&self) -> &Status {
        &self.status
    }

    /// What every hub must match by now.
    pub fn pins(&self) -> Pins {
        self.pins
    }

    /// The replayed chain, once there is one.
    pub fn state(&self) -> Option<&State> {
        self.replay.as_ref().map(|replay| &replay.state)
    }

    /// A question of the replayed chain, open or settled.
    pub fn question(&self, id: &Hash) -> Option<Card> {
        let Replay { state, settled, .. } = self.replay.as_ref()?;
        state
            .question(id)
            .map(|question| Card::open(state, id, question))
            .or_else(|| settled.get(id).cloned())
    }

    /// Takes new blocks from the first hub that works, and compares every later hub with the result.
    pub async fn sync(&mut self, network: &dyn Network, pool: &dyn SignaturePool) {
        self.status.source = None;
        for index in 0..self.status.hubs.len() {
            let hub = self.status.hubs[index].hub.clone();
            let standing =
                self.visit(Source { network, hub: &hub, pool }, index).await.unwrap_or_else(Standing::from);
            if self.status.source.is_none() && standing == Standing::Agrees {
                self.status.source = Some(index);
            }
            self.status.hubs[index].standing = standing;
        }
        self.status.chain = self.replay.as_ref().map(|replay| ChainSummary::of(&replay.state, replay.recent));
        self.status.pin = self.pins.checkpoint;
    }

    async fn visit(&mut self, source: Source<'_>, index: usize) -> Result<Standing, ChainError> {
        let params = genesis(source.network, source.hub, &self.pins).await?;
        let Some(tip) = source.tip().await? else { return self.visit_snapshot(source).await };
        let hub = &mut self.status.hubs[index];
        (hub.block_seconds, hub.is_live) = (tip.block_seconds, tip.round_ends_in_ms.is_some());
        let (served_height, pinned_height) =
            (hub.hub.served_height, self.pins.checkpoint.map_or(0, |pin| pin.height));

        let standing = match &mut self.replay {
            Some(replay) if tip.height < replay.state.tip().height && replay.has(tip.height, tip.id) => {
                if tip.height < pinned_height.min(served_height) {
                    Standing::Rewound(tip.height)
                } else {
                    Standing::Lags(tip.height)
                }
            }
            Some(replay) if self.status.source.is_some() => compare(source, &tip, replay).await?,
            replay => {
                let extended = match replay {
                    Some(replay) if tip.height >= replay.state.tip().height => {
                        Some(replay.extend(source, &tip).await)
                    }
                    _ => None,
                };
                if extended.map_or(Ok(true), is_reorganised)? {
                    let (state, _) = State::genesis(&params, &self.pins)?;
                    let mut fresh = Replay {
                        ids: vec![state.tip().id],
                        state,
                        settled: SortedMap::default(),
                        recent: Recent::default(),
                    };
                    fresh.extend(source, &tip).await?;
                    *replay = Some(fresh);
                }
                self.pin();
                Standing::Agrees
            }
        };
        if standing.is_consistent() {
            let verified = self.state().map_or(0, |state| state.tip().height);
            self.status.hubs[index].hub.served_height = served_height.max(tip.height.min(verified));
        }
        Ok(standing)
    }

    async fn visit_snapshot(&mut self, source: Source<'_>) -> Result<Standing, ChainError> {
        let Checked::Linked { chain_id, rules_id, tip } =
            source.verify(&self.pins, &mut |_| {}, &mut |_, _| {}).await?
        else {
            return Err(Fault::NotAChain("its snapshot.cbor is not a snapshot").into());
        };
        (self.pins.chain_id, self.pins.rules_id) = (Some(chain_id), Some(rules_id));
        match &self.replay {
            Some(replay) if tip.height > replay.state.tip().height => Ok(Standing::Ahead(tip.height)),
            Some(replay) => Ok(if replay.has(tip.height, tip.id) {
                Standing::Lags(tip.height)
            } else {
                Standing::Differs(tip.height)
            }),
            None => {
                self.status.linked = Some(tip);
                Ok(Standing::Agrees)
            }
        }
    }

    fn pin(&mut self) {
        let Some(state) = self.state() else { return };
        let is_higher = |backed: &BlockRef| backed.height > self.pins.checkpoint.map_or(0, |pin| pin.height);
        let checkpoint = Some(state.backed()).filter(is_higher).or(self.pins.checkpoint);
        self.pins = Pins { chain_id: Some(state.chain_id()), rules_id: Some(state.rules_id()), checkpoint };
        self.status.linked = None;
    }
}

/// Whether extending failed only because the hub's chain does not continue from our tip.
fn is_reorganised(extended: Result<(), ChainError>) -> Result<bool, ChainError> {
    match extended {
        Err(error)
            if matches!(*error.fault, Fault::OtherTip | Fault::Rule(Violation::WrongParent { .. })) =>
        {
            Ok(true)
        }
        other => other.map(|()| false),
    }
}

/// How a witness that does not merely lag stands to the replayed chain.
async fn compare(source: Source<'_>, tip: &Tip, replay: &Replay) -> Result<Standing, Fault> {
    let ours = replay.state.tip();
    if tip.height <= ours.height {
        return Ok(if replay.has(tip.height, tip.id) {
            Standing::Agrees
        } else {
            Standing::Differs(tip.height)
        });
    }
    let remote = Remote {
        network: source.network,
        hub: source.hub,
        chain_id: Some(replay.state.chain_id()),
        past_caches: true,
    };
    let agrees = ours.height == 0 || remote.id_at(tip, ours.height).await? == ours.id;
    Ok(if agrees { Standing::Ahead(tip.height) } else { Standing::Differs(ours.height) })
}
