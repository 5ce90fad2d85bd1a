//! How each hub stands, and which is the source: a function of the facts, worked out anew each time.

use super::{Comparison, record::Record};
use crate::sync::status::{HubStatus, Objection, Standing, Status};

/// Hubs seal and copy at slightly different moments, so a gap this small is not lag.
const TOLERATED_GAP: u64 = 2;

impl Comparison {
    /// Fills in all that `status` says about hubs. Its chain must be set already.
    pub(crate) fn describe(&self, status: &mut Status, now_ms: i64) {
        let (tip, source) = (status.tip(), self.source(now_ms));
        status.hubs.clear();
        status.served.clear();
        for (index, record) in self.hubs.iter().enumerate() {
            let words = record.words;
            status.hubs.push(HubStatus {
                hub: record.hub.clone(),
                standing: self.standing(index, source == Some(index)),
                is_live: words.is_some_and(|words| words.round_ends_in_ms.is_some()),
                is_demo: words.is_some_and(|words| words.demo),
                block_seconds: words.and_then(|words| words.block_seconds),
            });
            status
                .served
                .push(record.served.filter(|fact| tip.is_some_and(|tip| fact.block.height <= tip.height)));
        }
        let confirmations = status.served.iter().flatten().filter(|fact| Some(fact.block) == tip);
        status.checked_at = confirmations.map(|fact| fact.at_ms).max().or(status.checked_at);
        (status.source, status.pin) = (source, self.ours.pins.checkpoint);
        status.certification.vouching_hubs =
            (0..self.hubs.len()).filter(|index| self.vouches(*index)).collect();
        status.disputes.clone_from(&self.disputes);
        status.certification.forgeries.clone_from(&self.forgeries);
    }

    fn standing(&self, index: usize, is_source: bool) -> Standing {
        let (record, ours) = (&self.hubs[index], self.ours.height());
        if let Some(dispute) = self.disputes_of(index).max_by_key(|dispute| !dispute.is_about_state()) {
            return match (dispute.objection, record.proven_fork()) {
                (Objection::Differs(_), Some(fork)) => Standing::Conflicts(Box::new(fork.clone())),
                (objection, _) => objection.standing(),
            };
        }
        match (&record.failure, record.claimed, record.served) {
            (Some(failure), ..) => failure.clone(),
            (_, Some(claimed), Some(_)) if is_source && claimed < ours => Standing::Lags(claimed),
            // What it claims beyond the block that was compared may be another history.
            (_, Some(claimed), Some(fact))
                if !is_source && fact.block.height + TOLERATED_GAP < claimed.min(ours) =>
            {
                Standing::Unasked
            }
            (_, Some(claimed), Some(_)) if is_source || claimed.abs_diff(ours) <= TOLERATED_GAP => {
                record.unserved_tip.filter(|named| *named > ours).map_or(Standing::Agrees, Standing::Ahead)
            }
            (_, Some(claimed), Some(_)) if claimed < ours => Standing::Lags(claimed),
            (_, Some(claimed), Some(_)) => Standing::Ahead(claimed),
            // A link's hub that ends before the link's checkpoint does not have the chain that the link names.
            (_, Some(claimed), None) if self.ours.tip.is_none() && claimed < self.ours.pinned() => {
                let was_known = self.hubs.iter().any(|record| record.hub.served_height > 0);
                if was_known { Standing::Lags(claimed) } else { Standing::Rewound(claimed) }
            }
            _ => Standing::Unasked,
        }
    }

    /// The highest hub with the blocks up to our tip, or else the one that has the most of them.
    fn source(&self, now_ms: i64) -> Option<usize> {
        let served = |record: &Record| record.served.map(|fact| fact.block.height);
        let mut best: Option<usize> = None;
        for index in (0..self.hubs.len()).filter(|index| self.is_usable(*index)) {
            let record = &self.hubs[index];
            if record.is_delivering(now_ms)
                || (record.has_blocks() && served(record) == Some(self.ours.height()))
            {
                return Some(index);
            }
            if served(record) > best.and_then(|best| served(&self.hubs[best])) {
                best = Some(index);
            } else if best.is_none()
                && record.work.is_some()
                && record.claimed.is_none()
                && !record.is_overdue(now_ms)
            {
                // A quicker witness is not the source while the primary's first answer is on its way.
                return None;
            }
        }
        best
    }
}
