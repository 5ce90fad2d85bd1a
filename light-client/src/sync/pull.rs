//! Takes blocks from the source: downloading, verifying, replaying and storing all overlap.

use futures::future::LocalBoxFuture;

use super::{Client, Phase, Progress, Reorg, Tip, hub::Remote, survey::Stop};
use crate::{
    Block, ChainError, Fault, Verified,
    history::{CacheError, Replica, StoreError},
    verify::Pipeline,
};

/// Shorter syncs end before a progress bar could be read.
const PROGRESS_FROM_BLOCKS: u64 = 32;
/// From this backlog on, linking the headers first gives a verdict noticeably sooner.
const HEADERS_FIRST_FROM_BLOCKS: u64 = 2048;

type Writing = LocalBoxFuture<'static, Result<(), StoreError>>;

impl Client {
    /// Applies the hub's blocks up to its tip. With `rolled_back`, they are applied to that instead, and
    /// it replaces the known chain only once one of them has proved valid.
    pub(super) async fn pull(
        &self,
        remote: Remote<'_>,
        tip: &Tip,
        mut rolled_back: Option<Replica>,
    ) -> Result<(), Stop> {
        let start = rolled_back
            .as_ref()
            .map(|replica| replica.state.tip())
            .or(self.tip())
            .ok_or(CacheError::Damaged)?;
        let backlog = tip.height - start.height;
        if backlog >= HEADERS_FIRST_FROM_BLOCKS && self.status.borrow().tip().is_none() {
            self.link_headers(remote, tip).await;
        }
        let report = |height| {
            let progress = Progress { phase: Phase::Blocks, height, target: tip.height };
            self.update(|status| status.progress = (backlog >= PROGRESS_FROM_BLOCKS).then_some(progress));
        };
        report(start.height);

        let mut feed = remote.blocks(tip, start.height + 1, tip.height);
        let mut pipeline =
            Pipeline::new(&mut feed, &*self.parts.pool, self.chain_id, start.height + 1).in_long_batches();
        let mut writing: Option<Writing> = None;
        let pulled = loop {
            let run = match pipeline.next_run().await {
                Ok(Some(run)) => run,
                ended => break ended.map(drop),
            };
            let (applied, next_write) = self.apply_run(&run, &mut rolled_back, tip);
            // One write stays in flight; waiting for the one before it bounds memory when storage is slow.
            if let Some(earlier) = std::mem::replace(&mut writing, next_write) {
                earlier.await?;
            }
            if applied.is_err() {
                break applied;
            }
            report(self.tip().map_or(0, |ours| ours.height));
        };
        if let Some(last) = writing {
            last.await?;
        }
        if self.tip().is_some_and(|ours| ours.height > 0) {
            self.show_replica();
            // Headers beyond a block that failed are no verdict to stand on.
            self.update(|status| status.linked = None);
        }
        pulled?;
        if self.tip().is_some_and(|ours| ours.id != tip.id) {
            return Err(Fault::OtherTip.at(tip.height).into());
        }
        Ok(())
    }

    /// Applies blocks up to the first bad one, and starts storing those that were good.
    fn apply_run(
        &self,
        run: &[Verified<Block>],
        rolled_back: &mut Option<Replica>,
        tip: &Tip,
    ) -> (Result<(), ChainError>, Option<Writing>) {
        let mut known = self.replica.borrow_mut();
        let known_height = known.as_ref().map_or(0, |replica| replica.state.tip().height);
        let Some(replica) = rolled_back.as_mut().or(known.as_mut()) else { return (Ok(()), None) };
        let before = replica.state.tip().height;
        let applied = run.iter().try_for_each(|block| replica.apply(block));
        let after = replica.state.tip().height;
        if after == before {
            return (applied, None);
        }
        let writing = self.cache.write(replica.take_write(&self.cache, after == tip.height));
        if let Some(replica) = rolled_back.take() {
            *known = Some(replica);
            self.status.borrow_mut().reorg =
                Some(Reorg { common_height: before, dropped: known_height - before });
        }
        (applied, Some(writing))
    }
}
