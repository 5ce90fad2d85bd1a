//! A round: build candidates, take votes on them, seal the heaviest.

use std::{cmp::Reverse, collections::HashMap, sync::Arc};

use potlight_crypto::Hash;
use potlight_light_client::{
    Block, ChainError, Payload, State, Verified, Violation,
    cbor::{Major, array_of, write_head, write_text},
    objects::{BlockVote, Body, Kind, Object},
    policy::Gate,
    state::Receipt,
};

use super::{
    Node,
    admission::{as_candidates, in_block_order},
};
use crate::{HubError, Refusal, pool::Pending, store::PoolChange};

/// These three keep `round.cbor` under the 16 MiB that clients read.
pub(crate) const MAX_CANDIDATE_BYTES: usize = 2 << 20;
const MAX_CANDIDATES: usize = 6;
const MAX_LISTED_PENDING_BYTES: usize = 3 << 20;
/// Room for a block's header and the names of its vectors.
const BLOCK_OVERHEAD_BYTES: usize = 2 << 10;
/// The rules remember some ids for good, and anyone can make them. After so many, they are left to the disk again.
const MAX_REMEMBERED: usize = if cfg!(test) { 20 } else { 200_000 };

/// The longest start of `pending` that fits in `limit` bytes.
fn fitting(pending: Vec<&Pending>, limit: usize) -> impl Iterator<Item = &Object> {
    pending.into_iter().scan(0, move |bytes, pending| {
        *bytes += pending.bytes;
        (*bytes <= limit).then_some(&pending.object)
    })
}

fn is_merely_early(violation: &Violation) -> bool {
    match violation {
        Violation::OutsideVoteWindow { voted, height, .. } => voted >= height,
        _ => matches!(violation, Violation::FromTheFuture { .. } | Violation::ResolvedEarly { .. }),
    }
}

impl Node {
    /// Builds a candidate with each proposer key, dropping what has become invalid.
    /// Does nothing if there are candidates already, so that no key signs two blocks for one height.
    pub fn open_round(&mut self, timestamp: i64) -> Result<(), HubError> {
        if self.tenure.awaits_voters && !self.awaits_mirror && self.seals() {
            self.choose_branch()?;
        }
        if !self.candidates.is_empty() || !self.may_seal() {
            return Ok(());
        }
        let mut by_priority: Vec<&Pending> = self.pool.iter().collect();
        by_priority.sort_by_key(|pending| pending.tier);
        let mut objects = in_block_order(fitting(by_priority, MAX_CANDIDATE_BYTES - BLOCK_OVERHEAD_BYTES));
        // The policy may have changed since they were admitted.
        let (mut gate, mut drops) = (Gate::default(), Vec::new());
        objects.retain(|object| {
            let Err(breach) = gate.admit(&self.policy, self.replay.state(), object.body()) else {
                return true;
            };
            drops.push(PoolChange::Drop(object.id(), breach.to_string()));
            false
        });
        let tried = as_candidates(&objects);
        let state = self.replay.for_trial(|state| state.needs(tried.iter().copied(), 1))?;
        let refused: HashMap<_, _> = state.trial(&[&tried]).into_iter().collect();
        objects.retain(|object| !refused.contains_key(&object.id()) && !self.is_withheld(object));

        let objects = objects.into_iter().cloned().collect();
        let payload = Payload::new(self.next_merge().into_iter().collect(), objects);
        let (chain_id, tip) = (self.state().chain_id(), self.state().tip());
        let blocks: Vec<_> = self
            .proposers
            .iter()
            .map(|key| Block::propose(chain_id, tip, payload.clone(), timestamp, key))
            .collect();
        let blocks = blocks.into_iter().map(|block| self.verify(block)).collect::<Result<Vec<_>, _>>()?;

        let dropped = refused.into_iter().filter(|(_, violation)| !is_merely_early(violation));
        drops.extend(dropped.map(|(id, violation)| PoolChange::Drop(id, violation.to_string())));
        self.store.update(&drops, &blocks.iter().map(|block| &**block).collect::<Vec<_>>())?;
        for change in &drops {
            if let PoolChange::Drop(id, reason) = change {
                tracing::info!(%id, reason, "dropped");
                self.pool.remove(id);
            }
        }
        blocks.into_iter().for_each(|block| self.add_candidate(block));
        Ok(())
    }

    /// Seals the heaviest candidate; of equals, the one with the least id.
    pub fn seal(&mut self) -> Result<(), HubError> {
        if !self.may_seal() {
            return Ok(());
        }
        let votes: Vec<_> = self.votes_on_round().collect();
        let competing =
            self.candidates.iter().filter(|block| self.is_own(block) || self.is_named(block, &votes));
        let weight = |block: &Block| self.state().candidate_weight(&block.id(), votes.iter().copied()).mass;
        let Some(winner) = competing.max_by_key(|block| (weight(block), Reverse(block.id()))).cloned() else {
            return Ok(());
        };
        self.append(&winner)?;
        tracing::info!(chain = %self.state().chain_id().short(), height = winner.height(), objects = winner.payload().objects().len(), "sealed");
        self.tidy()
    }

    /// Takes over blocks that another hub has sealed, up to the first that breaks a rule, with one write for all.
    pub fn import(&mut self, blocks: &[Verified<Block>]) -> Result<(), HubError> {
        if blocks.is_empty() {
            return Ok(());
        }
        self.store.begin()?;
        let appended = blocks.iter().try_for_each(|block| self.append(block));
        if let Err(error) = self.store.commit() {
            return self.reload().and(Err(error));
        }
        appended.and_then(|()| self.tidy())
    }

    fn tidy(&mut self) -> Result<(), HubError> {
        self.roster.save_if_due(&self.store, &self.policy, self.replay.state().tip());
        let may_reload = self.remembered >= Some(MAX_REMEMBERED) && !self.replay.is_far_behind();
        if may_reload { self.reload() } else { Ok(()) }
    }

    /// Stores and applies the next block, and ends the round.
    fn append(&mut self, block: &Verified<Block>) -> Result<(), HubError> {
        self.ready_for(block)?.check(block)?;
        self.store.seal(block, self.replay.is_far_behind())?;
        let receipt = self.replay.apply(block)?;
        if let Some(count) = &mut self.remembered {
            let of_kind = |kind| block.payload().of_kind(kind).len();
            let lasting =
                [Kind::Commitment, Kind::Attestation, Kind::Conflict, Kind::Patch, Kind::Grant, Kind::Revoke];
            *count += receipt.settlements.len() + lasting.map(of_kind).iter().sum::<usize>();
        }
        self.roster.note(Arc::make_mut(&mut self.policy), block);
        self.note_in_journal(block, &receipt);
        (self.gate, self.quorum) = (None, None);
        block.payload().objects().iter().for_each(|object| self.pool.remove(&object.id()));
        self.candidates.clear();
        self.proposed.clear();
        Ok(())
    }

    fn note_in_journal(&mut self, block: &Block, receipt: &Receipt) {
        let mut journal = std::mem::take(&mut self.journal);
        // Looking through every open question at each of many blocks would slow a copy that is catching up.
        let day = (!self.replay.is_far_behind()).then(|| self.policy.settings.blocks_in(1));
        let has_news = Arc::make_mut(&mut journal).note(
            (block, receipt, self.state()),
            &|key| self.has_standing(key),
            day,
        );
        if has_news && let Err(error) = journal.save(&self.store) {
            tracing::error!(%error, "the feed cannot be stored");
        }
        self.journal = journal;
    }

    /// Lets another proposer's block compete for the next height.
    pub fn offer_candidate(&mut self, block: Block) -> Result<Hash, Refusal> {
        let (id, proposer) = (block.id(), block.header().body().proposer);
        match self.candidates.iter().find(|known| known.header().body().proposer == proposer) {
            Some(known) if known.id() == id => return Ok(id),
            Some(known) => {
                return Err(Refusal::Conflict(format!("this key has already proposed {}", known.id())));
            }
            None => {}
        }
        self.policy.check_voter(&proposer)?;
        if self.state().endowed(&proposer) == 0 {
            return Err(Refusal::BreaksRule(
                "only a key that holds endowed trust may propose a block here".into(),
            ));
        }
        if !(1..MAX_CANDIDATES).contains(&self.candidates.len()) {
            return Err(Refusal::Busy("this round takes no more candidates; propose for the next height"));
        }
        let breaks_rule = |error: ChainError| Refusal::BreaksRule(error.to_string());
        let block = self.verify(block).map_err(breaks_rule)?;
        self.ready_for(&block)?.check(&block).map_err(breaks_rule)?;
        self.check_merges(&block)?;
        let mut gate = Gate::default();
        for object in block.payload().objects() {
            gate.admit(&self.policy, self.state(), object.body())?;
            if self.is_withheld(object) {
                return Err(Refusal::Busy(
                    "it has a vote for a block that no mirror holds yet; propose for the next height",
                ));
            }
        }
        self.store.update(&[], &[&block])?;
        self.add_candidate(block);
        Ok(id)
    }

    /// `round.cbor`. When the pool is too large to list, votes come first.
    pub fn encode_round(&self) -> Vec<u8> {
        let mut pending: Vec<&Pending> = self.pool.iter().collect();
        pending.sort_by_key(|pending| (pending.object.kind() != Kind::BlockVote, pending.tier));
        let payload = Payload::new(Vec::new(), fitting(pending, MAX_LISTED_PENDING_BYTES).cloned().collect());
        let mut out = Vec::new();
        write_head(&mut out, Major::Map, 2);
        write_text(&mut out, "candidates");
        out.extend(array_of(&self.candidates.iter().map(|block| block.bytes()).collect::<Vec<_>>()));
        write_text(&mut out, "pending");
        out.extend(payload.encode());
        out
    }

    pub(super) fn add_candidate(&mut self, block: Verified<Block>) {
        if self.is_own(&block) {
            self.proposed.extend(block.payload().objects().iter().map(Object::id));
        }
        self.candidates.push(block);
    }

    fn ready_for(&mut self, block: &Block) -> Result<&mut State, HubError> {
        self.replay.for_trial(|state| state.needs_of_blocks([block].into_iter()))
    }

    fn votes_on_round(&self) -> impl Iterator<Item = &BlockVote> {
        self.pending().filter_map(|object| match object.body() {
            Body::BlockVote(vote) if vote.height == self.next_height() => Some(vote),
            _ => None,
        })
    }

    fn is_own(&self, block: &Block) -> bool {
        self.proposers.iter().any(|key| key.public() == block.header().body().proposer)
    }

    /// An outside block needs a vote of some weight, or an empty one with a ground-out id would win every tie.
    fn is_named(&self, block: &Block, votes: &[&BlockVote]) -> bool {
        let has_weight =
            |vote: &BlockVote| self.state().weight_at(&vote.voter, self.state().tip().height) > 0;
        votes.iter().any(|vote| vote.ppm_by_name(&block.id()) > Some(0) && has_weight(vote))
    }
}

#[cfg(test)]
mod tests {
    use potlight_crypto::SigningKey;
    use potlight_light_client::{ChainParams, objects::Commitment};

    use super::*;
    use crate::DataDir;

    #[test]
    fn remembered_ids_leave_memory_and_still_count() {
        let (folder, key) = (tempfile::tempdir().unwrap(), SigningKey::from_seed(&[1; 32]));
        let (data, params) = (
            DataDir::open(folder.path()).unwrap(),
            ChainParams::new(2, 1, vec![(key.public(), 9)], 0, String::new()),
        );
        data.create_chain("main", "main", &params).unwrap();
        let (mut node, chain_id) = (data.resume_node("main", None).unwrap(), params.chain_id());
        let commitment = |nonce| {
            Object::sign(
                Commitment { chain_id, author: key.public(), code_hash: Hash::MIN, nonce },
                &chain_id,
                &key,
            )
        };
        for nonce in 0..45 {
            assert!(node.submit(vec![commitment(nonce)])[0].is_ok());
            node.open_round(0).and_then(|()| node.seal()).unwrap();
        }
        assert!(
            !node.state().has_commitment(&commitment(0).id())
                && node.state().has_commitment(&commitment(44).id())
        );

        let again = Payload::new(Vec::new(), vec![commitment(0)]);
        node.open_round(0).unwrap();
        let refusal =
            node.offer_candidate(Block::propose(chain_id, node.state().tip(), again, 0, &key)).unwrap_err();
        assert!(refusal.to_string().contains("commitment"), "{refusal}");
    }
}
