//! The curve arithmetic that a batch needs. It only ever sees public data, so it need not be constant-time.

use curve25519_dalek::{EdwardsPoint, Scalar, edwards::CompressedEdwardsY, traits::VartimeMultiscalarMul};

/// Arithmetic on edwards25519.
pub trait Curve {
    /// A point, in whatever form is quickest to add.
    type Point;

    /// The point of each canonical encoding, if there is one.
    fn decompress<'a>(
        encodings: impl Iterator<Item = &'a [u8; 32]>,
    ) -> impl Iterator<Item = Option<Self::Point>>;

    /// Whether eight times `point` is the identity.
    fn is_small_order(point: &Self::Point) -> bool;

    /// Whether eight times `Σ weights[i] · points[i] + Σ scalar · point` is the identity.
    fn sum_is_small_order(weights: &[u128], points: &[Self::Point], long: &[(Scalar, &Self::Point)]) -> bool;
}

/// The arithmetic of `curve25519-dalek`, which is the fastest outside WebAssembly.
pub struct Dalek;

impl Curve for Dalek {
    type Point = EdwardsPoint;

    fn decompress<'a>(
        encodings: impl Iterator<Item = &'a [u8; 32]>,
    ) -> impl Iterator<Item = Option<EdwardsPoint>> {
        encodings.map(|bytes| CompressedEdwardsY(*bytes).decompress())
    }

    fn is_small_order(point: &EdwardsPoint) -> bool {
        point.is_small_order()
    }

    fn sum_is_small_order(
        weights: &[u128],
        points: &[EdwardsPoint],
        long: &[(Scalar, &EdwardsPoint)],
    ) -> bool {
        let scalars = weights.iter().copied().map(Scalar::from).chain(long.iter().map(|(scalar, _)| *scalar));
        EdwardsPoint::vartime_multiscalar_mul(
            scalars,
            points.iter().chain(long.iter().map(|(_, point)| *point)),
        )
        .is_small_order()
    }
}
