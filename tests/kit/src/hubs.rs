//! Static hubs in memory, and a client wired to them.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeMap,
    rc::Rc,
};

use async_trait::async_trait;
use pollster::block_on;
use potlight_light_client::{
    Block, ChainParams,
    cbor::{Cbor, array_of},
    stream::{ByteSource, ReadError},
    sync::{
        BLOCKS_PER_SEGMENT, Client, HEADERS_PER_SEGMENT, Host, Leaping, Network, Origin, Parts, PinnedChain,
        PinnedHub, Status,
    },
    verify::InlinePool,
    views::Query,
};

use crate::{Chain, MeteredStore, Published};

/// The files of a static hub, by path below the chain's folder.
pub fn static_files(params: &ChainParams, chain: &[Block]) -> Vec<(String, Vec<u8>)> {
    let tip = serde_json::json!({ "height": chain.len(), "id": chain.last().map_or(params.chain_id(), Block::id), "block_seconds": 60 });
    let mut files =
        vec![("genesis.cbor".into(), params.to_cbor()), ("tip.json".into(), tip.to_string().into())];
    for (n, blocks) in chain.chunks(BLOCKS_PER_SEGMENT as usize).enumerate() {
        files.push((
            format!("blocks/{n}.cbor"),
            array_of(&blocks.iter().map(Block::bytes).collect::<Vec<_>>()),
        ));
    }
    for (n, blocks) in chain.chunks(HEADERS_PER_SEGMENT as usize).enumerate() {
        files.push((
            format!("headers/{n}.cbor"),
            array_of(&blocks.iter().map(|block| block.header().to_cbor()).collect::<Vec<_>>()),
        ));
    }
    files
}

#[derive(Default)]
pub struct Hubs {
    pub files: RefCell<BTreeMap<String, Vec<u8>>>,
    pub requests: RefCell<Vec<String>>,
    /// Every status that the client announced.
    pub statuses: RefCell<Vec<Status>>,
    /// The beginnings of URLs that get a 503.
    failing: RefCell<Vec<String>>,
    clock: Cell<i64>,
}

impl Hubs {
    pub fn address(index: usize) -> PinnedHub {
        PinnedHub::new(format!("https://hub{index}.test/"), "test")
    }

    pub fn serve(&self, index: usize, chain: &Chain) {
        self.take_down(index);
        self.files.borrow_mut().extend(
            static_files(chain.state.params(), &chain.blocks)
                .into_iter()
                .map(|(path, bytes)| (Self::address(index).route(&path), bytes)),
        );
    }

    /// Adds certified state to what a hub serves.
    pub fn publish(&self, index: usize, published: &Published) {
        let files =
            published.files.iter().map(|(path, bytes)| (Self::address(index).route(path), bytes.clone()));
        self.files.borrow_mut().extend(files);
    }

    pub fn take_down(&self, index: usize) {
        self.files.borrow_mut().retain(|url, _| !url.starts_with(&Self::address(index).url));
        self.failing.borrow_mut().retain(|url| !url.starts_with(&Self::address(index).url));
    }

    /// Has a hub give only its genesis and its tip, until it is next told what to serve.
    pub fn withhold_blocks(&self, index: usize) {
        self.failing
            .borrow_mut()
            .extend(["blocks", "headers"].map(|folder| Self::address(index).route(folder)));
    }
}

struct Response(Result<Option<Vec<u8>>, ReadError>);

#[async_trait(?Send)]
impl ByteSource for Response {
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        self.0.as_mut().map(Option::take).map_err(|error| error.clone())
    }
}

impl Network for Hubs {
    fn get(&self, url: &str, _: bool) -> Box<dyn ByteSource> {
        self.requests.borrow_mut().push(url.into());
        if self.failing.borrow().iter().any(|start| url.starts_with(start)) {
            return Box::new(Response(Err(ReadError::Status(503))));
        }
        let file = self.files.borrow().get(url.split('?').next().unwrap()).cloned();
        Box::new(Response(file.map(Some).ok_or(ReadError::Status(404))))
    }
}

impl Host for Hubs {
    /// A minute passes between any two looks, so no hub is ever resting.
    fn now_ms(&self) -> i64 {
        self.clock.replace(self.clock.get() + 60_000)
    }

    fn status_changed(&self, status: &Status) {
        self.statuses.borrow_mut().push(status.clone());
    }
}

/// A client with its hubs, its store and its pin, kept the way the page keeps them.
pub struct Rig {
    pub hubs: Rc<Hubs>,
    pub store: Rc<MeteredStore>,
    pub pin: PinnedChain,
    pub client: Client,
    /// For the clients that it makes from now on.
    pub leaping: Option<Leaping>,
}

impl Rig {
    /// `hubs` hubs that all serve `chain`, and a client that has not asked them yet.
    pub fn new(chain: &Chain, hubs: usize) -> Self {
        let mut pin = PinnedChain::new(
            "test".into(),
            chain.id(),
            chain.state.rules_id(),
            Origin::Link,
            Hubs::address(0),
        );
        pin.hubs = (0..hubs).map(Hubs::address).collect();
        let (network, store) = (Rc::<Hubs>::default(), Rc::default());
        (0..hubs).for_each(|index| network.serve(index, chain));
        Self { client: client(&network, &store, &pin), hubs: network, store, pin, leaping: None }
    }

    /// A second client on the same store, like another tab.
    pub fn another_client(&self) -> Client {
        self.leaping.into_iter().fold(client(&self.hubs, &self.store, &self.pin), Client::leaping)
    }

    pub fn reload(&mut self) -> Status {
        self.client = self.another_client();
        block_on(self.client.resume()).unwrap();
        self.client.status()
    }

    pub fn poll(&mut self) -> Status {
        block_on(self.client.poll()).unwrap();
        self.pin.advance(&self.client.status());
        self.client.status()
    }

    /// Has the primary serve `chain`, and polls.
    pub fn sync(&mut self, chain: &Chain) -> Status {
        self.hubs.serve(0, chain);
        self.poll()
    }

    pub fn ask<Q: Query>(&self, query: Q) -> Q::Answer {
        block_on(query.run(&self.client)).unwrap()
    }
}

fn client(hubs: &Rc<Hubs>, store: &Rc<MeteredStore>, pin: &PinnedChain) -> Client {
    Client::new(
        pin,
        Parts {
            network: hubs.clone(),
            store: store.clone(),
            pool: Rc::new(InlinePool::default()),
            host: hubs.clone(),
        },
    )
}
