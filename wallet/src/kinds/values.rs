//! Reads fields as scripts write them: amounts in mT, and probabilities as fractions of 1, with nothing rounded.

use potlight_light_client::{
    PPM_TOTAL,
    cbor::{Cbor, Tree},
};

use super::{CHANGES, Type};
use crate::{format::visible, input};

/// An amount in mT, unless it names its unit, as `1.5 trust` does.
pub fn mtrust(text: &str) -> Result<u64, String> {
    if text.ends_with(char::is_alphabetic) {
        return input::amount(text).map_err(|error| error.to_string());
    }
    whole(text).map_err(|_| {
        "a bare amount is a whole number of mT, from 0 to 2⁶⁴ − 1; for trust, write `1.5 trust`".into()
    })
}

fn whole<T: std::str::FromStr>(text: &str) -> Result<T, String> {
    let number = text.trim().replace('_', "").parse();
    number.map_err(|_| "expected a whole number, in digits alone, that is not too large".into())
}

/// A decimal such as `0.25` or `1e-06`, in ppm.
fn fraction(text: &str) -> Result<u32, String> {
    let wrong =
        || format!("`{:.24}` is no fraction from 0 to 1 with a decimal point, such as 0.7", visible(text));
    let (mantissa, exponent) = text.trim().split_once(['e', 'E']).unwrap_or((text.trim(), "0"));
    let (units, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (digits, exponent) = ([units, decimals].concat(), exponent.parse::<i16>().map_err(|_| wrong())?);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(wrong());
    }
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Ok(0);
    }
    let zeros = 6 + i64::from(exponent) + units.len() as i64 - significant.len() as i64;
    let zeros = u32::try_from(zeros)
        .map_err(|_| format!("`{text:.24}` is finer than a millionth, and is not rounded"))?;
    let ppm =
        significant.parse::<u32>().ok().and_then(|number| number.checked_mul(10_u32.checked_pow(zeros)?));
    ppm.filter(|ppm| *ppm <= PPM_TOTAL).ok_or_else(wrong)
}

/// Fractions that add up to exactly 1, in ppm.
pub fn fractions(texts: &[String]) -> Result<Vec<u32>, String> {
    let ppm = texts.iter().map(|text| fraction(text)).collect::<Result<Vec<_>, _>>()?;
    match ppm.iter().copied().map(u64::from).sum::<u64>() {
        1_000_000 => Ok(ppm),
        sum => Err(format!(
            "they add up to {}, and must add up to 1, with one for each outcome",
            sum as f64 / 1e6
        )),
    }
}

/// Whole ppm that add up to a million.
pub(super) fn parts_per_million(texts: &[String]) -> Result<Vec<u8>, String> {
    let ppm = texts.iter().map(|text| whole(text)).collect::<Result<Vec<u32>, _>>()?;
    match ppm.iter().copied().map(u64::from).sum::<u64>() {
        1_000_000 => Ok(ppm.to_cbor()),
        sum => Err(format!("they add up to {sum}, and must add up to 1000000")),
    }
}

fn place_among<'a>(text: &str, words: impl Iterator<Item = &'a str> + Clone) -> Result<usize, String> {
    let plain = |word: &str| word.to_lowercase().replace(['-', '_', ' '], "");
    let place = words.clone().position(|word| plain(word) == plain(text));
    place.ok_or_else(|| format!("expected one of {}", Vec::from_iter(words).join(", ")))
}

pub(super) fn change(text: &str) -> Result<usize, String> {
    place_among(text, CHANGES.iter().map(|(name, _)| *name))
}

/// An outcome's number. A label goes first, since one may itself be a number, and `#1` is always a number.
pub(super) fn winner(text: &str, outcomes: &[String]) -> Result<u32, String> {
    let alike =
        Vec::from_iter((0..outcomes.len()).filter(|at| outcomes[*at].to_lowercase() == text.to_lowercase()));
    let by_label = outcomes
        .iter()
        .position(|label| label == text)
        .or(alike.first().copied().filter(|_| alike.len() == 1));
    let by_number = text
        .trim_start_matches('#')
        .parse::<usize>()
        .ok()
        .filter(|number| outcomes.is_empty() || *number < outcomes.len());
    match (
        by_label
            .filter(|_| !text.starts_with('#') || by_number.is_none())
            .or(by_number)
            .and_then(|at| u32::try_from(at).ok()),
        outcomes,
    ) {
        (Some(winner), _) => Ok(winner),
        (None, []) => {
            Err("no open question is known for it, so only an outcome's number can be given".into())
        }
        (None, _) => Err(format!("the outcomes are {:.300}", visible(&outcomes.join(", ")))),
    }
}

fn each<T: Cbor>(
    texts: &[String],
    read: fn(&str) -> Result<T, input::InputError>,
) -> Result<Vec<u8>, String> {
    texts
        .iter()
        .map(|text| read(text))
        .collect::<Result<Vec<T>, _>>()
        .map(|items| items.to_cbor())
        .map_err(|error| error.to_string())
}

/// A field's encoding.
pub(super) fn encode(holds: Type, texts: &[String], outcomes: &[String]) -> Result<Vec<u8>, String> {
    let text = match texts {
        _ if holds.is_list() => "",
        [text] => text,
        _ => return Err("it takes one value".into()),
    };
    let said = |error: input::InputError| error.to_string();
    Ok(match holds {
        Type::Key => input::public_key(text).map_err(said)?.to_cbor(),
        Type::Keys => each(texts, input::public_key)?,
        Type::Id | Type::Question(_) => input::id(text).map_err(said)?.to_cbor(),
        Type::Blocks => each(texts, input::id)?,
        Type::Oid => input::git_oid(text).map_err(said)?.to_cbor(),
        Type::Trust => mtrust(text)?.to_cbor(),
        Type::Height => input::height(text).map_err(said)?.to_cbor(),
        Type::Number => whole::<u64>(text)?.to_cbor(),
        Type::Time => whole::<i64>(text)?.to_cbor(),
        Type::Winner => winner(text, outcomes)?.to_cbor(),
        Type::Probs => fractions(texts)?.to_cbor(),
        Type::Chance => fraction(text).map(|ppm| vec![ppm, PPM_TOTAL - ppm])?.to_cbor(),
        Type::Text | Type::NormName | Type::ConflictId => text.to_owned().to_cbor(),
        Type::Texts => texts.to_vec().to_cbor(),
        Type::Word(words) => words[place_among(text, words.iter().copied())?].to_owned().to_cbor(),
        Type::Change => (change(text)? as u64).to_cbor(),
    })
}

impl Type {
    /// A value as it would be given.
    pub fn texts(self, value: &Tree) -> Vec<String> {
        match (self, value) {
            (Self::Chance, Tree::List(both)) => {
                both.iter().take(1).flat_map(|first| self.texts(first)).collect()
            }
            (_, Tree::List(items)) => items.iter().flat_map(|item| self.texts(item)).collect(),
            (Self::Probs | Self::Chance, Tree::Number(ppm)) => vec![(*ppm as f64 / 1e6).to_string()],
            (Self::Change, Tree::Number(number)) => {
                Vec::from_iter(CHANGES.get(*number as usize).map(|(name, _)| (*name).into()))
            }
            (_, Tree::Number(number)) => vec![number.to_string()],
            (_, Tree::Bytes(bytes)) => vec![hex::encode(bytes)],
            (_, Tree::Text(text)) => vec![text.clone()],
            (_, Tree::Fields(_) | Tree::Null) => Vec::new(),
        }
    }
}
