//! `Σ scalar · point` by Pippenger's bucket method.
//!
//! The scalars are cut into windows of signed digits. In each window every point is added once, to the
//! bucket of its digit, and a running sum then counts bucket `n` exactly `n` times.

use super::{
    field::Products,
    point::{Addend, Point},
};

/// Wider windows would have more buckets than fit in a core's cache.
const MAX_WIDTH: usize = 10;

/// One bit more than the scalars have, for the last digit's carry.
fn windows(bits: usize, width: usize) -> usize {
    (bits + 1).div_ceil(width)
}

fn cheapest_width(bits: usize, points: usize) -> usize {
    // Summing up costs about two and a half additions per bucket, and its first point saves most of one.
    (2..=MAX_WIDTH)
        .min_by_key(|width| windows(bits, *width) * (2 * points + (4 << (width - 1))))
        .unwrap_or(MAX_WIDTH)
}

/// The digit from `−2^(width−1)` to `2^(width−1)` whose window starts at bit `start`. A window whose top bit
/// is set counts that bit as negative, and the next window makes up for it by adding the bit below its own.
fn digit(scalar: &[u8; 32], start: usize, width: usize) -> i32 {
    let byte = |index: usize| scalar.get(index).map_or(0, |byte| i32::from(*byte));
    let from = |bit: usize| (byte(bit / 8) | byte(bit / 8 + 1) << 8 | byte(bit / 8 + 2) << 16) >> (bit % 8);
    let bits = start.checked_sub(1).map_or_else(|| from(0) << 1, from);
    let window = bits >> 1 & ((1 << width) - 1);
    window + (bits & 1) - (window >> (width - 1) << width)
}

/// The sum, for little-endian scalars below `2^bits`.
pub(super) fn sum<P: Products>(bits: usize, terms: Vec<([u8; 32], &Addend)>) -> Point {
    let width = cheapest_width(bits, terms.len());
    let (mut total, mut buckets) = (Point::IDENTITY, vec![None::<Point>; 1 << (width - 1)]);
    for window in (0..windows(bits, width)).rev() {
        (0..width).for_each(|_| total.double::<P>());
        for (scalar, point) in &terms {
            let digit = digit(scalar, window * width, width);
            if let Some(bucket) = (digit.unsigned_abs() as usize).checked_sub(1) {
                match &mut buckets[bucket] {
                    Some(bucket) => bucket.add::<P>(point, digit < 0),
                    empty => *empty = Some(Point::from_addend::<P>(point, digit < 0)),
                }
            }
        }
        let mut running = Point::IDENTITY;
        for bucket in buckets.iter_mut().rev().skip_while(|bucket| bucket.is_none()) {
            if let Some(bucket) = bucket {
                running.add::<P>(&bucket.addend::<P>(), false);
            }
            *bucket = None;
            total.add::<P>(&running.addend::<P>(), false);
        }
    }
    total
}
