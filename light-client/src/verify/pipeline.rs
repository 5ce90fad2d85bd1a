//! Verifies a stream of headers or blocks, with signatures checked in batches that span blocks.
//!
//! Batches may be checked on other threads while later ones are decoded, but results come out in order,
//! and everything before a fault comes out before it. So the first bad block is always the one named.

use std::{cell::RefCell, collections::VecDeque, convert::Infallible};

use async_trait::async_trait;
use futures::{
    FutureExt,
    future::{LocalBoxFuture, MaybeDone, maybe_done, pending, select},
};
use potlight_crypto::{BatchVerifier, Claims, Hash};

use super::{Verified, check_chain_id, verify_payload_root};
use crate::{Block, ChainError, Fault, SignedHeader, Violation, cbor::Cbor, objects::shape};

/// Larger batches are cheaper per signature, but delay progress and take more memory.
pub(super) const BATCH_SIGNATURES: usize = 8192;
/// The signatures in the first batch. It is short, so that a pool learns early that it needs its threads.
pub const FIRST_BATCH_SIGNATURES: usize = 2048;
const BATCH_BYTES: usize = 4 << 20;

/// Where batches of signatures are checked.
pub trait SignaturePool {
    /// Starts on `claims` at once. The future gives the position of the first invalid one.
    fn check(&self, claims: Claims) -> LocalBoxFuture<'_, Option<usize>>;

    /// Polled while the caller has nothing to do but wait for a result, so a pool may use its thread. It never ends.
    fn use_idle_time(&self) -> LocalBoxFuture<'_, Infallible> {
        pending().boxed_local()
    }

    /// How many batches may be under way together.
    fn depth(&self) -> usize;

    /// The most signatures that it should be given at once. A longer batch comes in parts, one after the other.
    fn max_batch(&self) -> usize {
        usize::MAX
    }
}

/// Checks signatures on the calling thread.
#[derive(Default)]
pub struct InlinePool(RefCell<BatchVerifier>);

impl SignaturePool for InlinePool {
    fn check(&self, claims: Claims) -> LocalBoxFuture<'_, Option<usize>> {
        futures::future::ready(self.0.borrow_mut().first_invalid(&claims)).boxed_local()
    }

    fn depth(&self) -> usize {
        1
    }
}

/// Encoded headers or blocks, in order of height.
#[async_trait(?Send)]
pub trait Items {
    /// The next one, or `None` after the last.
    async fn next_item(&mut self) -> Result<Option<&[u8]>, Fault>;

    /// How many are said to be left. It only sizes batches.
    fn left(&self) -> u64 {
        u64::MAX
    }
}

/// A header or a block.
pub trait Checkable: Cbor + sealed::Sealed {
    /// Runs the checks that need no state, and leaves the signatures in `claims`.
    fn check_all_but_signatures(&self, chain_id: &Hash, claims: &mut Claims) -> Result<(), Fault>;

    /// The fault, given which of its own claims is invalid.
    fn bad_signature(&self, index: usize) -> Fault;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for crate::SignedHeader {}
    impl Sealed for crate::Block {}
}

impl Checkable for SignedHeader {
    fn check_all_but_signatures(&self, chain_id: &Hash, claims: &mut Claims) -> Result<(), Fault> {
        check_chain_id(chain_id, self.body().chain_id)?;
        claims.push(&self.body().proposer, &self.id(), self.signature());
        Ok(())
    }

    fn bad_signature(&self, _: usize) -> Fault {
        Violation::BadSignature { signer: self.body().proposer }.into()
    }
}

impl Checkable for Block {
    fn check_all_but_signatures(&self, chain_id: &Hash, claims: &mut Claims) -> Result<(), Fault> {
        self.header().check_all_but_signatures(chain_id, claims)?;
        verify_payload_root(self)?;
        self.payload().code_commits().iter().try_for_each(|oid| shape::git_oid(oid))?;
        for object in self.payload().objects() {
            let (kind, id) = (object.kind(), object.id());
            object.body().check_form(chain_id).map_err(|violation| Fault::Object { kind, id, violation })?;
            claims.push(&object.body().signer(), &id, object.signature());
        }
        Ok(())
    }

    fn bad_signature(&self, index: usize) -> Fault {
        let Some(object) = index.checked_sub(1).and_then(|index| self.payload().objects().get(index)) else {
            return self.header().bad_signature(0);
        };
        let violation = Violation::BadSignature { signer: object.body().signer() };
        Fault::Object { kind: object.kind(), id: object.id(), violation }
    }
}

struct Batch<'a, T> {
    first_height: u64,
    items: Vec<T>,
    /// Where each item's claims end.
    claim_ends: Vec<usize>,
    first_invalid: MaybeDone<LocalBoxFuture<'a, Option<usize>>>,
}

/// Turns [`Items`] into [`Verified`] headers or blocks.
pub struct Pipeline<'a, T> {
    source: &'a mut dyn Items,
    pool: &'a dyn SignaturePool,
    chain_id: Hash,
    next_height: u64,
    batch_signatures: usize,
    full_batch_signatures: usize,
    under_way: VecDeque<Batch<'a, T>>,
    /// How the source ended, once it has.
    ending: Option<Result<(), ChainError>>,
}

impl<'a, T: Checkable> Pipeline<'a, T> {
    /// Verifies `source`, whose first item should have `first_height`.
    pub fn new(
        source: &'a mut dyn Items,
        pool: &'a dyn SignaturePool,
        chain_id: Hash,
        first_height: u64,
    ) -> Self {
        Self {
            source,
            pool,
            chain_id,
            next_height: first_height,
            batch_signatures: FIRST_BATCH_SIGNATURES,
            full_batch_signatures: BATCH_SIGNATURES,
            under_way: VecDeque::new(),
            ending: None,
        }
    }

    /// Doubles the batches. Each key costs a long multiplication per batch, and each stored run a transaction.
    pub(crate) fn in_long_batches(self) -> Self {
        Self { full_batch_signatures: 2 * BATCH_SIGNATURES, ..self }
    }

    /// The next run of verified items, which is never empty, or `None` after the last.
    pub async fn next_run(&mut self) -> Result<Option<Vec<Verified<T>>>, ChainError> {
        loop {
            while self.ending.is_none() && self.under_way.len() < self.pool.depth() && !self.is_front_ready()
            {
                self.start_batch().await;
            }
            let Some(mut batch) = self.under_way.pop_front() else {
                return self.ending.clone().unwrap_or(Ok(())).map(|()| None);
            };
            select(&mut batch.first_invalid, self.pool.use_idle_time()).await;
            if let MaybeDone::Done(Some(claim)) = batch.first_invalid {
                self.stop_at(&mut batch, claim);
            }
            if !batch.items.is_empty() {
                return Ok(Some(batch.items.into_iter().map(Verified).collect()));
            }
        }
    }

    fn is_front_ready(&mut self) -> bool {
        self.under_way.front_mut().is_some_and(|batch| (&mut batch.first_invalid).now_or_never().is_some())
    }

    async fn start_batch(&mut self) {
        let (first_height, mut bytes) = (self.next_height, 0);
        let (mut items, mut claim_ends, mut claims) = (Vec::new(), Vec::new(), Claims::default());
        // With room for the item that goes over.
        let most = self.batch_signatures.min(self.pool.max_batch() / 4 * 3).max(1);
        // The last batches shrink, so that all threads end together and little follows the last byte.
        let share = self.source.left() / 3;
        let is_full = |signatures: usize, items: usize| {
            signatures >= most || (signatures >= FIRST_BATCH_SIGNATURES && items as u64 >= share)
        };
        while self.ending.is_none() && !is_full(claims.len(), items.len()) && bytes < BATCH_BYTES {
            let read = self.source.next_item().await.and_then(|encoded| {
                let Some(encoded) = encoded else { return Ok(None) };
                bytes += encoded.len();
                let item = T::from_cbor(encoded)?;
                item.check_all_but_signatures(&self.chain_id, &mut claims).map(|()| Some(item))
            });
            match read {
                Ok(Some(item)) => {
                    items.push(item);
                    claim_ends.push(claims.len());
                    self.next_height += 1;
                }
                Ok(None) => self.ending = Some(Ok(())),
                Err(fault) => self.ending = Some(Err(fault.at(self.next_height))),
            }
        }
        self.batch_signatures = self.full_batch_signatures;
        if !items.is_empty() {
            let first_invalid = maybe_done(check_in_parts(self.pool, claims));
            self.under_way.push_back(Batch { first_height, items, claim_ends, first_invalid });
        }
    }

    fn stop_at(&mut self, batch: &mut Batch<'_, T>, claim: usize) {
        let index = batch.claim_ends.partition_point(|&end| end <= claim);
        // A claim past the last item is from a block that had already ended the stream with its own fault.
        if let Some(item) = batch.items.get(index) {
            let first_claim = index.checked_sub(1).map_or(0, |before| batch.claim_ends[before]);
            self.ending =
                Some(Err(item.bad_signature(claim - first_claim).at(batch.first_height + index as u64)));
            self.under_way.clear();
            batch.items.truncate(index);
        }
    }
}

fn check_in_parts(pool: &dyn SignaturePool, claims: Claims) -> LocalBoxFuture<'_, Option<usize>> {
    if claims.len() <= pool.max_batch() {
        return pool.check(claims);
    }
    Box::pin(async move {
        let mut first = 0;
        while first < claims.len() {
            let count = pool.max_batch().max(1);
            if let Some(invalid) = pool.check(claims.part(first, count)).await {
                return Some(first + invalid);
            }
            first += count;
        }
        None
    })
}
