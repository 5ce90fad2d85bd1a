//! The follower of certificates, for a caller that fetches files itself.

use std::{
    cell::{Ref, RefCell},
    future::pending,
    rc::Rc,
};

use async_trait::async_trait;
use futures::FutureExt;

use crate::{
    BlockRef, MAX_BLOCK_BYTES, Pins,
    certified::{Certified, Fetcher, Reader, Request, Statement, Unusable},
    stream::{ByteSource, ReadError},
    sync::{CertifiedOnly, Follower, Level, Lookup, Network, PinnedHub, Standing, steps::Minutes},
};

/// All that a [`CertifiedWatch`] knows.
#[deprecated = "use `Follower::status`"]
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Glance {
    /// The statement that is believed.
    pub certified: Option<Certified>,
    /// How each hub stands. One that lags has an older certificate.
    pub standings: Vec<Standing>,
    /// Why no hub's certified state will do, if a replay might.
    pub why_replay: Option<String>,
    level: Level,
    witnessed_height: Option<u64>,
}

impl Glance {
    fn of(follower: &Follower<CertifiedOnly>) -> Self {
        let status = follower.status();
        Self {
            standings: status.hubs.iter().map(|hub| hub.standing.clone()).collect(),
            why_replay: follower.why_replay(),
            level: status.level(),
            witnessed_height: status.witnessed().map(|witnessed| witnessed.block.height),
            certified: status.certification.base,
        }
    }

    /// The value of the `data-verdict` attribute.
    pub fn verdict(&self) -> &'static str {
        self.level.as_str()
    }

    /// The highest block that two hubs have certificates of, if both vouch for the state.
    pub fn witnessed_height(&self) -> Option<u64> {
        self.witnessed_height
    }
}

/// One chain, followed through the latest certificates of a primary hub and any witnesses.
///
/// What takes a [`Fetcher`] is to be run until it no longer fails with [`Unusable::Awaited`]. Several may overlap.
#[deprecated = "use `Follower::builder(…).certified(…)`"]
pub struct CertifiedWatch {
    hubs: Vec<PinnedHub>,
    follower: Follower<CertifiedOnly>,
    glance: RefCell<Glance>,
    clock: Minutes,
}

/// Gives the files that a fetcher has, and never the others.
struct FromFetcher<'a> {
    fetcher: &'a Fetcher,
    /// Hubs of which only parts are wanted.
    others: Vec<&'a PinnedHub>,
}

enum Reply {
    Lacking,
    Unread(Result<Rc<[u8]>, ReadError>),
    Read,
}

#[async_trait(?Send)]
impl ByteSource for Reply {
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        match std::mem::replace(self, Self::Read) {
            Self::Lacking => pending().await,
            Self::Unread(reply) => reply.map(|bytes| Some(bytes.to_vec())),
            Self::Read => Ok(None),
        }
    }
}

impl Network for FromFetcher<'_> {
    fn get(&self, url: &str, past_caches: bool) -> Box<dyn ByteSource> {
        let is_wanted =
            url.contains("/parts/") || !self.others.iter().any(|hub| url.starts_with(&hub.route("")));
        let request = Request { past_caches, ..Request::new(url.into(), 2 * MAX_BLOCK_BYTES) };
        Box::new(is_wanted.then(|| self.fetcher.get(request)).flatten().map_or(Reply::Lacking, Reply::Unread))
    }
}

impl CertifiedWatch {
    /// With a `state_pin` it starts from that milestone, and needs no genesis.
    pub fn new(hubs: Vec<PinnedHub>, pins: Pins, state_pin: Option<BlockRef>) -> Self {
        let follower = Follower::builder(&hubs).pins(pins).certified(state_pin);
        Self { hubs, glance: Glance::of(&follower).into(), follower, clock: Minutes::default() }
    }

    /// The primary hub, then the witnesses.
    pub fn hubs(&self) -> &[PinnedHub] {
        &self.hubs
    }

    /// All that is known now.
    pub fn glance(&self) -> Ref<'_, Glance> {
        self.glance.borrow()
    }

    /// Asks one hub for its latest certificate. It fails only while that is awaited.
    pub fn ask(&self, fetcher: &Fetcher, hub: usize) -> Result<(), Unusable> {
        let others = self.hubs.iter().filter(|other| !other.is(&self.hubs[hub])).collect();
        self.follower.poll(&FromFetcher { fetcher, others }, &self.clock).now_or_never();
        self.glance.replace(Glance::of(&self.follower));
        if fetcher.wants_any() {
            return Err(Unusable::Awaited);
        }
        self.clock.advance();
        Ok(())
    }

    /// Runs `read` on the present statement, at one hub after another. `None` while there is no statement.
    pub fn read<T>(&self, fetcher: &Fetcher, read: &Lookup<'_, T>) -> Result<Option<T>, Unusable> {
        let found = self
            .follower
            .read(&FromFetcher { fetcher, others: Vec::new() }, &self.clock, read)
            .now_or_never();
        self.glance.replace(Glance::of(&self.follower));
        found.unwrap_or(Err(Unusable::Awaited))
    }

    /// The last milestone of the certified history, as a pin, once the way from the first trust has led to it.
    pub fn milestone(&self, reader: Reader<'_>, statement: &Statement) -> Result<Option<BlockRef>, Unusable> {
        self.follower.milestone(reader, statement)
    }
}
