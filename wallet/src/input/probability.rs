//! Probabilities, typed in percent and kept in ppm that sum to exactly one.

use potlight_light_client::PPM_TOTAL;

use super::{InputError, fold, number::readings};

/// A probability as it was read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Percent {
    /// The probability, taken as typed.
    pub ppm: u32,
    /// What was meant, if it was typed as a fraction of one by mistake.
    pub perhaps_ppm: Option<u32>,
}

/// Reads a percentage. `0.6` is 0.6 %, never rescaled, and comes with a suggestion.
pub fn percent(typed: &str) -> Result<Percent, InputError> {
    let text = fold(typed);
    let number = text.trim_matches('%');
    // A grouped number would be at least 1,000 %, so a mark is always the decimal one where it can be.
    let (as_decimal, as_whole) = readings(number)?;
    let ppm = as_decimal.or(as_whole).ok_or(InputError::Grouping)?.scaled(4, "0.0001 %")?;
    let ppm = u32::try_from(ppm).ok().filter(|ppm| *ppm <= PPM_TOTAL).ok_or(InputError::OverCertainty)?;
    let may_be_fraction = number.len() == text.len() && (1..PPM_TOTAL / 100).contains(&ppm);
    Ok(Percent { ppm, perhaps_ppm: may_be_fraction.then(|| ppm * 100) })
}

/// Splits `total` in proportion to `weights`, or equally if they are all zero.
fn apportion(total: u32, weights: &[u32]) -> Vec<u32> {
    let sum: u64 = weights.iter().copied().map(u64::from).sum();
    let (mut so_far, mut given) = (0, 0);
    // Rounding the running sum instead of each share makes the shares add up exactly.
    let share = |weight: &u32| {
        so_far += if sum == 0 { 1 } else { u64::from(*weight) };
        let due = (u64::from(total) * so_far / if sum == 0 { weights.len() as u64 } else { sum }) as u32;
        due - std::mem::replace(&mut given, due)
    };
    weights.iter().map(share).collect()
}

/// Equal probabilities for `outcomes`, as nearly as whole ppm allow.
pub fn equal_shares(outcomes: usize) -> Vec<u32> {
    apportion(PPM_TOTAL, &vec![1; outcomes])
}

/// Sets one probability, and makes the others absorb the difference in proportion.
///
/// Those that the person has `fixed` are left alone as long as the rest can absorb it, so that
/// typing 50, 30 and 20 one after another gives just that.
pub fn rebalance(probs_ppm: &[u32], fixed: &[bool], outcome: usize, ppm: u32) -> Vec<u32> {
    let mut probs = probs_ppm.to_vec();
    let others = || (0..probs_ppm.len()).filter(|other| *other != outcome);
    if outcome >= probs.len() || others().next().is_none() {
        return probs;
    }
    probs[outcome] = ppm.min(PPM_TOTAL);
    let (held, free): (Vec<usize>, Vec<usize>) = others().partition(|other| fixed.get(*other) == Some(&true));
    let (left, held_sum) = (PPM_TOTAL - probs[outcome], held.iter().map(|other| probs_ppm[*other]).sum());
    let for_held = if free.is_empty() { left } else { left.min(held_sum) };
    for (group, total) in [(held, for_held), (free, left - for_held)] {
        let weights: Vec<u32> = group.iter().map(|other| probs_ppm[*other]).collect();
        group.into_iter().zip(apportion(total, &weights)).for_each(|(other, share)| probs[other] = share);
    }
    probs
}
