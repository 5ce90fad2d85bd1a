//! Phrases from BIP-39's other lists.

use bip39::{Language, Mnemonic};
use potlight_crypto::{
    phrase::{Phrase, WordList},
    slip10,
};
use potlight_wallet::{input, keyring::Request};

use crate::{Device, PASSWORD, secret};

pub fn others() -> impl Iterator<Item = Language> {
    Language::ALL.iter().copied().filter(|language| *language != Language::English)
}

fn lists() -> Vec<WordList> {
    let list = |language: Language| WordList {
        language: language.to_string(),
        words: language.word_list().map(String::from).into(),
    };
    others().map(list).collect()
}

pub fn restored(words: &str) -> Result<Device, String> {
    let mut device = Device::with(None);
    let request = Request::CreateFromLists {
        words: secret(words),
        lists: lists(),
        passphrase: secret(""),
        password: secret(PASSWORD),
    };
    device.tell(request).map(|()| device).map_err(|error| error.to_string())
}

#[test]
fn the_published_phrases_of_every_list_give_their_seeds() {
    let Some(file) = potlight_testkit::published_json("public/bip39/vectors.json") else { return };
    let lists = lists();
    for name in [
        "chinese_simplified",
        "chinese_traditional",
        "czech",
        "french",
        "italian",
        "japanese",
        "korean",
        "portuguese",
        "spanish",
    ] {
        for row in file[name].as_array().unwrap().iter().skip(1).step_by(7) {
            let words = row[1].as_str().unwrap();
            assert!(input::may_be_phrase_of_another_list(words), "{words}");
            assert_eq!(
                hex::encode(*Phrase::parse_in(words, &lists).unwrap().seed("TREZOR")),
                row[2],
                "{words}"
            );
        }
    }
}

#[test]
fn accents_spaces_and_word_endings_may_be_left_out() {
    for language in [Language::Spanish, Language::French, Language::SimplifiedChinese] {
        let phrase = Mnemonic::from_entropy_in(language, &[0; 16]).unwrap();
        let stem = |word: &str| word.chars().filter(|c| c.is_alphabetic()).take(4).collect::<String>();
        let gap = if language == Language::SimplifiedChinese { "" } else { " " };
        let typed = phrase.words().map(stem).collect::<Vec<_>>().join(gap).to_uppercase();
        let key = restored(&typed).unwrap().overview().accounts[0].key;
        assert_eq!(key, slip10::account(&phrase.to_seed(""), 0).public(), "{typed}");
    }
}

#[test]
fn an_error_is_about_the_list_that_was_meant() {
    let words = Mnemonic::from_entropy_in(Language::Spanish, &[0; 16]).unwrap().to_string();
    // "abaco" is on the Italian list too.
    let words = words.replacen("a\u{301}baco", "abuelo", 1);
    let cause = |typed: String| restored(&typed).err().unwrap();
    assert_eq!(
        cause(words.replace("abierto", "avierto")),
        "Word 12, “avierto”, is not on the Spanish list of recovery words. Did you mean “abierto”?"
    );
    assert!(cause(words.replace("abierto", "abeja")).contains("the checksum is wrong"));
    assert!(
        cause(crate::WORDS.replace("winner", "wnner")).starts_with("Word 2, “wnner”, is not on the list")
    );
}

#[test]
fn labels_are_no_words_of_a_phrase() {
    let words = crate::WORDS;
    let numbered = |label: &str, mark: &str| {
        let line = |(index, word)| format!("{label}{}{mark} {word}\n", index + 1);
        words.split(' ').enumerate().map(line).collect::<String>()
    };
    for typed in [
        format!("Secret seed phrase: {words}"),
        format!("My 12 words:\n{}", numbered("", ".")),
        numbered("Word ", ":"),
        numbered("", ":"),
        words.replace(' ', ":"),
    ] {
        assert_eq!(*Phrase::parse(&typed).unwrap().words(), words, "{typed}");
    }
    assert!(
        restored(&words.replace(' ', "\u{200b}")).err().unwrap().ends_with("Put spaces between the words.")
    );
}
