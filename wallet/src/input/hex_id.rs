//! Keys, ids and git oids.

use potlight_crypto::{Hash, PublicKey, phrase};

use super::{InputError, fold};

/// Whether text has the look of a recovery phrase, and so must not be searched for, linked to or sent.
pub fn looks_like_phrase(typed: &str) -> bool {
    let words = words_listed(typed);
    // The slack is for slips of the hand, and for a few words around the phrase.
    let listed = words.iter().filter(|is_listed| **is_listed).count();
    listed >= 9 && listed * 3 >= words.len() * 2
}

/// Whether prose has a recovery phrase inside. Many of the list's words are common, so it takes twelve in a row.
pub fn contains_phrase(typed: &str) -> bool {
    words_listed(typed).split(|is_listed| !is_listed).any(|run| run.len() >= 12)
}

/// For each word, whether recovery phrases use it.
fn words_listed(typed: &str) -> Vec<bool> {
    fold(typed)
        .split(|c: char| !c.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(phrase::is_word)
        .collect()
}

fn digits(typed: &str) -> Result<String, InputError> {
    if !typed.contains("#/") && looks_like_phrase(typed) {
        Err(InputError::Secret)
    } else {
        bare_digits(typed)
    }
}

/// An id that a link carries. Nobody typed it, so it is not compared with the list of recovery words.
pub fn id_in_link(text: &str) -> Result<Hash, InputError> {
    let digits = bare_digits(text)?;
    digits.parse().map_err(|_| InputError::HexLength { expected: "64", found: digits.len() })
}

/// The digits alone: from a link, the last part of its route.
fn bare_digits(typed: &str) -> Result<String, InputError> {
    let text = fold(typed);
    let route = text.split_once("#/").map(|(_, route)| route.split('?').next().unwrap_or_default());
    let part =
        route.map_or(&*text, |route| route.trim_end_matches('/').rsplit('/').next().unwrap_or_default());
    let digits = part.strip_prefix("0x").unwrap_or(part).replace(' ', "");
    match digits.chars().find(|c| !c.is_ascii_hexdigit()) {
        Some(stray) => Err(InputError::NotHex(stray)),
        None if digits.is_empty() => Err(InputError::Empty),
        None => Ok(digits),
    }
}

/// An id of 64 hex digits.
pub fn id(typed: &str) -> Result<Hash, InputError> {
    let digits = digits(typed)?;
    digits.parse().map_err(|_| InputError::HexLength { expected: "64", found: digits.len() })
}

/// A public key of 64 hex digits.
pub fn public_key(typed: &str) -> Result<PublicKey, InputError> {
    id(typed).map(|id| PublicKey(id.0))
}

/// A git oid of 40 or 64 hex digits, in lowercase.
pub fn git_oid(typed: &str) -> Result<String, InputError> {
    let digits = digits(typed)?;
    if matches!(digits.len(), 40 | 64) {
        Ok(digits)
    } else {
        Err(InputError::HexLength { expected: "40 or 64", found: digits.len() })
    }
}

/// What to search for: the digits of an id however it was pasted, or else the words.
pub fn search_text(typed: &str) -> Result<String, InputError> {
    match digits(typed) {
        // "bad face" is two words, not a prefix.
        Ok(digits) if digits.len() >= 16 || !typed.trim().contains(' ') => Ok(digits),
        Err(error @ (InputError::Secret | InputError::Empty)) => Err(error),
        _ => Ok(typed.trim().chars().take(200).collect()),
    }
}
