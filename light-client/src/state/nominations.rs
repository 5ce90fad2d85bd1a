//! Core predictions: nominated with a stake, adopted or rejected by forecast, then run as a market.

use potlight_crypto::Hash;

use super::{Applying, Cause, State, Subject, questions::Vote};
use crate::{
    GenesisCorePrediction, Violation,
    error::require,
    objects::{Body, Kind, Market, Nomination},
};

const ADOPT: u32 = 0;
const REJECT: u32 = 1;

impl Nomination {
    /// The market that adoption opens.
    pub fn outcome_market(&self) -> Market {
        Market {
            chain_id: self.chain_id,
            proposer: self.proposer,
            question: self.hypothesis.clone(),
            outcomes: self.outcomes.clone(),
            resolver: self.resolver,
            alpha_mtrust_per_nat: self.alpha_mtrust_per_nat,
            opens_at_height: self.outcome_opens_at_height,
            closes_at_height: self.outcome_closes_at_height,
            nonce: self.nonce,
        }
    }

    pub(crate) fn outcome_market_id(&self) -> Hash {
        Body::Market(self.outcome_market()).id(&self.chain_id)
    }
}

impl State {
    /// The market ids in the core registry, in order.
    pub fn core_predictions(&self) -> impl Iterator<Item = &Hash> {
        self.core_registry.keys()
    }

    /// Whether a market is in the core registry.
    pub fn is_core(&self, id: &Hash) -> bool {
        self.core_registry.contains_key(id)
    }

    /// How many more core predictions the registry can take.
    pub fn registry_room(&self) -> u32 {
        self.params.max_core_predictions.saturating_sub(self.core_registry.len() as u32)
    }
}

impl Applying<'_> {
    pub(super) fn genesis_core_prediction(&mut self, index: usize, core: &GenesisCorePrediction) {
        self.open_core_market(Market {
            chain_id: self.state.chain_id(),
            proposer: core.resolver,
            question: core.hypothesis.clone(),
            outcomes: core.outcomes.clone(),
            resolver: core.resolver,
            alpha_mtrust_per_nat: core.alpha_mtrust_per_nat,
            opens_at_height: 0,
            closes_at_height: core.outcome_closes_at_height,
            nonce: index as u64,
        });
    }

    pub(super) fn nomination(&mut self, id: Hash, nomination: &Nomination) -> Result<(), Violation> {
        self.check_declaration(&id, Kind::Nomination, nomination.adopt_opens_at_height)?;
        let (stake, minimum) = (nomination.stake_mtrust, self.state.params.min_core_nom_stake_mtrust);
        require(stake >= minimum, || Violation::StakeTooLow { stake, minimum })?;
        self.debit(nomination.proposer, stake, Cause::Staked(id))?;
        self.open_question(id, Subject::Nomination(nomination.clone()));
        self.state.deadlines.insert((Kind::Nomination, nomination.adopt_closes_at_height, id), ());
        let probs_ppm = &nomination.author_adopt_probs_ppm;
        self.place(Vote { question: id, voter: nomination.proposer, dated: self.height, probs_ppm });
        Ok(())
    }

    pub(super) fn decide_nominations(&mut self) {
        for id in self.take_due(Kind::Nomination) {
            let Some(Subject::Nomination(nomination)) = self.state.open_subject(&id) else {
                continue;
            };
            let (proposer, stake, market) =
                (nomination.proposer, nomination.stake_mtrust, nomination.outcome_market());
            let is_adopted = self.has_support(&id) && self.open_core_market(market);
            if is_adopted {
                self.credit(proposer, stake, Cause::StakeReturned(id));
                self.credit(proposer, self.state.params.core_adopt_bonus_base_mtrust, Cause::Bonus(id));
            }
            self.settle(id, if is_adopted { ADOPT } else { REJECT });
        }
    }

    fn has_support(&self, id: &Hash) -> bool {
        let (tally, params) = (self.tally(id, ADOPT), &self.state.params);
        let voters_besides_proposer = self.state.forecasts(id).count() - 1;
        tally.weight > 0
            && tally.mass >= u128::from(params.core_adopt_threshold_ppm) * tally.weight
            && voters_besides_proposer >= params.min_core_adopt_voters as usize
    }

    /// Opens `market` in the registry, unless that is full or the market exists already.
    fn open_core_market(&mut self, market: Market) -> bool {
        let id = Body::Market(market.clone()).id(&market.chain_id);
        let opens = self.state.registry_room() > 0 && !self.state.knows_question(&id);
        if opens {
            self.open_question(id, Subject::Market(market));
            self.state.core_registry.insert(id, ());
        }
        opens
    }
}
