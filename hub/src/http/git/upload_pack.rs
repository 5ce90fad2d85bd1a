//! The two commands of git's protocol version 2 with which a clone takes three requests, not one for each object.

use std::{io::Read, sync::Arc};

use axum::{
    body::Body,
    http::{HeaderMap, header},
    response::{IntoResponse, Response},
};
use flate2::read::GzDecoder;
use futures::{StreamExt, stream};
use gix_packetline::{
    Channel,
    blocking_io::encode,
    decode::{Stream, streaming},
};
use potlight_code::{Oid, Refs};
use tokio::sync::OwnedSemaphorePermit;

use super::packing::Packing;
use crate::{HubError, Refusal, Repository, Served, blocking, http::read_body};

/// Enough to ask for 40,000 refs.
const MAX_REQUEST_BYTES: usize = 2 << 20;
const BAND_BYTES: usize = 65_000;
const RESULT: &str = "application/x-git-upload-pack-result";

/// Packet lines. Writing one fails only if it is empty or too long, which none of these is.
#[derive(Default)]
struct Packets(Vec<u8>);

impl Packets {
    fn lines<T: AsRef<str>>(mut self, lines: impl IntoIterator<Item = T>) -> Self {
        lines.into_iter().for_each(|line| _ = encode::text_to_write(line.as_ref().as_bytes(), &mut self.0));
        self
    }

    fn delimited(mut self) -> Self {
        _ = encode::delim_to_write(&mut self.0);
        self
    }

    fn band(mut self, bytes: &[u8]) -> Self {
        bytes
            .chunks(BAND_BYTES)
            .for_each(|chunk| _ = encode::band_to_write(Channel::Data, chunk, &mut self.0));
        self
    }

    fn flushed(mut self) -> Vec<u8> {
        _ = encode::flush_to_write(&mut self.0);
        self.0
    }
}

fn response(content_type: &'static str, body: impl Into<Body>) -> Response {
    ([(header::CONTENT_TYPE, content_type), (header::CACHE_CONTROL, "no-store")], body.into()).into_response()
}

/// A client of an earlier version is given the plain file, and then reads single objects.
pub(super) fn is_asked_for(query: Option<&str>, request: &HeaderMap) -> bool {
    let versions = request.get("git-protocol").and_then(|value| value.to_str().ok()).unwrap_or_default();
    query == Some("service=git-upload-pack") && versions.split(':').any(|version| version == "version=2")
}

pub(super) fn capabilities() -> Response {
    let lines = Packets::default().lines(["version 2", "ls-refs", "fetch", "object-format=sha1"]);
    response("application/x-git-upload-pack-advertisement", lines.flushed())
}

struct Request(Vec<String>);

impl Request {
    async fn read(headers: &HeaderMap, body: Body) -> Result<Self, Refusal> {
        let malformed = || Refusal::Malformed("this is no request of git's protocol version 2".into());
        let mut bytes = Vec::from(read_body(body, MAX_REQUEST_BYTES).await?);
        if headers.contains_key(header::CONTENT_ENCODING) {
            let gzipped = std::mem::take(&mut bytes);
            GzDecoder::new(&gzipped[..])
                .take(MAX_REQUEST_BYTES as u64 + 1)
                .read_to_end(&mut bytes)
                .map_err(|_| malformed())?;
        }
        if bytes.len() > MAX_REQUEST_BYTES {
            return Err(Refusal::TooLarge(MAX_REQUEST_BYTES));
        }
        let (mut rest, mut lines) = (&bytes[..], Vec::new());
        while !rest.is_empty() {
            let Ok(Stream::Complete { line, bytes_consumed }) = streaming(rest) else {
                return Err(malformed());
            };
            lines.extend(line.as_slice().map(|line| String::from_utf8_lossy(line.trim_ascii_end()).into()));
            rest = &rest[bytes_consumed..];
        }
        Ok(Self(lines))
    }

    fn has(&self, wanted: &str) -> bool {
        self.0.iter().any(|line| line == wanted)
    }

    fn values<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter_map(move |line| line.strip_prefix(name)?.strip_prefix(' '))
    }

    /// The commits after `name` that `code` has, and whether it has them all.
    fn known(&self, name: &str, code: &Repository) -> Result<(Vec<Oid>, bool), HubError> {
        let mut known = Vec::new();
        for oid in self.values(name).filter_map(|oid| oid.parse().ok()) {
            known.extend(code.has_commit(oid)?.then_some(oid));
        }
        let is_all = known.len() == self.values(name).count();
        Ok((known, is_all))
    }
}

pub(super) async fn answer(
    chain: Arc<dyn Served>,
    slot: OwnedSemaphorePermit,
    headers: &HeaderMap,
    body: Body,
) -> Result<Response, Refusal> {
    let request = Request::read(headers, body).await?;
    if request.has("command=ls-refs") {
        return Ok(response(RESULT, list(&chain.refs().await?, &request)));
    }
    match chain.repository().filter(|_| request.has("command=fetch")) {
        Some(code) => blocking(move || fetch(code, &request, slot)).await,
        // Git probes with an empty request before it sends a long one.
        None if request.0.is_empty() => Ok(response(RESULT, Body::empty())),
        None => Err(Refusal::Malformed("this hub knows the commands ls-refs and fetch".into())),
    }
}

fn list(refs: &Refs, request: &Request) -> Vec<u8> {
    // A server may list more than was asked for, and does rather than compare each ref with a long list.
    let prefixes = Some(Vec::from_iter(request.values("ref-prefix")))
        .filter(|prefixes| (1..=64).contains(&prefixes.len()));
    let is_wanted = |name: &str| {
        prefixes.as_ref().is_none_or(|prefixes| prefixes.iter().any(|prefix| name.starts_with(prefix)))
    };
    let target =
        if request.has("symrefs") { format!(" symref-target:{}", Refs::MAIN) } else { String::new() };
    let head = refs.get(Refs::MAIN).filter(|_| is_wanted("HEAD")).map(|oid| format!("{oid} HEAD{target}"));
    let others = refs.0.iter().filter(|(name, _)| is_wanted(name)).map(|(name, oid)| format!("{oid} {name}"));
    Packets::default().lines(head).lines(others).flushed()
}

fn fetch(code: Arc<Repository>, request: &Request, slot: OwnedSemaphorePermit) -> Result<Response, HubError> {
    let ((wants, has_all), (haves, _)) = (request.known("want", &code)?, request.known("have", &code)?);
    let mut start = Packets::default();
    if !has_all {
        return Ok(response(RESULT, start.lines(["ERR this hub does not have that commit"]).0));
    }
    if !request.has("done") {
        start = start.lines(["acknowledgments"]);
        if haves.is_empty() {
            return Ok(response(RESULT, start.lines(["NAK"]).flushed()));
        }
        start = start.lines(haves.iter().map(|oid| format!("ACK {oid}"))).lines(["ready"]).delimited();
    }
    let oids = code.lacking(&wants, &haves)?;
    let pieces = stream::try_unfold((Packing::new(code, oids), slot), async |(packing, slot)| {
        let next = packing.next_piece().await?;
        Ok::<_, Refusal>(next.map(|(piece, packing)| (Packets::default().band(&piece).0, (packing, slot))))
    });
    let [start, end] =
        [start.lines(["packfile"]).0, Packets::default().flushed()].map(|bytes| stream::iter([Ok(bytes)]));
    Ok(response(RESULT, Body::from_stream(start.chain(pieces).chain(end))))
}
