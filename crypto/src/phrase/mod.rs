//! BIP-39 recovery phrases in English, read the way people type and paste them.

use bip39::{Language, Mnemonic};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use crate::NoRandomness;

/// Why text is no recovery phrase.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum PhraseError {
    /// Not 12, 15, 18, 21 or 24 words.
    #[error("A recovery phrase has 12, 15, 18, 21 or 24 words; this has {0}.")]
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

/// A recovery phrase with a right checksum, wiped when dropped.
pub struct Phrase(Mnemonic);

impl Phrase {
    /// Twelve new words.
    pub fn generate() -> Result<Self, NoRandomness> {
        let entropy = Zeroizing::new(crate::random::<16>()?);
        Ok(Self::from_entropy(&*entropy).expect("16 bytes make 12 words"))
    }

    /// The phrase that encodes `entropy`, if its length is one that BIP-39 allows.
    pub fn from_entropy(entropy: &[u8]) -> Option<Self> {
        Mnemonic::from_entropy(entropy).ok().map(Self)
    }

    /// Reads the words, whatever their case and whatever numbers, commas or spaces stand between them.
    pub fn parse(typed: &str) -> Result<Self, PhraseError> {
        let mut folded = Zeroizing::new(String::with_capacity(typed.len() * 2));
        folded.extend(typed.nfkd().flat_map(char::to_lowercase));
        let words: Vec<&str> = folded.split(|c: char| !c.is_alphabetic()).filter(|w| !w.is_empty()).collect();
        if !(12..=24).contains(&words.len()) || !words.len().is_multiple_of(3) {
            return Err(PhraseError::WordCount(words.len()));
        }
        if let Some(index) = words.iter().position(|word| Language::English.find_word(word).is_none()) {
            let word: String = words[index].chars().take(24).collect();
            return Err(PhraseError::UnknownWord { position: index + 1, suggestion: nearest(&word), word });
        }
        let clean = Zeroizing::new(words.join(" "));
        Mnemonic::parse_in_normalized(Language::English, &clean).map(Self).map_err(|_| PhraseError::Checksum)
    }

    /// The words, with single spaces between them.
    pub fn words(&self) -> Zeroizing<String> {
        Zeroizing::new(self.0.words().collect::<Vec<_>>().join(" "))
    }

    /// The seed that [`slip10`](crate::slip10) derives keys from.
    pub fn seed(&self, passphrase: &str) -> Zeroizing<[u8; 64]> {
        Zeroizing::new(self.0.to_seed_normalized(&crate::seal::normalized(passphrase)))
    }
}

/// Four letters identify a word of the list, so a matching start beats a small edit distance.
fn nearest(word: &str) -> &'static str {
    let start = word.get(..4);
    let distance = |listed: &&&str| {
        (start.is_none_or(|start| !listed.starts_with(start)), strsim::damerau_levenshtein(word, listed))
    };
    Language::English.word_list().iter().min_by_key(distance).expect("the list has 2,048 words")
}

/// Whether recovery phrases are made of this word, which must be in lower case.
pub fn is_word(word: &str) -> bool {
    Language::English.find_word(word).is_some()
}
