//! A manifest's fields, in their encoded order. It has no signature, so every one is its sender's word.
#![allow(missing_docs, reason = "the fields are Nodalync's, under its names")]

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};

use super::PeerId;

/// What is known of one piece of content.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    pub hash: Hash,
    pub content_type: ContentType,
    pub owner: PeerId,
    pub version: Version,
    pub visibility: Visibility,
    pub access: Access,
    pub metadata: Metadata,
    pub economics: Economics,
    pub provenance: Provenance,
    pub created_at: u64,
    pub updated_at: u64,
}

/// Raw input, extracted facts, a graph of entities, or an insight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ContentType {
    L0,
    L1,
    L2,
    L3,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Version {
    pub number: u32,
    pub previous: Option<Hash>,
    pub root: Hash,
    pub timestamp: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Visibility {
    Private,
    Unlisted,
    Shared,
    Offline,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Access {
    pub allowlist: Option<Vec<PeerId>>,
    pub denylist: Option<Vec<PeerId>>,
    pub require_bond: bool,
    pub bond_amount: Option<u64>,
    pub max_queries_per_peer: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Metadata {
    pub title: String,
    pub description: Option<String>,
    pub tags: Vec<String>,
    pub content_size: u64,
    pub mime_type: Option<String>,
}

/// Amounts are in the currency's smallest unit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Economics {
    pub price: u64,
    pub currency: String,
    pub total_queries: u64,
    pub total_revenue: u64,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Provenance {
    #[serde(rename = "root_l0l1")]
    pub roots: Vec<Root>,
    pub derived_from: Vec<Hash>,
    pub depth: u32,
}

/// An original source, and its share of each payment.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Root {
    pub hash: Hash,
    pub owner: PeerId,
    pub visibility: Visibility,
    pub weight: u32,
}
