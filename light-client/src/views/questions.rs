//! Markets, proposals, nominations and norms.

use std::cmp::Reverse;

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{
    Cursor, Page, Query,
    paging::{PAGE_ROWS, Pager, scan_back},
};
use crate::{
    ChainParams, State,
    history::{CacheError, Observed, Series, SettledQuestion, Table},
    objects::Kind,
    scoring::Tally,
    state::{Forecast, PackedQuestion, Question, Settlement, Subject},
    sync::{Client, SyncError},
};

/// How a question ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settled {
    /// The index of the outcome that happened.
    pub winner: u32,
    /// The block that settled it.
    pub height: u64,
}

/// A question in brief.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Card {
    /// Its id.
    pub id: Hash,
    /// What is asked.
    pub question: Question,
    /// The crowd on each outcome, weighed as scoring would weigh it now, or did.
    pub crowd: Vec<Tally>,
    /// How many keys have a forecast on it.
    pub forecasters: usize,
    /// How it ended.
    pub settled: Option<Settled>,
    /// Whether a forecast sent now can be sealed inside its window.
    pub takes_forecasts: bool,
    /// Whether it is a market in the core registry.
    pub is_core: bool,
    /// Whether it is a proposal that is observed at every block instead of closing.
    pub is_perpetual: bool,
    /// Whether it is the proposal with the greatest branch trust.
    pub is_canonical: bool,
    /// How much of its author's trust the author cap leaves out of branch trust, in mT.
    pub capped_trust: u64,
}

fn tallies<'a>(outcomes: usize, forecasts: impl Iterator<Item = (u64, &'a Forecast)>) -> Vec<Tally> {
    let mut tallies = vec![Tally::default(); outcomes];
    for (weight, forecast) in forecasts {
        tallies.iter_mut().zip(&forecast.probs_ppm).for_each(|(tally, ppm)| tally.add(weight, *ppm));
    }
    tallies
}

/// What is sent during a round is sealed in the block after it, at the earliest.
const SEALING_DELAY: u64 = 2;

pub(super) fn earliest_seal(state: &State) -> u64 {
    state.tip().height + SEALING_DELAY
}

pub(super) fn is_perpetual(state: &State, kind: Kind) -> bool {
    kind == Kind::Proposal && state.is_perpetual(earliest_seal(state))
}

/// Whether a forecast that is sent with the tip at `height` can be dated and sealed inside a window.
pub(crate) fn is_in_window(height: u64, (opens, closes): (u64, u64)) -> bool {
    opens <= height + SEALING_DELAY && height < closes
}

pub(super) fn takes_forecasts(state: &State, kind: Kind, window: (u64, u64)) -> bool {
    is_perpetual(state, kind) || is_in_window(state.tip().height, window)
}

/// Whether an unsettled question will never take a forecast again.
pub(super) fn is_closed(state: &State, question: &PackedQuestion) -> bool {
    !is_perpetual(state, question.kind()) && state.tip().height >= question.window().1
}

/// What a key's forecast on an open question weighs now.
pub(super) fn weight(state: &State, subject: &Subject, voter: &PublicKey) -> u64 {
    let trust = state.weight_at(voter, state.tip().height);
    let is_capped = is_perpetual(state, subject.kind()) && *voter == subject.author();
    if is_capped { trust.min(state.params().author_cap_mtrust) } else { trust }
}

/// The crowd on an open question, leaving out one voter.
pub(super) fn crowd(state: &State, id: &Hash, subject: &Subject, without: Option<PublicKey>) -> Vec<Tally> {
    let forecasts = state.forecasts(id).filter(|(voter, _)| Some(**voter) != without);
    tallies(
        subject.outcome_count(),
        forecasts.map(|(voter, forecast)| (weight(state, subject, voter), forecast)),
    )
}

impl Card {
    /// The outcome whose probability stands for the question: the first of two, or else the crowd's favourite.
    pub fn leading(&self) -> usize {
        let favourite = self.crowd.iter().enumerate().min_by_key(|(_, tally)| Reverse(tally.mass));
        favourite.filter(|_| self.crowd.len() > 2).map_or(0, |(index, _)| index)
    }

    /// The card of `id`, if that is an open question.
    pub(crate) fn of_open(state: &State, id: &Hash) -> Option<Self> {
        Some(Self::open(state, id, &state.packed_question(id)?.unpack()))
    }

    pub(crate) fn open(state: &State, id: &Hash, question: &Question) -> Self {
        let (subject, author) = (&question.subject, question.subject.author());
        Self {
            id: *id,
            question: question.clone(),
            crowd: crowd(state, id, subject, None),
            forecasters: state.forecasts(id).count(),
            settled: None,
            takes_forecasts: takes_forecasts(state, subject.kind(), subject.window()),
            is_core: state.is_core(id),
            is_perpetual: is_perpetual(state, subject.kind()),
            is_canonical: subject.kind() == Kind::Proposal && state.canonical_oid() == Some(subject.title()),
            capped_trust: state.weight_at(&author, state.tip().height) - weight(state, subject, &author),
        }
    }

    pub(crate) fn settled(settlement: &Settlement, height: u64) -> Self {
        let forecasts = settlement.forecasts.iter().map(|(_, weight, forecast)| (*weight, forecast));
        Self {
            id: settlement.id,
            question: settlement.question.clone(),
            crowd: tallies(settlement.question.subject.outcome_count(), forecasts),
            forecasters: settlement.forecasts.len(),
            settled: Some(Settled { winner: settlement.winner, height }),
            takes_forecasts: false,
            is_core: false,
            is_perpetual: false,
            is_canonical: false,
            capped_trust: 0,
        }
    }
}

/// A card that is kept for good, with its question packed as the state packs open ones.
pub(crate) struct SettledCard {
    question: PackedQuestion,
    settled: Settled,
    forecasters: usize,
    /// Empty if no forecaster held trust.
    crowd: Vec<Tally>,
}

impl SettledCard {
    pub(crate) fn new(settlement: &Settlement, height: u64) -> Self {
        let Card { question, crowd, forecasters, .. } = Card::settled(settlement, height);
        let crowd = if crowd.iter().any(|tally| tally.weight > 0) { crowd } else { Vec::new() };
        let settled = Settled { winner: settlement.winner, height };
        Self { question: PackedQuestion::new(&question), settled, forecasters, crowd }
    }

    pub(crate) fn unpack(&self, id: Hash) -> Card {
        let (question, Settled { winner, height }) = (self.question.unpack(), self.settled);
        let mut card = Card::settled(&Settlement { id, question, winner, forecasts: Vec::new() }, height);
        card.crowd[..self.crowd.len()].copy_from_slice(&self.crowd);
        Card { forecasters: self.forecasters, ..card }
    }
}

/// Who has asked an open question, and who has forecast it.
pub(super) fn participants(
    state: &State,
    id: &Hash,
    question: &PackedQuestion,
) -> impl Iterator<Item = PublicKey> {
    [question.author()].into_iter().chain(state.forecasts(id).map(|(voter, _)| *voter))
}

/// The open questions of a kind: proposals by branch trust, the others by what closes first.
fn ranked(state: &State, kind: Kind) -> Vec<(&Hash, &PackedQuestion)> {
    let mut open: Vec<_> = state.packed_questions().filter(|(_, question)| question.kind() == kind).collect();
    open.sort_by_cached_key(|(id, question)| match state.branch_tally(id) {
        Some(branch) => (Reverse(branch.mass), question.unpack().subject.title().to_owned(), false, 0),
        None => {
            (Reverse(0), String::new(), !takes_forecasts(state, kind, question.window()), question.window().1)
        }
    });
    open
}

impl Client {
    pub(super) async fn settled_question(
        &self,
        id: &Hash,
    ) -> Result<Option<(SettledQuestion, u64)>, SyncError> {
        let outcome = self.replica()?.state.outcome(id);
        let Some(outcome) = outcome.filter(|outcome| outcome.height > self.base_height()) else {
            return Ok(None);
        };
        let run: Vec<SettledQuestion> =
            self.cache().covering(Table::Settled(outcome.kind), outcome.height).await?;
        let found =
            run.into_iter().find(|settled| settled.settlement.id == *id).ok_or(CacheError::Damaged)?;
        Ok(Some((found, outcome.height)))
    }

    /// A question, whether it is open or settled, and whenever that was.
    pub(super) async fn card(&self, id: &Hash) -> Result<Option<Card>, SyncError> {
        let open = Card::of_open(&self.replica()?.state, id);
        match (open, self.settled_question(id).await?) {
            (_, Some((settled, height))) => Ok(Some(Card::settled(&settled.settlement, height))),
            (None, None) => self.old_question(*id).await,
            (open, None) => Ok(open),
        }
    }

    /// What a question asks, whether it is open or settled.
    pub(super) async fn subject(&self, id: &Hash) -> Result<Option<Subject>, SyncError> {
        let open = self.replica()?.state.packed_question(id).map(|packed| packed.unpack().subject);
        match open {
            Some(subject) => Ok(Some(subject)),
            None => {
                Ok(self.settled_question(id).await?.map(|(settled, _)| settled.settlement.question.subject))
            }
        }
    }
}

/// Asks for the front page.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct OverviewOf;

/// What a newcomer sees first.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Overview {
    /// The parameters, without the lists of endowments and core predictions.
    pub params: ChainParams,
    /// The sum of the genesis balances, in mT.
    pub total_endowed: u128,
    /// How many more core predictions the registry can take.
    pub registry_room: u32,
    /// The first page of the core registry.
    pub core: Vec<Card>,
    /// A few questions of each kind that take forecasts now, those that close first in front. A holder of endowed
    /// trust has asked or forecast each.
    pub open: Vec<Card>,
}

impl Query for OverviewOf {
    type Answer = Overview;

    async fn run(self, client: &Client) -> Result<Overview, SyncError> {
        let state = &client.replica()?.state;
        let core = state.core_predictions().filter_map(|id| Card::of_open(state, id));
        let closing =
            |card: &Card| if card.is_perpetual { u64::MAX } else { card.question.subject.window().1 };
        let mut open = Vec::new();
        for kind in Table::QUESTION_KINDS {
            let inviting = |(id, question): &(&Hash, &PackedQuestion)| {
                takes_forecasts(state, kind, question.window())
                    && !state.is_core(id)
                    && participants(state, id, question).any(|key| state.endowed(&key) > 0)
            };
            for (id, question) in ranked(state, kind).into_iter().filter(inviting).take(2) {
                // Inserted in order: another sort would add kilobytes to what Home waits for.
                let card = Card::open(state, id, &question.unpack());
                open.insert(open.partition_point(|other| closing(other) <= closing(&card)), card);
            }
        }
        Ok(Overview {
            params: ChainParams {
                initial_accounts: Vec::new(),
                initial_core_predictions: Vec::new(),
                ..state.params().clone()
            },
            total_endowed: state.total_endowed(),
            registry_room: state.registry_room(),
            core: core.take(PAGE_ROWS).collect(),
            open,
        })
    }
}

/// Asks for a page of the open or the settled questions of one kind.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Questions {
    /// The kind of their declarations.
    pub kind: Kind,
    /// Whether to list the settled ones, newest first.
    pub settled: bool,
    /// Where to start.
    pub cursor: Cursor,
}

impl Query for Questions {
    type Answer = Page<Card>;

    async fn run(self, client: &Client) -> Result<Page<Card>, SyncError> {
        if !self.settled {
            let state = &client.replica()?.state;
            return Ok(Page::of(ranked(state, self.kind).into_iter(), self.cursor)
                .map(|(id, q)| Card::open(state, id, &q.unpack())));
        }
        let mut pager = Pager::new(self.cursor, PAGE_ROWS);
        let mut offer = |SettledQuestion { settlement, .. }| {
            let outcome = client.replica().ok().and_then(|replica| replica.state.outcome(&settlement.id));
            outcome
                .is_none_or(|outcome| pager.offer(outcome.height, Card::settled(&settlement, outcome.height)))
        };
        scan_back(client.cache(), Table::Settled(self.kind), self.cursor.height, &mut offer).await?;
        Ok(pager.page)
    }
}

/// Asks for those of some questions that the chain has, open or settled.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Cards(pub Vec<Hash>);

impl Query for Cards {
    type Answer = Vec<Card>;

    async fn run(self, client: &Client) -> Result<Vec<Card>, SyncError> {
        let mut cards = Vec::new();
        for id in &self.0 {
            cards.extend(client.card(id).await?);
        }
        cards.sort_by_key(|card| (card.settled.is_some(), card.question.subject.window().1));
        Ok(cards)
    }
}

/// Asks for one question.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct QuestionOf {
    /// Its id.
    pub id: Hash,
    /// Whose forecast to single out.
    pub viewer: Option<PublicKey>,
    /// Where its list of forecasts starts.
    pub cursor: Cursor,
}

/// One key's forecast on a question.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ForecastRow {
    /// Who made it.
    pub voter: PublicKey,
    /// What it weighs now, or weighed when scored, in mT.
    pub weight: u64,
    /// The forecast.
    pub forecast: Forecast,
    /// How it has been scored: once if the question is settled, repeatedly on a perpetual proposal. The total is what
    /// this very forecast has changed, with a nomination's stake and bonus.
    pub scored: Option<Observed>,
}

/// A question in full.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct QuestionView {
    /// The question.
    pub card: Card,
    /// The crowd's probabilities over time, each forecast weighed by its voter's trust when sealed.
    pub trend: Series<Vec<u32>>,
    /// The forecasts, heaviest first.
    pub forecasts: Page<ForecastRow>,
    /// The viewer's own.
    pub own: Option<ForecastRow>,
}

impl Query for QuestionOf {
    type Answer = Option<QuestionView>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let id = self.id;
        let (card, trend, mut rows): (_, _, Vec<_>) = match client.settled_question(&id).await? {
            Some((SettledQuestion { settlement, trend }, height)) => {
                let rows = settlement.forecasts.iter().zip(settlement.scores()).map(
                    |((voter, weight, forecast), (_, score))| {
                        let scored = Observed {
                            times: 1,
                            total: score.delta(),
                            last_ppm: score.winner_ppm(),
                            last_crowd: score.crowd,
                        };
                        ForecastRow {
                            voter: *voter,
                            weight: *weight,
                            forecast: forecast.clone(),
                            scored: Some(scored),
                        }
                    },
                );
                (Card::settled(&settlement, height), trend, rows.collect())
            }
            None if client.replica()?.state.packed_question(&id).is_none() => {
                let Some(card) = client.old_question(id).await? else { return Ok(None) };
                (card, Series::default(), Vec::new())
            }
            None => {
                let replica = client.replica()?;
                let (state, index) = (&replica.state, &replica.index);
                let Some(question) = &state.packed_question(&id).map(PackedQuestion::unpack) else {
                    return Ok(None);
                };
                let rows = state.forecasts(&id).map(|(voter, forecast)| ForecastRow {
                    voter: *voter,
                    weight: weight(state, &question.subject, voter),
                    forecast: forecast.clone(),
                    scored: index.observed.get(&(id, *voter)).copied(),
                });
                let trend = index.trends.get(&id).map(|trend| trend.series.clone()).unwrap_or_default();
                (Card::open(state, &id, question), trend, rows.collect())
            }
        };
        let mut own = rows.iter().find(|row| Some(row.voter) == self.viewer).cloned();
        rows.sort_unstable_by_key(|row| (Reverse(row.weight), row.voter));
        let mut forecasts = Page::of(rows.into_iter(), self.cursor);
        for row in forecasts.rows.iter_mut().chain(&mut own) {
            if let (Some(scored), Some(settled)) = (&mut row.scored, card.settled) {
                let paid = client.score_paid(&row.voter, id, settled.height).await?;
                let result = client.result_of(&card, &row.voter, paid.unwrap_or(scored.total.into()))?;
                scored.total = result.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
            }
        }
        Ok(Some(QuestionView { card, trend, forecasts, own }))
    }
}
