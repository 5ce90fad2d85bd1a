//! Which compression a client takes, and how a response says that it has one.

use axum::{
    body::Body,
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::Response,
};
use potlight_crypto::Hash;

use super::files::versioned;

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Gzip,
    Brotli,
}

impl Encoding {
    /// The first is the one that is sent.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Gzip => &["gzip", "x-gzip"],
            Self::Brotli => &["br"],
        }
    }

    /// Whether `Accept-Encoding` allows it, and does not prefer the bytes as they are.
    pub(super) fn is_taken_by(self, request: &HeaderMap) -> bool {
        let weight = |names: &[&str]| {
            let lines = request.get_all(header::ACCEPT_ENCODING).iter().filter_map(|line| line.to_str().ok());
            lines.flat_map(|line| line.split(',')).find_map(|item| {
                let item = item.to_ascii_lowercase();
                let (coding, weight) = item.split_once(';').unwrap_or((&item, "q=1"));
                let weight = weight.trim().strip_prefix("q=").and_then(|weight| weight.parse::<f32>().ok());
                names.contains(&coding.trim()).then_some(weight.unwrap_or(0.0))
            })
        };
        let of = |names| weight(names).or_else(|| weight(&["*"])).unwrap_or(0.0);
        let own = match self {
            Self::Gzip => of(self.names()),
            // A client that says only `*` has always had gzip.
            Self::Brotli => weight(self.names()).unwrap_or(0.0),
        };
        own > 0.0 && own >= of(&["identity"])
    }
}

/// As [`versioned`], for what has several encodings.
pub(super) fn negotiated(
    request: &HeaderMap,
    version: Hash,
    caching: &str,
    content_type: &str,
    (body, encoding): (impl Into<Body>, Option<Encoding>),
) -> Response {
    let name = encoding.map(|encoding| encoding.names()[0]);
    // A strong tag names exact bytes, so each encoding has its own.
    let version = name.map_or(version, |name| Hash::of(&[&version.0, name.as_bytes()]));
    let mut response = versioned(request, version, caching, content_type, body);
    response.headers_mut().insert(header::VARY, HeaderValue::from_static("accept-encoding"));
    if let (Some(name), StatusCode::OK) = (name, response.status()) {
        response.headers_mut().insert(header::CONTENT_ENCODING, HeaderValue::from_static(name));
    }
    response
}
