//! Reads one interest from one relay, by asking and by listening.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
    rc::Rc,
};

use futures::{StreamExt, channel::mpsc, future::join};
use potlight_crypto::Hash;
use potlight_interop::anp2::{Board, Event, EventLines, Filter, Interest, NOT_A_RELAY, Page, Search, kind};
use potlight_light_client::stream::ByteSource;

use super::Reach;
use crate::{
    http::{self, Download},
    js, locks, rpc,
};

const MAX_PAGE_BYTES: usize = 32 << 20;
/// What one relay may add to one view. Each has its own allowance, so none can crowd out another.
const MAX_KEPT_BYTES: usize = 8 << 20;
/// An event counts as at least this much, which also bounds the signatures that are checked.
const MIN_EVENT_BYTES: usize = 800;
const MAX_REQUESTS: usize = 50;
const DIRECTORY_REQUESTS: usize = 10;
const POLL_MS: u32 = 4000;
const POLL_WHILE_STREAMING_MS: u32 = 60_000;
/// Lets a busy stream's events gather, so that the page is not redrawn for each.
const STREAM_PAUSE_MS: u32 = 100;

/// What the readers of one interest have found.
#[derive(Default)]
pub(super) struct Found {
    pub(super) board: Board,
    /// Events whose revokes no reader has asked for yet. They are not shown until one has.
    pub(super) unsettled: BTreeSet<Hash>,
}

pub(super) type Shared = Rc<RefCell<Found>>;

/// The pause after a number of failures in a row: 2 seconds, doubling to about a minute.
pub(super) fn back_off_ms(failures: u32) -> u32 {
    1000 << failures.clamp(1, 6)
}

/// Waits for the one request, or the one stream, that all tabs together may have at a relay's host. Browsers allow
/// six connections to a host, and if that is also the hub's, a stalling relay must not take them all.
pub(super) async fn turn(connection: &str, relay: &str) -> Option<locks::Lock> {
    locks::acquire(&format!("potlight-relay {connection} {}", relay.split('/').nth(2).unwrap_or(relay))).await
}

async fn get(relay: &str, path: &str) -> Result<Vec<u8>, String> {
    let _turn = turn("request", relay).await;
    http::get_bytes(&format!("{relay}{path}"), MAX_PAGE_BYTES).await
}

pub(super) async fn get_page(relay: &str, filter: &Filter, limit: usize) -> Result<Page, String> {
    Page::parse(&get(relay, &filter.path(limit)).await?).ok_or(NOT_A_RELAY.into())
}

pub(super) struct Reader {
    interest: Interest,
    found: Shared,
    pub(super) reach: RefCell<Reach>,
    /// On all else, and on revokes, which a flood of comments must not keep out.
    spent_bytes: [Cell<usize>; 2],
    is_streaming: Cell<bool>,
}

impl Reader {
    pub(super) fn new(relay: &str, interest: Interest, found: Shared) -> Self {
        let reach = RefCell::new(Reach { relay: relay.into(), ..Reach::default() });
        Self { interest, found, reach, spent_bytes: Default::default(), is_streaming: Cell::new(false) }
    }

    fn relay(&self) -> String {
        self.reach.borrow().relay.clone()
    }

    /// Keeps `event` if it is wanted, new and sound, and says whether anything has changed.
    pub(super) fn offer(&self, event: &Event) -> bool {
        let (board, mut reach) = (&mut self.found.borrow_mut().board, self.reach.borrow_mut());
        if board.get(&event.id).is_some() || !self.interest.wants(event, board) {
            return false;
        }
        let allowance = &self.spent_bytes[usize::from(event.kind == kind::REVOKE)];
        let spent = allowance.get() + event.canonical_bytes().len().max(MIN_EVENT_BYTES);
        if spent > MAX_KEPT_BYTES {
            return !std::mem::replace(&mut reach.is_cut_short, true);
        }
        allowance.set(spent);
        match event.clone().verify() {
            Ok(verified) => board.insert(verified),
            Err(_) => reach.has_forged = true,
        }
        true
    }

    /// Adds the id of each event on the board that this relay has to `served`.
    async fn read_all(&self, served: &mut BTreeSet<Hash>) -> Result<(), String> {
        let max_requests =
            if self.interest == Interest::Directory { DIRECTORY_REQUESTS } else { MAX_REQUESTS };
        for step in 0..Interest::STEPS {
            let filters = self.interest.filters(step, &self.found.borrow().board);
            for mut search in filters.into_iter().map(|filter| Search::new(filter, max_requests)) {
                while let Some(path) = search.path() {
                    for event in search.answered(get(&self.relay(), &path).await)? {
                        let is_new = self.offer(&event);
                        let found = &mut *self.found.borrow_mut();
                        if found.board.get(&event.id).is_some() {
                            found.unsettled.extend(is_new.then_some(event.id));
                            served.insert(event.id);
                        }
                    }
                }
                self.reach.borrow_mut().is_cut_short |= !search.is_complete();
            }
        }
        Ok(())
    }

    /// Asks again and again: after `rest_ms`, or at once when woken.
    async fn poll(&self, rest_ms: impl Fn() -> u32, mut wakes: mpsc::Receiver<()>) {
        let mut failures = 0;
        loop {
            let (started, mut served) = (js::now_ms(), BTreeSet::new());
            let problem = self.read_all(&mut served).await.err();
            self.found.borrow_mut().unsettled.retain(|id| !served.contains(id));
            failures = if problem.is_some() { failures + 1 } else { 0 };
            self.reach.replace_with(|reach| Reach { was_asked: true, problem, ..reach.clone() });
            rpc::emit(&());
            if failures > 0 {
                js::sleep(back_off_ms(failures)).await;
            } else {
                // A relay with much to read is asked less often.
                let busy_ms = (js::now_ms() - started).clamp(0, 60_000) as u32;
                js::within(rest_ms().max(5 * busy_ms), wakes.next()).await;
            }
        }
    }

    pub(super) async fn poll_every(&self, rest_ms: u32) {
        let (_never_sent, wakes) = mpsc::channel(0);
        self.poll(|| rest_ms, wakes).await;
    }

    /// Polls and listens. `overhear` is given every streamed event too, and says whether it changed anything.
    pub(super) async fn follow(&self, overhear: impl Fn(&Event) -> bool) {
        let (mut wake, wakes) = mpsc::channel(0);
        let listen = async {
            // Whoever waits for it polls meanwhile.
            let _turn = turn("stream", &self.relay()).await;
            let mut failures = 0;
            loop {
                let started = js::now_ms();
                // A stream replays nothing, so what came before it, or after it broke, must be asked for.
                self.listen(|| _ = wake.try_send(()), &overhear).await;
                if self.is_streaming.replace(false) {
                    _ = wake.try_send(());
                }
                failures = if js::now_ms() - started > 60_000 { 1 } else { failures + 1 };
                js::sleep(back_off_ms(failures)).await;
            }
        };
        let rest_ms = || if self.is_streaming.get() { POLL_WHILE_STREAMING_MS } else { POLL_MS };
        join(self.poll(rest_ms, wakes), listen).await;
    }

    async fn listen(&self, mut opened: impl FnMut(), overhear: impl Fn(&Event) -> bool) -> Option<()> {
        // Not narrowed by topic, which other clients' replies and revokes lack.
        let (mut stream, mut lines) =
            (Download::events(&format!("{}stream", self.relay())), EventLines::default());
        loop {
            let piece = stream.next_piece().await.ok()??;
            if !self.is_streaming.replace(true) {
                opened();
            }
            if lines.push(&piece)?.iter().filter(|event| self.offer(event) | overhear(event)).count() > 0 {
                rpc::emit(&());
            }
            js::sleep(STREAM_PAUSE_MS).await;
        }
    }
}
