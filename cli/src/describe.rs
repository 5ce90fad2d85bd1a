//! What `potlight verify` has found, in words.

use potlight_light_client::{
    Hash, Pins, State,
    certified::Refutation,
    verify::{Checked, Fork},
};
use potlight_wallet::format::{percent, plural};

pub fn describe_ids(chain_id: Hash, rules_id: Hash, pins: &Pins) -> String {
    let origin = |pin: Option<Hash>| if pin.is_some() { "as pinned" } else { "not pinned" };
    format!(
        "  chain id  {chain_id} ({})\n  rules id  {rules_id} ({})",
        origin(pins.chain_id),
        origin(pins.rules_id)
    )
}

pub fn describe(checked: &Checked, pins: &Pins) -> String {
    let ids = |chain_id, rules_id| describe_ids(chain_id, rules_id, pins);
    match checked {
        Checked::Linked { chain_id, rules_id, tip } => format!(
            "Linked: {} signed and chained.\n{}\n  tip       {tip}\nAny key can sign a header, so this alone does not show that the chain is the real one.",
            plural(tip.height, "header"),
            ids(*chain_id, *rules_id),
        ),
        Checked::Replayed(state) => format!(
            "Replayed: every signature and rule holds in {}.\n{}\n  tip       {}\n  backed    {}{}\n{}",
            plural(state.tip().height, "block"),
            ids(state.chain_id(), state.rules_id()),
            state.tip(),
            state.backed(),
            if pins.checkpoint == Some(state.backed()) { " (your checkpoint vouches for it)" } else { "" },
            describe_backing(state),
        ),
        Checked::Block(block) => format!(
            "Valid block: its signatures and payload root hold.\n  chain id  {}\n  block     {}\nOne block cannot show that it belongs to the chain, or that it keeps the rules that depend on balances.",
            block.header().body().chain_id,
            block.header().block_ref(),
        ),
        Checked::Evidence(fork) => format!(
            "Valid evidence: two histories part after height {}.\n{}\n{}It does not prove which hub served either.",
            fork.common.height,
            ids(fork.chain_id, fork.rules_id),
            describe_sides(fork),
        ),
        Checked::FalseStatement(found) => format!(
            "Valid evidence: {}\n{}\n  block     {}\n{}They held {} of endowed trust.",
            found.refutation.describe(),
            ids(found.chain_id, found.rules_id),
            found.refutation.block,
            describe_signers(&found.refutation),
            percent(found.signers_ppm),
        ),
        _ => "Valid.".into(),
    }
}

pub fn describe_backing(state: &State) -> String {
    match state.tip().height - state.backed().height {
        0 => "No block lies above the backed height.".into(),
        above => format!(
            "Above the backed height, the result rests on the hub's choice of {}.",
            plural(above, "block")
        ),
    }
}

fn describe_sides(fork: &Fork) -> String {
    let sides = fork.sides.iter().map(|side| {
        let backers: String = side
            .backers
            .iter()
            .map(|(key, ppm)| format!("    voted for by {} at {}\n", key.address(), percent(*ppm)))
            .collect();
        let so_far = if side.is_final { "" } else { " so far" };
        format!(
            "  block {}\n    signed by {}\n    backed by {} of endowed trust{so_far}\n{backers}",
            side.first,
            side.proposer,
            percent(side.backing.ppm)
        )
    });
    sides.collect()
}

pub fn describe_signers(refutation: &Refutation) -> String {
    refutation.signers.iter().map(|key| format!("  signed by {}\n", key.address())).collect()
}
