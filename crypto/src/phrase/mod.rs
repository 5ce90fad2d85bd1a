//! BIP-39 recovery phrases, read the way people type and paste them.
//!
//! Only the English list is built in. The others are large and seldom needed, so callers bring them.

mod search;
mod words;

use bip39::{Language, Mnemonic};
pub use search::{english_words, holds_english_phrase, may_be_of_another_list};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
pub use words::{STEM_LETTERS, is_letter, simplified, stands_for};
use words::{english_place, in_numbered_order, nearest, place_in, words_in};
use zeroize::Zeroizing;

use crate::{NoRandomness, seal::normalized};

const LENGTHS: [usize; 5] = [12, 15, 18, 21, 24];
const LIST_WORDS: usize = 2048;
/// Of a word that is named in an error, or compared with a whole list.
const MAX_WORD_CHARS: usize = 24;

/// Why text is no recovery phrase.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum PhraseError {
    /// Not 12, 15, 18, 21 or 24 words.
    #[error("A recovery phrase has 12, 15, 18, 21 or 24 words; this has {0}.{hint}", hint = if *.0 == 1 { " Put spaces between the words." } else { "" })]
    WordCount(usize),
    /// A word outside the English list.
    #[error("Word {position}, “{word}”, is not on the list of recovery words. Did you mean “{suggestion}”?")]
    UnknownWord {
        /// Counted from 1.
        position: usize,
        /// The word as typed.
        word: String,
        /// The nearest word on the list.
        suggestion: &'static str,
    },
    /// Real words that do not belong together.
    #[error("Every word is on the list, but the checksum is wrong: a word is swapped or out of order.")]
    Checksum,
}

/// Why text is no recovery phrase in any of several lists.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum ListsError {
    #[error(transparent)]
    Phrase(#[from] PhraseError),
    #[error(
        "Word {position}, “{word}”, is not on the {language} list of recovery words. Did you mean “{suggestion}”?"
    )]
    UnknownWord { position: usize, word: String, language: String, suggestion: String },
    #[error("These letters start a valid phrase in more than one language. Write the words out in full.")]
    Ambiguous,
}

/// One of BIP-39's other lists.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct WordList {
    /// Its name, such as `Spanish`.
    pub language: String,
    /// Its 2,048 words, in order.
    pub words: Vec<String>,
}

/// A recovery phrase with a right checksum, wiped when dropped.
pub struct Phrase {
    words: Zeroizing<String>,
    entropy: Zeroizing<Vec<u8>>,
}

impl Phrase {
    /// Twelve new words.
    pub fn generate() -> Result<Self, NoRandomness> {
        let entropy = Zeroizing::new(crate::random::<16>()?);
        Ok(Self::from_entropy(&*entropy).expect("16 bytes make 12 words"))
    }

    /// The English phrase that encodes `entropy`, if its length is one that BIP-39 allows.
    pub fn from_entropy(entropy: &[u8]) -> Option<Self> {
        let places = Zeroizing::new(Mnemonic::from_entropy(entropy).ok()?.word_indices().collect::<Vec<_>>());
        Self::at(&places, Language::English.word_list()).ok()
    }

    /// Reads English words or their first four letters, whatever their case and whatever stands between them.
    pub fn parse(typed: &str) -> Result<Self, PhraseError> {
        let (text, list) = (simplified(typed), Language::English.word_list());
        let words = counted_words(&text)?;
        let places = places_of(&words, english_place).map_err(|(position, word)| {
            PhraseError::UnknownWord { position, suggestion: list[nearest(list, &word)], word }
        })?;
        Self::at(&places, list)
    }

    /// The same for words from the English list or any of `lists`. An error is about the list that has most of them.
    pub fn parse_in(typed: &str, lists: &[WordList]) -> Result<Self, ListsError> {
        let text = simplified(typed);
        let words = counted_words(&text)?;
        let in_english = words.iter().filter_map(|word| english_place(word)).count();
        let mut readings = vec![(in_english, Self::parse(typed).map_err(ListsError::from))];
        readings.extend(
            lists.iter().filter(|list| list.words.len() == LIST_WORDS).map(|list| Self::read(&words, list)),
        );

        // The two Chinese lists share most characters, and then give the same phrase.
        let valid: Vec<&Self> = readings.iter().filter_map(|(_, reading)| reading.as_ref().ok()).collect();
        let is_in_full = |phrase: &Self| simplified(&phrase.words).split(' ').eq(words.iter().copied());
        if valid.iter().any(|phrase| phrase.words != valid[0].words)
            && !valid.iter().any(|phrase| is_in_full(phrase))
        {
            return Err(ListsError::Ambiguous);
        }
        let rank = |(listed, reading): &(usize, Result<Self, ListsError>)| {
            (reading.as_ref().ok().map(is_in_full), *listed)
        };
        readings.into_iter().rev().max_by_key(rank).expect("English is always read").1
    }

    /// How many of `words` are on `list`, and what they make there.
    fn read(words: &[&str], list: &WordList) -> (usize, Result<Self, ListsError>) {
        let plain: Vec<String> = list.words.iter().map(|word| simplified(word).to_string()).collect();
        let unknown = |(position, word): (usize, String)| ListsError::UnknownWord {
            position,
            language: list.language.clone(),
            suggestion: list.words[nearest(&plain, &word)].nfc().collect(),
            word: word.nfc().collect(),
        };
        let places = places_of(words, |word| place_in(&plain, word)).map_err(unknown);
        let listed = words.iter().filter_map(|word| place_in(&plain, word)).count();
        (listed, places.and_then(|places| Ok(Self::at(&places, &list.words)?)))
    }

    fn at(places: &[usize], list: &[impl AsRef<str>]) -> Result<Self, PhraseError> {
        let (entropy, spelt) = (entropy_at(places).ok_or(PhraseError::Checksum)?, spell(places, list));
        let mut words = Zeroizing::new(String::with_capacity(spelt.len()));
        words.extend(spelt.nfc());
        Ok(Self { words, entropy })
    }

    /// The words in full, with single spaces between them.
    pub fn words(&self) -> Zeroizing<String> {
        self.words.clone()
    }

    /// The random bytes that the words spell.
    pub fn entropy(&self) -> &[u8] {
        &self.entropy
    }

    /// The seed that [`slip10`](crate::slip10) derives keys from.
    pub fn seed(&self, passphrase: &str) -> Zeroizing<[u8; 64]> {
        let (mut seed, salt) =
            (Zeroizing::new([0; 64]), Zeroizing::new(["mnemonic", &normalized(passphrase)].concat()));
        pbkdf2::pbkdf2_hmac::<sha2::Sha512>(
            normalized(&self.words).as_bytes(),
            salt.as_bytes(),
            2048,
            &mut *seed,
        );
        seed
    }
}

fn counted_words(text: &str) -> Result<Vec<&str>, PhraseError> {
    // The words of a label such as "Secret seed phrase:" may be on the list too.
    let unlabelled =
        text.split_once(':').map(|(_, rest)| rest).filter(|rest| !rest.contains(':')).map(in_order);
    let is_whole = |words: &Vec<&str>| LENGTHS.contains(&words.len());
    let words = unlabelled.filter(is_whole).unwrap_or_else(|| in_order(text));
    if is_whole(&words) { Ok(words) } else { Err(PhraseError::WordCount(words.len())) }
}

/// The words of text, by their numbers if all have one. A label that each number has, as in `Word 1`, is left out.
fn in_order(text: &str) -> Vec<&str> {
    let words = words_in(text);
    let numbered = in_numbered_order(&words);
    let is_labelled = words.len() == 2 * numbered.len()
        && words.iter().step_by(2).all(|label| label.text == words[0].text && label.number.is_none());
    let words = if numbered.len() == words.len() || is_labelled { numbered } else { words };
    words.iter().map(|word| word.text).collect()
}

/// Each word's place in a list, or the position and the start of the first that has none.
fn places_of(
    words: &[&str],
    place: impl Fn(&str) -> Option<usize>,
) -> Result<Zeroizing<Vec<usize>>, (usize, String)> {
    let mut places = Zeroizing::new(Vec::with_capacity(words.len()));
    for (index, word) in words.iter().enumerate() {
        places.push(place(word).ok_or_else(|| (index + 1, word.chars().take(MAX_WORD_CHARS).collect()))?);
    }
    Ok(places)
}

fn spell(places: &[usize], list: &[impl AsRef<str>]) -> Zeroizing<String> {
    Zeroizing::new(places.iter().map(|place| list[*place].as_ref()).collect::<Vec<_>>().join(" "))
}

/// What words at these places encode, if their checksum is right. That does not depend on the list.
fn entropy_at(places: &[usize]) -> Option<Zeroizing<Vec<u8>>> {
    let mnemonic =
        Mnemonic::parse_in_normalized(Language::English, &spell(places, Language::English.word_list()));
    Some(mnemonic.ok()?.to_entropy().into())
}

/// Whether English recovery phrases are made of this word, which must be in lower case.
pub fn is_word(word: &str) -> bool {
    Language::English.find_word(word).is_some()
}
