//! Keeps a leader that has been replaced from publishing what it finds on thawing.
//!
//! The store refuses its writes, but a status also moves the pin and reaches other tabs. So a leader reports only
//! if the store has lately confirmed its term, and otherwise asks the store first.

use std::{cell::Cell, rc::Rc};

use futures::{FutureExt, StreamExt, channel::mpsc};
use potlight_light_client::{Hash, history::StoreError};

use crate::{cache::IdbStore, js};

/// Well under the silence after which another tab takes over.
const LEASE_MS: i64 = 3000;

pub(super) struct Lease {
    store: Rc<IdbStore>,
    confirmed_at: Cell<i64>,
    renew: mpsc::UnboundedSender<()>,
}

impl Lease {
    /// Begins a term. The receiver is for [`Self::keep`].
    pub(super) async fn begin(
        store: Rc<IdbStore>,
        rules_id: Hash,
    ) -> Result<(Rc<Self>, mpsc::UnboundedReceiver<()>), StoreError> {
        let (confirmed_at, (renew, renewals)) = (Cell::new(js::now_ms()), mpsc::unbounded());
        store.begin_term(rules_id).await?;
        Ok((Rc::new(Self { store, confirmed_at, renew }), renewals))
    }

    /// If it does not, a renewal is asked for.
    pub(super) fn permits_report(&self) -> bool {
        let is_fresh = self.is_fresh();
        if !is_fresh {
            _ = self.renew.unbounded_send(());
        }
        is_fresh
    }

    fn is_fresh(&self) -> bool {
        (0..LEASE_MS).contains(&(js::now_ms() - self.confirmed_at.get()))
    }

    /// Whether the term has ended. If not, the lease is renewed.
    pub(super) async fn has_ended(&self) -> Result<bool, StoreError> {
        if !self.is_fresh() {
            // The time of asking, since the tab may be frozen before it reads the answer.
            let asked_at = js::now_ms();
            if self.store.is_superseded().await? {
                return Ok(true);
            }
            self.confirmed_at.set(asked_at);
        }
        Ok(false)
    }

    /// Renews on request, and then calls `catch_up` for the reports that were held back. Ends with the term.
    pub(super) async fn keep(
        &self,
        mut renewals: mpsc::UnboundedReceiver<()>,
        catch_up: impl Fn(),
    ) -> Result<(), StoreError> {
        while renewals.next().await.is_some() && !self.has_ended().await? {
            while renewals.next().now_or_never().is_some() {}
            catch_up();
        }
        Ok(())
    }
}
