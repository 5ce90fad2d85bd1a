//! A range of heights, read across a hub's segments.

use std::collections::VecDeque;

use async_trait::async_trait;

use super::{BLOCKS_PER_SEGMENT, HEADERS_PER_SEGMENT, Remote, is_missing};
use crate::{Fault, stream::CborStream, verify::Items};

/// Enough to keep a link busy while a batch is checked and stored. A browser has six connections to a host.
const MAX_AHEAD: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    Headers,
    Blocks,
    /// Whole segments from the files, which caches can serve, and the rest from the live route.
    LiveBlocks,
}

/// One response, of which the heights `first..=last` are wanted.
struct Piece {
    stream: CborStream<'static>,
    /// The height that its array starts at.
    start: u64,
    last: u64,
    /// The most items that it may hold.
    capacity: u64,
    /// The height of the next item and of the last one, once the array's head is read.
    position: Option<(u64, u64)>,
}

/// The headers or blocks of a range of heights, across responses. The next ones are requested early.
pub(crate) struct Feed<'a> {
    remote: Remote<'a>,
    layout: Layout,
    next: u64,
    last: u64,
    current: Option<Piece>,
    upcoming: VecDeque<Piece>,
    pieces_begun: usize,
}

impl<'a> Feed<'a> {
    pub(crate) fn new(remote: Remote<'a>, layout: Layout, first: u64, last: u64) -> Self {
        Self { remote, layout, next: first, last, current: None, upcoming: VecDeque::new(), pieces_begun: 0 }
    }

    fn request(&self, first: u64) -> Piece {
        let (folder, size) = match self.layout {
            Layout::Headers => ("headers", HEADERS_PER_SEGMENT),
            Layout::Blocks | Layout::LiveBlocks => ("blocks", BLOCKS_PER_SEGMENT),
        };
        let segment = (first - 1) / size;
        let (start, last) = (segment * size + 1, (segment + 1).saturating_mul(size).min(self.last));
        let wanted = last - first + 1;
        let (path, start, capacity) = if self.layout == Layout::LiveBlocks && wanted < size {
            (format!("blocks?from={first}&limit={wanted}"), first, wanted)
        } else {
            (format!("{folder}/{segment}.cbor"), start, size)
        };
        Piece { stream: self.remote.open(&path), start, last, capacity, position: None }
    }

    /// Responses share the link, so the first ones have few beside them.
    fn request_ahead(&mut self, current_last: u64) {
        let ahead = MAX_AHEAD.min(1 + self.pieces_begun / 2);
        self.pieces_begun += 1;
        let mut requested = self.upcoming.back().map_or(current_last, |piece| piece.last);
        while requested < self.last && self.upcoming.len() < ahead {
            let piece = self.request(requested + 1);
            requested = piece.last;
            self.upcoming.push_back(piece);
        }
    }

    fn short_of_claim(&self) -> Fault {
        Fault::Withheld { claimed: self.last }
    }

    /// Leaves the current piece at the item for `self.next`.
    async fn seek(&mut self) -> Result<&mut Piece, Fault> {
        let (next, short_of_claim) = (self.next, self.short_of_claim());
        if self.current.is_none() {
            let piece = self.upcoming.pop_front().unwrap_or_else(|| self.request(next));
            self.request_ahead(piece.last);
            self.current = Some(piece);
        }
        let piece = self.current.as_mut().expect("it was just filled");
        if piece.position.is_none() {
            piece
                .stream
                .refuse_lookalikes()
                .await
                .map_err(|fault| if is_missing(&fault) { short_of_claim.clone() } else { fault })?;
            let count = piece.stream.array().await?;
            if count > piece.capacity {
                return Err(Fault::OverfullSegment { count, capacity: piece.capacity });
            }
            piece.position = Some((piece.start, (piece.start - 1).saturating_add(count)));
        }
        let (at, end) = piece.position.expect("it was just read");
        if next > end {
            return Err(short_of_claim);
        }
        for _ in at..next {
            piece.stream.item().await?;
        }
        piece.position = Some((next + 1, end));
        Ok(piece)
    }
}

#[async_trait(?Send)]
impl Items for Feed<'_> {
    async fn next_item(&mut self) -> Result<Option<&[u8]>, Fault> {
        let next = self.next;
        if let Some(mut done) = self.current.take_if(|piece| next > piece.last)
            && done.position.is_some_and(|(at, end)| at > end)
        {
            done.stream.end().await?;
        }
        if next > self.last {
            return Ok(None);
        }
        self.seek().await?;
        self.next += 1;
        self.current.as_mut().expect("seek filled it").stream.item().await.map(Some)
    }

    fn left(&self) -> u64 {
        self.last.saturating_sub(self.next - 1)
    }
}
