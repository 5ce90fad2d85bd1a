//! A hub's list of chains. A registration's signature shows who listed the chain, and nothing more.

use potlight_crypto::{BatchVerifier, Claims, Hash, PublicKey, Signature, SigningKey};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::{
    ChainParams,
    cbor::{Major, write_field, write_head, write_text},
    digest,
};

/// Upstream's `pothub/registration/v1`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the fields are upstream's, and docs/hub-api.md describes them")]
pub struct Registration {
    /// 1, or [`Self::UPSTREAM_SCHEMA`].
    #[serde(with = "schema")]
    pub schema_version: u64,
    pub chain_id: Hash,
    pub slug: String,
    pub name: String,
    pub note: String,
    pub clone: CloneUrls,
    pub bootstrap_peers: Vec<String>,
    pub explorer_url: Option<String>,
    pub website_url: Option<String>,
    pub currency: Currency,
    pub registrar_pubkey: PublicKey,
    pub registered_at: i64,
    pub signature: Signature,
}

/// `schema_version` in JSON: a number, or upstream's text.
mod schema {
    use serde::{
        Deserializer, Serializer,
        de::{Error, Visitor},
    };

    use super::Registration;

    pub(super) const TEXT: &str = "pothub/registration/v1";

    pub(super) fn serialize<S: Serializer>(version: &u64, out: S) -> Result<S::Ok, S::Error> {
        if *version == Registration::UPSTREAM_SCHEMA && out.is_human_readable() {
            out.serialize_str(TEXT)
        } else {
            out.serialize_u64(*version)
        }
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<u64, D::Error> {
        if input.is_human_readable() {
            input.deserialize_any(Either)
        } else {
            serde::Deserialize::deserialize(input)
        }
    }

    struct Either;

    impl Visitor<'_> for Either {
        type Value = u64;

        fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("1 or pothub/registration/v1")
        }

        fn visit_u64<E: Error>(self, number: u64) -> Result<u64, E> {
            // That number would pass with a signature that was made over the text.
            if number == Registration::UPSTREAM_SCHEMA { Err(unknown()) } else { Ok(number) }
        }

        fn visit_str<E: Error>(self, text: &str) -> Result<u64, E> {
            if text == TEXT { Ok(Registration::UPSTREAM_SCHEMA) } else { Err(unknown()) }
        }
    }

    fn unknown<E: Error>() -> E {
        E::invalid_type(serde::de::Unexpected::Other("another version"), &Either)
    }
}

/// Where upstream tools get the chain.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "as for the registration")]
pub struct CloneUrls {
    pub git_url: Option<String>,
    pub snapshot_url: Option<String>,
    pub sha256_url: Option<String>,
}

/// The registrar's word on the chain's unit and parameters.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "as for the registration")]
pub struct Currency {
    pub unit: String,
    pub display_name: String,
    pub alpha: u64,
    pub k: u64,
}

/// Whether `slug` is 1 to 64 lowercase letters, digits, `-` and `_`, and so is safe in a URL or a file name.
pub fn is_slug(slug: &str) -> bool {
    (1..=64).contains(&slug.len())
        && slug.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_'))
}

impl Registration {
    /// The `schema_version` that is written and signed as upstream's text, `pothub/registration/v1`.
    pub const UPSTREAM_SCHEMA: u64 = u64::MAX;

    /// A signed registration of a chain, without URLs.
    pub fn new(params: &ChainParams, slug: &str, name: &str, registered_at: i64, key: &SigningKey) -> Self {
        let (alpha, k) = (params.alpha_mtrust_per_nat, params.k_confirmations);
        Self {
            schema_version: 1,
            chain_id: params.chain_id(),
            slug: slug.into(),
            name: name.into(),
            note: params.note.clone(),
            clone: CloneUrls::default(),
            bootstrap_peers: Vec::new(),
            explorer_url: None,
            website_url: None,
            currency: Currency { unit: "mT".into(), display_name: "trust".into(), alpha, k },
            registrar_pubkey: key.public(),
            registered_at,
            signature: Signature::MIN,
        }
        .signed_by(key)
    }

    /// The same registration, with `key` as its registrar.
    pub fn signed_by(mut self, key: &SigningKey) -> Self {
        self.registrar_pubkey = key.public();
        self.signature = key.sign(&self.digest().0);
        self
    }

    /// Whether the registrar signed exactly this.
    pub fn is_signed(&self) -> bool {
        // As a batch of one, so that the browser needs no second implementation of the curve.
        let mut claim = Claims::default();
        claim.push(&self.registrar_pubkey, &self.digest(), &self.signature);
        BatchVerifier::default().first_invalid(&claim).is_none()
    }

    fn digest(&self) -> Hash {
        let out = &mut Vec::new();
        write_head(out, Major::Map, 12);
        write_text(out, "schema_version");
        match self.schema_version {
            Self::UPSTREAM_SCHEMA => write_text(out, schema::TEXT),
            number => write_head(out, Major::Unsigned, number),
        }
        write_field(out, "chain_id", &self.chain_id.to_string());
        write_field(out, "slug", &self.slug);
        write_field(out, "name", &self.name);
        write_field(out, "note", &self.note);
        write_text(out, "clone");
        write_head(out, Major::Map, 3);
        write_field(out, "git_url", &self.clone.git_url);
        write_field(out, "snapshot_url", &self.clone.snapshot_url);
        write_field(out, "sha256_url", &self.clone.sha256_url);
        write_field(out, "bootstrap_peers", &self.bootstrap_peers);
        write_field(out, "explorer_url", &self.explorer_url);
        write_field(out, "website_url", &self.website_url);
        write_text(out, "currency");
        write_head(out, Major::Map, 4);
        write_field(out, "unit", &self.currency.unit);
        write_field(out, "display_name", &self.currency.display_name);
        write_field(out, "alpha", &self.currency.alpha);
        write_field(out, "k", &self.currency.k);
        write_field(out, "registrar_pubkey", &self.registrar_pubkey.to_string());
        write_field(out, "registered_at", &self.registered_at);
        digest::tagged(digest::REGISTRATION, None, out)
    }
}

/// One chain of a registry, as a client may show it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Listing {
    /// The chain's name in the hub's URLs.
    pub slug: String,
    /// The registrar's name for it.
    pub name: String,
    /// The registrar's description.
    pub note: String,
    /// The chain id that was registered.
    pub chain_id: Hash,
    /// Who listed it.
    pub registrar: PublicKey,
    /// Whether the registrar's signature holds.
    pub is_signed: bool,
}

/// A registry as read.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registry {
    /// The entries that could be read.
    pub chains: Vec<Listing>,
    /// How many could not. One bad entry does not hide the others.
    pub unreadable: usize,
}

impl Registry {
    /// Reads `{"chains": […]}` or a bare array, and checks every signature.
    pub fn parse(json: &str) -> Option<Self> {
        #[derive(Deserialize)]
        struct Wrapped<'a> {
            #[serde(borrow)]
            chains: Vec<&'a RawValue>,
        }
        let entries: Vec<&RawValue> = match serde_json::from_str(json) {
            Ok(entries) => entries,
            Err(_) => serde_json::from_str::<Wrapped<'_>>(json).ok()?.chains,
        };
        let read = entries.iter().filter_map(|entry| serde_json::from_str::<Registration>(entry.get()).ok());
        let listings = read.filter(|entry| is_slug(&entry.slug)).map(|entry| Listing {
            is_signed: entry.is_signed(),
            slug: entry.slug,
            name: entry.name,
            note: entry.note,
            chain_id: entry.chain_id,
            registrar: entry.registrar_pubkey,
        });
        let chains: Vec<_> = listings.collect();
        Some(Self { unreadable: entries.len() - chains.len(), chains })
    }
}
