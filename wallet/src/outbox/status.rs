//! What an entry is called, and what the user can do about it.

use potlight_light_client::objects::{Body, Transfer};

use super::{Code, Entry, Hold, Outbox, Stage, cancellation};
use crate::{format::count, invitation};

/// What the user can do about an entry.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Have it sent, by [`Outbox::release`].
    Send,
    /// Send it to other hubs, or save it as a file.
    Reroute,
    /// Sign another transfer under its nonce, such as this one, which cancels it.
    Replace(Transfer),
    /// Sign this transfer, which uses up the nonce that it waits for.
    Skip(Transfer),
    /// Sign the same again, with today's heights and nonce.
    SignAgain,
    /// Take it off the list.
    Discard,
}

/// An entry in words.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// What it is called.
    pub label: &'static str,
    /// Why it is in no block, and what is amiss with its code. A hub's own words may be among these.
    pub text: String,
    /// What can be done.
    pub remedies: Vec<Remedy>,
    /// Whether the user should look at it.
    pub needs_user: bool,
}

impl Status {
    fn new(label: &'static str, text: impl Into<String>, remedies: impl IntoIterator<Item = Remedy>) -> Self {
        Self { label, text: text.into(), remedies: Vec::from_iter(remedies), needs_user: false }
    }

    fn urgent(self, needs_user: bool) -> Self {
        Self { needs_user, ..self }
    }
}

fn is_cancellation(entry: &Entry) -> bool {
    entry.body().is_some_and(|body| super::cancelled_nonce(&body).is_some())
}

/// Such an entry is signed by no key of the wallet, so it can be neither replaced nor signed again.
fn empties_invitation(entry: &Entry) -> bool {
    entry.transfer().is_some_and(|transfer| invitation::is_emptying(&transfer))
}

impl Outbox {
    /// How one of its entries stands, with the tip at `tip_height`.
    pub fn status(&self, entry: &Entry, tip_height: u64) -> Status {
        let mut status = match &entry.stage {
            Stage::Sealed { .. } | Stage::Final { .. } | Stage::Scored { .. } => {
                Status::new(entry.stage.name(), "", [])
            }
            _ if entry.is_replaced => self.replaced(entry),
            Stage::Expired { reason, .. } => {
                // A vote on another block is another forecast.
                let is_vote = matches!(entry.body(), Some(Body::BlockVote(_)));
                let remedies = [Remedy::SignAgain, Remedy::Discard].into_iter().skip(usize::from(is_vote));
                Status::new("expired", format!("Its time has passed: {reason}."), remedies).urgent(!is_vote)
            }
            Stage::Refused { reason, height: Some(height) } => self.displaced(entry, reason, *height),
            _ if entry.is_draft() => {
                let text = "Written for signing elsewhere. Later drafts come after it, until it is sealed or removed.";
                Status::new("draft", text, [Remedy::Discard])
            }
            _ => {
                let mut status = self.unsealed(entry, tip_height);
                status.remedies.push(Remedy::Reroute);
                let slot = entry.transfer_slot().filter(|_| !empties_invitation(entry));
                status.remedies.extend(slot.map(|(from, nonce)| Remedy::Replace(cancellation(from, nonce))));
                status
            }
        };
        if entry.hold == Some(Hold::Restored)
            && status.remedies.iter().any(|remedy| matches!(remedy, Remedy::Send | Remedy::SignAgain))
        {
            status.text += " Check first that you have not done the same since the backup.";
        }
        let trouble = match entry.code().filter(|_| entry.is_in_flight() || entry.stage.block().is_some()) {
            Some(Code::Promised { problem: Some(problem) }) => {
                format!("Its code is not uploaded yet, because {problem}. That is tried again by itself.")
            }
            Some(Code::Refused(reason)) => {
                format!(
                    "The hub refused its code, saying: {reason}. The proposal's page takes another bundle."
                )
            }
            _ => return status,
        };
        status.text = format!("{} {trouble}", status.text).trim_start().into();
        status.urgent(true)
    }

    fn replaced(&self, entry: &Entry) -> Status {
        let rivals = self.rivals(entry);
        let sealed = rivals.iter().find(|rival| rival.stage.block().is_some());
        let rival = sealed.or(rivals.iter().rfind(|rival| !rival.is_replaced));
        let is_cancelled = rival.is_some_and(|rival| is_cancellation(rival));
        match (entry.is_still_possible(), is_cancelled) {
            (true, true) => {
                Status::new("cancelling", "It could still be sealed until its cancellation is.", [])
            }
            (true, false) if rival.is_some() => {
                let text = "Replaced by another transfer under its number. It could still be sealed until that one is.";
                Status::new("replaced", text, [])
            }
            (true, false) => Status::new(
                "replaced",
                "It is not sent any more, but whoever holds it could have it sealed.",
                [Remedy::Discard],
            ),
            (false, true) => Status::new("cancelled", "Cancelled: nothing was paid.", [Remedy::Discard]),
            (false, false) => Status::new(
                "replaced",
                "It was not sealed, and you signed another in its place.",
                [Remedy::Discard],
            ),
        }
    }

    fn displaced(&self, entry: &Entry, reason: &str, height: u64) -> Status {
        if entry.transfer().is_none() {
            return Status::new("refused", format!("It can never be sealed: {reason}."), [Remedy::Discard])
                .urgent(true);
        }
        if empties_invitation(entry) {
            let text = match entry.invited_key() {
                Some(_) => {
                    "Someone else used this invitation first, or it was taken back. Ask for a new link: your wallet stays as it is."
                }
                None => "Someone accepted this invitation before it could be taken back.",
            };
            return Status::new("too late", text, [Remedy::Discard]).urgent(true);
        }
        let rivals = self.rivals(entry);
        let winner = match rivals.iter().find(|rival| rival.stage.block().is_some()) {
            Some(rival) => format!("“{}”", rival.summary),
            None => "another transfer from this account".into(),
        };
        let text = format!("By block {}, {winner} was sealed under its number", count(height));
        if is_cancellation(entry) {
            return Status::new("too late", format!("{text}, so this cancelled nothing."), [Remedy::Discard])
                .urgent(true);
        }
        Status::new(
            "not paid",
            format!("{text}, so this was not paid."),
            [Remedy::SignAgain, Remedy::Discard],
        )
        .urgent(true)
    }

    fn unsealed(&self, entry: &Entry, tip_height: u64) -> Status {
        match (&entry.stage, entry.hold) {
            (Stage::Refused { reason, .. }, _) => {
                Status::new("refused", format!("The hub refused it, saying: {reason}."), [Remedy::Send])
                    .urgent(true)
            }
            (_, Some(hold)) => self.held(entry, hold),
            (Stage::Queued { .. }, None) if self.awaits_invitation(entry) => {
                Status::new("queued", "Stored here. It is sent when your invitation's trust has arrived.", [])
            }
            (Stage::Queued { .. }, None)
                if entry.missing_nonce.is_some() && entry.refused_since.is_some() =>
            {
                let nonce = entry.missing_nonce.unwrap_or_default();
                let text = format!(
                    "It waits for transfer number {nonce}, which is not on its way from here. It is sent as soon as that number is used."
                );
                let skip = entry.transfer().map(|transfer| Remedy::Skip(cancellation(transfer.from, nonce)));
                Status::new("waiting", text, skip).urgent(true)
            }
            (Stage::Queued { problem: Some(problem) }, None) => {
                let text = format!(
                    "Stored here; no hub has taken it, because {problem}. It is tried again by itself."
                );
                Status::new("queued", text, []).urgent(true)
            }
            (Stage::Queued { problem: None }, None) => {
                Status::new("queued", "Stored here, and being sent.", [])
            }
            _ => Status::new("pending", "The hub says that it has it. It is in no verified block yet.", [])
                .urgent(entry.overdue_blocks(tip_height).is_some()),
        }
    }

    fn held(&self, entry: &Entry, hold: Hold) -> Status {
        let mut text = String::from(match hold {
            Hold::Restored => "It came from a backup, and is not sent unless you say so.",
            Hold::Unanswered => {
                "No hub has answered, so it may be pending or may never have arrived. Doing the same again cannot pay it twice."
            }
            Hold::Refused => "The hub refused it earlier, so it is not sent unless you say so.",
            Hold::Rival | Hold::Draft => "It is not sent unless you say so.",
        });
        if let Some(rival) = self.rivals(entry).into_iter().find(|rival| rival.is_in_flight()) {
            text += &format!(" It has the same number as “{}”, and would replace that.", rival.summary);
        }
        Status::new("held", text, [Remedy::Send, Remedy::Discard]).urgent(true)
    }
}
