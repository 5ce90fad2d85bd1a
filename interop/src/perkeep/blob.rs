//! Names, and the framing of signed JSON: the signature is spliced in before the text's last brace.

use serde::{Deserialize, Serialize};
use sha1::Sha1;
use sha2::{Digest, Sha224, Sha256};
use time::{OffsetDateTime, format_description::well_known::Rfc3339};

const SEPARATOR: &str = ",\"camliSig\":\"";
const ENDING: &str = "\"}\n";

/// The name that Perkeep gives these bytes.
pub fn name_of(bytes: &[u8]) -> String {
    format!("sha224-{}", hex::encode(Sha224::digest(bytes)))
}

/// That name, and the two others that it accepts.
pub fn names_of(bytes: &[u8]) -> [String; 3] {
    let (sha1, sha256) = (hex::encode(Sha1::digest(bytes)), hex::encode(Sha256::digest(bytes)));
    [name_of(bytes), format!("sha1-{sha1}"), format!("sha256-{sha256}")]
}

/// Whether `name` is one of them.
pub fn is_named(bytes: &[u8], name: &str) -> bool {
    names_of(bytes).iter().any(|own| own == name)
}

/// Why bytes are no signed blob.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum BlobError {
    #[error("it is not UTF-8 text")]
    NotUtf8,
    #[error("it has no signature, or is no longer laid out as it was signed")]
    Unsigned,
    #[error("its signature is not followed by just a brace and a line feed")]
    Ending,
    #[error("its signed part cannot be read: {0}")]
    Malformed(String),
}

/// What a claim does to an attribute.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operation {
    /// Replaces all its values.
    Set,
    /// Adds a value.
    Add,
    /// Removes a value, or given none, all.
    Del,
}

impl Operation {
    fn claim_type(self) -> &'static str {
        ["set-attribute", "add-attribute", "del-attribute"][self as usize]
    }
}

/// One change to one attribute.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Change {
    /// What is done.
    pub operation: Operation,
    /// To which permanode.
    pub permanode: String,
    /// To which of its attributes.
    pub attribute: String,
    /// With what. It may be empty.
    pub value: String,
}

/// What a signed blob says. Dates are Unix nanoseconds, on the signer's word.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants' documentation covers their fields")]
#[non_exhaustive]
pub enum Statement {
    /// An anchor. With a `key` in place of a random number, the same signer always makes the same one.
    Permanode { key: String },
    /// One claim on an attribute, or a `multi` of several that count together or not at all.
    Changes { date: i128, changes: Vec<Change> },
    /// Deletes a permanode or a claim. Deleting a delete restores its target.
    Delete { date: i128, target: String },
    /// Something that has no part in the fold, such as a share. It holds its type.
    Other(String),
}

/// Every field that is read or written. A missing one is empty.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Fields {
    #[serde(skip_serializing_if = "Option::is_none")]
    camli_version: Option<u32>,
    #[serde(skip_serializing_if = "String::is_empty")]
    camli_signer: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    camli_type: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    key: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    claim_date: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    claim_type: String,
    #[serde(skip_serializing_if = "String::is_empty", alias = "permanode")]
    perma_node: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    attribute: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    value: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    target: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    claims: Vec<Fields>,
}

impl Fields {
    fn operation(&self) -> Option<Operation> {
        [Operation::Set, Operation::Add, Operation::Del]
            .into_iter()
            .find(|known| known.claim_type() == self.claim_type)
    }

    fn into_change(self) -> Result<Change, &'static str> {
        let operation =
            self.operation().filter(|_| !self.perma_node.is_empty() && !self.attribute.is_empty());
        let operation = operation.ok_or("a change needs its type, a permanode and an attribute")?;
        Ok(Change { operation, permanode: self.perma_node, attribute: self.attribute, value: self.value })
    }

    fn into_statement(self) -> Result<Statement, &'static str> {
        if self.camli_version != Some(1) || self.camli_signer.is_empty() {
            return Err("it needs `camliVersion` 1 and a `camliSigner`");
        }
        let date =
            OffsetDateTime::parse(&self.claim_date, &Rfc3339).map(OffsetDateTime::unix_timestamp_nanos);
        let date = date.map_err(|_| "its `claimDate` is not an RFC 3339 time");
        Ok(match (&*self.camli_type, &*self.claim_type) {
            ("permanode", _) => Statement::Permanode { key: self.key },
            ("claim", "delete") if self.target.is_empty() => return Err("a delete needs a `target`"),
            ("claim", "delete") => Statement::Delete { date: date?, target: self.target },
            ("claim", "multi") => {
                let changes = self.claims.into_iter().map(Self::into_change).collect::<Result<_, _>>()?;
                Statement::Changes { date: date?, changes }
            }
            ("claim", _) if self.operation().is_some() => {
                Statement::Changes { date: date?, changes: vec![self.into_change()?] }
            }
            (camli_type, claim_type) => Statement::Other(format!("{claim_type} {camli_type}").trim().into()),
        })
    }

    fn of_change(Change { operation, permanode, attribute, value }: Change) -> Self {
        Self {
            claim_type: operation.claim_type().into(),
            perma_node: permanode,
            attribute,
            value,
            ..Self::default()
        }
    }

    fn of_statement(statement: Statement) -> Option<Self> {
        let (date, claim) = match statement {
            Statement::Permanode { key } => {
                return Some(Self { camli_type: "permanode".into(), key, ..Self::default() });
            }
            Statement::Other(_) => return None,
            Statement::Delete { date, target } => {
                (date, Self { claim_type: "delete".into(), target, ..Self::default() })
            }
            Statement::Changes { date, mut changes } if changes.len() == 1 => {
                (date, Self::of_change(changes.pop()?))
            }
            Statement::Changes { date, changes } => {
                let claims = changes.into_iter().map(Self::of_change).collect();
                (date, Self { claim_type: "multi".into(), claims, ..Self::default() })
            }
        };
        let claim_date = OffsetDateTime::from_unix_timestamp_nanos(date).ok()?.format(&Rfc3339).ok()?;
        Some(Self { camli_type: "claim".into(), claim_date, ..claim })
    }
}

/// A signed blob, taken apart. Its signature is not checked yet.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SignedBlob<'a> {
    /// The bytes that the signature is on.
    pub signed: &'a str,
    /// The signature, as text.
    pub signature: &'a str,
    /// The name of the blob that holds the signer's public key.
    pub signer: String,
    /// What it says.
    pub statement: Statement,
}

impl<'a> SignedBlob<'a> {
    /// Reads only the signed part, so that nothing after it can pass for signed.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, BlobError> {
        let text = str::from_utf8(bytes).map_err(|_| BlobError::NotUtf8)?;
        let (signed, rest) = text.rsplit_once(SEPARATOR).ok_or(BlobError::Unsigned)?;
        let signature = rest
            .strip_suffix(ENDING)
            .filter(|signature| !signature.contains('"'))
            .ok_or(BlobError::Ending)?;
        let fields: Fields = serde_json::from_str(&format!("{signed}}}"))
            .map_err(|error| BlobError::Malformed(error.to_string()))?;
        let signer = fields.camli_signer.clone();
        let statement = fields.into_statement().map_err(|cause| BlobError::Malformed(cause.into()))?;
        Ok(Self { signed, signature, signer, statement })
    }
}

/// The blob of `statement`, with the signature that `sign` gives. None if its date cannot be written.
pub fn signed_text(statement: Statement, signer: &str, sign: impl FnOnce(&[u8]) -> String) -> Option<String> {
    let fields =
        Fields { camli_version: Some(1), camli_signer: signer.into(), ..Fields::of_statement(statement)? };
    let mut signed = serde_json::to_string(&fields).ok()?;
    signed.pop();
    Some(format!("{signed}{SEPARATOR}{}{ENDING}", sign(signed.as_bytes())))
}
