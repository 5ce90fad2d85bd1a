//! Markets, norms, proposals and nominations are all questions: opened, forecast, then settled and scored.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Applying, PackedQuestion, Placed, Score, Settlement, State, Topic};
use crate::{
    Violation,
    error::require,
    objects::{Body, Kind, Market, Nomination, Norm, Proposal, shape},
    pasted::split_around,
    scoring::Tally,
};

/// The declaration behind a question.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each variant is named after its declaration")]
pub enum Subject {
    Market(Market),
    Norm(Norm),
    Proposal(Proposal),
    Nomination(Nomination),
}

/// The first line of a question's text that is not blank, and all that follows.
pub fn split_first_line(text: &str) -> (&str, &str) {
    let text = text.trim_ascii();
    let (first, rest) = split_around(text, "\n").unwrap_or((text, ""));
    (first.trim_ascii(), rest.trim_ascii())
}

impl Subject {
    /// The kind of the declaration.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Market(_) => Kind::Market,
            Self::Norm(_) => Kind::Norm,
            Self::Proposal(_) => Kind::Proposal,
            Self::Nomination(_) => Kind::Nomination,
        }
    }

    /// The question, statement, hypothesis or git oid.
    pub fn title(&self) -> &str {
        match self {
            Self::Market(market) => &market.question,
            Self::Norm(norm) => &norm.statement,
            Self::Proposal(proposal) => &proposal.git_oid,
            Self::Nomination(nomination) => &nomination.hypothesis,
        }
    }

    /// The first line of [`Self::title`], and the rest, which says how it will be decided.
    pub fn headline_and_criteria(&self) -> (&str, &str) {
        split_first_line(self.title())
    }

    /// Who declared it.
    pub fn author(&self) -> PublicKey {
        match self {
            Self::Market(Market { proposer, .. })
            | Self::Norm(Norm { proposer, .. })
            | Self::Proposal(Proposal { author: proposer, .. })
            | Self::Nomination(Nomination { proposer, .. }) => *proposer,
        }
    }

    /// Who names the winner, where the rules do not.
    pub fn resolver(&self) -> Option<PublicKey> {
        match self {
            Self::Market(Market { resolver, .. }) | Self::Norm(Norm { resolver, .. }) => Some(*resolver),
            Self::Proposal(_) | Self::Nomination(_) => None,
        }
    }

    /// What a nat of margin is worth, in mT.
    pub fn alpha(&self) -> u64 {
        match self {
            Self::Market(Market { alpha_mtrust_per_nat, .. })
            | Self::Norm(Norm { alpha_mtrust_per_nat, .. })
            | Self::Proposal(Proposal { alpha_mtrust_per_nat, .. })
            | Self::Nomination(Nomination { alpha_mtrust_per_nat, .. }) => *alpha_mtrust_per_nat,
        }
    }

    /// The first and last height that a forecast may bear.
    pub fn window(&self) -> (u64, u64) {
        match self {
            Self::Market(market) => (market.opens_at_height, market.closes_at_height),
            Self::Norm(norm) => (norm.opens_at_height, norm.closes_at_height),
            Self::Proposal(proposal) => (0, proposal.closes_at_height),
            Self::Nomination(nomination) => {
                (nomination.adopt_opens_at_height, nomination.adopt_closes_at_height)
            }
        }
    }

    /// How many probabilities a forecast has.
    pub fn outcome_count(&self) -> usize {
        if let Self::Market(market) = self { market.outcomes.len() } else { 2 }
    }

    /// The labels of the outcomes.
    pub fn outcomes(&self) -> Vec<String> {
        match self {
            Self::Market(market) => market.outcomes.clone(),
            Self::Proposal(_) => vec!["Merged".into(), "Not merged".into()],
            Self::Norm(_) | Self::Nomination(_) => vec!["Adopted".into(), "Rejected".into()],
        }
    }
}

/// An open question.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Question {
    /// What is asked.
    pub subject: Subject,
    /// The height of the block that opened it.
    pub opened_at: u64,
}

/// One key's standing forecast on a question.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Forecast {
    /// A probability for each outcome.
    pub probs_ppm: Vec<u32>,
    /// The height that the voter dated it.
    pub dated: u64,
    /// The height of the block that sealed it.
    pub sealed_at: u64,
    /// The voter's trust then. Scoring uses the trust at settlement instead.
    pub trust_when_sealed: u64,
}

/// All that the state keeps of a settled question.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcome {
    /// The kind of its declaration.
    pub kind: Kind,
    /// The index of the outcome that happened.
    pub winner: u32,
    /// The height of the block that settled it.
    pub height: u64,
}

impl State {
    /// An open question, as the state holds it.
    pub fn packed_question(&self, id: &Hash) -> Option<&PackedQuestion> {
        self.open.get(id)
    }

    /// Every open question as the state holds it, by id.
    pub fn packed_questions(&self) -> impl Iterator<Item = (&Hash, &PackedQuestion)> {
        self.open.iter()
    }

    /// An open question. It stays unpacked until it is settled, which can take 24 times its size in the block,
    /// so a program that follows strangers' chains for long does better with [`Self::packed_question`].
    pub fn question(&self, id: &Hash) -> Option<&Question> {
        self.open.get(id).map(PackedQuestion::lend)
    }

    /// Every open question, by id, at the cost of [`Self::question`] for each.
    pub fn questions(&self) -> impl Iterator<Item = (&Hash, &Question)> {
        self.open.iter().map(|(id, packed)| (id, packed.lend()))
    }

    /// How a question was settled.
    pub fn outcome(&self, id: &Hash) -> Option<Outcome> {
        self.settled.get(id).copied()
    }

    /// Every settled question, by id.
    pub fn outcomes(&self) -> impl Iterator<Item = (&Hash, &Outcome)> {
        self.settled.iter()
    }

    /// The standing forecasts on an open question, by voter.
    pub fn forecasts(&self, id: &Hash) -> impl Iterator<Item = (&PublicKey, &Forecast)> + use<'_> {
        let forecasts = self.forecasts.range((*id, PublicKey::MIN)..=(*id, PublicKey::MAX));
        forecasts.map(|((_, voter), forecast)| (voter, forecast))
    }

    /// One key's standing forecast on an open question.
    pub fn forecast(&self, id: &Hash, voter: &PublicKey) -> Option<&Forecast> {
        self.forecasts.get(&(*id, *voter))
    }

    /// The id of the question that a body declares, forecasts or resolves.
    pub fn question_of(&self, body: &Body) -> Option<Hash> {
        match body {
            Body::MarketVote(vote) => Some(vote.market_id),
            Body::MarketResolution(resolution) => Some(resolution.market_id),
            Body::ProposalBet(bet) => Some(bet.proposal_id),
            Body::AdoptionVote(vote) => Some(vote.nom_id),
            Body::NormVote(vote) => self.norm_ids.get(&vote.norm_id).copied(),
            Body::NormResolution(resolution) => self.norm_ids.get(&resolution.norm_id).copied(),
            Body::Market(_) | Body::Norm(_) | Body::Proposal(_) | Body::Nomination(_) => {
                Some(body.id(&self.chain_id()))
            }
            _ => None,
        }
    }

    pub(super) fn knows_question(&self, id: &Hash) -> bool {
        self.open.contains_key(id) || self.settled.contains_key(id)
    }

    /// The declaration of a question that is open.
    pub(super) fn open_subject(&self, id: &Hash) -> Option<Subject> {
        self.open.get(id).map(|packed| packed.unpack().subject)
    }

    pub(super) fn open_of_kind(&self, id: &Hash, kind: Kind) -> Result<&PackedQuestion, Violation> {
        let what = kind.label();
        match self.open.get(id) {
            Some(question) if question.kind() == kind => Ok(question),
            _ if self.outcome(id).is_some_and(|outcome| outcome.kind == kind) => {
                Err(Violation::AlreadyDecided { what })
            }
            _ => Err(Violation::Unknown { what }),
        }
    }
}

/// The fields that the four kinds of vote on a question share.
pub(super) struct Vote<'a> {
    pub(super) question: Hash,
    pub(super) voter: PublicKey,
    pub(super) dated: u64,
    pub(super) probs_ppm: &'a [u32],
}

impl Applying<'_> {
    /// Checks that a declaration is new, and sealed no later than `deadline`.
    pub(super) fn check_declaration(&self, id: &Hash, kind: Kind, deadline: u64) -> Result<(), Violation> {
        require(!self.state.knows_question(id), || Violation::AlreadyKnown { what: kind.label() })?;
        require(self.height <= deadline, || Violation::TooLate { deadline, height: self.height })
    }

    pub(super) fn open_question(&mut self, id: Hash, subject: Subject) {
        self.state.open.insert(id, PackedQuestion::new(&Question { subject, opened_at: self.height }));
    }

    /// A key's one forecast on a question, dated inside its window.
    pub(super) fn vote_once(&mut self, kind: Kind, vote: Vote<'_>) -> Result<(), Violation> {
        let question = self.state.open_of_kind(&vote.question, kind)?;
        shape::distribution(vote.probs_ppm, question.outcome_count())?;
        let ((opens, closes), dated) = (question.window(), vote.dated);
        require((opens..=closes).contains(&dated), || Violation::OutsideWindow { dated, opens, closes })?;
        self.check_not_from_the_future(dated)?;
        require(self.state.forecast(&vote.question, &vote.voter).is_none(), || Violation::AlreadyVoted)?;
        self.place(vote);
        Ok(())
    }

    pub(super) fn check_not_from_the_future(&self, dated: u64) -> Result<(), Violation> {
        require(dated <= self.height, || Violation::FromTheFuture { dated, height: self.height })
    }

    pub(super) fn place(&mut self, Vote { question, voter, dated, probs_ppm }: Vote<'_>) {
        let trust_when_sealed = self.weight(&voter);
        let forecast =
            Forecast { probs_ppm: probs_ppm.to_vec(), dated, sealed_at: self.height, trust_when_sealed };
        let replaced = self.state.forecast(&question, &voter).cloned();
        self.state.forecasts.insert((question, voter), forecast.clone());
        self.receipt.forecasts.push(Placed { question, voter, forecast, replaced });
    }

    /// The crowd on one outcome, weighed with `T[h−1]`.
    pub(super) fn tally(&self, id: &Hash, outcome: u32) -> Tally {
        let forecasts = self.state.forecasts(id);
        forecasts
            .map(|(voter, forecast)| (self.weight(voter), forecast.probs_ppm[outcome as usize]))
            .collect()
    }

    /// Closes an open question and scores every forecast on it.
    pub(super) fn settle(&mut self, id: Hash, winner: u32) {
        let Some(question) = self.state.open.remove(&id).map(|packed| packed.unpack()) else { return };
        let forecasts =
            self.state.forecasts(&id).map(|(voter, forecast)| (*voter, self.weight(voter), forecast.clone()));
        let outcome = Outcome { kind: question.subject.kind(), winner, height: self.height };
        let settlement = Settlement { id, question, winner, forecasts: forecasts.collect() };
        for (voter, score) in settlement.scores() {
            self.state.forecasts.remove(&(id, voter));
            self.score(voter, score);
        }
        self.state.settled.insert(id, outcome);
        self.receipt.settlements.push(settlement);
    }

    /// The open questions of `kind` that the rules decide now, in ascending id order.
    pub(super) fn take_due(&mut self, kind: Kind) -> Vec<Hash> {
        let due = self.state.deadlines.range((kind, 0, Hash::MIN)..(kind, self.height, Hash::MIN));
        let due: Vec<_> = due.map(|(key, ())| *key).collect();
        due.iter().for_each(|key| _ = self.state.deadlines.remove(key));
        // All close at `h − 1`, since earlier ones were taken by earlier blocks, so they are in id order.
        due.into_iter().map(|(_, _, id)| id).collect()
    }
}

impl Settlement {
    /// The score of every forecast, by voter.
    pub fn scores(&self) -> impl Iterator<Item = (PublicKey, Score)> {
        let (winner, alpha, topic) = (self.winner, self.question.subject.alpha(), Topic::Question(self.id));
        let weighed =
            self.forecasts.iter().map(|(_, weight, forecast)| (*weight, forecast.probs_ppm[winner as usize]));
        let crowd = weighed.collect::<Tally>().probability();
        self.forecasts.iter().map(move |(voter, _, forecast)| {
            (*voter, Score { topic, probs_ppm: forecast.probs_ppm.clone(), winner, crowd, alpha, cost: 0.0 })
        })
    }
}
