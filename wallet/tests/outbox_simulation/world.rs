//! What all programs share: the hub, the requests on their way to it, and what the user meant.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use potlight_crypto::Hash;
use potlight_light_client::objects::{Body, Object};
use potlight_testkit::{Chain, params};
use potlight_wallet::outbox::Delivery;
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::hub::Hub;

pub struct Request {
    pub object: Object,
    pub answer: Rc<Cell<Option<Delivery>>>,
}

/// One thing that the user wants on the chain, once.
#[derive(Default)]
pub struct Wish {
    /// The objects that were signed for it.
    pub signed: Vec<Hash>,
    /// Whether the user has cancelled it, or let its entry go.
    pub is_given_up: bool,
    /// Whether the user went on in spite of a warning that it could be done twice.
    pub is_warned: bool,
}

/// Every object carries its wish's number.
pub fn wish_of(body: &Body) -> Option<usize> {
    match body {
        Body::Transfer(transfer) => transfer.memo.parse().ok(),
        Body::Market(market) => market.nonce.try_into().ok(),
        Body::Proposal(proposal) => proposal.nonce.try_into().ok(),
        _ => None,
    }
}

pub struct World {
    pub hub: RefCell<Hub>,
    pub requests: RefCell<Vec<Request>>,
    pub wishes: RefCell<Vec<Wish>>,
    pub log: RefCell<Vec<String>>,
    rng: RefCell<StdRng>,
    clock: Cell<i64>,
}

impl World {
    pub fn new(seed: u64) -> Rc<Self> {
        let mut chain = Chain::new(&params(2, &[9_000_000, 1_000_000, 1000, 1000, 1000, 1000]));
        chain.extend(2, true);
        Rc::new(Self {
            hub: Hub::new(chain).into(),
            requests: RefCell::default(),
            wishes: RefCell::default(),
            log: RefCell::default(),
            rng: StdRng::seed_from_u64(seed).into(),
            clock: 0.into(),
        })
    }

    pub fn below(&self, limit: usize) -> usize {
        self.rng.borrow_mut().random_range(0..limit)
    }

    pub fn now(&self) -> i64 {
        self.clock.replace(self.clock.get() + 1)
    }

    pub fn note(&self, event: impl AsRef<str>) {
        let height = self.hub.borrow().chain.height();
        self.log.borrow_mut().push(format!("{height:3} {}", event.as_ref()));
    }

    /// Ends any one request. On a bad link it or its answer may be lost, and it may arrive again later.
    pub fn deliver(&self, is_link_bad: bool) {
        let mut requests = self.requests.borrow_mut();
        if requests.is_empty() {
            return;
        }
        let index = self.below(requests.len());
        let Request { object, answer } = requests.remove(index);
        let (luck, lost) =
            (if is_link_bad { self.below(10) } else { 9 }, Delivery::Failed("no answer".into()));
        if luck == 0 {
            return answer.set(Some(lost));
        }
        let delivery = self.hub.borrow_mut().admit(&object);
        self.note(format!("{:.6} {delivery:?}", object.id().to_string()));
        answer.set(Some(if luck == 1 { lost } else { delivery }));
        if luck == 2 {
            requests.push(Request { object, answer: Rc::default() });
        }
    }
}

impl Drop for World {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.log.borrow().join("\n"));
        }
    }
}
