//! How the state holds an open question.
//!
//! An empty label or tag is one byte in a block and 24 as a `String`, and any key may declare a question that
//! never closes. So a declaration is kept as its encoded values, and unpacked when it is settled or shown.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::{Question, Subject};
use crate::{
    Hash, PublicKey,
    cbor::{Cbor, Reader},
    objects::{Kind, Market, Nomination, Norm, Proposal},
};

/// An open question in packed form, with what can be known without unpacking it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PackedQuestion {
    kind: Kind,
    outcome_count: u8,
    window: (u64, u64),
    opened_at: u64,
    #[serde(with = "serde_bytes")]
    values: Box<[u8]>,
    #[serde(skip)]
    lent: OnceLock<Box<Question>>,
}

/// Out of line and without the error, which spares a widget kilobytes of paths that are never taken.
#[inline(never)]
fn read_back<T: Cbor>(reader: &mut Reader<'_>) -> T {
    let Ok(value) = T::read(reader) else { unreachable!("the values were written here") };
    value
}

/// The values follow one another without their names. A resolver comes first, to be read alone.
macro_rules! layouts {
    ($($name:ident { $($field:ident)* })*) => {
        fn write_values(subject: &Subject, out: &mut Vec<u8>) {
            match subject { $(Subject::$name(body) => { $(body.$field.write(out);)* })* }
        }

        fn read_values(kind: Kind, reader: &mut Reader<'_>) -> Subject {
            match kind {
                $(Kind::$name => Subject::$name($name { $($field: read_back(reader),)* }),)*
                _ => unreachable!("only questions are packed"),
            }
        }
    };
}

layouts! {
    Market {
        resolver chain_id proposer question outcomes alpha_mtrust_per_nat opens_at_height closes_at_height nonce
    }
    Norm {
        resolver chain_id proposer norm_id statement rationale scope_tags target_pubkeys alpha_mtrust_per_nat
        opens_at_height closes_at_height nonce
    }
    Proposal {
        chain_id author git_oid commitment_id reveal_nonce closes_at_height alpha_mtrust_per_nat
        initial_probs_ppm nonce
    }
    Nomination {
        chain_id proposer hypothesis rationale outcomes resolver alpha_mtrust_per_nat adopt_opens_at_height
        adopt_closes_at_height outcome_opens_at_height outcome_closes_at_height stake_mtrust
        author_adopt_probs_ppm nonce
    }
}

impl PackedQuestion {
    pub(crate) fn new(Question { subject, opened_at }: &Question) -> Self {
        let mut values = Vec::with_capacity(256);
        write_values(subject, &mut values);
        Self {
            kind: subject.kind(),
            outcome_count: subject.outcome_count() as u8,
            window: subject.window(),
            opened_at: *opened_at,
            values: values[..].into(),
            lent: OnceLock::new(),
        }
    }

    /// The kind of the declaration.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The first and last height that a forecast may bear.
    pub fn window(&self) -> (u64, u64) {
        self.window
    }

    /// How many probabilities a forecast has.
    pub fn outcome_count(&self) -> usize {
        self.outcome_count.into()
    }

    /// Who names the winner, where the rules do not.
    pub fn resolver(&self) -> Option<PublicKey> {
        let has_one = matches!(self.kind, Kind::Market | Kind::Norm);
        PublicKey::read(&mut Reader::new(&self.values)).ok().filter(|_| has_one)
    }

    pub(crate) fn opened_at(&self) -> u64 {
        self.opened_at
    }

    pub(super) fn packed_bytes(&self) -> usize {
        self.values.len()
    }

    /// Who declared it. In every layout that follows the chain id.
    pub(crate) fn author(&self) -> PublicKey {
        let reader = &mut Reader::new(&self.values);
        if matches!(self.kind, Kind::Market | Kind::Norm) {
            read_back::<PublicKey>(reader);
        }
        read_back::<Hash>(reader);
        read_back(reader)
    }

    /// The whole question.
    pub fn unpack(&self) -> Question {
        let subject = read_values(self.kind, &mut Reader::new(&self.values));
        Question { subject, opened_at: self.opened_at }
    }

    /// The whole question, which from now on is kept unpacked too.
    pub(super) fn lend(&self) -> &Question {
        self.lent.get_or_init(|| Box::new(self.unpack()))
    }
}
