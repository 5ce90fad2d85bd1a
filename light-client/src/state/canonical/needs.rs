//! The ids that the rules remember for ever. A restored state is told of them only as blocks come to need them.

use potlight_crypto::Hash;

use super::{lowercase_id, remembered_of};
use crate::{
    Block, State,
    cbor::Cbor,
    certified::{Entry, Key, Unusable},
    objects::{Body, Kind, NormResolution, NormVote},
    state::{Candidate, Outcome, Subject},
};

impl State {
    /// The remembered entries that the next `blocks` blocks can read or change, if they hold no objects but these.
    pub fn needs<'a>(&self, objects: impl IntoIterator<Item = Candidate<'a>>, blocks: u64) -> Vec<Key> {
        let mut keys = self.needs_of_time(blocks);
        objects.into_iter().for_each(|(id, body)| self.needs_of_object(id, body, &mut keys));
        keys
    }

    /// The same for whole blocks.
    pub fn needs_of_blocks<'a>(&self, blocks: impl ExactSizeIterator<Item = &'a Block>) -> Vec<Key> {
        let count = blocks.len() as u64;
        self.needs(
            blocks.flat_map(|block| block.payload().objects()).map(|object| (object.id(), object.body())),
            count,
        )
    }

    fn needs_of_time(&self, blocks: u64) -> Vec<Key> {
        let (last, mut keys) = (self.tip().height + blocks, Vec::new());
        let due = (Kind::Nomination, 0, Hash::MIN)..(Kind::Nomination, last, Hash::MIN);
        for ((.., id), ()) in self.deadlines.range(due) {
            if let Some(Subject::Nomination(nomination)) = self.open_subject(id) {
                keys.push(Key::Settled(nomination.outcome_market_id()));
            }
        }
        if self.params.beta_mtrust_per_ktoken > 0 {
            let due = self
                .ballots
                .iter()
                .take_while(|((height, _), _)| height + self.params.k_confirmations <= last);
            keys.extend(due.map(|((_, voter), ballot)| Key::Tokens(ballot.id, *voter)));
        }
        keys
    }

    fn needs_of_object(&self, id: Hash, body: &Body, keys: &mut Vec<Key>) {
        remembered_of(id, body, &mut |key| keys.push(key));
        keys.extend(
            self.question_of(body).filter(|question| !self.open.contains_key(question)).map(Key::Settled),
        );
        keys.extend(match body {
            Body::BlockVote(vote) if self.params.beta_mtrust_per_ktoken > 0 => {
                Some(Key::Tokens(id, vote.voter))
            }
            Body::NormVote(NormVote { norm_id, .. })
            | Body::NormResolution(NormResolution { norm_id, .. }) => Some(Key::Norm(norm_id.clone())),
            Body::Proposal(proposal) => proposal.commitment_id.map(Key::Commitment),
            Body::Patch(patch) => lowercase_id(&patch.conflict_id).map(Key::SealedOnce),
            Body::Nomination(nomination) => Some(Key::Settled(nomination.outcome_market_id())),
            _ => None,
        });
    }

    /// Takes in a remembered entry of a statement at or below the tip. What the state knows already is newer.
    /// Says whether it was news.
    pub fn recall(&mut self, Entry { key, value }: &Entry) -> Result<bool, Unusable> {
        Ok(match Key::from_cbor(key)? {
            Key::Settled(id) => {
                let (kind, winner, height) = Cbor::from_cbor(value)?;
                self.settled.recall(id, Outcome { kind, winner, height })
            }
            Key::SealedOnce(id) => self.sealed_once.recall(id, Cbor::from_cbor(value)?),
            Key::Commitment(id) => self.commitments.recall(id, Cbor::from_cbor(value)?),
            Key::Norm(name) => self.norm_ids.recall(name, Cbor::from_cbor(value)?),
            Key::Tokens(vote, voter) => self.attested_tokens.recall((vote, voter), Cbor::from_cbor(value)?),
            _ => return Err(Unusable::Impossible("an entry is in the wrong tree")),
        })
    }
}
