//! A chain's certified state, as the files of a static hub that a test can sign and spoil at will.

use std::{collections::BTreeMap, rc::Rc};

use potlight_crypto::{BatchVerifier, Hash};
use potlight_light_client::{
    Block, Pins, State, Verified,
    cbor::Cbor,
    certified::{Certificate, Certifier, Endorsement, File, Files, STATEMENT_INTERVAL, Statement, part_id},
    stream::ReadError,
};

use crate::{Chain, key};

#[derive(Clone, Default)]
pub struct Published {
    /// By height.
    pub statements: BTreeMap<u64, Statement>,
    /// By path below the chain's folder. It has the parts of every statement.
    pub files: BTreeMap<String, Vec<u8>>,
    milestones: Vec<u64>,
}

pub fn verified(block: &Block) -> Verified<Block> {
    Verified::new(block.clone(), &block.header().body().chain_id, &mut BatchVerifier::default()).unwrap()
}

/// `statement`, signed by the test keys with these indexes.
pub fn signed(statement: &Statement, signers: &[usize]) -> Certificate {
    let mut certificate = Certificate::unsigned(statement.clone());
    signers.iter().for_each(|index| _ = certificate.add(&Endorsement::sign(statement, &key(*index))));
    certificate
}

impl Published {
    /// Nothing is signed yet.
    pub fn of(chain: &Chain) -> Self {
        Self::at_every(STATEMENT_INTERVAL, chain)
    }

    pub fn at_every(interval: u64, chain: &Chain) -> Self {
        let (mut state, _) = State::genesis(chain.state.params(), &Pins::default()).unwrap();
        let (mut certifier, mut published) = (Certifier::new(&state), Self::default());
        for block in &chain.blocks {
            certifier.note(block, &state.apply(&verified(block)).unwrap());
            if block.height().is_multiple_of(interval) {
                let stated = certifier.state(&state, &mut |_| None).unwrap();
                stated.parts.into_iter().for_each(|(id, bytes)| published.put(File::Part(id), bytes));
                published.statements.insert(block.height(), stated.statement);
            }
        }
        published
    }

    pub fn put(&mut self, file: File, bytes: Vec<u8>) {
        self.files.insert(file.path(), bytes);
    }

    /// Makes the statement at `height` the latest certificate.
    pub fn certify(mut self, height: u64, signers: &[usize]) -> Self {
        self.put(File::Latest, signed(&self.statements[&height], signers).to_cbor());
        self
    }

    /// Milestones must be added in order.
    pub fn milestone(mut self, height: u64, signers: &[usize]) -> Self {
        self.milestones.push(height);
        self.put(File::Milestones, self.milestones.to_cbor());
        self.put(File::Milestone(height), signed(&self.statements[&height], signers).to_cbor());
        self
    }

    /// Replaces some bytes of the state at `height` with as many others, and mends every hash above them.
    pub fn forge(mut self, height: u64, from: &[u8], to: &[u8]) -> Self {
        let mut statement = self.statements[&height].clone();
        for root in [&mut statement.state_root, &mut statement.summary_root] {
            *root = self.forge_below(*root, from, to).unwrap_or(*root);
        }
        assert_ne!(
            self.statements.insert(height, statement.clone()),
            Some(statement),
            "no part has those bytes"
        );
        self
    }

    fn forge_below(&mut self, id: Hash, from: &[u8], to: &[u8]) -> Option<Hash> {
        let mut part = self.files.get(&File::Part(id).path())?.clone();
        let own = part.windows(from.len()).position(|window| window == from).map(|at| (at, to.to_vec()));
        let (at, bytes) = own.or_else(|| {
            let mut children = part.windows(34).enumerate();
            children.find_map(|(at, window)| {
                Some((at, self.forge_below(Hash::from_cbor(window).ok()?, from, to)?.to_cbor()))
            })
        })?;
        part[at..at + bytes.len()].copy_from_slice(&bytes);
        let id = part_id(&part);
        self.put(File::Part(id), part);
        Some(id)
    }
}

impl Files for Published {
    fn get(&self, file: File) -> Option<Result<Rc<[u8]>, ReadError>> {
        Some(self.files.get(&file.path()).map(|bytes| bytes[..].into()).ok_or(ReadError::Status(404)))
    }
}
