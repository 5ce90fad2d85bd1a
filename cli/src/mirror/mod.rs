//! A verifying mirror: it serves only blocks that it has replayed, and passes the rest on to the hub it follows.
//!
//! If that hub rewrites its history the mirror keeps the old one, which is what makes it a witness. Only after a
//! promotion does it drop blocks, and never one that is backed.

mod blocks;
mod certificates;
mod code;
pub mod peers;
pub mod relay;

use std::{
    ops::RangeInclusive,
    sync::{Arc, Mutex, PoisonError, Weak},
    thread,
    time::Duration,
};

use anyhow::Context;
use async_trait::async_trait;
use axum::body::{Body, Bytes};
pub use blocks::BlockCopier;
use blocks::{Followed, Trouble, UNREACHABLE};
pub use code::CodeCopier;
use pollster::block_on;
use potlight_code::{Refs, pack::Limits};
use potlight_hub::{
    Chain, ChainStatus, DataDir, HandOver, Journal, ObjectStatus, Overview, Part, Refusal, Relay, Repository,
    Served, http::read_upload,
};
use potlight_light_client::{
    Block, Fault, Hash, Pins,
    certified::{Endorsement, File},
    objects::Object,
    policy::ApprovalList,
    stream::{CborStream, ReadError},
    sync::{self, Network, PinnedHub, Tip},
    verify_genesis,
};
use tokio::sync::{Semaphore, watch};

use crate::net::Http;

/// How soon an imported block is announced is a quarter of this.
const ANNOUNCE_INTERVAL: Duration = Duration::from_millis(200);
/// Each request that is passed on holds a thread.
const MAX_FORWARDED: usize = 64;
/// Each upload that is passed on is held in memory.
const MAX_UPLOADS: usize = 3;
const CODE_INTERVAL: Duration = Duration::from_secs(2);
const BUSY: Refusal = Refusal::Busy("this mirror is passing on all that it can; try again shortly");

pub struct Mirror {
    copy: Chain,
    upstream: PinnedHub,
    http: Http,
    forwarding: Semaphore,
    uploads: Semaphore,
    /// The followed hub's last word, or why it is not followed now.
    following: Mutex<Result<Option<Followed>, Trouble>>,
}

impl Mirror {
    /// Gives its relay too, if the chain is a team's.
    pub fn start(
        data: &DataDir,
        upstream: PinnedHub,
        pins: Pins,
        was_sealer: bool,
        stopping: watch::Receiver<bool>,
    ) -> anyhow::Result<(Arc<Self>, Option<Arc<Relay>>)> {
        let (http, slug) = (Http::default(), &upstream.slug.clone());
        let is_new = !data.has_chain(slug);
        if is_new {
            let params = block_on(sync::genesis(&http, &upstream, &pins))
                .with_context(|| format!("cannot follow {}", upstream.route("")))?;
            let listed = block_on(sync::registry(&http, &upstream.url)).unwrap_or_default().chains;
            let listing =
                listed.into_iter().find(|listing| listing.is_signed && listing.chain_id == params.chain_id());
            data.create_mirror(slug, listing.as_ref().map_or(slug, |listing| &listing.name), &params)?;
        }
        verify_genesis(&data.genesis(slug)?, &pins)?;
        let copy = Chain::start(data.resume_node(slug, pins.checkpoint)?, ANNOUNCE_INTERVAL)?;
        if is_new {
            block_on(BlockCopier::new(http.clone(), upstream.clone()).copy_settings(&copy, None));
        }
        let pass_on = copy.report().policy.is_for_team().then(|| relay::pass_on(http.clone(), &upstream));
        let mirror = Arc::new(Self {
            copy,
            upstream,
            http,
            forwarding: Semaphore::new(MAX_FORWARDED),
            uploads: Semaphore::new(MAX_UPLOADS),
            following: Mutex::new(Ok(None)),
        });
        let relay = pass_on
            .map(|pass_on| Relay::of_team(data, slug, mirror.clone(), Some(pass_on), stopping).map(Arc::new))
            .transpose()?;
        let [one, two, three] = [(); 3].map(|()| Arc::downgrade(&mirror));
        let copied_relay = relay.as_ref().map(Arc::downgrade).unwrap_or_default();
        thread::spawn(move || follow(&one, was_sealer));
        thread::spawn(move || follow_code_and_relay(&two, &copied_relay));
        thread::spawn(move || find_own_url(&three));
        Ok((mirror, relay))
    }

    fn following(&self) -> Result<Option<Followed>, Trouble> {
        self.following.lock().unwrap_or_else(PoisonError::into_inner).clone()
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

fn follow(mirror: &Weak<Mirror>, was_sealer: bool) {
    let Some(mut copier) =
        mirror.upgrade().map(|mirror| BlockCopier::new(mirror.http.clone(), mirror.upstream.clone()))
    else {
        return;
    };
    copier.was_sealer = was_sealer;
    while let Some(mirror) = mirror.upgrade() {
        let followed = block_on(copier.step(&mirror.copy));
        if let Err(trouble) = &followed
            && mirror.following().err().as_ref() != Some(trouble)
        {
            tracing::error!(error = trouble.cause, hub = mirror.upstream.url, "not following");
        }
        let pause_ms = followed
            .as_ref()
            .ok()
            .and_then(|followed| followed.tip.round_ends_in_ms)
            .unwrap_or(2000)
            .clamp(20, 2000);
        *mirror.following.lock().unwrap_or_else(PoisonError::into_inner) = followed.map(Some);
        drop(mirror);
        thread::sleep(Duration::from_millis(pause_ms));
    }
}

/// On a thread of its own, so that a large repository holds up no block.
fn follow_code_and_relay(mirror: &Weak<Mirror>, relay: &Weak<Relay>) {
    let Some((http, upstream)) =
        mirror.upgrade().map(|mirror| (mirror.http.clone(), mirror.upstream.clone()))
    else {
        return;
    };
    let (mut copier, mut logged) = (CodeCopier::new(http.clone(), upstream.clone()), None);
    while let Some(code) = mirror.upgrade().and_then(|mirror| mirror.repository()) {
        if let Err(error) = copier.step(&code) {
            tracing::error!(%error, "code is not mirrored");
        }
        let caught_up = mirror.upgrade().filter(|mirror| matches!(mirror.following(), Ok(Some(_))));
        if let Some((relay, mirror)) = relay.upgrade().zip(caught_up) {
            let problem =
                relay::copy(&relay, &mirror.copy, &http, &upstream).err().map(|error| error.to_string());
            if let Some(error) = problem.as_ref().filter(|_| problem != logged) {
                tracing::error!(error, "the relay is not mirrored");
            }
            logged = problem;
        }
        thread::sleep(CODE_INTERVAL);
    }
}

/// Finds out which of the named mirrors this is. It is stopped when it is promoted, and must not then wait for itself.
fn find_own_url(mirror: &Weak<Mirror>) {
    let mut answered = Vec::new();
    while let Some(mirror) = mirror.upgrade() {
        let Overview { role: own, policy, .. } = mirror.copy.report();
        for url in &policy.settings.mirrors {
            if !answered.contains(url)
                && let Ok(answer) =
                    block_on(peers::ask(&mirror.http, &PinnedHub::new(url, &mirror.upstream.slug), &own))
                && (answer.role.is_none_or(|role| role.process != own.process)
                    || mirror.copy.set_own_url(url.clone()).is_ok())
            {
                answered.push(url.clone());
            }
        }
        drop(mirror);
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
        let theirs = self.following().ok().flatten().map(|followed| followed.tip);
        let round_ends_in_ms = Some(theirs.and_then(|tip| tip.round_ends_in_ms).unwrap_or(0));
        Tip { block_seconds: theirs.and_then(|tip| tip.block_seconds), round_ends_in_ms, ..self.copy.tip() }
    }

    fn pulse(&self) -> watch::Receiver<ChainStatus> {
        self.copy.pulse()
    }

    fn problem(&self) -> Option<&'static str> {
        self.following().err().map(|trouble| trouble.problem).or(self.copy.problem())
    }

    fn overview(&self) -> Option<Overview> {
        let mut overview = self.copy.report();
        if let Ok(Some(Followed { tip, role })) = self.following() {
            overview.role.is_sealer_alive =
                role.map_or(tip.round_ends_in_ms.is_some(), |role| role.is_sealer_alive);
            overview.role.awaits_voters = role.is_some_and(|role| role.awaits_voters);
        }
        Some(overview)
    }

    async fn hand_over(&self, hand_over: HandOver) -> Result<(), Refusal> {
        self.forward(move |http, hub| http.hand_over(hub, &hand_over).ok()).await
    }

    async fn approvals(&self, proposal: Hash) -> Result<ApprovalList, Refusal> {
        self.copy.approvals(proposal).await
    }

    async fn journal(&self) -> Result<Arc<Journal>, Refusal> {
        self.copy.journal().await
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
