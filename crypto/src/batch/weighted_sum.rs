//! `Σ weight · value` as a plain integer, reduced modulo the group order once instead of at every term.

use curve25519_dalek::Scalar;

/// 128-bit weights times 512-bit values, with room for 2⁶⁴ terms.
const WORDS: usize = 22;

/// Column `i` counts in units of `2^(32 i)`. Each term adds less than 2³⁴ to it, so 2³⁰ terms fit uncarried.
#[derive(Clone, Default)]
pub(super) struct WeightedSum([u64; WORDS]);

impl WeightedSum {
    /// Adds `weight · value`, where `value` is a little-endian integer of at most 64 bytes.
    pub(super) fn add<const N: usize>(&mut self, weight: u128, value: &[u8; N]) {
        for row in 0..4 {
            let (factor, mut carry) = (u64::from((weight >> (32 * row)) as u32), 0);
            for (column, word) in value.as_chunks().0.iter().enumerate() {
                let product = factor * u64::from(u32::from_le_bytes(*word)) + carry;
                self.0[row + column] += product & 0xffff_ffff;
                carry = product >> 32;
            }
            self.0[row + N / 4] += carry;
        }
    }

    pub(super) fn reduce(&self) -> Scalar {
        let (mut bytes, mut carry) = ([0; 96], 0);
        for (column, word) in self.0.iter().zip(bytes.as_chunks_mut().0) {
            carry += column;
            (*word, carry) = ((carry as u32).to_le_bytes(), carry >> 32);
        }
        // The top 64 bytes are reduced to 32, which then stand above the lowest 32.
        let top = Scalar::from_bytes_mod_order_wide(bytes.last_chunk().expect("96 bytes have a last 64"));
        bytes[32..64].copy_from_slice(top.as_bytes());
        Scalar::from_bytes_mod_order_wide(bytes.first_chunk().expect("96 bytes have a first 64"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_scalar_arithmetic_at_the_extremes() {
        let (mut sum, mut expected) = (WeightedSum::default(), Scalar::ZERO);
        for step in 0..5000_u32 {
            let (weight, value) = (u128::MAX - u128::from(step).pow(3), [0xff - (step % 3) as u8; 64]);
            sum.add(weight, &value);
            expected += Scalar::from(weight) * Scalar::from_bytes_mod_order_wide(&value);
            assert_eq!(sum.reduce(), expected);
        }
    }
}
