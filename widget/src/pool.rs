//! Checks signatures on the embedding page's thread, in tasks so short that the page stays responsive.

use std::cell::{Cell, RefCell};

use futures::{FutureExt, future::LocalBoxFuture};
use potlight_browser::js;
use potlight_crypto::{BatchVerifier, Claims};
use potlight_light_client::verify::SignaturePool;

/// About one frame. Decoding and applying a batch take less than checking it, and are a task of their own.
const TASK_MS: usize = 16;
/// The first batch runs before the browser has optimised the code.
const MIN_BATCH: usize = 32;
const MAX_BATCH: usize = 8192;

pub struct YieldingPool {
    verifier: RefCell<BatchVerifier>,
    /// As many signatures as this device checks in one task.
    batch: Cell<usize>,
    /// Without a document, as in Node or a worker, nobody waits for the thread, and long batches are faster.
    min_batch: usize,
}

impl Default for YieldingPool {
    fn default() -> Self {
        let min_batch = if js::global("document").is_undefined() { MAX_BATCH } else { MIN_BATCH };
        Self { verifier: RefCell::default(), batch: Cell::new(min_batch), min_batch }
    }
}

impl YieldingPool {
    fn check_and_adapt(&self, claims: &Claims) -> Option<usize> {
        let started_ms = js::now_ms();
        let first_invalid = self.verifier.borrow_mut().first_invalid(claims);
        let took_ms = (js::now_ms() - started_ms).unsigned_abs() as usize;
        // A few claims say little, so they can lower the size only by having taken too long.
        if took_ms > TASK_MS || claims.len() * 2 >= self.batch.get() {
            let fitting = claims.len() * TASK_MS / took_ms.max(TASK_MS * 2 / 3);
            self.batch.set(fitting.max(self.min_batch).min(MAX_BATCH));
        }
        first_invalid
    }
}

impl SignaturePool for YieldingPool {
    fn check(&self, claims: Claims) -> LocalBoxFuture<'_, Option<usize>> {
        let checking = async move {
            js::yield_now().await;
            let first_invalid = self.check_and_adapt(&claims);
            js::yield_now().await;
            first_invalid
        };
        checking.boxed_local()
    }

    fn depth(&self) -> usize {
        1
    }

    fn max_batch(&self) -> usize {
        self.batch.get()
    }
}
