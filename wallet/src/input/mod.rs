//! Reads what people type, paste and drop. An ordinary form gives the same result as a clean one, an
//! ambiguous one gets a message, and no amount or probability passes through a float.

mod file;
mod hex_id;
mod number;
mod probability;
mod script;

pub use file::{decode_text, key_file, refuse_archive};
pub use hex_id::{
    Spelling, checkpoint, contains_phrase, git_oid, id, id_in_link, looks_like_phrase,
    may_be_phrase_of_another_list, public_key, search_text, spelt_key,
};
pub use number::{amount, amount_within, height, whole_number};
use potlight_crypto::BadAddress;
pub use probability::{Percent, distribute, equal_shares, percent, rebalance, sum_problem};
pub(crate) use script::fold;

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
    #[error("That file is an archive, such as a zip. Unpack it, and use the file inside.")]
    Archive,
    #[error("That is no key: {0}.")]
    Address(BadAddress),
    #[error("A key is an address that starts with pot1, or 64 hex digits.")]
    NotAKey,
    #[error("That link is not to an account, so it names no key.")]
    LinkToOther,
    #[error("That is a key's address. This needs an id, in hex digits.")]
    AddressForId,
    #[error("A checkpoint is HEIGHT:ID, with an id of 64 hex digits.")]
    NotACheckpoint,
    #[error("That can be read two ways. Do you mean {one} % or {other} %?")]
    Odds { one: String, other: String },
}
