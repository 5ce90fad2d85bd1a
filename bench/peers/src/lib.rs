//! Each function takes packed claims (key, digest, signature) and says whether all are valid.

use std::collections::BTreeMap;

use ed25519_dalek::{Signature, Verifier, VerifyingKey};
use potlight_crypto::{BatchVerifierOn, Claims, Curve, Dalek, FusedLanes, TwoLanes};
use wasm_bindgen::prelude::wasm_bindgen;

const BATCH_BYTES: usize = 8192 * 128;

/// One by one, decompressing each key only once.
#[wasm_bindgen]
pub fn dalek_loop(claims: &[u8]) -> bool {
    let mut keys = BTreeMap::new();
    claims.as_chunks::<32>().0.as_chunks().0.iter().all(|[key, digest, r, s]| {
        let key = keys.entry(key).or_insert_with(|| VerifyingKey::from_bytes(key).ok());
        key.is_some_and(|key| key.verify(digest, &Signature::from_components(*r, *s)).is_ok())
    })
}

fn batches<C: Curve>(claims: &[u8]) -> bool {
    let mut verifier = BatchVerifierOn::<C>::default();
    claims.chunks(BATCH_BYTES).all(|batch| {
        Claims::from_bytes(batch.to_vec()).is_some_and(|batch| verifier.first_invalid(&batch).is_none())
    })
}

/// Potlight's batch on `curve25519-dalek`'s arithmetic.
#[wasm_bindgen]
pub fn batch_on_dalek(claims: &[u8]) -> bool {
    batches::<Dalek>(claims)
}

/// Potlight's batch on its own two-lane arithmetic.
#[wasm_bindgen]
pub fn batch_on_lanes(claims: &[u8]) -> bool {
    batches::<TwoLanes>(claims)
}

/// The same with fused products.
#[wasm_bindgen]
pub fn batch_on_fused_lanes(claims: &[u8]) -> bool {
    batches::<FusedLanes>(claims)
}
