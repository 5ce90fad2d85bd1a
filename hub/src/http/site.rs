//! Serves the page from memory.

use std::{
    collections::HashMap,
    fs,
    io::{Read, Write},
    path::Path,
    sync::{Arc, OnceLock},
};

use axum::{
    Router,
    body::Bytes,
    extract::State,
    http::{HeaderMap, Method, Uri},
    response::Response,
};
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use potlight_crypto::Hash;

use super::{
    encoding::{Encoding, negotiated},
    files::REVALIDATE,
};
use crate::{HubError, Refusal, error::AtPath};

struct File {
    bytes: Bytes,
    version: Hash,
    packed: OnceLock<Packed>,
}

struct Packed {
    gzip: Bytes,
    /// Only a build has the time to make it.
    brotli: Option<Bytes>,
}

/// The files of `dist/`, by name.
#[derive(Default)]
pub struct Site(HashMap<String, File>);

impl Site {
    /// A site of files that are compiled into the binary.
    pub fn embedded(files: &[(&str, &'static [u8])]) -> Self {
        Self(files.iter().map(|(name, bytes)| Self::file(name, Bytes::from_static(bytes))).collect())
    }

    /// A site of the files in a folder, as they are now.
    pub fn read(folder: &Path) -> Result<Self, HubError> {
        let mut site = Self::default();
        for entry in fs::read_dir(folder).at(folder)? {
            let (name, path) = entry.map(|entry| (entry.file_name(), entry.path())).at(folder)?;
            if path.is_file() {
                site.0.extend([Self::file(&name.to_string_lossy(), fs::read(&path).at(&path)?.into())]);
            }
        }
        Ok(site)
    }

    /// Whether there is no page.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each file's name and bytes, in no order.
    pub fn files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.0.iter().map(|(name, file)| (name.as_str(), &file.bytes[..]))
    }

    fn file(name: &str, bytes: Bytes) -> (String, File) {
        (name.into(), File { version: Hash::of(&[&bytes]), bytes, packed: OnceLock::new() })
    }

    /// Takes the compressed copies beside a file, unless it has been edited since the build made them.
    fn pack(&self, name: &str, bytes: &[u8]) -> Packed {
        let beside = |extension| self.0.get(&format!("{name}.{extension}")).map(|file| file.bytes.clone());
        match beside("gz").filter(|gzipped| unpacks_to(gzipped, bytes)) {
            Some(gzip) => Packed { gzip, brotli: beside("br") },
            None => Packed { gzip: gzip(bytes), brotli: None },
        }
    }

    /// Routes that serve these files and nothing else.
    pub fn routes(self) -> Router {
        Router::new().fallback(serve).with_state(Arc::new(self))
    }
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript",
        Some("css") => "text/css",
        Some("wasm") => "application/wasm",
        Some("svg") => "image/svg+xml",
        Some("png") => "image/png",
        Some("webmanifest") => "application/manifest+json",
        Some("json") => "application/json",
        _ => "text/plain; charset=utf-8",
    }
}

fn unpacks_to(gzipped: &[u8], bytes: &[u8]) -> bool {
    let mut unpacked = Vec::new();
    GzDecoder::new(gzipped).take(bytes.len() as u64 + 1).read_to_end(&mut unpacked).is_ok()
        && unpacked == bytes
}

fn gzip(bytes: &[u8]) -> Bytes {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(4));
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory cannot fail").into()
}

async fn serve(
    State(site): State<Arc<Site>>,
    method: Method,
    uri: Uri,
    request: HeaderMap,
) -> Result<Response, Refusal> {
    let name =
        Some(uri.path().trim_start_matches('/')).filter(|name| !name.is_empty()).unwrap_or("index.html");
    let Some(file) = site.0.get(name).filter(|_| matches!(method, Method::GET | Method::HEAD)) else {
        let lacks_page = site.is_empty() && name == "index.html";
        let detail = if lacks_page {
            "this binary was built without the page; scripts/build makes one with it"
        } else {
            "there is no such route"
        };
        return Err(Refusal::NotFound(detail.into()));
    };
    let packed = || tokio::task::block_in_place(|| file.packed.get_or_init(|| site.pack(name, &file.bytes)));
    let body = if Encoding::Brotli.is_taken_by(&request)
        && let Some(brotli) = &packed().brotli
    {
        (brotli.clone(), Some(Encoding::Brotli))
    } else if Encoding::Gzip.is_taken_by(&request) {
        (packed().gzip.clone(), Some(Encoding::Gzip))
    } else {
        (file.bytes.clone(), None)
    };
    Ok(negotiated(&request, file.version, REVALIDATE, content_type(name), body))
}
