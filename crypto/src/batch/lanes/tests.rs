//! Each layer against an independent implementation, on random and edge values, both fused and unfused.

use curve25519_dalek::{
    EdwardsPoint, Scalar, constants::EIGHT_TORSION, edwards::CompressedEdwardsY,
    traits::VartimeMultiscalarMul,
};
use num_bigint::BigUint;

use super::{
    Addend, Point, buckets, decompress,
    field::{Field, Fused, Products, Unfused},
};
use crate::{Hash, signature::is_canonical};

macro_rules! on_both_paths {
    ($($(#[$($attribute:tt)*])? $name:ident,)*) => {$(
        mod $name {
            #[cfg(target_arch = "wasm32")]
            use wasm_bindgen_test::wasm_bindgen_test as test;

            #[test]
            $(#[$($attribute)*])?
            fn unfused() {
                super::$name::<super::Unfused>();
            }

            #[test]
            $(#[$($attribute)*])?
            fn fused() {
                super::$name::<super::Fused>();
            }
        }
    )*};
}

on_both_paths! {
    field_operations_agree_with_big_integers,
    products_are_exact_with_every_limb_at_its_bound,
    #[should_panic(expected = "too large for an exact product")]
    a_product_past_the_bound_is_caught,
    #[should_panic(expected = "too large for an exact square")]
    a_square_past_the_bound_is_caught,
    #[should_panic(expected = "not a whole number of units")]
    a_limb_that_is_no_multiple_of_its_unit_is_caught,
    decompression_agrees_with_dalek,
    addition_is_complete,
    bucket_sums_agree_with_dalek_at_every_width,
}

fn random(label: &str, index: usize) -> [u8; 32] {
    Hash::of(&[label.as_bytes(), &(index as u64).to_le_bytes()]).0
}

fn p() -> BigUint {
    (BigUint::from(1_u8) << 255) - 19_u8
}

fn values(field: &Field) -> [BigUint; 2] {
    field.canonical().map(|limbs| {
        (0..12_usize).map(|limb| BigUint::from(limbs[limb] as u64) << (85 * limb).div_ceil(4)).sum()
    })
}

fn squared<P: Products>(mut fields: [Field; 2], times: usize) -> [Field; 2] {
    P::square_each(&mut fields, times);
    fields
}

/// Small values, those around `p`, and every run of ones from either end; then random ones.
fn encodings(randoms: usize) -> Vec<[u8; 32]> {
    let power = |bit: u32| BigUint::from(1_u8) << bit;
    let around = (0..40_u8).flat_map(|step| [BigUint::from(step), power(255) - 1_u8 - step]);
    let runs = (0..255).flat_map(|bit| [power(bit), power(bit) - 1_u8, power(255) - power(bit)]);
    let edges = around.chain(runs).map(|value: BigUint| {
        std::array::from_fn(|byte| value.to_bytes_le().get(byte).copied().unwrap_or(0))
    });
    edges.chain((0..randoms).map(|index| random("encoding", index))).collect()
}

fn addend<P: Products>(point: &EdwardsPoint) -> Addend {
    decompress::<P>([&point.compress().0].into_iter()).next().flatten().unwrap()
}

/// The points of small order, then random ones with every torsion.
fn points(count: usize) -> Vec<EdwardsPoint> {
    let random = (0..).map(|index| {
        EdwardsPoint::mul_base(&Scalar::from_bytes_mod_order(random("point", index)))
            + EIGHT_TORSION[index % 8]
    });
    EIGHT_TORSION.into_iter().chain(random).take(count).collect()
}

fn field_operations_agree_with_big_integers<P: Products>() {
    let all = encodings(500);
    let value =
        |bytes: &[u8; 32]| -> BigUint { BigUint::from_bytes_le(bytes) % (BigUint::from(1_u8) << 255) % p() };
    for (index, first) in all.iter().enumerate() {
        let second = &all[(index * 31 + 7) % all.len()];
        let (field, other, [a, b]) = (
            Field::from_bytes([first, second]),
            Field::from_bytes([second, second]),
            [first, second].map(value),
        );
        assert_eq!(values(&field), [a.clone(), b.clone()]);
        assert_eq!(values(&field.mul::<P>(&other)), [&a * &b % p(), &b * &b % p()]);
        let eighths = squared::<P>([field, other], 3).map(|field| values(&field));
        assert_eq!(eighths, [[&a, &b], [&b, &b]].map(|lanes| lanes.map(|x| x.pow(8) % p())));
        assert_eq!(values(&field.difference_and_sum()), [(&b + p() - &a) % p(), (&b + &a) % p()]);
        assert_eq!((&field - &other).is_zero(), [a == b, true]);
    }
}

fn products_are_exact_with_every_limb_at_its_bound<P: Products>() {
    for signs in (0..4096).step_by(13) {
        for (m, n) in [(2.0, 2.0), (4.0, 2.0), (1.0, 8.0)] {
            let (a, b) = (Field::extreme(m, signs), Field::extreme(n, signs * 5));
            assert_eq!(
                values(&a.mul::<P>(&b)),
                [0, 1].map(|lane| &values(&a)[lane] * &values(&b)[lane] % p())
            );
        }
        let a = Field::extreme(2.0, signs);
        assert_eq!(values(&squared::<P>([a, a], 1)[1]), values(&a).map(|x| x.pow(2) % p()));
    }
}

// These three also show that a run has the assertions on. They fail in one that does not.

fn a_product_past_the_bound_is_caught<P: Products>() {
    Field::extreme(3.0, 0).scaled(0.0, 1.0).mul::<P>(&Field::extreme(3.0, 0));
}

fn a_square_past_the_bound_is_caught<P: Products>() {
    squared::<P>([Field::extreme(3.0, 0).scaled(1.0, 0.0); 2], 1);
}

fn a_limb_that_is_no_multiple_of_its_unit_is_caught<P: Products>() {
    Field::small(1.0, 1.0).mul::<P>(&Field::small(1.0, 1.0)).scaled(0.5, 1.0).canonical();
}

fn decompression_agrees_with_dalek<P: Products>() {
    let signed = encodings(400).into_iter().flat_map(|bytes| {
        [0, 0x80]
            .map(|sign| std::array::from_fn(|at| if at == 31 { bytes[31] & 0x7f | sign } else { bytes[at] }))
    });
    let all: Vec<[u8; 32]> =
        signed.chain(EIGHT_TORSION.map(|point| point.compress().0)).filter(is_canonical).collect();
    let (base, mut valid) = (points(9)[8], 0);
    for (bytes, ours) in all.iter().zip(decompress::<P>(all.iter())) {
        let theirs = CompressedEdwardsY(*bytes).decompress();
        assert_eq!(ours.is_some(), theirs.is_some(), "{bytes:?}");
        let (Some(ours), Some(theirs)) = (ours, theirs) else { continue };
        // Through a sum with another point, so that a wrong sign cannot cancel out.
        let mut sum = Point::from_addend::<P>(&addend::<P>(&base), false);
        sum.add::<P>(&ours, false);
        assert!(sum.equals::<P>(&addend::<P>(&(base + theirs))), "{bytes:?}");
        assert_eq!(Point::from_addend::<P>(&ours, false).is_small_order::<P>(), theirs.is_small_order());
        valid += 1;
    }
    assert!(valid > all.len() / 3);
}

fn addition_is_complete<P: Products>() {
    let all = points(24);
    for (a, b) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))) {
        for negate in [false, true] {
            let mut sum = Point::from_addend::<P>(&addend::<P>(a), false);
            sum.add::<P>(&addend::<P>(b), negate);
            let expected = if negate { a - b } else { a + b };
            assert!(
                sum.equals::<P>(&addend::<P>(&expected))
                    && !sum.equals::<P>(&addend::<P>(&(expected + EIGHT_TORSION[4])))
            );
        }
    }
}

fn bucket_sums_agree_with_dalek_at_every_width<P: Products>() {
    let all = points(64);
    let addends: Vec<Addend> = all.iter().map(addend::<P>).collect();
    let edges =
        [Scalar::ZERO, Scalar::ONE, -Scalar::ONE, Scalar::from(u128::MAX), Scalar::from(1_u128 << 127)];
    for count in [0, 1, 5, 20, 50, 120, 300, 700, 2000, 4000, 9000] {
        for bits in [128, 253] {
            let scalar = |index: usize| {
                let mut bytes = edges
                    .get(index % 50)
                    .copied()
                    .unwrap_or(Scalar::from_bytes_mod_order(random("scalar", index)))
                    .to_bytes();
                bytes[usize::div_ceil(bits, 8)..].fill(0);
                bytes
            };
            let expected = EdwardsPoint::vartime_multiscalar_mul(
                (0..count).map(scalar).map(Scalar::from_bytes_mod_order),
                (0..count).map(|index| all[index % 61]),
            );
            let terms = (0..count).map(|index| (scalar(index), &addends[index % 61])).collect();
            assert!(
                buckets::sum::<P>(bits, terms).equals::<P>(&addend::<P>(&expected)),
                "{count} scalars of {bits} bits"
            );
        }
    }
}
