//! Checks batches of signatures on every core.

use std::cell::RefCell;

use futures::{FutureExt, channel::oneshot, future::LocalBoxFuture};
use potlight_crypto::{BatchVerifier, Claims};
use potlight_light_client::verify::SignaturePool;

thread_local! {
    static VERIFIER: RefCell<BatchVerifier> = RefCell::default();
}

pub struct AllCores;

impl SignaturePool for AllCores {
    fn check(&self, claims: Claims) -> LocalBoxFuture<'_, Option<usize>> {
        let (reply, answer) = oneshot::channel();
        rayon::spawn(move || {
            _ = reply.send(VERIFIER.with_borrow_mut(|verifier| verifier.first_invalid(&claims)))
        });
        answer
            .map(|answer| answer.expect("rayon aborts if a task panics, so every task replies"))
            .boxed_local()
    }

    fn depth(&self) -> usize {
        2 * rayon::current_num_threads()
    }
}
