//! One chain as the hub holds it: the replay, the pending pool and the round under way.
//!
//! The database is written before memory is trusted, so a crash at any point loses nothing that was promised.

mod admission;
mod certifying;
mod round;

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
};

use potlight_crypto::{BatchVerifier, Hash, SigningKey};
use potlight_light_client::{
    Block, BlockRef, Fault, State, Verified, cbor::Cbor, certified::STATEMENT_INTERVAL, objects::Object,
};
pub(crate) use round::MAX_CANDIDATE_BYTES;

use crate::{
    HubError, Part, StoredState,
    data::state_beside,
    pool::{Pending, Pool, Tier},
    store::Store,
    stored_state::unusable,
};

/// A chain that can be sealed. It has no clock and no threads: [`Chain`](crate::Chain) drives it.
pub struct Node {
    replay: StoredState,
    store: Store,
    is_durable: bool,
    path: PathBuf,
    pool: Pool,
    proposers: Vec<SigningKey>,
    /// Empty between sealing a block and opening the next round.
    candidates: Vec<Verified<Block>>,
    /// The objects in the hub's own candidates.
    proposed: HashSet<Hash>,
    verifier: BatchVerifier,
}

impl Node {
    /// Restores the stored state, verifies and replays the blocks after it, and takes up the round that was under way.
    pub(crate) fn open(
        path: &Path,
        proposers: Vec<SigningKey>,
        checkpoint: Option<BlockRef>,
    ) -> Result<Self, HubError> {
        let store = Store::open(path)?;
        let mut is_ours = |block: BlockRef| store.id_at(block.height).is_ok_and(|id| id == block.id);
        let (state, height) = (state_beside(path), store.tip()?.height);
        let opened = StoredState::open(&state, &store.genesis()?, checkpoint, &mut is_ours);
        let mut replay = opened.map_err(|error| unusable(&state, error))?;
        if replay.state().tip().height == 0 && height >= STATEMENT_INTERVAL {
            tracing::warn!(file = %state.display(), height, "there is no stored state, so the chain is replayed from genesis");
        }
        replay.catch_up_to(height, None);
        let (pool, candidates, proposed, verifier) = Default::default();
        let mut node = Self {
            replay,
            store,
            is_durable: true,
            path: path.into(),
            pool,
            proposers,
            candidates,
            proposed,
            verifier,
        };
        loop {
            let blocks = node.store.read(Part::Blocks, node.next_height(), u64::MAX)?;
            if blocks.is_empty() {
                break;
            }
            for bytes in blocks {
                let block =
                    Block::from_cbor(&bytes).map_err(|error| Fault::from(error).at(node.next_height()))?;
                let block = node.verify(block)?;
                node.replay.apply(&block)?;
            }
        }
        for block in node.store.candidates()? {
            let block = node.verify(block)?;
            node.add_candidate(block);
        }
        node.load_pool()?;
        Ok(node)
    }

    /// The replayed chain.
    pub fn state(&self) -> &State {
        self.replay.state()
    }

    pub(crate) fn recall_everything(mut self) -> Result<Self, HubError> {
        self.replay.recall_everything().map(|()| self)
    }

    /// Whether commits wait for the disk. Writes that nobody has been promised need not.
    pub(crate) fn set_durable(&mut self, is_durable: bool) -> Result<(), HubError> {
        self.store.set_durable(is_durable).map(|()| self.is_durable = is_durable)
    }

    /// Copies the sealed blocks and the stored state, to be opened at `path`.
    pub(crate) fn copy_to(&self, path: &Path) -> Result<(), HubError> {
        self.store.copy_blocks_to(path)?;
        self.replay.store().copy_to(&state_beside(path))
    }

    /// The blocks that compete for the next height.
    pub fn candidates(&self) -> &[Verified<Block>] {
        &self.candidates
    }

    /// The objects that wait for a block, in order of arrival.
    pub fn pending(&self) -> impl DoubleEndedIterator<Item = &Object> + ExactSizeIterator {
        self.pool.iter().map(|pending| &pending.object)
    }

    pub(crate) fn database(&self) -> &Path {
        &self.path
    }

    pub(crate) fn store(&self) -> &Store {
        &self.store
    }

    fn next_height(&self) -> u64 {
        self.state().tip().height + 1
    }

    fn verify(&mut self, block: Block) -> Result<Verified<Block>, potlight_light_client::ChainError> {
        Verified::new(block, &self.state().chain_id(), &mut self.verifier)
            .map_err(|fault| fault.at(self.next_height()))
    }

    fn weigh(&self, object: Object) -> Pending {
        let tier =
            if self.state().endowed(&object.body().signer()) > 0 { Tier::Endowed } else { Tier::Stranger };
        Pending { bytes: object.encode().len(), object, tier }
    }

    fn load_pool(&mut self) -> Result<(), HubError> {
        // Emptied first: if the read fails, forgetting an object is safe, and claiming one is not.
        self.pool = Pool::default();
        for object in self.store.pending(&self.state().chain_id())? {
            self.pool.insert(self.weigh(object));
        }
        Ok(())
    }
}
