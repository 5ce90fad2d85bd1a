//! Finds where items end in bytes that arrive in pieces, and enforces the size and nesting limits
//! before the rest has arrived.

use super::{DecodeError, Major, Reader};

/// A block's limit, which also bounds genesis and headers.
const MAX_ITEM_BYTES: u64 = crate::MAX_BLOCK_BYTES as u64;
/// The deepest real item has six levels: block, payload, vector, object, body, list.
const MAX_DEPTH: usize = 8;

#[derive(Default)]
pub(crate) struct Framer {
    buffer: Vec<u8>,
    /// Where the unfinished item begins.
    start: usize,
    /// How much of that item is already scanned, so that small pieces do not make scanning quadratic.
    scanned: usize,
    /// For each open array or map, how many items it still lacks.
    open: Vec<u64>,
}

impl Framer {
    pub(crate) fn push(&mut self, piece: Vec<u8>) {
        if self.unread().is_empty() {
            self.buffer = piece;
        } else {
            self.buffer.drain(..self.start);
            self.buffer.extend_from_slice(&piece);
        }
        self.start = 0;
    }

    pub(crate) fn unread(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// As much of the unfinished item as was found sound.
    pub(crate) fn scanned(&self) -> &[u8] {
        &self.unread()[..self.scanned]
    }

    /// Takes `length` bytes that [`Self::scan_item`] or the caller has measured.
    pub(crate) fn take(&mut self, length: usize) -> &[u8] {
        self.start += length;
        &self.buffer[self.start - length..self.start]
    }

    /// The length of the next item, or [`DecodeError::Truncated`] until all of it is here.
    pub(crate) fn scan_item(&mut self) -> Result<usize, DecodeError> {
        let unread = &self.buffer[self.start..];
        let mut reader = Reader::new(&unread[self.scanned..]);
        loop {
            let (major, value) = reader.head()?;
            let content = match major {
                Major::Bytes | Major::Text | Major::Array => value,
                Major::Map => value.saturating_mul(2),
                Major::Unsigned | Major::Negative | Major::Null => 0,
            };
            if content.saturating_add((unread.len() - reader.rest().len()) as u64) > MAX_ITEM_BYTES {
                return Err(DecodeError::TooLarge);
            }
            let is_container = matches!(major, Major::Array | Major::Map);
            if !is_container {
                reader.take(content)?;
            }
            self.scanned = unread.len() - reader.rest().len();
            if is_container && content > 0 {
                if self.open.len() == MAX_DEPTH {
                    return Err(DecodeError::TooDeep);
                }
                self.open.push(content);
                continue;
            }
            while self.open.last() == Some(&1) {
                self.open.pop();
            }
            match self.open.last_mut() {
                Some(lacking) => *lacking -= 1,
                None => return Ok(std::mem::take(&mut self.scanned)),
            }
        }
    }
}
