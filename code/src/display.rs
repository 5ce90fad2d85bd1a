//! Code as people must see it: nothing in it is invisible, and nothing can reorder the rest.

use crate::{Hunk, Line, Sign};

/// A longer line goes on in the next row, so that a number of rows bounds what a page must draw.
const MAX_ROW_BYTES: usize = 500;
/// More combining marks than this would paint over other lines.
const MAX_PILED: usize = 3;

/// A stretch of text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Piece {
    /// As it is.
    Plain(String),
    /// What stands for characters that cannot be seen, or for bytes that are not UTF-8, such as `[U+202E]` or `[0xE9]`.
    Marked(String),
}

/// Controls, spaces that are not the space, and what Unicode lets a font draw as nothing.
fn is_hidden(c: char) -> bool {
    let is_ignorable = matches!(c,
        '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{115f}'..='\u{1160}' | '\u{17b4}'..='\u{17b5}' | '\u{180b}'..='\u{180f}'
        | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{2800}' | '\u{3164}'
        | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{ffa0}' | '\u{fff0}'..='\u{fffc}' | '\u{1bca0}'..='\u{1bca3}'
        | '\u{1d173}'..='\u{1d17a}' | '\u{e0000}'..='\u{e0fff}');
    is_ignorable || ((c.is_control() || c.is_whitespace()) && !matches!(c, ' ' | '\t'))
}

/// One line, or a name.
pub fn pieces(bytes: &[u8]) -> Vec<Piece> {
    marked(bytes, false)
}

/// Prose keeps the joiners that emoji and some scripts need.
fn marked(bytes: &[u8], is_prose: bool) -> Vec<Piece> {
    let (mut pieces, mut piled, mut last) = (Vec::new(), 0, ' ');
    let mut push = |text: &str, is_marked| match (pieces.last_mut(), is_marked) {
        (Some(Piece::Plain(last)), false) | (Some(Piece::Marked(last)), true) => *last += text,
        (_, false) => pieces.push(Piece::Plain(text.into())),
        (_, true) => pieces.push(Piece::Marked(text.into())),
    };
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            piled = if potlight_light_client::pasted::is_combining(c) { piled + 1 } else { 0 };
            let before = std::mem::replace(&mut last, c);
            let joins = is_prose
                && matches!(c, '\u{200c}' | '\u{200d}' | '\u{fe0f}')
                && !before.is_ascii()
                && before != c;
            match c {
                '\r' => push("[CR]", true),
                _ if (is_hidden(c) && !joins) || piled > MAX_PILED => {
                    push(&format!("[U+{:04X}]", c as u32), true)
                }
                _ => push(c.encode_utf8(&mut [0; 4]), false),
            }
        }
        chunk.invalid().iter().for_each(|byte| push(&format!("[0x{byte:02X}]"), true));
    }
    pieces
}

/// The same as a string, for prose. Its line breaks are kept.
pub fn text(bytes: &[u8]) -> String {
    let line = |line: &[u8]| -> String {
        marked(line.strip_suffix(b"\r").unwrap_or(line), true)
            .into_iter()
            .map(|(Piece::Plain(text) | Piece::Marked(text))| text)
            .collect()
    };
    Vec::from_iter(bytes.split(|byte| *byte == b'\n').map(line)).join("\n")
}

/// A row of a diff.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Row {
    /// Unchanged lines are left out here.
    Gap,
    /// A line, without its end.
    Line {
        /// On which side it is.
        sign: Sign,
        /// Its number before and after. A row that continues a long line has neither.
        numbers: [Option<u32>; 2],
        /// For [`pieces`].
        bytes: Vec<u8>,
    },
    /// The line above has no line feed.
    NoNewline,
}

/// The rows of `hunks`. A carriage return is left in its line, unless the file [`is_crlf`](crate::Content::Text).
pub fn rows(hunks: &[Hunk], is_crlf: bool) -> Vec<Row> {
    let mut rows = Vec::new();
    for Hunk { starts, lines } in hunks {
        rows.extend((*starts != [0, 0]).then_some(Row::Gap));
        let mut counts = *starts;
        for Line { sign, bytes } in lines {
            let mut numbers = [(0, Sign::Added), (1, Sign::Removed)].map(|(side, absent)| {
                counts[side] += u32::from(*sign != absent);
                (*sign != absent).then_some(counts[side])
            });
            let ended = bytes.strip_suffix(if is_crlf { &b"\r\n"[..] } else { b"\n" });
            let mut rest = Some(ended.unwrap_or(bytes));
            while let Some(line) = rest {
                let (row, more) = line.split_at(boundary(line, MAX_ROW_BYTES));
                rows.push(Row::Line {
                    sign: *sign,
                    numbers: std::mem::take(&mut numbers),
                    bytes: row.into(),
                });
                rest = Some(more).filter(|more| !more.is_empty());
            }
            rows.extend(ended.is_none().then_some(Row::NoNewline));
        }
    }
    rows
}

/// How much of `text` fits in `limit` bytes without cutting a character.
pub(crate) fn boundary(text: &[u8], limit: usize) -> usize {
    let starts_a_character = |at: &usize| text[*at] & 0xc0 != 0x80;
    if text.len() <= limit {
        text.len()
    } else {
        (limit - 3..=limit).rev().find(starts_a_character).unwrap_or(limit)
    }
}
