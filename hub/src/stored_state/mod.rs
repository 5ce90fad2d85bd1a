//! A replay that computes statements as it goes, and restarts from its own last one instead of from genesis.

mod certificates;
mod patches;
mod prefetch;
mod store;

use std::{
    cell::OnceCell,
    path::Path,
    time::{Duration, Instant},
};

use patches::Rows;
use potlight_light_client::{
    Block, BlockRef, ChainParams, Hash, Pins, State, Verified,
    certified::{
        Certifier, Committee, Entry, File, Key, MILESTONE_INTERVAL, PartCache, Reader, STATEMENT_INTERVAL,
        Stated, Statement, Unusable,
    },
    state::Receipt,
};
pub(crate) use prefetch::{PREFETCH_LIST, prefetch_list};
use store::Restart;
pub(crate) use store::{GRACE_SECONDS, StateStore};

use crate::{HubError, unix_time};

/// While catching up, nobody will sign a statement that is further than this from the tip.
const NEAR_TIP_BLOCKS: u64 = 256;
/// After loading or making this many parts, of about 16 KiB at most, the trees that grow with the chain are freed.
const MAX_HELD_PARTS: usize = 1024;

/// A [`State`] with its statements in SQLite.
pub struct StoredState {
    state: State,
    certifier: Certifier,
    store: StateStore,
    rows: Rows,
    checkpoint: Option<BlockRef>,
    /// The last statement that is stored, unless the state knows all that the rules remember.
    recalls_from: Option<Statement>,
    /// Statements that the disk has not taken yet. Each builds on the one before.
    unsaved: Vec<Stated>,
    /// The height that is being caught up to, and one on the way whose statement is needed.
    goal: (u64, Option<u64>),
    certified_height: Option<u64>,
    certifying_time: Duration,
    held_parts: usize,
    genesis_committee: OnceCell<Committee>,
}

fn read<T>(store: &StateStore, read: impl FnOnce(Reader<'_>) -> T) -> T {
    read(Reader { files: store, shelf: &PartCache::default() })
}

fn loader(store: &StateStore, count: &mut usize) -> impl FnMut(Hash) -> Option<Vec<u8>> {
    move |id| {
        *count += 1;
        store.file(File::Part(id)).ok()?
    }
}

/// Names the file in an error of its database, since it is the one that an operator may delete.
pub(crate) fn unusable(path: &Path, error: HubError) -> HubError {
    let HubError::Database(cause) = error else { return error };
    let remedy =
        "If it is damaged, delete it: the hub then rebuilds it from the blocks, without its milestones";
    HubError::Setup(format!("{} cannot be used: {cause}. {remedy}", path.display()))
}

impl StoredState {
    /// Takes up the last stored statement of whose block `is_ours` says so, if it was replayed under the same
    /// checkpoint. Otherwise it begins at genesis.
    pub fn open(
        path: &Path,
        params: &ChainParams,
        checkpoint: Option<BlockRef>,
        is_ours: &mut dyn FnMut(BlockRef) -> bool,
    ) -> Result<Self, HubError> {
        let (store, (genesis, _)) =
            (StateStore::open(path)?, State::genesis(params, &Pins { checkpoint, ..Pins::default() })?);
        // A checkpoint can be the anchor, which must not count as backed once that checkpoint is gone.
        let last = || Ok::<_, HubError>(store.restart()?.filter(|last| last.checkpoint == checkpoint));
        let mut restart = last()?;
        while restart.as_ref().is_some_and(|last| !is_ours(last.draft.statement.block())) {
            store.forget_last_statement()?;
            restart = last()?;
        }
        let restored = restart.and_then(|restart| {
            let restored = read(&store, |reader| restore(reader, params, restart));
            restored.inspect_err(|problem| tracing::warn!(%problem, "the stored state is not used")).ok()
        });
        let (state, certifier, recalls_from) = match restored {
            Some((state, certifier, statement)) => (state, certifier, Some(statement)),
            None => {
                store.forget_statements()?;
                (genesis.clone(), Certifier::new(&genesis), None)
            }
        };
        store.forget_foreign(is_ours)?;
        let certified_height = store.newest()?.map(|latest| latest.statement.height);
        let (unsaved, goal, certifying_time, held_parts, genesis_committee, rows) = Default::default();
        Ok(Self {
            state,
            certifier,
            store,
            rows,
            checkpoint,
            recalls_from,
            unsaved,
            goal,
            certified_height,
            certifying_time,
            held_parts,
            genesis_committee,
        })
    }

    /// The replayed chain. After a restart it lacks old ids, unless it has [recalled them all](Self::recall_everything).
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The state, for trials and checks, once it knows the remembered entries that `needs` names.
    pub fn for_trial(&mut self, needs: impl FnOnce(&State) -> Vec<Key>) -> Result<&mut State, HubError> {
        if self.recalls_from.is_some() {
            self.timed(|this| this.recall(&needs(&this.state)))?;
        }
        Ok(&mut self.state)
    }

    /// Loads all that the rules remember, which grows with the chain.
    pub fn recall_everything(&mut self) -> Result<(), HubError> {
        let Some(statement) = &self.recalls_from else { return Ok(()) };
        let found = read(&self.store, |reader| reader.remembered(statement, None));
        self.take_in(found).map(|()| self.recalls_from = None)
    }

    /// Says that blocks will follow at once up to `height`, so that statements far below it are skipped, except the one at `also`.
    pub fn catch_up_to(&mut self, height: u64, also: Option<u64>) {
        self.goal = (height, also);
    }

    /// Applies the next block, and computes its statement if it has one.
    pub fn apply(&mut self, block: &Verified<Block>) -> Result<Receipt, HubError> {
        let receipt = self.for_trial(|state| state.needs_of_blocks([&**block].into_iter()))?.apply(block)?;
        // The block stands whatever becomes of its statement.
        if let Err(error) = self.timed(|this| this.note(block, &receipt)) {
            tracing::error!(%error, height = block.height(), "the statement could not be stored");
        }
        Ok(receipt)
    }

    /// The kept statements above `height`, up to the last backed block.
    pub fn backed_statements(&self, height: u64) -> Result<Vec<Statement>, HubError> {
        Ok(self
            .store
            .drafts(height + 1, self.state.backed().height)?
            .into_iter()
            .map(|draft| draft.statement)
            .collect())
    }

    /// How long has been spent on statements, certificates and lookups since it was opened.
    pub fn certifying_time(&self) -> Duration {
        self.certifying_time
    }

    /// Whether the next block is so far below the height that is being caught up to that nobody waits for it.
    pub(crate) fn is_far_behind(&self) -> bool {
        self.state.tip().height + NEAR_TIP_BLOCKS < self.goal.0
    }

    pub(crate) fn store(&self) -> &StateStore {
        &self.store
    }

    fn timed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (started, result) = (Instant::now(), work(self));
        self.certifying_time += started.elapsed();
        result
    }

    fn recall(&mut self, wanted: &[Key]) -> Result<(), HubError> {
        let found = self.certifier.remembered(wanted, &mut loader(&self.store, &mut self.held_parts));
        self.free_parts();
        self.take_in(found)
    }

    fn free_parts(&mut self) {
        if self.held_parts >= MAX_HELD_PARTS && self.unsaved.is_empty() {
            self.certifier.unload();
            self.held_parts = 0;
        }
    }

    fn take_in(&mut self, found: Result<Vec<Entry>, Unusable>) -> Result<(), HubError> {
        let recalled =
            found.and_then(|found| found.iter().try_for_each(|entry| self.state.recall(entry).map(drop)));
        recalled.map_err(|problem| self.give_up(problem))
    }

    fn note(&mut self, block: &Block, receipt: &Receipt) -> Result<(), HubError> {
        self.certifier.note(block, receipt);
        let (height, (goal, also)) = (block.height(), self.goal);
        let is_wanted = height + NEAR_TIP_BLOCKS > goal
            || height.is_multiple_of(MILESTONE_INTERVAL)
            || [also, self.certified_height].contains(&Some(height));
        if !height.is_multiple_of(STATEMENT_INTERVAL) || !is_wanted {
            return Ok(());
        }
        let stated = self.certifier.state(&self.state, &mut loader(&self.store, &mut self.held_parts));
        let stated = stated.map_err(|problem| self.give_up(problem))?;
        self.held_parts += stated.parts.len();
        self.unsaved.push(stated);
        while let Some(next) = self.unsaved.first() {
            self.store.add(next, &mut self.rows, self.checkpoint, also, unix_time())?;
            let Stated { statement, .. } = self.unsaved.remove(0);
            self.recalls_from = self.recalls_from.take().and(Some(statement));
        }
        self.free_parts();
        Ok(())
    }

    /// A restart reads only the parts that it restores, so it must be told of damage to any other.
    fn give_up(&self, problem: Unusable) -> HubError {
        let is_forgotten = !problem.is_outage() && self.store.forget_restart().is_ok();
        let remedy = if is_forgotten { "; start again to rebuild it from the blocks" } else { "" };
        HubError::Setup(format!("the stored state cannot be used: {problem}{remedy}"))
    }
}

fn restore(
    reader: Reader<'_>,
    params: &ChainParams,
    restart: Restart,
) -> Result<(State, Certifier, Statement), Unusable> {
    let statement = restart.draft.statement;
    let mut state = reader.restore(&statement, params)?;
    state.set_anchor(&restart.anchor, restart.checkpoint);
    let certifier = Certifier::resume(&state, &statement, reader)?;
    Ok((state, certifier, statement))
}
