//! `potlight verify-page`: compares a hosted page with the one inside the binary.

use std::{
    collections::{BTreeMap, BTreeSet},
    process::ExitCode,
};

use anyhow::{Context, bail};
use potlight_light_client::sync::HubAddress;
use potlight_wallet::format::plural;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::SiteArg;
use crate::{
    net::{Fetched, Http},
    output::{self, REFUSED},
};

const INDEX: &str = "index.html";
const LISTING: &str = "SHA256SUMS";
const VERSION: &str = env!("CARGO_PKG_VERSION");
/// Several times a development build's largest file.
const MAX_FILE_BYTES: u64 = 256 << 20;
const CAVEAT: &str =
    "This is what the host served to this program just now. It may serve others differently.";

#[derive(clap::Args)]
pub struct Args {
    /// The page's address, or any link to it
    url: String,
    #[command(flatten)]
    site: SiteArg,
}

/// What a host serves under the names of the binary's own files.
struct Hosted {
    url: String,
    /// Each file's SHA-256, or nothing if the host lacks it.
    hashes: BTreeMap<String, Option<String>>,
    /// The host's own list, which only ever explains a difference.
    listed: BTreeMap<String, String>,
    /// The version that its page claims.
    version: Option<String>,
}

fn hash(bytes: &[u8]) -> String {
    hex::encode(Sha256::digest(bytes))
}

fn read_listing(bytes: &[u8]) -> BTreeMap<String, String> {
    let entry = |line: &str| {
        let (hash, name) = line.split_once(' ')?;
        Some((name.trim_start_matches([' ', '*']).into(), hash.into()))
    };
    String::from_utf8_lossy(bytes).lines().filter_map(entry).collect()
}

fn claimed_version(page: &[u8]) -> Option<String> {
    let page = String::from_utf8_lossy(page);
    let (version, _) = page.split_once(r#"name="generator" content="Potlight "#)?.1.split_once('"')?;
    let is_plain =
        version.len() < 32 && version.chars().all(|c| c.is_ascii_alphanumeric() || ".-+".contains(c));
    is_plain.then(|| version.into())
}

impl Hosted {
    fn fetch<'a>(address: &str, names: impl Iterator<Item = &'a str>) -> anyhow::Result<Self> {
        let http = Http::default();
        let Some(Fetched { url, bytes: page }) = http.fetch(address, MAX_FILE_BYTES)? else {
            bail!("{address} has no page");
        };
        // As in a browser, the files are named relative to where a redirect has led.
        let url =
            HubAddress::parse(&url).context("the host redirects to an address that cannot be used")?.url;
        let mut hosted =
            Self { url, hashes: BTreeMap::new(), listed: BTreeMap::new(), version: claimed_version(&page) };
        for name in names {
            let file = http.fetch(&format!("{}{name}", hosted.url), MAX_FILE_BYTES)?.map(|file| file.bytes);
            if let (LISTING, Some(listing)) = (name, &file) {
                hosted.listed = read_listing(listing);
            }
            hosted.hashes.insert(name.into(), file.map(|bytes| hash(&bytes)));
        }
        // The folder's own address serves the page too, and is the one that people open.
        hosted.hashes.insert(String::new(), Some(hash(&page)));
        Ok(hosted)
    }

    /// Whether it serves `name` as its own list says.
    fn is_as_listed(&self, name: &str) -> bool {
        name == LISTING
            || source_of_copy(name).is_some()
            || self.hashes[name].as_ref() == self.listed.get(file_at(name))
    }
}

/// The file of which `name` is a compressed copy. Those are in no list, and a host need not have them.
fn source_of_copy(name: &str) -> Option<&str> {
    name.strip_suffix(".br").or(name.strip_suffix(".gz"))
}

fn file_at(name: &str) -> &str {
    if name.is_empty() { INDEX } else { name }
}

/// A link to any of the site's pages means the whole site.
fn folder_of(link: &str) -> &str {
    let address = link.split(['#', '?']).next().unwrap_or(link);
    address.rsplit_once('/').filter(|(_, file)| file.ends_with(".html")).map_or(link, |(folder, _)| folder)
}

fn explain_other_release(version: Option<&str>) -> String {
    let claim = match version {
        Some(VERSION) => {
            format!("It calls itself {VERSION} like this program, so it is a build of another commit")
        }
        Some(version) => {
            format!("It calls itself {version}, and this is {VERSION}, so it is another release")
        }
        None => "It names no version, so it is an earlier release".into(),
    };
    format!(
        "The page agrees with the host's own list. {claim}, or was changed together with that list. Only that build's own `potlight` can tell which."
    )
}

pub fn run(args: &Args) -> anyhow::Result<ExitCode> {
    let site = args.site.require()?;
    let own: BTreeMap<_, _> = site.files().map(|(name, bytes)| (name, hash(bytes))).collect();
    let hosted = Hosted::fetch(&HubAddress::parse(folder_of(&args.url))?.url, own.keys().copied())?;
    let is_own = |name: &str, hash: Option<&String>| {
        // Some hosts send a copy as its source, with a `Content-Encoding`.
        let is_harmless_copy =
            source_of_copy(name).is_some_and(|source| hash.is_none() || hash == own.get(source));
        is_harmless_copy || hash == own.get(file_at(name))
    };
    let unequal = Vec::from_iter(hosted.hashes.iter().filter(|(name, hash)| !is_own(name, hash.as_ref())));
    let names = |is_served: bool| {
        let files =
            unequal.iter().filter(|(_, hash)| hash.is_some() == is_served).map(|(name, _)| file_at(name));
        Vec::from_iter(files.collect::<BTreeSet<_>>())
    };
    let (differing, missing) = (names(true), names(false));
    let has_other_list = hosted.listed.contains_key(INDEX) && differing.contains(&LISTING);
    let (verdict, explanation) = if unequal.is_empty() {
        (
            "same",
            format!(
                "All {} at {} are those inside this program.",
                plural(own.len() as u64, "file"),
                hosted.url
            ),
        )
    } else if has_other_list && hosted.hashes.keys().all(|name| hosted.is_as_listed(name)) {
        ("other-build", explain_other_release(hosted.version.as_deref()))
    } else {
        (
            "changed",
            "The page is neither this program's nor the one that the host itself lists. \
            It was changed, is half uploaded, or is not Potlight. Do not unlock a wallet there."
                .into(),
        )
    };
    let lines = [("differs", &differing), ("is missing", &missing)]
        .into_iter()
        .flat_map(|(state, names)| names.iter().map(move |name| format!("{name} {state}\n")));
    let text = format!("{}{explanation}\n{CAVEAT}", String::from_iter(lines));
    let json = json!({
        "url": hosted.url, "verdict": verdict, "differing": differing, "missing": missing,
        "claimed_version": hosted.version, "caveat": CAVEAT,
    });
    Ok(if unequal.is_empty() { output::done(json, text) } else { output::end(REFUSED, json, text) })
}
