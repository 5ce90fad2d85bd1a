//! The refs, which follow from the blocks: what was proposed, and what was merged.

use std::{cmp::Reverse, collections::HashMap};

use potlight_code::{Oid, Refs};
use potlight_crypto::Hash;
use potlight_light_client::{
    Block,
    cbor::Cbor,
    objects::{Body, Object},
};
use serde::{Deserialize, Serialize};

use super::{Repository, locked, note};
use crate::{
    HubError, Part,
    store::{Store, damaged},
};

/// The name that it is saved under. It is only a cache, so another format takes another name.
const SAVED: &str = "index-1";
const SAVE_EVERY_BLOCKS: u64 = 1024;

/// What the blocks up to `last` say.
#[derive(Default, Serialize, Deserialize)]
struct Scanned {
    last: Option<(u64, Hash)>,
    proposals: Vec<(Hash, Oid)>,
    /// Where each was last merged: the height, and the place in that block.
    merges: HashMap<Oid, (u64, usize)>,
}

pub(super) struct Index {
    store: Store,
    scanned: Scanned,
    saved_height: u64,
}

fn is_stored(store: &Store, (height, id): (u64, Hash)) -> bool {
    store.id_at(height).is_ok_and(|ours| ours == id)
}

fn proposed(object: &Object) -> Option<(Hash, Oid)> {
    let Body::Proposal(proposal) = object.body() else { return None };
    Some((object.id(), proposal.git_oid.parse().ok()?))
}

impl Scanned {
    fn height(&self) -> u64 {
        self.last.map_or(0, |(height, _)| height)
    }

    fn catch_up(&mut self, store: &Store) -> Result<(), HubError> {
        loop {
            let blocks = store.read(Part::Blocks, self.height() + 1, u64::MAX)?;
            if blocks.is_empty() {
                return Ok(());
            }
            for bytes in blocks {
                let block = Block::from_cbor(&bytes).map_err(damaged)?;
                self.proposals.extend(block.payload().objects().iter().filter_map(proposed));
                let merged = block.payload().code_commits().iter().filter_map(|oid| oid.parse().ok());
                self.merges.extend(merged.zip((0..).map(|place| (block.height(), place))));
                self.last = Some((block.height(), block.id()));
            }
        }
    }
}

/// The commits that the chain names.
pub struct Named {
    /// Those of the proposals that are sealed or pending, in order.
    pub proposals: Vec<(Hash, Oid)>,
    /// The merged ones, the latest first.
    pub merged: Vec<Oid>,
}

impl Repository {
    /// What the chain names now.
    pub fn named(&self) -> Result<Named, HubError> {
        let mut index = locked(&self.index);
        // A copy drops blocks that a promoted hub lacks.
        index.take_if(|index| index.scanned.last.is_some_and(|last| !is_stored(&index.store, last)));
        let Index { store, scanned, saved_height } = match &mut *index {
            Some(index) => index,
            none => none.insert(self.load_index()?),
        };
        // Before the blocks, so that one that is being sealed is seen on one side or on both.
        let mut pending = Vec::from_iter(store.pending_proposals()?.iter().filter_map(proposed));
        let known = scanned.proposals.len();
        scanned.catch_up(store)?;
        pending.retain(|proposal| !scanned.proposals[known..].contains(proposal));
        if scanned.height() >= *saved_height + SAVE_EVERY_BLOCKS
            && let Ok(writer) = self.writer.try_lock()
        {
            *saved_height = scanned.height();
            // An export may not write, and loses only time by that.
            _ = note(&writer, SAVED, &postcard::to_allocvec(scanned).unwrap_or_default());
        }
        let mut merged = Vec::from_iter(scanned.merges.keys().copied());
        merged.sort_by_cached_key(|oid| Reverse(scanned.merges[oid]));
        Ok(Named { proposals: [&scanned.proposals[..], &pending].concat(), merged })
    }

    fn load_index(&self) -> Result<Index, HubError> {
        let store = Store::open_to_read(&self.chain)?;
        let saved = self.noted(SAVED)?.and_then(|bytes| postcard::from_bytes::<Scanned>(&bytes).ok());
        let scanned =
            saved.filter(|saved| saved.last.is_some_and(|last| is_stored(&store, last))).unwrap_or_default();
        Ok(Index { saved_height: scanned.height(), store, scanned })
    }

    /// The refs, if the next block must merge `canonical`. `main` is the last canonical commit that is here, or else the base.
    pub(crate) fn refs(&self, canonical: Option<&str>) -> Result<Refs, HubError> {
        if !locked(&self.reader).prepare_cached("SELECT 1 FROM objects")?.exists([])? {
            return Ok(Refs::default());
        }
        let (Named { proposals, merged }, base) = (self.named()?, self.base()?);
        let mut refs = Vec::from_iter(base.map(|base| (Refs::BASE.into(), base)));
        let canonical = canonical.and_then(|oid| oid.parse().ok());
        refs.extend(
            self.first_here(canonical.into_iter().chain(merged).chain(base))?
                .map(|oid| (Refs::MAIN.into(), oid)),
        );
        for (id, oid) in proposals {
            refs.extend(self.has_commit(oid)?.then(|| (format!("{}{id}", Refs::PROPOSALS), oid)));
        }
        refs.sort();
        Ok(Refs(refs))
    }

    /// What `main` is below perpetual mode.
    pub(crate) fn main_line(&self) -> Result<Option<Oid>, HubError> {
        self.first_here(self.named()?.merged.into_iter().chain(self.base()?))
    }

    fn first_here(&self, commits: impl Iterator<Item = Oid>) -> Result<Option<Oid>, HubError> {
        for oid in commits {
            if self.has_commit(oid)? {
                return Ok(Some(oid));
            }
        }
        Ok(None)
    }
}
