//! The two parts that name a statement's trees.

use potlight_crypto::Hash;

use super::{Reader, Statement, TreeName, Unusable};
use crate::cbor::Cbor;

/// How many trees the state has.
pub(super) const STATE_TREES: usize = TreeName::Remembered as usize + 1;

/// The roots of all but the remembered entries.
pub(super) type RestoredRoots = [Option<Hash>; TreeName::Remembered as usize];

/// The canonical oid, whether proposals are perpetual at the next height, and the roots of the open questions, of
/// their crowds and of the settled ones.
pub(super) type SummaryRoot = (Option<String>, bool, Option<Hash>, Option<Hash>, Option<Hash>);

impl Reader<'_> {
    /// The roots of the state's trees, in the order of their names.
    pub(super) fn state_roots(&self, statement: &Statement) -> Result<[Option<Hash>; STATE_TREES], Unusable> {
        let roots = Vec::from_cbor(&self.part(statement.state_root)?)?;
        roots.try_into().map_err(|_| Unusable::Impossible("its state does not have six trees"))
    }

    pub(crate) fn restored_roots(&self, statement: &Statement) -> Result<RestoredRoots, Unusable> {
        let [restored @ .., _remembered] = self.state_roots(statement)?;
        Ok(restored)
    }

    pub(super) fn summary_root(&self, statement: &Statement) -> Result<SummaryRoot, Unusable> {
        Ok(Cbor::from_cbor(&self.part(statement.summary_root)?)?)
    }
}
