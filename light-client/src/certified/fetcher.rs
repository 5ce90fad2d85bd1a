//! Lets reading, which never waits, use files that must be fetched.
//!
//! A piece of reading is run again and again. Each time it says which files it lacks, and those are fetched.

use std::{cell::RefCell, collections::VecDeque, rc::Rc};

use super::{File, Files, Unusable, reader::MAX_READ_BYTES};
use crate::{
    stream::{ByteSource, ReadError},
    sync::Network,
};

/// How many files are asked for at once.
const PARALLEL_REQUESTS: usize = 16;

/// A file to fetch.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Request {
    /// Where it is.
    pub url: String,
    /// Whether no cache may answer.
    pub past_caches: bool,
    /// Reading may stop once more than this has arrived.
    pub max_bytes: usize,
}

impl Request {
    /// One that a cache may answer.
    pub fn new(url: String, max_bytes: usize) -> Self {
        Self { url, past_caches: false, max_bytes }
    }
}

type Reply = Result<Rc<[u8]>, ReadError>;

/// The files of one piece of reading.
#[derive(Default)]
pub struct Fetcher {
    /// In the order of their requests.
    replies: Vec<(Request, Reply)>,
    wanted: RefCell<Vec<Request>>,
    bytes: usize,
}

impl Fetcher {
    /// The reply to a request. If there is none yet, it is wanted.
    pub fn get(&self, request: Request) -> Option<Reply> {
        let reply = self.place_of(&request).ok().map(|place| self.replies[place].1.clone());
        self.wanted.borrow_mut().extend(reply.is_none().then_some(request));
        reply
    }

    pub(crate) fn wants_any(&self) -> bool {
        !self.wanted.borrow().is_empty()
    }

    /// What the last run lacked.
    pub fn take_wanted(&mut self) -> Vec<Request> {
        self.wanted.take()
    }

    /// Takes a reply, and says whether it is a whole file. If not, the other requests had better wait for another run.
    pub fn put(&mut self, request: Request, mut reply: Result<Vec<u8>, ReadError>) -> bool {
        let length = reply.as_ref().map_or(0, Vec::len);
        self.bytes += length;
        if self.bytes > MAX_READ_BYTES {
            reply = Err(ReadError::Failed("the state is larger than the limit of 256 MiB".into()));
        }
        let is_whole = reply.is_ok() && length <= request.max_bytes;
        if let Err(place) = self.place_of(&request) {
            self.replies.insert(place, (request, reply.map(Rc::from)));
        }
        is_whole
    }

    fn place_of(&self, request: &Request) -> Result<usize, usize> {
        self.replies.binary_search_by(|(earlier, _)| earlier.cmp(request))
    }

    /// Runs `read` until it lacks nothing.
    pub async fn run<T>(
        network: &dyn Network,
        mut read: impl FnMut(&Self) -> Result<T, Unusable>,
    ) -> Result<T, Unusable> {
        let mut fetcher = Self::default();
        loop {
            match read(&fetcher) {
                Err(Unusable::Awaited) => Box::pin(fetcher.fetch_wanted(network)).await,
                done => return done,
            }
        }
    }

    async fn fetch_wanted(&mut self, network: &dyn Network) {
        let (mut wanted, mut asked) = (self.take_wanted().into_iter(), VecDeque::new());
        loop {
            let more = wanted.by_ref().take(PARALLEL_REQUESTS - asked.len());
            asked.extend(more.map(|request| (network.get(&request.url, request.past_caches), request)));
            let Some((source, request)) = asked.pop_front() else { return };
            let reply = read_up_to(source, request.max_bytes).await;
            if !self.put(request, reply) {
                return;
            }
        }
    }
}

async fn read_up_to(mut source: Box<dyn ByteSource>, max_bytes: usize) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    while bytes.len() <= max_bytes
        && let Some(piece) = source.next_piece().await?
    {
        bytes.extend_from_slice(&piece);
    }
    Ok(bytes)
}

/// One hub's files, as a fetcher has them.
pub(crate) struct HubFiles<'a> {
    pub(crate) fetcher: &'a Fetcher,
    pub(crate) url_of: &'a dyn Fn(&str) -> String,
    pub(crate) past_caches: bool,
}

impl Files for HubFiles<'_> {
    fn get(&self, file: File) -> Option<Reply> {
        let url = (self.url_of)(&file.path());
        self.fetcher.get(Request { url, past_caches: self.past_caches, max_bytes: file.max_bytes() })
    }
}
