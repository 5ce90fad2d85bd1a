//! An invitation is a new key that its inviter pays, and whose secret travels in a [`Link`].
//!
//! Accepting it is an ordinary transfer from that key, so no hub is trusted, and it works once. The key derives from
//! the inviter's own and from the number of the transfer that pays it. So any device of the inviter can find it again.

mod link;

pub use link::{Link, LinkError, ROUTE};
use potlight_crypto::{Hash, PublicKey, SigningKey, slip10};
use potlight_light_client::{
    objects::Transfer,
    views::{InvitationStage, InvitationView},
};
use zeroize::Zeroizing;

use crate::{keyring::Secret, preview::Purpose, session::Intent};

/// The least that an invitation holds, in mT. Less would make nobody a member of a team's chain.
pub const LEAST_AMOUNT: u64 = 1000;
/// Invitations are looked for among so many of an account's latest transfers.
pub const SEARCHED_TRANSFERS: u64 = 5000;

const TOKEN_PREFIX: &str = "potinv1";
const CHAIN_TAG_BYTES: usize = 4;
const CHECKED_BYTES: usize = 32 + CHAIN_TAG_BYTES;
const TOKEN_BYTES: usize = CHECKED_BYTES + 4;
/// The first step of the SLIP-0010 path, which spells "inv" in ASCII.
const PATH_START: u32 = 0x69_6e_76;

const FUNDING_MEMO: &str = "Invitation";
const ACCEPTING_MEMO: &str = "Invitation accepted";
const TAKING_BACK_MEMO: &str = "Invitation taken back";

/// The secret key of one invitation.
#[derive(Clone)]
pub struct Invitation {
    key: SigningKey,
    /// The start of its chain's id.
    chain_tag: [u8; CHAIN_TAG_BYTES],
}

impl Invitation {
    /// The one that `inviter` pays with its transfer number `nonce`.
    pub fn derive(inviter: &SigningKey, chain_id: &Hash, nonce: u64) -> Self {
        let mut seed = Zeroizing::new([0; 64]);
        seed[..32].copy_from_slice(&*inviter.seed());
        seed[32..].copy_from_slice(&chain_id.0);
        // A step has 31 bits, so the nonce takes three.
        let step = |shift: u32| (nonce >> shift) as u32 & 0x7fff_ffff;
        Self {
            key: slip10::derive(&*seed, &[PATH_START, step(62), step(31), step(0)]),
            chain_tag: tag_of(chain_id),
        }
    }

    /// Its account.
    pub fn public(&self) -> PublicKey {
        self.key.public()
    }

    /// What signs its acceptance.
    pub fn signing_key(&self) -> &SigningKey {
        &self.key
    }

    /// The secret as text: a prefix, and in hex the seed, the chain's tag and a checksum.
    pub fn token(&self) -> Secret {
        let mut bytes = Zeroizing::new([0; TOKEN_BYTES]);
        bytes[..32].copy_from_slice(&*self.key.seed());
        bytes[32..CHECKED_BYTES].copy_from_slice(&self.chain_tag);
        let checksum = tag_of(&Hash::of(&[&bytes[..CHECKED_BYTES]]));
        bytes[CHECKED_BYTES..].copy_from_slice(&checksum);
        Zeroizing::new([TOKEN_PREFIX, &Zeroizing::new(hex::encode(bytes.as_slice()))].concat())
    }

    /// Reads a [token](Self::token), and passes over whatever follows it.
    pub fn from_token(token: &str) -> Result<Self, LinkError> {
        if token.len() < TOKEN_PREFIX.len() + 2 * TOKEN_BYTES {
            return Err(LinkError::CutShort);
        }
        let digits = token.strip_prefix(TOKEN_PREFIX).and_then(|rest| rest.get(..2 * TOKEN_BYTES));
        let mut bytes = Zeroizing::new([0; TOKEN_BYTES]);
        hex::decode_to_slice(digits.ok_or(LinkError::Damaged)?, &mut *bytes).or(Err(LinkError::Damaged))?;
        let (checked, checksum) = bytes.split_at(CHECKED_BYTES);
        if tag_of(&Hash::of(&[checked])) != checksum {
            return Err(LinkError::Damaged);
        }
        let (seed, chain_tag) = checked.split_first_chunk().ok_or(LinkError::Damaged)?;
        Ok(Self {
            key: SigningKey::from_seed(seed),
            chain_tag: chain_tag.try_into().or(Err(LinkError::Damaged))?,
        })
    }
}

fn tag_of(id: &Hash) -> [u8; CHAIN_TAG_BYTES] {
    id.0.as_chunks().0[0]
}

/// Whether `text` holds the start of a token, and so gives an invitation away.
pub(crate) fn is_in(text: &str) -> bool {
    let has_digits = |rest: &str| rest.bytes().take_while(u8::is_ascii_hexdigit).count() >= 32;
    text.split(TOKEN_PREFIX).skip(1).any(has_digits)
}

/// The transfer number `nonce` of `inviter`, which pays the invitation that derives from it, at `key`.
pub fn funding(inviter: PublicKey, key: PublicKey, amount: u64, nonce: u64) -> Intent {
    let transfer = Transfer { from: inviter, to: key, amount, nonce, memo: FUNDING_MEMO.into() };
    Intent::for_purpose(transfer.into(), Purpose::Invite)
}

/// The transfer that empties an invitation into `to`. If that is its inviter, this takes it back.
pub fn emptying(invitation: &InvitationView, to: PublicKey) -> Intent {
    let (purpose, memo) = if invitation.inviter == Some(to) {
        (Purpose::TakeBack, TAKING_BACK_MEMO)
    } else {
        (Purpose::Accept, ACCEPTING_MEMO)
    };
    let transfer =
        Transfer { from: invitation.key, to, amount: invitation.amount, nonce: 0, memo: memo.into() };
    Intent::for_purpose(transfer.into(), purpose)
}

pub(crate) fn is_acceptance(transfer: &Transfer) -> bool {
    transfer.nonce == 0 && transfer.memo == ACCEPTING_MEMO
}

pub(crate) fn is_emptying(transfer: &Transfer) -> bool {
    is_acceptance(transfer) || (transfer.nonce == 0 && transfer.memo == TAKING_BACK_MEMO)
}

/// Why someone who holds the keys `own` cannot accept an invitation, and what to do. There is nothing for one that is
/// open, or is about to be, or that they are accepting already.
pub fn obstacle(invitation: &InvitationView, own: &[PublicKey]) -> Option<&'static str> {
    Some(match invitation.stage {
        InvitationStage::Unfunded => {
            "This invitation holds no trust. If it was made a moment ago, try again in a minute. Otherwise ask for a new link."
        }
        InvitationStage::Claimed(to) if own.contains(&to) => return None,
        InvitationStage::Used(Some(to)) if own.contains(&to) => "You have used this invitation already.",
        InvitationStage::Claimed(to) if Some(to) == invitation.inviter => {
            "This invitation is being taken back by whoever made it. Ask them for a new link."
        }
        InvitationStage::Claimed(_) => {
            "Someone else has just used this invitation. A link works once, so ask for a new one."
        }
        InvitationStage::Used(Some(_)) => {
            "This invitation has been used. A link works once, so ask for a new one."
        }
        InvitationStage::Used(None) => {
            "This invitation has been used, or was taken back. Ask for a new link."
        }
        InvitationStage::TakenBack => {
            "This invitation was taken back by whoever made it. Ask them for a new link."
        }
        _ => return None,
    })
}
