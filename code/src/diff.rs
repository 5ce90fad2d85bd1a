//! What changed within a file.

use std::ops::Range;

use gix_imara_diff::{Algorithm, Diff, InternedInput};
use potlight_light_client::sync::Network;
use serde::{Deserialize, Serialize};

use crate::{Kind, Oid, Problem, Reader};

/// A larger file is verified, but not shown.
pub const MAX_TEXT_BYTES: usize = 1 << 20;
/// Nor is one with more lines.
const MAX_LINES: usize = 50_000;
/// Git calls a file binary if it has a zero among so many first bytes.
const SNIFFED_BYTES: usize = 8000;
const CONTEXT_LINES: u32 = 3;

/// On which side a line is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sign {
    /// Both.
    Kept,
    /// The old one.
    Removed,
    /// The new one.
    Added,
}

/// A line, byte for byte. Only a file's last can lack its line feed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Line {
    /// On which side it is.
    pub sign: Sign,
    /// Its bytes.
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

/// Changed lines with those around them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hunk {
    /// How many lines of the old file, and of the new, come before it.
    pub starts: [u32; 2],
    /// Its lines.
    pub lines: Vec<Line>,
}

/// What can be shown of a change to a file. Sizes are in bytes, before and after.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Content {
    /// Its lines.
    Text {
        /// The changed ones.
        hunks: Vec<Hunk>,
        /// Whether every line feed, on both sides, follows a carriage return.
        is_crlf: bool,
    },
    /// A side is no text.
    Binary([usize; 2]),
    /// A side is too long to show.
    Huge([usize; 2]),
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|byte| *byte == b'\n')
}

impl Content {
    /// What turns `old` into `new`.
    pub fn between(old: &[u8], new: &[u8]) -> Self {
        let (sides, sizes) = ([old, new], [old.len(), new.len()]);
        if sides.iter().any(|side| side[..side.len().min(SNIFFED_BYTES)].contains(&0)) {
            return Self::Binary(sizes);
        }
        if sides.iter().any(|side| side.len() > MAX_TEXT_BYTES || lines(side).count() > MAX_LINES) {
            return Self::Huge(sizes);
        }
        let mut ended = lines(old).chain(lines(new)).filter(|line| line.ends_with(b"\n")).peekable();
        Self::Text {
            hunks: hunks(old, new),
            is_crlf: ended.peek().is_some() && ended.all(|line| line.ends_with(b"\r\n")),
        }
    }
}

fn hunks(old: &[u8], new: &[u8]) -> Vec<Hunk> {
    let input = InternedInput::new(old, new);
    let mut diff = Diff::compute(Algorithm::Histogram, &input);
    diff.postprocess_lines(&input);
    let signed = |sign, range: Range<u32>| {
        let (side, interner) =
            (if sign == Sign::Added { &input.after } else { &input.before }, &input.interner);
        side[range.start as usize..range.end as usize]
            .iter()
            .map(move |token| Line { sign, bytes: interner[*token].into() })
    };
    let edits = Vec::from_iter(diff.hunks());
    let runs = edits.chunk_by(|edit, next| next.before.start - edit.before.end <= 2 * CONTEXT_LINES);
    let hunk = |run: &[gix_imara_diff::Hunk]| {
        let context = run[0].before.start.min(CONTEXT_LINES);
        let (starts, mut lines) = ([run[0].before.start - context, run[0].after.start - context], Vec::new());
        let mut next = starts[0];
        for edit in run {
            lines.extend(signed(Sign::Kept, next..edit.before.start));
            lines.extend(
                signed(Sign::Removed, edit.before.clone()).chain(signed(Sign::Added, edit.after.clone())),
            );
            next = edit.before.end;
        }
        lines.extend(signed(Sign::Kept, next..(next + CONTEXT_LINES).min(input.before.len() as u32)));
        Hunk { starts, lines }
    };
    runs.map(hunk).collect()
}

impl<N: Network> Reader<N> {
    /// What turns one blob into another. A side without one is empty.
    pub async fn diff(&self, [old, new]: [Option<Oid>; 2]) -> Result<Content, Problem> {
        let read = async |blob| match blob {
            Some(blob) => self.object(blob, Kind::Blob).await.map(Some),
            None => Ok(None),
        };
        let (old, new) = futures::try_join!(read(old), read(new))?;
        Ok(Content::between(
            old.as_ref().map_or(&[], |old| &old.data),
            new.as_ref().map_or(&[], |new| &new.data),
        ))
    }
}
