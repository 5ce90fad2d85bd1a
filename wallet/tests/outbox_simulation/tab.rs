//! One running program: its view of the chain, its device's storage, and its way to the hub.

use std::{
    cell::{Cell, RefCell},
    convert::Infallible,
    future::poll_fn,
    rc::Rc,
    task::Poll,
};

use futures::lock::Mutex;
use pollster::block_on;
use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    objects::{Kind, Object},
    views::Query,
};
use potlight_testkit::{Chain, Hubs, Rig};
use potlight_wallet::{
    outbox::{
        Delivery, Entry, Outbox,
        driver::{Platform, Position, Replica},
    },
    session::{Halt, Session},
};

use crate::world::{Request, World};

/// Lets anything else happen, such as the program's death.
async fn pause() {
    let mut has_paused = false;
    poll_fn(|_| if std::mem::replace(&mut has_paused, true) { Poll::Ready(()) } else { Poll::Pending }).await;
}

#[derive(Default)]
pub struct Device {
    stored: RefCell<Vec<String>>,
    /// What it must not post until the user asks, and why.
    pub forbidden: RefCell<Vec<(Hash, &'static str)>>,
    /// What was signed on the strength of an invitation, with the acceptance that is still on its way.
    pub awaiting: RefCell<Vec<(Hash, Hash)>>,
    /// Its tabs sign one at a time.
    pub turn: Mutex<()>,
    /// A command line, whose user waits for each answer.
    pub is_attended: bool,
}

impl Device {
    pub fn command_line() -> Self {
        Self { is_attended: true, ..Self::default() }
    }

    pub fn outbox(&self) -> Outbox {
        Outbox::new(self.stored.borrow().iter().map(|json| Entry::from_json(json).unwrap()).collect())
    }

    pub fn change(&self, change: impl FnOnce(&mut Outbox)) {
        let mut outbox = self.outbox();
        change(&mut outbox);
        self.awaiting
            .borrow_mut()
            .retain(|(_, acceptance)| outbox.get(*acceptance).is_some_and(Entry::is_in_flight));
        *self.stored.borrow_mut() = outbox.entries().iter().map(Entry::to_json).collect();
    }

    pub fn allow(&self, id: Hash) {
        self.forbidden.borrow_mut().retain(|(forbidden, _)| *forbidden != id);
    }
}

pub struct Tab {
    pub world: Rc<World>,
    pub device: Rc<Device>,
    /// The chain as this tab has verified it.
    pub seen: RefCell<Chain>,
    hubs: Rc<Hubs>,
    session: Session,
    /// The command that was cut off, which its user will run again.
    pub unfinished: Cell<Option<usize>>,
}

impl Tab {
    pub fn new(world: &Rc<World>, device: &Rc<Device>) -> Rc<Self> {
        let chain = world.hub.borrow().chain.clone();
        let Rig { hubs, pin, client, .. } = Rig::new(&chain, 1);
        let session = Session::new(&pin, client, Vec::new());
        let tab = Self {
            world: world.clone(),
            device: device.clone(),
            seen: chain.into(),
            hubs,
            session,
            unfinished: None.into(),
        };
        tab.poll();
        Rc::new(tab)
    }

    pub fn poll(&self) {
        let hub = self.world.hub.borrow();
        if hub.is_up {
            self.hubs.serve(0, &hub.chain);
            block_on(self.session.client.poll()).unwrap();
            assert_eq!(self.session.verified().unwrap().tip, hub.chain.state.tip());
            *self.seen.borrow_mut() = hub.chain.clone();
        }
    }
}

impl Replica for Tab {
    type Error = Halt;

    fn position(&self) -> Result<Position, Halt> {
        self.session.position()
    }

    async fn ask<Q: Query + Clone>(&self, query: Q) -> Result<Q::Answer, Halt> {
        pause().await;
        self.session.ask(query).await
    }

    async fn pool(&self, signer: PublicKey) -> Vec<Object> {
        pause().await;
        let hub = self.world.hub.borrow();
        hub.pool.iter().filter(|object| hub.is_up && object.body().signer() == signer).cloned().collect()
    }
}

impl Platform for Tab {
    type Error = Infallible;

    fn tip_height(&self) -> u64 {
        self.session.tip_height()
    }

    async fn read(&self) -> Result<Outbox, Infallible> {
        pause().await;
        Ok(self.device.outbox())
    }

    async fn change(&self, change: impl FnOnce(&mut Outbox)) -> Result<(), Infallible> {
        pause().await;
        self.device.change(change);
        Ok(())
    }

    async fn post(&self, entry: &Entry) -> Vec<Delivery> {
        if let Some((_, why)) = self.device.forbidden.borrow().iter().find(|(id, _)| *id == entry.id) {
            panic!("sent {why}: {}", entry.summary);
        }
        let is_early = self.device.awaiting.borrow().iter().any(|(id, _)| *id == entry.id);
        assert!(
            !is_early,
            "sent before its invitation's trust has arrived: {} is {:?}",
            entry.id, entry.stage
        );
        let answer = Rc::<Cell<Option<Delivery>>>::default();
        let object =
            Object::decode(Kind::from_field(&entry.field).unwrap(), &entry.cbor, &entry.chain_id).unwrap();
        self.world.requests.borrow_mut().push(Request { object, answer: answer.clone() });
        vec![poll_fn(|_| answer.take().map_or(Poll::Pending, Poll::Ready)).await]
    }

    async fn upload(&self, entry: &Entry) -> Delivery {
        pause().await;
        let mut hub = self.world.hub.borrow_mut();
        if !hub.is_up || !hub.holds(entry.id) {
            return Delivery::Failed("the hub does not have the proposal".into());
        }
        hub.uploads.push(entry.id);
        Delivery::Accepted
    }
}
