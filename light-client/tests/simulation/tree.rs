//! The truth: every block that exists, on every branch.

use std::{collections::HashMap, rc::Rc};

use potlight_light_client::{BlockRef, Hash};
use potlight_testkit::{Chain, params};

/// A block, as the chain that ends in it.
pub type Node = Rc<Chain>;

pub struct Tree {
    nodes: HashMap<Hash, Node>,
    pub genesis: Node,
}

pub fn block_at(node: &Chain, height: u64) -> Option<BlockRef> {
    match height.checked_sub(1) {
        None => Some(BlockRef { height, id: node.id() }),
        Some(index) => node.blocks.get(index as usize).map(|block| block.header().block_ref()),
    }
}

pub fn contains(node: &Chain, block: BlockRef) -> bool {
    block_at(node, block.height) == Some(block)
}

pub fn are_on_one_history(one: &Chain, other: &Chain) -> bool {
    contains(one, other.state.tip()) || contains(other, one.state.tip())
}

impl Tree {
    pub fn new() -> Self {
        let genesis = Rc::new(Chain::new(&params(3, &[3000, 1000])));
        Self { nodes: HashMap::from([(genesis.id(), genesis.clone())]), genesis }
    }

    pub fn node(&self, block: BlockRef) -> Node {
        self.find(block).expect("the client names a block that nobody made")
    }

    pub fn find(&self, block: BlockRef) -> Option<Node> {
        self.nodes.get(&block.id).filter(|node| node.height() == block.height).cloned()
    }

    /// The highest block of `node` that the votes on any branch back.
    pub fn highest_voted(&self, node: &Node) -> u64 {
        let backed = self.nodes.values().map(|other| other.state.backed());
        backed.filter(|block| contains(node, *block)).map(|block| block.height).max().unwrap_or(0)
    }

    pub fn ancestor(&self, node: &Node, height: u64) -> Node {
        block_at(node, height).map_or(node.clone(), |block| self.node(block))
    }

    /// New blocks after `node`, unlike any that exist.
    pub fn grow(&mut self, node: &Node, blocks: u64, are_backed: bool) -> Node {
        (0..blocks).fold(node.clone(), |parent, _| {
            let mut chain = Chain::clone(&parent);
            chain.timestamp = self.nodes.len() as i64;
            chain.extend(1, are_backed);
            self.nodes.entry(chain.state.tip().id).or_insert(Rc::new(chain)).clone()
        })
    }

    /// Whether the votes on any branch back this block.
    pub fn is_voted(&self, block: BlockRef) -> bool {
        self.nodes.values().any(|node| contains(node, block) && node.state.backed().height >= block.height)
    }
}
