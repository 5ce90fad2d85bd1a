//! Two doubles. Both versions round to nearest and fuse only when told to, so they give the same bits.

use std::ops::{Add, Mul, Sub};

#[cfg(target_feature = "simd128")]
use core::arch::wasm32::{
    f64x2, f64x2_add, f64x2_extract_lane, f64x2_mul, f64x2_relaxed_madd, f64x2_sub, i64x2_shuffle, v128,
};

#[derive(Clone, Copy)]
pub(super) struct Pair(
    #[cfg(target_feature = "simd128")] v128,
    #[cfg(not(target_feature = "simd128"))] [f64; 2],
);

#[cfg(target_feature = "simd128")]
impl Pair {
    #[inline(always)]
    pub(super) const fn new(first: f64, second: f64) -> Self {
        Self(f64x2(first, second))
    }

    #[inline(always)]
    pub(super) fn lanes(self) -> [f64; 2] {
        [f64x2_extract_lane::<0>(self.0), f64x2_extract_lane::<1>(self.0)]
    }

    /// Lanes `A` and `B`, counting this pair's as 0 and 1, and `other`'s as 2 and 3.
    #[inline(always)]
    pub(super) fn pick<const A: usize, const B: usize>(self, other: Self) -> Self {
        Self(i64x2_shuffle::<A, B>(self.0, other.0))
    }
}

#[cfg(not(target_feature = "simd128"))]
impl Pair {
    pub(super) const fn new(first: f64, second: f64) -> Self {
        Self([first, second])
    }

    pub(super) fn lanes(self) -> [f64; 2] {
        self.0
    }

    pub(super) fn pick<const A: usize, const B: usize>(self, other: Self) -> Self {
        Self([A, B].map(|lane| [self.0, other.0][lane / 2][lane % 2]))
    }
}

impl Pair {
    /// `self · factor + addend`. With `FUSED` it may round once or twice, so the product must be exact.
    #[inline(always)]
    pub(super) fn mul_add<const FUSED: bool>(self, factor: Self, addend: Self) -> Self {
        if !FUSED {
            return self * factor + addend;
        }
        #[cfg(target_feature = "simd128")]
        return Self(f64x2_relaxed_madd(self.0, factor.0, addend.0));
        #[cfg(not(target_feature = "simd128"))]
        return Self([0, 1].map(|lane| self.0[lane].mul_add(factor.0[lane], addend.0[lane])));
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident $instruction:ident;)*) => {$(
        impl $operator for Pair {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                #[cfg(target_feature = "simd128")]
                return Self($instruction(self.0, other.0));
                #[cfg(not(target_feature = "simd128"))]
                return Self([self.0[0].$method(other.0[0]), self.0[1].$method(other.0[1])]);
            }
        }
    )*};
}

lanewise! {
    Add add f64x2_add;
    Sub sub f64x2_sub;
    Mul mul f64x2_mul;
}
