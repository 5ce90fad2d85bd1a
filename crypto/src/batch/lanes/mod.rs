//! Curve arithmetic on two-lane SIMD, for WebAssembly, which has no 64 × 64 → 128-bit multiplication.
//!
//! It is variable-time and serves verification alone: no secret ever passes through it. The tests compare
//! every layer with `curve25519-dalek`, natively and as wasm.

mod buckets;
mod field;
mod pair;
mod point;
#[cfg(test)]
mod tests;

use curve25519_dalek::Scalar;
use point::{Addend, Point};

use super::Curve;

/// Two field elements at a time, as floating-point limbs.
pub struct TwoLanes;

impl Curve for TwoLanes {
    type Point = Addend;

    fn decompress<'a>(
        mut encodings: impl Iterator<Item = &'a [u8; 32]>,
    ) -> impl Iterator<Item = Option<Addend>> {
        let next_four = move || {
            let four: [_; 4] = std::array::from_fn(|_| encodings.next());
            let (first, count) = (four[0]?, four.iter().flatten().count());
            Some(Addend::decompress(four.map(|encoding| encoding.unwrap_or(first))).into_iter().take(count))
        };
        std::iter::from_fn(next_four).flatten()
    }

    fn is_small_order(point: &Addend) -> bool {
        Point::from_addend(point, false).is_small_order()
    }

    fn sum_is_small_order(weights: &[u128], points: &[Addend], long: &[(Scalar, &Addend)]) -> bool {
        let widen =
            |weight: &u128| std::array::from_fn(|byte| weight.to_le_bytes().get(byte).copied().unwrap_or(0));
        // Two sums, so that the many short scalars do not pay for the windows of the few long ones.
        let mut sum = buckets::sum(128, weights.iter().map(widen).zip(points).collect());
        sum.add(
            &buckets::sum(253, long.iter().map(|(scalar, point)| (scalar.to_bytes(), *point)).collect())
                .to_addend(),
            false,
        );
        sum.is_small_order()
    }
}
