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
use field::{Fused, Products, Unfused};
use point::{Addend, Point};

use super::Curve;

/// Two field elements at a time, as floating-point limbs.
pub struct TwoLanes;

/// [`TwoLanes`] with each product and sum in one instruction, and the same results. As wasm it needs relaxed SIMD: a
/// module that uses it does not load where that is missing.
pub struct FusedLanes;

macro_rules! curves {
    ($($curve:ident on $products:ident;)*) => {$(
        impl Curve for $curve {
            type Point = Addend;

            fn decompress<'a>(encodings: impl Iterator<Item = &'a [u8; 32]>) -> impl Iterator<Item = Option<Addend>> {
                decompress::<$products>(encodings)
            }

            fn is_small_order(point: &Addend) -> bool {
                Point::from_addend::<$products>(point, false).is_small_order::<$products>()
            }

            fn sum_is_small_order(weights: &[u128], points: &[Addend], long: &[(Scalar, &Addend)]) -> bool {
                sum::<$products>(weights, points, long).is_small_order::<$products>()
            }
        }
    )*};
}

curves! {
    TwoLanes on Unfused;
    FusedLanes on Fused;
}

fn decompress<'a, P: Products>(
    mut encodings: impl Iterator<Item = &'a [u8; 32]>,
) -> impl Iterator<Item = Option<Addend>> {
    let next_four = move || {
        let four: [_; 4] = std::array::from_fn(|_| encodings.next());
        let (first, count) = (four[0]?, four.iter().flatten().count());
        Some(Addend::decompress::<P>(four.map(|encoding| encoding.unwrap_or(first))).into_iter().take(count))
    };
    std::iter::from_fn(next_four).flatten()
}

fn sum<P: Products>(weights: &[u128], points: &[Addend], long: &[(Scalar, &Addend)]) -> Point {
    let widen =
        |weight: &u128| std::array::from_fn(|byte| weight.to_le_bytes().get(byte).copied().unwrap_or(0));
    // Two sums, so that the many short scalars do not pay for the windows of the few long ones.
    let mut sum = buckets::sum::<P>(128, weights.iter().map(widen).zip(points).collect());
    let long =
        buckets::sum::<P>(253, long.iter().map(|(scalar, point)| (scalar.to_bytes(), *point)).collect());
    sum.add::<P>(&long.addend::<P>(), false);
    sum
}
