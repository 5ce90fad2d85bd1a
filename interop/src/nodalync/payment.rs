//! How a payment is split, and how many are settled together under one Merkle root.

use std::collections::BTreeMap;

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{PeerId, Root};

const FEE_PERCENT: u64 = 5;
/// Above this, Nodalync's own arithmetic overflows, so there is no right answer.
pub const MAX_AMOUNT: u64 = u64::MAX / FEE_PERCENT;

/// The part of a payment that goes to the owner before the roots share the rest.
pub fn fee(amount: u64) -> Option<u64> {
    Some(amount.checked_mul(FEE_PERCENT)? / 100)
}

/// Who gets what of `amount`, unless it is above [`MAX_AMOUNT`].
pub fn split(amount: u64, owner: PeerId, roots: &[Root]) -> Option<BTreeMap<PeerId, u64>> {
    let total_weight: u64 = roots.iter().map(|root| u64::from(root.weight)).sum();
    let Some(per_weight) = (amount - fee(amount)?).checked_div(total_weight) else {
        return Some(BTreeMap::from([(owner, amount)]));
    };
    let mut shares = BTreeMap::from([(owner, amount - per_weight * total_weight)]);
    for root in roots {
        *shares.entry(root.owner).or_default() += per_weight * u64::from(root.weight);
    }
    shares.retain(|_, share| *share > 0);
    Some(shares)
}

/// What a batch needs of a payment.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
pub struct Payment {
    /// Its id.
    pub id: Hash,
    /// In the currency's smallest unit.
    pub amount: u64,
    /// The owner of what was paid for.
    pub recipient: PeerId,
    /// Its roots.
    pub provenance: Vec<Root>,
}

/// All that one peer gets in a batch.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// Who.
    pub recipient: PeerId,
    /// How much.
    pub amount: u64,
    /// Nodalync leaves this empty, but hashes it.
    pub provenance_hashes: Vec<Hash>,
    /// From which payments.
    pub payment_ids: Vec<Hash>,
}

impl Entry {
    /// Its leaf in the tree.
    pub fn leaf(&self) -> Hash {
        let mut hasher = Sha256::new()
            .chain_update([1])
            .chain_update(self.recipient.0)
            .chain_update(self.amount.to_be_bytes());
        for list in [&self.provenance_hashes, &self.payment_ids] {
            hasher.update((list.len() as u32).to_be_bytes());
            list.iter().for_each(|hash| hasher.update(hash.0));
        }
        Hash(hasher.finalize().into())
    }
}

/// The children are sorted, so a proof shows that a leaf is in the tree but not where.
fn parent(a: Hash, b: &Hash) -> Hash {
    Hash(
        Sha256::new().chain_update([2]).chain_update(a.min(*b).0).chain_update(a.max(*b).0).finalize().into(),
    )
}

/// Entries that are settled together.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Batch {
    /// The hash of all the leaves.
    pub batch_id: Hash,
    /// The entries.
    pub entries: Vec<Entry>,
    /// The root of their tree.
    pub merkle_root: Hash,
}

impl Batch {
    /// The batch of `entries`, in their order.
    pub fn of_entries(entries: Vec<Entry>) -> Self {
        let mut level: Vec<Hash> = entries.iter().map(Entry::leaf).collect();
        let batch_id = Hash(
            level.iter().fold(Sha256::new(), |hasher, leaf| hasher.chain_update(leaf.0)).finalize().into(),
        );
        while level.len() > 1 {
            level = level.chunks(2).map(|pair| pair[1..].iter().fold(pair[0], parent)).collect();
        }
        Self { batch_id, entries, merkle_root: level.pop().unwrap_or(Hash::MIN) }
    }

    /// The batch that settles `payments`, unless an amount or a sum overflows.
    pub fn of_payments(payments: &[Payment]) -> Option<Self> {
        let mut entries = BTreeMap::new();
        for payment in payments {
            for (recipient, share) in split(payment.amount, payment.recipient, &payment.provenance)? {
                let empty =
                    Entry { recipient, amount: 0, provenance_hashes: Vec::new(), payment_ids: Vec::new() };
                let entry = entries.entry(recipient).or_insert(empty);
                entry.amount = entry.amount.checked_add(share)?;
                entry.payment_ids.extend((!entry.payment_ids.contains(&payment.id)).then_some(payment.id));
            }
        }
        let batch = Self::of_entries(entries.into_values().collect());
        Some(Self { batch_id: if payments.is_empty() { Hash::MIN } else { batch.batch_id }, ..batch })
    }
}

/// That an entry is in a batch.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
pub struct Proof {
    /// From the leaf upward.
    pub siblings: Vec<Hash>,
    /// One for each sibling. Its values are ignored.
    pub path: Vec<bool>,
}

impl Proof {
    /// Whether it leads from `entry` to `root`.
    pub fn holds(&self, entry: &Entry, root: &Hash) -> bool {
        self.path.len() == self.siblings.len() && self.siblings.iter().fold(entry.leaf(), parent) == *root
    }
}
