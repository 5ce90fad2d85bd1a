//! Reading history a page at a time.

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::history::{Cache, CacheError, Direction, Table};

/// How many rows a page has.
pub(super) const PAGE_ROWS: usize = 25;
/// How many runs a scan holds in memory at once.
const SCAN_RUNS: usize = 16;

/// Where a page starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cursor {
    /// The height to read back from. It keeps a page in place while the chain grows.
    pub height: u64,
    /// How many rows at that height to skip.
    pub skip: usize,
}

impl Cursor {
    /// The newest rows.
    pub const FIRST: Self = Self { height: u64::MAX, skip: 0 };
}

/// Some rows, and where the next ones start.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Page<T> {
    /// The rows.
    pub rows: Vec<T>,
    /// The next page, if there is one.
    pub next: Option<Cursor>,
}

impl<T> Page<T> {
    /// A page of rows that are all at hand, and in order.
    pub(super) fn of(rows: impl Iterator<Item = T>, cursor: Cursor) -> Self {
        let mut rows: Vec<T> = rows.skip(cursor.skip).take(PAGE_ROWS + 1).collect();
        let next = (rows.len() > PAGE_ROWS).then(|| Cursor { skip: cursor.skip + PAGE_ROWS, ..cursor });
        rows.truncate(PAGE_ROWS);
        Self { rows, next }
    }

    pub(super) fn map<U>(self, change: impl FnMut(T) -> U) -> Page<U> {
        Page { rows: self.rows.into_iter().map(change).collect(), next: self.next }
    }
}

/// Fills a page from rows that are offered newest first.
pub(super) struct Pager<T> {
    start: Cursor,
    at: Cursor,
    limit: usize,
    pub(super) page: Page<T>,
}

impl<T> Pager<T> {
    pub(super) fn new(start: Cursor, limit: usize) -> Self {
        Self { start, at: Cursor { skip: 0, ..start }, limit, page: Page { rows: Vec::new(), next: None } }
    }

    /// Has the next row that is offered begin the next page.
    pub(super) fn close(&mut self) {
        self.limit = self.page.rows.len();
    }

    /// Takes a row if it belongs on the page. Returns whether more are wanted.
    pub(super) fn offer(&mut self, height: u64, row: T) -> bool {
        if height > self.start.height {
            return true;
        }
        if height != self.at.height {
            self.at = Cursor { height, skip: 0 };
        }
        if self.page.rows.len() == self.limit {
            self.page.next = Some(self.at);
            return false;
        }
        self.at.skip += 1;
        if height != self.start.height || self.at.skip > self.start.skip {
            self.page.rows.push(row);
        }
        true
    }
}

/// Visits a table's rows newest first, from the run that holds `height`, until `visit` returns false.
pub(super) async fn scan_back<T: DeserializeOwned>(
    cache: &Cache,
    table: Table,
    height: u64,
    visit: &mut dyn FnMut(T) -> bool,
) -> Result<(), CacheError> {
    let mut runs = cache.read::<Vec<T>>(table, height..=u64::MAX, Direction::Ascending, 1).await?;
    let (mut below, mut batch) = (height.checked_sub(1), 1);
    loop {
        if !runs.into_iter().flat_map(|(_, rows)| rows.into_iter().rev()).all(&mut *visit) {
            return Ok(());
        }
        let Some(last) = below else { return Ok(()) };
        runs = cache.read(table, 0..=last, Direction::Descending, batch).await?;
        below = runs.last().and_then(|(height, _)| height.checked_sub(1));
        batch = (batch * 2).min(SCAN_RUNS);
    }
}
