//! Checks signatures on several threads without shared memory, which would need special headers from the host.
//!
//! The engine's own thread is one of the workers, but only it can decode and replay, so that comes first.

use std::{
    cell::{Cell, RefCell},
    collections::VecDeque,
    convert::Infallible,
    rc::Rc,
};

use futures::{
    FutureExt,
    channel::oneshot,
    future::{LocalBoxFuture, pending},
};
use js_sys::{Uint8Array, WebAssembly};
use potlight_crypto::{BatchVerifier, Claims};
use potlight_light_client::verify::{FIRST_BATCH_SIGNATURES, SignaturePool};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::spawn_local;

use crate::{
    js,
    rpc::{Parcel, Remote},
};

/// Beyond this, decoding and replay on the engine's thread are the limit.
const MAX_WORKERS: usize = 8;
/// A helper holds a second batch, so that it need not wait for the engine to finish one of its own.
const BATCHES_PER_HELPER: usize = 2;

/// A module whose one function gives `f64x2.relaxed_madd` of a local, three times over.
const RELAXED_SIMD_PROBE: &[u8] =
    b"\0asm\x01\0\0\0\x01\x05\x01\x60\0\x01\x7b\x03\x02\x01\0\x0a\x0f\x01\x0d\x01\x01\x7b\x20\0\x20\0\x20\0\xfd\x87\x02\x0b";

/// Gives the position of the first invalid claim of each batch.
pub type Checker = Box<dyn FnMut(&Claims) -> Option<usize>>;
/// Fetches the code of a [`Checker`], or fails to.
pub type CheckerLoader = fn() -> LocalBoxFuture<'static, Option<Checker>>;

struct Job {
    claims: Claims,
    reply: oneshot::Sender<Option<usize>>,
}

struct Helper {
    remote: Remote,
    batches: Cell<usize>,
}

#[derive(Default)]
struct Shared {
    workers: Cell<usize>,
    queue: RefCell<VecDeque<Job>>,
    helpers: RefCell<Vec<Rc<Helper>>>,
    verifier: RefCell<BatchVerifier>,
    /// Takes the place of `verifier` once it has loaded.
    fused: RefCell<Option<Checker>>,
}

#[derive(Default, Clone)]
pub(crate) struct WorkerPool(Rc<Shared>);

impl WorkerPool {
    pub(crate) fn set_workers(&self, workers: usize) {
        self.0.workers.set(workers.min(MAX_WORKERS));
    }

    /// Fetches the faster arithmetic, if this browser can run it. Until then, and without it, the results are the same.
    pub(crate) fn upgrade(&self, fused: CheckerLoader) {
        if WebAssembly::validate(&Uint8Array::from(RELAXED_SIMD_PROBE)) == Ok(true) {
            let shared = self.0.clone();
            spawn_local(fused().map(move |checker| drop(shared.fused.replace(checker))));
        }
    }

    fn first_invalid(&self, claims: &Claims) -> Option<usize> {
        match &mut *self.0.fused.borrow_mut() {
            Some(fused) => fused(claims),
            None => self.0.verifier.borrow_mut().first_invalid(claims),
        }
    }

    /// Ends the helpers once they have finished what they hold.
    pub(crate) fn rest(&self) {
        self.0.helpers.take();
    }

    /// In a helper: answers the engine, if `parcel` is a batch.
    pub(crate) fn help(&self, parcel: &Parcel) -> Option<Parcel> {
        let claims =
            (parcel.attachment == JsValue::TRUE).then(|| Claims::from_bytes(parcel.take_bytes()))??;
        Some(Parcel::of(&self.first_invalid(&claims)))
    }

    pub(crate) fn start_helpers(&self) {
        let spawn = || Rc::new(Helper { remote: Remote::borrow_twin(), batches: Cell::new(0) });
        self.0.helpers.borrow_mut().resize_with(self.0.workers.get().saturating_sub(1), spawn);
    }

    fn next_job(&self) -> Option<Job> {
        let mut queue = self.0.queue.borrow_mut();
        std::iter::from_fn(|| queue.pop_front()).find(|job| !job.reply.is_canceled())
    }

    /// With `spares_last`, the last batch that waits is not queued behind another: the engine may be free sooner.
    fn feed_helpers(&self, spares_last: bool) {
        loop {
            let helpers = self.0.helpers.borrow();
            let free = helpers
                .iter()
                .filter(|helper| helper.remote.is_ready())
                .min_by_key(|helper| helper.batches.get());

            let room = if spares_last && self.0.queue.borrow().len() == 1 { 1 } else { BATCHES_PER_HELPER };
            let Some(helper) = free.filter(|helper| helper.batches.get() < room).cloned() else {
                return;
            };
            let Some(job) = self.next_job() else { return };
            helper.batches.set(helper.batches.get() + 1);
            let (answer, pool) = (
                helper.remote.call(Parcel::of_bytes(job.claims.as_bytes()).with(JsValue::TRUE)),
                self.clone(),
            );
            spawn_local(async move {
                match answer.await.and_then(|parcel| parcel.read()) {
                    Ok(first_invalid) => _ = job.reply.send(first_invalid),
                    // A helper that has died proves nothing either way.
                    Err(_) => pool.verify_here(job),
                }
                helper.batches.set(helper.batches.get() - 1);
                pool.feed_helpers(true);
            });
        }
    }

    fn verify_here(&self, job: Job) {
        _ = job.reply.send(self.first_invalid(&job.claims));
    }
}

impl SignaturePool for WorkerPool {
    fn check(&self, claims: Claims) -> LocalBoxFuture<'_, Option<usize>> {
        // A stream that ends within its first batch is done before a helper could have started.
        if claims.len() >= FIRST_BATCH_SIGNATURES {
            self.start_helpers();
        }
        let (reply, answer) = oneshot::channel();
        self.0.queue.borrow_mut().push_back(Job { claims, reply });
        self.feed_helpers(false);
        answer.map(|answer| answer.expect("a job is dropped only once nobody waits for it")).boxed_local()
    }

    fn use_idle_time(&self) -> LocalBoxFuture<'_, Infallible> {
        let work = async {
            loop {
                // The caller looks for its result during this, and helpers' answers come in.
                js::yield_now().await;
                let Some(job) = self.next_job() else { return pending().await };
                self.feed_helpers(false);
                self.verify_here(job);
            }
        };
        work.boxed_local()
    }

    fn depth(&self) -> usize {
        (BATCHES_PER_HELPER + 1) * self.0.workers.get().max(1)
    }
}
