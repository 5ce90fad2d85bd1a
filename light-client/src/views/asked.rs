//! Who asked the questions that were settled lately. A ledger does not show it, since asking changes no balance.

use std::cell::RefCell;

use potlight_crypto::{Hash, PublicKey};

use super::paging::scan_back;
use crate::{
    BlockRef,
    history::{SettledQuestion, Table},
    objects::Kind,
    sync::{Client, SyncError},
};

/// Of markets, and of norms.
const MAX_READ: usize = 500;

/// A question that its author left to another resolver.
#[derive(Clone, Copy)]
pub(super) struct Asked {
    pub(super) id: Hash,
    pub(super) author: PublicKey,
    pub(super) settled_at: u64,
}

/// The last reading, so that each block adds only its own questions.
#[derive(Default)]
pub(crate) struct AskedMemo(RefCell<Option<(BlockRef, u64, Vec<Asked>)>>);

impl Client {
    /// The latest of them. Proposals and nominations carry their authors' forecasts, and so are among results.
    pub(super) async fn lately_settled(&self) -> Result<Vec<Asked>, SyncError> {
        let base_height = self.base_height();
        let tip = self.replica()?.state.tip();
        let (read_up_to, mut found) = match self.asked.0.take() {
            Some((seen, base, found))
                if base == base_height && self.replica()?.state.recent_id(seen.height) == Some(seen.id) =>
            {
                (seen.height, found)
            }
            _ => (0, Vec::new()),
        };
        for kind in [Kind::Market, Kind::Norm] {
            let mut read = 0;
            let mut visit = |SettledQuestion { settlement, .. }| {
                let Ok(Some((_, settled_at))) = self.stored_outcome(&settlement.id) else { return true };
                let subject = &settlement.question.subject;
                if settled_at > read_up_to && subject.resolver() != Some(subject.author()) {
                    found.push(Asked { id: settlement.id, author: subject.author(), settled_at });
                }
                read += 1;
                settled_at > read_up_to && read < MAX_READ
            };
            scan_back(self.cache(), Table::Settled(kind), u64::MAX, &mut visit).await?;
        }
        found.sort_by_key(|asked| std::cmp::Reverse(asked.settled_at));
        found.truncate(2 * MAX_READ);
        // What was read while the chain moved may belong to two branches.
        if self.replica()?.state.tip() == tip {
            self.asked.0.replace(Some((tip, base_height, found.clone())));
        }
        Ok(found)
    }
}
