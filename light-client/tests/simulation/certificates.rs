//! The certificates and parts that a simulated hub serves.

use std::{cell::RefCell, collections::HashMap, rc::Rc};

use potlight_light_client::{
    Hash,
    cbor::Cbor,
    certified::{File, Holdings, STATEMENT_INTERVAL, Statement},
};
use potlight_testkit::{Chain, Published, signed};

use crate::hub::{Health, Hub, Sort};

/// Marks a statement that only a minority has signed.
pub const MINORITY_BYTES: u64 = 2;

/// What the majority signs for one hub.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Signed {
    /// The true state, once votes have backed it.
    Truth,
    /// A false balance, at a later height than honest hubs have certified.
    FalseState,
    /// The true state of blocks that no votes need back.
    Unbacked,
    /// Nothing, so the hub can set only its own word against a false state.
    Nothing,
}

thread_local! {
    /// By the id of the last statement's block, and whether its state is false.
    static COMPUTED: RefCell<HashMap<(Hash, bool), Rc<Published>>> = RefCell::default();
}

/// All that `node` has up to the statement at `height`.
pub fn published(node: &Chain, height: u64, is_false: bool) -> Rc<Published> {
    let key = (node.blocks[height as usize - 1].id(), is_false);
    if let Some(known) = COMPUTED.with_borrow(|computed| computed.get(&key).cloned()) {
        return known;
    }
    let holdings = |trust| Holdings { trust, nonce: 0, endowed: 1000 }.to_cbor();
    let made = Rc::new(if is_false {
        Published::clone(&published(node, height, false)).forge(height, &holdings(1000), &holdings(9000))
    } else {
        Published::of(node)
    });
    COMPUTED.with_borrow_mut(|computed| computed.insert(key, made.clone()));
    made
}

pub fn latest_height(node: &Chain, signed: Signed) -> u64 {
    let reached = match signed {
        Signed::Truth => node.state.backed().height,
        Signed::Nothing => 0,
        Signed::FalseState | Signed::Unbacked => node.height(),
    };
    reached / STATEMENT_INTERVAL * STATEMENT_INTERVAL
}

/// A hub that lies about its blocks lies about its certificates too.
pub fn file(hub: &Hub, node: &Chain, path: &str) -> Option<Vec<u8>> {
    let is_false = hub.signed == Signed::FalseState;
    let statement = |height| {
        let is_reached = (1..=node.height()).contains(&height);
        is_reached.then(|| published(node, height, is_false).statements[&height].clone())
    };
    if let Some(name) = path.strip_prefix("statements/").filter(|_| hub.sort == Sort::Live) {
        return Some(signed(&statement(name.strip_suffix(".cbor")?.parse().ok()?)?, &[]).to_cbor());
    }
    let latest = statement(latest_height(node, hub.signed))?;
    if path != File::Latest.path() {
        let mut part = published(node, latest.height, is_false).files.get(path)?.clone();
        part[0] ^= u8::from(hub.health == Health::Tampering);
        return Some(part);
    }
    let certificate = match hub.health {
        Health::Boasting => signed(&Statement { past_bytes: MINORITY_BYTES, ..latest }, &[1]),
        Health::Fickle => signed(&Statement { past_bytes: 9 << 40, ..latest }, &[0]),
        _ => signed(&latest, &[0]),
    };
    Some(certificate.to_cbor())
}
