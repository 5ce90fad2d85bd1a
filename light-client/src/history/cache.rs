//! Typed, checksummed records of one chain in a [`Store`].
//!
//! A key is `<format>/<rules id>/<table>/<height>`. Everything here can be rebuilt from a hub, so a new format
//! takes a new prefix instead of a migration, and damage is answered by starting over.

use std::{ops::RangeInclusive, rc::Rc};

use futures::future::LocalBoxFuture;
use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{Base, BlockRun, BlockSummary, Direction, Store, StoreError, Write};
use crate::{Block, ChainParams, objects::Kind, sync::ChainSummary};

const FORMAT: &str = "v3";
/// Its records are deleted when a chain begins afresh.
const SECOND_FORMAT: &str = "v2";
/// Incidents cannot be rebuilt, so they stay under the first format's prefix.
const FIRST_FORMAT: &str = "v1";
const FRONT: &str = "front-";
const CHECKSUM_BYTES: usize = 16;
/// Goes into the checksum of a record that is compressed, which tells it from one that is not.
const COMPRESSED: &[u8] = b"lz4";
const LEDGER_BUCKETS: u8 = 16;

/// Why history could not be read or written.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CacheError {
    /// Storage failed.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A record is missing or altered.
    #[error("the stored history is damaged, and is being rebuilt")]
    Damaged,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Table {
    Head,
    Genesis,
    CheckedAt,
    Resets,
    /// The front's first state.
    Base,
    /// A certificate that proved false. It outlives the history too.
    Refuted,
    Snapshots,
    Blocks,
    Summaries,
    ObjectIds,
    Ledger(u8),
    Settled(Kind),
    Records(Kind),
    /// Forks that were seen, by number. They outlive the history, since no hub need serve them again.
    Incidents,
}

impl Table {
    pub(crate) const QUESTION_KINDS: [Kind; 4] = [Kind::Market, Kind::Proposal, Kind::Nomination, Kind::Norm];
    pub(crate) const RECORD_KINDS: [Kind; 6] =
        [Kind::Conflict, Kind::Patch, Kind::Attestation, Kind::Role, Kind::Grant, Kind::Revoke];

    /// Accounts share a few records per run: one each would make writing slower than verifying.
    pub(crate) fn ledger_of(key: &PublicKey) -> Self {
        Self::Ledger(key.0[0] / (u8::MAX / LEDGER_BUCKETS + 1))
    }

    fn by_height() -> impl Iterator<Item = Self> {
        [Self::Base, Self::Snapshots, Self::Blocks, Self::Summaries, Self::ObjectIds]
            .into_iter()
            .chain((0..LEDGER_BUCKETS).map(Self::Ledger))
            .chain(Self::QUESTION_KINDS.map(Self::Settled))
            .chain(Self::RECORD_KINDS.map(Self::Records))
    }

    fn is_in_each_lane(self) -> bool {
        !matches!(self, Self::Genesis | Self::CheckedAt | Self::Resets | Self::Refuted | Self::Incidents)
    }

    /// Whether it is long, and repeats keys and ids.
    fn is_compressed(self) -> bool {
        self.is_in_each_lane() && !matches!(self, Self::Head | Self::ObjectIds)
    }

    fn name(self) -> String {
        match self {
            Self::Head => "head".into(),
            Self::Genesis => "genesis".into(),
            Self::CheckedAt => "checked".into(),
            Self::Resets => "resets".into(),
            Self::Base => "base".into(),
            Self::Refuted => "refuted".into(),
            Self::Snapshots => "snapshots".into(),
            Self::Blocks => "blocks".into(),
            Self::Summaries => "summaries".into(),
            Self::ObjectIds => "ids".into(),
            Self::Ledger(bucket) => format!("ledger-{bucket}"),
            Self::Settled(kind) | Self::Records(kind) => kind.field().into(),
            Self::Incidents => "incidents".into(),
        }
    }
}

/// What the store holds, rewritten with every run.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Head {
    pub(crate) summary: ChainSummary,
    /// The heights at which the replay is saved, oldest first.
    pub(crate) snapshots: Vec<u64>,
    /// What the front rests on.
    pub(crate) base: Option<Box<Base>>,
}

#[derive(Clone)]
pub(crate) struct Cache {
    store: Rc<dyn Store>,
    rules_id: String,
    lane: &'static str,
}

impl Cache {
    pub(crate) fn new(store: Rc<dyn Store>, rules_id: &Hash) -> Self {
        Self { store, rules_id: rules_id.to_string(), lane: "" }
    }

    /// The lane for history that begins at a certified state.
    pub(crate) fn front(&self) -> Self {
        Self { lane: FRONT, ..self.clone() }
    }

    pub(crate) fn front_keys(&self) -> RangeInclusive<String> {
        let start = format!("{FORMAT}/{}/{FRONT}", self.rules_id);
        start.clone()..=start + "~"
    }

    pub(crate) fn keys(&self, table: Table, heights: RangeInclusive<u64>) -> RangeInclusive<String> {
        self.key(table, *heights.start())..=self.key(table, *heights.end())
    }

    fn key(&self, table: Table, height: u64) -> String {
        let format = if table == Table::Incidents { FIRST_FORMAT } else { FORMAT };
        let lane = if table.is_in_each_lane() { self.lane } else { "" };
        format!("{format}/{}/{lane}{}/{height:016x}", self.rules_id, table.name())
    }

    pub(crate) fn entry(&self, table: Table, height: u64, value: &impl Serialize) -> (String, Vec<u8>) {
        let (key, plain) =
            (self.key(table, height), postcard::to_allocvec(value).expect("records are plain data"));
        let (form, mut bytes) = if table.is_compressed() {
            (COMPRESSED, lz4_flex::compress_prepend_size(&plain))
        } else {
            (&[][..], plain)
        };
        let checksum = Hash::of(&[form, key.as_bytes(), &bytes]);
        bytes.extend_from_slice(&checksum.0[..CHECKSUM_BYTES]);
        (key, bytes)
    }

    pub(crate) fn write(&self, write: Write) -> LocalBoxFuture<'static, Result<(), StoreError>> {
        self.store.write(write)
    }

    /// The ranges that hold history from `height` on; from 0, the earlier formats' too.
    pub(crate) fn keys_from(&self, height: u64) -> Vec<RangeInclusive<String>> {
        let mut ranges: Vec<_> =
            Table::by_height().map(|table| self.keys(table, height..=u64::MAX)).collect();
        if height == 0 {
            let (old, kept) = (format!("{FIRST_FORMAT}/{}/", self.rules_id), Table::Incidents.name());
            ranges.push(old.clone()..=format!("{old}{kept}"));
            ranges.push(format!("{old}{kept}/~")..=format!("{old}~"));
            ranges.push(self.keys_of(SECOND_FORMAT));
        }
        ranges
    }

    /// Every key of the chain.
    pub(crate) fn all_keys(&self) -> Vec<RangeInclusive<String>> {
        [FIRST_FORMAT, SECOND_FORMAT, FORMAT].map(|format| self.keys_of(format)).into()
    }

    fn keys_of(&self, format: &str) -> RangeInclusive<String> {
        let start = format!("{format}/{}/", self.rules_id);
        start.clone()..=start + "~"
    }

    /// Forgets the chain, but not the forks that were seen. What is stored next belongs to `resets`.
    pub(crate) async fn clear(&self, resets: u32) -> Result<(), StoreError> {
        let mut delete = self.keys_from(0);
        delete.push(self.front_keys());
        delete.extend([Table::Head, Table::Genesis, Table::CheckedAt].map(|table| self.keys(table, 0..=0)));
        self.write(Write { delete, put: vec![self.entry(Table::Resets, 0, &resets)] }).await
    }

    async fn read_bytes(
        &self,
        table: Table,
        heights: RangeInclusive<u64>,
        direction: Direction,
        limit: usize,
    ) -> Result<Vec<(u64, Vec<u8>)>, CacheError> {
        if heights.is_empty() {
            return Ok(Vec::new());
        }
        let check = |(key, mut bytes): (String, Vec<u8>)| {
            let checksum = bytes.split_off(bytes.len().checked_sub(CHECKSUM_BYTES)?);
            let height = u64::from_str_radix(key.rsplit('/').next()?, 16).ok()?;
            let has_form = |form| Hash::of(&[form, key.as_bytes(), &bytes]).0.starts_with(&checksum);
            if table.is_compressed() && has_form(COMPRESSED) {
                return Some((height, lz4_flex::decompress_size_prepended(&bytes).ok()?));
            }
            has_form(&[]).then_some((height, bytes))
        };
        let entries = self.store.read(self.keys(table, heights), direction, limit).await?;
        entries.into_iter().map(|entry| check(entry).ok_or(CacheError::Damaged)).collect()
    }

    /// Up to `limit` records whose heights are in range.
    pub(crate) async fn read<T: DeserializeOwned>(
        &self,
        table: Table,
        heights: RangeInclusive<u64>,
        direction: Direction,
        limit: usize,
    ) -> Result<Vec<(u64, T)>, CacheError> {
        let records = self.read_bytes(table, heights, direction, limit).await?;
        records.iter().map(|(height, bytes)| Ok((*height, decode(bytes)?))).collect()
    }

    pub(crate) async fn get<T: DeserializeOwned>(
        &self,
        table: Table,
        height: u64,
    ) -> Result<Option<T>, CacheError> {
        let records = self.read_bytes(table, height..=height, Direction::Ascending, 1).await?;
        records.first().map(|(_, bytes)| decode(bytes)).transpose()
    }

    /// The record of the run that contains `height`, which must exist.
    pub(crate) async fn covering<T: DeserializeOwned>(
        &self,
        table: Table,
        height: u64,
    ) -> Result<T, CacheError> {
        let records = self.read_bytes(table, height..=u64::MAX, Direction::Ascending, 1).await?;
        decode(&records.first().ok_or(CacheError::Damaged)?.1)
    }

    /// Visits all the rows of a table, oldest first.
    pub(crate) async fn scan<T: DeserializeOwned>(
        &self,
        table: Table,
        visit: &mut dyn FnMut(T),
    ) -> Result<(), CacheError> {
        let mut next = 0;
        loop {
            let runs = self.read::<Vec<T>>(table, next..=u64::MAX, Direction::Ascending, 16).await?;
            let Some((last, _)) = runs.last() else { return Ok(()) };
            next = last + 1;
            runs.into_iter().flat_map(|(_, rows)| rows).for_each(&mut *visit);
        }
    }

    pub(crate) async fn genesis(&self) -> Result<ChainParams, CacheError> {
        self.get(Table::Genesis, 0).await?.ok_or(CacheError::Damaged)
    }

    pub(crate) async fn block(&self, height: u64) -> Result<Block, CacheError> {
        self.covering::<BlockRun>(Table::Blocks, height).await?.block(height).map_err(|_| CacheError::Damaged)
    }

    /// The summaries of `heights`, which must all be stored.
    pub(crate) async fn summaries(
        &self,
        heights: RangeInclusive<u64>,
    ) -> Result<Vec<BlockSummary>, CacheError> {
        let mut found = Vec::new();
        while let Some(next) =
            Some(heights.start() + found.len() as u64).filter(|next| heights.contains(next))
        {
            let run: Vec<BlockSummary> = self.covering(Table::Summaries, next).await?;
            let start = run.iter().position(|summary| summary.height == next).ok_or(CacheError::Damaged)?;
            found.extend(run.into_iter().skip(start).take_while(|summary| heights.contains(&summary.height)));
        }
        Ok(found)
    }
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, CacheError> {
    postcard::from_bytes(bytes).map_err(|_| CacheError::Damaged)
}
