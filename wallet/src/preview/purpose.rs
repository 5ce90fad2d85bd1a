//! The transfers of an invitation, in words of their own.

use potlight_light_client::objects::Transfer;

use super::{Detail, Hazard, Preview, TRANSFER_NUMBER, Warning};
use crate::format::trust;

/// What a transfer is for. The program that has made it says so, and never its memo, which anyone can dictate.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// What it says.
    #[default]
    Plain,
    /// It pays an invitation of the signer's.
    Invite,
    /// It empties an invitation into the user's account.
    Accept,
    /// It empties one into its inviter's.
    TakeBack,
}

impl Preview {
    pub(crate) fn explain(&mut self, purpose: Purpose, transfer: &Transfer) {
        let amount = trust(transfer.amount);
        self.summary = match purpose {
            Purpose::Plain => return,
            Purpose::Invite => format!("Invite someone with {amount}"),
            Purpose::Accept => format!("Accept an invitation of {amount}"),
            Purpose::TakeBack => format!("Take back an invitation of {amount}"),
        };
        // The recipient is a key that the wallet has made itself.
        self.warnings.retain(|warning| warning.hazard != Hazard::UnknownRecipient);
        if purpose == Purpose::Invite {
            self.details.retain(|(_, detail)| *detail != Detail::Key(transfer.to));
            let text = "Whoever has an invitation's link can take its trust, so give each to one person. You can take it back until it is used.";
            self.warnings.push(Warning { hazard: Hazard::BearerLink, text: text.into() });
        } else {
            self.details.retain(|(label, _)| *label != TRANSFER_NUMBER);
            self.warnings.retain(|warning| warning.hazard != Hazard::EndowedTrust);
        }
    }
}
