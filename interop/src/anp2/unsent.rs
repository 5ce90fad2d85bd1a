//! A signed event on its way to the relays. It is stored before it is sent, and kept until one of them serves it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Event;

const VERSION: u32 = 1;

/// What came of offering an event to one relay.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Delivery {
    /// It took the event, and gave it back when asked.
    Served,
    /// It will not take it, for this reason of its own.
    Refused(String),
    /// It may work later.
    Failed(String),
}

/// An event, and where it has been offered.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unsent {
    version: u32,
    /// The event. A direct message is encrypted already.
    pub event: Event,
    /// By the relay's address.
    pub deliveries: BTreeMap<String, Delivery>,
}

impl Unsent {
    /// An event that has been offered nowhere.
    pub fn new(event: Event) -> Self {
        Self { version: VERSION, event, deliveries: BTreeMap::new() }
    }

    /// Reads the stored form, unless it is damaged or from a newer version.
    pub fn from_json(json: &str) -> Option<Self> {
        serde_json::from_str::<Self>(json).ok().filter(|unsent| unsent.version <= VERSION)
    }

    /// The stored form.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("an event is plain data")
    }

    /// Whether to offer it to `relay`.
    pub fn is_due(&self, relay: &str) -> bool {
        matches!(self.deliveries.get(relay), None | Some(Delivery::Failed(_)))
    }

    /// Whether any relay has it.
    pub fn is_public(&self) -> bool {
        self.deliveries.values().any(|delivery| *delivery == Delivery::Served)
    }

    /// Whether it need not be kept any longer.
    pub fn is_done(&self, relays: &[String]) -> bool {
        self.is_public() && !relays.iter().any(|relay| self.is_due(relay))
    }
}
