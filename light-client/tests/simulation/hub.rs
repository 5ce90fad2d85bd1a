//! One simulated hub: what it serves, and how well.

use potlight_light_client::{
    Block, BlockRef,
    cbor::{Cbor, array_of},
    stream::ReadError,
};

use crate::{
    certificates::{self, Signed},
    tree::Node,
};

pub const BLOCK_MS: i64 = 2000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sort {
    Live,
    Static,
    SnapshotOnly,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Health {
    Well,
    Down,
    /// Paths that contain this text arrive just fast enough not to time out.
    Trickling(&'static str),
    /// It gives its genesis and its tip, but no headers or blocks.
    Withholding,
    /// It names a block beyond those that it serves.
    Boasting,
    /// Its newest block has another payload than the one that was signed.
    Tampering,
    /// It signs its newest blocks anew whenever its tip is asked for.
    Fickle,
}

#[derive(Clone)]
pub struct Hub {
    pub sort: Sort,
    pub health: Health,
    pub signed: Signed,
    pub node: Node,
    /// Whether it has ever been fickle, and so served certificates with a false size.
    pub was_fickle: bool,
    pub is_frozen: bool,
    /// What a cache in front of it serves, to requests that do not pass caches.
    pub cached: Option<Node>,
}

pub struct Reply {
    pub body: Result<Vec<u8>, ReadError>,
    /// The blocks that it holds or names.
    pub shown: Vec<BlockRef>,
}

impl Hub {
    pub fn reply(&self, path: &str, past_caches: bool) -> Reply {
        let node = self.cached.as_ref().filter(|_| !past_caches).unwrap_or(&self.node);
        let (file, query) = path.split_once('?').unwrap_or((path, ""));
        let number = |name: &str| {
            query.split('&').find_map(|pair| pair.strip_prefix(name)).unwrap().parse::<usize>().unwrap()
        };
        let named = |blocks: &[Block]| blocks.iter().map(|block| block.header().block_ref()).collect();
        let encoded = |blocks: &[Block]| {
            let encode = |block: &Block| match self.health {
                Health::Tampering if block.height() == node.height() => {
                    let payload = potlight_light_client::Payload::new(vec!["ab".repeat(20)], Vec::new());
                    Block::from_parts(block.header().clone(), payload).to_cbor()
                }
                _ => block.to_cbor(),
            };
            (array_of(&blocks.iter().map(encode).collect::<Vec<_>>()), named(blocks))
        };
        let genesis = vec![BlockRef { height: 0, id: node.id() }];
        let refuse = |status| Reply { body: Err(ReadError::Status(status)), shown: Vec::new() };
        let (body, shown) = match (file, self.sort) {
            _ if self.health == Health::Down => return refuse(503),
            ("snapshot.cbor", _) => (node.snapshot(), [genesis, named(&node.blocks)].concat()),
            (_, Sort::SnapshotOnly) => return refuse(404),
            ("genesis.cbor", _) => (node.state.params().to_cbor(), genesis),
            ("tip.json", _) => self.tip(node),
            _ if self.health == Health::Withholding => return refuse(503),
            ("blocks/0.cbor", _) => encoded(&node.blocks),
            ("headers/0.cbor", _) => {
                let headers: Vec<_> = node.blocks.iter().map(|block| block.header().to_cbor()).collect();
                (array_of(&headers), named(&node.blocks))
            }
            ("blocks", Sort::Live) => {
                let rest = node.blocks.get(number("from=") - 1..).unwrap_or_default();
                encoded(&rest[..rest.len().min(number("limit="))])
            }
            _ => match certificates::file(self, node, file) {
                Some(file) => (file, Vec::new()),
                None => return refuse(404),
            },
        };
        Reply { body: Ok(body), shown }
    }

    fn tip(&self, node: &Node) -> (Vec<u8>, Vec<BlockRef>) {
        let mut tip = node.state.tip();
        tip.height += u64::from(self.health == Health::Boasting);
        let round_ends_in_ms = (self.sort == Sort::Live).then_some(1);
        let json = serde_json::json!({
            "height": tip.height, "id": tip.id, "block_seconds": BLOCK_MS / 1000, "round_ends_in_ms": round_ends_in_ms,
        });
        (json.to_string().into(), vec![tip])
    }
}
