//! Keeps a chain's overview current, and logs when its voters or its backing change.

use std::sync::Arc;

use potlight_crypto::PublicKey;
use potlight_light_client::policy::Quorum;
use tokio::sync::watch;

use crate::{Node, Overview};

pub(super) struct Reporter(pub(super) watch::Sender<Overview>);

fn quiet_keys(quorum: &Quorum) -> Vec<PublicKey> {
    quorum.quiet().map(|voter| voter.key).collect()
}

impl Reporter {
    pub(super) fn new(node: &mut Node) -> Self {
        let first = node.overview();
        // To wait for a mirror or for the voters is usual at a start.
        if let Some(problem) = first.problem.filter(|_| first.role.seals) {
            tracing::info!("{problem}");
        }
        log_changes(&Overview { quorum: Arc::default(), ..first.clone() }, &first);
        Self(watch::Sender::new(first))
    }

    pub(super) fn report(&self, node: &mut Node) {
        let now = node.overview();
        log_changes(&self.0.send_replace(now.clone()), &now);
    }
}

fn log_changes(before: &Overview, now: &Overview) {
    // A copy that catches up would tell the whole past.
    if !now.role.seals {
        return;
    }
    match now.problem {
        same if same == before.problem => {}
        Some(problem) => tracing::error!("{problem}"),
        None => tracing::info!("the chain is in order again"),
    }
    if Arc::ptr_eq(&before.quorum, &now.quorum) {
        return;
    }
    let (were_quiet, are_quiet) = (quiet_keys(&before.quorum), quiet_keys(&now.quorum));
    let (margin_ppm, has_one_to_spare) = (now.quorum.margin_ppm(), now.quorum.has_one_to_spare());
    for key in are_quiet.iter().filter(|key| !were_quiet.contains(key)) {
        tracing::warn!(voter = %key.address(), margin_ppm, has_one_to_spare, "a voter has gone quiet");
    }
    for key in were_quiet.iter().filter(|key| !are_quiet.contains(key)) {
        tracing::info!(voter = %key.address(), margin_ppm, has_one_to_spare, "a voter is no longer missed");
    }
}
