//! What a voter gives a hub that has just been promoted: where its last vote ties it, and the blocks that the hub lacks.

use potlight_crypto::{Hash, PublicKey, Signature, SigningKey};
use potlight_light_client::{Block, BlockRef, cbor::Cbor};

use crate::{Refusal, role::VERSION};

const TAG: &str = "potlight/hand-over/v1";

/// One voter's blocks.
#[derive(Debug, Clone)]
pub struct HandOver {
    pub(crate) voter: PublicKey,
    pub(crate) term: u64,
    /// The voter backs no history without this block.
    pub(crate) lock: BlockRef,
    pub(crate) blocks: Vec<Block>,
    signature: Signature,
}

type Encoded = (u32, (PublicKey, u64, u64, Hash), Vec<Block>, Signature);

impl HandOver {
    /// The most that a hub reads of one.
    pub const MAX_BYTES: usize = 8 << 20;

    /// Signs one for the hub of `term`. The blocks follow that hub's tip.
    pub fn sign(key: &SigningKey, chain_id: Hash, term: u64, lock: BlockRef, blocks: Vec<Block>) -> Self {
        let unsigned = Self { voter: key.public(), term, lock, blocks, signature: Signature::MIN };
        Self { signature: key.sign(&unsigned.digest(chain_id).0), ..unsigned }
    }

    /// As it is posted.
    pub fn encode(&self) -> Vec<u8> {
        let encoded: Encoded = (
            VERSION,
            (self.voter, self.term, self.lock.height, self.lock.id),
            self.blocks.clone(),
            self.signature,
        );
        encoded.to_cbor()
    }

    /// Reads one, if its voter has signed it for this chain.
    pub(crate) fn decode(bytes: &[u8], chain_id: Hash) -> Result<Self, Refusal> {
        let Ok((VERSION, (voter, term, height, id), blocks, signature)) = Encoded::from_cbor(bytes) else {
            return Err(Refusal::Malformed("this is not a hand-over of version 1 in CBOR".into()));
        };
        let read = Self { voter, term, lock: BlockRef { height, id }, blocks, signature };
        if !potlight_crypto::verify(&voter, &read.digest(chain_id).0, &signature) {
            return Err(Refusal::BreaksRule("the signature is not the voter's".into()));
        }
        Ok(read)
    }

    fn digest(&self, chain_id: Hash) -> Hash {
        let last = self.blocks.last().map(Block::id);
        Hash::of(&[&(TAG.to_owned(), chain_id, (self.term, self.lock.height, self.lock.id, last)).to_cbor()])
    }
}
