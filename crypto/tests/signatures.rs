//! One signature gets the same verdict alone and in any batch, crafted ones included.

#![cfg(not(target_arch = "wasm32"))]

use curve25519_dalek::{EdwardsPoint, Scalar, constants::EIGHT_TORSION};
use potlight_crypto::{
    BatchVerifierOn, Claims, Dalek, FusedLanes, Hash, PublicKey, Signature, SigningKey, TwoLanes, verify,
};
use proptest::{prelude::*, test_runner::RngSeed};
use sha2::{Digest, Sha512};

type Claim = (PublicKey, Hash, Signature);

fn honest(n: usize, keys: usize) -> Claim {
    let key = SigningKey::from_seed(&Hash::of(&[&(n % keys).to_le_bytes()]).0);
    let digest = Hash::of(&[b"message", &n.to_le_bytes()]);
    (key.public(), digest, key.sign(&digest.0))
}

/// Solves for `S` given any encodings of `A = [a]B + torsion` and `R = [r]B + torsion`.
fn crafted(a: u64, key: [u8; 32], r: u64, r_bytes: [u8; 32]) -> Claim {
    let digest = Hash::of(&[b"crafted"]);
    let k = Sha512::new().chain_update(r_bytes).chain_update(key).chain_update(digest.0).finalize();
    let s = Scalar::from(r) + Scalar::from_bytes_mod_order_wide(&k.into()) * Scalar::from(a);
    (PublicKey(key), digest, Signature([r_bytes, s.to_bytes()].concat().try_into().unwrap()))
}

fn point(multiple: u64, torsion: usize) -> [u8; 32] {
    (EdwardsPoint::mul_base(&Scalar::from(multiple)) + EIGHT_TORSION[torsion]).compress().0
}

fn first_invalid(claims: &[Claim]) -> Option<usize> {
    let mut packed = Claims::default();
    claims.iter().for_each(|(key, digest, signature)| packed.push(key, digest, signature));
    let first = BatchVerifierOn::<Dalek>::default().first_invalid(&packed);
    assert_eq!(BatchVerifierOn::<TwoLanes>::default().first_invalid(&packed), first);
    assert_eq!(BatchVerifierOn::<FusedLanes>::default().first_invalid(&packed), first);
    first
}

fn assert_verdict(claim: Claim, valid: bool) {
    assert_eq!(verify(&claim.0, &claim.1.0, &claim.2), valid);
    for size in [1, 9, 300] {
        let mut claims: Vec<_> = (0..size).map(|n| honest(n, 4)).collect();
        claims[size / 2] = claim;
        assert_eq!(first_invalid(&claims), (!valid).then_some(size / 2), "in a batch of {size}");
    }
}

fn shift_s(claim: &mut Claim, by: Scalar) {
    let s = Scalar::from_bytes_mod_order(claim.2.0[32..].try_into().unwrap()) + by;
    claim.2.0[32..].copy_from_slice(s.as_bytes());
}

#[test]
fn torsion_in_r_or_the_key_is_accepted() {
    for torsion in 0..8 {
        assert_verdict(crafted(5, point(5, 0), 7, point(7, torsion)), true);
        assert_verdict(crafted(5, point(5, torsion), 7, point(7, 0)), true);
        assert_verdict(crafted(5, point(5, 0), 0, point(0, torsion)), true);
    }
}

#[test]
fn a_small_order_key_is_refused() {
    for torsion in 0..8 {
        assert_verdict(crafted(0, point(0, torsion), 7, point(7, 0)), false);
    }
}

#[test]
fn a_non_canonical_r_is_refused() {
    let near_p = |low: u8, high: u8| [&[low][..], &[0xff; 30], &[high]].concat().try_into().unwrap();
    let mut negative_zero = point(0, 0);
    negative_zero[31] |= 0x80;
    for r in [near_p(0xed, 0x7f), near_p(0xee, 0x7f), near_p(0xee, 0xff), near_p(0xec, 0xff), negative_zero] {
        assert_verdict(crafted(5, point(5, 0), 0, r), false);
    }
}

#[test]
fn an_unreduced_s_is_refused() {
    let mut claim = honest(0, 1);
    let mut carry = 1;
    for (byte, order_less_one) in claim.2.0[32..].iter_mut().zip((-Scalar::ONE).to_bytes()) {
        carry += u16::from(*byte) + u16::from(order_less_one);
        (*byte, carry) = (carry as u8, carry >> 8);
    }
    assert_verdict(claim, false);
}

#[test]
fn two_errors_cannot_cancel() {
    let mut claims: Vec<_> = (0..20).map(|n| honest(n, 1)).collect();
    shift_s(&mut claims[4], Scalar::ONE);
    shift_s(&mut claims[11], -Scalar::ONE);
    assert_eq!(first_invalid(&claims), Some(4));
}

#[test]
fn a_verifier_can_be_used_again_past_the_size_of_its_key_cache() {
    let mut verifier = BatchVerifierOn::<TwoLanes>::default();
    let small_order = crafted(0, point(0, 1), 7, point(7, 0));
    for keys in [0..2500, 2000..4500, 0..100] {
        let (mut packed, count) = (Claims::default(), keys.len());
        for (key, digest, signature) in keys.map(|n| honest(n, usize::MAX)).chain([small_order]) {
            packed.push(&key, &digest, &signature);
        }
        assert_eq!(verifier.first_invalid(&packed), Some(count));
    }
}

#[test]
fn an_empty_batch_holds() {
    assert_eq!(first_invalid(&[]), None);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_batch_names_the_first_claim_that_fails_alone(
        size in 1..260usize,
        keys in 1..300usize,
        flips in prop::collection::vec((any::<usize>(), 0..1024usize), 0..3),
    ) {
        let mut claims: Vec<_> = (0..size).map(|n| honest(n, keys)).collect();
        for (position, bit) in flips {
            let (key, digest, signature) = &mut claims[position % size];
            let mut bytes = key.0.iter_mut().chain(&mut digest.0).chain(&mut signature.0);
            *bytes.nth(bit / 8).unwrap() ^= 1 << (bit % 8);
        }
        let alone = claims.iter().position(|(key, digest, signature)| !verify(key, &digest.0, signature));
        prop_assert_eq!(first_invalid(&claims), alone);
    }
}
