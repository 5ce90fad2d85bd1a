//! What an account's open forecasts can still gain or lose.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{
    Card, Cursor, Page, Query, Terms,
    questions::{crowd, is_perpetual},
};
use crate::{
    State,
    scoring::Tally,
    state::{Forecast, Subject},
    sync::{Client, SyncError},
};

/// Asks for an account's forecasts on unsettled questions.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PortfolioOf {
    /// Whose.
    pub account: PublicKey,
    /// Where the list of positions starts.
    pub cursor: Cursor,
}

/// An account's positions. The totals are over all of them, in mT.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Portfolio {
    /// How many positions there are.
    pub count: usize,
    /// Some of them, soonest closing first.
    pub positions: Page<Position>,
    /// The sum of the best cases. Like the worst, it loses no more than the balance and the stakes.
    pub best: i128,
    /// The sum of the worst cases.
    pub worst: i128,
    /// The sum of the floors that are losses, up to the balance and the stakes.
    pub at_risk: u128,
}

/// One forecast on an unsettled question. Its figures are in mT, and count the scores that are still to be paid, and
/// a nomination's stake and bonus.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Position {
    /// The question.
    pub card: Card,
    /// The account's forecast.
    pub forecast: Forecast,
    /// The change under the best outcome, if today's crowd stays.
    pub best: i128,
    /// The change under the worst outcome, if today's crowd stays.
    pub worst: i128,
    /// The change if the least expected outcome happens, and the crowd moves to certainty of it.
    pub floor: i128,
    /// What the standing perpetual bet has been paid so far; after a certified start, since then.
    pub paid: i128,
    /// The proposer's stake on their own nomination.
    pub stake: u64,
}

#[derive(Clone, Copy)]
struct Outlook {
    best: i128,
    worst: i128,
    floor: i128,
    stake: u64,
}

impl Outlook {
    /// Of one scoring against `crowd`, which includes the forecast.
    fn once(terms: Terms, probs_ppm: &[u32], crowd: &[Tally]) -> Self {
        let outcomes = probs_ppm.iter().zip(crowd).enumerate();
        let changes =
            outcomes.map(|(outcome, (ppm, tally))| terms.change(outcome, *ppm, tally.probability()));
        Self {
            best: changes.clone().max().unwrap_or(0),
            worst: changes.min().unwrap_or(0),
            floor: terms.worst_case(probs_ppm),
            stake: terms.stake(),
        }
    }

    fn of(state: &State, id: &Hash, subject: &Subject, account: &PublicKey, forecast: &Forecast) -> Self {
        let once =
            |crowd: &[Tally]| Self::once(Terms::on(state, subject, account), &forecast.probs_ppm, crowd);
        let settling = || once(&crowd(state, id, subject, None));
        // A proposal that closes before perpetual mode is never observed.
        let (next, due) = (state.tip().height + 1, subject.window().1.saturating_add(1));
        let Some(merged) = state.branch_tally(id).filter(|_| state.is_perpetual(next.max(due))) else {
            return settling();
        };
        let (held, times) = (state.held_total(*id, *account), state.observations_to_come(id, account));
        let total = |each: i128| each.saturating_mul(times.into()).saturating_add(held);
        let each = once(&[merged, merged.complement()]);
        let observed =
            Self { best: total(each.best), worst: total(each.worst), floor: total(each.floor), ..each };
        // Until that mode begins, a merge can still settle it instead.
        if state.is_perpetual(next) { observed } else { observed.or(settling()) }
    }

    fn or(self, other: Self) -> Self {
        Self {
            best: self.best.max(other.best),
            worst: self.worst.min(other.worst),
            floor: self.floor.min(other.floor),
            ..self
        }
    }
}

impl Query for PortfolioOf {
    type Answer = Portfolio;

    async fn run(self, client: &Client) -> Result<Portfolio, SyncError> {
        let (replica, account) = (client.replica()?, self.account);
        let state = &replica.state;
        let mut held: Vec<_> = state
            .packed_questions()
            .filter_map(|(id, question)| {
                let forecast = state.forecast(id, &account)?;
                Some((
                    id,
                    question,
                    forecast,
                    Outlook::of(state, id, &question.unpack().subject, &account, forecast),
                ))
            })
            .collect();
        // Perpetual bets come last, and of those the latest first, since old ones are spent.
        held.sort_by_cached_key(|(_, question, forecast, _)| match is_perpetual(state, question.kind()) {
            true => (true, u64::MAX - forecast.sealed_at),
            false => (false, question.window().1),
        });
        let staked: i128 = held.iter().map(|(.., outlook)| i128::from(outlook.stake)).sum();
        let balance = i128::from(state.trust(&account)) + staked;
        let total = |figure: fn(&Outlook) -> i128| {
            held.iter().map(|(.., outlook)| figure(outlook)).fold(0, i128::saturating_add).max(-balance)
        };
        let positions = Page::of(held.iter(), self.cursor).map(|&(id, question, forecast, outlook)| {
            let card = Card::open(state, id, &question.unpack());
            let paid =
                replica.index.observed.get(&(*id, account)).map_or(0, |observed| observed.total.into());
            let Outlook { best, worst, floor, stake } = outlook;
            Position { card, forecast: forecast.clone(), best, worst, floor, paid, stake }
        });
        Ok(Portfolio {
            count: held.len(),
            positions,
            best: total(|outlook| outlook.best),
            worst: total(|outlook| outlook.worst),
            at_risk: total(|outlook| outlook.floor.min(0)).unsigned_abs(),
        })
    }
}
