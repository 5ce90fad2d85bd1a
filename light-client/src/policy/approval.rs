//! A maintainer's word that a proposal may be merged.
//!
//! It is a transfer of nothing to oneself, whose memo names the proposal. So it is signed, public and apart from
//! forecasts, and no payment with a pasted memo is one. No statement has memos, so a hub lists approvals for its readers.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use crate::objects::{Body, Kind, Object, Transfer};

const MEMO_PREFIX: &str = "potlight/approve/v1 ";
const VERSION: u32 = 1;

/// The transfer by which `maintainer` approves `proposal`.
pub fn approval(maintainer: PublicKey, proposal: &Hash, nonce: u64) -> Transfer {
    Transfer { from: maintainer, to: maintainer, amount: 0, nonce, memo: format!("{MEMO_PREFIX}{proposal}") }
}

/// The proposal that `body` approves, if it is an approval.
pub fn approved_by(body: &Body) -> Option<Hash> {
    let Body::Transfer(transfer) = body else { return None };
    let proposal = transfer.memo.strip_prefix(MEMO_PREFIX)?.parse().ok()?;
    (*transfer == approval(transfer.from, &proposal, transfer.nonce)).then_some(proposal)
}

/// Whose approvals decide a merge.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Maintainers {
    /// Their keys.
    pub keys: Vec<PublicKey>,
    /// How many of them must approve.
    pub needed: usize,
}

impl Maintainers {
    /// At least one must approve, whatever `needed` says.
    pub fn new(keys: Vec<PublicKey>, needed: usize) -> Self {
        Self { keys, needed: needed.max(1) }
    }

    /// Whether enough of them are among `approvers`, which names no key twice.
    pub fn are_satisfied_by(&self, approvers: &[PublicKey]) -> bool {
        approvers.iter().filter(|key| self.keys.contains(key)).count() >= self.needed.max(1)
    }
}

/// `approvals/{proposal}.json`: the signed approvals of one proposal, oldest first.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ApprovalList {
    version: u32,
    approvals: Vec<Encoded>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Encoded(#[serde(with = "hex")] Vec<u8>);

impl ApprovalList {
    /// The most that is read of one.
    pub const MAX_BYTES: usize = 256 << 10;

    /// Where a hub has the list of `proposal`, below its chain.
    pub fn path(proposal: &Hash) -> String {
        format!("approvals/{proposal}.json")
    }

    /// A list of these signed transfers.
    pub fn of(encoded: impl IntoIterator<Item = Vec<u8>>) -> Self {
        Self { version: VERSION, approvals: encoded.into_iter().map(Encoded).collect() }
    }

    /// Reads one, unless it is of another version.
    pub fn parse(json: &str) -> Option<Self> {
        serde_json::from_str(json).ok().filter(|list: &Self| list.version == VERSION)
    }

    /// The keys that have signed an approval of `proposal` for this chain, each once. All else is passed over.
    pub fn approvers(&self, proposal: &Hash, chain_id: &Hash) -> Vec<PublicKey> {
        let mut keys = Vec::new();
        for Encoded(bytes) in &self.approvals {
            if let Ok(object) = Object::decode(Kind::Transfer, bytes, chain_id)
                && approved_by(object.body()) == Some(*proposal)
                && !keys.contains(&object.body().signer())
                && object.verify(chain_id).is_ok()
            {
                keys.push(object.body().signer());
            }
        }
        keys
    }
}
