//! Certified state: its formats, who is believed, and the clients that start from it.

mod following;
mod formats;
mod leaping;
mod merges;
mod restoring;
mod trusting;
mod verifying;
mod vouching;
mod watching;

use potlight_light_client::{
    State,
    cbor::Cbor,
    certified::{Files, Holdings, PartCache, Reader},
    objects::{BlockVote, Transfer},
    verify::{Checked, Report},
};
use potlight_testkit::{Chain, Published, params, public};
use serde_json::Value;

fn read<T>(files: &dyn Files, read: impl FnOnce(Reader<'_>) -> T) -> T {
    read(Reader { files, shelf: &PartCache::default() })
}

/// The report of a state, without its backing.
fn report(state: &State) -> Value {
    let checked = Ok(Checked::Replayed(Box::new(state.clone())));
    let mut report: Value = serde_json::from_str(&Report::of(&checked).to_json()).unwrap();
    (report["backed_height"], report["backed_id"]) = (Value::Null, Value::Null);
    report
}

/// A chain that key 0 backs alone.
fn backed(blocks: u64) -> Chain {
    let mut chain = Chain::new(&params(3, &[6000, 3000, 1000]));
    chain.extend(blocks, true);
    chain
}

fn transfer(chain: &Chain, from: usize, to: usize, amount: u64) -> Transfer {
    let (from, to) = (public(from), public(to));
    Transfer { from, to, amount, nonce: chain.state.nonce(&from), memo: String::new() }
}

/// Adds blocks up to `height`, in each of which `voter` votes for its parent.
fn back(chain: &mut Chain, voter: usize, height: u64) {
    while chain.height() < height {
        let (tip, probs_ppm) = (chain.state.tip(), vec![1_000_000, 0]);
        let vote =
            BlockVote { voter: public(voter), height: tip.height, candidates: vec![tip.id], probs_ppm };
        chain.push(vec![vote.into()]).unwrap();
    }
}

/// The state at `height` of a [`backed`] chain, with nine times the balance for key 2.
fn enriched(published: Published, height: u64) -> Published {
    let holdings = |trust| Holdings { trust, nonce: 0, endowed: 1000 }.to_cbor();
    published.forge(height, &holdings(1000), &holdings(9000))
}
