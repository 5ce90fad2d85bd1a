//! What a program must keep besides a statement, to restart from it with the backing that it had.

use potlight_crypto::PublicKey;

use crate::{
    BlockRef, State,
    cbor::{Cbor, DecodeError, Reader},
    state::timeline::Timeline,
};

/// For each change, the height that made it and the endowed trust before.
type Changes = Vec<(u64, u128)>;

/// A state's backed block, and how endowed trust has moved since. A statement has neither, since they depend on
/// the reader's checkpoint.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Anchor {
    block: BlockRef,
    moved: Vec<(PublicKey, Changes)>,
}

impl Cbor for Anchor {
    fn write(&self, out: &mut Vec<u8>) {
        (self.block.height, self.block.id, self.moved.clone()).write(out);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let (height, id, moved) = Cbor::read(reader)?;
        Ok(Self { block: BlockRef { height, id }, moved })
    }
}

impl State {
    pub(super) fn endowed_changes(&self, key: &PublicKey) -> &[(u64, u128)] {
        let endowed = self.account(key).and_then(|account| account.endowed.as_ref());
        endowed.map_or(&[], |endowed| endowed.changes_after(self.anchor.height))
    }

    /// The endowed trust of no keys but these has moved since the backed block.
    pub(crate) fn anchor<'a>(&self, keys: impl Iterator<Item = &'a PublicKey>) -> Anchor {
        let moved = keys.map(|key| (*key, self.endowed_changes(key).to_vec()));
        Anchor { block: self.anchor, moved: moved.filter(|(_, changes)| !changes.is_empty()).collect() }
    }

    /// Gives a state that was just restored the anchor that was kept with its statement, and the checkpoint that
    /// it was replayed under.
    pub fn set_anchor(&mut self, anchor: &Anchor, checkpoint: Option<BlockRef>) {
        self.anchor = anchor.block;
        self.set_checkpoint(checkpoint);
        for (key, changes) in &anchor.moved {
            let (mut timeline, now) = (Timeline::default(), self.endowed(key));
            super::restore::replay_changes(changes, now, |height, value| timeline.set(height, value));
            self.accounts.edit(*key).endowed = Some(Box::new(timeline));
        }
        self.commit();
    }
}
