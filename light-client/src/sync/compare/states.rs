//! Holds a state that rests on a certificate against every hub's word.
//!
//! Agreeing on blocks says nothing about such a state, so each hub is asked until it vouches for it. One that names
//! another state, past every cache too, is in conflict until it takes that back or a replay from genesis decides.

use super::{Comparison, Step, back_off::BackOff};
use crate::{BlockRef, sync::status::Objection};

/// What a hub says about our state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Vouching {
    /// It has the very statement that our state rests on.
    SameStatement,
    /// It has that statement no longer, and its state at a later block is ours.
    SameLaterState,
    OtherState,
    /// The same, with a majority's signatures, which no cache can have made.
    Rival,
    /// It has nothing to compare with yet.
    Silent,
}

/// The last word of a hub on the state that rests on one statement.
#[derive(Debug, Clone, Copy)]
pub(super) struct StateFact {
    about: BlockRef,
    said: Vouching,
    past_caches: bool,
    /// That of the answer which it followed.
    turn: u64,
    back_off: BackOff,
}

impl Comparison {
    /// The hub has had its say on the state that rests on the statement `about`.
    pub(crate) fn vouched(
        &mut self,
        index: usize,
        about: BlockRef,
        said: Vouching,
        past_caches: bool,
        now_ms: i64,
    ) {
        let mut back_off = self.state_fact(index).map(|fact| fact.back_off).unwrap_or_default();
        back_off.fail(now_ms);
        let record = &mut self.hubs[index];
        let turn = record.answer.map_or(0, |answer| answer.asked_turn);
        record.state_fact = Some(StateFact { about, said, past_caches, turn, back_off });
        let objection = Objection::OtherState(about);
        match said {
            Vouching::Rival => self.dispute(index, objection, about.height, None),
            Vouching::OtherState if past_caches => self.dispute(index, objection, about.height, None),
            Vouching::SameStatement if past_caches => {
                self.disputes
                    .retain(|dispute| !dispute.is_with(&record.hub) || dispute.objection != objection);
            }
            _ => {}
        }
    }

    /// Whether a certificate is in doubt, so that no other may take its place.
    pub(crate) fn is_state_disputed(&self) -> bool {
        self.disputes.iter().any(|dispute| dispute.is_about_state())
    }

    pub(super) fn vouches(&self, index: usize) -> bool {
        let has_vouched =
            |fact: StateFact| matches!(fact.said, Vouching::SameStatement | Vouching::SameLaterState);
        self.state_fact(index).is_some_and(has_vouched) && !self.disputes_state(index)
    }

    /// The question about our state that the hub is due, if any.
    pub(super) fn ask_about_state(&self, index: usize, now_ms: i64) -> Option<Step> {
        let (record, about) = (&self.hubs[index], self.ours.statement?);
        let answer = record.answer.filter(|_| record.has_blocks() && self.has_our_ids(index))?;
        // The blocks come first, since a later state can be compared only once they are here.
        if self.vouches(index) || self.is_delivering(now_ms) {
            return None;
        }
        let past_caches = match self.state_fact(index) {
            Some(StateFact { said: Vouching::OtherState, past_caches: false, .. }) => true,
            _ if self.hubs.len() == 1 => return None,
            Some(fact) if fact.turn == answer.asked_turn || fact.back_off.is_resting(now_ms) => return None,
            // A cache may be what keeps it silent.
            Some(_) => true,
            None => self.disputes_state(index),
        };
        Some(Step::Vouch { about, past_caches })
    }

    /// A replay from genesis rests on nobody's word.
    pub(super) fn end_state_disputes_by_replay(&mut self) {
        let ours = self.ours;
        let replayed = ours.replayed.filter(|_| ours.statement.is_none() && ours.tip.is_some());
        self.disputes.retain(|dispute| !dispute.is_about_state() || replayed < Some(dispute.until_height));
    }

    fn state_fact(&self, index: usize) -> Option<StateFact> {
        self.hubs[index].state_fact.filter(|fact| Some(fact.about) == self.ours.statement)
    }

    fn disputes_state(&self, index: usize) -> bool {
        self.disputes_of(index).any(|dispute| dispute.is_about_state())
    }
}
