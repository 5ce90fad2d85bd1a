//! Looks for recovery phrases in other text. That text must be in lower case, and is best [`simplified`](super::simplified).

use zeroize::Zeroizing;

use super::{
    LENGTHS, STEM_LETTERS, entropy_at, is_letter, is_word,
    words::{Word, english_place, english_words_starting, in_numbered_order, words_in},
};

/// As in `Seed part two:`.
const MAX_LABEL_WORDS: usize = 3;
/// A numbered phrase ends within this many words of its first.
const NUMBERED_REACH: usize = 96;
const MAX_MARKUP_BYTES: usize = 80;
/// What stands between the words of a list, beside the single letters that number them.
const JOINTS: [&str; 5] = ["and", "st", "nd", "rd", "th"];

/// Whether an English phrase with a right checksum is anywhere in `text`.
pub fn holds_english_phrase(text: &str) -> bool {
    let unmarked = without_markup(text);
    is_in_any_layout(text) || (*unmarked != text && is_in_any_layout(&unmarked))
}

fn is_in_any_layout(text: &str) -> bool {
    let words = listed_in(text);
    let numbered_from = |start: usize| {
        words[start].number == Some(1)
            && is_among(&in_numbered_order(&words[start..words.len().min(start + NUMBERED_REACH)]))
    };
    let without_labels = |label_words: usize| {
        let pieces = text.split_inclusive(':').flat_map(|piece| {
            let mut words = listed_in(piece);
            words.truncate(words.len().saturating_sub(if piece.ends_with(':') { label_words } else { 0 }));
            words
        });
        is_among(&pieces.collect::<Vec<_>>())
    };
    is_among(&words)
        || (0..words.len()).any(numbered_from)
        || (text.contains(':') && (1..=MAX_LABEL_WORDS).any(without_labels))
        || is_run_together(text)
}

fn listed_in(text: &str) -> Vec<Word<'_>> {
    let mut words = words_in(text);
    words.retain(|word| word.text.len() > 1 && !JOINTS.contains(&word.text));
    words
}

fn is_among(words: &[Word]) -> bool {
    let places = Zeroizing::new(words.iter().map(|word| english_place(word.text)).collect::<Vec<_>>());
    places.split(Option::is_none).any(|run| {
        let run = Zeroizing::new(run.iter().flatten().copied().collect::<Vec<_>>());
        LENGTHS.iter().flat_map(|length| run.windows(*length)).any(|places| entropy_at(places).is_some())
    })
}

/// Whether its letters alone spell one, as they do where spaces were lost or a line was wrapped inside a word.
fn is_run_together(text: &str) -> bool {
    const MAX_WORDS: usize = LENGTHS[LENGTHS.len() - 1];
    fn goes_on(letters: &str, places: &mut Vec<usize>) -> bool {
        (LENGTHS.contains(&places.len()) && entropy_at(places).is_some())
            || (places.len() < MAX_WORDS
                && english_words_starting(letters).any(|(place, length)| {
                    places.push(place);
                    let is_found = goes_on(&letters[length..], places);
                    places.pop();
                    is_found
                }))
    }
    let mut letters = Zeroizing::new(text.to_owned());
    letters.retain(is_letter);
    let mut places = Zeroizing::new(Vec::with_capacity(MAX_WORDS));
    letters.char_indices().any(|(start, _)| goes_on(&letters[start..], &mut places))
}

/// Text with a space for each HTML tag or entity, and for each escape of a string or a URL.
fn without_markup(mut text: &str) -> Zeroizing<String> {
    let mut plain = Zeroizing::new(String::with_capacity(text.len()));
    while let Some(first) = text.chars().next() {
        let up_to =
            |end: u8| text.bytes().take(MAX_MARKUP_BYTES).position(|byte| byte == end).map(|at| at + 1);
        let markup = match text.as_bytes() {
            [b'<', ..] => up_to(b'>'),
            [b'&', ..] => up_to(b';'),
            [b'\\', b'n' | b'r' | b't', ..] => Some(2),
            [b'%', high, low, ..] if high.is_ascii_digit() && low.is_ascii_hexdigit() => Some(3),
            _ => None,
        };
        plain.push(if markup.is_some() { ' ' } else { first });
        text = &text[markup.unwrap_or(first.len_utf8())..];
    }
    plain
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
