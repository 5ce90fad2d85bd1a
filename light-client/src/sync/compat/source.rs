//! Fetching blocks without a comparison of hubs.

use potlight_crypto::Hash;

use crate::{
    Block, BlockRef, ChainError, Fault, Verified,
    sync::{Source, Tip},
    verify::Pipeline,
};

impl Source<'_> {
    /// Hands `take` the verified blocks after `ours`, up to `tip`, run by run. It must apply them, and so
    /// check that they follow one another. A hub whose tip is lower is not asked for anything.
    #[deprecated = "use `Follower::builder(…).appending(…)`"]
    pub async fn blocks<E: From<ChainError>>(
        &self,
        chain_id: Hash,
        mut ours: BlockRef,
        tip: &Tip,
        take: &mut dyn FnMut(Vec<Verified<Block>>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut past_caches = false;
        while ours.height < tip.height {
            let mut feed = self.remote(Some(chain_id), past_caches).blocks(tip, ours.height + 1, tip.height);
            let mut pipeline = Pipeline::<Block>::new(&mut feed, self.pool, chain_id, ours.height + 1);
            loop {
                match pipeline.next_run().await {
                    Ok(Some(run)) => {
                        ours = run.last().map_or(ours, |block| block.header().block_ref());
                        take(run)?;
                    }
                    Err(error) if past_caches => return Err(error.into()),
                    _ => break past_caches = true,
                }
            }
        }
        if ours.height == tip.height && ours.id != tip.id {
            Err(Fault::OtherTip.at(tip.height).into())
        } else {
            Ok(())
        }
    }
}
