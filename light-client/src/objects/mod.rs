//! The nineteen kinds of signed object.
//!
//! An object is a body and a signature over the body's digest, which is also the object's id. Every
//! digest is tied to one chain: either the body has a `chain_id` field, or the chain id is hashed with it.

mod bodies;
mod patch;
pub(crate) mod shape;

pub use bodies::*;
pub use patch::{Patch, PatchChange, Trigger};
use potlight_crypto::{Hash, PublicKey, Signature, SigningKey};
use serde::{Deserialize, Serialize};

use crate::{
    Violation,
    cbor::{Cbor, DecodeError, Major, Reader, Tree, serde_as_cbor, write_field, write_head, write_text},
    digest,
};

/// What every kind of body has in common.
pub trait Signable: Cbor + Into<Body> {
    /// Which kind this is.
    const KIND: Kind;

    /// The key that must have signed it.
    fn signer(&self) -> PublicKey;

    /// The chain that the body itself names, if it has such a field.
    fn chain_id(&self) -> Option<Hash>;
}

macro_rules! kinds {
    ($($name:ident: $field:literal, $label:literal, $signer:ident $(, $chain:ident)?;)*) => {
        /// A kind of signed object, in the order of the payload's vectors.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum Kind { $(#[doc = concat!("In `", $field, "`.")] $name,)* }

        impl Kind {
            /// Every kind, in payload order.
            pub const ALL: [Self; 19] = [$(Self::$name),*];

            /// The payload field that holds objects of this kind.
            pub const fn field(self) -> &'static str {
                match self { $(Self::$name => $field,)* }
            }

            /// What people call it.
            pub const fn label(self) -> &'static str {
                match self { $(Self::$name => $label,)* }
            }
        }

        /// The body of an object of any kind.
        #[derive(Debug, Clone, PartialEq, Eq)]
        pub enum Body { $(#[doc = concat!("A ", $label, ".")] $name($name),)* }

        impl Body {
            /// Which kind this is.
            pub fn kind(&self) -> Kind {
                match self { $(Self::$name(_) => $name::KIND,)* }
            }

            /// The key that must have signed it.
            pub fn signer(&self) -> PublicKey {
                match self { $(Self::$name(body) => body.signer(),)* }
            }

            /// The chain that the body itself names, if it has such a field.
            pub fn chain_id(&self) -> Option<Hash> {
                match self { $(Self::$name(body) => body.chain_id(),)* }
            }

            fn write_bare(&self, out: &mut Vec<u8>) {
                match self { $(Self::$name(body) => body.write(out),)* }
            }

            fn read_bare(kind: Kind, reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
                match kind { $(Kind::$name => $name::read(reader).map(Self::$name),)* }
            }
        }

        $(
            impl Signable for $name {
                const KIND: Kind = Kind::$name;

                fn signer(&self) -> PublicKey {
                    self.$signer
                }

                fn chain_id(&self) -> Option<Hash> {
                    None $(.or(Some(self.$chain)))?
                }
            }

            impl From<$name> for Body {
                fn from(body: $name) -> Self {
                    Self::$name(body)
                }
            }
        )*
    };
}

kinds! {
    Transfer: "trust_txs", "transfer", from;
    BlockVote: "votes", "block vote", voter;
    Market: "market_decls", "market", proposer, chain_id;
    MarketVote: "market_votes", "market vote", voter;
    MarketResolution: "market_resolutions", "market resolution", resolver;
    Commitment: "code_commitments", "code commitment", author, chain_id;
    Proposal: "code_proposals", "code proposal", author, chain_id;
    ProposalBet: "code_proposal_votes", "proposal bet", voter;
    Norm: "norm_decls", "norm", proposer, chain_id;
    NormVote: "norm_votes", "norm vote", voter;
    NormResolution: "norm_resolutions", "norm resolution", resolver;
    Conflict: "conflict_records", "conflict record", proposer, chain_id;
    Patch: "conflict_patches", "patch", author, chain_id;
    Attestation: "compute_attestations", "compute attestation", voter;
    Role: "rbac_role_decls", "role", proposer, chain_id;
    Grant: "rbac_grants", "role grant", granter, chain_id;
    Revoke: "rbac_revokes", "role revocation", revoker, chain_id;
    Nomination: "core_prediction_noms", "nomination", proposer, chain_id;
    AdoptionVote: "core_prediction_adopt_votes", "adoption vote", voter;
}

impl Kind {
    /// The kind that a payload field holds.
    pub fn from_field(field: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.field() == field)
    }
}

/// A kind is written as its payload field.
impl Cbor for Kind {
    fn write(&self, out: &mut Vec<u8>) {
        write_text(out, self.field());
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let field = reader.text()?;
        Self::from_field(field).ok_or_else(|| DecodeError::UnknownVariant(crate::excerpt(field)))
    }
}

impl Body {
    /// The digest that is signed, and the object's id.
    pub fn id(&self, chain_id: &Hash) -> Hash {
        self.id_of_encoding(chain_id, &self.encode_bare())
    }

    /// Checks what needs no state: that it is for this chain, and its lengths and sums.
    pub fn check_form(&self, chain_id: &Hash) -> Result<(), Violation> {
        match self.chain_id() {
            Some(found) if found != *chain_id => Err(Violation::WrongChain { expected: *chain_id, found }),
            _ => shape::check(self),
        }
    }

    /// The probabilities that the signer is scored on, if this is a forecast or contains one.
    pub fn probs_ppm(&self) -> Option<&[u32]> {
        match self {
            Self::BlockVote(BlockVote { probs_ppm, .. })
            | Self::MarketVote(MarketVote { probs_ppm, .. })
            | Self::ProposalBet(ProposalBet { probs_ppm, .. })
            | Self::NormVote(NormVote { probs_ppm, .. })
            | Self::AdoptionVote(AdoptionVote { probs_ppm, .. })
            | Self::Proposal(Proposal { initial_probs_ppm: probs_ppm, .. })
            | Self::Nomination(Nomination { author_adopt_probs_ppm: probs_ppm, .. }) => Some(probs_ppm),
            _ => None,
        }
    }

    /// Every field, for display.
    pub fn tree(&self) -> Tree {
        Tree::read(&mut Reader::new(&self.encode_bare())).unwrap_or(Tree::Null)
    }

    fn encode_bare(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.write_bare(&mut out);
        out
    }

    fn id_of_encoding(&self, chain_id: &Hash, encoded: &[u8]) -> Hash {
        let tag = digest::object_tag(self.kind());
        match self {
            // A conflict contains its own id, which therefore cannot be part of what is hashed.
            Self::Conflict(conflict) => digest::tagged(
                tag,
                None,
                &Conflict { conflict_id: String::new(), ..conflict.clone() }.to_cbor(),
            ),
            _ => digest::tagged(tag, self.chain_id().is_none().then_some(chain_id), encoded),
        }
    }
}

/// Outside a payload, a body travels as `[payload field, body]`.
impl Cbor for Body {
    fn write(&self, out: &mut Vec<u8>) {
        write_head(out, Major::Array, 2);
        self.kind().write(out);
        self.write_bare(out);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        reader.array_of_length(2)?;
        Self::read_bare(Kind::read(reader)?, reader)
    }
}
serde_as_cbor!(Body);

/// Something signed, with the digest that the signature claims to be over. Nothing here says that it is.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signed<T> {
    pub(crate) id: Hash,
    pub(crate) body: T,
    pub(crate) sig: Signature,
}

impl<T> Signed<T> {
    /// The digest of the body.
    pub fn id(&self) -> Hash {
        self.id
    }

    /// What was signed.
    pub fn body(&self) -> &T {
        &self.body
    }

    /// The signature.
    pub fn signature(&self) -> &Signature {
        &self.sig
    }
}

/// A signed object of any kind.
pub type Object = Signed<Body>;

impl Object {
    /// Signs `body` for a chain.
    pub fn sign(body: impl Into<Body>, chain_id: &Hash, key: &SigningKey) -> Self {
        let body = body.into();
        let id = body.id(chain_id);
        Self { id, sig: key.sign(&id.0), body }
    }

    /// `body` with a signature that was made elsewhere, and is not checked here.
    pub fn with_signature(body: Body, chain_id: &Hash, sig: Signature) -> Self {
        Self { id: body.id(chain_id), body, sig }
    }

    /// Reads `{body, sig}`.
    pub fn decode(kind: Kind, bytes: &[u8], chain_id: &Hash) -> Result<Self, DecodeError> {
        Reader::whole(bytes, |reader| Self::read(kind, reader, chain_id))
    }

    /// The same for any kind. No two have the same fields, so the content tells which it is.
    pub fn decode_any(bytes: &[u8], chain_id: &Hash) -> Option<Self> {
        Kind::ALL.into_iter().find_map(|kind| Self::decode(kind, bytes, chain_id).ok())
    }

    /// Writes `{body, sig}`.
    pub fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.write(&mut out);
        out
    }

    /// Which kind this is.
    pub fn kind(&self) -> Kind {
        self.body.kind()
    }

    /// Checks the form and the signature of one object alone.
    pub fn verify(&self, chain_id: &Hash) -> Result<(), Violation> {
        self.body.check_form(chain_id)?;
        let signer = self.body.signer();
        if potlight_crypto::verify(&signer, &self.id.0, &self.sig) {
            Ok(())
        } else {
            Err(Violation::BadSignature { signer })
        }
    }

    pub(crate) fn read(kind: Kind, reader: &mut Reader<'_>, chain_id: &Hash) -> Result<Self, DecodeError> {
        let mut fields = reader.fields()?;
        let (body, encoded) =
            fields.required_with("body", |reader| reader.spanned(|reader| Body::read_bare(kind, reader)))?;
        let sig = fields.required("sig")?;
        fields.end()?;
        Ok(Self { id: body.id_of_encoding(chain_id, encoded), body, sig })
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        write_head(out, Major::Map, 2);
        write_text(out, "body");
        self.body.write_bare(out);
        write_field(out, "sig", &self.sig);
    }
}
