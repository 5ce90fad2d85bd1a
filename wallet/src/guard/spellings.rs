//! The bytes that text could be a spelling of.

use base64::{Engine, engine::general_purpose::STANDARD};
use potlight_crypto::PublicKey;
use zeroize::Zeroizing;

use super::PIECE_BYTES;
use crate::input;

pub(super) type Bytes = Zeroizing<Vec<u8>>;

fn is_base64(c: char) -> bool {
    c.is_ascii_alphanumeric() || "+/-_".contains(c)
}

/// All that `text` could be an encoding of. What stands around or inside a secret only adds other bytes beside it.
pub(super) fn anywhere(text: &str) -> Vec<Bytes> {
    let folded = Zeroizing::new(input::fold(text));
    let digits = || words(&folded).map(|word| word.strip_prefix("0x").unwrap_or(word));
    // Without the labels and line numbers that may stand between its groups.
    let groups = digits().filter(|word| word.len() >= 4 && word.bytes().all(|byte| byte.is_ascii_hexdigit()));
    let long_words = text.split(|c| !is_base64(c)).filter(|word| word.len() >= 3 * PIECE_BYTES);
    let numbers = || words(&folded).filter_map(|number| number.parse().ok());
    let signed =
        folded.split(|c: char| !c.is_ascii_digit() && c != '-').filter_map(|number| number.parse().ok());
    from_hex(digits().flat_map(str::bytes))
        .chain(from_hex(groups.flat_map(str::bytes)))
        .chain(from_base64(text.bytes()))
        .chain(long_words.filter_map(|word| from_base64(word.bytes()).next()))
        .chain(from_addresses(&folded))
        // JSON writes a typed array with an index before each byte.
        .chain((0..2).map(|skip| gathered(numbers().skip(skip).step_by(2))))
        .chain([gathered(numbers()), gathered(signed.map(i8::cast_unsigned)), from_escapes(text.as_bytes())])
        .collect()
}

/// The keys and seeds that `text` could hold as one word each, or as all of it. There are few.
pub(super) fn in_one_piece(text: &str) -> Vec<Bytes> {
    let (folded, mut unbroken) = (Zeroizing::new(input::fold(text)), Zeroizing::new(text.to_owned()));
    unbroken.retain(|c| !c.is_whitespace());
    let runs = |is_digit: fn(char) -> bool, lengths: std::ops::RangeInclusive<usize>| {
        let runs = [text, &unbroken].into_iter().flat_map(move |text| text.split(move |c| !is_digit(c)));
        runs.filter(move |run| lengths.contains(&run.len()))
    };
    from_addresses(&folded)
        .chain(runs(|c| c.is_ascii_hexdigit(), 64..=128).filter_map(|run| from_hex(run.bytes()).next()))
        .chain(runs(is_base64, 43..=88).filter_map(|run| from_base64(run.bytes()).next()))
        .collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty())
}

/// A private key that was taken for a public one gets shown as an address.
fn from_addresses(text: &str) -> impl Iterator<Item = Bytes> {
    words(text).filter_map(|word| PublicKey::from_address(word).ok()).map(|key| key.0.to_vec().into())
}

/// A byte string as Python prints one.
fn from_escapes(mut text: &[u8]) -> Bytes {
    let mut bytes = Bytes::new(Vec::with_capacity(text.len()));
    loop {
        let mut byte = [0];
        (byte[0], text) = match text {
            [b'\\', b'x', high, low, rest @ ..] if hex::decode_to_slice([*high, *low], &mut byte).is_ok() => {
                (byte[0], rest)
            }
            [b'\\', b'n', rest @ ..] => (b'\n', rest),
            [b'\\', b'r', rest @ ..] => (b'\r', rest),
            [b'\\', b't', rest @ ..] => (b'\t', rest),
            [b'\\', itself, rest @ ..] | [itself, rest @ ..] => (*itself, rest),
            [] => return bytes,
        };
        bytes.push(byte[0]);
    }
}

/// The buffer is sized first, since growing would leave an unwiped copy behind.
fn gathered(bytes: impl Iterator<Item = u8> + Clone) -> Bytes {
    let mut all = Bytes::new(Vec::with_capacity(bytes.clone().count()));
    all.extend(bytes);
    all
}

/// The hex digits of `text` as bytes, from the first digit and from the second.
pub(super) fn from_hex(text: impl Iterator<Item = u8> + Clone) -> impl Iterator<Item = Bytes> {
    let digits = gathered(text.filter_map(|byte| char::from(byte).to_digit(16)).map(|digit| digit as u8));
    (0..2.min(digits.len()))
        .map(move |skip| gathered(digits[skip..].as_chunks().0.iter().map(|[high, low]| high << 4 | low)))
}

/// The same for either base64 alphabet, from each of the first four characters.
fn from_base64(text: impl Iterator<Item = u8> + Clone) -> impl Iterator<Item = Bytes> {
    let standard = |byte| match byte {
        b'-' => b'+',
        b'_' => b'/',
        _ => byte,
    };
    let digits = gathered(text.filter(|byte| is_base64(char::from(*byte))).map(standard).chain(*b"AAA"));
    (0..4).map(move |skip| {
        STANDARD.decode(digits[skip..].as_chunks::<4>().0.as_flattened()).unwrap_or_default().into()
    })
}
