//! Following one chain. Of all the tabs that do, the holder of a lock talks to the hubs and writes the
//! history; the others read what it wrote, and one takes over when it closes.

use std::{
    cell::{Cell, RefCell},
    convert::Infallible,
    pin::pin,
    rc::{Rc, Weak},
};

use futures::{
    FutureExt, StreamExt,
    channel::mpsc,
    future::{AbortHandle, Either, abortable, select},
};
use js_sys::{Array, Uint8Array};
use potlight_light_client::{
    history::{MemoryStore, Store, StoreError},
    stream::ByteSource,
    sync::{Client, Host, Parts, PinnedChain, Status},
    views::AnyQuery,
};
use serde::{Deserialize, Serialize};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::spawn_local;

use super::{EngineError, Event, Followed};
use crate::{
    BUILD,
    cache::IdbStore,
    channel::Channel,
    http::{Download, FetchToStore},
    idb::DbError,
    js, locks,
    pool::WorkerPool,
    rpc::{self, decode, encode},
};

/// An evicted database fails once and opens again empty. One that keeps failing is given up.
const STORAGE_ATTEMPTS: u32 = 3;
/// However fast a hub sends events, it is not asked more often than this.
const MIN_POLL_GAP_MS: u32 = 100;
const OTHER_BUILD: &str =
    "Another tab runs a different version of Potlight. Reload both to share the stored history again.";

/// What tabs tell each other.
#[derive(Serialize, Deserialize)]
enum Gossip {
    Hello,
    Status(Box<Status>),
    Round,
    PollNow,
    Damaged,
    Dismiss(u64),
}

/// What wakes the session's loop.
enum Wake {
    Poll,
    Follow(Box<Status>),
    OtherBuild,
}

pub(super) struct Session {
    chain: RefCell<PinnedChain>,
    pool: WorkerPool,
    client: RefCell<Option<Rc<Client>>>,
    tabs: Channel,
    wake: mpsc::UnboundedSender<Wake>,
    is_leader: Cell<bool>,
    has_ended: Cell<bool>,
    storage_problem: RefCell<Option<String>>,
    /// The URL of the event stream that is open, and the way to close it.
    events: RefCell<Option<(String, AbortHandle)>>,
}

/// The client's link back to its session.
struct Reporter(Weak<Session>);

impl Host for Reporter {
    fn now_ms(&self) -> i64 {
        js::now_ms()
    }

    fn status_changed(&self, status: &Status) {
        self.0.upgrade().inspect(|session| session.report(status));
    }
}

impl Session {
    pub(super) fn start(
        chain: PinnedChain,
        pool: WorkerPool,
        memory: Rc<MemoryStore>,
    ) -> (Rc<Self>, AbortHandle) {
        let (wake, wakes) = mpsc::unbounded();
        let session = Rc::new_cyclic(|session: &Weak<Self>| {
            let session = session.clone();
            let heard = move |message| _ = session.upgrade().map(|session| session.hear(&message));
            Self {
                tabs: Channel::open(&format!("potlight-sync/{}", chain.rules_id), heard),
                chain: RefCell::new(chain),
                pool,
                wake,
                client: RefCell::default(),
                is_leader: Cell::default(),
                has_ended: Cell::default(),
                storage_problem: RefCell::default(),
                events: RefCell::default(),
            }
        });
        let (run, abort) = abortable(session.clone().run(wakes, memory));
        spawn_local(run.map(drop));
        (session, abort)
    }

    pub(super) fn end(&self) {
        self.has_ended.set(true);
        self.events.take().inspect(|(_, close)| close.abort());
    }

    pub(super) fn client(&self) -> Result<Rc<Client>, EngineError> {
        self.client.borrow().clone().ok_or(EngineError::NotReady)
    }

    pub(super) async fn answer(&self, query: AnyQuery) -> Result<Vec<u8>, EngineError> {
        let client = self.client()?;
        let answer = client.answer(query).await;
        if answer.is_err() && client.is_damaged() {
            self.tell_leader(Gossip::Damaged);
        }
        Ok(answer?)
    }

    pub(super) fn poll_now(&self) {
        self.tell_leader(Gossip::PollNow);
    }

    pub(super) fn dismiss_incident(&self, number: u64) {
        self.tell_leader(Gossip::Dismiss(number));
    }

    async fn run(self: Rc<Self>, mut wakes: mpsc::UnboundedReceiver<Wake>, memory: Rc<MemoryStore>) {
        let mut attempts = 0;
        let problem = loop {
            attempts += 1;
            let store = match IdbStore::open().await {
                Ok(store) => Rc::new(store),
                Err(error) => break error.to_string(),
            };
            match self.share(store, &mut wakes).await {
                Ok(problem) => break problem.into(),
                Err(StoreError::Full) => break DbError::Full.to_string(),
                Err(error) if attempts == STORAGE_ATTEMPTS => break error.to_string(),
                Err(_) => {}
            }
        };
        self.storage_problem.replace(Some(problem));
        let Err(error) = self.lead(memory, &mut wakes).await;
        rpc::emit(&Event::Failed(error.to_string()));
    }

    /// Follows, then leads, on the store that tabs share. Ends with the reason why it cannot be shared.
    async fn share(
        self: &Rc<Self>,
        store: Rc<dyn Store>,
        wakes: &mut mpsc::UnboundedReceiver<Wake>,
    ) -> Result<&'static str, StoreError> {
        let (client, name) = (
            self.new_client(store.clone(), false),
            format!("potlight-sync/{}", self.chain.borrow().rules_id),
        );
        self.gossip(&Gossip::Hello);
        let following = async {
            loop {
                match latest(wakes).await {
                    Wake::Follow(status) => client.follow(*status).await?,
                    Wake::OtherBuild => return Ok(OTHER_BUILD),
                    Wake::Poll => {}
                }
                if client.is_damaged() {
                    self.gossip(&Gossip::Damaged);
                }
            }
        };
        let lock = match select(pin!(locks::acquire(&name)), pin!(following)).await {
            Either::Left((lock, _)) => lock,
            Either::Right((ended, _)) => return ended,
        };
        let Some(_lock) = lock else {
            return Ok(
                "This page was not loaded over https, so its tabs cannot take turns at the stored history.",
            );
        };
        self.lead(store, wakes).await.map(|never| match never {})
    }

    async fn lead(
        self: &Rc<Self>,
        store: Rc<dyn Store>,
        wakes: &mut mpsc::UnboundedReceiver<Wake>,
    ) -> Result<Infallible, StoreError> {
        let client = self.new_client(store, true);
        client.resume().await?;
        // A first sync is the long one, and its helpers can load while the hub's first answers are awaited.
        if client.status().tip().is_none() {
            self.pool.start_helpers();
        }
        loop {
            client.poll().await?;
            self.pool.rest();
            if !client.is_damaged() {
                let wait_ms = self.listen(&client.status());
                js::sleep(MIN_POLL_GAP_MS).await;
                js::within(wait_ms, latest(wakes)).await;
            }
        }
    }

    fn new_client(self: &Rc<Self>, store: Rc<dyn Store>, is_leader: bool) -> Rc<Client> {
        let (network, pool, host) =
            (Rc::new(FetchToStore), Rc::new(self.pool.clone()), Rc::new(Reporter(Rc::downgrade(self))));
        let client = Rc::new(Client::new(&self.chain.borrow(), Parts { network, store, pool, host }));
        self.client.replace(Some(client.clone()));
        self.is_leader.set(is_leader);
        client
    }

    /// Keeps an event stream open to a live source, and says how long to wait for an event before polling.
    fn listen(self: &Rc<Self>, status: &Status) -> u32 {
        let source = status.source_hub();
        let url = source.filter(|source| source.is_live).map(|source| source.hub.route("events"));
        if self.events.borrow().as_ref().map(|(open, _)| open) != url.as_ref() {
            let opened = url.map(|url| {
                let (relay, close) =
                    abortable(Self::relay_events(Rc::downgrade(self), Download::events(&url)));
                spawn_local(relay.map(drop));
                (url, close)
            });
            self.events.replace(opened).inspect(|(_, close)| close.abort());
        }
        let interval_ms = |source: &potlight_light_client::sync::HubStatus| {
            source.block_seconds.map_or(60e3, |seconds| seconds * 1e3)
        };
        source.map_or(1e3, interval_ms).clamp(1e3, 60e3) as u32
    }

    /// Events are only hints to look again, so they are not parsed, and no length of line can cost memory.
    async fn relay_events(session: Weak<Self>, mut events: Download) {
        while let (Ok(Some(piece)), Some(session)) = (events.next_piece().await, session.upgrade()) {
            let mentions = |word: &[u8]| piece.windows(word.len()).any(|window| window == word);
            if mentions(b"tip") {
                _ = session.wake.unbounded_send(Wake::Poll);
            } else if mentions(b"round") {
                rpc::emit(&Event::Round);
                session.gossip(&Gossip::Round);
            }
            js::sleep(MIN_POLL_GAP_MS).await;
        }
        session.upgrade().inspect(|session| _ = session.events.take());
    }

    fn report(&self, status: &Status) {
        if self.has_ended.get() {
            return;
        }
        // A client that is started over, on another store, must keep the pin that this one reached.
        self.chain.borrow_mut().advance(status);
        let (rules_id, storage_problem) =
            (Some(self.chain.borrow().rules_id), self.storage_problem.borrow().clone());
        if self.is_leader.get() {
            self.gossip(&Gossip::Status(Box::new(status.clone())));
        }
        rpc::emit(&Event::Status(Box::new(Followed {
            rules_id,
            status: status.clone(),
            is_leader: self.is_leader.get(),
            storage_problem,
        })));
    }

    fn is_alone(&self) -> bool {
        self.storage_problem.borrow().is_some()
    }

    fn gossip(&self, gossip: &Gossip) {
        if !self.is_alone() {
            self.tabs.post(&Array::of2(&BUILD.into(), &Uint8Array::from(&encode(gossip)[..])));
        }
    }

    fn tell_leader(&self, gossip: Gossip) {
        if self.is_leader.get() { self.act_on(gossip) } else { self.gossip(&gossip) }
    }

    fn hear(&self, message: &JsValue) {
        let parts = Array::from(message);
        let is_same_build = parts.get(0).as_string().as_deref() == Some(BUILD);
        match is_same_build.then(|| decode(&Uint8Array::new(&parts.get(1)).to_vec())) {
            _ if self.is_alone() => {}
            Some(Ok(gossip)) => self.act_on(gossip),
            _ if self.is_leader.get() => self.act_on(Gossip::Hello),
            _ => _ = self.wake.unbounded_send(Wake::OtherBuild),
        }
    }

    fn act_on(&self, gossip: Gossip) {
        let Ok(client) = self.client() else { return };
        match (gossip, self.is_leader.get()) {
            (Gossip::Round, false) => rpc::emit(&Event::Round),
            (Gossip::Status(status), false) if status.resets == self.chain.borrow().resets => {
                _ = self.wake.unbounded_send(Wake::Follow(status))
            }
            (Gossip::Hello, true) => self.gossip(&Gossip::Status(Box::new(client.status()))),
            (Gossip::Dismiss(number), true) => {
                spawn_local(async move { _ = client.dismiss_incident(number).await })
            }
            (gossip @ (Gossip::PollNow | Gossip::Damaged), true) => {
                if matches!(gossip, Gossip::Damaged) {
                    client.mark_damaged();
                }
                client.end_back_off();
                _ = self.wake.unbounded_send(Wake::Poll);
            }
            _ => {}
        }
    }
}

/// The next wake, skipping to the newest if several wait.
async fn latest(wakes: &mut mpsc::UnboundedReceiver<Wake>) -> Wake {
    let mut wake = wakes.next().await.unwrap_or(Wake::Poll);
    while let Some(Some(newer)) = wakes.next().now_or_never() {
        wake = newer;
    }
    wake
}
