//! What is about to be signed.

use leptos::prelude::*;
use potlight_light_client::{PublicKey, objects::Body};
use potlight_wallet::draft::Reveal;

use super::app;

/// An object that is not signed yet.
#[derive(Clone, PartialEq)]
pub struct Draft {
    pub body: Body,
    /// For a commitment, the secret to store before signing.
    pub reveal: Option<Reveal>,
    /// Whether a transfer takes the next free nonce at the moment of signing, rather than the one that it has.
    pub takes_next_nonce: bool,
}

impl Draft {
    pub fn of(body: impl Into<Body>) -> Self {
        Self { body: body.into(), reveal: None, takes_next_nonce: false }
    }

    /// Who is paid, unless it is the signer.
    pub fn recipient(&self) -> Option<PublicKey> {
        let Body::Transfer(transfer) = &self.body else { return None };
        Some(transfer.to).filter(|to| *to != transfer.from)
    }

    pub fn review(self) {
        app().draft.set(Some(self));
    }
}
