//! Finds recovery words in text, and their places in a list.

use bip39::Language;
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

/// This many letters tell the words of a list apart, and steel backups keep no more.
pub const STEM_LETTERS: usize = 4;

/// Text without what a keyboard may spell either way: case, width, accents, and marks that only steer layout.
pub fn simplified(typed: &str) -> Zeroizing<String> {
    let is_ignored = |c: &char| matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
    let letters = || typed.nfkd().flat_map(char::to_lowercase).filter(|c| !is_ignored(c) && !is_accent(*c));
    // Sized first, since growing would leave an unwiped copy behind.
    let mut text = Zeroizing::new(String::with_capacity(letters().map(char::len_utf8).sum()));
    text.extend(letters());
    text
}

/// Whether `c` can be part of a word. The marks that voice a kana count.
pub fn is_letter(c: char) -> bool {
    c.is_alphabetic() || matches!(c, '\u{3099}' | '\u{309a}')
}

fn is_accent(c: char) -> bool {
    matches!(c, '\u{300}'..='\u{36f}')
}

fn is_chinese(c: char) -> bool {
    matches!(c, '\u{4e00}'..='\u{9fff}')
}

/// A word of a text, with the number that stands before it, as in `7. worth`.
#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    pub(super) text: &'a str,
    pub(super) number: Option<usize>,
}

/// The words of text. Each Chinese character is one, since those are written without spaces.
pub(super) fn words_in(mut text: &str) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    while let Some((start, first)) = text.char_indices().find(|(_, c)| is_letter(*c)) {
        let (before, rest) = text.split_at(start);
        let length = match is_chinese(first) {
            true => first.len_utf8(),
            false => rest.find(|c| !(is_letter(c) || is_accent(c)) || is_chinese(c)).unwrap_or(rest.len()),
        };
        let digits = before.rsplit(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty());
        words.push(Word { text: &rest[..length], number: digits.and_then(|digits| digits.parse().ok()) });
        text = &rest[length..];
    }
    words
}

/// The words that are numbered 1, 2 and so on, in that order. A phrase copied from two columns has them in another.
pub(super) fn in_numbered_order<'a>(words: &[Word<'a>]) -> Vec<Word<'a>> {
    (1..=24).map_while(|number| words.iter().find(|word| word.number == Some(number)).copied()).collect()
}

/// Whether `typed` is `word`, or enough of its start. Both must be [`simplified`].
pub fn stands_for(typed: &str, word: &str) -> bool {
    typed == word || (word.starts_with(typed) && typed.chars().count() >= STEM_LETTERS)
}

/// The place of the one word of `list` that `typed` stands for.
pub(super) fn place_in(list: &[impl AsRef<str>], typed: &str) -> Option<usize> {
    let mut places = (0..list.len()).filter(|place| stands_for(typed, list[*place].as_ref()));
    let exact = list.iter().position(|word| word.as_ref() == typed);
    exact.or_else(|| places.next().filter(|_| places.next().is_none()))
}

/// The same in the English list, which is sorted.
pub(super) fn english_place(typed: &str) -> Option<usize> {
    let list = Language::English.word_list();
    let place = list.partition_point(|word| *word < typed);
    list.get(place).is_some_and(|word| stands_for(typed, word)).then_some(place)
}

/// The place and the length of each English word that `letters` starts with.
pub(super) fn english_words_starting(letters: &str) -> impl Iterator<Item = (usize, usize)> {
    let list = Language::English.word_list();
    // No word has fewer than three letters.
    let start = letters.get(..3).unwrap_or("~");
    let alike = (list.partition_point(|word| *word < start)..list.len())
        .take_while(move |place| list[*place].starts_with(start));
    alike.filter(move |place| letters.starts_with(list[*place])).map(|place| (place, list[place].len()))
}

/// A matching stem beats a small edit distance.
pub(super) fn nearest(list: &[impl AsRef<str>], typed: &str) -> usize {
    let stem: String = typed.chars().take(STEM_LETTERS).collect();
    let distance = |listed: &str| (!stands_for(&stem, listed), strsim::damerau_levenshtein(typed, listed));
    (0..list.len()).min_by_key(|place| distance(list[*place].as_ref())).unwrap_or(0)
}
