//! Endows new keys.

use potlight_crypto::{Hash, PublicKey, SigningKey};
use potlight_light_client::objects::{Body, Object, Transfer};

use crate::{Node, Refusal};

/// In mT.
const PAYOUT: u64 = 100_000;

pub(super) fn pay(node: &mut Node, faucet: &SigningKey, to: PublicKey) -> Result<Hash, Refusal> {
    let (state, from) = (node.state(), faucet.public());
    let unsealed = node.pending().filter_map(|object| match object.body() {
        Body::Transfer(transfer) if transfer.from == from => Some((transfer.to, object.id())),
        _ => None,
    });
    let unsealed: Vec<_> = unsealed.collect();
    if let Some((_, id)) = unsealed.iter().find(|(recipient, _)| *recipient == to) {
        return Ok(*id);
    }
    if state.endowed(&to) > 0 || state.nonce(&to) > 0 {
        return Err(Refusal::Conflict("the faucet pays only keys that have never held endowed trust".into()));
    }
    // The nonce counts the payouts. Beyond a fifth, strangers could stop the chain from being backed.
    let nonce = state.nonce(&from) + unsealed.len() as u64;
    let is_in_budget = u128::from((nonce + 1) * PAYOUT) <= state.total_endowed() / 5;
    if !is_in_budget || state.trust(&from) < (unsealed.len() as u64 + 1) * PAYOUT {
        return Err(Refusal::BreaksRule("the faucet is dry; start the demo on a new data folder".into()));
    }
    let transfer = Transfer { from, to, amount: PAYOUT, nonce, memo: "Demo faucet".into() };
    let object = Object::sign(transfer, &state.chain_id(), faucet);
    node.submit(vec![object]).remove(0)
}
