//! Any protocol value as a tree, so that one view can show all nineteen kinds of object.

use super::{Cbor, DecodeError, Major, Reader};

/// A decoded value whose type is not known.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Tree {
    /// An integer.
    Number(i128),
    /// A key, digest or signature.
    Bytes(Vec<u8>),
    /// Text.
    Text(String),
    /// A list or tuple.
    List(Vec<Tree>),
    /// A struct.
    Fields(Vec<(String, Tree)>),
    /// An absent value.
    Null,
}

impl Tree {
    /// The tree of a typed value. Only those are taken, since their depth is bounded.
    pub fn of(value: &impl Cbor) -> Self {
        Self::read(&mut Reader::new(&value.to_cbor())).unwrap_or(Self::Null)
    }

    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let (major, value) = reader.head()?;
        Ok(match major {
            Major::Unsigned => Self::Number(value.into()),
            Major::Negative => Self::Number(-1 - i128::from(value)),
            Major::Bytes => Self::Bytes(reader.take(value)?.to_vec()),
            Major::Text => Self::Text(String::from_utf8_lossy(reader.take(value)?).into_owned()),
            Major::Array => Self::List((0..value).map(|_| Self::read(reader)).collect::<Result<_, _>>()?),
            Major::Map => Self::Fields(
                (0..value)
                    .map(|_| Ok((String::read(reader)?, Self::read(reader)?)))
                    .collect::<Result<_, _>>()?,
            ),
            Major::Null => Self::Null,
        })
    }
}
