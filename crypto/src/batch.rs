//! Many signatures in one equation.
//!
//! Each signature's equation is multiplied by an unpredictable 128-bit weight and all are added up, so
//! that a forgery survives with probability 2⁻¹²⁸. Terms of the same key are added first, which leaves
//! one short multiplication per signature. A failing batch is halved until the first bad signature is alone.

use std::collections::BTreeMap;

use curve25519_dalek::{
    EdwardsPoint, Scalar, constants::ED25519_BASEPOINT_POINT, traits::VartimeMultiscalarMul,
};

use crate::{
    Hash, PublicKey, Signature,
    signature::{challenge, halves, key_point, point, reduced_scalar},
};

const CLAIM_BYTES: usize = 128;
/// Bounds the memory that a stream of new keys can take.
const MAX_CACHED_KEYS: usize = 8192;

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

    /// The packed form: key, digest and signature of each claim.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// Reads the packed form, unless it ends inside a claim.
    pub fn from_bytes(bytes: Vec<u8>) -> Option<Self> {
        bytes.len().is_multiple_of(CLAIM_BYTES).then_some(Self(bytes))
    }

    fn iter(&self) -> impl Iterator<Item = (PublicKey, &[u8], Signature)> {
        self.0.as_chunks::<CLAIM_BYTES>().0.iter().map(|claim| {
            let (mut key, mut signature) = (PublicKey::MIN, Signature::MIN);
            key.0.copy_from_slice(&claim[..32]);
            signature.0.copy_from_slice(&claim[64..]);
            (key, &claim[32..64], signature)
        })
    }
}

/// One signature's share of the batch equation, already weighted.
struct Term {
    key: usize,
    r: EdwardsPoint,
    weight: Scalar,
    weighted_s: Scalar,
    weighted_k: Scalar,
}

/// Checks batches, remembering the keys that it has decompressed.
#[derive(Default)]
pub struct BatchVerifier {
    key_index: BTreeMap<PublicKey, usize>,
    key_points: Vec<EdwardsPoint>,
}

impl BatchVerifier {
    /// The position of the first claim that [`verify`](crate::verify) would refuse.
    pub fn first_invalid(&mut self, claims: &Claims) -> Option<usize> {
        if self.key_points.len() > MAX_CACHED_KEYS {
            *self = Self::default();
        }
        let mut weights = weights(claims);
        let terms: Vec<Term> = claims
            .iter()
            .map_while(|(key, digest, signature)| {
                let mut weight = [0; 32];
                weights.fill(&mut weight[..16]);
                self.term(&key, digest, &signature, Scalar::from_bytes_mod_order(weight))
            })
            .collect();
        let first_malformed = (terms.len() < claims.len()).then_some(terms.len());
        self.first_failing(&terms).or(first_malformed)
    }

    fn term(
        &mut self,
        key: &PublicKey,
        digest: &[u8],
        signature: &Signature,
        weight: Scalar,
    ) -> Option<Term> {
        let (r, s) = halves(signature);
        Some(Term {
            key: self.index_of(key)?,
            r: point(r)?,
            weight,
            weighted_s: weight * reduced_scalar(s)?,
            weighted_k: weight * challenge(key, digest, signature),
        })
    }

    fn index_of(&mut self, key: &PublicKey) -> Option<usize> {
        if let Some(&index) = self.key_index.get(key) {
            return Some(index);
        }
        self.key_points.push(key_point(key)?);
        self.key_index.insert(*key, self.key_points.len() - 1);
        Some(self.key_points.len() - 1)
    }

    fn first_failing(&self, terms: &[Term]) -> Option<usize> {
        if self.holds(terms) {
            return None;
        }
        let (mut start, mut end) = (0, terms.len());
        while end - start > 1 {
            let middle = start + (end - start) / 2;
            if self.holds(&terms[start..middle]) {
                start = middle;
            } else {
                end = middle;
            }
        }
        Some(start)
    }

    fn holds(&self, terms: &[Term]) -> bool {
        let mut per_key = BTreeMap::<usize, Scalar>::new();
        let mut base = Scalar::ZERO;
        for term in terms {
            *per_key.entry(term.key).or_default() += term.weighted_k;
            base -= term.weighted_s;
        }
        let scalars = terms.iter().map(|term| &term.weight).chain(per_key.values()).chain([&base]);
        let keys = per_key.keys().map(|&key| &self.key_points[key]);
        let points = terms.iter().map(|term| &term.r).chain(keys).chain([&ED25519_BASEPOINT_POINT]);
        EdwardsPoint::vartime_multiscalar_mul(scalars, points).is_small_order()
    }
}

/// The weights depend on fresh randomness and on every claim. Either alone keeps them from a forger,
/// so a system without randomness is still safe.
fn weights(claims: &Claims) -> blake3::OutputReader {
    blake3::Hasher::new_keyed(&crate::random().unwrap_or_default()).update(&claims.0).finalize_xof()
}
