//! The worker's side: which readers and senders are running.

use std::{cell::RefCell, rc::Rc};

use futures::{
    FutureExt,
    channel::mpsc,
    future::{LocalBoxFuture, RemoteHandle},
};
use potlight_crypto::PublicKey;
use potlight_interop::anp2::{self, Delivery, Event, Interest, Unsent};
use wasm_bindgen_futures::spawn_local;

use super::{
    Command, Reply, View,
    reader::{Found, Reader, Shared},
    sender,
};
use crate::{
    idb::DbError,
    js,
    rpc::{self, Parcel, encode},
};

const DIRECTORY_REST_MS: u32 = 600_000;
const PROFILES_REST_MS: u32 = 30_000;
const REPLIES_REST_MS: u32 = 30_000;
const REPLIES_SECONDS: u64 = 7 * 86_400;
/// A page draws its keys in several goes, which need only one request.
const PROFILES_DELAY_MS: u32 = 100;

/// Runs `work` until the handle is dropped.
fn spawn(work: impl Future<Output = ()> + 'static) -> RemoteHandle<()> {
    let (work, handle) = work.remote_handle();
    spawn_local(work);
    handle
}

fn unix_time() -> u64 {
    js::now_ms().max(0) as u64 / 1000
}

/// One interest, being read from every relay.
struct Reading {
    interest: Interest,
    found: Shared,
    readers: Vec<(Rc<Reader>, RemoteHandle<()>)>,
}

impl Reading {
    fn start(
        relays: &[String],
        interest: Interest,
        found: Shared,
        read: fn(Rc<Reader>) -> LocalBoxFuture<'static, ()>,
    ) -> Self {
        let readers = relays.iter().map(|relay| Rc::new(Reader::new(relay, interest.clone(), found.clone())));
        let readers = readers.map(|reader| (reader.clone(), spawn(read(reader)))).collect();
        Self { interest, found, readers }
    }

    /// Shows the user's own event before any relay does.
    fn add_own(&self, event: &Event) {
        let board = &mut self.found.borrow_mut().board;
        if let Some(Ok(verified)) = self.interest.wants(event, board).then(|| event.clone().verify()) {
            board.insert(verified);
        }
    }

    fn view(&self, unsent: Vec<Unsent>) -> View {
        let reach = self.readers.iter().map(|(reader, _)| reader.reach.borrow().clone()).collect();
        View { unsent, reach, ..View::default() }
    }
}

#[derive(Default)]
struct State {
    relays: Vec<String>,
    senders: Vec<(mpsc::Sender<()>, RemoteHandle<()>)>,
    /// Shared by the directory and the profiles.
    names: Shared,
    directory: Option<Reading>,
    profiles: Option<Reading>,
    replies: Option<Reading>,
    watched: Option<Reading>,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

impl State {
    fn use_relays(&mut self, relays: Vec<String>) {
        let watched = self.watched.take().map(|watched| watched.interest);
        let start_sender = |relay: &String| {
            let (wake, wakes) = mpsc::channel(0);
            (wake, spawn(sender::keep_sending(relay.clone(), relays.clone(), wakes)))
        };
        *self = Self { senders: relays.iter().map(start_sender).collect(), ..Self::default() };
        self.directory = Some(Reading::start(&relays, Interest::Directory, self.names.clone(), |reader| {
            async move { reader.poll_every(DIRECTORY_REST_MS).await }.boxed_local()
        }));
        self.relays = relays;
        self.watch(watched);
        rpc::emit(&());
    }

    fn watch(&mut self, interest: Option<Interest>) {
        let follow = |reader: Rc<Reader>| {
            let relay = reader.reach.borrow().relay.clone();
            let overhear = move |event: &Event| STATE.with_borrow(|state| state.overhear(&relay, event));
            async move { reader.follow(overhear).await }.boxed_local()
        };
        self.watched =
            interest.map(|interest| Reading::start(&self.relays, interest, Shared::default(), follow));
    }

    /// Lets a relay's stream bring new profiles and replies too.
    fn overhear(&self, relay: &str, event: &Event) -> bool {
        let mut readers = self.directory.iter().chain(&self.replies).flat_map(|reading| &reading.readers);
        readers.any(|(reader, _)| reader.reach.borrow().relay == relay && reader.offer(event))
    }

    fn look_up(&mut self, interest: Interest) {
        if self.profiles.as_ref().is_none_or(|profiles| profiles.interest != interest) {
            self.profiles = Some(Reading::start(&self.relays, interest, self.names.clone(), |reader| {
                js::sleep(PROFILES_DELAY_MS)
                    .then(|()| async move { reader.poll_every(PROFILES_REST_MS).await })
                    .boxed_local()
            }));
        }
    }

    fn replies_to(&mut self, keys: Vec<PublicKey>) -> Vec<anp2::Reply> {
        self.replies
            .take_if(|reading| !matches!(&reading.interest, Interest::Replies(asked, _) if *asked == keys));
        if keys.is_empty() {
            return Vec::new();
        }
        let reading = self.replies.get_or_insert_with(|| {
            let interest = Interest::Replies(keys.clone(), unix_time().saturating_sub(REPLIES_SECONDS));
            Reading::start(&self.relays, interest, Shared::default(), |reader| {
                async move { reader.poll_every(REPLIES_REST_MS).await }.boxed_local()
            })
        });
        let Found { board, unsettled } = &*reading.found.borrow();
        board.replies_to(&keys).into_iter().filter(|reply| !unsettled.contains(&reply.id)).collect()
    }

    fn readings(&self) -> impl Iterator<Item = &Reading> {
        self.directory.iter().chain(&self.watched)
    }

    fn view(&self, interest: &Interest, mut unsent: Vec<Unsent>) -> View {
        let Some(watched) = self.watched.as_ref().filter(|watched| watched.interest == *interest) else {
            return View::default();
        };
        unsent.iter().for_each(|unsent| watched.add_own(&unsent.event));
        let Found { board, unsettled } = &*watched.found.borrow();
        unsent.retain(|unsent| board.get(&unsent.event.id).is_some());
        let votes = if let Interest::Votes(key) = interest { board.votes_on(key) } else { Vec::new() };
        let (mut comments, mut messages) = (board.thread(), board.messages());
        comments.retain(|comment| !unsettled.contains(&comment.id));
        messages.retain(|message| !unsettled.contains(&message.id));
        View { comments, votes, messages, ..watched.view(unsent) }
    }

    fn wake_senders(&mut self) {
        self.senders.iter_mut().for_each(|(wake, _)| _ = wake.try_send(()));
    }
}

async fn handle(command: Command) -> Result<Vec<u8>, DbError> {
    match command {
        Command::Use(relays) => STATE.with_borrow_mut(|state| state.use_relays(relays)),
        Command::Watch(interest) => STATE.with_borrow_mut(|state| state.watch(interest)),
        Command::View(interest) => {
            // Reading goes on where storage is blocked.
            let unsent = sender::load().await.unwrap_or_default();
            return Ok(encode(&STATE.with_borrow(|state| state.view(&interest, unsent))));
        }
        Command::Overview => {
            let unsent = sender::load().await.unwrap_or_default();
            let view = |state: &State| state.directory.as_ref().map(|directory| directory.view(unsent));
            return Ok(encode(&STATE.with_borrow(view).unwrap_or_default()));
        }
        Command::Profiles(keys, known) => {
            let profiles = STATE.with_borrow(|state| state.names.borrow().board.profiles(&keys, &known));
            STATE.with_borrow_mut(|state| state.look_up(Interest::Profiles(keys)));
            return Ok(encode(&profiles));
        }
        Command::Replies(keys) => return Ok(encode(&STATE.with_borrow_mut(|state| state.replies_to(keys)))),
        Command::NextTime(author) => {
            let after = |time, reading: &Reading| reading.found.borrow().board.time_after(&author, time);
            return Ok(encode(&STATE.with_borrow(|state| state.readings().fold(unix_time(), after))));
        }
        Command::Publish(event) => {
            sender::update(event.id, |_| Some(Unsent::new(event.clone()))).await?;
            STATE.with_borrow(|state| state.readings().for_each(|reading| reading.add_own(&event)));
            STATE.with_borrow_mut(State::wake_senders);
        }
        Command::Retry(id) => {
            let forget_refusals = |mut unsent: Unsent| {
                unsent.deliveries.retain(|_, delivery| *delivery == Delivery::Served);
                unsent
            };
            sender::update(id, |stored| stored.map(forget_refusals)).await?;
            STATE.with_borrow_mut(State::wake_senders);
        }
        Command::Discard(id) => {
            let mut is_public = true;
            sender::update(id, |stored| {
                stored.and_then(|unsent| {
                    is_public = unsent.is_public();
                    None
                })
            })
            .await?;
            if !is_public {
                STATE.with_borrow(|state| {
                    state.readings().for_each(|reading| reading.found.borrow_mut().board.remove(&id))
                });
            }
        }
    }
    Ok(Vec::new())
}

/// Runs the relays worker.
pub fn serve() {
    rpc::serve(|parcel| async move {
        let reply: Reply = match parcel.read() {
            Ok(command) => handle(command).await.map(Into::into).map_err(|error| error.to_string()),
            Err(reason) => Err(reason),
        };
        Parcel::of(&reply)
    });
}
