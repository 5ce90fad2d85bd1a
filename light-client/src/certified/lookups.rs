//! What a reader of single parts can learn: one account, one question, one block's id, or that there is none.

use potlight_crypto::{Hash, PublicKey};

use super::{
    Key, Reader, Statement, TreeName, Unusable, possible,
    summary::{Crowd, Declared, OpenSummary, SettledSummary},
};
use crate::{
    State,
    cbor::{Cbor, DecodeError, Reader as Decoder},
    objects::Kind,
    views::{Card, Settled, is_in_window},
};

/// What an account holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Holdings {
    /// Its balance, in mT.
    pub trust: u64,
    /// The nonce of its next transfer.
    pub nonce: u64,
    /// Its endowed trust, in mT.
    pub endowed: u128,
}

impl Holdings {
    /// What `key` holds at the tip of `state`.
    pub fn of(state: &State, key: &PublicKey) -> Self {
        Self { trust: state.trust(key), nonce: state.nonce(key), endowed: state.endowed(key) }
    }
}

impl Cbor for Holdings {
    fn write(&self, out: &mut Vec<u8>) {
        (self.trust, self.nonce, self.endowed).write(out);
    }

    fn read(reader: &mut Decoder<'_>) -> Result<Self, DecodeError> {
        let (trust, nonce, endowed) = Cbor::read(reader)?;
        Ok(Self { trust, nonce, endowed })
    }
}

fn card(id: Hash, declared: Declared, crowd: &Crowd) -> Result<Card, Unusable> {
    let question = declared.under(&id)?;
    Ok(Card {
        id,
        crowd: crowd.tallies(&question.subject)?,
        question,
        forecasters: crowd.forecasters as usize,
        settled: None,
        takes_forecasts: false,
        is_core: false,
        is_perpetual: false,
        is_canonical: false,
        capped_trust: 0,
    })
}

impl Reader<'_> {
    /// An account. One that the state does not have holds nothing.
    pub fn account(&self, statement: &Statement, key: PublicKey) -> Result<Holdings, Unusable> {
        let root = self.state_roots(statement)?[TreeName::Accounts as usize];
        let holdings: Holdings = self.value(root, &Key::Account(key))?.unwrap_or_default();
        let is_possible = holdings.endowed <= statement.total_endowed;
        possible(is_possible, "an account holds more endowed trust than there is").map(|()| holdings)
    }

    /// A question, open or settled. The card does not say how much an author's cap leaves out.
    pub fn question(&self, statement: &Statement, id: Hash) -> Result<Option<Card>, Unusable> {
        let (canonical, is_perpetual, questions, crowds, _) = self.summary_root(statement)?;
        let Some((is_core, crowd)) = self.value::<OpenSummary>(crowds, &Key::Crowd(id))? else {
            return self.settled_question(statement, id);
        };
        let question = self.value(questions, &Key::Question(id))?;
        let card = card(id, question.ok_or(Unusable::Impossible("a crowd has no question"))?, &crowd)?;
        let subject = &card.question.subject;
        let is_proposal = subject.kind() == Kind::Proposal;
        Ok(Some(Card {
            takes_forecasts: (is_proposal && is_perpetual)
                || is_in_window(statement.height, subject.window()),
            is_core,
            is_perpetual: is_proposal && is_perpetual,
            is_canonical: is_proposal && canonical.as_deref() == Some(subject.title()),
            ..card
        }))
    }

    /// A question, if it is settled.
    pub fn settled_question(&self, statement: &Statement, id: Hash) -> Result<Option<Card>, Unusable> {
        let (.., outcomes) = self.summary_root(statement)?;
        let found = self.value::<SettledSummary<_>>(outcomes, &Key::Outcome(id))?;
        let Some((question, winner, height, crowd)) = found else { return Ok(None) };
        let card = card(id, question, &crowd)?;
        possible((winner as usize) < card.crowd.len(), "a winner is no outcome")?;
        Ok(Some(Card { settled: Some(Settled { winner, height }), ..card }))
    }

    /// The heights at which proposals were merged, ascending. It reads every settled question.
    pub(crate) fn merge_heights(&self, statement: &Statement) -> Result<Vec<u64>, Unusable> {
        let (.., outcomes) = self.summary_root(statement)?;
        let mut heights = Vec::new();
        for (_, entry) in self.walk(&[outcomes], None)? {
            let (declared, winner, height, _) = SettledSummary::<Declared>::from_cbor(&entry.value)?;
            let id = Hash::from_cbor(entry.key.get(2..).unwrap_or_default())?;
            if winner == 0 && declared.under(&id)?.subject.kind() == Kind::Proposal {
                heights.insert(heights.partition_point(|earlier| *earlier < height), height);
            }
        }
        Ok(heights)
    }

    /// The ids of the open questions, in order.
    pub fn open_questions(&self, statement: &Statement) -> Result<Vec<Hash>, Unusable> {
        let (.., questions, crowds, _) = self.summary_root(statement)?;
        let mut ids = Vec::new();
        // The declarations are read too, side by side, because they will be asked for next.
        for (_, entry) in self.walk(&[crowds, questions], None)?.iter().filter(|(tree, _)| *tree == 0) {
            // A key is two bytes and then its one field.
            let id = Hash::from_cbor(entry.key.get(2..).unwrap_or_default())?;
            ids.insert(ids.partition_point(|earlier| *earlier < id), id);
        }
        Ok(ids)
    }

    /// The id of the block at `height`, which must be 0 or have a statement, and not be above this one.
    pub fn block_id(&self, statement: &Statement, height: u64) -> Result<Hash, Unusable> {
        if height == statement.height || height == 0 {
            return Ok(if height == 0 { statement.chain_id } else { statement.block_id });
        }
        let id = self.value(Some(statement.history_root), &Key::BlockId(height))?;
        id.ok_or(Unusable::Impossible("its history lacks a block"))
    }
}
