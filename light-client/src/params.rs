//! Genesis: the parameters that a chain starts from, and the two ids that pin them.

use potlight_crypto::{Hash, PublicKey};

use crate::{
    cbor::{Cbor, DecodeError, Major, Reader, cbor_structs, serde_as_cbor, write_field, write_head},
    digest,
};

cbor_structs! {
    /// A core prediction that is open from genesis, without a nomination.
    pub struct GenesisCorePrediction {
        /// The claim.
        pub hypothesis: String,
        /// Why it defines the society.
        pub rationale: String,
        /// The labels of its market.
        pub outcomes: Vec<String>,
        /// Who names the winner.
        pub resolver: PublicKey,
        /// What a nat of margin is worth.
        pub alpha_mtrust_per_nat: u64,
        /// The last height that a forecast may bear.
        pub outcome_closes_at_height: u64,
    }
}

macro_rules! chain_params {
    (
        identity { $($(#[$doc:meta])* $field:ident: $type:ty,)* }
        later { $($(#[$later_doc:meta])* $later:ident: $later_type:ty = $default:expr,)* }
    ) => {
        /// Everything that a chain's rules depend on.
        #[derive(Debug, Clone, PartialEq, Eq)]
        pub struct ChainParams {
            $($(#[$doc])* pub $field: $type,)*
            $($(#[$later_doc])* pub $later: $later_type,)*
        }

        impl ChainParams {
    /// Whether proposals are perpetual in the block at `height`.
    pub fn is_perpetual(&self, height: u64) -> bool {
        height >= self.perpetual_from_height
    }

            /// Parameters with the defaults for all that the chain id leaves out.
            pub fn new($($field: $type),*) -> Self {
                Self { $($field,)* $($later: $default,)* }
            }

            fn write_identity(&self, out: &mut Vec<u8>, fields: u64) {
                write_head(out, Major::Map, fields);
                $(write_field(out, stringify!($field), &self.$field);)*
            }
        }

        impl Cbor for ChainParams {
            fn write(&self, out: &mut Vec<u8>) {
                self.write_identity(out, 15);
                $(write_field(out, stringify!($later), &self.$later);)*
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
                let mut fields = reader.fields()?;
                let params = Self {
                    $($field: fields.required(stringify!($field))?,)*
                    $($later: fields.optional_with(stringify!($later), Cbor::read)?.unwrap_or($default),)*
                };
                fields.end().map(|()| params)
            }
        }
    };
}

chain_params! {
    identity {
        /// K: how many blocks after a height its votes are scored.
        k_confirmations: u64,
        /// What a nat of margin on a block vote is worth.
        alpha_mtrust_per_nat: u64,
        /// The endowments, in mT.
        initial_accounts: Vec<(PublicKey, u64)>,
        /// Unix seconds.
        created_at: i64,
        /// Free text.
        note: String,
    }
    later {
        /// From this height proposals are observed at every block instead of resolving.
        perpetual_from_height: u64 = 15,
        /// The most that an author's own bet weighs in branch trust.
        author_cap_mtrust: u64 = 1000,
        /// What the author of a patch must hold.
        min_trust_for_patch: u64 = 1000,
        /// What a thousand attested tokens cost a block vote.
        beta_mtrust_per_ktoken: u64 = 0,
        /// The size of the core registry.
        max_core_predictions: u32 = 3,
        /// The least stake of a nomination.
        min_core_nom_stake_mtrust: u64 = 1000,
        /// What an adopted nomination earns its proposer.
        core_adopt_bonus_base_mtrust: u64 = 500,
        /// The weighted probability that adoption needs.
        core_adopt_threshold_ppm: u32 = 700_000,
        /// How many voters besides the proposer adoption needs.
        min_core_adopt_voters: u32 = 3,
        /// Core predictions open from the start.
        initial_core_predictions: Vec<GenesisCorePrediction> = Vec::new(),
    }
}
serde_as_cbor!(ChainParams);

impl ChainParams {
    /// The id that blocks and objects name. It covers only the first five parameters.
    pub fn chain_id(&self) -> Hash {
        let mut encoded = Vec::new();
        self.write_identity(&mut encoded, 5);
        digest::tagged(digest::GENESIS, None, &encoded)
    }

    /// The id of all fifteen parameters. Without it a hub could change balances under the same chain id.
    pub fn rules_id(&self) -> Hash {
        digest::tagged(digest::RULES, None, &self.to_cbor())
    }
}
