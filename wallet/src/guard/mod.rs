//! Keeps secrets out of whatever becomes public.
//!
//! A [`Guard`] reads an object as a whole, through its encoding, so it needs no list of fields and misses none
//! that is added later. The keyring asks it before every signature.

mod spellings;

use potlight_crypto::{
    PublicKey, SigningKey,
    phrase::{self, Phrase},
    slip10,
};
use potlight_light_client::{
    cbor::{Cbor, Tree},
    objects::Body,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use spellings::{Bytes, from_hex};
use zeroize::Zeroizing;

use crate::{input, invitation, kinds};

/// This much of a key gives it away, and never occurs by chance.
const PIECE_BYTES: usize = 16;
/// Each try of [`glance`] derives a key.
const MAX_GLANCED_WORDS: usize = 12;

/// The secret that text holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum Leak {
    #[error(
        "That looks like a recovery phrase, which is a secret. It was not sent anywhere. If it is only a list of words, put them in another order."
    )]
    Phrase,
    #[error(
        "That holds this wallet's recovery phrase, or most of it, which is a secret. It was not sent anywhere."
    )]
    OwnPhrase,
    #[error("That holds this wallet's seed, which is a secret. It was not sent anywhere.")]
    Seed,
    #[error("That holds one of your private keys, which is a secret. It was not sent anywhere.")]
    PrivateKey,
    #[error(
        "That holds an invitation, which anyone who reads it could use. It was not sent anywhere. To accept it, open it as a link."
    )]
    Invitation,
}

/// Finds any valid English phrase, and the secrets that it was told of, in their usual spellings.
#[derive(Default)]
pub struct Guard {
    /// The wallet's phrase, simplified.
    words: Zeroizing<String>,
    pieces: Vec<(Leak, Bytes)>,
}

impl Guard {
    /// Looks for this phrase too, in whatever language, and for its seed.
    pub fn keep_phrase(&mut self, words: &str, seed: &[u8]) {
        self.words = phrase::simplified(words);
        self.keep(Leak::Seed, seed);
        // A test vector's entropy may be all zeros, as many public ids are.
        if let Some(phrase) = Phrase::parse(words).ok().filter(|phrase| is_varied(phrase.entropy())) {
            self.keep(Leak::Seed, phrase.entropy());
        }
    }

    /// Looks for this private key too.
    pub fn keep_key(&mut self, key: &SigningKey) {
        self.keep(Leak::PrivateKey, &*key.seed());
    }

    fn keep(&mut self, leak: Leak, secret: &[u8]) {
        // `hexdump` and `od -x` print each pair of bytes the other way round.
        let mut swapped = Bytes::new(secret.to_vec());
        swapped.chunks_exact_mut(2).for_each(<[u8]>::reverse);
        let pieces = secret.chunks_exact(PIECE_BYTES).chain(swapped.chunks_exact(PIECE_BYTES));
        let pieces = pieces.filter(|piece| is_varied(piece)).chain([secret]);
        self.pieces.extend(pieces.map(|piece| (leak, piece.to_vec().into())));
    }

    /// Checks a protocol value: its texts, read one after another, and its keys and ids.
    pub fn check_object(&self, value: &impl Cbor) -> Result<(), Leak> {
        fn gather<'a>(tree: &'a Tree, texts: &mut Vec<&'a str>) {
            match tree {
                Tree::Text(text) => texts.push(text),
                Tree::List(items) => items.iter().for_each(|item| gather(item, texts)),
                Tree::Fields(fields) => fields.iter().for_each(|(_, value)| gather(value, texts)),
                Tree::Number(_) | Tree::Bytes(_) | Tree::Null => {}
            }
        }
        self.check_bytes(&Zeroizing::new(value.to_cbor()))?;
        let (tree, mut texts) = (Tree::of(value), Vec::new());
        gather(&tree, &mut texts);
        self.check_together(&texts)
    }

    /// The same for anything that has a JSON form, such as an ANP2 draft or a registration.
    pub fn check_fields(&self, value: &impl Serialize) -> Result<(), Leak> {
        fn gather(value: Value, texts: &mut Vec<Zeroizing<String>>) {
            match value {
                Value::String(text) => texts.push(text.into()),
                Value::Array(items) => items.into_iter().for_each(|item| gather(item, texts)),
                Value::Object(fields) => fields.into_iter().for_each(|(_, value)| gather(value, texts)),
                Value::Null | Value::Bool(_) | Value::Number(_) => {}
            }
        }
        let mut texts = Vec::new();
        gather(serde_json::to_value(value).expect("drafts are plain data"), &mut texts);
        self.check_together(&texts.iter().map(|text| text.as_str()).collect::<Vec<_>>())
    }

    /// A phrase that is pasted as a list of outcomes is one word in each text.
    fn check_together(&self, texts: &[&str]) -> Result<(), Leak> {
        texts.iter().try_for_each(|text| self.check(text))?;
        self.check(&Zeroizing::new(texts.join("\n")))
    }

    /// Checks text, and what it decodes to.
    pub fn check(&self, text: &str) -> Result<(), Leak> {
        if invitation::is_in(text) {
            return Err(Leak::Invitation);
        }
        self.check_words(text)?;
        for bytes in spellings::anywhere(text) {
            self.check_bytes(&bytes)?;
            // A key file or a phrase may itself have been encoded.
            let inner = Zeroizing::new(String::from_utf8_lossy(&bytes).into_owned());
            self.check_words(&inner)?;
            from_hex(inner.bytes()).try_for_each(|bytes| self.check_bytes(&bytes))?;
        }
        Ok(())
    }

    fn check_bytes(&self, bytes: &[u8]) -> Result<(), Leak> {
        let holds =
            |piece: &[u8]| bytes.windows(piece.len()).any(|window| window[0] == piece[0] && window == piece);
        self.pieces.iter().find(|(_, piece)| holds(piece)).map_or(Ok(()), |(leak, _)| Err(*leak))
    }

    fn check_words(&self, text: &str) -> Result<(), Leak> {
        let mut text = phrase::simplified(text);
        let is_valid_phrase = phrase::holds_english_phrase(&text);
        text.retain(phrase::is_letter);
        match self.holds_own_words(&text) {
            true => Err(Leak::OwnPhrase),
            false if is_valid_phrase => Err(Leak::Phrase),
            false => Ok(()),
        }
    }

    /// Whether two thirds of the phrase's words stand close together in `letters`, in any order. The rest could be guessed.
    fn holds_own_words(&self, letters: &str) -> bool {
        let stem_end =
            |word: &str| word.char_indices().nth(phrase::STEM_LETTERS).map_or(word.len(), |(end, _)| end);
        let stems: Vec<&str> = self.words.split_whitespace().map(|word| &word[..stem_end(word)]).collect();
        let reach = 3 * self.words.len();
        let starts = stems.iter().flat_map(|stem| letters.match_indices(stem).map(|(start, _)| start));
        starts.into_iter().any(|start| {
            let near = &letters[start..letters.floor_char_boundary(start + reach)];
            // A word that the phrase has twice must be there twice.
            let is_near = |(index, stem): (usize, &&str)| {
                near.matches(stem)
                    .nth(stems[..index].iter().filter(|earlier| *earlier == stem).count())
                    .is_some()
            };
            3 * stems.iter().enumerate().filter(|stem| is_near(*stem)).count() >= 2 * stems.len()
        })
    }
}

/// What can be found with no secret at hand, quickly enough for every keystroke: a valid English phrase, an invitation, or the private
/// key or the seed behind one of `own` keys.
pub fn glance(text: &str, own: &[PublicKey]) -> Result<(), Leak> {
    if phrase::holds_english_phrase(&Zeroizing::new(input::fold(text))) {
        return Err(Leak::Phrase);
    }
    if invitation::is_in(text) {
        return Err(Leak::Invitation);
    }
    let is_own = |key: SigningKey| own.contains(&key.public());
    for bytes in spellings::in_one_piece(text).iter().filter(|_| !own.is_empty()).take(MAX_GLANCED_WORDS) {
        if bytes.first_chunk().is_some_and(|seed| is_own(SigningKey::from_seed(seed))) {
            return Err(Leak::PrivateKey);
        }
        if bytes.get(..64).is_some_and(|seed| is_own(slip10::account(seed, 0))) {
            return Err(Leak::Seed);
        }
    }
    Ok(())
}

/// [`glance`] at every field of a body, for its own signer's secrets, and at all its texts together.
pub fn glance_at(body: &Body) -> Result<(), Leak> {
    let texts = Vec::from_iter(
        kinds::fields_of(body).into_iter().flat_map(|(field, value)| field.holds.texts(&value)),
    );
    texts
        .iter()
        .try_for_each(|text| glance(text, &[body.signer()]))
        .and_then(|()| glance(&texts.join("\n"), &[]))
}

/// Refuses what was given as a public key, but is the private key behind one of `own`.
pub fn check_public_key(key: &PublicKey, own: &[PublicKey]) -> Result<(), Leak> {
    if own.contains(&SigningKey::from_seed(&key.0).public()) { Err(Leak::PrivateKey) } else { Ok(()) }
}

fn is_varied(bytes: &[u8]) -> bool {
    bytes.iter().any(|byte| *byte != bytes[0])
}
