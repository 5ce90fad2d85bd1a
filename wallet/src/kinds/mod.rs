//! One table of the nineteen kinds: each field's name for people, its type, and what it is when it is left out.
//!
//! The command line makes its verbs and flags from it, the npm package its types, and the page its labels.

mod assemble;
mod table;
mod typescript;
mod values;

pub use assemble::{FieldError, Given, Surroundings, assemble};
use potlight_light_client::{
    cbor::Tree,
    objects::{Body, Kind},
};
pub use table::{CHANGES, SHAPES};
pub use typescript::typescript;
pub use values::{fractions, mtrust};

/// A kind, as people ask for it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Shape {
    /// The kind.
    pub kind: Kind,
    /// Its verbs on the command line, each of one or two words.
    pub commands: &'static [&'static str],
    /// What it does, in a line.
    pub about: &'static str,
    /// Its fields, in the order of the wire.
    pub fields: &'static [Field],
}

/// One field.
#[derive(Debug)]
#[non_exhaustive]
pub struct Field {
    /// Its name on the wire. It has none if it only serves to compute another.
    pub wire: &'static str,
    /// Its flag, and in camel case its name in the package. It has none if it cannot be given.
    pub flag: &'static str,
    /// What it holds.
    pub holds: Type,
    /// What it is unless it is given.
    pub fill: Fill,
    /// What a review calls it.
    pub label: &'static str,
}

/// What a field holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// A public key.
    Key,
    /// Several.
    Keys,
    /// A digest.
    Id,
    /// The ids of blocks.
    Blocks,
    /// The id of a question of this kind.
    Question(Kind),
    /// A norm's name.
    NormName,
    /// A conflict's id, as text.
    ConflictId,
    /// A git oid.
    Oid,
    /// An amount in mT.
    Trust,
    /// A block's height.
    Height,
    /// Any other count.
    Number,
    /// Unix seconds.
    Time,
    /// An outcome, by its label or by its number from 0.
    Winner,
    /// A probability for each outcome.
    Probs,
    /// The probability of the first of two outcomes.
    Chance,
    /// Text.
    Text,
    /// Several.
    Texts,
    /// One of these words.
    Word(&'static [&'static str]),
    /// One of the [`CHANGES`], which says which further fields a patch has.
    Change,
}

/// What a field is unless it is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fill {
    /// It must be given.
    Required,
    /// It is null, or not needed.
    Optional,
    /// This, as if it had been given. A list has commas.
    Default(&'static str),
    /// The signer's key.
    Signer,
    /// The chain's id.
    Chain,
    /// The object's own id.
    OwnId,
    /// The next height that it may bear.
    Dated,
    /// The first height that leaves time to send it, or at the latest the one of this flag.
    Opening(&'static str),
    /// The height after the one of this flag.
    After(&'static str),
    /// The sender's next free nonce.
    NextNonce,
    /// A random number.
    Random,
    /// The present time.
    Now,
    /// The chain's least stake.
    LeastStake,
    /// The hash of the git oid and the reveal nonce.
    CodeHash,
    /// With a reveal nonce, the commitment that Potlight makes with that.
    Committed,
    /// It belongs to some of the [`CHANGES`], which need it.
    OfChange,
}

impl Shape {
    /// The shape of a kind.
    pub fn of(kind: Kind) -> &'static Self {
        &SHAPES[kind as usize]
    }

    /// Its name in the package, such as `proposalBet`.
    pub fn name(&self) -> String {
        camel_case(self.kind.label())
    }

    /// The fields that can be given.
    pub fn flags(&self) -> impl Iterator<Item = &'static Field> + use<> {
        self.fields.iter().filter(|field| !field.flag.is_empty())
    }
}

impl Field {
    /// Its name in the package, such as `closesAt`.
    pub fn name(&self) -> String {
        camel_case(self.flag)
    }

    /// Its label, its units and its default.
    pub fn help(&self) -> String {
        let units = match self.holds {
            Type::Trust => ", in mT".into(),
            Type::Time => ", in Unix seconds".into(),
            Type::Winner => ": its label, or its number from 0".into(),
            Type::Probs => ", as fractions of 1".into(),
            Type::Chance => ", as a fraction of 1".into(),
            Type::NormName => ": its name or its id".into(),
            Type::Word(words) => format!(": {}", words.join(", ")),
            Type::Change => format!(": {}", CHANGES.map(|(name, _)| name).join(", ")),
            _ => String::new(),
        };
        let default = match self.fill {
            Fill::Default(text) if !text.is_empty() => text,
            Fill::Signer => "the signer",
            Fill::Dated => "the next height",
            Fill::Opening(_) => "in about a minute",
            Fill::After(_) => "once that has closed",
            Fill::NextNonce => "the next free one",
            Fill::Random => "random",
            Fill::Now => "now",
            Fill::LeastStake => "the chain's minimum",
            Fill::CodeHash => "from the oid and the reveal nonce",
            Fill::Committed => "the one made with that reveal nonce",
            _ => return format!("{}{units}", self.label),
        };
        format!("{}{units} [default: {default}]", self.label)
    }
}

impl Type {
    /// Whether it has several values.
    pub fn is_list(self) -> bool {
        matches!(self, Self::Keys | Self::Blocks | Self::Probs | Self::Texts)
    }
}

fn camel_case(words: &str) -> String {
    let capital = |(index, word): (usize, &str)| {
        if index == 0 { word.into() } else { word[..1].to_uppercase() + &word[1..] }
    };
    words.split([' ', '-']).enumerate().map(capital).collect()
}

/// What the fields of this name on the wire hold.
pub fn type_of(wire: &str) -> Option<Type> {
    SHAPES.iter().flat_map(|shape| shape.fields).find(|field| field.wire == wire).map(|field| field.holds)
}

/// Every field that a body has, with its value.
pub fn fields_of(body: &Body) -> Vec<(&'static Field, Tree)> {
    let (Tree::Fields(values), fields) = (body.tree(), Shape::of(body.kind()).fields) else {
        return Vec::new();
    };
    values
        .into_iter()
        .filter_map(|(wire, value)| Some((fields.iter().find(|field| field.wire == wire)?, value)))
        .collect()
}
