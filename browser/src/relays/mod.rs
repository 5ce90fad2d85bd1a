//! ANP2 relays, read and written in a worker of their own, so that none can slow the chain's verdict or the page.

mod reader;
mod sender;
mod worker;

use potlight_crypto::{Hash, PublicKey};
use potlight_interop::anp2::{self, Comment, Event, Interest, Profile, Unsent, Vote};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
pub use worker::serve;

use crate::rpc::{self, Parcel, Remote};

#[derive(Serialize, Deserialize)]
enum Command {
    Use(Vec<String>),
    Watch(Option<Interest>),
    View(Interest),
    Profiles(Vec<PublicKey>, Vec<(PublicKey, String)>),
    Replies(Vec<PublicKey>),
    Overview,
    NextTime(PublicKey),
    Publish(Event),
    Retry(Hash),
    Discard(Hash),
}

/// How reading from one relay has gone.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reach {
    /// Its address.
    pub relay: String,
    /// Whether it has been asked to the end once, with or without success.
    pub was_asked: bool,
    /// Why the last attempt failed, if it did.
    pub problem: Option<String>,
    /// Whether it has sent an event that does not verify.
    pub has_forged: bool,
    /// Whether it has more than is read from one relay.
    pub is_cut_short: bool,
}

/// What the relays have on the watched [`Interest`]. The lists that it is not about are empty.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct View {
    /// In reading order.
    pub comments: Vec<Comment>,
    /// The votes that stand.
    pub votes: Vec<Vote>,
    /// Encrypted, oldest first.
    pub messages: Vec<Event>,
    /// The user's own events among these that have yet to reach every relay.
    pub unsent: Vec<Unsent>,
    /// Each relay.
    pub reach: Vec<Reach>,
}

type Reply = Result<serde_bytes::ByteBuf, String>;

/// The running worker.
pub struct Relays(Remote);

impl Relays {
    /// Starts it. It contacts nothing before [`Self::use_relays`]. `changed` hears when an answer may differ.
    pub fn start(changed: impl Fn() + 'static) -> Self {
        Self(Remote::spawn("relays_loader.js", move |_| changed()))
    }

    async fn ask<T: DeserializeOwned>(&self, command: Command) -> Result<T, String> {
        rpc::decode(&self.0.call(Parcel::of(&command)).await?.read::<Reply>()??)
    }

    /// Uses these relays from now on, and forgets all that was read. Each address ends in `/`.
    pub fn use_relays(&self, addresses: Vec<String>) {
        drop(self.0.call(Parcel::of(&Command::Use(addresses))));
    }

    /// Follows one interest live, in place of the one before.
    pub fn watch(&self, interest: Option<Interest>) {
        drop(self.0.call(Parcel::of(&Command::Watch(interest))));
    }

    /// What is known of `interest`, which is nothing unless it is the watched one.
    pub async fn view(&self, interest: Interest) -> Result<View, String> {
        self.ask(Command::View(interest)).await
    }

    /// The profiles of `keys`, which are looked up from now on. The `known` names go to no relay.
    pub async fn profiles(
        &self,
        keys: Vec<PublicKey>,
        known: Vec<(PublicKey, String)>,
    ) -> Result<Vec<Profile>, String> {
        self.ask(Command::Profiles(keys, known)).await
    }

    /// The last week's replies to `keys`, newest first, which are looked for from now on.
    pub async fn replies(&self, keys: Vec<PublicKey>) -> Result<Vec<anp2::Reply>, String> {
        self.ask(Command::Replies(keys)).await
    }

    /// Each relay's state, and everything that is unsent.
    pub async fn overview(&self) -> Result<View, String> {
        self.ask(Command::Overview).await
    }

    /// The Unix time to give `author`'s next event.
    pub async fn next_time(&self, author: PublicKey) -> Result<u64, String> {
        self.ask(Command::NextTime(author)).await
    }

    /// Stores a signed event, and starts sending it.
    pub async fn publish(&self, event: Event) -> Result<(), String> {
        self.ask(Command::Publish(event)).await
    }

    /// Offers an unsent event again now, even where it was refused.
    pub async fn retry(&self, id: Hash) -> Result<(), String> {
        self.ask(Command::Retry(id)).await
    }

    /// Stops sending an event, and deletes it here.
    pub async fn discard(&self, id: Hash) -> Result<(), String> {
        self.ask(Command::Discard(id)).await
    }
}
