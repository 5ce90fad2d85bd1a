//! Probabilities, typed in percent and kept in ppm that sum to exactly one.

use potlight_light_client::PPM_TOTAL;

use super::{InputError, fold, number::readings};
use crate::format;

const STEP: &str = "0.0001 %";
const FRACTION_SIGNS: [(&str, &str); 9] = [
    ("½", "1/2"),
    ("⅓", "1/3"),
    ("⅔", "2/3"),
    ("¼", "1/4"),
    ("¾", "3/4"),
    ("⅕", "1/5"),
    ("⅙", "1/6"),
    ("⅛", "1/8"),
    ("⅒", "1/10"),
];

/// A probability as it was read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Percent {
    /// The probability, taken as typed.
    pub ppm: u32,
    /// What was meant, if it was typed as a fraction of one by mistake.
    pub perhaps_ppm: Option<u32>,
}

/// Reads a percentage, or a share such as `1 in 200` or `1/4` to the nearest ppm.
/// `0.6` is 0.6 %, never rescaled, and comes with a suggestion. Odds such as `3:1` get a question.
pub fn percent(typed: &str) -> Result<Percent, InputError> {
    let mut text = fold(typed).replace("-in-", " in ").replace("per cent", "%").replace("percent", "%");
    for (sign, fraction) in FRACTION_SIGNS {
        text = text.replace(sign, &[" ", fraction].concat());
    }
    let text = text.trim();
    if let Some(ppm) = mixed_percent(text.trim_end_matches('%')) {
        return Ok(Percent { ppm, perhaps_ppm: None });
    }
    if let Some(sides) = two_sides(text, &["/", "out of", "in", "of"]) {
        let (part, whole) = sides?;
        // "40/60" is as often two percentages as it is a fraction.
        if text.contains('/') && part + whole == 100 * u128::from(PPM_TOTAL) {
            let ppm = share(part, part + whole)?;
            return match part == whole {
                true => Ok(Percent { ppm, perhaps_ppm: None }),
                false => Err(either(ppm, share(part, whole).unwrap_or(PPM_TOTAL - ppm))),
            };
        }
        return Ok(Percent { ppm: share(part, whole)?, perhaps_ppm: None });
    }
    if let Some(sides) = two_sides(text, &[":", "to"]) {
        let (first, second) = sides?;
        let ppm = share(first, first + second)?;
        return if first == second {
            Ok(Percent { ppm, perhaps_ppm: None })
        } else {
            Err(either(ppm, PPM_TOTAL - ppm))
        };
    }
    let number = text.trim_matches('%');
    // A grouped number would be at least 1,000 %, so a mark is always the decimal one where it can be.
    let (as_decimal, as_whole) = readings(number)?;
    let ppm = as_decimal.or(as_whole).ok_or(InputError::Grouping)?.scaled(4, STEP)?;
    let ppm = u32::try_from(ppm).ok().filter(|ppm| *ppm <= PPM_TOTAL).ok_or(InputError::OverCertainty)?;
    let may_be_fraction = number.len() == text.len() && (1..PPM_TOTAL / 100).contains(&ppm);
    Ok(Percent { ppm, perhaps_ppm: may_be_fraction.then(|| ppm * 100) })
}

/// A percentage such as `33 1/3`.
fn mixed_percent(text: &str) -> Option<u32> {
    let (whole, fraction) = text.split_once(' ')?;
    let (part, of) = fraction.split_once('/')?;
    let [whole, part, of] = [whole, part, of].map(|number| number.trim().parse::<u8>().ok().map(u128::from));
    // Three digits after a space would be a group of thousands.
    let (whole, part, of) = (whole?, part.filter(|_| fraction.trim().find('/') < Some(3))?, of?);
    share(whole * of + part, 100 * of).ok().filter(|_| part < of)
}

fn either(one_ppm: u32, other_ppm: u32) -> InputError {
    InputError::Odds { one: format::exact_percent(one_ppm), other: format::exact_percent(other_ppm) }
}

/// The numbers on both sides of one of `joints`, in millionths.
fn two_sides(text: &str, joints: &[&str]) -> Option<Result<(u128, u128), InputError>> {
    let (first, second) = joints.iter().find_map(|joint| text.split_once(joint))?;
    let side = |number: &str| {
        let (as_decimal, as_whole) = readings(if number.trim() == "one" { "1" } else { number })?;
        // Nobody means "1 in 1.5" by "1 in 1,500".
        as_whole.or(as_decimal).ok_or(InputError::Grouping)?.scaled(6, STEP).map(u128::from)
    };
    let sides = side(first).and_then(|first| Ok((first, side(second)?)));
    Some(sides.map_err(|error| if error == InputError::Empty { InputError::NotANumber } else { error }))
}

fn share(part: u128, whole: u128) -> Result<u32, InputError> {
    let ppm = (part * u128::from(PPM_TOTAL) + whole / 2).checked_div(whole).ok_or(InputError::NotANumber)?;
    match u32::try_from(ppm) {
        _ if part > whole => Err(InputError::OverCertainty),
        // Rounding must not make a certainty of what is none.
        Ok(0 | PPM_TOTAL) if part != 0 && part != whole => Err(InputError::TooPrecise(STEP)),
        ppm => ppm.map_err(|_| InputError::OverCertainty),
    }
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

/// The probabilities that a person has `set`, exactly, with the rest of 100 % shared among the other outcomes in
/// proportion to `initial`. If all are set, or those that are exceed 100 %, the sum is theirs to mend.
pub fn distribute(initial: &[u32], set: &[Option<u32>]) -> Vec<u32> {
    let rest = PPM_TOTAL.saturating_sub(set.iter().flatten().fold(0, |sum, ppm| ppm.saturating_add(sum)));
    let weights =
        Vec::from_iter(initial.iter().zip(set).filter(|(_, set)| set.is_none()).map(|(ppm, _)| *ppm));
    let mut shares = apportion(rest, &weights).into_iter();
    set.iter().map(|set| set.or_else(|| shares.next()).unwrap_or(0)).collect()
}

/// What is wrong with the sum of some probabilities, if it is not 100 %.
pub fn sum_problem(probs_ppm: &[u32]) -> Option<String> {
    let sum = probs_ppm.iter().fold(0, |sum, ppm| ppm.saturating_add(sum));
    let advice = if sum < PPM_TOTAL { "Add" } else { "Take away" };
    let (shown, gap) = (format::exact_percent(sum), format::exact_percent(sum.abs_diff(PPM_TOTAL)));
    (sum != PPM_TOTAL)
        .then(|| format!("These add up to {shown} %. {advice} {gap} %, or empty a box to give it the rest."))
}
