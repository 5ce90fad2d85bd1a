//! Many signatures in one equation.
//!
//! Each signature's equation is multiplied by an unpredictable 128-bit weight and all are added up, so
//! that a forgery survives with probability 2⁻¹²⁸. Terms of the same key are added first, which leaves
//! one short multiplication per signature. A failing batch is halved until the first bad signature is alone.

mod curve;
mod lanes;
mod weighted_sum;

use std::collections::BTreeMap;

pub use curve::{Curve, Dalek};
pub use lanes::{FusedLanes, TwoLanes};
use weighted_sum::WeightedSum;

use crate::{
    Hash, PublicKey, Signature,
    signature::{challenge_bytes, is_canonical, is_reduced},
};

const CLAIM_BYTES: usize = 128;
/// Bounds the memory that a stream of new keys can take.
const MAX_CACHED_KEYS: usize = 4096;
/// The encoding of the base point `B`.
const BASE: [u8; 32] = {
    let mut bytes = [0x66; 32];
    bytes[0] = 0x58;
    bytes
};

/// Claims that a key signed a digest, packed so that they pass to another thread as plain bytes.
#[derive(Debug, Clone, Default)]
pub struct Claims(Vec<u8>);

impl Claims {
    /// Adds the claim that `signature` is `key`'s on `digest`.
    pub fn push(&mut self, key: &PublicKey, digest: &Hash, signature: &Signature) {
        self.0.extend_from_slice(&key.0);
        self.0.extend_from_slice(&digest.0);
        self.0.extend_from_slice(&signature.0);
    }

    /// How many claims there are.
    pub fn len(&self) -> usize {
        self.0.len() / CLAIM_BYTES
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A copy of up to `count` claims, from position `first` on.
    pub fn part(&self, first: usize, count: usize) -> Self {
        let rest = self.parts().get(first..).unwrap_or_default();
        Self(rest[..count.min(rest.len())].as_flattened().as_flattened().to_vec())
    }

    /// The packed form: key, digest and signature of each claim.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// Reads the packed form, unless it ends inside a claim.
    pub fn from_bytes(bytes: Vec<u8>) -> Option<Self> {
        bytes.len().is_multiple_of(CLAIM_BYTES).then_some(Self(bytes))
    }

    /// The key, the digest, `R` and `S` of each.
    fn parts(&self) -> &[[[u8; 32]; 4]] {
        self.0.as_chunks().0.as_chunks().0
    }
}

/// What one signature adds to the equation, apart from its `R`.
struct Term<'a> {
    key: usize,
    s: &'a [u8; 32],
    challenge: [u8; 64],
}

/// The well-formed start of a batch.
struct Equation<'a, C: Curve> {
    terms: Vec<Term<'a>>,
    weights: Vec<u128>,
    rs: Vec<C::Point>,
}

/// The batch verifier on the fastest arithmetic that the target has.
#[cfg(target_feature = "simd128")]
pub type BatchVerifier = BatchVerifierOn<TwoLanes>;
/// The batch verifier on the fastest arithmetic that the target has.
#[cfg(not(target_feature = "simd128"))]
pub type BatchVerifier = BatchVerifierOn<Dalek>;

/// Checks batches on the arithmetic `C`, remembering the keys that it has decompressed.
pub struct BatchVerifierOn<C: Curve> {
    /// Where each valid key is in `points`.
    keys: BTreeMap<PublicKey, usize>,
    /// `B`, then the keys.
    points: Vec<C::Point>,
}

impl<C: Curve> Default for BatchVerifierOn<C> {
    fn default() -> Self {
        Self { keys: BTreeMap::new(), points: Vec::new() }
    }
}

impl<C: Curve> BatchVerifierOn<C> {
    /// The position of the first claim that [`verify`](crate::verify) would refuse.
    pub fn first_invalid(&mut self, claims: &Claims) -> Option<usize> {
        self.learn_keys(claims);
        let terms = claims.parts().iter().map_while(|[key, digest, r, s]| {
            let known = *self.keys.get(&PublicKey(*key)).filter(|_| is_canonical(r) && is_reduced(s))?;
            Some(Term { key: known, s, challenge: challenge_bytes(r, key, digest) })
        });
        let mut terms: Vec<Term<'_>> = terms.collect();
        let mut rs = Vec::with_capacity(terms.len());
        rs.extend(C::decompress(claims.parts()[..terms.len()].iter().map(|[_, _, r, _]| r)).map_while(|r| r));
        terms.truncate(rs.len());

        let first_malformed = (terms.len() < claims.len()).then_some(terms.len());
        self.first_failing(&Equation { terms, weights: weights(claims), rs }).or(first_malformed)
    }

    /// Decompresses the keys that are new. One that is not valid stays unknown.
    fn learn_keys(&mut self, claims: &Claims) {
        if !(1..=MAX_CACHED_KEYS).contains(&self.points.len()) {
            self.keys.clear();
            self.points.clear();
            self.points.extend(C::decompress([&BASE].into_iter()).flatten());
        }
        let keys = claims.parts().iter().map(|[key, ..]| PublicKey(*key));
        let mut new = Vec::new();
        for key in keys.filter(|key| is_canonical(&key.0)) {
            self.keys.entry(key).or_insert_with(|| {
                new.push(key);
                0
            });
        }
        self.points.reserve_exact(new.len());
        for (key, point) in new.iter().zip(C::decompress(new.iter().map(|key| &key.0))) {
            // A small-order key would accept one signature for every message.
            match point.filter(|point| !C::is_small_order(point)) {
                Some(point) => {
                    self.keys.insert(*key, self.points.len());
                    self.points.push(point);
                }
                None => _ = self.keys.remove(key),
            }
        }
    }

    fn first_failing(&self, equation: &Equation<'_, C>) -> Option<usize> {
        let (mut start, mut end) = (0, equation.terms.len());
        if end == 0 || self.holds(equation, start, end) {
            return None;
        }
        while end - start > 1 {
            let middle = start + (end - start) / 2;
            if self.holds(equation, start, middle) {
                start = middle;
            } else {
                end = middle;
            }
        }
        Some(start)
    }

    /// Whether `Σ z·R + Σ (z·k)·A − (Σ z·S)·B` over the terms from `start` to `end` is of small order.
    fn holds(&self, Equation { terms, weights, rs }: &Equation<'_, C>, start: usize, end: usize) -> bool {
        let mut sums: Vec<Option<WeightedSum>> = vec![None; self.points.len()];
        for (term, &weight) in terms[start..end].iter().zip(&weights[start..end]) {
            sums[0].get_or_insert_default().add(weight, term.s);
            sums[term.key].get_or_insert_default().add(weight, &term.challenge);
        }
        let long = sums.iter().zip(&self.points).enumerate().filter_map(|(index, (sum, point))| {
            let scalar = sum.as_ref()?.reduce();
            Some((if index == 0 { -scalar } else { scalar }, point))
        });
        C::sum_is_small_order(&weights[start..end], &rs[start..end], &long.collect::<Vec<_>>())
    }
}

/// The weights depend on fresh randomness and on every claim. Either alone keeps them from a forger,
/// so a system without randomness is still safe.
fn weights(claims: &Claims) -> Vec<u128> {
    let mut bytes = vec![0; 16 * claims.len()];
    blake3::Hasher::new_keyed(&crate::random().unwrap_or_default())
        .update(&claims.0)
        .finalize_xof()
        .fill(&mut bytes);
    bytes.as_chunks().0.iter().copied().map(u128::from_le_bytes).collect()
}
