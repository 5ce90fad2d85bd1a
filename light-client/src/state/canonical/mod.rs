//! The state as entries that are defined in the protocol's terms, whatever this program keeps or prunes.

mod anchor;
mod needs;
mod restore;

pub use anchor::Anchor;
use potlight_crypto::{Hash, PublicKey};
pub(crate) use restore::Restoring;

use super::{Binding, Forecast, Receipt, State, Subject, proposals::oid_key, records::lowercase_id};
use crate::{
    Block, PPM_TOTAL,
    cbor::Cbor,
    certified::{Holdings, Key},
    objects::{Body, Grant, Kind, Revoke},
    scoring,
};

/// One score that is not paid yet: the observed height, the change in mT, the bet's ppm for "merged", whether
/// the proposal was canonical, and the bits of the crowd's probability for that, or 0 without a crowd.
type Held = (u64, i64, u32, bool, u64);

fn held_delta(alpha: u64, merged_ppm: u32, is_merged: bool, crowd: f64) -> i64 {
    let ppm = if is_merged { merged_ppm } else { PPM_TOTAL - merged_ppm };
    scoring::delta(alpha, ppm, Some(crowd).filter(|crowd| *crowd > 0.0), 0.0)
}

fn unless_empty<T: Cbor>(items: Vec<T>) -> Option<Vec<u8>> {
    (!items.is_empty()).then(|| items.to_cbor())
}

impl State {
    /// The encoded value of `key`, if the state has such an entry.
    pub(crate) fn entry(&self, key: &Key) -> Option<Vec<u8>> {
        Some(match key {
            Key::Account(key) => {
                Some(Holdings::of(self, key)).filter(|holdings| *holdings != Holdings::default())?.to_cbor()
            }
            Key::Question(id) => self.open.get(id)?.unpack().to_cbor(),
            Key::Forecast(id, voter) => {
                let Forecast { probs_ppm, dated, sealed_at, trust_when_sealed } =
                    self.forecast(id, voter)?.clone();
                (probs_ppm, dated, sealed_at, trust_when_sealed).to_cbor()
            }
            Key::Oid(oid) => {
                self.oids.get(&oid_key(oid))?.latest.filter(|id| self.open.contains_key(id))?.to_cbor()
            }
            Key::Core(id) => self.is_core(id).then_some(true)?.to_cbor(),
            Key::Role(id) => {
                let powers = self.roles.get(id)?;
                (powers.may_assign, powers.assignable_by().map(String::from).collect::<Vec<_>>()).to_cbor()
            }
            Key::Binding(kind, actor, role) => {
                self.bindings.contains_key(&Binding::new(kind, actor, role)).then_some(true)?.to_cbor()
            }
            Key::RecentId(height) => self.recent_id(*height)?.to_cbor(),
            Key::Balances(key) => unless_empty(self.recent_balances(key)?)?,
            Key::Ballot(height, voter) => {
                let ballot = self.ballots.get(&(*height, *voter))?;
                (ballot.id, ballot.candidates.clone(), ballot.probs_ppm.clone()).to_cbor()
            }
            Key::Held(id, voter) => unless_empty(self.held(*id, *voter))?,
            Key::Settled(id) => {
                self.outcome(id).map(|outcome| (outcome.kind, outcome.winner, outcome.height))?.to_cbor()
            }
            Key::SealedOnce(id) => self.sealed_once.get(id)?.to_cbor(),
            Key::Commitment(id) => self.commitments.get(id)?.to_cbor(),
            Key::Norm(name) => self.norm_ids.get(name)?.to_cbor(),
            Key::Tokens(vote, voter) => {
                self.attested_tokens.get(&(*vote, *voter)).filter(|sum| **sum > 0)?.to_cbor()
            }
            Key::Crowd(_) | Key::Outcome(_) | Key::BlockId(_) => return None,
        })
    }

    /// The keys of accounts, open questions, forecasts and registers.
    pub(crate) fn lasting_keys(&self) -> Vec<Key> {
        let mut keys: Vec<_> = self.accounts.keys().map(|key| Key::Account(*key)).collect();
        for (id, question) in self.open.iter() {
            keys.extend([Key::Question(*id), Key::Core(*id)]);
            if question.kind() == Kind::Proposal {
                keys.push(Key::Oid(question.unpack().subject.title().into()));
            }
        }
        keys.extend(self.forecasts.keys().map(|(id, voter)| Key::Forecast(*id, *voter)));
        keys.extend(self.roles.keys().cloned().map(Key::Role));
        keys.extend(
            self.bindings().cloned().map(|held| Key::Binding(held.actor_kind, held.actor_id, held.role_id)),
        );
        keys
    }

    pub(crate) fn remembered_keys(&self) -> Vec<Key> {
        let mut keys: Vec<_> = self.settled.keys().copied().map(Key::Settled).collect();
        keys.extend(self.sealed_once.keys().copied().map(Key::SealedOnce));
        keys.extend(self.commitments.keys().copied().map(Key::Commitment));
        keys.extend(self.norm_ids.keys().cloned().map(Key::Norm));
        keys.extend(self.attested_tokens.keys().map(|(vote, voter)| Key::Tokens(*vote, *voter)));
        keys
    }

    /// The keys about the last K blocks, except those of balances.
    pub(crate) fn recent_keys(&self) -> Vec<Key> {
        let mut keys: Vec<_> = (self.oldest_needed()..=self.tip().height).map(Key::RecentId).collect();
        keys.extend(self.ballots.keys().map(|(height, voter)| Key::Ballot(*height, *voter)));
        let mut last = None;
        for &(id, voter, _) in self.observations.bets.keys() {
            keys.extend((last.replace((id, voter)) != Some((id, voter))).then_some(Key::Held(id, voter)));
        }
        keys
    }

    /// Tells `changed` of every lasting or remembered entry that a block may have changed.
    pub(crate) fn changed_keys(block: &Block, receipt: &Receipt, changed: &mut dyn FnMut(Key)) {
        receipt.changes.iter().for_each(|change| changed(Key::Account(change.account)));
        receipt.forecasts.iter().for_each(|placed| changed(Key::Forecast(placed.question, placed.voter)));
        for settlement in &receipt.settlements {
            let id = settlement.id;
            [Key::Question(id), Key::Core(id), Key::Settled(id)].into_iter().for_each(&mut *changed);
            settlement.forecasts.iter().for_each(|(voter, ..)| changed(Key::Forecast(id, *voter)));
            match &settlement.question.subject {
                Subject::Proposal(proposal) => changed(Key::Oid(proposal.git_oid.clone())),
                Subject::Nomination(nomination) => {
                    let market = nomination.outcome_market_id();
                    [Key::Question(market), Key::Core(market)].into_iter().for_each(&mut *changed);
                }
                Subject::Market(_) | Subject::Norm(_) => {}
            }
        }
        for object in block.payload().objects() {
            let id = object.id();
            match object.body() {
                Body::Market(_) | Body::Norm(_) | Body::Nomination(_) => changed(Key::Question(id)),
                Body::Proposal(proposal) => {
                    [Key::Question(id), Key::Oid(proposal.git_oid.clone())]
                        .into_iter()
                        .for_each(&mut *changed);
                }
                Body::Role(role) => changed(Key::Role(role.role_id.clone())),
                Body::Grant(Grant { actor_kind, actor_id, role_id, .. })
                | Body::Revoke(Revoke { actor_kind, actor_id, role_id, .. }) => {
                    changed(Key::Binding(actor_kind.clone(), actor_id.clone(), role_id.clone()));
                }
                _ => {}
            }
            remembered_of(id, object.body(), changed);
        }
    }

    /// Whether a key's balance or endowed trust differs between any snapshots that rules or backing still read.
    pub(crate) fn has_recent_changes(&self, key: &PublicKey) -> bool {
        let has_changed =
            |account: &super::Account| !account.trust.changes_after(self.oldest_needed()).is_empty();
        self.account(key).is_some_and(has_changed) || !self.endowed_changes(key).is_empty()
    }

    pub(crate) fn proposal_author(&self, id: &Hash) -> Option<PublicKey> {
        let proposal = self.open.get(id).filter(|question| question.kind() == Kind::Proposal)?;
        Some(proposal.unpack().subject.author())
    }

    /// The oldest snapshot that the next block reads.
    fn oldest_needed(&self) -> u64 {
        self.tip().height.saturating_sub(self.params.k_confirmations)
    }

    /// A balance that moved and came back between two snapshots has not changed.
    fn recent_balances(&self, key: &PublicKey) -> Option<Vec<(u64, u64)>> {
        let changes = self.account(key)?.trust.changes_after(self.oldest_needed());
        let after = changes.iter().skip(1).map(|(_, before)| *before).chain([self.trust(key)]);
        Some(
            changes
                .iter()
                .zip(after)
                .filter(|((_, before), after)| before != after)
                .map(|(change, _)| *change)
                .collect(),
        )
    }

    /// The first height that was observed and is not final.
    fn first_held(&self) -> u64 {
        (self.oldest_needed() + 1).max(self.params.perpetual_from_height)
    }

    fn held(&self, id: Hash, voter: PublicKey) -> Vec<Held> {
        let (first, tip, mut held) = (self.first_held(), self.tip().height, Vec::new());
        for ((.., sealed_at), bet) in self.observations.bets.range((id, voter, 0)..=(id, voter, u64::MAX)) {
            let branch = &self.branches.slots[bet.slot as usize];
            for height in first.max(sealed_at + 1)..=tip.min(bet.last_observed) {
                let canonical = self.observations.canonical[(height - first) as usize];
                let (is_merged, crowd) =
                    (self.branches.share_oid(canonical, bet.slot), branch.crowd.at(height));
                let delta = held_delta(branch.alpha, bet.merged_ppm, is_merged, crowd);
                held.push((height, delta, bet.merged_ppm, is_merged, crowd.to_bits()));
            }
        }
        held
    }

    /// The sum of a key's scores on a proposal that are fixed and not yet paid, in mT.
    pub(crate) fn held_total(&self, id: Hash, voter: PublicKey) -> i128 {
        self.held(id, voter).iter().map(|(_, delta, ..)| i128::from(*delta)).sum()
    }
}

/// Tells `each` of the remembered entries that sealing an object makes or changes.
fn remembered_of(id: Hash, body: &Body, each: &mut dyn FnMut(Key)) {
    match body {
        Body::Norm(norm) => each(Key::Norm(norm.norm_id.clone())),
        Body::Commitment(_) => each(Key::Commitment(id)),
        Body::Conflict(_) | Body::Patch(_) | Body::Grant(_) | Body::Revoke(_) => each(Key::SealedOnce(id)),
        Body::Attestation(attestation) => {
            each(Key::SealedOnce(id));
            lowercase_id(&attestation.ref_id)
                .into_iter()
                .for_each(|vote| each(Key::Tokens(vote, attestation.voter)));
        }
        _ => {}
    }
}
