//! What is signed, and the signatures on it.

use potlight_crypto::{Hash, PublicKey, Signature, SigningKey};

use super::{File, STATEMENT_INTERVAL, Unusable};
use crate::{
    BlockRef,
    cbor::{Cbor, DecodeError, Major, Reader, cbor_structs, serde_as_cbor, write_head, write_text},
    digest,
};

/// A signer may be in the committee of the statement, of the last certificate, or of the last milestone.
const MAX_SIGNERS: usize = 3 * super::committee::MAX_MEMBERS;
/// Heights stay exact in JSON, and far from overflow.
const MAX_HEIGHT: u64 = 1 << 53;

cbor_structs! {
    /// The state after one block, in a form that all who replay the chain agree on.
    pub struct Statement {
        /// The chain.
        pub chain_id: Hash,
        /// The rules that it was replayed under.
        pub rules_id: Hash,
        /// The block's height.
        pub height: u64,
        /// The block's id.
        pub block_id: Hash,
        /// The block's Unix time, on its proposer's word.
        pub timestamp: i64,
        /// The size of all blocks up to it, which is what a replay must download.
        pub past_bytes: u64,
        /// All endowed trust, in mT. With it, a reader that starts from a milestone needs no genesis.
        pub total_endowed: u128,
        /// Commits to all that applying the next block can need.
        pub state_root: Hash,
        /// Commits to every question, with its crowd or its outcome.
        pub summary_root: Hash,
        /// Commits to the id of every sixteenth block.
        pub history_root: Hash,
        /// Commits to the largest holders of endowed trust.
        pub committee: Hash,
    }

    /// One key's signature on a statement, as it is sent to a hub.
    pub struct Endorsement {
        /// The statement's height.
        pub height: u64,
        /// The statement's id.
        pub statement: Hash,
        /// Who signed.
        pub signer: PublicKey,
        /// The signature on that id.
        pub sig: Signature,
    }
}

impl Statement {
    /// The digest that is signed.
    pub fn id(&self) -> Hash {
        digest::tagged(digest::STATEMENT, None, &self.to_cbor())
    }

    /// Its height and id, as `state=HEIGHT:ID` pins it.
    pub fn pin(&self) -> BlockRef {
        BlockRef { height: self.height, id: self.id() }
    }

    /// How long before `now_ms` its block is dated, on the proposer's word.
    pub fn age_seconds(&self, now_ms: i64) -> u64 {
        (now_ms / 1000).saturating_sub(self.timestamp).max(0) as u64
    }

    /// The block that it is about.
    pub fn block(&self) -> BlockRef {
        BlockRef { height: self.height, id: self.block_id }
    }
}

impl Endorsement {
    /// Signs a statement that the key's holder has computed.
    pub fn sign(statement: &Statement, key: &SigningKey) -> Self {
        let id = statement.id();
        Self { height: statement.height, statement: id, signer: key.public(), sig: key.sign(&id.0) }
    }

    /// Checks the signature.
    pub fn verify(&self) -> Result<(), Unusable> {
        let is_valid = potlight_crypto::verify(&self.signer, &self.statement.0, &self.sig);
        if is_valid {
            Ok(())
        } else {
            Err(Unusable::BadSignature { height: self.height, signer: self.signer })
        }
    }
}

/// A statement with signatures. Nothing here says that they are valid, or enough.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Certificate {
    /// What is signed.
    pub statement: Statement,
    /// In ascending order of key, so that none counts twice.
    signatures: Vec<(PublicKey, Signature)>,
}

impl Certificate {
    /// A statement that nobody has signed yet.
    pub fn unsigned(statement: Statement) -> Self {
        Self { statement, signatures: Vec::new() }
    }

    /// Adds a signature, and says whether its key is new.
    pub fn add(&mut self, Endorsement { signer, sig, .. }: &Endorsement) -> bool {
        self.place_of(signer).map_err(|place| self.signatures.insert(place, (*signer, *sig))).is_err()
    }

    /// Who signed, by key.
    pub fn signers(&self) -> impl ExactSizeIterator<Item = PublicKey> {
        self.signatures.iter().map(|(signer, _)| *signer)
    }

    /// Whether it has a signature by `key`.
    pub fn is_signed_by(&self, key: &PublicKey) -> bool {
        self.place_of(key).is_ok()
    }

    /// Its signatures, by key.
    pub fn endorsements(&self) -> impl Iterator<Item = Endorsement> {
        let BlockRef { height, id: statement } = self.statement.pin();
        self.signatures.iter().map(move |&(signer, sig)| Endorsement { height, statement, signer, sig })
    }

    /// Checks every signature.
    pub fn verify_signatures(&self) -> Result<(), Unusable> {
        self.endorsements().try_for_each(|endorsement| endorsement.verify())
    }

    pub(crate) fn decode(file: File, bytes: &[u8]) -> Result<Self, Unusable> {
        Self::from_cbor(bytes).map_err(|error| match error {
            DecodeError::NewerProtocol(_) => Unusable::Newer(file),
            error => Unusable::Damaged(file, error),
        })
    }

    fn place_of(&self, key: &PublicKey) -> Result<usize, usize> {
        self.signatures.binary_search_by_key(key, |(signer, _)| *signer)
    }
}

impl Cbor for Certificate {
    fn write(&self, out: &mut Vec<u8>) {
        write_head(out, Major::Array, 3);
        write_text(out, digest::STATEMENT);
        self.statement.write(out);
        self.signatures.write(out);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let (length, format) = (reader.expect(Major::Array)?, reader.text()?);
        if format != digest::STATEMENT {
            let is_newer = format.starts_with("potlight/statement/");
            let unknown = if is_newer { DecodeError::NewerProtocol } else { DecodeError::UnknownVariant };
            return Err(unknown(crate::excerpt(format)));
        }
        if length != 3 {
            return Err(DecodeError::WrongLength { expected: 3, found: length });
        }
        let (statement, signatures): (Statement, Vec<(PublicKey, _)>) =
            (Cbor::read(reader)?, Cbor::read(reader)?);
        let is_stated =
            (1..MAX_HEIGHT).contains(&statement.height) && statement.height % STATEMENT_INTERVAL == 0;
        if !is_stated || signatures.len() > MAX_SIGNERS {
            return Err(DecodeError::OutOfRange);
        }
        if !signatures.is_sorted_by(|one, next| one.0 < next.0) {
            return Err(DecodeError::UnexpectedField("signer".into()));
        }
        Ok(Self { statement, signatures })
    }
}
serde_as_cbor!(Certificate);
