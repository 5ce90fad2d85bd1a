//! Requests on `gloo-net`, with what it lacks: time-outs, streamed bodies, and the cause of a failure.

#[cfg(feature = "outbox")]
mod deliver;
mod events;
mod prefetched;
mod transport;

use async_trait::async_trait;
use potlight_light_client::{
    stream::{ByteSource, CborStream, Pace, ReadError},
    sync::{self, Network},
};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{AbortController, ReadableStream, ReadableStreamDefaultReader, RequestCache, Response};

#[cfg(feature = "outbox")]
pub use self::deliver::deliver;
pub(crate) use self::events::Events;
use self::transport::Ask;
use crate::js;

const MAX_REPLY_BYTES: usize = 16 << 10;

/// A stream of bytes, such as a file's or a response's.
pub(crate) struct StreamSource(ReadableStreamDefaultReader);

impl StreamSource {
    pub(crate) fn new(stream: &ReadableStream) -> Self {
        Self(stream.get_reader().unchecked_into())
    }
}

#[async_trait(?Send)]
impl ByteSource for StreamSource {
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        let read = JsFuture::from(self.0.read())
            .await
            .map_err(|error| ReadError::Failed(format!("reading broke off: {}", js::describe(&error))))?;
        Ok(js::property(&read, "value").dyn_ref().map(js::take_bytes))
    }
}

/// A request under way. Dropping it aborts it.
pub(crate) struct Download {
    url: String,
    abort: Option<AbortController>,
    response: Option<JsFuture>,
    body: Option<StreamSource>,
    pace: Pace,
}

impl Drop for Download {
    fn drop(&mut self) {
        self.abort.as_ref().map(AbortController::abort);
    }
}

impl Download {
    fn start(url: &str, ask: Ask) -> Self {
        let abort = AbortController::new().ok();
        let response = transport::send(url, ask, abort.as_ref().map(AbortController::signal).as_ref());
        Self::of(url, abort, response)
    }

    fn of(url: &str, abort: Option<AbortController>, response: js_sys::Promise) -> Self {
        Self { url: url.into(), abort, response: Some(response.into()), body: None, pace: Pace::default() }
    }

    fn unstored(url: &str) -> Self {
        Self::start(url, Ask::Get(RequestCache::NoStore))
    }

    /// An event stream, which opens once there is a connection to spare for it.
    pub(crate) fn events(url: &str) -> Events {
        Events::new(url)
    }

    /// Waits for the head of the response, and gives its status.
    async fn open(&mut self, response: JsFuture) -> Result<u16, ReadError> {
        let Ok(response) = response.await.map(Response::from) else {
            return Err(diagnose(&self.url).await);
        };
        self.body = response.body().as_ref().map(StreamSource::new);
        Ok(response.status())
    }

    async fn read(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        if let Some(response) = self.response.take() {
            let status = self.open(response).await?;
            if !(200..300).contains(&status) {
                return Err(ReadError::Status(status));
            }
        }
        match &mut self.body {
            Some(body) => body.next_piece().await,
            None => Ok(None),
        }
    }
}

/// Browsers give scripts one error for every cause. A request that needs no permission tells them apart.
async fn diagnose(url: &str) -> ReadError {
    if js::property(&js::global("navigator"), "onLine") == JsValue::FALSE {
        return ReadError::Failed("this device is offline".into());
    }
    let is_own_origin =
        js::global("origin").as_string().is_some_and(|origin| url.starts_with(&(origin + "/")));
    let mut probe = (!is_own_origin).then(|| Download::start(url, Ask::Probe));
    let answers = match probe.as_mut().and_then(|probe| probe.response.take()) {
        Some(response) => response.await.is_ok(),
        None => false,
    };
    let cause = if answers {
        "it answers, but does not allow pages from other sites to read it (no CORS headers)"
    } else {
        "it does not answer"
    };
    ReadError::Failed(cause.into())
}

#[async_trait(?Send)]
impl ByteSource for Download {
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        let started = js::now_ms();
        let piece = js::within(self.pace.patience_ms(), self.read()).await.ok_or(Pace::STALLED)??;
        // A wait that the time-out did not end cannot have been longer; the clock may have been set meanwhile.
        let waited = (js::now_ms() - started).clamp(0, self.pace.patience_ms().into());
        self.pace.arrived(piece.as_ref().map_or(0, Vec::len), waited as u32);
        Ok(piece)
    }
}

/// The browser's network.
pub struct Fetch;

impl Network for Fetch {
    fn get(&self, url: &str, past_caches: bool) -> Box<dyn ByteSource> {
        // Only these can be final. A static host may give the rest no cache headers, and browsers then guess.
        let may_be_final = ["/blocks/", "/headers/", "/parts/"].iter().any(|folder| url.contains(folder));
        let cache = match (past_caches, may_be_final) {
            (true, _) => RequestCache::NoStore,
            (false, true) => RequestCache::Default,
            (false, false) => RequestCache::NoCache,
        };
        let url = if past_caches { sync::past_caches(url) } else { url.into() };
        Box::new(Download::start(&url, Ask::Get(cache)))
    }
}

/// The page's network. Some of its requests have begun early. It stores blocks itself, and the browser's cache would write
/// each to disk a second time.
pub(crate) struct EngineFetch;

impl Network for EngineFetch {
    fn get(&self, url: &str, past_caches: bool) -> Box<dyn ByteSource> {
        if let Some(early) = prefetched::take(&if past_caches { sync::past_caches(url) } else { url.into() })
        {
            return Box::new(early);
        }
        if past_caches || !url.contains("/blocks/") {
            return Fetch.get(url, past_caches);
        }
        Box::new(Download::unstored(url))
    }
}

/// A small text, or `None` if it cannot be had.
pub async fn get_text(url: &str) -> Option<String> {
    String::from_utf8(get_bytes(url, MAX_REPLY_BYTES).await.ok()?).ok()
}

/// A small JSON document, or `None` if it cannot be had.
pub async fn get_json<T: serde::de::DeserializeOwned>(url: &str) -> Option<T> {
    serde_json::from_str(&CborStream::new(Fetch.get(url, false)).json_text(MAX_REPLY_BYTES).await.ok()?).ok()
}

/// A whole response of at most `limit` bytes, or why it cannot be had.
pub(crate) async fn get_bytes(url: &str, limit: usize) -> Result<Vec<u8>, String> {
    let (mut download, mut bytes) = (Download::unstored(url), Vec::new());
    while let Some(piece) = download.next_piece().await.map_err(|error| error.to_string())? {
        if bytes.len() + piece.len() > limit {
            return Err(format!("its answer is longer than {} MiB", limit >> 20));
        }
        bytes.extend(piece);
    }
    Ok(bytes)
}

/// Why a POST did not go through.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum PostError {
    /// The hub will not take it. The reason is the hub's own text.
    #[error("{0}")]
    Refused(String),
    /// It may work later.
    #[error("{0}")]
    Failed(String),
}

/// Posts `body`, and succeeds on the status `expected`. Any other success is not a hub's answer.
pub async fn post(url: &str, content_type: &str, body: &[u8], expected: u16) -> Result<(), PostError> {
    #[derive(serde::Deserialize)]
    struct Problem {
        detail: String,
    }
    let mut download = Download::start(url, Ask::Post { content_type, body });
    let response = download.response.take().expect("a new download has a response to wait for");
    // Code takes long to send, and a hub unpacks it before it answers.
    let seconds = Pace::SECONDS + (body.len() >> 16) as u32;
    let opened = js::within(seconds * 1000, download.open(response)).await.unwrap_or(Err(Pace::STALLED));
    let status = opened.map_err(|error| PostError::Failed(error.to_string()))?;
    let reply = CborStream::new(Box::new(download)).json_text(MAX_REPLY_BYTES).await.unwrap_or_default();
    let problem =
        serde_json::from_str::<Problem>(&reply).map(|problem| problem.detail.chars().take(300).collect());
    match (status, problem) {
        _ if status == expected => Ok(()),
        (400 | 409 | 413 | 422, Ok(reason)) => Err(PostError::Refused(reason)),
        (_, problem) => Err(PostError::Failed(problem.unwrap_or(ReadError::Status(status).to_string()))),
    }
}
