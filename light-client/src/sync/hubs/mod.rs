//! Reads a hub's files and routes. Nothing read here is believed yet.

mod address;
mod archive;
mod feed;

use futures::future::LocalBoxFuture;
use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

pub use self::address::{AddressError, HubAddress};
pub(crate) use self::{
    archive::{Archive, no_block},
    feed::{Feed, Layout},
};
use crate::{
    Block, ChainError, ChainParams, Fault, Payload, Pins, SignedHeader,
    cbor::{self, Cbor, DecodeError},
    certified::{Fetcher, HubFiles, PartCache, Reader, Unusable},
    policy::ApprovalList,
    stream::{ByteSource, CborStream},
    verify::{Checked, Items, SignaturePool, Watcher, verify_file},
};

/// How many blocks a full `blocks/{n}.cbor` holds.
pub const BLOCKS_PER_SEGMENT: u64 = 256;
/// How many headers a full `headers/{n}.cbor` holds.
pub const HEADERS_PER_SEGMENT: u64 = 4096;
const MAX_TIP_BYTES: usize = 16 << 10;

/// A hub that the user chose for a chain.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PinnedHub {
    /// Its base URL, which ends in `/`.
    pub url: String,
    /// The chain's name in its URLs.
    pub slug: String,
    /// The greatest pinned height that it has served. This tells a hub that rewinds from one that lags.
    pub served_height: u64,
}

impl PinnedHub {
    /// A hub that has not served anything yet.
    pub fn new(url: impl Into<String>, slug: impl Into<String>) -> Self {
        Self { url: url.into(), slug: slug.into(), served_height: 0 }
    }

    /// The URL of one of the chain's files or routes.
    pub fn route(&self, path: &str) -> String {
        format!("{}chains/{}/{path}", self.url, self.slug)
    }

    /// Whether both name the same chain at the same address.
    pub fn is(&self, other: &Self) -> bool {
        self.url == other.url && self.slug == other.slug
    }
}

/// The ids of the genesis that a hub serves under a slug.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offer {
    /// The chain id.
    pub chain_id: Hash,
    /// The rules id.
    pub rules_id: Hash,
}

/// HTTP GET, with its time-outs.
pub trait Network {
    /// Starts a request at once. With `past_caches`, no cache may answer it.
    fn get(&self, url: &str, past_caches: bool) -> Box<dyn ByteSource>;

    /// Reads a `tip.json`. A program that must be small can use its platform's JSON parser instead.
    fn read_tip(&self, json: &str) -> Option<Tip> {
        serde_json::from_str(json).ok()
    }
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

pub(crate) fn is_missing(fault: &Fault) -> bool {
    matches!(fault, Fault::Read(error) if error.is_missing())
}

/// With the chain id in it, so that a new genesis misses old caches.
pub(crate) fn url_of(hub: &PinnedHub, chain_id: Option<Hash>, path: &str) -> String {
    let mut url = hub.route(path);
    if let Some(chain_id) = chain_id {
        url += &format!("{}chain={chain_id}", if path.contains('?') { '&' } else { '?' });
    }
    url
}

/// One chain at one hub.
#[derive(Clone, Copy)]
pub(crate) struct Remote<'a> {
    pub(crate) network: &'a dyn Network,
    pub(crate) hub: &'a PinnedHub,
    pub(crate) chain_id: Option<Hash>,
    pub(crate) past_caches: bool,
}

impl<'a> Remote<'a> {
    pub(crate) fn body(&self, path: &str) -> Box<dyn ByteSource> {
        self.network.get(&url_of(self.hub, self.chain_id, path), self.past_caches)
    }

    /// Runs `read` on the hub's certified state, again whenever more of its files have been fetched.
    pub(crate) async fn read<T>(
        &self,
        parts: &PartCache,
        mut read: impl FnMut(Reader<'_>) -> Result<T, Unusable>,
    ) -> Result<T, Unusable> {
        let mut found = None;
        self.run(parts, &mut |reader| read(reader).map(|value| found = Some(value))).await?;
        found.ok_or(Unusable::Awaited)
    }

    /// One copy of this serves every kind of reading, which keeps the modules small.
    fn run<'b>(
        &'b self,
        parts: &'b PartCache,
        read: &'b mut dyn FnMut(Reader<'_>) -> Result<(), Unusable>,
    ) -> LocalBoxFuture<'b, Result<(), Unusable>> {
        let url_of = |path: &str| url_of(self.hub, self.chain_id, path);
        Box::pin(Fetcher::run(self.network, move |fetcher| {
            read(Reader {
                files: &HubFiles { fetcher, url_of: &url_of, past_caches: self.past_caches },
                shelf: parts,
            })
        }))
    }

    pub(crate) fn open(&self, path: &str) -> CborStream<'static> {
        CborStream::new(self.body(path))
    }

    /// The hub's tip, or `None` where it has no such file, as a host with only a snapshot.
    pub(crate) async fn tip(&self) -> Result<Option<Tip>, Fault> {
        match self.open("tip.json").json_text(MAX_TIP_BYTES).await {
            Ok(json) => self
                .network
                .read_tip(&json)
                .map(Some)
                .ok_or(Fault::NotAChain("its tip.json has no height and id")),
            Err(fault) if is_missing(&fault) => Ok(None),
            Err(fault) => Err(fault),
        }
    }

    /// Genesis, from its own file or else from the start of the snapshot.
    pub(crate) async fn genesis(&self) -> Result<ChainParams, Fault> {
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

    pub(crate) async fn snapshot(
        &self,
        pins: &Pins,
        pool: &dyn SignaturePool,
        watcher: &mut Watcher<'_>,
    ) -> Result<Checked, ChainError> {
        verify_file(self.body("snapshot.cbor"), pins, pool, watcher).await
    }

    /// The candidates for the next height, and the pending objects.
    pub(crate) async fn round(&self, chain_id: &Hash) -> Result<(Vec<Block>, Payload), Fault> {
        let mut stream = self.open("round.cbor");
        stream.refuse_lookalikes().await?;
        Ok(cbor::Reader::whole(stream.item().await?, |reader| {
            let mut fields = reader.fields()?;
            let candidates = fields.required("candidates")?;
            let pending = fields.required_with("pending", |reader| Payload::read(reader, chain_id))?;
            fields.end().map(|()| (candidates, pending))
        })?)
    }

    /// The keys whose signed approvals of `proposal` the hub lists. One that has no such list knows of none.
    pub(crate) async fn approvers(&self, proposal: &Hash, chain_id: &Hash) -> Result<Vec<PublicKey>, Fault> {
        match self.open(&ApprovalList::path(proposal)).json_text(ApprovalList::MAX_BYTES).await {
            Ok(json) => ApprovalList::parse(&json)
                .map(|list| list.approvers(proposal, chain_id))
                .ok_or(Fault::NotAChain("its list of approvals cannot be read")),
            Err(fault) if is_missing(&fault) => Ok(Vec::new()),
            Err(fault) => Err(fault),
        }
    }

    /// The id that the hub has at `height`.
    pub(crate) async fn id_at(&self, tip: &Tip, height: u64) -> Result<Hash, Fault> {
        let is_live = tip.round_ends_in_ms.is_some();
        let mut feed =
            Feed::new(*self, if is_live { Layout::LiveBlocks } else { Layout::Headers }, height, height);
        let bytes = feed.next_item().await?.ok_or(DecodeError::Truncated)?;
        Ok(if is_live { Block::from_cbor(bytes)?.id() } else { SignedHeader::from_cbor(bytes)?.id() })
    }

    pub(crate) fn blocks(&self, tip: &Tip, first: u64, last: u64) -> Feed<'a> {
        Feed::new(
            *self,
            if tip.round_ends_in_ms.is_some() { Layout::LiveBlocks } else { Layout::Blocks },
            first,
            last,
        )
    }

    pub(crate) fn headers(&self, first: u64, last: u64) -> Feed<'a> {
        Feed::new(*self, Layout::Headers, first, last)
    }
}
