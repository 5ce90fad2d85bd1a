//! What is about to be signed.

use leptos::prelude::*;
use potlight_light_client::{Hash, PublicKey, objects::Body};
use potlight_wallet::{draft::Reveal, outbox::Entry, session::Intent};

use super::{app, typed::Sheet};

/// An object that is not signed yet.
#[derive(Clone, PartialEq)]
pub struct Draft {
    pub intent: Intent,
    /// For a commitment, the secret to store before signing.
    pub reveal: Option<Reveal>,
    /// The entry that it is signed in place of.
    pub renews: Option<Hash>,
    /// Where its text is kept until it is signed.
    pub sheet: Option<Sheet>,
}

impl Draft {
    /// With heights that were chosen just now.
    pub fn of(body: impl Into<Body>) -> Self {
        let mut intent = Intent::exactly(body.into());
        intent.renewable_since = Some(untrack(|| app().tip_height()));
        Self { intent, reveal: None, renews: None, sheet: None }
    }

    /// The same as an entry that has missed its chance.
    pub fn again(entry: &Entry) -> Option<Self> {
        Some(Self { intent: Intent::again(entry)?, reveal: None, renews: Some(entry.id), sheet: None })
    }

    /// Who is paid, unless it is the signer.
    pub fn recipient(&self) -> Option<PublicKey> {
        let Body::Transfer(transfer) = &self.intent.body else { return None };
        Some(transfer.to).filter(|to| *to != transfer.from)
    }

    pub fn review(self) {
        app().draft.set(Some(self));
    }
}
