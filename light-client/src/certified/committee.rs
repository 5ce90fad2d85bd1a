//! The largest holders of endowed trust, whose signatures count.

use std::cmp::Reverse;

use potlight_crypto::{Hash, PublicKey};

use super::{Certificate, Reader, Unusable, part::part_id};
use crate::{ChainParams, State, cbor::Cbor, sorted_map::SortedMap};

pub(super) const MAX_MEMBERS: usize = 1024;
/// The largest come first, so a reader mostly needs one page to find a majority.
const MEMBERS_PER_PAGE: usize = 64;

/// Up to 1,024 keys with their endowed trust: the largest first, and equals by key.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Committee(Vec<(PublicKey, u128)>);

impl FromIterator<(PublicKey, u128)> for Committee {
    fn from_iter<I: IntoIterator<Item = (PublicKey, u128)>>(holders: I) -> Self {
        let mut committee = Self::default();
        holders.into_iter().for_each(|holder| committee.offer(holder));
        committee
    }
}

impl Committee {
    fn offer(&mut self, holder: (PublicKey, u128)) {
        let rank = |(key, amount): &(PublicKey, u128)| (Reverse(*amount), *key);
        let place = self.0.partition_point(|member| rank(member) < rank(&holder));
        if holder.1 > 0 && place < MAX_MEMBERS {
            self.0.truncate(MAX_MEMBERS - 1);
            self.0.insert(place, holder);
        }
    }

    /// The committee at genesis, and all endowed trust.
    pub fn of_genesis(params: &ChainParams) -> (Self, u128) {
        let mut balances = SortedMap::<PublicKey, u64>::default();
        for &(key, amount) in &params.initial_accounts {
            let balance = balances.get_or_insert_with(key, || 0);
            *balance = balance.saturating_add(amount);
        }
        let holders = || balances.iter().map(|(key, balance)| (*key, u128::from(*balance)));
        (holders().collect(), holders().map(|(_, amount)| amount).sum())
    }

    /// The committee at the tip of `state`.
    pub fn at_tip(state: &State) -> Self {
        state.accounts().map(|(key, account)| (*key, account.endowed())).collect()
    }

    /// Whether `key` is a member.
    pub fn contains(&self, key: &PublicKey) -> bool {
        self.0.iter().any(|(member, _)| member == key)
    }

    /// What the signers of `certificate` hold, whether or not their signatures are valid.
    pub fn behind(&self, certificate: &Certificate) -> u128 {
        self.0.iter().filter(|(key, _)| certificate.is_signed_by(key)).map(|(_, amount)| amount).sum()
    }

    /// Its pages, then the list of their hashes, each with its own hash. The last is what a statement names.
    pub fn parts(&self) -> Vec<(Hash, Vec<u8>)> {
        let named = |bytes: Vec<u8>| (part_id(&bytes), bytes);
        let mut parts: Vec<_> =
            self.0.chunks(MEMBERS_PER_PAGE).map(|page| named(page.to_vec().to_cbor())).collect();
        parts.push(named(parts.iter().map(|(id, _)| *id).collect::<Vec<_>>().to_cbor()));
        parts
    }

    /// The hash that a statement names it by.
    pub fn root(&self) -> Hash {
        self.parts().pop().map_or(Hash::MIN, |(id, _)| id)
    }
}

impl Reader<'_> {
    /// The committee named `root`.
    pub fn committee(&self, root: Hash) -> Result<Committee, Unusable> {
        self.committee_until(root, &|_| false)
    }

    /// As many of its pages as it takes to hold all of `keys` that are members.
    pub fn committee_with(&self, root: Hash, keys: &[PublicKey]) -> Result<Committee, Unusable> {
        self.committee_until(root, &|committee| keys.iter().all(|key| committee.contains(key)))
    }

    /// As many of its pages as it takes for `is_enough`.
    pub(super) fn committee_until(
        &self,
        root: Hash,
        is_enough: &dyn Fn(&Committee) -> bool,
    ) -> Result<Committee, Unusable> {
        let (pages, mut committee) = (Vec::<Hash>::from_cbor(&self.part(root)?)?, Committee::default());
        super::possible(pages.len() <= MAX_MEMBERS / MEMBERS_PER_PAGE, "its committee is too large")?;
        for page in pages {
            if is_enough(&committee) {
                break;
            }
            let members: Vec<(PublicKey, u128)> = Cbor::from_cbor(&self.part(page)?)?;
            super::possible(members.len() <= MEMBERS_PER_PAGE, "its committee is too large")?;
            committee.0.extend(members);
        }
        Ok(committee)
    }
}
