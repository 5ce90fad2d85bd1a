//! Following one chain. Of all the tabs that do, the holder of a lock talks to the hubs and writes the
//! history; the others read what it wrote, and one takes over when it closes or is frozen.

use std::{
    cell::{Cell, RefCell},
    convert::Infallible,
    pin::pin,
    rc::{Rc, Weak},
};

use futures::{
    FutureExt, StreamExt,
    channel::mpsc,
    future::{AbortHandle, Either, LocalBoxFuture, abortable, pending, select},
    stream::FuturesUnordered,
};
use potlight_light_client::{
    history::{MemoryStore, Store, StoreError},
    sync::{Client, Host, Leaping, Parts, PinnedChain, Status},
    views::AnyQuery,
};
use wasm_bindgen_futures::spawn_local;

use super::{
    EngineError, Event, Followed,
    gossip::{Extent, Gossip, Tabs},
    hints::{Hint, Hints},
    later,
    lease::Lease,
    watchdog::Watchdog,
};
use crate::{
    cache::IdbStore,
    http::EngineFetch,
    idb::DbError,
    js,
    locks::{self, Lock},
    pool::WorkerPool,
    rpc,
};

/// An evicted database fails once and opens again empty. One that keeps failing is given up.
const STORAGE_ATTEMPTS: u32 = 3;
/// However fast a hub sends events, it is not asked more often than this.
const MIN_POLL_GAP_MS: u32 = 100;
/// How soon the replay from genesis begins, which leaves the first screen time to be drawn.
const AUDIT_GAP_MS: u32 = 1000;
const OTHER_BUILD: &str =
    "Another tab runs a different version of Potlight. Reload both to share the stored history again.";
const NO_LOCKS: &str =
    "This page was not loaded over https, so its tabs cannot take turns at the stored history.";

/// What wakes the session's loop.
enum Wake {
    Poll,
    Follow(Box<Status>),
    OtherBuild,
}

pub(super) struct Session {
    chain: RefCell<PinnedChain>,
    leaping: Leaping,
    pool: WorkerPool,
    client: RefCell<Option<Rc<Client>>>,
    tabs: Tabs,
    watchdog: Rc<Watchdog>,
    /// Held while this tab leads on the store that tabs share.
    lease: RefCell<Option<Rc<Lease>>>,
    wake: mpsc::UnboundedSender<Wake>,
    is_leader: Cell<bool>,
    has_ended: Cell<bool>,
    storage_problem: RefCell<Option<String>>,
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

    fn pause(&self) -> LocalBoxFuture<'_, ()> {
        js::sleep(1000).boxed_local()
    }
}

impl Session {
    pub(super) fn start(
        chain: PinnedChain,
        leaping: Leaping,
        pool: WorkerPool,
        memory: Rc<MemoryStore>,
        watchdog: Rc<Watchdog>,
    ) -> (Rc<Self>, AbortHandle) {
        let (wake, wakes) = mpsc::unbounded();
        let session = Rc::new_cyclic(|session: &Weak<Self>| {
            let session = session.clone();
            let heard = move |message| _ = session.upgrade().map(|session| session.hear(message));
            Self {
                tabs: Tabs::join(&shared_name(&chain), heard),
                watchdog,
                lease: RefCell::default(),
                chain: RefCell::new(chain),
                leaping,
                pool,
                wake,
                client: RefCell::default(),
                is_leader: Cell::default(),
                has_ended: Cell::default(),
                storage_problem: RefCell::default(),
            }
        });
        let (run, abort) = abortable(session.clone().run(wakes, memory));
        spawn_local(run.map(drop));
        (session, abort)
    }

    pub(super) fn end(&self) {
        self.has_ended.set(true);
    }

    pub(super) fn client(&self) -> Result<Rc<Client>, EngineError> {
        self.client.borrow().clone().ok_or(EngineError::NotReady)
    }

    pub(super) async fn answer(&self, query: AnyQuery) -> Result<Vec<u8>, EngineError> {
        let answer = later::answerer(&query).await?;
        // The page acts on a leader's answers: from a stale one, its outbox would store rollbacks that never were.
        let lease = self.lease.borrow().clone();
        if let Some(lease) = lease
            && lease.has_ended().await == Ok(true)
        {
            return Err(EngineError::NotReady);
        }
        let client = self.client()?;
        let answer = answer(&client, query).await;
        if answer.is_err() {
            self.report_damage(&client, Extent::of(&client.status()));
        }
        Ok(answer?)
    }

    async fn run(self: Rc<Self>, mut wakes: mpsc::UnboundedReceiver<Wake>, memory: Rc<MemoryStore>) {
        let mut attempts = 0;
        let problem = loop {
            let store = match IdbStore::open().await {
                Ok(store) => Rc::new(store),
                Err(error) => break error.to_string(),
            };
            let ended = match self.follow(store.clone(), &mut wakes).await {
                Ok(Ok(lock)) => self.lead_others(lock, store, &mut wakes).await,
                Ok(Err(problem)) => break problem.into(),
                Err(error) => Err(error),
            };
            attempts += u32::from(ended.is_err());
            match ended {
                Ok(()) => self.watchdog.lost_lead(),
                Err(StoreError::Full) => break DbError::Full.to_string(),
                Err(error) if attempts == STORAGE_ATTEMPTS => break error.to_string(),
                Err(_) => {}
            }
        };
        self.lease.take();
        self.storage_problem.replace(Some(problem));
        let Err(error) = self.lead(memory, &mut wakes).await;
        rpc::emit(&Event::Failed(error.to_string()));
    }

    /// Follows another tab until it is this one's turn to lead, or gives the reason why they cannot share a store.
    async fn follow(
        self: &Rc<Self>,
        store: Rc<dyn Store>,
        wakes: &mut mpsc::UnboundedReceiver<Wake>,
    ) -> Result<Result<Lock, &'static str>, StoreError> {
        let (client, name) = (self.new_client(store, false), shared_name(&self.chain.borrow()));
        self.lease.take();
        self.gossip(&Gossip::Hello);
        let following = async {
            loop {
                match latest(wakes).await {
                    Wake::Follow(status) => {
                        let extent = Extent::of(&status);
                        client.follow(*status).await?;
                        self.report_damage(&client, extent);
                    }
                    Wake::OtherBuild => return Ok(Err(OTHER_BUILD)),
                    Wake::Poll => {}
                }
            }
        };
        let taking_over = async {
            self.watchdog.until_silent(|| self.gossip(&Gossip::Ping)).await;
            locks::steal(&name).await
        };
        let turn = async { Ok(first(locks::acquire(&name), taking_over).await.ok_or(NO_LOCKS)) };
        first(turn, following).await
    }

    /// Leads on the store that tabs share, until another takes over.
    async fn lead_others(
        self: &Rc<Self>,
        lock: Lock,
        store: Rc<IdbStore>,
        wakes: &mut mpsc::UnboundedReceiver<Wake>,
    ) -> Result<(), StoreError> {
        let rules_id = self.chain.borrow().rules_id;
        let leading = async {
            self.gossip(&Gossip::Alive);
            let (lease, renewals) = Lease::begin(store.clone(), rules_id).await?;
            self.lease.replace(Some(lease.clone()));
            let catch_up = || _ = self.client().map(|client| self.report(&client.status()));
            let syncing = self.lead(store.clone(), wakes).map(|ended| ended.map(|never| match never {}));
            first(lease.keep(renewals, catch_up), syncing).await
        };
        let ended = first(lock.lost().map(Ok), leading).await;
        self.pool.rest();
        // A refused write can be the first sign of a take-over.
        if ended.is_err() && store.is_superseded().await == Ok(true) { Ok(()) } else { ended }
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
        first(self.keep_syncing(&client, wakes), self.keep_auditing(&client)).await
    }

    async fn keep_auditing(&self, client: &Client) -> Result<Infallible, StoreError> {
        loop {
            js::sleep(AUDIT_GAP_MS).await;
            if client.needs_audit()
                && !later::IS_AUDIT_HELD.get()
                && let Ok(later) = later::load().await
            {
                (later.audit)(client).await?;
            }
        }
    }

    /// Asks the hubs for ever. Losing the lead drops this future, wherever it has got to.
    async fn keep_syncing(
        self: &Rc<Self>,
        client: &Client,
        wakes: &mut mpsc::UnboundedReceiver<Wake>,
    ) -> Result<Infallible, StoreError> {
        let (hints, mut polls) = (self.hints(), FuturesUnordered::from_iter([client.poll()]));
        // The next poll does not wait for the last, so that a slow hub delays no other.
        loop {
            let wait_ms = if client.is_damaged() { 0 } else { hints.listen(&client.status()) };
            let is_due = js::sleep(MIN_POLL_GAP_MS).then(|()| js::within(wait_ms, latest(wakes)));
            let ended = async {
                let Some(polled) = polls.next().await else { return pending().await };
                Some(polled)
            };
            match first(ended, is_due.map(|_| None)).await {
                Some(polled) => polled?,
                None => polls.push(client.poll()),
            }
            if polls.is_empty() && !client.is_auditing() {
                self.pool.rest();
            }
        }
    }

    fn new_client(self: &Rc<Self>, store: Rc<dyn Store>, is_leader: bool) -> Rc<Client> {
        let (network, pool, host) =
            (Rc::new(EngineFetch), Rc::new(self.pool.clone()), Rc::new(Reporter(Rc::downgrade(self))));
        let client = Client::new(&self.chain.borrow(), Parts { network, store, pool, host });
        let client = Rc::new(client.leaping(self.leaping));
        self.client.replace(Some(client.clone()));
        self.is_leader.set(is_leader);
        client
    }

    fn hints(self: &Rc<Self>) -> Hints {
        let session = self.clone();
        Hints::new(move |hint| match hint {
            Hint::Tip => _ = session.wake.unbounded_send(Wake::Poll),
            Hint::Round => {
                rpc::emit(&Event::Round);
                session.gossip(&Gossip::Round);
            }
        })
    }

    fn report(&self, status: &Status) {
        if self.has_ended.get() || self.lease.borrow().as_ref().is_some_and(|lease| !lease.permits_report()) {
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

    fn report_damage(&self, client: &Client, extent: Option<Extent>) {
        if let Some(extent) = extent.filter(|_| client.is_damaged()) {
            self.tell_leader(Gossip::Damaged(extent));
        }
    }

    fn is_alone(&self) -> bool {
        self.storage_problem.borrow().is_some()
    }

    fn gossip(&self, gossip: &Gossip) {
        if !self.is_alone() {
            self.tabs.post(gossip);
        }
    }

    pub(super) fn tell_leader(&self, gossip: Gossip) {
        if self.is_leader.get() { self.act_on(gossip) } else { self.gossip(&gossip) }
    }

    fn hear(&self, gossip: Option<Gossip>) {
        match gossip {
            _ if self.is_alone() => {}
            Some(gossip) => self.act_on(gossip),
            None if self.is_leader.get() => self.tabs.answer_other_build(),
            None => _ = self.wake.unbounded_send(Wake::OtherBuild),
        }
    }

    fn act_on(&self, gossip: Gossip) {
        let Ok(client) = self.client() else { return };
        if matches!(gossip, Gossip::Alive | Gossip::Status(_)) {
            self.watchdog.heard_leader();
        }
        match (gossip, self.is_leader.get()) {
            (Gossip::Round, false) => rpc::emit(&Event::Round),
            (Gossip::Status(status), false) if status.resets == self.chain.borrow().resets => {
                _ = self.wake.unbounded_send(Wake::Follow(status))
            }
            (Gossip::Hello, true) => self.report(&client.status()),
            (Gossip::Ping, true) => self.gossip(&Gossip::Alive),
            (Gossip::Dismiss(number), true) => {
                spawn_local(async move { _ = client.dismiss_incident(number).await })
            }
            (Gossip::RequestAudit, true) => spawn_local(async move { _ = client.request_audit().await }),
            (Gossip::LeapAgain, true) => {
                client.leap_again();
                self.act_on(Gossip::PollNow);
            }
            // A tab that is behind misses the records that a rebuild, a rollback or an audit has deleted since.
            (Gossip::Damaged(extent), true) if Extent::of(&client.status()).as_ref() == Some(&extent) => {
                client.mark_damaged();
                self.act_on(Gossip::PollNow);
            }
            (Gossip::PollNow, true) => {
                client.end_back_off();
                _ = self.wake.unbounded_send(Wake::Poll);
            }
            _ => {}
        }
    }
}

/// The name of the chain's lock, and of its channel.
fn shared_name(chain: &PinnedChain) -> String {
    format!("potlight-sync/{}", chain.rules_id)
}

/// The result of whichever ends first. The other is dropped.
async fn first<T>(one: impl Future<Output = T>, other: impl Future<Output = T>) -> T {
    let (Either::Left((result, _)) | Either::Right((result, _))) = select(pin!(one), pin!(other)).await;
    result
}

/// The next wake, skipping to the newest if several wait.
async fn latest(wakes: &mut mpsc::UnboundedReceiver<Wake>) -> Wake {
    let mut wake = wakes.next().await.unwrap_or(Wake::Poll);
    while let Some(Some(newer)) = wakes.next().now_or_never() {
        wake = newer;
    }
    wake
}
