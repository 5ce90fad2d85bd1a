//! The two files whose content `git fsck` reads.

use crate::Malformed;

const MAX_ATTRIBUTE_LINE_BYTES: usize = 2047;

/// A file that tells git what to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dotfile {
    /// `.gitattributes`.
    Attributes,
    /// `.gitmodules`.
    Modules,
}

/// Whether macOS or Windows could take `name` for `.long`. Windows derives the short name `hashed~1` from that.
fn is_alias(name: &[u8], long: &str, hashed: &str) -> bool {
    let plain = name.iter().filter(|byte| byte.is_ascii()).take_while(|byte| **byte != b':');
    let plain: String = plain.map(|byte| char::from(byte.to_ascii_lowercase())).collect();
    let plain = plain.trim_end_matches([' ', '.']);
    let is_short = |(stem, number): (&str, &str)| {
        plain.len() == 8 && (stem == &long[..6] || hashed.starts_with(stem)) && number.parse::<u32>().is_ok()
    };
    plain.strip_prefix('.') == Some(long) || plain.split_once('~').is_some_and(is_short)
}

fn is_plain_url(url: &str) -> bool {
    let has_host = |rest: &str| {
        let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
        let place = authority.rsplit('@').next().unwrap_or_default();
        let (host, port) = place.split_once(':').unwrap_or((place, "1"));
        let is_host =
            !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        is_host && port.parse::<u16>().is_ok_and(|port| port > 0) && !rest.contains("/..")
    };
    let is_escape = |escape: &str| {
        escape.get(..2).is_some_and(|hex| u8::from_str_radix(hex, 16).is_ok_and(|byte| byte >= b' '))
    };
    let mut relative = url;
    while let Some(rest) = relative.strip_prefix("../").or(relative.strip_prefix("./")) {
        relative = rest;
    }
    let is_well_placed = match url.split_once("://") {
        _ if relative != url => !relative.starts_with([':', '/']),
        Some(("http" | "https" | "ftp" | "ftps", rest)) => has_host(rest),
        _ => !url.contains("::"),
    };
    is_well_placed && !url.starts_with('-') && url.split('%').skip(1).all(is_escape)
}

/// Only the plain form that `git submodule` writes passes, so git's escapes need no second reader here.
fn is_plain_setting(line: &str) -> bool {
    if let Some(section) = line.strip_prefix('[') {
        let name = section.strip_prefix("submodule \"").and_then(|name| name.strip_suffix("\"]"));
        return name.is_some_and(|name| {
            !name.is_empty() && !name.contains('"') && name.split('/').all(|part| part != "..")
        });
    }
    let (key, value) = line.split_once('=').unwrap_or((line, ""));
    let value = value.trim();
    let quoted = value.strip_prefix('"').and_then(|value| value.strip_suffix('"'));
    let value = quoted.unwrap_or_else(|| value.split(['#', ';']).next().unwrap_or_default().trim_end());
    !value.contains('"')
        && match key.trim().to_ascii_lowercase().as_str() {
            "url" => is_plain_url(value),
            "path" => !value.starts_with('-'),
            "update" => !value.starts_with('!'),
            key => key.chars().all(|c| c.is_ascii_alphanumeric() || c == '-'),
        }
}

impl Dotfile {
    pub(crate) fn named(name: &[u8]) -> Option<Self> {
        if is_alias(name, "gitmodules", "gi7eba") {
            return Some(Self::Modules);
        }
        is_alias(name, "gitattributes", "gi7d29").then_some(Self::Attributes)
    }

    pub(crate) fn fault(self) -> Malformed {
        match self {
            Self::Attributes => Malformed::Attributes,
            Self::Modules => Malformed::Modules,
        }
    }

    /// Checks that git's strict check would pass `content` as this file.
    pub fn check(self, content: &[u8]) -> Result<(), Malformed> {
        let mut lines = content.split(|byte| *byte == b'\n');
        let is_sound = match self {
            Self::Attributes => lines.all(|line| line.len() <= MAX_ATTRIBUTE_LINE_BYTES),
            Self::Modules => lines.all(|line| {
                let line = String::from_utf8_lossy(line);
                let line = line.trim_start_matches('\u{feff}').trim();
                let has_escape = line.contains(|c: char| c == '\\' || (c.is_control() && c != '\t'));
                line.starts_with(['#', ';']) || (!has_escape && is_plain_setting(line))
            }),
        };
        if is_sound { Ok(()) } else { Err(self.fault()) }
    }
}
