//! The two loops that take most of a batch's time. They are laid out for the fifteen vector registers that a browser
//! has on x86, and for few instructions: its compiler keeps their order, and folds no load into arithmetic.

use std::hint::black_box;

use super::{CONSTANTS, Field, LIMBS, Pair, both, carry};

/// A build of the loops.
pub(in super::super) trait Products {
    fn multiply(product: &mut Field, a: &Field, b: &Field);

    /// Squares each of `fields` `times` times. While one waits for its carries, the processor works on the other.
    fn square_each(fields: &mut [Field; 2], times: usize);
}

pub(in super::super) struct Unfused;

impl Products for Unfused {
    #[inline(never)]
    fn multiply(product: &mut Field, a: &Field, b: &Field) {
        multiply::<false, 1, LIMBS>(product, a, b);
    }

    #[inline(never)]
    fn square_each(fields: &mut [Field; 2], times: usize) {
        square_each::<false>(fields, times);
    }
}

pub(in super::super) struct Fused;

impl Products for Fused {
    fn multiply(product: &mut Field, a: &Field, b: &Field) {
        #[cfg_attr(target_feature = "simd128", target_feature(enable = "relaxed-simd"))]
        #[inline(never)]
        fn fused(product: &mut Field, a: &Field, b: &Field) {
            // The register that a separate product would take holds a second row, which halves the loads.
            multiply::<true, 2, { LIMBS + 1 }>(product, a, b);
        }
        fused(product, a, b);
    }

    fn square_each(fields: &mut [Field; 2], times: usize) {
        #[cfg_attr(target_feature = "simd128", target_feature(enable = "relaxed-simd"))]
        #[inline(never)]
        fn fused(fields: &mut [Field; 2], times: usize) {
            square_each::<true>(fields, times);
        }
        fused(fields, times);
    }
}

#[inline(always)]
fn multiply<const FUSED: bool, const ROWS: usize, const SPAN: usize>(
    product: &mut Field,
    a: &Field,
    b: &Field,
) {
    debug_assert!(a.multiplies_exactly(b), "the limbs are too large for an exact product");
    let constants = black_box(&CONSTANTS);
    // Each row is one limb of `a` times a sliding window over `b`, whose wrapped part comes first.
    let (mut window, mut columns) = ([b.0, b.0], b.0);
    unroll!(K {
        window[0][K] = b.0[K] * constants.wrap;
        columns[K] = both(0.0);
    });
    // As a real loop, the twelve sums stay in registers and do not wait for one another.
    for step in 0..(constants.limbs / ROWS).min(LIMBS / ROWS) {
        let (row, start) = (step * ROWS, LIMBS + 1 - ROWS - step * ROWS);
        // From a hidden address every load has a constant offset, and needs no addition.
        let window: &[Pair; SPAN] = black_box(window.as_flattened()[start..].first_chunk().expect("it fits"));
        unroll!(K {
            for below in (0..ROWS).rev() {
                columns[K] = a.0[row + below].mul_add::<FUSED>(window[K + ROWS - 1 - below], columns[K]);
            }
        });
    }
    *product = carry::<FUSED>(columns, constants);
}

#[inline(always)]
#[expect(clippy::absurd_extreme_comparisons, reason = "some unrolled indices are zero")]
fn square_each<const FUSED: bool>(fields: &mut [Field; 2], times: usize) {
    debug_assert!(
        fields.iter().all(|a| a.multiplies_exactly(a)),
        "the limbs are too large for an exact square"
    );
    // Between steps the columns are stored as they are, so that the carries leave the limbs in registers.
    for step in 0..2 * times {
        let (columns, constants) = (&mut fields[step % 2].0, black_box(&CONSTANTS));
        let a = carry::<FUSED>(*columns, constants).0;
        unroll!(K {
            // The products that stay below `2²⁵⁵`, and those that wrap.
            let mut sums: [Option<Pair>; 2] = [None; 2];
            unroll!(I {
                const J: usize = (LIMBS + K - I) % LIMBS;
                if const { I < J } {
                    let sum = &mut sums[const { (I > K) as usize }];
                    *sum = Some(plus::<FUSED>(*sum, a[I], a[J]));
                }
            });
            let [low, high] = sums;
            columns[K] = if const { K.is_multiple_of(2) } {
                let low = plus::<FUSED>(twice(low), a[K / 2], a[K / 2]);
                let high = plus::<FUSED>(twice(high), a[(K + LIMBS) / 2], a[(K + LIMBS) / 2]);
                high.mul_add::<FUSED>(constants.wrap, low)
            } else {
                let half = match high {
                    Some(high) => plus::<FUSED>(low, high, constants.wrap),
                    None => low.unwrap_or(both(0.0)),
                };
                half + half
            };
        });
    }
    for field in fields {
        *field = carry::<FUSED>(field.0, black_box(&CONSTANTS));
    }
}

#[inline(always)]
fn plus<const FUSED: bool>(sum: Option<Pair>, a: Pair, b: Pair) -> Pair {
    match sum {
        Some(sum) => a.mul_add::<FUSED>(b, sum),
        None => a * b,
    }
}

#[inline(always)]
fn twice(sum: Option<Pair>) -> Option<Pair> {
    sum.map(|sum| sum + sum)
}
