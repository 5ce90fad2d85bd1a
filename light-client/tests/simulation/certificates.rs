//! The certificates and parts that a simulated hub serves.

use std::{cell::RefCell, collections::HashMap, rc::Rc};

use potlight_light_client::{
    Hash,
    cbor::Cbor,
    certified::{File, STATEMENT_INTERVAL, Statement},
};
use potlight_testkit::{Chain, Published, signed};

use crate::hub::Health;

thread_local! {
    /// By the id of the last statement's block.
    static COMPUTED: RefCell<HashMap<Hash, Rc<Published>>> = RefCell::default();
}

/// All that `node` has up to the statement at `height`.
pub fn published(node: &Chain, height: u64) -> Rc<Published> {
    let id = node.blocks[height as usize - 1].id();
    COMPUTED
        .with_borrow_mut(|computed| computed.entry(id).or_insert_with(|| Published::of(node).into()).clone())
}

/// A hub certifies what votes have backed. One that lies about its blocks lies about its state too.
pub fn file(node: &Chain, health: Health, path: &str) -> Option<Vec<u8>> {
    let height = Some(node.state.backed().height / STATEMENT_INTERVAL * STATEMENT_INTERVAL)
        .filter(|height| *height > 0)?;
    let published = published(node, height);
    let honest = &published.statements[&height];
    if path != File::Latest.path() {
        let mut part = published.files.get(path)?.clone();
        part[0] ^= u8::from(health == Health::Tampering);
        return Some(part);
    }
    let certificate = match health {
        Health::Boasting => signed(honest, &[1]),
        Health::Fickle => signed(&Statement { past_bytes: 1, ..honest.clone() }, &[0]),
        _ => signed(honest, &[0]),
    };
    Some(certificate.to_cbor())
}
