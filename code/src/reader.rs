//! Fetches single objects from hubs, and believes only what has the hash that was asked for.

use std::{
    cell::{Cell, RefCell},
    collections::{BTreeSet, HashMap},
    rc::Rc,
};

use futures::{StreamExt, lock::Mutex, stream};
use potlight_light_client::{
    stream::{ByteSource, ReadError},
    sync::Network,
};
use serde::{Deserialize, Serialize};

use crate::{Commit, Entry, Kind, Malformed, Object, Oid, display};

/// A larger object is not fetched, and so not verified.
pub const MAX_FETCHED_BYTES: usize = 8 << 20;
/// Past this, all that was kept is forgotten.
const MAX_KEPT_BYTES: usize = 64 << 20;
/// As many as a browser has connections to one host.
const LANES: usize = 6;

/// Why there is nothing to show. Where hubs fail in different ways, the one that is listed later here is given.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum Problem {
    #[error("The hub does not have this code.")]
    Missing,
    #[error("The hub cannot be read: {0}.")]
    Unreadable(String),
    #[error("The hub says that this is larger than 8 MiB, so it is not fetched, and not verified.")]
    TooLarge,
    #[error("The hub sent other code: what it gave for {} has another hash, and is not shown.", .0.short())]
    OtherCode(Oid),
    #[error("The proposed code cannot be shown, because of its object {}: {}.", .0.short(), .1)]
    Unusable(Oid, String),
    #[error("This is a SHA-256 oid. Only the code of SHA-1 repositories can be shown.")]
    Sha256,
    /// What runs the reader has failed.
    #[error("{0}")]
    Stopped(String),
}

impl Problem {
    /// Whether asking again is worth it.
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::Missing | Self::Unreadable(_) | Self::OtherCode(_) | Self::Stopped(_))
    }
}

fn unusable(oid: Oid) -> impl Fn(Malformed) -> Problem {
    move |cause| Problem::Unusable(oid, cause.to_string())
}

/// All of a response, or `None` once it has passed `limit` bytes.
pub async fn read_whole(mut source: Box<dyn ByteSource>, limit: usize) -> Result<Option<Vec<u8>>, ReadError> {
    let mut bytes = Vec::new();
    while let Some(piece) = source.next_piece().await? {
        if bytes.len() + piece.len() > limit {
            return Ok(None);
        }
        bytes.extend(piece);
    }
    Ok(Some(bytes))
}

/// Reads one chain's code.
pub struct Reader<N> {
    network: N,
    repositories: Vec<String>,
    kept: RefCell<HashMap<Oid, Rc<Object>>>,
    kept_bytes: Cell<usize>,
    liars: RefCell<BTreeSet<usize>>,
    /// The repository that last gave an object is asked first, so one that stalls is not waited for each time.
    favourite: Cell<usize>,
    /// An oid always takes the same lane, so it is fetched once. A request in the browser's own queue would seem stalled.
    lanes: [Mutex<()>; LANES],
}

impl<N: Network> Reader<N> {
    /// Asks `repositories` in turn. Each is an address that ends in `git/`.
    pub fn new(network: N, repositories: Vec<String>) -> Self {
        let (kept, kept_bytes, liars, favourite, lanes) = Default::default();
        Self { network, repositories, kept, kept_bytes, liars, favourite, lanes }
    }

    /// Those that have sent other code than they were asked for.
    pub fn liars(&self) -> Vec<String> {
        self.liars.borrow().iter().map(|index| self.repositories[*index].clone()).collect()
    }

    /// A commit.
    pub async fn commit(&self, oid: Oid) -> Result<Commit, Problem> {
        Commit::parse(&self.object(oid, Kind::Commit).await?.data).map_err(unusable(oid))
    }

    /// The subject of the commit that a proposal names, as it is shown. There is none if that cannot be had, or is empty.
    pub async fn subject(&self, git_oid: &str) -> Option<String> {
        let commit = self.commit(git_oid.parse().ok()?).await.ok()?;
        Some(display::text(&commit.subject)).filter(|subject| !subject.is_empty())
    }

    /// A folder's entries.
    pub async fn tree(&self, oid: Oid) -> Result<Vec<Entry>, Problem> {
        Entry::parse_all(&self.object(oid, Kind::Tree).await?.data).map_err(unusable(oid))
    }

    /// The object `oid`, which must be of this `kind`.
    pub async fn object(&self, oid: Oid, kind: Kind) -> Result<Rc<Object>, Problem> {
        let kept = || self.kept.borrow().get(&oid).cloned();
        let _turn = if kept().is_none() {
            Some(self.lanes[usize::from(oid.0[0]) % LANES].lock().await)
        } else {
            None
        };
        let object = match kept() {
            Some(object) => object,
            None => self.keep(oid, self.fetch(oid).await?),
        };
        if object.kind == kind { Ok(object) } else { Err(unusable(oid)(Malformed::OtherKind)) }
    }

    fn keep(&self, oid: Oid, object: Object) -> Rc<Object> {
        if self.kept_bytes.get() > MAX_KEPT_BYTES {
            self.kept.take();
            self.kept_bytes.take();
        }
        self.kept_bytes.update(|bytes| bytes + object.data.len() + size_of::<(Oid, Object)>());
        self.kept.borrow_mut().entry(oid).or_insert(Rc::new(object)).clone()
    }

    async fn fetch(&self, oid: Oid) -> Result<Object, Problem> {
        let mut gravest = Problem::Missing;
        for index in (self.favourite.get()..self.repositories.len()).chain(0..self.favourite.get()) {
            let url = format!("{}{}", self.repositories[index], oid.path());
            let answer = match self.fetch_from(&url, oid, false).await {
                // A cache on the way may be at fault, and would be so for good.
                Err(Problem::OtherCode(_)) => {
                    self.fetch_from(&url, oid, true).await.or(Err(Problem::OtherCode(oid)))
                }
                answer => answer,
            };
            let Err(problem) = answer else { return answer.inspect(|_| self.favourite.set(index)) };
            self.liars.borrow_mut().extend(matches!(problem, Problem::OtherCode(_)).then_some(index));
            gravest = gravest.max(problem);
        }
        Err(gravest)
    }

    async fn fetch_from(&self, url: &str, oid: Oid, past_caches: bool) -> Result<Object, Problem> {
        // Compression can add a little.
        let loose = match read_whole(self.network.get(url, past_caches), MAX_FETCHED_BYTES / 8 * 9).await {
            Ok(loose) => loose.ok_or(Problem::TooLarge)?,
            Err(error) if error.is_missing() => return Err(Problem::Missing),
            Err(error) => return Err(Problem::Unreadable(error.to_string())),
        };
        match Object::from_loose(&loose, MAX_FETCHED_BYTES) {
            Ok(object) if object.oid() == Ok(oid) => Ok(object),
            Err(Malformed::TooLarge) => Err(Problem::TooLarge),
            // Many static hosts answer with their front page for a file that they lack.
            _ if loose.trim_ascii_start().starts_with(b"<") => Err(Problem::Missing),
            _ => Err(Problem::OtherCode(oid)),
        }
    }
}

/// Runs a few of `requests` at a time, and gives their results in order.
pub(crate) fn side_by_side<F: Future>(
    requests: impl IntoIterator<Item = F>,
) -> impl futures::Stream<Item = F::Output> {
    stream::iter(requests).buffered(2 * LANES)
}
