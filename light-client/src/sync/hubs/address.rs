//! A hub's address, read from whatever a person pasted.

use crate::{pasted, registry::is_slug};

/// Where a hub is, and which of its chains the address pointed into, if any.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HubAddress {
    /// The base URL, which ends in `/`.
    pub url: String,
    /// The slug, where the address was that of one of a chain's files.
    pub slug: Option<String>,
}

/// Why text is no hub's address.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum AddressError {
    #[error("Enter a hub's address, such as hub.example.org.")]
    Empty,
    #[error("A hub's address starts with http:// or https://.")]
    Scheme,
    #[error("A hub's address cannot hold a user name or password.")]
    Credentials,
    #[error("That is not a web address.")]
    Malformed,
    #[error(
        "This page was loaded over https, so the browser blocks hubs on plain http://. Use the hub's https:// address."
    )]
    MixedContent,
}

impl HubAddress {
    /// Reads a base URL, with or without scheme and final slash, or the URL of any file that a hub serves.
    pub fn parse(typed: &str) -> Result<Self, AddressError> {
        let typed = pasted::trim(typed).split(['#', '?']).next().unwrap_or_default();
        if typed.is_empty() {
            return Err(AddressError::Empty);
        }
        let (scheme, rest) =
            pasted::split_around(typed, "://").map_or((None, typed), |(scheme, rest)| (Some(scheme), rest));
        let (authority, path) = rest.split_once('/').unwrap_or((rest, ""));
        let authority = authority.to_ascii_lowercase();
        let host = host_of(&authority)?;
        let scheme = match scheme.map(str::to_ascii_lowercase).as_deref() {
            None if is_loopback(host) => "http",
            Some("http") => "http",
            None | Some("https") => "https",
            Some(_) => return Err(AddressError::Scheme),
        };
        if typed.len() > 2048 || path.chars().any(|c| c.is_whitespace() || c.is_control() || c == '\\') {
            return Err(AddressError::Malformed);
        }
        let authority =
            authority.strip_suffix(if scheme == "http" { ":80" } else { ":443" }).unwrap_or(&authority);

        let segments: Vec<&str> = path.split('/').filter(|segment| !segment.is_empty()).collect();
        let is_file = |name: &str| name.ends_with(".cbor") || name.ends_with(".json");
        let (base, slug) = match segments[..] {
            [ref base @ .., "aion-hub", _] | [ref base @ .., "aion-hub" | "index.html"] => (base, None),
            [ref base @ .., "chains", slug, "blocks" | "headers", file]
            | [ref base @ .., "chains", slug, file]
                if is_file(file) && is_slug(slug) =>
            {
                (base, Some(slug.into()))
            }
            [ref base @ .., "chains", slug] if is_slug(slug) => (base, Some(slug.into())),
            ref base => (base, None),
        };
        let url = base.iter().fold(format!("{scheme}://{authority}/"), |url, segment| url + segment + "/");
        Ok(Self { url, slug })
    }

    /// Refuses a hub that browsers would block for a page loaded over https.
    pub fn check_reachable_from(&self, page_is_https: bool) -> Result<(), AddressError> {
        let plain = self.url.strip_prefix("http://").and_then(|rest| rest.split('/').next());
        let is_blocked =
            page_is_https && plain.is_some_and(|authority| !host_of(authority).is_ok_and(is_loopback));
        if is_blocked { Err(AddressError::MixedContent) } else { Ok(()) }
    }
}

fn host_of(authority: &str) -> Result<&str, AddressError> {
    if authority.contains('@') {
        return Err(AddressError::Credentials);
    }
    let (host, port) =
        authority.rsplit_once(':').filter(|_| !authority.ends_with(']')).unwrap_or((authority, "1"));
    let is_name = !host.is_empty()
        && host.chars().all(|c| {
            c.is_ascii_alphanumeric() || pasted::is_like_a_letter(c) || matches!(c, '.' | '-' | '_')
        });
    let is_ipv6 = host
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
        .is_some_and(|inner| inner.chars().all(|c| c.is_ascii_hexdigit() || c == ':'));
    if (is_name || is_ipv6) && port.parse::<u16>().is_ok() { Ok(host) } else { Err(AddressError::Malformed) }
}

fn is_loopback(host: &str) -> bool {
    host == "localhost"
        || host == "[::1]"
        || host.parse().is_ok_and(|ip: std::net::Ipv4Addr| ip.is_loopback())
}
