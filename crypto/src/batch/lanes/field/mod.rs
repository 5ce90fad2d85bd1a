//! Two elements of the field modulo `p = 2²⁵⁵ − 19`, side by side.
//!
//! An element is the sum of twelve doubles. Limb `i` is a whole multiple of `2^e(i)`, where
//! `e(i) = ⌈21.25 i⌉`, and is *reduced* when its size is at most `2^(e(i+1) − 1)`, give or take 2 %. Doubles are
//! used because `f64x2.mul` is one machine instruction, where wasm's integer products take three.
//!
//! # Why it is exact
//!
//! A double holds any whole multiple of a power of two up to 2⁵³ times that power. The product of limbs `i`
//! and `j` is a multiple of `2^e(i+j)`, and for reduced limbs at most 2⁴² times it. A column adds twelve
//! such products, eleven of them perhaps times 19, so it stays below 210 · 2⁴² < 2⁵⁰. That leaves a factor of
//! eight: a product is exact if one operand is a sum of `m` reduced elements, the other of `n`, and `m·n ≤ 8`.
//! Since nothing is ever rounded, a product and a sum give the same bits whether or not they are fused.
//! Debug builds assert this of every product, and that every result is reduced.

use std::{
    array::from_fn,
    hint::black_box,
    ops::{Add, Sub},
};

pub(super) use products::{Fused, Products, Unfused};

use super::pair::Pair;

const LIMBS: usize = 12;
/// How many times its nominal bound a reduced limb may be.
const SLACK: f64 = 1.02;

/// `e(limb)`.
const fn first_bit(limb: usize) -> usize {
    (85 * limb).div_ceil(4)
}

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

const fn both(value: f64) -> Pair {
    Pair::new(value, value)
}

/// These are read through `black_box`: a browser builds a vector literal with three instructions at every use.
struct Constants {
    /// What lies above `2²⁵⁵` comes back in at the bottom, times 19.
    wrap: Pair,
    /// For each limb, a number so large that adding it drops every bit below the next limb's unit.
    rounders: [Pair; LIMBS],
    /// [`LIMBS`], hidden so that the compiler keeps a loop as a loop.
    limbs: usize,
}

static CONSTANTS: Constants = {
    let (mut rounders, mut limb) = ([both(0.0); LIMBS], 0);
    while limb < LIMBS {
        rounders[limb] = both(3.0 * power_of_two(first_bit(limb + 1) as i64 + 51));
        limb += 1;
    }
    Constants { wrap: both(19.0 * power_of_two(-255)), rounders, limbs: LIMBS }
};

/// Repeats `$body` with `$index` as each constant, since these loops are fast only when fully unrolled.
macro_rules! unroll {
    ($index:ident in [$($value:literal)*] $body:block) => { $({ const $index: usize = $value; $body })* };
    ($index:ident $body:block) => { unroll!($index in [0 1 2 3 4 5 6 7 8 9 10 11] $body) };
}

mod products;

#[derive(Clone, Copy)]
pub(super) struct Field([Pair; LIMBS]);

impl Add for &Field {
    type Output = Field;

    #[inline(always)]
    fn add(self, other: Self) -> Field {
        Field(from_fn(|limb| self.0[limb] + other.0[limb]))
    }
}

impl Sub for &Field {
    type Output = Field;

    #[inline(always)]
    fn sub(self, other: Self) -> Field {
        Field(from_fn(|limb| self.0[limb] - other.0[limb]))
    }
}

impl Field {
    pub(super) const fn small(first: f64, second: f64) -> Self {
        let mut limbs = [both(0.0); LIMBS];
        limbs[0] = Pair::new(first, second);
        Self(limbs)
    }

    /// The low 255 bits of two little-endian integers, reduced.
    pub(super) const fn from_bytes(bytes: [&[u8; 32]; 2]) -> Self {
        let (first, second) = (limbs_of(bytes[0]), limbs_of(bytes[1]));
        let (mut limbs, mut limb) = ([both(0.0); LIMBS], 0);
        while limb < LIMBS {
            limbs[limb] = Pair::new(first[limb], second[limb]);
            limb += 1;
        }
        Self(limbs)
    }

    /// Elements `A` and `B`, counting these as 0 and 1, and `other`'s as 2 and 3.
    #[inline(always)]
    pub(super) fn pick<const A: usize, const B: usize>(&self, other: &Self) -> Self {
        Self(from_fn(|limb| self.0[limb].pick::<A, B>(other.0[limb])))
    }

    /// Each element times a small whole number, which multiplies its count toward `m·n ≤ 8` by its size.
    #[inline(always)]
    pub(super) fn scaled(&self, first: f64, second: f64) -> Self {
        Self(self.0.map(|limb| limb * Pair::new(first, second)))
    }

    /// `(a, b)` to `(b − a, b + a)`.
    #[inline(always)]
    pub(super) fn difference_and_sum(&self) -> Self {
        Self(self.0.map(|limb| limb.pick::<1, 0>(limb) + limb * Pair::new(-1.0, 1.0)))
    }

    pub(super) fn mul<P: Products>(&self, other: &Self) -> Self {
        let mut product = Self::small(0.0, 0.0);
        P::multiply(&mut product, self, other);
        product
    }

    pub(super) fn square<P: Products>(&self) -> Self {
        self.mul::<P>(self)
    }

    /// Each to the power `(p − 5) / 8 = 2²⁵² − 3`. Each `ones_n` is the power `2ⁿ − 1`.
    pub(super) fn pow_p58<P: Products>(bases: [Self; 2]) -> [Self; 2] {
        let mut power = bases;
        let mut append = |bits: usize, low: &[Self; 2]| {
            let mut high = power;
            P::square_each(&mut high, bits);
            P::multiply(&mut power[0], &high[0], &low[0]);
            P::multiply(&mut power[1], &high[1], &low[1]);
            power
        };
        let ones_2 = append(1, &bases);
        append(2, &ones_2);
        let ones_5 = append(1, &bases);
        let ones_10 = append(5, &ones_5);
        let ones_20 = append(10, &ones_10);
        append(20, &ones_20);
        let ones_50 = append(10, &ones_10);
        let ones_100 = append(50, &ones_50);
        append(100, &ones_100);
        append(50, &ones_50);
        append(2, &bases)
    }

    #[inline(never)]
    pub(super) fn reduced(&self) -> Self {
        carry::<false>(self.0, black_box(&CONSTANTS))
    }

    /// Each element's value from 0 to `p − 1`, as limbs of whole numbers.
    #[inline(never)]
    pub(super) fn canonical(&self) -> [[i64; LIMBS]; 2] {
        let reduced = self.reduced().0;
        let whole: [_; LIMBS] =
            from_fn(|limb| (reduced[limb] * both(power_of_two(-(first_bit(limb) as i64)))).lanes());
        [0, 1].map(|lane| {
            let mut limbs = whole.map(|pair| pair[lane] as i64);
            // A reduced element lies strictly between −p and p. If it is negative, borrowing 2²⁵⁵ and
            // taking off 19 adds p, and the second pass settles that.
            for _ in 0..2 {
                let mut carry = 0;
                for (index, limb) in limbs.iter_mut().enumerate() {
                    let width = first_bit(index + 1) - first_bit(index);
                    (*limb, carry) = ((*limb + carry) & ((1 << width) - 1), (*limb + carry) >> width);
                }
                limbs[0] += 19 * carry;
            }
            limbs
        })
    }

    pub(super) fn is_zero(&self) -> [bool; 2] {
        self.canonical().map(|limbs| limbs.iter().all(|limb| *limb == 0))
    }

    /// For each element, how many reduced ones it takes to reach its largest limb.
    fn counts(&self) -> [f64; 2] {
        self.in_units().map(|limbs| {
            let bound = |limb| SLACK * power_of_two((first_bit(limb + 1) - first_bit(limb)) as i64 - 1);
            (0..LIMBS).map(|limb| limbs[limb].abs() / bound(limb)).fold(0.0, f64::max)
        })
    }

    /// Whether each limb is a whole multiple of its unit, and less than `2⁵³` times it.
    fn is_exact(&self) -> bool {
        let is_whole = |units: &f64| units.abs() < power_of_two(53) && units.trunc() == *units;
        self.in_units().as_flattened().iter().all(is_whole)
    }

    fn multiplies_exactly(&self, other: &Self) -> bool {
        let (m, n) = (self.counts(), other.counts());
        self.is_exact() && other.is_exact() && m[0] * n[0] <= 8.0 && m[1] * n[1] <= 8.0
    }

    /// Each element's limbs, divided by their units.
    fn in_units(&self) -> [[f64; LIMBS]; 2] {
        [0, 1]
            .map(|lane| from_fn(|limb| self.0[limb].lanes()[lane] * power_of_two(-(first_bit(limb) as i64))))
    }

    /// Every limb as far from zero as a sum of `count` reduced elements can be, with the signs of `negative`'s bits.
    #[cfg(test)]
    pub(super) fn extreme(count: f64, negative: u32) -> Self {
        let size = |limb: usize| {
            count
                * (power_of_two(first_bit(limb + 1) as i64 - 1)
                    + power_of_two(first_bit(limb) as i64) * 16384.0)
        };
        Self(from_fn(|limb| {
            both(size(limb)) * Pair::new(if negative >> limb & 1 == 1 { -1.0 } else { 1.0 }, 1.0)
        }))
    }
}

/// Splits an integer into limbs, taking each from `−2^(width−1)` to `2^(width−1)`.
const fn limbs_of(bytes: &[u8; 32]) -> [f64; LIMBS] {
    let (mut limbs, mut limb, mut carry) = ([0.0; LIMBS], 0, 0);
    while limb < LIMBS {
        let (start, width) = (first_bit(limb), first_bit(limb + 1) - first_bit(limb));
        let byte = if start / 8 < 28 { start / 8 } else { 28 };
        let word = u32::from_le_bytes([bytes[byte], bytes[byte + 1], bytes[byte + 2], bytes[byte + 3]]);
        let value = (word >> (start - 8 * byte) & ((1 << width) - 1)) as i32 + carry;
        carry = (value + (1 << (width - 1))) >> width;
        limbs[limb] = (value - (carry << width)) as f64 * power_of_two(start as i64);
        limb += 1;
    }
    limbs[0] += 19.0 * carry as f64;
    limbs
}

/// Reduces columns below `2⁵³` of their unit. Three chains run side by side, since each step waits for the last.
#[inline(always)]
fn carry<const FUSED: bool>(mut limbs: [Pair; LIMBS], constants: &Constants) -> Field {
    debug_assert!(Field(limbs).is_exact(), "a column is not a whole number of units below 2^53");
    unroll!(I in [0 4 8 1 5 9 2 6 10 3 7 11 4 8 0] {
        let excess = (limbs[I] + constants.rounders[I]) - constants.rounders[I];
        limbs[I] = limbs[I] - excess;
        let next = &mut limbs[(I + 1) % LIMBS];
        *next = if const { I == LIMBS - 1 } { excess.mul_add::<FUSED>(constants.wrap, *next) } else { *next + excess };
    });
    debug_assert!(Field(limbs).counts().iter().all(|count| *count <= 1.0), "a limb is not reduced");
    Field(limbs)
}
