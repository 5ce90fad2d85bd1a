//! What an entry of the state can be about.

use potlight_crypto::{Hash, PublicKey};

use crate::cbor::{Cbor, DecodeError, Major, Reader, write_head};

/// The trees of a statement. The first six are the state's, in the order of its root.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TreeName {
    Accounts,
    Questions,
    Forecasts,
    Registers,
    /// What concerns the last K blocks.
    Recent,
    /// What the rules must remember for ever. It is read on demand, as are the last two.
    Remembered,
    Crowds,
    Outcomes,
    History,
}

macro_rules! keys {
    ($($(#[$doc:meta])* $number:literal $name:ident($($field:ident: $type:ty),*) in $tree:ident;)*) => {
        /// The key of an entry, which is written as an array of its number and its fields.
        #[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Key { $($(#[$doc])* $name($($type),*),)* }

        impl Key {
            pub(crate) fn tree(&self) -> TreeName {
                match self { $(Self::$name(..) => TreeName::$tree,)* }
            }
        }

        impl Cbor for Key {
            fn write(&self, out: &mut Vec<u8>) {
                match self {$(
                    Self::$name($($field),*) => {
                        write_head(out, Major::Array, 1 + [$(stringify!($field)),*].len() as u64);
                        write_head(out, Major::Unsigned, $number);
                        $($field.write(out);)*
                    }
                )*}
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
                match (reader.expect(Major::Array)?, u64::read(reader)?) {
                    $((length, $number) if length == 1 + [$(stringify!($field)),*].len() as u64 => {
                        Ok(Self::$name($(<$type>::read(reader)?),*))
                    })*
                    _ => Err(DecodeError::OutOfRange),
                }
            }
        }
    };
}

keys! {
    /// A key's balance, nonce and endowed trust.
    0 Account(key: PublicKey) in Accounts;
    /// An open question.
    1 Question(id: Hash) in Questions;
    /// A key's standing forecast on an open question.
    2 Forecast(question: Hash, voter: PublicKey) in Forecasts;
    /// The latest proposal of a git oid, while that is open.
    3 Oid(oid: String) in Registers;
    /// A market in the core registry.
    4 Core(id: Hash) in Registers;
    /// A role.
    5 Role(id: String) in Registers;
    /// A role that an actor holds: the actor's kind and id, and the role's.
    6 Binding(actor_kind: String, actor_id: String, role_id: String) in Registers;
    /// The id of a recent block.
    7 RecentId(height: u64) in Recent;
    /// A key's recent balances.
    8 Balances(key: PublicKey) in Recent;
    /// A key's vote for a height that is not final.
    9 Ballot(height: u64, voter: PublicKey) in Recent;
    /// The scores of a key's bets on a perpetual proposal that are not paid yet.
    10 Held(proposal: Hash, voter: PublicKey) in Recent;
    /// How a question was settled.
    11 Settled(id: Hash) in Remembered;
    /// An object that may be sealed only once.
    12 SealedOnce(id: Hash) in Remembered;
    /// A code commitment.
    13 Commitment(id: Hash) in Remembered;
    /// The declaration of a norm's name.
    14 Norm(name: String) in Remembered;
    /// The tokens that a key has attested for a vote.
    15 Tokens(vote: Hash, voter: PublicKey) in Remembered;
    /// The crowd on an open question.
    16 Crowd(id: Hash) in Crowds;
    /// A settled question, with its last crowd.
    17 Outcome(id: Hash) in Outcomes;
    /// The id of a block whose height has a statement.
    18 BlockId(height: u64) in History;
}
