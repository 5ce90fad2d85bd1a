//! Reads what people type, paste and drop. An ordinary form gives the same result as a clean one, an
//! ambiguous one gets a message, and no amount or probability passes through a float.

mod file;
mod hex_id;
mod number;
mod probability;

pub use file::{decode_text, key_file};
pub use hex_id::{contains_phrase, git_oid, id, id_in_link, looks_like_phrase, public_key, search_text};
pub use number::{amount, amount_within, whole_number};
pub use probability::{Percent, equal_shares, percent, rebalance};

/// Why input cannot be used, in words for the person who gave it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum InputError {
    #[error("Enter a value.")]
    Empty,
    #[error("It cannot be negative.")]
    Negative,
    #[error("Write the number out in full, without an exponent.")]
    Exponent,
    #[error("That is not a number.")]
    NotANumber,
    #[error("The digits are not grouped in threes, so it is unclear which mark is the decimal one.")]
    Grouping,
    #[error("Do you mean {small} or {large}? Write {small_form} or {large_form}.")]
    Ambiguous { small: String, large: String, small_form: String, large_form: String },
    #[error("The smallest step is {0}.")]
    TooPrecise(&'static str),
    #[error("That number is too large.")]
    TooLarge,
    #[error("That is more than the balance of {0}.")]
    OverBalance(String),
    #[error("A probability is at most 100 %.")]
    OverCertainty,
    #[error("It must have {expected} hex digits; this has {found}.")]
    HexLength { expected: &'static str, found: usize },
    #[error("“{0}” is not a hex digit: only 0 to 9 and a to f are.")]
    NotHex(char),
    #[error(
        "That looks like a recovery phrase, which is a secret. It was not sent anywhere. Never paste it into a field that asks for a key."
    )]
    Secret,
    #[error("The file is not text in UTF-8 or UTF-16.")]
    NotText,
    #[error("A key file holds 32 bytes, or 64 hex digits; this has {0}.")]
    NotAKeyFile(String),
}

/// Full-width forms as ASCII and every kind of space as a plain one, without marks that only steer layout.
fn fold(typed: &str) -> String {
    let plain = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0),
        '\u{660}'..='\u{669}' | '\u{6f0}'..='\u{6f9}' => char::from_digit(c as u32 & 0xf, 10),
        '\u{3002}' | '\u{66b}' => Some('.'),
        '\u{2212}' | '\u{2013}' => Some('-'),
        '\u{2019}' => Some('\''),
        '\u{200b}'..='\u{200f}'
        | '\u{202a}'..='\u{202e}'
        | '\u{2066}'..='\u{2069}'
        | '\u{feff}'
        | '\u{ad}' => None,
        _ if c.is_whitespace() => Some(' '),
        _ => Some(c),
    };
    typed.chars().filter_map(plain).collect::<String>().trim().to_ascii_lowercase()
}
