//! Notices a leader that the browser has frozen, which keeps its lock.

use std::cell::Cell;

use crate::js;

const PING_MS: u32 = 1000;
/// Pings are counted, not seconds, so that time in which this tab was itself busy or frozen is not held against the
/// leader. The leader answers on a message, which unlike a timer is not slowed down in a hidden tab.
const PINGS_UNANSWERED: u32 = 5;

#[derive(Default)]
pub(super) struct Watchdog {
    is_visible: Cell<bool>,
    unanswered: Cell<u32>,
    /// How often this tab has had the lead taken from it since it came into view.
    losses: Cell<u32>,
}

impl Watchdog {
    pub(super) fn set_visible(&self, is_visible: bool) {
        self.is_visible.set(is_visible);
        self.unanswered.set(0);
        self.losses.set(0);
    }

    pub(super) fn heard_leader(&self) {
        self.unanswered.set(0);
    }

    pub(super) fn lost_lead(&self) {
        self.losses.update(|losses| losses + 1);
    }

    /// Pings the leader while this tab is visible, and ends when it should take over.
    pub(super) async fn until_silent(&self, ping: impl Fn()) {
        self.unanswered.set(0);
        // A visible tab is never frozen. If it keeps losing the lead, then the leaders are only busy, so each
        // waits longer until one can finish.
        while self.unanswered.get() < PINGS_UNANSWERED << self.losses.get().saturating_sub(1).min(8) {
            if self.is_visible.get() {
                self.unanswered.update(|pings| pings + 1);
                ping();
            }
            js::sleep(PING_MS).await;
        }
    }
}
