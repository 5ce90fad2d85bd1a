//! Fetching what a hash or a certificate vouches for, and any hub may therefore give.

use std::pin::pin;

use futures::future::{Either, select};

use super::{Survey, Surveyor};
use crate::{
    certified::Unusable,
    sync::{
        compare::{Attempts, PATIENCE_SECONDS, PROMPT_SECONDS},
        status::HubStatus,
    },
};

impl Survey {
    pub(crate) fn lookup_attempts(&self) -> Attempts {
        self.comparison.borrow().lookup_attempts(&self.status.borrow())
    }
}

impl<K, P> Surveyor<'_, K, P> {
    /// Work at one hub, for at most `seconds`. The step that waits for it may be dropped sooner.
    pub(crate) async fn in_time<T>(
        &self,
        HubStatus { hub, .. }: &HubStatus,
        seconds: u32,
        work: impl Future<Output = Result<T, Unusable>>,
    ) -> Result<T, Unusable> {
        let limit = async {
            for waited in 1..=seconds {
                self.host.pause().await;
                if waited >= PROMPT_SECONDS {
                    self.survey.comparison.borrow_mut().set_slow(hub, true);
                }
            }
        };
        let Either::Left((result, _)) = select(pin!(work), pin!(limit)).await else {
            return Err(Unusable::NoAnswer("it answers too slowly".into()));
        };
        if result.is_ok() {
            self.survey.comparison.borrow_mut().set_slow(hub, false);
        }
        result
    }

    /// Asks each hub in turn. Parts are not kept for ever, so a second round, past caches, follows `renew`.
    pub(crate) async fn look_up<T>(
        &self,
        read: impl AsyncFn(&HubStatus, bool) -> Result<T, Unusable>,
        renew: impl AsyncFn(),
    ) -> Result<T, Unusable> {
        let mut problem = Unusable::NoAnswer("every hub is in conflict".into());
        let (mut attempts, mut is_renewed) = (self.survey.lookup_attempts(), false);
        while let Some(attempt) = attempts.next() {
            if attempt.past_caches && !std::mem::replace(&mut is_renewed, true) {
                renew().await;
            }
            let reading = read(&attempt.hub, attempt.past_caches);
            let error = match self.in_time(&attempt.hub, PATIENCE_SECONDS, reading).await {
                Ok(found) => return Ok(found),
                Err(error) => error,
            };
            attempts.retry_after(&attempt, &error);
            if attempt.place == 0 || problem.is_outage() {
                problem = error;
            }
        }
        Err(problem)
    }
}
