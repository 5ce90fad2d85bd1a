//! Who has joined a team's chain. It follows from the blocks alone, though no statement names it.
//!
//! The founders are the keys of genesis. A key joins when a member pays it 1 trust or more at once. If the first thing
//! that it signs passes on all that it was paid, it was an invitation, and its recipient takes its place.

use potlight_crypto::PublicKey;
use serde::{Deserialize, Deserializer, Serialize};

use crate::{
    Block, ChainParams,
    objects::{Body, Transfer},
};

/// The least payment that makes a member, in mT.
const JOINING_AMOUNT: u64 = 1000;

/// One key that has joined.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Member {
    /// The key.
    pub key: PublicKey,
    /// The member who paid it, or who paid its invitation. A founder has none.
    pub sponsor: Option<PublicKey>,
    /// The height that it joined at.
    pub joined_at: u64,
    /// Whether it was an invitation, and has been emptied.
    pub has_left: bool,
    /// The invitee of a founder whose daily limit its joining counts against.
    pub counts_against: Option<PublicKey>,
    /// What it has been paid, in mT, while it may be an invitation.
    pub unused: Option<u64>,
    /// Whom it was emptied into, if it has left.
    #[serde(default)]
    pub passed_to: Option<PublicKey>,
}

/// The members, by key.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Members(Vec<Member>);

impl<'de> Deserialize<'de> for Members {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let members = Vec::<Member>::deserialize(from)?;
        let is_ordered = members.is_sorted_by(|one, next| one.key < next.key);
        if is_ordered { Ok(Self(members)) } else { Err(serde::de::Error::custom("members are out of order")) }
    }
}

impl Members {
    /// The founders.
    pub fn of_genesis(params: &ChainParams) -> Self {
        let mut members = Self::default();
        for &(key, _) in &params.initial_accounts {
            members.put(Member {
                key,
                sponsor: None,
                joined_at: 0,
                has_left: false,
                counts_against: None,
                unused: None,
                passed_to: None,
            });
        }
        members
    }

    /// A key that has joined, even if it has left since.
    pub fn get(&self, key: &PublicKey) -> Option<&Member> {
        self.place_of(key).ok().map(|place| &self.0[place])
    }

    /// All of those.
    pub fn iter(&self) -> impl Iterator<Item = &Member> {
        self.0.iter()
    }

    /// Takes in the next block.
    pub fn note(&mut self, block: &Block) {
        for object in block.payload().objects() {
            self.note_body(object.body(), block.height());
        }
    }

    fn note_body(&mut self, body: &Body, height: u64) {
        let transfer = if let Body::Transfer(transfer) = body { Some(transfer) } else { None };
        if let Some(transfer) = transfer
            && let Ok(place) = self.place_of(&transfer.to)
            && let Some(unused) = &mut self.0[place].unused
        {
            *unused = unused.saturating_add(transfer.amount);
        }
        let Ok(place) = self.place_of(&body.signer()) else { return };
        let joining = transfer.and_then(|transfer| self.joining(transfer, height));
        let signer = &mut self.0[place];
        if let Some(transfer) = transfer.filter(|transfer| signer.is_emptied_by(transfer)) {
            (signer.has_left, signer.passed_to) = (true, Some(transfer.to));
        }
        signer.unused = None;
        if let Some(member) = joining {
            self.put(member);
        }
    }

    /// Takes `body` as sealed if it accepts an invitation, since a wallet holds back what follows until it is.
    pub(crate) fn suppose_accepted(&mut self, body: &Body, height: u64) {
        if let Body::Transfer(transfer) = body
            && self.get(&transfer.from).is_some_and(|payer| payer.is_emptied_by(transfer))
        {
            self.note_body(body, height);
        }
    }

    /// The member that `transfer` would make at `height`.
    pub(super) fn joining(&self, transfer: &Transfer, height: u64) -> Option<Member> {
        let present = |key| self.get(key).filter(|member| !member.has_left);
        let payer = present(&transfer.from)?;
        if transfer.amount < JOINING_AMOUNT || present(&transfer.to).is_some() {
            return None;
        }
        let new =
            Member { key: transfer.to, joined_at: height, counts_against: None, unused: None, ..*payer };
        if payer.is_emptied_by(transfer) {
            return Some(new);
        }
        let is_invitee = |key: &PublicKey| self.get(key).is_some_and(|member| member.sponsor.is_some());
        let counts_against = self.sponsors(payer.key).filter(is_invitee).last();
        Some(Member { sponsor: Some(payer.key), counts_against, unused: Some(transfer.amount), ..new })
    }

    /// `key`, its sponsor, and so on up to a founder. A hub's list could lead in a circle, so the walk is bounded.
    pub(super) fn sponsors(&self, key: PublicKey) -> impl Iterator<Item = PublicKey> {
        std::iter::successors(Some(key), |below| self.get(below)?.sponsor).take(self.0.len() + 1)
    }

    fn place_of(&self, key: &PublicKey) -> Result<usize, usize> {
        self.0.binary_search_by_key(key, |member| member.key)
    }

    fn put(&mut self, member: Member) {
        match self.place_of(&member.key) {
            Ok(place) => self.0[place] = member,
            Err(place) => self.0.insert(place, member),
        }
    }
}

impl Member {
    fn is_emptied_by(&self, transfer: &Transfer) -> bool {
        transfer.to != self.key && self.unused.is_some_and(|paid| transfer.amount >= paid)
    }
}
