//! What happens when a hub's blocks differ from ours: a reorganisation, or a conflict with its evidence.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{
    Client, Incident, Standing, SyncError, Tip,
    hub::Remote,
    survey::{Role, Stop},
};
use crate::{
    Block, Fault,
    cbor::array_of,
    history::{BlockRun, CacheError, Direction, Replica, StoreError, Table, Write},
    state::Receipt,
    verify::{Fork, SideWatch, evidence_prefix, replay},
};

/// Each side of a fork is examined until its first block is final, and this much further.
const BLOCKS_PAST_FINALITY: u64 = 8;
/// A hub can make forks at will, so it must not be able to fill the disk with them.
const MAX_INCIDENTS: usize = 16;

#[derive(Serialize, Deserialize)]
struct StoredIncident {
    incident: Incident,
    branches: [Vec<ByteBuf>; 2],
}

impl Client {
    /// Deals with a hub whose block at the lower of the two tips is not ours.
    pub(super) async fn settle_fork(
        &self,
        remote: Remote<'_>,
        tip: &Tip,
        index: usize,
        role: Role,
    ) -> Result<Standing, Stop> {
        let ours = self.tip().ok_or(CacheError::Damaged)?;
        let (pin, differing) = (self.status.borrow().pin, ours.height.min(tip.height));
        let known = self.standing_fork(remote, tip, index, differing).await?;
        let common = match &known {
            Some(fork) => fork.common.height,
            None => self.fork_point(remote, tip, differing).await?,
        };
        // Blocks short of a link's checkpoint were never confirmed by it, so they may all go.
        let floor = pin.map_or(0, |pin| if pin.height <= ours.height { pin.height } else { 0 });

        if role == Role::Source && common >= floor {
            let rolled_back = Replica::restore(&self.cache, &self.head().await?, common, pin).await?;
            self.pull(remote, tip, Some(rolled_back)).await?;
            return Ok(self.standing_on_our_chain(remote, tip, role));
        }
        if let Some(fork) = known.filter(|fork| fork.sides.iter().all(|side| side.is_final)) {
            return Ok(Standing::Conflicts(fork));
        }
        let (fork, branches) = self.examine(remote, tip, common, ours.height).await?;
        self.keep_incident(&remote.hub.url, fork.clone(), branches).await?;
        Ok(Standing::Conflicts(Box::new(fork)))
    }

    /// The fork that the hub was last found on, if both sides still begin as they did. It spares every poll a search.
    async fn standing_fork(
        &self,
        remote: Remote<'_>,
        tip: &Tip,
        index: usize,
        differing: u64,
    ) -> Result<Option<Box<Fork>>, Stop> {
        let Standing::Conflicts(fork) = self.status.borrow().hubs[index].standing.clone() else {
            return Ok(None);
        };
        let first = fork.common.height + 1;
        let still_stands = first <= differing
            && fork.sides[0].first.id == self.id_at(first).await?
            && fork.sides[1].first.id == remote.id_at(tip, first).await?;
        Ok(still_stands.then_some(fork))
    }

    /// The last height at which the hub agrees, given that it does not at `differing`.
    /// Forks are mostly recent, so the steps double back from there before they halve.
    async fn fork_point(&self, remote: Remote<'_>, tip: &Tip, mut differing: u64) -> Result<u64, Stop> {
        if differing == 0 {
            return Err(Fault::OtherTip.at(0).into());
        }
        let (mut agreeing, mut step) = (0, 1);
        while differing - agreeing > 1 {
            let probe = differing - step.min((differing - agreeing) / 2);
            if remote.id_at(tip, probe).await? == self.id_at(probe).await? {
                agreeing = probe;
            } else {
                (differing, step) = (probe, step * 2);
            }
        }
        Ok(agreeing)
    }

    /// Replays both sides from the fork point. The hub's side must be valid, or it is no fork but a lie.
    async fn examine(
        &self,
        remote: Remote<'_>,
        tip: &Tip,
        common: u64,
        our_height: u64,
    ) -> Result<(Fork, [Vec<ByteBuf>; 2]), Stop> {
        let mut ours = Replica::restore(&self.cache, &self.head().await?, common, None).await?;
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
        let last = horizon.min(our_height);
        while ours.state.tip().height < last {
            let run = self.cache.covering(Table::Blocks, ours.state.tip().height + 1).await?;
            ours.recall(&run, last, &mut |block, receipt| note(0, block, receipt))?;
        }
        let [our_watch, their_watch] = watches;
        let fork = Fork::between(&base, [our_watch.finish(&ours.state), their_watch.finish(&theirs)]);
        Ok((fork.ok_or(Fault::OtherTip.at(tip.height))?, branches))
    }

    async fn keep_incident(
        &self,
        hub_url: &str,
        fork: Fork,
        branches: [Vec<ByteBuf>; 2],
    ) -> Result<(), StoreError> {
        let mut incidents = self.status.borrow().incidents.clone();
        let firsts = |fork: &Fork| fork.sides.each_ref().map(|side| side.first);
        let is_same = |kept: &Incident| firsts(&kept.fork).iter().all(|first| firsts(&fork).contains(first));
        // When full, the newest gives way: the first evidence is the kind that a hub would like to push out.
        let replaced = incidents
            .iter()
            .position(is_same)
            .or((incidents.len() >= MAX_INCIDENTS).then(|| incidents.len() - 1));
        let next_number = incidents.last().map_or(0, |last| last.number + 1);
        let number = replaced.map_or(next_number, |index| incidents.remove(index).number);
        let incident = Incident { number, hub_url: hub_url.into(), fork };
        incidents.insert(replaced.unwrap_or(incidents.len()), incident.clone());

        let entry = self.cache.entry(Table::Incidents, number, &StoredIncident { incident, branches });
        self.cache.write(Write { delete: Vec::new(), put: vec![entry] }).await?;
        self.update(|status| status.incidents = incidents);
        Ok(())
    }

    pub(super) async fn stored_incidents(&self) -> Result<Vec<Incident>, CacheError> {
        let mut incidents = Vec::new();
        let mut next = 0;
        // One at a time, so that a damaged record costs only itself.
        for _ in 0..MAX_INCIDENTS {
            match self
                .cache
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
        let delete = vec![self.cache.keys(Table::Incidents, number..=number)];
        self.cache.write(Write { delete, put: Vec::new() }).await?;
        self.update(|status| status.incidents.retain(|incident| incident.number != number));
        Ok(())
    }

    /// Writes the evidence file of a fork to `out`, piece by piece.
    pub async fn export_evidence(&self, number: u64, out: &mut dyn FnMut(&[u8])) -> Result<(), SyncError> {
        let stored: Option<StoredIncident> = self.cache.get(Table::Incidents, number).await?;
        let gone = || SyncError::Hub("the history that this fork branches from is no longer stored".into());
        let StoredIncident { incident, branches } = stored.ok_or_else(gone)?;
        let common = incident.fork.common;
        if self.tip().is_none_or(|tip| tip.height < common.height)
            || self.id_at(common.height).await? != common.id
        {
            return Err(gone());
        }
        out(&evidence_prefix(&self.cache.genesis().await?, common.height));
        let mut next = 1;
        while next <= common.height {
            let run: BlockRun = self.cache.covering(Table::Blocks, next).await?;
            if run.first_height != next {
                return Err(CacheError::Damaged.into());
            }
            run.iter().take_while(|(height, _)| *height <= common.height).for_each(|(_, bytes)| out(bytes));
            next += run.blocks.len() as u64;
        }
        branches.iter().for_each(|branch| out(&array_of(branch)));
        Ok(())
    }
}
