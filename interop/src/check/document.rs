//! Tells files apart by their content.

use std::{borrow::Cow, collections::BTreeMap, io::Read};

use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::value::RawValue;

use super::settlement::{Inclusion, Settlement};
use crate::{anp2::Event, nodalync::Manifest, text};

/// [`is_document`] needs no more of a file than this.
pub const HEAD_BYTES: usize = 512 << 10;
const MAX_DOCUMENT_BYTES: usize = 16 << 20;
const MAX_EVENTS: usize = 20_000;
const KEY_ARMOUR: &str = "-----BEGIN PGP PUBLIC KEY BLOCK-----";

pub(super) enum Document<'a> {
    /// The exact bytes, since those are what is signed.
    Blob(Cow<'a, [u8]>),
    PublicKey(Cow<'a, [u8]>),
    Manifest(Box<Manifest>),
    Settlement(Settlement),
    Inclusion(Inclusion),
    Events(Vec<Result<Event, String>>),
    /// It looks like one of those, and is not, for this reason.
    Unreadable(String),
    /// Anything else, which may be some manifest's content.
    Plain,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Look {
    Json,
    Cbor,
    Armour,
}

/// Up to `limit` bytes of a gzipped file's content, and whether it was sound that far.
fn gunzipped(bytes: &[u8], limit: usize) -> (Cow<'_, [u8]>, bool) {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return (bytes[..bytes.len().min(limit)].into(), true);
    }
    let mut content = Vec::new();
    let is_sound =
        flate2::read::MultiGzDecoder::new(bytes).take(limit as u64).read_to_end(&mut content).is_ok();
    (content.into(), is_sound)
}

/// The ASCII of a text's start in any encoding, which is enough to know a format by.
fn ascii(bytes: &[u8]) -> String {
    bytes.iter().filter(|byte| (1..0x80).contains(*byte)).map(|byte| char::from(*byte)).collect()
}

fn look(file: &[u8]) -> Option<Look> {
    let (head, _) = gunzipped(file, HEAD_BYTES);
    let ascii = ascii(&head);
    let has = |word: &str| ascii.contains(word);
    match *head {
        // A map of eleven fields, and no part of a chain is one. The first key starts with its length.
        [0xab, 0x60..=0x77, ..] => has("content_type").then_some(Look::Cbor),
        [0x80..=0xbf, ..] => None,
        _ if ascii.trim_start().starts_with(KEY_ARMOUR) => Some(Look::Armour),
        // Also with a Markdown fence or a comment in front, so that the refusal can say where.
        _ if ascii.trim_start().starts_with(['{', '[', '`', '/']) => [
            "\"camliVersion\"",
            "\"agent_id\"",
            "\"root_l0l1\"",
            "\"content_type\"",
            "\"merkle_root\"",
            "\"batch_id\"",
        ]
        .into_iter()
        .any(has)
        .then_some(Look::Json),
        _ => None,
    }
}

/// Whether a file that starts with `head` is for [`check`](super::check), as opposed to the chain's verifier.
pub fn is_document(head: &[u8]) -> bool {
    look(head).is_some()
}

impl<'a> Document<'a> {
    pub(super) fn read(file: &'a [u8]) -> Self {
        let Some(look) = look(file) else { return Self::Plain };
        let (bytes, is_sound) = gunzipped(file, MAX_DOCUMENT_BYTES + 1);
        let read = match look {
            _ if !is_sound => Err("its gzip packing is damaged".into()),
            _ if bytes.len() > MAX_DOCUMENT_BYTES => Err("it is larger than 16 MiB".into()),
            Look::Armour => Ok(Self::PublicKey(bytes)),
            Look::Cbor => Self::from_cbor(&bytes),
            Look::Json => Self::from_json(bytes),
        };
        read.unwrap_or_else(Self::Unreadable)
    }

    fn from_cbor(mut bytes: &[u8]) -> Result<Self, String> {
        let manifest = ciborium::from_reader(&mut bytes).map_err(|error| match error {
            ciborium::de::Error::Semantic(_, cause) => format!("it is no Nodalync manifest: {cause}"),
            _ => "its CBOR is cut short or damaged".into(),
        })?;
        if bytes.is_empty() {
            Ok(Self::Manifest(manifest))
        } else {
            Err("more bytes follow the manifest".into())
        }
    }

    fn from_json(bytes: Cow<'a, [u8]>) -> Result<Self, String> {
        fn parse<T: DeserializeOwned>(text: &str, what: &str) -> Result<T, String> {
            serde_json::from_str(text).map_err(|error| format!("it is no {what}: {error}"))
        }
        let text = text::decode(&bytes).ok_or("it is not text in UTF-8 or UTF-16")?;
        if text.trim_start().starts_with('[') {
            return Self::events(parse::<Vec<Box<RawValue>>>(&text, "list of ANP2 events")?);
        }
        let values = || serde_json::Deserializer::from_str(&text);
        let first = values().into_iter::<BTreeMap<String, IgnoredAny>>().next().transpose();
        let keys = first.map_err(|error| format!("it is not valid JSON: {error}"))?.unwrap_or_default();
        let has = |key| keys.contains_key(key);
        Ok(match () {
            _ if has("camliVersion") => Self::Blob(bytes),
            _ if has("agent_id") => {
                let lines = values().into_iter().collect::<Result<_, _>>();
                Self::events(lines.map_err(|error| format!("it is not valid JSON: {error}"))?)?
            }
            _ if has("content_type") => Self::Manifest(parse(&text, "Nodalync manifest")?),
            _ if has("siblings") => Self::Inclusion(parse(&text, "Nodalync inclusion proof")?),
            _ if has("batch") => Self::Settlement(parse(&text, "Nodalync settlement")?),
            _ if has("batch_id") => Self::Settlement(Settlement::of(parse(&text, "Nodalync batch")?)),
            _ => {
                return Err(
                    "it is JSON, but no blob, manifest, batch, proof or event at its top level".into()
                );
            }
        })
    }

    fn events(items: Vec<Box<RawValue>>) -> Result<Self, String> {
        if !(1..=MAX_EVENTS).contains(&items.len()) {
            return Err("a file of events has 1 to 20,000 of them".into());
        }
        let read = |item: &RawValue| {
            serde_json::from_str(item.get()).map_err(|error| format!("it is no event: {error}"))
        };
        Ok(Self::Events(items.iter().map(|item| read(item)).collect()))
    }
}
