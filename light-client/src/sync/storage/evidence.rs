//! The evidence of a fork: gathering, keeping and exporting it.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{Client, SyncError};
use crate::{
    Block, BlockRef, Fault,
    cbor::array_of,
    history::{BlockRun, CacheError, Direction, StoreError, Table, Write},
    state::Receipt,
    sync::{
        hubs::{Remote, Tip},
        status::Incident,
        steps::{BLOCKS_PAST_FINALITY, Stop},
    },
    verify::{Fork, Side, SideWatch, evidence_prefix, replay},
};

/// A hub can make forks at will, so it must not be able to fill the disk with them.
const MAX_INCIDENTS: usize = 16;

#[derive(Serialize, Deserialize)]
struct StoredIncident {
    incident: Incident,
    branches: [Vec<ByteBuf>; 2],
}

impl Client {
    /// Replays both sides from the fork point, and keeps them. The hub's side must be valid, or it is no
    /// fork but a lie.
    pub(crate) async fn gather_evidence(
        &self,
        remote: Remote<'_>,
        tip: &Tip,
        common: u64,
    ) -> Result<Fork, Stop> {
        let mut ours = self.restore(Some(common), None).await?;
        let (base, mut theirs) = (ours.state.clone(), ours.state.clone());
        let horizon = common + 1 + base.params().k_confirmations + BLOCKS_PAST_FINALITY;
        let (mut watches, mut branches) = (<[SideWatch; 2]>::default(), [Vec::new(), Vec::new()]);
        let mut note = |side: usize, block: &Block, receipt: &Receipt| {
            watches[side].applied(block, receipt);
            branches[side].push(block.bytes().to_vec().into());
        };

        let mut feed = remote.blocks(tip, common + 1, horizon.min(tip.height));
        replay(&mut feed, &*self.parts.pool, &mut theirs, &mut |block, receipt| note(1, block, receipt))
            .await?;
        let last = horizon.min(self.tip().map_or(0, |tip| tip.height));
        while ours.state.tip().height < last {
            let run = self.whole.covering(Table::Blocks, ours.state.tip().height + 1).await?;
            ours.recall(&run, last, &mut |block, receipt| note(0, block, receipt))?;
        }
        let [our_watch, their_watch] = watches;
        let fork = Fork::between(&base, [our_watch.finish(&ours.state), their_watch.finish(&theirs)]);
        let fork = fork.ok_or(Fault::OtherTip.at(tip.height))?;
        self.keep_incident(&remote.hub.url, fork.clone(), branches).await?;
        Ok(fork)
    }

    async fn keep_incident(
        &self,
        hub_url: &str,
        fork: Fork,
        branches: [Vec<ByteBuf>; 2],
    ) -> Result<(), StoreError> {
        let mut incidents = self.survey.status.borrow().incidents.clone();
        let firsts = |fork: &Fork| fork.sides.each_ref().map(|side| side.first);
        let is_same = |kept: &Incident| firsts(&kept.fork).iter().all(|first| firsts(&fork).contains(first));
        // A hub must not be able to unsay its votes by serving the same fork again without them.
        let says_less = |kept: &Side| {
            // The same votes can weigh less than they did, since endowed trust moves until they are final.
            let lacks_votes =
                |side: &Side| side.backing.ppm < kept.backing.ppm && !side.backers.starts_with(&kept.backers);
            let is_weaker = |side: &Side| side.tip.height < kept.tip.height || lacks_votes(side);
            fork.sides.iter().any(|side| side.first == kept.first && is_weaker(side))
        };
        if incidents.iter().any(|kept| is_same(kept) && kept.fork.sides.iter().any(says_less)) {
            return Ok(());
        }
        // When full, the newest gives way: the first evidence is the kind that a hub would like to push out.
        let replaced = incidents
            .iter()
            .position(is_same)
            .or((incidents.len() >= MAX_INCIDENTS).then(|| incidents.len() - 1));
        let next_number = incidents.last().map_or(0, |last| last.number + 1);
        let number = replaced.map_or(next_number, |index| incidents.remove(index).number);
        let incident = Incident { number, hub_url: hub_url.into(), fork };
        incidents.insert(replaced.unwrap_or(incidents.len()), incident.clone());

        let entry = self.whole.entry(Table::Incidents, number, &StoredIncident { incident, branches });
        // Another hub's fork may be examined while this is written, and must take another number.
        let written = self.whole.write(Write { delete: Vec::new(), put: vec![entry] });
        self.update(|status| status.incidents = incidents);
        written.await
    }

    pub(crate) async fn stored_incidents(&self) -> Result<Vec<Incident>, CacheError> {
        let mut incidents = Vec::new();
        let mut next = 0;
        // One at a time, so that a damaged record costs only itself.
        for _ in 0..MAX_INCIDENTS {
            match self
                .whole
                .read::<StoredIncident>(Table::Incidents, next..=u64::MAX, Direction::Ascending, 1)
                .await
            {
                Ok(mut found) => {
                    let Some((number, stored)) = found.pop() else { break };
                    incidents.push(stored.incident);
                    next = number + 1;
                }
                Err(CacheError::Damaged) => next += 1,
                Err(error) => return Err(error),
            }
        }
        Ok(incidents)
    }

    /// Deletes the evidence of a fork.
    pub async fn dismiss_incident(&self, number: u64) -> Result<(), StoreError> {
        let delete = vec![self.whole.keys(Table::Incidents, number..=number)];
        self.whole.write(Write { delete, put: Vec::new() }).await?;
        self.update(|status| status.incidents.retain(|incident| incident.number != number));
        Ok(())
    }

    /// Writes the evidence file of a fork to `out`, piece by piece.
    pub async fn export_evidence(&self, number: u64, out: &mut dyn FnMut(&[u8])) -> Result<(), SyncError> {
        let stored: Option<StoredIncident> = self.whole.get(Table::Incidents, number).await?;
        let gone = || SyncError::Hub("the history that this fork branches from is no longer stored".into());
        let StoredIncident { incident, branches } = stored.ok_or_else(gone)?;
        let common = incident.fork.common;
        if !self.stores_from_genesis(common).await? {
            return Err(gone());
        }
        out(&evidence_prefix(&self.whole.genesis().await?, common.height));
        self.export_blocks(common.height, out).await?;
        for branch in &branches {
            out(&array_of(branch));
        }
        Ok(())
    }

    /// Whether `block` and all before it are stored.
    pub(crate) async fn stores_from_genesis(&self, block: BlockRef) -> Result<bool, CacheError> {
        let is_reached = self.base_height() == 0 && self.tip().is_some_and(|tip| tip.height >= block.height);
        Ok(is_reached && self.id_at(block.height).await? == block.id)
    }

    /// Writes the blocks from the first to `last`.
    pub(crate) async fn export_blocks(
        &self,
        last: u64,
        out: &mut dyn FnMut(&[u8]),
    ) -> Result<(), CacheError> {
        let mut next = 1;
        while next <= last {
            let run: BlockRun = self.whole.covering(Table::Blocks, next).await?;
            if run.first_height != next {
                return Err(CacheError::Damaged);
            }
            for (_, bytes) in run.iter().take_while(|(height, _)| *height <= last) {
                out(bytes);
            }
            next += run.blocks.len() as u64;
        }
        Ok(())
    }
}
