//! Decimal numbers under either convention for the decimal mark.

use potlight_light_client::pasted;

use super::{InputError, fold, script::DECIMAL_MARK};
use crate::format;

const DECIMAL_MARKS: [char; 3] = ['.', ',', DECIMAL_MARK];
/// Marks that only ever group digits.
const GROUPING: [char; 3] = [' ', '\'', '_'];

/// One way to read a number: its whole digits and its fraction digits.
pub(super) struct Reading(String, String);

impl Reading {
    /// The number in units of `10^-places`.
    pub(super) fn scaled(&self, places: usize, step: &'static str) -> Result<u64, InputError> {
        let fraction = self.1.trim_end_matches('0');
        let zeros = places.checked_sub(fraction.len()).ok_or(InputError::TooPrecise(step))?;
        ["0", &self.0, fraction, &"0".repeat(zeros)].concat().parse().map_err(|_| InputError::TooLarge)
    }
}

fn ungroup(whole: &str) -> Option<String> {
    let mut marks = whole.chars().filter(|c| !c.is_ascii_digit());
    let Some(mark) = marks.next() else { return Some(whole.into()) };
    let groups: Vec<&str> = whole.split(mark).collect();
    let (first, middle, last) = (groups[0], &groups[1..groups.len() - 1], groups[groups.len() - 1]);
    // In India all groups but the last are pairs: 12,34,567.
    let has_groups_of =
        |size| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size);
    let is_regular = marks.all(|other| other == mark)
        && mark != DECIMAL_MARK
        && !first.starts_with('0')
        && last.len() == 3
        && (has_groups_of(3) || has_groups_of(2));
    is_regular.then(|| groups.concat())
}

/// The number with its last `.` or `,` as the decimal mark, and with every mark as grouping. At least one exists.
pub(super) fn readings(number: &str) -> Result<(Option<Reading>, Option<Reading>), InputError> {
    let number = number.trim().strip_prefix('+').unwrap_or(number.trim());
    let is_numeric = |text: &str| {
        text.contains(|c: char| c.is_ascii_digit())
            && text.chars().all(|c| c.is_ascii_digit() || DECIMAL_MARKS.contains(&c) || GROUPING.contains(&c))
    };
    if !is_numeric(number) {
        return Err(match number.split_once('e') {
            _ if number.is_empty() => InputError::Empty,
            _ if number.strip_prefix('-').is_some_and(is_numeric) => InputError::Negative,
            Some((mantissa, exponent)) if is_numeric(mantissa) && exponent.parse::<i64>().is_ok() => {
                InputError::Exponent
            }
            _ => InputError::NotANumber,
        });
    }
    let as_decimal = number.rmatch_indices(DECIMAL_MARKS).next().and_then(|(at, mark)| {
        let (whole, fraction) = (&number[..at], &number[at + mark.len()..]);
        let is_plain = !whole.contains(mark) && fraction.bytes().all(|byte| byte.is_ascii_digit());
        Some(Reading(ungroup(whole).filter(|_| is_plain)?, fraction.into()))
    });
    let as_whole = ungroup(number).map(|digits| Reading(digits, String::new()));
    if as_decimal.is_none() && as_whole.is_none() {
        Err(InputError::Grouping)
    } else {
        Ok((as_decimal, as_whole))
    }
}

/// Chinese and Japanese also group by four: `1,0000`.
fn in_myriads(number: &str) -> Option<Reading> {
    let (first, last) = number.trim().split_once(',')?;
    let digits = [first, last].concat();
    let is_grouped = (1..=4).contains(&first.len()) && !first.starts_with('0') && last.len() == 4;
    // With any other last digit it has too many decimals, and is refused for that.
    (is_grouped && last.ends_with('0') && digits.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| Reading(digits, String::new()))
}

/// An amount in mT, typed in trust unless it ends in `mT`.
pub fn amount(typed: &str) -> Result<u64, InputError> {
    let text = fold(typed);
    let (number, places) =
        match ["millitrust", "mtrust", "mt"].iter().find_map(|unit| text.strip_suffix(unit)) {
            Some(number) => (number, 0),
            None => (text.strip_suffix("trust").unwrap_or(&text), 3),
        };
    let scaled = |reading: Option<Reading>| {
        reading.map(|reading| reading.scaled(places, "0.001 trust, which is 1 mT"))
    };
    let (as_decimal, as_whole) = readings(number)?;
    match (scaled(as_decimal), scaled(as_whole.or_else(|| in_myriads(number).filter(|_| places > 0)))) {
        (Some(Ok(small)), Some(Ok(large))) => Err(InputError::Ambiguous {
            small: format::trust(small),
            large: format::trust(large),
            small_form: format!("{small} mT"),
            large_form: format!("{} trust", large / 1000),
        }),
        (_, Some(only)) | (Some(only), None) => only,
        (None, None) => Err(InputError::Grouping),
    }
}

/// An [`amount`] that an account with `balance` can pay.
pub fn amount_within(typed: &str, balance: u64) -> Result<u64, InputError> {
    amount(typed).and_then(|amount| {
        if amount <= balance { Ok(amount) } else { Err(InputError::OverBalance(format::trust(balance))) }
    })
}

/// A count, or a height.
pub fn whole_number(typed: &str) -> Result<u64, InputError> {
    let (as_decimal, as_whole) = readings(&fold(typed))?;
    as_whole.or(as_decimal).ok_or(InputError::Grouping)?.scaled(0, "one block")
}

/// A height or a number of blocks as a sentence has it: `block 1,002.`, `#1002` or `100 blocks`.
pub fn height(typed: &str) -> Result<u64, InputError> {
    let text = fold(typed);
    let mut number = pasted::trim(&text);
    for label in ["block", "height", "no.", ":", "#"] {
        number = number.strip_prefix(label).unwrap_or(number).trim_start();
    }
    whole_number(["blocks", "block"].iter().find_map(|unit| number.strip_suffix(unit)).unwrap_or(number))
}
