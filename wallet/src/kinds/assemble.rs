//! From the fields that were given to a body, by way of its one encoding.

use std::collections::BTreeMap;

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    cbor::{Cbor, Major, write_head, write_text},
    code_hash,
    objects::{Body, Kind},
};

use super::{CHANGES, Field, Fill, Shape, Type, values};
use crate::draft::{Reveal, fresh_nonce};

/// The values that were given, by flag. Probabilities may stand under `ppm` in place of `probs`.
pub type Given = BTreeMap<String, Vec<String>>;

/// Why the fields make no body.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{flag}: {problem}")]
pub struct FieldError {
    /// The field's flag.
    pub flag: String,
    /// What is wrong with it.
    pub problem: String,
}

impl FieldError {
    pub(crate) fn new(flag: &str, problem: impl ToString) -> Self {
        Self { flag: flag.into(), problem: problem.to_string().trim_end_matches('.').into() }
    }
}

/// What the fields that are left out are made from. One whose source is `None` must be given.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Surroundings {
    /// The height that a forecast or a resolution should bear.
    pub dated: Option<u64>,
    /// The first height at which a declaration can safely open.
    pub opening: Option<u64>,
    /// The signer's next free transfer nonce.
    pub next_nonce: Option<u64>,
    /// Unix seconds.
    pub now: Option<i64>,
    /// A nomination's least stake, in mT.
    pub least_stake: Option<u64>,
    /// The labels of the question that is resolved.
    pub outcomes: Vec<String>,
}

struct Assembly<'a> {
    shape: &'static Shape,
    given: &'a Given,
    signer: PublicKey,
    chain_id: Hash,
    around: &'a Surroundings,
}

/// The body that `signer` would sign on a chain. Ids must be whole. Its form is not checked.
pub fn assemble(
    kind: Kind,
    given: &Given,
    signer: PublicKey,
    chain_id: Hash,
    around: &Surroundings,
) -> Result<Body, FieldError> {
    let assembly = Assembly { shape: Shape::of(kind), given, signer, chain_id, around };
    let (fields, mut out) = (assembly.fields()?, Vec::new());
    write_head(&mut out, Major::Array, 2);
    kind.write(&mut out);
    write_head(&mut out, Major::Map, fields.len() as u64);
    for field in fields {
        write_text(&mut out, field.wire);
        out.extend(assembly.encode(field)?);
    }
    let mut body = Body::from_cbor(&out).map_err(|error| FieldError::new(kind.label(), error))?;
    let id = body.id(&chain_id);
    if let Body::Conflict(conflict) = &mut body {
        conflict.conflict_id = id.to_string();
    }
    Ok(body)
}

impl Assembly<'_> {
    /// The fields on the wire, unless one was given that is not among them.
    fn fields(&self) -> Result<Vec<&'static Field>, FieldError> {
        let mut fields =
            Vec::from_iter(self.shape.fields.iter().filter(|field| field.fill != Fill::OfChange));
        if let Some(change) = self.given.get("change").filter(|_| self.shape.kind == Kind::Patch) {
            let (_, own) = CHANGES
                [values::change(&change.concat()).map_err(|problem| FieldError::new("change", problem))?];
            fields.extend(
                own.iter().flat_map(|wire| self.shape.fields.iter().find(|field| field.wire == *wire)),
            );
        }
        let is_known = |flag: &String| {
            fields.iter().any(|field| {
                (field.flag == flag && !flag.is_empty()) || (field.holds, &**flag) == (Type::Probs, "ppm")
            })
        };
        match self.given.keys().find(|flag| !is_known(flag)) {
            Some(flag) => {
                Err(FieldError::new(flag, format!("this {} has no such field", self.shape.kind.label())))
            }
            None => Ok(fields.into_iter().filter(|field| !field.wire.is_empty()).collect()),
        }
    }

    fn encode(&self, field: &Field) -> Result<Vec<u8>, FieldError> {
        let wrong = |problem| FieldError::new(field.flag, problem);
        match (self.given.get(field.flag), self.given.get("ppm").filter(|_| field.holds == Type::Probs)) {
            (Some(_), Some(_)) => Err(wrong("give either these or ppm".into())),
            (None, Some(ppm)) => {
                values::parts_per_million(ppm).map_err(|problem| FieldError::new("ppm", problem))
            }
            (Some(_), None) if field.fill == Fill::CodeHash && self.given.contains_key("git-oid") => {
                Err(wrong("give either this or the git oid".into()))
            }
            (Some(texts), None) => values::encode(field.holds, texts, &self.around.outcomes).map_err(wrong),
            (None, None) => self.fill(field)?.ok_or_else(|| wrong("it must be given".into())),
        }
    }

    /// Another field's value.
    fn value<T: Cbor>(&self, flag: &str) -> Result<T, FieldError> {
        let field = self.shape.flags().find(|field| field.flag == flag && self.given.contains_key(flag));
        let missing = || FieldError::new(flag, "it must be given");
        T::from_cbor(&self.encode(field.ok_or_else(missing)?)?).map_err(|_| missing())
    }

    fn fill(&self, field: &Field) -> Result<Option<Vec<u8>>, FieldError> {
        let (around, null) = (self.around, None::<u64>.to_cbor());
        let number = |number: Option<u64>| number.map(|number| number.to_cbor());
        Ok(match field.fill {
            Fill::Required | Fill::OfChange => None,
            Fill::Optional => Some(null),
            Fill::Default(text) => {
                let texts = text.split(',').filter(|item| !field.holds.is_list() || !item.is_empty());
                values::encode(field.holds, &Vec::from_iter(texts.map(String::from)), &[]).ok()
            }
            Fill::Signer => Some(self.signer.to_cbor()),
            Fill::Chain => Some(self.chain_id.to_cbor()),
            Fill::OwnId => Some(String::new().to_cbor()),
            Fill::Dated => number(around.dated),
            Fill::Opening(closing) => number(around.opening.min(Some(self.value(closing)?))),
            Fill::After(flag) => number(self.value::<u64>(flag)?.checked_add(1)),
            Fill::NextNonce => number(around.next_nonce),
            Fill::Random => number(fresh_nonce().ok()),
            Fill::Now => around.now.map(|now| now.to_cbor()),
            Fill::LeastStake => number(around.least_stake),
            Fill::CodeHash => {
                Some(code_hash(&self.value::<String>("git-oid")?, self.value("reveal-nonce")?).to_cbor())
            }
            Fill::Committed if self.given.contains_key("reveal-nonce") => {
                let (git_oid, nonce) = (self.value("git-oid")?, self.value("reveal-nonce")?);
                Some(
                    Reveal { chain_id: self.chain_id, author: self.signer, git_oid, nonce }
                        .commitment()
                        .id(&self.chain_id)
                        .to_cbor(),
                )
            }
            Fill::Committed => Some(null),
        })
    }
}
