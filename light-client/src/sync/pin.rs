//! What a user has come to rely on for one chain. Unlike the cache, it cannot be rebuilt from a hub.

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize, Serializer, ser::SerializeStruct};

use crate::{
    BlockRef, Pins,
    certified::Refutation,
    sync::{
        hubs::PinnedHub,
        status::{Dispute, Forgery, Status},
    },
};

const VERSION: u32 = 1;

/// How a chain's ids came to be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    /// They came in a link, so the hub had no say.
    Link,
    /// They are what a hub served when it was first asked.
    FirstUse,
}

/// A chain that the user follows.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
pub struct PinnedChain {
    version: u32,
    /// A label, on the word of the registry or link that it came from.
    pub name: String,
    /// The chain id.
    pub chain_id: Hash,
    /// The rules id, which also identifies the chain among those that the user keeps.
    pub rules_id: Hash,
    /// How the ids came to be trusted.
    pub origin: Origin,
    /// The last backed block, or a link's checkpoint while that is higher.
    pub checkpoint: Option<BlockRef>,
    /// The primary hub, then the witnesses.
    pub hubs: Vec<PinnedHub>,
    /// Whether submissions go to the witnesses as well.
    pub sends_to_every_hub: bool,
    /// How often the user has reset the pin. History and statuses from before a reset must not restore it.
    pub resets: u32,
    #[serde(default)]
    pub(crate) is_checkpoint_voted: bool,
    #[serde(default)]
    pub(crate) disputes: Vec<Dispute>,
    #[serde(default)]
    state: Option<BlockRef>,
    #[serde(default)]
    pub(crate) refutation: Option<Refutation>,
    #[serde(default)]
    forgeries: Vec<Forgery>,
}

/// JSON leaves out the optional fields. A format without names, as between threads, must have them all.
impl Serialize for PinnedChain {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let optional = [
            self.is_checkpoint_voted,
            !self.disputes.is_empty(),
            self.state.is_some(),
            self.refutation.is_some(),
            !self.forgeries.is_empty(),
        ]
        .map(|is_set| is_set || !to.is_human_readable());
        let mut fields =
            to.serialize_struct("PinnedChain", 9 + optional.iter().filter(|is_set| **is_set).count())?;
        let [has_vote, has_disputes, has_state, has_refutation, has_forgeries] = optional;
        macro_rules! write_fields {
            ($($field:ident)*) => { $(fields.serialize_field(stringify!($field), &self.$field)?;)* };
        }
        write_fields!(version name chain_id rules_id origin checkpoint hubs sends_to_every_hub resets);
        if has_vote {
            write_fields!(is_checkpoint_voted);
        }
        if has_disputes {
            write_fields!(disputes);
        }
        if has_state {
            write_fields!(state);
        }
        if has_refutation {
            write_fields!(refutation);
        }
        if has_forgeries {
            write_fields!(forgeries);
        }
        fields.end()
    }
}

/// Why a stored pin cannot be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum PinError {
    #[error("a stored chain pin is damaged")]
    Damaged,
    #[error("a stored chain pin was written by a newer Potlight")]
    Newer,
}

impl PinnedChain {
    /// A chain with one hub and no checkpoint.
    pub fn new(name: String, chain_id: Hash, rules_id: Hash, origin: Origin, hub: PinnedHub) -> Self {
        Self {
            version: VERSION,
            name,
            chain_id,
            rules_id,
            origin,
            checkpoint: None,
            hubs: vec![hub],
            sends_to_every_hub: false,
            resets: 0,
            is_checkpoint_voted: false,
            disputes: Vec::new(),
            state: None,
            refutation: None,
            forgeries: Vec::new(),
        }
    }

    /// The same chain, starting from the milestone that a link pins.
    pub fn with_state(self, state: Option<BlockRef>) -> Self {
        Self { state, ..self }
    }

    /// The height and the statement's id of the milestone that the chain's first link pinned.
    pub fn state(&self) -> Option<BlockRef> {
        self.state
    }

    /// What every source must match.
    pub fn pins(&self) -> Pins {
        Pins { chain_id: Some(self.chain_id), rules_id: Some(self.rules_id), checkpoint: self.checkpoint }
    }

    /// Takes over what syncing has established. A pin only ever moves forward this way.
    pub fn advance(&mut self, status: &Status) {
        if status.resets != self.resets {
            return;
        }
        if status.pin.map(|pin| pin.height) > self.checkpoint.map(|pin| pin.height) {
            (self.checkpoint, self.is_checkpoint_voted) = (status.pin, false);
        }
        self.is_checkpoint_voted |= status.is_pin_voted && status.pin == self.checkpoint;
        for hub in &mut self.hubs {
            if let Some(seen) = status.hubs.iter().find(|seen| seen.hub.is(hub)) {
                hub.served_height = hub.served_height.max(seen.hub.served_height);
            }
        }
        self.disputes.retain(|dispute| !dispute.is_ended_by(status));
        for dispute in &status.disputes {
            dispute.clone().add_to(&mut self.disputes);
        }
        self.disputes.retain(|dispute| dispute.holds_among(&self.hubs));
        self.refutation = status.certification.refutation.clone().or(self.refutation.take());
        for forgery in &status.certification.forgeries {
            forgery.clone().add_to(&mut self.forgeries);
        }
        self.forgeries.retain(|forgery| self.hubs.iter().any(|hub| forgery.is_of(hub)));
    }

    /// What `hub` was last caught at, unless the user has cleared that.
    pub fn forgery_of(&self, hub: &PinnedHub) -> Option<&Forgery> {
        Forgery::of(hub, &self.forgeries)
    }

    /// Takes the mark off `hub`, until it is caught again.
    pub fn clear_forgery(&mut self, hub: &PinnedHub) {
        for forgery in self.forgeries.iter_mut().filter(|forgery| forgery.is_of(hub)) {
            forgery.is_cleared = true;
        }
    }

    /// The conflicts that were proven and have not ended.
    pub fn disputes(&self) -> &[Dispute] {
        &self.disputes
    }

    /// Gives up the checkpoint, the conflicts and all that the hubs have served, keeping the two ids.
    pub fn reset(&mut self) {
        (self.checkpoint, self.resets) = (None, self.resets + 1);
        (self.is_checkpoint_voted, self.disputes) = (false, Vec::new());
        (self.state, self.refutation) = (None, None);
        for hub in &mut self.hubs {
            hub.served_height = 0;
        }
    }

    /// The stored form.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// Reads the stored form.
    pub fn from_json(json: &str) -> Result<Self, PinError> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        match serde_json::from_str::<Versioned>(json).map_err(|_| PinError::Damaged)?.version {
            VERSION => serde_json::from_str(json)
                .ok()
                .filter(|chain: &Self| !chain.hubs.is_empty())
                .ok_or(PinError::Damaged),
            0 => Err(PinError::Damaged),
            _ => Err(PinError::Newer),
        }
    }
}
