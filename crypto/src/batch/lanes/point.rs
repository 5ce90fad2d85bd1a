//! Points of edwards25519, with the two lanes working on different coordinates of one point.
//!
//! The addition is the extended-coordinates formula of Hisil, Wong, Carter and Dawson. On this curve it is
//! complete: it also doubles, and takes the identity and points of small order, so there are no special cases.

use super::field::{Field, Products};

/// The curve's `d = −121665 / 121666`.
const D_BYTES: [u8; 32] = [
    0xa3, 0x78, 0x59, 0x13, 0xca, 0x4d, 0xeb, 0x75, 0xab, 0xd8, 0x41, 0x41, 0x4d, 0xa, 0x70, 0x0, 0x98, 0xe8,
    0x79, 0x77, 0x79, 0x40, 0xc7, 0x8c, 0x73, 0xfe, 0x6f, 0x2b, 0xee, 0x6c, 0x3, 0x52,
];
/// `1 / d`.
const INVERSE_D_BYTES: [u8; 32] = [
    0x43, 0xf8, 0xc9, 0xcd, 0x76, 0xf2, 0xe0, 0x25, 0x2e, 0x54, 0x79, 0x42, 0x98, 0xd6, 0x5d, 0xb, 0x66,
    0xcf, 0xb9, 0xcd, 0x14, 0x21, 0x16, 0x2b, 0x43, 0xce, 0xd5, 0x14, 0xd2, 0x7e, 0x90, 0x40,
];
const ONE_BYTES: [u8; 32] = {
    let mut bytes = [0; 32];
    bytes[0] = 1;
    bytes
};
/// `2^((p − 1) / 4)`, a square root of −1.
const ROOT_BYTES: [u8; 32] = [
    0xb0, 0xa0, 0xe, 0x4a, 0x27, 0x1b, 0xee, 0xc4, 0x78, 0xe4, 0x2f, 0xad, 0x6, 0x18, 0x43, 0x2f, 0xa7, 0xd7,
    0xfb, 0x3d, 0x99, 0x0, 0x4d, 0x2b, 0xb, 0xdf, 0xc1, 0x4f, 0x80, 0x24, 0x83, 0x2b,
];
const D: Field = Field::from_bytes([&D_BYTES, &D_BYTES]);
const D_AND_ONE: Field = Field::from_bytes([&D_BYTES, &ONE_BYTES]);
const INVERSE_D_AND_ONE: Field = Field::from_bytes([&INVERSE_D_BYTES, &ONE_BYTES]);
const ROOT_OF_MINUS_ONE: Field = Field::from_bytes([&ROOT_BYTES, &ROOT_BYTES]);
const ONE: Field = Field::small(1.0, 1.0);

/// `(X : Y : Z : T)`, all reduced, with `x = X/Z`, `y = Y/Z` and `xy = T/Z`.
#[derive(Clone, Copy)]
pub(super) struct Point {
    x_y: Field,
    t_z: Field,
}

/// A point made ready for adding: `(Y − X, Y + X)` and `(2dT, 2Z)`, each a sum of two reduced elements.
#[derive(Clone, Copy)]
pub struct Addend {
    difference_sum: Field,
    t2d_z2: Field,
}

impl Addend {
    /// The points of four canonical encodings, by RFC 8032, section 5.1.3.
    pub(super) fn decompress<P: Products>([a, b, c, d]: [&[u8; 32]; 4]) -> [Option<Self>; 4] {
        let pairs = [[a, b], [c, d]].map(|encodings| {
            let y = Field::from_bytes(encodings);
            let y2 = y.square::<P>();
            (encodings, [y, &y2 - &ONE, &y2.mul::<P>(&D) + &ONE])
        });
        let powers = Field::pow_p58::<P>([0, 1].map(|pair| pairs[pair].1[1].mul::<P>(&pairs[pair].1[2])));
        let [[a, b], [c, d]] =
            [0, 1].map(|pair| Self::from_power::<P>(pairs[pair].0, &pairs[pair].1, &powers[pair]));
        [a, b, c, d]
    }

    /// Solves `x² = u/v`, given `power = (uv)^((p − 5) / 8)`.
    #[inline(never)]
    fn from_power<P: Products>(
        encodings: [&[u8; 32]; 2],
        [y, u, v]: &[Field; 3],
        power: &Field,
    ) -> [Option<Self>; 2] {
        // The candidate for a square root of u/v. It is right if v·x² = u, and off by √−1 if v·x² = −u.
        let candidate = u.mul::<P>(power);
        let check = candidate.square::<P>().mul::<P>(v);
        let (is_root, is_rotated) = ((&check - u).is_zero(), (&check + u).is_zero());
        let keep = is_root.map(f64::from);
        let x = &candidate.scaled(keep[0], keep[1])
            + &candidate.mul::<P>(&ROOT_OF_MINUS_ONE).scaled(1.0 - keep[0], 1.0 - keep[1]);

        let parity = x.canonical().map(|limbs| limbs[0] as u8 & 1);
        let sign = [0, 1].map(|lane| if parity[lane] == encodings[lane][31] >> 7 { 1.0 } else { -1.0 });
        let x = x.scaled(sign[0], sign[1]);
        let td = x.mul::<P>(y).mul::<P>(&D);
        let addend = |x_y: Field, td_z: Field| Self {
            difference_sum: x_y.difference_and_sum(),
            t2d_z2: td_z.scaled(2.0, 2.0),
        };
        [
            (is_root[0] || is_rotated[0]).then(|| addend(x.pick::<0, 2>(y), td.pick::<0, 2>(&ONE))),
            (is_root[1] || is_rotated[1]).then(|| addend(x.pick::<1, 3>(y), td.pick::<1, 3>(&ONE))),
        ]
    }
}

impl Point {
    pub(super) const IDENTITY: Self = Self { x_y: Field::small(0.0, 1.0), t_z: Field::small(0.0, 1.0) };

    /// With every coordinate doubled, which is the same point. It takes one product, where adding takes four.
    pub(super) fn from_addend<P: Products>(addend: &Addend, negate: bool) -> Self {
        let sign = if negate { -1.0 } else { 1.0 };
        Self {
            x_y: addend.difference_sum.difference_and_sum().scaled(sign, 1.0).reduced(),
            t_z: addend.t2d_z2.scaled(sign, 1.0).mul::<P>(&INVERSE_D_AND_ONE),
        }
    }

    pub(super) fn addend<P: Products>(&self) -> Addend {
        Addend {
            difference_sum: self.x_y.difference_and_sum(),
            t2d_z2: self.t_z.mul::<P>(&D_AND_ONE).scaled(2.0, 2.0),
        }
    }

    /// Adds `addend`, or with `negate` subtracts it. Every product is of two sums of two reduced elements.
    #[inline(never)]
    pub(super) fn add<P: Products>(&mut self, addend: &Addend, negate: bool) {
        // Negating x swaps Y − X with Y + X, and negates T.
        let swapped;
        let other = if negate {
            swapped = addend.difference_sum.pick::<1, 0>(&addend.difference_sum);
            &swapped
        } else {
            &addend.difference_sum
        };
        // The products go to places that exist already: a browser clears or copies one by a call to the C library.
        let mut spare = self.x_y.difference_and_sum();
        P::multiply(&mut self.x_y, &spare, other);
        P::multiply(&mut spare, &self.t_z, &addend.t2d_z2);
        let (e_h, f_g) = (self.x_y.difference_and_sum(), spare.difference_and_sum());
        let f_g = if negate { f_g.pick::<1, 0>(&f_g) } else { f_g };
        P::multiply(&mut self.x_y, &e_h, &f_g);
        P::multiply(&mut self.t_z, &e_h.pick::<0, 2>(&f_g), &e_h.pick::<1, 3>(&f_g));
    }

    pub(super) fn double<P: Products>(&mut self) {
        self.add::<P>(&self.addend::<P>(), false);
    }

    /// The points of order 1 and 2 are those with `x = 0`, and four times a point of small order is one of them.
    /// The curve has no point of order 16, so no other point gets there.
    pub(super) fn is_small_order<P: Products>(mut self) -> bool {
        self.double::<P>();
        self.double::<P>();
        self.x_y.is_zero()[0]
    }

    /// Whether both are the same point, for the tests.
    #[cfg(test)]
    pub(super) fn equals<P: Products>(mut self, other: &Addend) -> bool {
        self.add::<P>(other, true);
        let z = self.t_z.pick::<1, 1>(&self.t_z);
        (&self.x_y - &z.scaled(0.0, 1.0)).is_zero() == [true, true] && !z.is_zero()[0]
    }
}
