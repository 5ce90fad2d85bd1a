//! Reads CBOR as it arrives, holding one item at a time.

use async_trait::async_trait;

use crate::{
    Fault,
    block::explain_unreadable,
    cbor::{Cbor, DecodeError, Framer, Major, Reader},
    pasted,
};

/// Why bytes could not be had.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// An HTTP status other than success.
    #[error("it answered with HTTP status {0}")]
    Status(u16),
    /// Nothing, or next to nothing, arrived for this many seconds.
    #[error("it stalled: less than 16 KiB arrived in {0} seconds")]
    Stalled(u32),
    /// Any other cause, in words.
    #[error("{0}")]
    Failed(String),
}

impl ReadError {
    /// Whether the host says that there is no such file.
    pub fn is_missing(&self) -> bool {
        // Object stores answer 403 for a key that does not exist.
        matches!(self, Self::Status(403 | 404 | 410))
    }
}

/// How long a response may take. Only time spent waiting counts, so slow verification never blames a hub,
/// and a trickle of bytes does not keep a stalled response alive.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pace {
    waited_ms: u32,
    bytes: usize,
}

impl Pace {
    /// Within this much waiting, the response must end or bring 16 KiB more.
    pub const SECONDS: u32 = 10;
    /// The error for one that does not.
    pub const STALLED: ReadError = ReadError::Stalled(Self::SECONDS);

    /// How long to wait for the next piece.
    pub fn patience_ms(&self) -> u32 {
        (Self::SECONDS * 1000).saturating_sub(self.waited_ms)
    }

    /// Notes a piece, and the time that it was waited for.
    pub fn arrived(&mut self, bytes: usize, waited_ms: u32) {
        *self = Self { waited_ms: self.waited_ms.saturating_add(waited_ms), bytes: self.bytes + bytes };
        if self.bytes >= 16 << 10 {
            *self = Self::default();
        }
    }
}

/// A file or a response body.
#[async_trait(?Send)]
pub trait ByteSource {
    /// The next bytes, or `None` at the end.
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError>;
}

#[async_trait(?Send)]
impl ByteSource for &[u8] {
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        let (piece, rest) = self.split_at(self.len().min(1 << 16));
        *self = rest;
        Ok((!piece.is_empty()).then(|| piece.to_vec()))
    }
}

const WEB_PAGE: &str = "this is a web page (HTML), not chain data";
const GIT_ARCHIVE: &str = "this is a tar archive, like the upstream network's snapshots of its git repository; \
    they are not supported, because the way they encode blocks is not published. If it only wraps a file, unpack it first";
const ARCHIVE: &str = "this is an archive, such as a zip; unpack it, and use the file inside";

/// A [`ByteSource`] read item by item.
pub struct CborStream<'a> {
    source: Box<dyn ByteSource + 'a>,
    framer: Framer,
}

impl<'a> CborStream<'a> {
    /// Starts at the beginning of `source`.
    pub fn new(source: Box<dyn ByteSource + 'a>) -> Self {
        Self { source, framer: Framer::default() }
    }

    /// What comes next, without taking it: at least `length` bytes, unless the source ends first.
    pub async fn peek(&mut self, length: usize) -> Result<&[u8], ReadError> {
        while self.framer.unread().len() < length && self.fill().await? {}
        Ok(self.framer.unread())
    }

    /// Names the things that are commonly found where chain data was expected.
    pub async fn refuse_lookalikes(&mut self) -> Result<(), Fault> {
        let start = self.peek(pasted::ARCHIVE_HEAD_BYTES).await?;
        let text = start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start).trim_ascii_start();
        let starts_as_chain_data = matches!(start.first().map(|byte| byte >> 5), Some(4 | 5));
        let lookalike = match text.first() {
            _ if starts_as_chain_data => return Ok(()),
            _ if pasted::is_tar(start) => GIT_ARCHIVE,
            _ if pasted::is_archive(start) => ARCHIVE,
            None => "it is empty",
            Some(b'<') => WEB_PAGE,
            Some(b'{' | b'[') => "this is JSON, not chain data in CBOR",
            Some(_) => "this is not chain data: snapshots, archives, blocks and evidence are CBOR",
        };
        Err(Fault::NotAChain(lookalike))
    }

    /// Starts on an array, and returns the length that it claims.
    pub async fn array(&mut self) -> Result<u64, Fault> {
        loop {
            let read = Reader::new(self.framer.unread()).spanned(|reader| reader.expect(Major::Array));
            match read.map(|(length, head)| (length, head.len())) {
                Ok((length, head_bytes)) => {
                    self.framer.take(head_bytes);
                    return Ok(length);
                }
                Err(DecodeError::Truncated) if self.fill().await? => {}
                Err(error) => return Err(error.into()),
            }
        }
    }

    /// The bytes of the next whole item.
    pub async fn item(&mut self) -> Result<&[u8], Fault> {
        loop {
            match self.framer.scan_item() {
                Ok(length) => return Ok(self.framer.take(length)),
                Err(DecodeError::Truncated) if self.fill().await? => {}
                Err(error) => return Err(explain_unreadable(self.framer.scanned(), error).into()),
            }
        }
    }

    /// The next item, decoded.
    pub async fn value<T: Cbor>(&mut self) -> Result<T, Fault> {
        Ok(T::from_cbor(self.item().await?)?)
    }

    /// Refuses anything more.
    pub async fn end(&mut self) -> Result<(), Fault> {
        if self.peek(1).await?.is_empty() { Ok(()) } else { Err(DecodeError::Trailing.into()) }
    }

    /// The whole source as one value.
    pub async fn only_value<T: Cbor>(mut self) -> Result<T, Fault> {
        self.refuse_lookalikes().await?;
        let value = self.value().await?;
        self.end().await.map(|()| value)
    }

    /// The whole source as JSON text of at most `limit` bytes.
    pub async fn json_text(mut self, limit: usize) -> Result<String, Fault> {
        let bytes = self.peek(limit + 1).await?;
        if bytes.len() > limit {
            return Err(Fault::NotAChain("it is far longer than any real one"));
        }
        let text = str::from_utf8(bytes).map_err(|_| DecodeError::NotUtf8)?.trim_start_matches('\u{feff}');
        if text.trim_ascii_start().starts_with('<') {
            Err(Fault::NotAChain(WEB_PAGE))
        } else {
            Ok(text.into())
        }
    }

    async fn fill(&mut self) -> Result<bool, ReadError> {
        Ok(self.source.next_piece().await?.map(|piece| self.framer.push(piece)).is_some())
    }
}
