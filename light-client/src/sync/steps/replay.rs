//! The steps of a follower that replays blocks itself.

use super::{Replay, Steps, Stop, Storage, Survey, Surveyor};
use crate::{
    BlockRef, ChainError, Pins,
    sync::{
        compare::{Ours, Step},
        hubs::Remote,
        status::Status,
    },
};

impl Survey {
    fn linked_tip(&self) -> Option<BlockRef> {
        let linked = self.linked.borrow();
        let ids = linked.as_ref()?;
        Some(BlockRef { height: ids.len().checked_sub(1)? as u64, id: *ids.last()? })
    }
}

impl<K: Storage> Steps for Surveyor<'_, K> {
    type Fault = ChainError;

    async fn perform(&self, index: usize, step: Step) -> Result<(), Stop> {
        match (step, self.survey.served(index)) {
            (Step::Ask { past_caches, with_genesis }, _) => self.ask(index, past_caches, with_genesis).await,
            (Step::Compare(height), Some(served)) => self.compare(index, &served, height).await,
            (Step::Try, Some(served)) => self.try_blocks(index, &served).await,
            (Step::Take { fork }, Some(served)) => self.take(index, &served, fork).await,
            (Step::Examine(first), Some(served)) => self.examine(index, &served, first).await,
            (Step::Vouch { about, past_caches }, Some(served)) => {
                let said =
                    self.storage.ask_about_state(Remote { past_caches, ..self.remote(&served) }).await?;
                self.note(|facts, now_ms| facts.vouched(index, about, said, past_caches, now_ms));
                Ok(())
            }
            (_, None) => Ok(()),
        }
    }

    /// The pin moves up to the backed block.
    fn review_chain(&self) {
        let (mut pins, replay) = (self.survey.ours().pins, self.storage.replay().borrow());
        let state = replay.as_ref().map(Replay::state);
        if let Some((replay, state)) = replay.as_ref().zip(state) {
            let is_higher = |backed: &BlockRef| backed.height > pins.checkpoint.map_or(0, |pin| pin.height);
            let checkpoint = Some(replay.backed()).filter(is_higher).or(pins.checkpoint);
            pins = Pins { chain_id: Some(state.chain_id()), rules_id: Some(state.rules_id()), checkpoint };
        }
        let replayed = state.map(|state| state.tip());
        self.survey
            .linked
            .borrow_mut()
            .take_if(|ids| replayed.is_some_and(|tip| tip.height + 1 >= ids.len() as u64));
        let tip = self.survey.linked_tip().or(replayed);
        self.survey.comparison.borrow_mut().set_ours(Ours {
            pins,
            tip: tip.filter(|tip| pins.checkpoint.is_none_or(|pin| pin.height <= tip.height)),
            replayed: replayed.map(|tip| tip.height),
            statement: replay.as_ref().and_then(Replay::certified).map(|base| base.statement.pin()),
            confirmations: state.map_or(0, |state| state.params().k_confirmations),
        });
    }

    fn describe_chain(&self, status: &mut Status, now_ms: i64) {
        let (comparison, replay) = (self.survey.comparison.borrow(), self.storage.replay().borrow());
        let (ours, linked) = (comparison.ours(), self.survey.linked_tip());
        // A first sync gives its verdict when it ends, not one for every batch on the way.
        let is_shown = status.chain.is_some()
            || (status.linked.is_some() && linked.is_none())
            || !comparison.is_delivering(now_ms);
        let replay = replay.as_ref().filter(|_| ours.replayed >= Some(ours.pinned()));
        status.is_pin_voted |= replay.is_some_and(|replay| replay.recent().backs(ours.pins.checkpoint));
        status.chain = replay.filter(|_| is_shown).map(Replay::summary);
        if K::HAS_STORE {
            status.certification.rest_on(replay.and_then(Replay::certified));
        }
        status.linked = linked;
        status.progress = status.progress.filter(|_| comparison.is_taking());
    }
}
