//! A signed statement that has been shown to be false.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Certificate, Statement};
use crate::BlockRef;

/// Proof that some keys signed what they should not have.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Refutation {
    /// The block that the statement is about.
    pub block: BlockRef,
    /// The id of the statement that was signed.
    pub signed: Hash,
    /// Who signed it.
    pub signers: Vec<PublicKey>,
    /// What speaks against it.
    pub disproof: Disproof,
}

/// What speaks against a signed statement.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Disproof {
    /// Its blocks, replayed from genesis, give the statement with this id.
    OtherState(Hash),
    /// Most endowed trust has also signed this other statement for its height. One of the two is false.
    Rival(Hash),
    /// A block of its history breaks a rule, in these words.
    InvalidBlock(String),
    /// The hub that offers it serves another block at its height, with this id.
    OtherBlock(Hash),
}

impl Refutation {
    /// What `replayed` shows of a certificate about the same block, whose signatures hold.
    pub fn of(certificate: &Certificate, replayed: &Statement) -> Option<Self> {
        (certificate.statement != *replayed)
            .then(|| Self::by(certificate, Disproof::OtherState(replayed.id())))
    }

    pub(crate) fn by(certificate: &Certificate, disproof: Disproof) -> Self {
        let statement = &certificate.statement;
        Self {
            block: statement.block(),
            signed: statement.id(),
            signers: certificate.signers().collect(),
            disproof,
        }
    }

    /// What is wrong, as a sentence.
    pub fn describe(&self) -> String {
        let (keys, height) = (self.signers.len(), self.block.height);
        let signed =
            format!("{keys} {} signed a state for block {height}", if keys == 1 { "key" } else { "keys" });
        match &self.disproof {
            Disproof::OtherState(_) => format!("{signed} that a replay from genesis proves false."),
            Disproof::Rival(_) => format!("{signed}, and another hub has a certificate of a different one."),
            Disproof::OtherBlock(_) => format!("{signed} on another history than the hub serves."),
            Disproof::InvalidBlock(cause) => format!("{signed} on a history that breaks a rule: {cause}."),
        }
    }
}
