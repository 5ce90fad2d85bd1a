//! Keys, ids and git oids.

use potlight_crypto::{Hash, PublicKey, phrase};
use potlight_light_client::{BlockRef, pasted};

use super::{InputError, fold, height};

/// Whether text has the look of a recovery phrase, and so must not be searched for, linked to or sent.
pub fn looks_like_phrase(typed: &str) -> bool {
    let words = phrase::english_words(&fold(typed));
    // The slack is for slips of the hand, and for a few words around the phrase.
    let listed = words.iter().filter(|is_listed| **is_listed).count();
    listed >= 9 && listed * 3 >= words.len() * 2
}

/// Whether prose has twelve recovery words in a row, whatever their checksum. Fewer are common.
pub fn contains_phrase(typed: &str) -> bool {
    phrase::english_words(&fold(typed)).split(|is_listed| !is_listed).any(|run| run.len() >= 12)
}

/// Whether text has the shape of a recovery phrase from another list than the English, with nothing else beside it.
pub fn may_be_phrase_of_another_list(typed: &str) -> bool {
    phrase::may_be_of_another_list(&zeroize::Zeroizing::new(fold(typed)))
}

/// The characters of a key or id alone: from a link, its recipient or else the last part of its route.
fn bare(typed: &str) -> String {
    let text = fold(typed);
    // Marks of emphasis and of a mention too, which a link could end in.
    let text = pasted::trim(pasted::trim(&text).trim_matches(['_', '~', '@']));
    let part = match route_in(text) {
        Some((_, Some(recipient))) => recipient,
        Some((path, None)) => path.rsplit('/').next().unwrap_or_default(),
        None => text,
    };
    part.strip_prefix("0x").unwrap_or(part).replace(' ', "")
}

/// The path of a Potlight link, and the recipient that it names.
fn route_in(text: &str) -> Option<(&str, Option<&str>)> {
    let (_, route) = text.split_once("#/")?;
    let (path, query) = route.split_once('?').unwrap_or((route, ""));
    Some((path.trim_end_matches('/'), query.split('&').find_map(|param| param.strip_prefix("to="))))
}

fn bare_unless_secret(typed: &str) -> Result<String, InputError> {
    if !typed.contains("#/") && looks_like_phrase(typed) { Err(InputError::Secret) } else { Ok(bare(typed)) }
}

fn hex_digits(bare: String) -> Result<String, InputError> {
    match bare.chars().find(|c| !c.is_ascii_hexdigit()) {
        _ if bare.starts_with(PublicKey::ADDRESS_PREFIX) => Err(InputError::AddressForId),
        Some(stray) => Err(InputError::NotHex(stray)),
        None if bare.is_empty() => Err(InputError::Empty),
        None => Ok(bare),
    }
}

fn whole_id(bare: String) -> Result<Hash, InputError> {
    let digits = hex_digits(bare)?;
    digits.parse().map_err(|_| InputError::HexLength { expected: "64", found: digits.len() })
}

/// An id of 64 hex digits.
pub fn id(typed: &str) -> Result<Hash, InputError> {
    whole_id(bare_unless_secret(typed)?)
}

/// An id that a link carries. Nobody typed it, so it is not compared with the list of recovery words.
pub fn id_in_link(text: &str) -> Result<Hash, InputError> {
    whole_id(bare(text))
}

/// A block as `HEIGHT:ID`.
pub fn checkpoint(typed: &str) -> Result<BlockRef, InputError> {
    let text = fold(typed);
    let (block, digits) = pasted::trim(&text).split_once(':').ok_or(InputError::NotACheckpoint)?;
    Ok(BlockRef { height: height(block).map_err(|_| InputError::NotACheckpoint)?, id: id(digits)? })
}

/// How a key was written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    /// `pot1…`, which has a checksum.
    Address,
    /// 64 hex digits, which have none.
    Hex,
}

impl Spelling {
    /// `key`, written this way.
    pub fn of(self, key: &PublicKey) -> String {
        if self == Self::Address { key.address() } else { key.to_string() }
    }
}

/// A public key, as an address or as 64 hex digits.
pub fn public_key(typed: &str) -> Result<PublicKey, InputError> {
    spelt_key(typed).map(|(key, _)| key)
}

/// The same, with the spelling that was used.
pub fn spelt_key(typed: &str) -> Result<(PublicKey, Spelling), InputError> {
    let mut bare = bare_unless_secret(typed)?;
    match route_in(&fold(typed)) {
        // An id is as long as a key, and trust that is sent to one is gone.
        Some((path, None)) if !path.starts_with("account/") => return Err(InputError::LinkToOther),
        Some(_) => {}
        None => {
            let is_label = |label: &str| label.chars().all(char::is_alphabetic);
            if let Some((_, rest)) = bare.split_once(':').filter(|(label, _)| is_label(label)) {
                bare = self::bare(rest);
            }
        }
    }
    if bare.starts_with(PublicKey::ADDRESS_PREFIX) {
        return Ok((PublicKey::from_address(&bare).map_err(InputError::Address)?, Spelling::Address));
    }
    match whole_id(bare.clone()) {
        Ok(id) => Ok((PublicKey(id.0), Spelling::Hex)),
        Err(InputError::NotHex(_))
            if bare.bytes().filter(u8::is_ascii_hexdigit).count() * 4 < bare.len() * 3 =>
        {
            Err(InputError::NotAKey)
        }
        Err(error) => Err(error),
    }
}

/// A git oid of 40 or 64 hex digits, in lowercase.
pub fn git_oid(typed: &str) -> Result<String, InputError> {
    let digits = hex_digits(bare_unless_secret(typed)?)?;
    if matches!(digits.len(), 40 | 64) {
        Ok(digits)
    } else {
        Err(InputError::HexLength { expected: "40 or 64", found: digits.len() })
    }
}

/// What to search for: the hex digits of an id or a key however it was pasted, a height, or else the words.
pub fn search_text(typed: &str) -> Result<String, InputError> {
    let bare = bare_unless_secret(typed)?;
    if let Ok(block) = typed.trim().parse::<potlight_light_client::BlockRef>() {
        return Ok(block.id.to_string());
    }
    if bare.starts_with(PublicKey::ADDRESS_PREFIX) {
        /// Whatever is about as long as an address was meant as a whole one.
        const WHOLE_FROM_CHARS: usize = 56;
        let start = bare.split(['…', '.']).next().unwrap_or_default();
        let digits = match start.len() >= WHOLE_FROM_CHARS {
            true => PublicKey::from_address(start).map(|key| key.to_string()),
            false => PublicKey::hex_start_of_address(start),
        };
        return digits.map_err(InputError::Address);
    }
    match (hex_digits(bare), height(typed)) {
        // "bad face" is two words, not a prefix.
        (Ok(digits), _) if digits.len() >= 16 || !typed.trim().contains(' ') => Ok(digits),
        (_, Ok(height)) => Ok(height.to_string()),
        (Err(InputError::Empty), _) if typed.trim().is_empty() => Err(InputError::Empty),
        _ => Ok(typed.trim().chars().take(200).collect()),
    }
}
