//! The flags that pin a chain.

use potlight_light_client::{BlockRef, Hash, Pins};
use potlight_wallet::input;

#[derive(Clone, clap::Args)]
pub struct PinArgs {
    /// Refuse any other chain id
    #[arg(long, value_name = "HEX", value_parser = input::id)]
    chain_id: Option<Hash>,
    /// Refuse any other rules id
    #[arg(long, value_name = "HEX", value_parser = input::id)]
    rules_id: Option<Hash>,
    /// Refuse a chain that lacks this block
    #[arg(long, value_name = "HEIGHT:ID", value_parser = input::checkpoint)]
    checkpoint: Option<BlockRef>,
}

pub fn state_pin(text: &str) -> Result<BlockRef, &'static str> {
    input::checkpoint(text)
        .map_err(|_| "A state pin is a milestone's height, a colon, and its statement's id of 64 hex digits.")
}

impl PinArgs {
    /// Takes what is not given from `pins`.
    pub fn complete_with(&mut self, pins: Pins) {
        self.chain_id = self.chain_id.or(pins.chain_id);
        self.rules_id = self.rules_id.or(pins.rules_id);
        self.checkpoint = self.checkpoint.or(pins.checkpoint);
    }

    pub fn pins(&self) -> Pins {
        Pins { chain_id: self.chain_id, rules_id: self.rules_id, checkpoint: self.checkpoint }
    }
}
