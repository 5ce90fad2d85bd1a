//! How questions and their crowds are written.

use potlight_crypto::{Hash, PublicKey};

use super::{Unusable, possible};
use crate::{
    PPM_TOTAL, State,
    cbor::{Cbor, DecodeError, Major, Reader, write_head},
    digest,
    objects::Kind,
    scoring::Tally,
    state::{Question, Settlement, Subject},
};

/// `[height that opened it, payload field, declaration]`.
impl Cbor for Question {
    fn write(&self, out: &mut Vec<u8>) {
        write_head(out, Major::Array, 3);
        self.opened_at.write(out);
        self.subject.kind().write(out);
        match &self.subject {
            Subject::Market(body) => body.write(out),
            Subject::Norm(body) => body.write(out),
            Subject::Proposal(body) => body.write(out),
            Subject::Nomination(body) => body.write(out),
        }
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        Declared::read(reader).map(|declared| declared.question)
    }
}

/// A question as it was read, with the id that its declaration has.
pub(crate) struct Declared {
    question: Question,
    id: Hash,
}

impl Cbor for Declared {
    fn write(&self, out: &mut Vec<u8>) {
        self.question.write(out);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        reader.array_of_length(3)?;
        let (opened_at, kind) = (u64::read(reader)?, Kind::read(reader)?);
        let (subject, encoded) = reader.spanned(|reader| match kind {
            Kind::Market => Cbor::read(reader).map(Subject::Market),
            Kind::Norm => Cbor::read(reader).map(Subject::Norm),
            Kind::Proposal => Cbor::read(reader).map(Subject::Proposal),
            Kind::Nomination => Cbor::read(reader).map(Subject::Nomination),
            _ => Err(DecodeError::OutOfRange),
        })?;
        let id = digest::tagged(digest::object_tag(kind), None, encoded);
        Ok(Self { question: Question { subject, opened_at }, id })
    }
}

impl Declared {
    /// Not even a majority can put other words under a question's id.
    pub(crate) fn under(self, id: &Hash) -> Result<Question, Unusable> {
        possible(self.id == *id, "a question's id is not that of its declaration").map(|()| self.question)
    }
}

/// The forecasts on one question, added up.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Crowd {
    pub(super) forecasters: u32,
    weight: u128,
    /// For each outcome.
    masses: Vec<u128>,
}

impl Crowd {
    pub(super) fn empty(outcomes: usize) -> Self {
        Self { forecasters: 0, weight: 0, masses: vec![0; outcomes] }
    }

    pub(super) fn of_open(state: &State, id: &Hash, outcomes: usize) -> Self {
        let (mut crowd, author) = (Self::empty(outcomes), state.proposal_author(id));
        for (voter, forecast) in state.forecasts(id) {
            crowd.add(weight(state, voter, author), &forecast.probs_ppm);
        }
        crowd
    }

    pub(super) fn of_settled(settlement: &Settlement) -> Self {
        let mut crowd = Self::empty(settlement.question.subject.outcome_count());
        settlement.forecasts.iter().for_each(|(_, weight, forecast)| crowd.add(*weight, &forecast.probs_ppm));
        crowd
    }

    pub(super) fn add(&mut self, weight: u64, probs_ppm: &[u32]) {
        (self.forecasters, self.weight) = (self.forecasters + 1, self.weight + u128::from(weight));
        self.masses
            .iter_mut()
            .zip(probs_ppm)
            .for_each(|(mass, ppm)| *mass += u128::from(weight) * u128::from(*ppm));
    }

    pub(super) fn remove(&mut self, weight: u64, probs_ppm: &[u32]) {
        (self.forecasters, self.weight) = (self.forecasters - 1, self.weight - u128::from(weight));
        self.masses
            .iter_mut()
            .zip(probs_ppm)
            .for_each(|(mass, ppm)| *mass -= u128::from(weight) * u128::from(*ppm));
    }

    pub(super) fn tallies(&self, subject: &Subject) -> Result<Vec<Tally>, Unusable> {
        let is_whole = self.masses.len() == subject.outcome_count()
            && self.masses.iter().sum::<u128>() == self.weight * u128::from(PPM_TOTAL);
        possible(is_whole, "a crowd does not add up")?;
        Ok(self.masses.iter().map(|&mass| Tally { weight: self.weight, mass }).collect())
    }
}

/// What a forecast weighs in a crowd: the voter's trust in the last snapshot, capped for a perpetual proposal's author.
pub(super) fn weight(state: &State, voter: &PublicKey, proposal_author: Option<PublicKey>) -> u64 {
    let height = state.tip().height;
    state.bet_weight(voter, proposal_author == Some(*voter) && state.is_perpetual(height + 1), height)
}

impl Cbor for Crowd {
    fn write(&self, out: &mut Vec<u8>) {
        (self.forecasters, self.weight, self.masses.clone()).write(out);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let (forecasters, weight, masses) = Cbor::read(reader)?;
        Ok(Self { forecasters, weight, masses })
    }
}

/// Whether it is in the core registry, and its crowd.
pub(super) type OpenSummary = (bool, Crowd);
/// The question, the winner, the height that settled it, and the crowd as it was scored.
pub(super) type SettledSummary<Q> = (Q, u32, u64, Crowd);

pub(super) fn settled_summary(settlement: &Settlement, height: u64) -> Vec<u8> {
    let summary: SettledSummary<Question> =
        (settlement.question.clone(), settlement.winner, height, Crowd::of_settled(settlement));
    summary.to_cbor()
}
