//! A light client for the Proof of Trust chain.
//!
//! Data flows one way: bytes are decoded ([`Block`]), verified ([`Verified`]), replayed ([`State`]),
//! stored ([`history`]) and shown ([`views`]). The crate has no I/O, clock or threads of its own: bytes
//! come from a [`stream::ByteSource`], and [`sync`] reaches hubs and storage through small traits.
//! The page, the hub and the command line all run this one implementation of the rules.
#![warn(missing_docs)]

mod block;
pub mod cbor;
pub mod certified;
mod compact;
mod compat;
mod digest;
mod error;
pub mod history;
pub mod objects;
mod params;
pub mod pasted;
pub mod policy;
pub mod registry;
pub mod scoring;
mod sorted_map;
pub mod state;
pub mod stream;
pub mod sync;
pub mod verify;
pub mod views;

pub use block::{Block, BlockRef, Header, MAX_BLOCK_BYTES, Payload, SignedHeader};
pub use digest::code_hash;
pub use error::{ChainError, Fault, Violation};
pub use params::{ChainParams, GenesisCorePrediction};
pub use potlight_crypto::{Hash, PublicKey};
pub use scoring::PPM_TOTAL;
pub use state::State;
pub use verify::{HeaderChain, Pins, Verified, verify_genesis, verify_header_chain, verify_payload_root};

/// The start of untrusted text, short and escaped, so that it can neither flood nor disguise a message.
pub fn excerpt(text: &str) -> String {
    let mut excerpt: String = text.chars().take(72).flat_map(char::escape_default).collect();
    if text.chars().nth(72).is_some() {
        excerpt.push('…');
    }
    excerpt
}
