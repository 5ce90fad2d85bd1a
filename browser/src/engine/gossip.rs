//! What the tabs that follow one chain tell each other.

use std::cell::Cell;

use js_sys::{Array, Uint8Array};
use potlight_light_client::{BlockRef, sync::Status};
use serde::{Deserialize, Serialize};
use wasm_bindgen::JsValue;

use crate::{
    BUILD,
    channel::Channel,
    js,
    rpc::{decode, encode},
};

const OTHER_BUILD_GAP_MS: i64 = 500;

#[derive(Serialize, Deserialize)]
pub(super) enum Gossip {
    /// Asks the leader for its status.
    Hello,
    Status(Box<Status>),
    /// Asks the leader for a sign of life.
    Ping,
    Alive,
    Round,
    PollNow,
    /// This history is damaged.
    Damaged(Extent),
    Dismiss(u64),
    RequestAudit,
    LeapAgain,
}

/// Where a stored history begins and ends.
#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct Extent {
    base_height: Option<u64>,
    tip: BlockRef,
}

impl Extent {
    pub(super) fn of(status: &Status) -> Option<Self> {
        let base_height = status.certification.base.as_ref().map(|base| base.statement.height);
        Some(Self { base_height, tip: status.chain.as_ref()?.tip })
    }
}

pub(super) struct Tabs {
    channel: Channel,
    answered_other_build_at: Cell<i64>,
}

impl Tabs {
    /// `heard` is given `None` for a message from another build.
    pub(super) fn join(name: &str, heard: impl Fn(Option<Gossip>) + 'static) -> Self {
        let channel = Channel::open(name, move |message| heard(read(&message)));
        Self { channel, answered_other_build_at: Cell::new(0) }
    }

    pub(super) fn post(&self, gossip: &Gossip) {
        self.channel.post(&Array::of2(&BUILD.into(), &Uint8Array::from(&encode(gossip)[..])));
    }

    /// Lets a tab of another build know that this one leads. Not every time, since that tab may answer in kind.
    pub(super) fn answer_other_build(&self) {
        let now = js::now_ms();
        if (now - self.answered_other_build_at.get()).abs() >= OTHER_BUILD_GAP_MS {
            self.answered_other_build_at.set(now);
            self.post(&Gossip::Alive);
        }
    }
}

fn read(message: &JsValue) -> Option<Gossip> {
    let parts = Array::from(message);
    (parts.get(0) == BUILD).then(|| decode(&Uint8Array::new(&parts.get(1)).to_vec()).ok())?
}
