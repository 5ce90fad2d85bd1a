//! One chain as the hub holds it: the replay, the pending pool and the round under way.
//!
//! The database is written before memory is trusted, so a crash at any point loses nothing that was promised.

mod admission;
mod certifying;
mod merging;
mod policy;
mod round;
mod succession;

use std::{
    collections::{BTreeMap, HashSet},
    path::{Path, PathBuf},
    sync::Arc,
};

pub(crate) use policy::{FOLLOWED, LAST_GOOD, last_good_settings};
use potlight_crypto::{BatchVerifier, Hash, PublicKey, SigningKey};
use potlight_light_client::{
    Block, BlockRef, Fault, State, Verified,
    cbor::Cbor,
    certified::STATEMENT_INTERVAL,
    objects::Object,
    policy::{Gate, Policy, Quorum},
};
pub(crate) use round::MAX_CANDIDATE_BYTES;

use crate::{
    HubError, Journal, Part, StoredState,
    data::state_beside,
    policy_file::PolicyFile,
    pool::{Pending, Pool, Tier},
    role::Tenure,
    roster::Roster,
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
    checkpoint: Option<BlockRef>,
    /// How many ids the state has come to remember since it was restored. `None` if it is to hold them all.
    remembered: Option<usize>,

    policy: Arc<Policy>,
    policy_file: PolicyFile,
    policy_problem: Option<String>,
    settings_hash: Hash,
    roster: Roster,
    merging: merging::Merging,
    journal: Arc<Journal>,
    /// These two are about the tip, and are made when they are first needed.
    gate: Option<Gate>,
    quorum: Option<Arc<Quorum>>,

    process: Hash,
    tenure: Tenure,
    /// Where mirrors are named, the last height that one of them holds.
    mirrored: Option<u64>,
    awaits_mirror: bool,
    branches: BTreeMap<PublicKey, succession::Branch>,
}

/// The stored state, up to its last statement of a stored block.
fn restore(store: &Store, path: &Path, checkpoint: Option<BlockRef>) -> Result<StoredState, HubError> {
    let mut is_ours = |block: BlockRef| store.id_at(block.height).is_ok_and(|id| id == block.id);
    let (state, height) = (state_beside(path), store.tip()?.height);
    let opened = StoredState::open(&state, &store.genesis()?, checkpoint, &mut is_ours);
    let mut replay = opened.map_err(|error| unusable(&state, error))?;
    if replay.state().tip().height == 0 && height >= STATEMENT_INTERVAL {
        tracing::warn!(file = %state.display(), height, "there is no stored state, so the chain is replayed from genesis");
    }
    replay.catch_up_to(height, None);
    Ok(replay)
}

impl Node {
    /// Restores the stored state, verifies and replays the blocks after it, and takes up the round that was under way.
    pub(crate) fn open(
        path: &Path,
        proposers: Vec<SigningKey>,
        checkpoint: Option<BlockRef>,
    ) -> Result<Self, HubError> {
        let store = Store::open(path)?;
        let last_good = last_good_settings(&store)?;
        let mut node = Self {
            replay: restore(&store, path, checkpoint)?,
            tenure: Tenure::load(&store)?,
            journal: Journal::load(&store)?.into(),
            store,
            is_durable: true,
            path: path.into(),
            pool: Pool::default(),
            proposers,
            candidates: Vec::new(),
            proposed: HashSet::new(),
            verifier: BatchVerifier::default(),
            checkpoint,
            remembered: Some(0),
            policy: Arc::default(),
            policy_file: PolicyFile::of(path),
            policy_problem: None,
            settings_hash: Hash::MIN,
            roster: Roster::default(),
            merging: merging::Merging::default(),
            gate: None,
            quorum: None,
            process: Hash(potlight_crypto::random()?),
            mirrored: None,
            awaits_mirror: false,
            branches: BTreeMap::new(),
        };
        node.replay_stored_blocks()?;
        node.load_roster(last_good.clone().unwrap_or_default())?;
        node.refresh_policy();
        if let (None, Some(problem)) = (last_good, &node.policy_problem) {
            return Err(HubError::Setup(format!("in {}, {problem}", path.with_file_name("").display())));
        }
        node.mirrored = (!node.policy.settings.mirrors.is_empty()).then_some(0);
        node.awaits_mirror = node.seals() && node.mirrored.is_some();
        if !node.seals() {
            // A copy that could not finish its demotion must not seal what it had proposed.
            node.store.clear_round()?;
        }
        for block in node.store.candidates()? {
            let block = node.verify(block)?;
            node.add_candidate(block);
        }
        node.load_pool()?;
        Ok(node)
    }

    fn replay_stored_blocks(&mut self) -> Result<(), HubError> {
        loop {
            let blocks = self.store.read(Part::Blocks, self.next_height(), u64::MAX)?;
            if blocks.is_empty() {
                return Ok(());
            }
            for bytes in blocks {
                let block =
                    Block::from_cbor(&bytes).map_err(|error| Fault::from(error).at(self.next_height()))?;
                let block = self.verify(block)?;
                self.replay.apply(&block)?;
            }
        }
    }

    /// Takes up the stored blocks again, as a restart would. Call it between two rounds.
    fn reload(&mut self) -> Result<(), HubError> {
        self.replay = restore(&self.store, &self.path, self.checkpoint)?;
        self.replay_stored_blocks()?;
        match &mut self.remembered {
            Some(count) => *count = 0,
            None => self.replay.recall_everything()?,
        }
        self.journal = Journal::load(&self.store)?.into();
        self.load_roster(self.policy.settings.clone())
    }

    /// The replayed chain.
    pub fn state(&self) -> &State {
        self.replay.state()
    }

    pub(crate) fn recall_everything(mut self) -> Result<Self, HubError> {
        self.remembered = None;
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

    pub(crate) fn journal(&self) -> Arc<Journal> {
        self.journal.clone()
    }

    pub(crate) fn roster(&self) -> &Roster {
        &self.roster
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

    /// Whether `key` gets the larger allowances: a member does, even when it has given its endowed trust away.
    pub(crate) fn has_standing(&self, key: &PublicKey) -> bool {
        self.state().endowed(key) > 0 || self.policy.is_member(key)
    }

    fn weigh(&self, object: Object) -> Pending {
        let tier = if self.has_standing(&object.body().signer()) { Tier::Endowed } else { Tier::Stranger };
        Pending { bytes: object.encode().len(), object, tier }
    }

    fn load_pool(&mut self) -> Result<(), HubError> {
        // Emptied first: if the read fails, forgetting an object is safe, and claiming one is not.
        (self.pool, self.gate) = (Pool::default(), None);
        for object in self.store.pending(&self.state().chain_id())? {
            self.pool.insert(self.weigh(object));
        }
        Ok(())
    }
}
