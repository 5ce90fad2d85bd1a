//! Whether a key is the one that the user means.
//!
//! People compare the ends of a key. So a thief grinds one with the same ends as a key that the user pays, and sends
//! dust from it, to be copied out of the ledger. That the chain knows a key therefore says nothing. Having paid it does.

use potlight_crypto::PublicKey;
use potlight_light_client::{history::LedgerEntry, state::Cause};

/// Less than this, in mT, from a stranger is dust.
pub const DUST_BELOW: u64 = 100;

/// How the user knows a key.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relation {
    /// It is the wallet's account of this name.
    Own(String),
    /// The wallet watches it under this name, without its secret key.
    Watched(String),
    /// It is the contact of this name.
    Contact(String),
    /// One of the wallet's accounts has sent it trust.
    Paid,
}

impl std::fmt::Display for Relation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Own(name) => write!(f, "your account “{name}”"),
            Self::Watched(name) => write!(f, "the account “{name}” that you watch"),
            Self::Contact(name) => write!(f, "your contact “{name}”"),
            Self::Paid => f.write_str("a key that you have paid"),
        }
    }
}

/// The keys that the user knows, the closest relations first. A key may be there more than once.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Known(pub Vec<(PublicKey, Relation)>);

/// A spelling of a key in pieces, each with whether it differs from the other key's.
pub type Marked = Vec<(String, bool)>;

/// A key that could be taken for a known one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LookAlike {
    /// How the user knows the other key.
    pub relation: Relation,
    /// The key, in the spelling in which the two are alike.
    pub given: Marked,
    /// The known key, in the same spelling.
    pub known: Marked,
}

impl Known {
    /// How the user knows `key`, if at all.
    pub fn relation(&self, key: &PublicKey) -> Option<&Relation> {
        self.0.iter().find(|(known, _)| known == key).map(|(_, relation)| relation)
    }

    /// Whether trust has gone to `key` before.
    pub fn has_paid(&self, key: &PublicKey) -> bool {
        self.0.contains(&(*key, Relation::Paid))
    }

    /// The first known key that is not `key`, but looks like it as an address or as hex.
    pub fn look_alike(&self, key: &PublicKey) -> Option<LookAlike> {
        let (address, hex, prefix) = (key.address(), key.to_string(), PublicKey::ADDRESS_PREFIX.len());
        self.0.iter().filter(|(known, _)| known != key).find_map(|(known, relation)| {
            // Each count is 20 bits, so two keys are alike by chance about once in 100,000 pairs.
            let spellings = [(&address, known.address(), prefix + 4), (&hex, known.to_string(), 5)];
            let (given, known, _) =
                spellings.iter().find(|(given, known, ends)| are_alike(given, known, *ends))?;
            Some(LookAlike {
                relation: relation.clone(),
                given: marked(given, known),
                known: marked(known, given),
            })
        })
    }

    /// Whether an entry is a trifle that a stranger sent unasked.
    pub fn is_dust(&self, entry: &LedgerEntry) -> bool {
        matches!(entry.cause, Cause::ReceivedFrom(sender) if self.relation(&sender).is_none())
            && entry.change() < DUST_BELOW.into()
    }
}

/// Whether the two share `ends` characters at their start and end together, or half of all.
fn are_alike(one: &str, other: &str, ends: usize) -> bool {
    let same = || one.bytes().zip(other.bytes()).map(|(one, other)| one == other);
    let at_ends =
        same().take_while(|is_same| *is_same).count() + same().rev().take_while(|is_same| *is_same).count();
    at_ends >= ends || 2 * same().filter(|is_same| *is_same).count() >= one.len()
}

fn marked(text: &str, other: &str) -> Marked {
    let characters: Vec<(char, bool)> =
        text.chars().zip(other.chars()).map(|(one, other)| (one, one != other)).collect();
    characters
        .chunk_by(|one, next| one.1 == next.1)
        .map(|run| (run.iter().map(|(c, _)| c).collect(), run[0].1))
        .collect()
}
