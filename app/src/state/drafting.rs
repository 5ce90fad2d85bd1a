//! What is about to be signed.

use std::sync::LazyLock;

use leptos::prelude::*;
use potlight_light_client::{Hash, PublicKey, objects::Body};
use potlight_wallet::{draft::Reveal, keyring::Secret, outbox::Entry, preview::Purpose, session::Intent};

use super::{following, typed::Sheet, wallet};

pub static UNDER_REVIEW: LazyLock<ArcRwSignal<Option<Draft>>> = LazyLock::new(ArcRwSignal::default);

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
    /// The token of the invitation that signs it, in place of a key of the wallet.
    pub invitation: Option<Secret>,
}

impl Draft {
    pub fn with_intent(intent: Intent) -> Self {
        Self { intent, reveal: None, renews: None, sheet: None, invitation: None }
    }

    pub fn by_invitation(intent: Intent, token: Secret) -> Self {
        Self { invitation: Some(token), ..Self::with_intent(intent) }
    }

    /// With heights that were chosen just now.
    pub fn of(body: impl Into<Body>) -> Self {
        let mut intent = Intent::exactly(body.into());
        intent.renewable_since = Some(untrack(|| following().tip_height()));
        Self::with_intent(intent)
    }

    /// The same as an entry that has missed its chance.
    pub fn again(entry: &Entry) -> Option<Self> {
        Some(Self { renews: Some(entry.id), ..Self::with_intent(Intent::again(entry)?) })
    }

    /// Whether the key that signs it is at hand.
    pub fn can_be_signed(&self) -> bool {
        self.invitation.is_some() || wallet::can_sign(&self.intent.body.signer())
    }

    /// Who is paid, unless that is the signer or a key that the wallet has chosen.
    pub fn recipient(&self) -> Option<PublicKey> {
        let Body::Transfer(transfer) = &self.intent.body else { return None };
        Some(transfer.to).filter(|to| *to != transfer.from && self.intent.purpose == Purpose::Plain)
    }

    pub fn review(self) {
        UNDER_REVIEW.set(Some(self));
    }
}
