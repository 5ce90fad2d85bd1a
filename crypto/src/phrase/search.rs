//! Looks for recovery phrases in other text. That text must be in lower case, and is best [`simplified`](super::simplified).

use zeroize::Zeroizing;

use super::{
    LENGTHS, STEM_LETTERS, entropy_at, is_word,
    words::{Word, english_place, in_numbered_order, words_in},
};

/// Whether an English phrase with a right checksum is anywhere in `text`.
pub fn holds_english_phrase(text: &str) -> bool {
    let holds_one = |words: &[Word]| {
        let places = Zeroizing::new(words.iter().map(|word| english_place(word.text)).collect::<Vec<_>>());
        places.split(Option::is_none).any(|run| {
            let run = Zeroizing::new(run.iter().flatten().copied().collect::<Vec<_>>());
            LENGTHS.iter().flat_map(|length| run.windows(*length)).any(|places| entropy_at(places).is_some())
        })
    };
    let words = words_in(text);
    holds_one(&words) || holds_one(&in_numbered_order(&words))
}

/// For each word of `text`, whether it is on the English list. Stems count only where no word is longer.
pub fn english_words(text: &str) -> Vec<bool> {
    let words = words_in(text);
    let are_stems = words.iter().all(|word| word.text.len() <= STEM_LETTERS);
    words.iter().map(|word| is_word(word.text) || (are_stems && english_place(word.text).is_some())).collect()
}

/// Whether `text` as a whole has the shape of a phrase from another list, so that those are worth loading.
pub fn may_be_of_another_list(text: &str) -> bool {
    let words = words_in(text);
    // No list has a Latin word of one or two letters, and few sentences lack one.
    LENGTHS.contains(&words.len())
        && words.iter().all(|word| word.text.len() >= 3)
        && words.iter().filter(|word| english_place(word.text).is_none()).count() >= 2
}
