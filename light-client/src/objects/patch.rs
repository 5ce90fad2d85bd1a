//! The two enums on the wire: what triggered a conflict, and what a patch changes.
#![allow(missing_docs, reason = "the fields are the protocol's, and docs/protocol.md describes them")]

use potlight_crypto::{Hash, PublicKey};

use crate::cbor::{Cbor, DecodeError, Major, Reader, write_field, write_head, write_text};

/// Why a conflict was recorded. Encoded as the variant's name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Trigger {
    Friction,
    Violation,
    MarketDispute,
    ReplayRegression,
}

impl Trigger {
    const ALL: [Self; 4] = [Self::Friction, Self::Violation, Self::MarketDispute, Self::ReplayRegression];

    pub fn name(self) -> &'static str {
        ["Friction", "Violation", "MarketDispute", "ReplayRegression"][self as usize]
    }
}

impl Cbor for Trigger {
    fn write(&self, out: &mut Vec<u8>) {
        write_text(out, self.name());
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let name = reader.text()?;
        let known = Self::ALL.into_iter().find(|trigger| trigger.name() == name);
        known.ok_or_else(|| DecodeError::UnknownVariant(crate::excerpt(name)))
    }
}

/// A remedy for a conflict. Encoded as one map: these fields, `kind`, then the change's fields.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Patch {
    pub chain_id: Hash,
    pub conflict_id: String,
    pub participant: PublicKey,
    pub author: PublicKey,
    pub timestamp: i64,
    pub change: PatchChange,
}

macro_rules! patch_changes {
    ($($kind:literal => $variant:ident { $($field:ident: $type:ty),* },)*) => {
        /// What a patch asks of the participant.
        #[derive(Debug, Clone, PartialEq, Eq)]
        pub enum PatchChange { $($variant { $($field: $type),* },)* }

        impl Cbor for Patch {
            fn write(&self, out: &mut Vec<u8>) {
                let own_fields = match self.change {
                    $(PatchChange::$variant { .. } => [$(stringify!($field)),*].len(),)*
                };
                write_head(out, Major::Map, 6 + own_fields as u64);
                write_field(out, "chain_id", &self.chain_id);
                write_field(out, "conflict_id", &self.conflict_id);
                write_field(out, "participant", &self.participant);
                write_field(out, "author", &self.author);
                write_field(out, "timestamp", &self.timestamp);
                match &self.change {
                    $(PatchChange::$variant { $($field),* } => {
                        write_field(out, "kind", &$kind);
                        $(write_field(out, stringify!($field), $field);)*
                    })*
                }
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
                let mut fields = reader.fields()?;
                let patch = Self {
                    chain_id: fields.required("chain_id")?,
                    conflict_id: fields.required("conflict_id")?,
                    participant: fields.required("participant")?,
                    author: fields.required("author")?,
                    timestamp: fields.required("timestamp")?,
                    change: match fields.required("kind")? {
                        $($kind => PatchChange::$variant { $($field: fields.required(stringify!($field))?),* },)*
                        kind => return Err(DecodeError::UnknownVariant(kind.to_string())),
                    },
                };
                fields.end().map(|()| patch)
            }
        }
    };
}

patch_changes! {
    0u64 => SystemPrompt { diff: String },
    1u64 => LearningsAppend { markdown: String },
    2u64 => LoraAdapterRequest { training_run_id: String, base_profile: String },
    3u64 => FullFinetuneRequest { profile_id: String, training_run_id: String },
    4u64 => RlPolicyUpdate { policy_id: String, checkpoint_uri: String, content_hash: Hash },
}
