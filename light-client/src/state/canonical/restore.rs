//! Builds a state from its entries. Those were signed for and not computed, so all that a rule takes for granted
//! is checked here.

use potlight_crypto::{Hash, PublicKey};

use super::{Held, held_delta, oid_key};
use crate::{
    BlockRef, ChainParams, HeaderChain, PPM_TOTAL, State,
    cbor::Cbor,
    certified::{Declared, Holdings, Key, Unusable, possible},
    objects::{BlockVote, Body, Kind, shape},
    state::{
        Binding, Forecast, PackedQuestion, Placed, Question, Subject, finality::Ballot,
        observations::Followed, roles::Powers,
    },
};

/// Tells `set` each value from the first on, given the changes as heights with the value *before* each.
pub(super) fn replay_changes<T: Copy>(changes: &[(u64, T)], now: T, mut set: impl FnMut(u64, T)) {
    let heights = [0].into_iter().chain(changes.iter().map(|(height, _)| *height));
    let values = changes.iter().map(|(_, before)| *before).chain([now]);
    heights.zip(values).for_each(|(height, value)| set(height, value));
}

/// A state that lacks some of its entries. They must come tree by tree.
pub(crate) struct Restoring {
    state: State,
    held: Vec<(Hash, PublicKey, Vec<Held>)>,
    recent_ids: usize,
}

impl Restoring {
    pub(crate) fn new(params: &ChainParams, tip: BlockRef) -> Self {
        let mut state = State::empty(params, HeaderChain::ending_in(params.chain_id(), tip));
        state.recent_ids.resize((tip.height - state.oldest_needed() + 1) as usize, Hash::MIN);
        Self { state, held: Vec::new(), recent_ids: 0 }
    }

    pub(crate) fn add(&mut self, key: Key, value: &[u8]) -> Result<(), Unusable> {
        let state = &mut self.state;
        let (oldest, tip) = (state.oldest_needed(), state.tip().height);
        match key {
            Key::Account(key) => self.add_account(key, Cbor::from_cbor(value)?)?,
            Key::Question(id) => self.add_question(id, Declared::from_cbor(value)?.under(&id)?)?,
            Key::Forecast(id, voter) => {
                let (probs_ppm, dated, sealed_at, trust_when_sealed): (Vec<_>, _, _, _) =
                    Cbor::from_cbor(value)?;
                let fits = |question: &PackedQuestion| {
                    shape::distribution(&probs_ppm, question.outcome_count()).is_ok()
                };
                possible(
                    state.open.get(&id).is_some_and(fits) && sealed_at <= tip,
                    "a forecast fits no question",
                )?;
                state
                    .forecasts
                    .insert((id, voter), Forecast { probs_ppm, dated, sealed_at, trust_when_sealed });
            }
            Key::Oid(oid) => state.oids.edit(oid_key(&oid)).latest = Some(Cbor::from_cbor(value)?),
            Key::Core(id) => state.core_registry.insert(id, ()),
            Key::Role(id) => {
                let (may_assign, assignable_by): (_, Vec<_>) = Cbor::from_cbor(value)?;
                state.roles.insert(id, Powers::new(may_assign, &assignable_by));
            }
            Key::Binding(actor_kind, actor_id, role_id) => {
                state.bindings.insert(Binding { actor_id, actor_kind, role_id }, ());
            }
            Key::RecentId(height) => {
                possible((oldest..=tip).contains(&height), "a block id is not recent")?;
                state.recent_ids[(tip - height) as usize] = Cbor::from_cbor(value)?;
                self.recent_ids += 1;
            }
            Key::Balances(key) => self.add_balances(key, &Vec::from_cbor(value)?)?,
            Key::Ballot(height, voter) => {
                let (id, candidates, probs_ppm): (_, Vec<_>, Vec<_>) = Cbor::from_cbor(value)?;
                let vote =
                    BlockVote { voter, height, candidates: candidates.clone(), probs_ppm: probs_ppm.clone() };
                let is_sound = Body::from(vote).check_form(&state.chain_id()).is_ok();
                possible(is_sound && (oldest..tip).contains(&height), "a ballot is not a recent vote")?;
                state.ballots.insert((height, voter), Ballot { id, candidates, probs_ppm });
            }
            Key::Held(id, voter) => self.held.push((id, voter, Cbor::from_cbor(value)?)),
            _ => possible(false, "an entry is in the wrong tree")?,
        }
        self.state.commit();
        Ok(())
    }

    fn add_account(
        &mut self,
        key: PublicKey,
        Holdings { trust, nonce, endowed }: Holdings,
    ) -> Result<(), Unusable> {
        possible(nonce < u64::MAX / 2, "a nonce is too large")?;
        self.state.total_endowed = self.state.total_endowed.saturating_add(endowed);
        let account = self.state.accounts.edit(key);
        account.nonce = nonce;
        account.trust.set(0, trust);
        if endowed > 0 {
            account.endowed.get_or_insert_default().set(0, endowed);
        }
        Ok(())
    }

    fn add_balances(&mut self, key: PublicKey, changes: &[(u64, u64)]) -> Result<(), Unusable> {
        let state = &mut self.state;
        let (window, now) = (state.oldest_needed() + 1..=state.tip().height + 1, state.trust(&key));
        let is_recent = changes.iter().all(|(height, _)| window.contains(height));
        possible(is_recent && changes.is_sorted_by(|one, next| one.0 < next.0), "balances are out of order")?;
        let trust = &mut state.accounts.edit(key).trust;
        *trust = Default::default();
        replay_changes(changes, now, |height, balance| trust.set(height, balance));
        if changes.last().is_some_and(|(height, _)| height == window.end()) {
            state.branches.changed_late.push(key);
        }
        Ok(())
    }

    fn add_question(&mut self, id: Hash, question: Question) -> Result<(), Unusable> {
        let (state, closes) = (&mut self.state, question.subject.window().1);
        state.open.insert(id, PackedQuestion::new(&question));
        let body = match question.subject {
            Subject::Market(market) => Body::from(market),
            Subject::Norm(norm) => norm.into(),
            Subject::Proposal(proposal) => {
                state.oids.edit(oid_key(&proposal.git_oid)).open += 1;
                if !state.is_perpetual(question.opened_at) {
                    state.deadlines.insert((Kind::Proposal, closes, id), ());
                }
                proposal.into()
            }
            Subject::Nomination(nomination) => {
                state.deadlines.insert((Kind::Nomination, closes, id), ());
                nomination.into()
            }
        };
        possible(body.check_form(&state.chain_id()).is_ok(), "a declaration breaks a rule")
    }

    pub(crate) fn finish(mut self) -> Result<State, Unusable> {
        let ids = &self.state.recent_ids;
        possible(
            self.recent_ids == ids.len() && ids[0] == self.state.tip().id,
            "its recent block ids are wrong",
        )?;
        self.count_bets()?;
        self.hold_scores()?;
        Ok(self.state)
    }

    fn count_bets(&mut self) -> Result<(), Unusable> {
        let (state, mut bets) = (&mut self.state, Vec::new());
        for (id, packed) in state.open.iter().filter(|(_, open)| open.resolver().is_none()) {
            let author = packed.unpack().subject.author();
            let own = state.forecast(id, &author).ok_or(Unusable::Impossible("an author has no forecast"))?;
            // A branch takes its first bet for the author's.
            let forecasts =
                [(&author, own)].into_iter().chain(state.forecasts(id).filter(|(key, _)| **key != author));
            for (voter, forecast) in forecasts.filter(|_| packed.kind() == Kind::Proposal) {
                bets.push(Placed {
                    question: *id,
                    voter: *voter,
                    forecast: forecast.clone(),
                    replaced: None,
                });
            }
        }
        bets.iter().for_each(|placed| state.count_bet(placed, state.tip().height));
        Ok(())
    }

    fn hold_scores(&mut self) -> Result<(), Unusable> {
        const WRONG: Unusable = Unusable::Impossible("a held score does not follow from its bet");
        let state = &mut self.state;
        let (first, tip) = (state.first_held(), state.tip().height);
        let mut crowds = vec![Vec::new(); (tip + 1).saturating_sub(first) as usize];
        state.observations.canonical.resize(crowds.len(), None);
        for (id, voter, scores) in &self.held {
            let slot = *state.branches.slot_of.get(id).ok_or(WRONG)?;
            let standing_since = state.forecast(id, voter).ok_or(WRONG)?.sealed_at;
            for &(height, delta, merged_ppm, is_merged, crowd) in scores {
                let (alpha, crowd) = (state.branches.slots[slot as usize].alpha, f64::from_bits(crowd));
                let is_sound = (first..=tip).contains(&height)
                    && merged_ppm <= PPM_TOTAL
                    && (0.0..=1.0).contains(&crowd);
                if !is_sound || delta != held_delta(alpha, merged_ppm, is_merged, crowd) {
                    return Err(WRONG);
                }
                crowds[(height - first) as usize].push((slot, crowd));
                if is_merged {
                    state.observations.canonical[(height - first) as usize] = Some(slot);
                }
                // The standing bet is followed already. One that it replaced is followed for each height alone.
                if height <= standing_since {
                    let bet = Followed { slot, merged_ppm, last_observed: height };
                    state.observations.bets.insert((*id, *voter, height - 1), bet);
                }
            }
        }
        for (crowds, height) in crowds.into_iter().zip(0..) {
            for (slot, crowd) in crowds {
                state.branches.slots[slot as usize].crowd.set(first + height, crowd);
            }
        }
        Ok(())
    }
}
