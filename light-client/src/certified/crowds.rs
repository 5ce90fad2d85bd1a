//! The crowd on every open question, kept current as balances and forecasts change.

use std::collections::{BTreeMap, BTreeSet};

use potlight_crypto::{Hash, PublicKey};

use super::summary::{Crowd, OpenSummary, weight};
use crate::{State, cbor::Cbor};

#[derive(Debug, Clone, Default)]
pub(super) struct Crowds {
    /// Each forecast, with the weight that it is counted with.
    counted: BTreeMap<(PublicKey, Hash), (u64, Vec<u32>)>,
    /// Each question's crowd, and its author if it is a proposal.
    sums: BTreeMap<Hash, (Crowd, Option<PublicKey>)>,
    changed: BTreeSet<Hash>,
    were_perpetual: bool,
}

impl Crowds {
    /// Takes note that a question was opened, or settled.
    pub(super) fn review(&mut self, state: &State, id: Hash) {
        match state.packed_question(&id) {
            Some(question) => {
                let empty = || (Crowd::empty(question.outcome_count()), state.proposal_author(&id));
                self.sums.entry(id).or_insert_with(empty);
            }
            None => _ = self.sums.remove(&id),
        }
        self.changed.insert(id);
    }

    /// Counts a key's forecast on a question as it is now, if it has one.
    pub(super) fn recount(&mut self, state: &State, voter: PublicKey, id: Hash) {
        let old = self.counted.remove(&(voter, id));
        let Some((crowd, author)) = self.sums.get_mut(&id) else { return };
        if let Some((weight, probs_ppm)) = old {
            crowd.remove(weight, &probs_ppm);
        }
        if let Some(forecast) = state.forecast(&id, &voter) {
            let weight = weight(state, &voter, *author);
            crowd.add(weight, &forecast.probs_ppm);
            self.counted.insert((voter, id), (weight, forecast.probs_ppm.clone()));
        }
        self.changed.insert(id);
    }

    /// Counts the forecasts of `voters` with their present weights.
    pub(super) fn reweigh(&mut self, state: &State, voters: &BTreeSet<PublicKey>) {
        let are_perpetual = state.is_perpetual(state.tip().height + 1);
        let have_caps_changed = std::mem::replace(&mut self.were_perpetual, are_perpetual) != are_perpetual;
        let authors =
            have_caps_changed.then(|| Vec::from_iter(self.sums.values().filter_map(|(_, author)| *author)));
        for voter in voters.iter().chain(authors.iter().flatten()) {
            let mut uncapped = None;
            for ((_, id), (counted, probs_ppm)) in
                self.counted.range_mut((*voter, Hash::MIN)..=(*voter, Hash::MAX))
            {
                let Some((crowd, author)) = self.sums.get_mut(id) else { continue };
                let present = match *author == Some(*voter) {
                    true => weight(state, voter, *author),
                    false => *uncapped.get_or_insert_with(|| weight(state, voter, None)),
                };
                if present != *counted {
                    crowd.remove(std::mem::replace(counted, present), probs_ppm);
                    crowd.add(present, probs_ppm);
                    self.changed.insert(*id);
                }
            }
        }
    }

    /// The entries that have changed since this was last called.
    pub(super) fn take_changes(&mut self, state: &State) -> impl Iterator<Item = (Hash, Option<Vec<u8>>)> {
        std::mem::take(&mut self.changed).into_iter().map(|id| {
            let summary: Option<OpenSummary> =
                self.sums.get(&id).map(|(crowd, _)| (state.is_core(&id), crowd.clone()));
            (id, summary.map(|summary| summary.to_cbor()))
        })
    }
}
