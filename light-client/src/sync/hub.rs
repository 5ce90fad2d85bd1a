//! Reads a hub's files and routes. Nothing read here is believed yet.

use async_trait::async_trait;
use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};

use super::PinnedHub;
use crate::{
    Block, BlockRef, ChainError, ChainParams, Fault, Pins, SignedHeader, State,
    cbor::{Cbor, DecodeError},
    registry::Registry,
    stream::{ByteSource, CborStream, ReadError},
    verify::{Checked, Items, SignaturePool, Watcher, replay, verify_file},
    verify_genesis,
};

/// How many blocks a full `blocks/{n}.cbor` holds.
pub const BLOCKS_PER_SEGMENT: u64 = 256;
/// How many headers a full `headers/{n}.cbor` holds.
pub const HEADERS_PER_SEGMENT: u64 = 4096;
const MAX_TIP_BYTES: usize = 16 << 10;
const MAX_REGISTRY_BYTES: usize = 1 << 20;

/// HTTP GET, with its time-outs.
pub trait Network {
    /// Starts a request at once. With `past_caches`, no cache may answer it.
    fn get(&self, url: &str, past_caches: bool) -> Box<dyn ByteSource>;
}

/// `url` with a parameter that no cache has seen. Shared caches ignore a client's request to bypass them.
pub fn past_caches(url: &str) -> String {
    let unique = hex::encode(potlight_crypto::random::<6>().unwrap_or_default());
    format!("{url}{}fresh={unique}", if url.contains('?') { '&' } else { '?' })
}

/// `tip.json`: a hub's word on its newest block.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Tip {
    /// The block's height.
    pub height: u64,
    /// The block's id.
    pub id: Hash,
    /// The time between blocks.
    #[serde(default)]
    pub block_seconds: Option<f64>,
    /// When the next block is due. Only a live hub says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub round_ends_in_ms: Option<u64>,
    /// Whether the hub says that it is a demo, with a faucet and simulated participants.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub demo: bool,
}

pub(super) fn is_missing(fault: &Fault) -> bool {
    // Object stores answer 403 for a key that does not exist.
    matches!(fault, Fault::Read(ReadError::Status(403 | 404 | 410)))
}

/// One chain at one hub.
#[derive(Clone, Copy)]
pub(crate) struct Remote<'a> {
    pub(crate) network: &'a dyn Network,
    pub(crate) hub: &'a PinnedHub,
    /// Added to URLs, so that a new genesis misses old caches.
    pub(crate) chain_id: Option<Hash>,
    pub(crate) past_caches: bool,
}

impl<'a> Remote<'a> {
    fn body(&self, path: &str) -> Box<dyn ByteSource> {
        let mut url = self.hub.route(path);
        if let Some(chain_id) = self.chain_id {
            url += &format!("{}chain={chain_id}", if path.contains('?') { '&' } else { '?' });
        }
        self.network.get(&url, self.past_caches)
    }

    pub(crate) fn open(&self, path: &str) -> CborStream<'static> {
        CborStream::new(self.body(path))
    }

    /// The hub's tip, or `None` where it has no such file, as a host with only a snapshot.
    pub(crate) async fn tip(&self) -> Result<Option<Tip>, Fault> {
        match self.open("tip.json").json_text(MAX_TIP_BYTES).await {
            Ok(json) => serde_json::from_str(&json)
                .map(Some)
                .map_err(|_| Fault::NotAChain("its tip.json has no height and id")),
            Err(fault) if is_missing(&fault) => Ok(None),
            Err(fault) => Err(fault),
        }
    }

    /// Genesis, from its own file or else from the start of the snapshot.
    pub(super) async fn genesis(&self) -> Result<ChainParams, Fault> {
        match self.open("genesis.cbor").only_value().await {
            Err(fault) if is_missing(&fault) => {
                let mut snapshot = self.open("snapshot.cbor");
                snapshot.refuse_lookalikes().await?;
                snapshot.array().await?;
                snapshot.value().await
            }
            read => read,
        }
    }

    pub(super) async fn snapshot(
        &self,
        pins: &Pins,
        pool: &dyn SignaturePool,
        watcher: &mut Watcher<'_>,
    ) -> Result<Checked, ChainError> {
        verify_file(self.body("snapshot.cbor"), pins, pool, watcher).await
    }

    /// The id that the hub has at `height`.
    pub(super) async fn id_at(&self, tip: &Tip, height: u64) -> Result<Hash, Fault> {
        let is_live = tip.round_ends_in_ms.is_some();
        let mut feed =
            Feed::new(*self, if is_live { Layout::LiveBlocks } else { Layout::Headers }, height, height);
        let bytes = feed.next_item().await?.ok_or(DecodeError::Truncated)?;
        Ok(if is_live { Block::from_cbor(bytes)?.id() } else { SignedHeader::from_cbor(bytes)?.id() })
    }

    pub(super) fn blocks(&self, tip: &Tip, first: u64, last: u64) -> Feed<'a> {
        Feed::new(
            *self,
            if tip.round_ends_in_ms.is_some() { Layout::LiveBlocks } else { Layout::Blocks },
            first,
            last,
        )
    }

    pub(super) fn headers(&self, first: u64, last: u64) -> Feed<'a> {
        Feed::new(*self, Layout::Headers, first, last)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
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

/// The headers or blocks of a range of heights, across responses. The next response is requested early.
pub(super) struct Feed<'a> {
    remote: Remote<'a>,
    layout: Layout,
    next: u64,
    last: u64,
    current: Option<Piece>,
    upcoming: Option<Piece>,
}

impl<'a> Feed<'a> {
    fn new(remote: Remote<'a>, layout: Layout, first: u64, last: u64) -> Self {
        Self { remote, layout, next: first, last, current: None, upcoming: None }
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

    fn short_of_claim(&self) -> Fault {
        Fault::Withheld { claimed: self.last }
    }

    /// Leaves the current piece at the item for `self.next`.
    async fn seek(&mut self) -> Result<&mut Piece, Fault> {
        let (next, short_of_claim) = (self.next, self.short_of_claim());
        if self.current.is_none() {
            let piece = self.upcoming.take().unwrap_or_else(|| self.request(next));
            self.upcoming = (piece.last < self.last).then(|| self.request(piece.last + 1));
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
}

/// A hub's registry, with each registration's signature checked.
pub async fn registry(network: &dyn Network, hub_url: &str) -> Result<Registry, Fault> {
    let read = |file| {
        CborStream::new(network.get(&format!("{hub_url}aion-hub/{file}"), false))
            .json_text(MAX_REGISTRY_BYTES)
    };
    let json = match read("chains.json").await {
        Err(fault) if is_missing(&fault) => read("manifest.json").await?,
        other => other?,
    };
    Registry::parse(&json).ok_or(Fault::NotAChain("its registry is not a list of chains"))
}

/// The ids of the genesis that a hub serves under a slug.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offer {
    /// The chain id.
    pub chain_id: Hash,
    /// The rules id.
    pub rules_id: Hash,
}

/// Reads a chain's genesis for the first time, so that its ids can be pinned.
pub async fn discover(network: &dyn Network, hub: &PinnedHub) -> Result<Offer, ChainError> {
    let params = Remote { network, hub, chain_id: None, past_caches: true }.genesis().await?;
    verify_genesis(&params, &Pins::default())?;
    Ok(Offer { chain_id: params.chain_id(), rules_id: params.rules_id() })
}

/// Verifies all that a hub serves of a chain, keeping no history. `claimed` is told the height to expect.
pub async fn verify_hub(
    network: &dyn Network,
    hub: &PinnedHub,
    pins: &Pins,
    pool: &dyn SignaturePool,
    claimed: &mut dyn FnMut(u64),
    watcher: &mut Watcher<'_>,
) -> Result<Checked, ChainError> {
    let mut remote = Remote { network, hub, chain_id: pins.chain_id, past_caches: false };
    let Some(tip) = remote.tip().await? else { return remote.snapshot(pins, pool, watcher).await };
    claimed(tip.height);
    let (mut state, _) = State::genesis(&remote.genesis().await?, pins)?;
    remote.chain_id = Some(state.chain_id());
    loop {
        let mut feed = remote.blocks(&tip, state.tip().height + 1, tip.height);
        match replay(&mut feed, pool, &mut state, &mut |block, receipt| {
            watcher(block.header(), Some(receipt))
        })
        .await
        {
            Ok(()) => break,
            Err(_) if !remote.past_caches => remote.past_caches = true,
            Err(error) => return Err(error),
        }
    }
    if state.tip() != (BlockRef { height: tip.height, id: tip.id }) {
        return Err(Fault::OtherTip.at(tip.height));
    }
    state.finish().map(|()| Checked::Replayed(Box::new(state)))
}
