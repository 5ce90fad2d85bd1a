//! Self-declared names. Anyone can declare any name, so those that could be taken for another are pointed out.

use std::collections::{BTreeMap, BTreeSet};

use potlight_crypto::PublicKey;
use serde::{Deserialize, Serialize};
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};
use unicode_security::{MixedScript, skeleton};

use super::{Board, MAX_DESCRIPTION_BYTES, MAX_NAME_CHARS, kind};

/// What a key says of itself. Its avatar is left out, since loading one would tell its host who is looking.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Profile {
    /// Whose.
    pub key: PublicKey,
    /// It may be empty.
    pub name: String,
    /// It may be empty.
    pub description: String,
    /// Whether the name could be taken for another key's, or mixes scripts within a word.
    pub is_look_alike: bool,
}

/// Letters that draw nothing.
const FILLERS: [char; 4] = ['\u{115f}', '\u{1160}', '\u{3164}', '\u{ffa0}'];

/// The name's shapes by Unicode's table of confusables, without case, accents, spaces or punctuation.
/// There are two, since a capital can resemble another letter than its small form does: `I` is like `l`.
fn shapes(name: &str) -> [String; 2] {
    let shape = |text: &str| {
        let is_drawn = |c: &char| c.is_alphanumeric() && !is_combining_mark(*c) && !FILLERS.contains(c);
        let lower = skeleton(text).collect::<String>().to_lowercase();
        let letters: String = skeleton(&lower).filter(is_drawn).collect();
        if letters.is_empty() { lower } else { letters }
    };
    let plain: String = name.nfkc().collect();
    [shape(&plain), shape(&plain.to_lowercase())]
}

impl Board {
    /// The latest profile of each of `keys` that has one. `known` are the names that the user gave to keys.
    pub fn profiles(&self, keys: &[PublicKey], known: &[(PublicKey, String)]) -> Vec<Profile> {
        let latest: BTreeMap<_, _> =
            self.standing(kind::PROFILE).into_iter().map(|event| (event.agent_id, event)).collect();
        let declared = latest.iter().map(|(key, event)| (*key, event.text_field("name", MAX_NAME_CHARS)));
        let mut bearers: BTreeMap<String, BTreeSet<PublicKey>> = BTreeMap::new();
        for (key, name) in declared.chain(known.iter().cloned()) {
            shapes(&name).into_iter().for_each(|shape| _ = bearers.entry(shape).or_default().insert(key));
        }
        let profile = |key: &PublicKey| {
            let event = latest.get(key)?;
            let name = event.text_field("name", MAX_NAME_CHARS);
            let is_shared = shapes(&name).iter().any(|shape| !shape.is_empty() && bearers[shape].len() > 1);
            let is_mixed = !name.split(|c: char| !c.is_alphanumeric()).all(MixedScript::is_single_script);
            let description = event.text_field("description", MAX_DESCRIPTION_BYTES);
            Some(Profile { key: *key, name, description, is_look_alike: is_shared || is_mixed })
        };
        keys.iter().filter_map(profile).collect()
    }
}
