//! Fetching what a hash or a certificate vouches for, and any hub may therefore give.

use std::pin::pin;

use futures::future::{Either, select};

use super::{
    HubStatus, PinnedHub, Standing,
    survey::{Survey, Surveyor},
};
use crate::certified::Unusable;

/// How long one hub may take over one lookup.
pub(super) const PATIENCE_SECONDS: u32 = 30;
/// A hub that takes longer is asked after the others, until it has given something.
pub(super) const PROMPT_SECONDS: u32 = 3;

impl Survey {
    /// The hubs that are in no conflict about blocks: `first` or else the source, then those that answer, then the rest.
    pub(super) fn hubs_to_ask(&self, first: Option<&PinnedHub>) -> Vec<HubStatus> {
        let status = self.status.borrow();
        let first = first.or(status.source_hub().map(|source| &source.hub).filter(|hub| !self.is_slow(hub)));
        let mut hubs = Vec::new();
        for turn in 0..3 {
            let turn_of = |hub: &HubStatus| match &hub.standing {
                _ if first.is_some_and(|first| first.is(&hub.hub)) => 0,
                Standing::Unreachable(_) | Standing::OtherState(_) => 2,
                standing if standing.contradicts_pins() && status.hubs.len() > 1 => 3,
                _ => 1 + usize::from(self.is_slow(&hub.hub)),
            };
            hubs.extend(status.hubs.iter().filter(|hub| turn_of(hub) == turn).cloned());
        }
        hubs
    }

    pub(super) fn is_slow(&self, hub: &PinnedHub) -> bool {
        self.slow_hubs.borrow().iter().any(|slow| slow.is(hub))
    }
}

impl<K, P> Surveyor<'_, K, P> {
    /// Work at one hub, for at most `seconds`. The step that waits for it may be dropped sooner.
    pub(super) async fn in_time<T>(
        &self,
        HubStatus { hub, .. }: &HubStatus,
        seconds: u32,
        work: impl Future<Output = Result<T, Unusable>>,
    ) -> Result<T, Unusable> {
        let limit = async {
            for waited in 1..=seconds {
                self.host.pause().await;
                if waited >= PROMPT_SECONDS && !self.survey.is_slow(hub) {
                    self.survey.slow_hubs.borrow_mut().push(hub.clone());
                }
            }
        };
        let Either::Left((result, _)) = select(pin!(work), pin!(limit)).await else {
            return Err(Unusable::NoAnswer("it answers too slowly".into()));
        };
        if result.is_ok() {
            self.survey.slow_hubs.borrow_mut().retain(|slow| !slow.is(hub));
        }
        result
    }

    /// Asks each hub in turn. Parts are not kept for ever, so a second round, past caches, follows `renew`.
    pub(super) async fn look_up<T>(
        &self,
        read: impl AsyncFn(&HubStatus, bool) -> Result<T, Unusable>,
        renew: impl AsyncFn(),
    ) -> Result<T, Unusable> {
        let mut problem = Unusable::NoAnswer("every hub is in conflict".into());
        for past_caches in [false, true] {
            for (place, hub) in self.survey.hubs_to_ask(None).iter().enumerate() {
                match self.in_time(hub, PATIENCE_SECONDS, read(hub, past_caches)).await {
                    Ok(found) => return Ok(found),
                    Err(error) if place == 0 || problem.is_outage() => problem = error,
                    Err(_) => {}
                }
            }
            if problem.is_outage() {
                break;
            }
            if !past_caches {
                renew().await;
            }
        }
        Err(problem)
    }
}
