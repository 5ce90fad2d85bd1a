//! A verifying mirror: it serves only blocks that it has replayed, and passes the rest on to the hub it follows.
//!
//! It never rolls back. If that hub rewrites its history the mirror keeps the old one, which is what makes it a witness.

mod certificates;
mod code;
mod import;

use std::{
    ops::RangeInclusive,
    sync::{Arc, Mutex, PoisonError, Weak},
    thread,
    time::Duration,
};

use anyhow::Context;
use async_trait::async_trait;
use axum::body::{Body, Bytes};
use certificates::Certificates;
use import::Import;
use pollster::block_on;
use potlight_code::{Refs, pack::Limits};
use potlight_hub::{
    Chain, ChainStatus, DataDir, HubError, ObjectStatus, Part, Refusal, Repository, Served, http::read_upload,
};
use potlight_light_client::{
    Block, Fault, Hash, Pins,
    certified::{Endorsement, File},
    objects::Object,
    stream::{CborStream, ReadError},
    sync::{self, Appending, Follower, Network, Offer, PinnedHub, Setback, Source, Standing, Tip},
    verify_genesis,
};
use tokio::sync::{Semaphore, watch};

use crate::{clock::Terminal, net::Http, threads::AllCores};

/// How soon an imported block is announced is a quarter of this.
const ANNOUNCE_INTERVAL: Duration = Duration::from_millis(200);
/// Each request that is passed on holds a thread.
const MAX_FORWARDED: usize = 64;
/// Each upload that is passed on is held in memory.
const MAX_UPLOADS: usize = 3;
const CODE_INTERVAL: Duration = Duration::from_secs(2);
const BUSY: Refusal = Refusal::Busy("this mirror is passing on all that it can; try again shortly");
const UNREACHABLE: &str = "the hub that this mirror follows cannot be reached";
const DIVERGED: &str = "the hub that this mirror follows has left the verified chain; the log has the cause";

pub struct Mirror {
    copy: Chain,
    rules_id: Hash,
    upstream: PinnedHub,
    http: Http,
    forwarding: Semaphore,
    uploads: Semaphore,
    /// The followed hub's last word on its tip, or why it is not followed now.
    following: Mutex<Result<Option<Tip>, &'static str>>,
}

impl Mirror {
    pub fn start(data: &DataDir, http: Http, upstream: PinnedHub, pins: Pins) -> anyhow::Result<Arc<Self>> {
        let slug = &upstream.slug;
        if !data.has_chain(slug) {
            let params = block_on(sync::genesis(&http, &upstream, &pins))
                .with_context(|| format!("cannot follow {}", upstream.route("")))?;
            let listed = block_on(sync::registry(&http, &upstream.url)).unwrap_or_default().chains;
            let listing =
                listed.into_iter().find(|listing| listing.is_signed && listing.chain_id == params.chain_id());
            data.create_mirror(slug, listing.as_ref().map_or(slug, |listing| &listing.name), &params)?;
        }
        anyhow::ensure!(
            data.is_mirror(slug),
            "this hub seals its own chain `{slug}`; mirror into another folder"
        );
        let params = data.genesis(slug)?;
        verify_genesis(&params, &pins)?;
        let copy = Chain::start(data.resume_node(slug, pins.checkpoint)?, ANNOUNCE_INTERVAL)?;
        let mirror = Arc::new(Self {
            copy,
            rules_id: params.rules_id(),
            upstream,
            http,
            forwarding: Semaphore::new(MAX_FORWARDED),
            uploads: Semaphore::new(MAX_UPLOADS),
            following: Mutex::new(Ok(None)),
        });
        for work in [follow, follow_code] {
            let mirror = Arc::downgrade(&mirror);
            thread::spawn(move || work(&mirror));
        }
        Ok(mirror)
    }

    fn following(&self) -> Result<Option<Tip>, &'static str> {
        *self.following.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn catch_up(
        &self,
        follower: &mut Option<Follower<Appending>>,
        certificates: &mut Certificates,
    ) -> Result<Result<Tip, Setback>, HubError> {
        let source = Source { network: &self.http, hub: &self.upstream, pool: &AllCores };
        let latest = certificates.news(source).await;
        let mut import = Import::of(&self.copy, latest.as_ref().map(|latest| latest.statement.height))?;
        let ids = Offer { chain_id: self.chain_id(), rules_id: self.rules_id };
        let follower = follower.get_or_insert_with(|| {
            Follower::builder(std::slice::from_ref(&self.upstream)).appending(ids, import.tip)
        });
        let caught_up = follower.catch_up(&mut import, &self.http, &AllCores, &Terminal::default()).await?;
        if let Some(latest) = latest.filter(|_| caught_up.is_ok()) {
            certificates.copy(source, &self.copy, latest).await;
        }
        Ok(caught_up)
    }

    /// Runs a request to the followed hub off the async threads.
    async fn forward<T: Send + 'static>(
        &self,
        request: impl FnOnce(&Http, &PinnedHub) -> Option<Result<T, Refusal>> + Send + 'static,
    ) -> Result<T, Refusal> {
        let _turn = self.forwarding.try_acquire().map_err(|_| BUSY)?;
        let (http, upstream) = (self.http.clone(), self.upstream.clone());
        tokio::task::spawn_blocking(move || request(&http, &upstream))
            .await
            .ok()
            .flatten()
            .unwrap_or(Err(Refusal::Unavailable(UNREACHABLE)))
    }
}

fn follow(mirror: &Weak<Mirror>) {
    let (mut follower, mut certificates) = (None, Certificates::default());
    while let Some(mirror) = mirror.upgrade() {
        let caught_up = match block_on(mirror.catch_up(&mut follower, &mut certificates)) {
            Ok(Ok(tip)) => Ok(tip),
            Ok(Err(setback)) if matches!(setback.standing, Standing::Unreachable(_) | Standing::Unasked) => {
                Err((UNREACHABLE, setback.describe()))
            }
            Ok(Err(setback)) => Err((DIVERGED, setback.describe())),
            Err(error) => Err(("blocks cannot be stored; the log has the cause", error.to_string())),
        };
        let pause_ms =
            caught_up.as_ref().ok().and_then(|tip| tip.round_ends_in_ms).unwrap_or(2000).clamp(20, 2000);
        let following = caught_up.map(Some).map_err(|(problem, error)| {
            if mirror.following() != Err(problem) {
                tracing::error!(%error, hub = mirror.upstream.url, "not following");
            }
            problem
        });
        *mirror.following.lock().unwrap_or_else(PoisonError::into_inner) = following;
        drop(mirror);
        thread::sleep(Duration::from_millis(pause_ms));
    }
}

/// On a thread of its own, so that a large repository holds up no block.
fn follow_code(mirror: &Weak<Mirror>) {
    let Some(mut copier) =
        mirror.upgrade().map(|mirror| code::Copier::new(mirror.http.clone(), mirror.upstream.clone()))
    else {
        return;
    };
    while let Some(code) = mirror.upgrade().and_then(|mirror| mirror.repository()) {
        if let Err(error) = copier.step(&code) {
            tracing::error!(%error, "code is not mirrored");
        }
        thread::sleep(CODE_INTERVAL);
    }
}

#[async_trait]
impl Served for Mirror {
    fn chain_id(&self) -> Hash {
        self.copy.chain_id()
    }

    fn genesis(&self) -> Bytes {
        self.copy.genesis()
    }

    fn tip(&self) -> Tip {
        let theirs = self.following().ok().flatten();
        let round_ends_in_ms = Some(theirs.and_then(|tip| tip.round_ends_in_ms).unwrap_or(0));
        Tip { block_seconds: theirs.and_then(|tip| tip.block_seconds), round_ends_in_ms, ..self.copy.tip() }
    }

    fn pulse(&self) -> watch::Receiver<ChainStatus> {
        self.copy.pulse()
    }

    fn problem(&self) -> Option<&'static str> {
        self.following().err().or(self.copy.problem())
    }

    async fn version_at(&self, height: u64) -> Result<Option<Hash>, Refusal> {
        self.copy.version_at(height).await
    }

    async fn read(&self, part: Part, heights: RangeInclusive<u64>) -> Result<Vec<Vec<u8>>, Refusal> {
        self.copy.read(part, heights).await
    }

    async fn round(&self) -> Result<Bytes, Refusal> {
        self.forward(|http, hub| {
            block_on(CborStream::new(http.get(&hub.route("round.cbor"), false)).item())
                .ok()
                .map(|round| Ok(Bytes::copy_from_slice(round)))
        })
        .await
    }

    async fn submit(&self, object: Object) -> Result<Hash, Refusal> {
        self.forward(move |http, hub| Some(http.submit(hub, &object).ok()?.map(|()| object.id()))).await
    }

    async fn offer_candidate(&self, block: Block) -> Result<Hash, Refusal> {
        self.forward(move |http, hub| {
            Some(
                http.post(&hub.route("candidates"), "application/cbor", block.bytes())
                    .ok()?
                    .map(|()| block.id()),
            )
        })
        .await
    }

    async fn certified(&self, file: File) -> Result<Option<Vec<u8>>, Refusal> {
        self.copy.certified(file).await
    }

    async fn endorse(&self, endorsement: Endorsement) -> Result<(), Refusal> {
        self.forward(move |http, hub| http.endorse(hub, &endorsement).ok()).await
    }

    fn repository(&self) -> Option<Arc<Repository>> {
        self.copy.repository()
    }

    async fn refs(&self) -> Result<Refs, Refusal> {
        self.copy.refs().await
    }

    async fn upload_code(&self, proposal: Hash, body: Body) -> Result<(), Refusal> {
        let _turn = self.uploads.try_acquire().map_err(|_| BUSY)?;
        let code = read_upload(body, Limits::ENDOWED).await?;
        self.forward(move |http, hub| http.upload(hub, proposal, &code).ok()).await
    }

    async fn status(&self, id: Hash) -> Result<Option<ObjectStatus>, Refusal> {
        if let Some(sealed) = self.copy.status(id).await? {
            return Ok(Some(sealed));
        }
        self.forward(move |http, hub| {
            match block_on(
                CborStream::new(http.get(&hub.route(&format!("objects/{id}")), false)).json_text(16 << 10),
            ) {
                // This mirror calls sealed only what is in a block that it has verified.
                Ok(json) => Some(Ok(Some(match serde_json::from_str(&json).ok()? {
                    ObjectStatus::Sealed { .. } => ObjectStatus::Pending,
                    status => status,
                }))),
                Err(fault) => (fault == Fault::Read(ReadError::Status(404))).then_some(Ok(None)),
            }
        })
        .await
    }
}
