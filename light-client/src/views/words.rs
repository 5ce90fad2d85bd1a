//! Matches words as people type them: in any case and width, and with or without accents and punctuation.

use unicode_normalization::UnicodeNormalization;

use crate::pasted::is_combining;

const MAX_WORDS: usize = 16;

/// Accents, and the vowel points of Hebrew and Arabic, which most writing leaves out.
fn is_optional_mark(c: char) -> bool {
    is_combining(c)
        || matches!(c, '\u{591}'..='\u{5bd}' | '\u{5c1}'..='\u{5c2}' | '\u{640}' | '\u{64b}'..='\u{65f}')
}

/// The signs in `C++`, `C#`, `$5` and `5%` are part of what is meant.
fn is_punctuation(c: char) -> bool {
    let is_ascii = c.is_ascii_punctuation() && !"+#$%".contains(c);
    is_ascii
        || matches!(c, '\u{2010}'..='\u{205e}' | '\u{3001}'..='\u{3003}' | '\u{3008}'..='\u{301f}')
        || "«»¿¡·،؛؟।".contains(c)
}

/// Punctuation becomes `gap`.
fn folded(text: &str, gap: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for c in text.nfkd().flat_map(char::to_lowercase) {
        match c {
            '\'' | '’' | 'ʼ' | '\u{ad}' | '\u{200b}'..='\u{200f}' => {}
            // These have no accent to take off.
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'ø' => folded.push('o'),
            'ł' => folded.push('l'),
            'đ' => folded.push('d'),
            'ı' => folded.push('i'),
            'ς' => folded.push('σ'),
            _ if is_optional_mark(c) => {}
            _ if is_punctuation(c) => folded.push_str(gap),
            _ => folded.push(c),
        }
    }
    folded
}

/// Whether `text` has all of the first 16 `words`, whatever their case, width, accents and punctuation.
pub fn has_words(text: &str, words: &str) -> bool {
    // A word is found in its parts and as a whole, so “e-mail” and “email” find each other.
    let (text, words) = (folded(text, ""), folded(words, " "));
    !words.trim().is_empty() && words.split_whitespace().take(MAX_WORDS).all(|word| text.contains(word))
}
