//! A hub that admits, seals, fails and reorganises as the real one can.

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    BlockRef,
    objects::{Body, Object},
};
use potlight_testkit::Chain;
use potlight_wallet::outbox::Delivery;

pub struct Hub {
    pub chain: Chain,
    pub is_up: bool,
    /// How often it has gone down or come up.
    pub outages: usize,
    pub pool: Vec<Object>,
    pub uploads: Vec<Hash>,
    /// What is in the next block already.
    proposed: Vec<Hash>,
    dropped: Vec<Hash>,
    /// The chain before each block that a reorganisation may still replace.
    undo: Vec<Chain>,
}

pub fn slot(body: &Body) -> Option<(PublicKey, u64)> {
    if let Body::Transfer(transfer) = body { Some((transfer.from, transfer.nonce)) } else { None }
}

pub fn sealed(chain: &Chain) -> impl Iterator<Item = (BlockRef, &Object)> {
    let blocks = chain.blocks.iter().map(|block| (block.header().block_ref(), block.payload().objects()));
    blocks.flat_map(|(block, objects)| objects.iter().map(move |object| (block, object)))
}

pub fn block_of(chain: &Chain, id: Hash) -> Option<BlockRef> {
    sealed(chain).find(|(_, object)| object.id() == id).map(|(block, _)| block)
}

fn in_block_order<'a>(objects: impl Iterator<Item = &'a Object>) -> Vec<(Hash, &'a Body)> {
    let mut candidates = Vec::from_iter(objects.map(|object| (object.id(), object.body())));
    candidates.sort_by_key(|(_, body)| slot(body).map(|(_, nonce)| nonce));
    candidates
}

impl Hub {
    pub fn new(chain: Chain) -> Self {
        Self {
            chain,
            is_up: true,
            outages: 0,
            pool: vec![],
            uploads: vec![],
            proposed: vec![],
            dropped: vec![],
            undo: vec![],
        }
    }

    pub fn holds(&self, id: Hash) -> bool {
        self.pool.iter().any(|object| object.id() == id) || block_of(&self.chain, id).is_some()
    }

    pub fn admit(&mut self, object: &Object) -> Delivery {
        let id = object.id();
        if !self.is_up {
            return Delivery::Failed("the hub is down".into());
        }
        if self.holds(id) {
            return Delivery::Accepted;
        }
        let is_rival =
            |other: &&Object| slot(object.body()).is_some() && slot(other.body()) == slot(object.body());
        let rival = self.pool.iter().find(is_rival).map(Object::id);
        if rival.is_some_and(|rival| self.dropped.contains(&id) || self.proposed.contains(&rival)) {
            return Delivery::Refused("another transfer has this nonce".into());
        }
        let others = self.pool.iter().filter(|other| Some(other.id()) != rival);
        let (next, later): (Vec<_>, Vec<_>) = others.partition(|other| self.proposed.contains(&other.id()));
        let later = in_block_order(later.into_iter().chain([object]));
        let refused = self.chain.state.trial(&[&in_block_order(next.into_iter()), &later]);
        if let Some((_, violation)) = refused.iter().find(|(refused, _)| *refused == id) {
            return Delivery::Refused(violation.to_string());
        }
        self.pool.retain(|other| Some(other.id()) != rival);
        self.dropped.extend(rival);
        self.pool.push(object.clone());
        Delivery::Accepted
    }

    /// Seals what was proposed, and proposes what is left.
    pub fn seal(&mut self) {
        self.undo.push(self.chain.clone());
        let next = in_block_order(self.pool.iter().filter(|object| self.proposed.contains(&object.id())));
        let refused = self.chain.state.trial(&[&next]);
        let allowed = next.iter().filter(|(id, _)| refused.iter().all(|(refused, _)| refused != id));
        self.chain.push(allowed.map(|(_, body)| (*body).clone()).collect()).unwrap();
        self.pool.retain(|object| !self.proposed.contains(&object.id()));
        self.proposed = self.pool.iter().map(Object::id).collect();
    }

    /// Adds a block whose vote backs all before it, for good.
    pub fn back(&mut self) {
        self.chain.extend(1, true);
        self.undo.clear();
    }

    /// Replaces up to `depth` blocks by a longer run of empty ones.
    pub fn reorganise(&mut self, depth: usize) {
        let undone = self.undo.split_off(self.undo.len().saturating_sub(depth));
        let Some(fork) = undone.first() else { return };
        self.chain = Chain::fork(fork);
        self.chain.timestamp +=
            i64::try_from(fork.height()).unwrap() + 100 * i64::try_from(undone.len()).unwrap();
        self.proposed.clear();
        self.chain.extend(undone.len() as u64 + 1, false);
        self.undo.clear();
    }

    pub fn lose_pool(&mut self) {
        self.pool.clear();
        self.proposed.clear();
    }
}
