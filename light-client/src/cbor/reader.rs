//! Reads strict CBOR from a slice.

use std::fmt;

use super::{Cbor, NULL};

/// The kinds of CBOR item that the chain uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Major {
    /// Zero or more.
    Unsigned = 0,
    /// Below zero.
    Negative = 1,
    /// A byte string.
    Bytes = 2,
    /// UTF-8 text.
    Text = 3,
    /// A list or tuple.
    Array = 4,
    /// A struct.
    Map = 5,
    /// `None`.
    Null = 7,
}

impl fmt::Display for Major {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unsigned => "a whole number",
            Self::Negative => "a negative number",
            Self::Bytes => "a byte string",
            Self::Text => "text",
            Self::Array => "an array",
            Self::Map => "a map",
            Self::Null => "null",
        })
    }
}

/// Why bytes are not the encoding of what was expected.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum DecodeError {
    #[error("the data ends too early")]
    Truncated,
    #[error("there are more bytes after the end")]
    Trailing,
    #[error("a number or length is not written in its shortest form")]
    NotShortest,
    #[error("indefinite lengths are not allowed")]
    Indefinite,
    #[error("CBOR tags, floats and booleans are not allowed")]
    Unsupported,
    #[error("expected {expected}, found {found}")]
    WrongType { expected: Major, found: Major },
    #[error("expected a length of {expected}, found {found}")]
    WrongLength { expected: u64, found: u64 },
    #[error("a number is outside the range of its type")]
    OutOfRange,
    #[error("text is not UTF-8")]
    NotUtf8,
    #[error("the field `{0}` is missing or out of order")]
    MissingField(&'static str),
    #[error("the field `{0}` is unknown, repeated or out of order")]
    UnexpectedField(String),
    #[error("the payload has a field `{0}`, written by a newer protocol version; update Potlight to read it")]
    NewerProtocol(String),
    #[error("`{0}` is not a known variant")]
    UnknownVariant(String),
    #[error("one item is larger than the limit of 16 MiB")]
    TooLarge,
    #[error("items are nested more deeply than the protocol allows")]
    TooDeep,
    #[error("in `{0}`: {1}")]
    InField(&'static str, Box<DecodeError>),
}

impl DecodeError {
    /// The fault itself, without the fields that lead to it.
    pub fn cause(&self) -> &Self {
        match self {
            Self::InField(_, inner) => inner.cause(),
            cause => cause,
        }
    }

    #[cold]
    fn in_field(self, name: &'static str) -> Self {
        match self {
            Self::NewerProtocol(_) => self,
            _ => Self::InField(name, Box::new(self)),
        }
    }
}

/// A position in a slice of CBOR.
#[derive(Clone)]
pub struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    /// Starts at the beginning of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    /// Runs `read`, which must use up `bytes`.
    pub fn whole<T>(
        bytes: &'a [u8],
        read: impl FnOnce(&mut Self) -> Result<T, DecodeError>,
    ) -> Result<T, DecodeError> {
        let mut reader = Self::new(bytes);
        let value = read(&mut reader)?;
        if reader.rest.is_empty() { Ok(value) } else { Err(DecodeError::Trailing) }
    }

    /// What has not been read yet.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Runs `read`, and also returns the bytes that it used.
    pub fn spanned<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, DecodeError>,
    ) -> Result<(T, &'a [u8]), DecodeError> {
        let start = self.rest;
        let value = read(self)?;
        Ok((value, &start[..start.len() - self.rest.len()]))
    }

    /// The next item's type, and its number or length.
    #[inline]
    pub fn head(&mut self) -> Result<(Major, u64), DecodeError> {
        let (&initial, rest) = self.rest.split_first().ok_or(DecodeError::Truncated)?;
        self.rest = rest;
        let major = match initial >> 5 {
            0 => Major::Unsigned,
            1 => Major::Negative,
            2 => Major::Bytes,
            3 => Major::Text,
            4 => Major::Array,
            5 => Major::Map,
            _ if initial == NULL => return Ok((Major::Null, 0)),
            _ => return Err(DecodeError::Unsupported),
        };
        let (width, least) = match initial & 31 {
            small @ 0..24 => return Ok((major, small.into())),
            24 => (1, 24),
            25 => (2, 0x100),
            26 => (4, 0x1_0000),
            27 => (8, 0x1_0000_0000),
            31 => return Err(DecodeError::Indefinite),
            _ => return Err(DecodeError::Unsupported),
        };
        let value = self.take(width)?.iter().fold(0, |value, &byte| value << 8 | u64::from(byte));
        if value < least { Err(DecodeError::NotShortest) } else { Ok((major, value)) }
    }

    /// The number or length of the next item, which must be of type `expected`.
    pub fn expect(&mut self, expected: Major) -> Result<u64, DecodeError> {
        let (found, value) = self.head()?;
        if found == expected { Ok(value) } else { Err(DecodeError::WrongType { expected, found }) }
    }

    /// The next text string.
    pub fn text(&mut self) -> Result<&'a str, DecodeError> {
        let length = self.expect(Major::Text)?;
        str::from_utf8(self.take(length)?).map_err(|_| DecodeError::NotUtf8)
    }

    /// The next byte string.
    pub fn bytes(&mut self) -> Result<&'a [u8], DecodeError> {
        let length = self.expect(Major::Bytes)?;
        self.take(length)
    }

    /// Starts on an array that must have `expected` items.
    pub fn array_of_length(&mut self, expected: u64) -> Result<(), DecodeError> {
        let found = self.expect(Major::Array)?;
        if found == expected { Ok(()) } else { Err(DecodeError::WrongLength { expected, found }) }
    }

    /// Starts on a struct.
    pub fn fields(&mut self) -> Result<Fields<'_, 'a>, DecodeError> {
        let left = self.expect(Major::Map)?;
        Ok(Fields { reader: self, left })
    }

    pub(super) fn fixed_bytes<const N: usize>(&mut self) -> Result<[u8; N], DecodeError> {
        let found = self.expect(Major::Bytes)?;
        self.take(found)?.try_into().map_err(|_| DecodeError::WrongLength { expected: N as u64, found })
    }

    pub(super) fn take_null(&mut self) -> bool {
        self.rest.strip_prefix(&[NULL]).map(|rest| self.rest = rest).is_some()
    }

    #[inline]
    pub(super) fn take(&mut self, length: u64) -> Result<&'a [u8], DecodeError> {
        let split = usize::try_from(length).ok().and_then(|length| self.rest.split_at_checked(length));
        let (taken, rest) = split.ok_or(DecodeError::Truncated)?;
        self.rest = rest;
        Ok(taken)
    }
}

/// The fields of one struct, which must be asked for in their order.
pub struct Fields<'r, 'a> {
    reader: &'r mut Reader<'a>,
    left: u64,
}

impl<'a> Fields<'_, 'a> {
    /// The next field, which must be `name`.
    pub fn required<T: Cbor>(&mut self, name: &'static str) -> Result<T, DecodeError> {
        self.required_with(name, T::read)
    }

    /// The next field, which must be `name`, read by `read`.
    pub fn required_with<T>(
        &mut self,
        name: &'static str,
        read: impl FnOnce(&mut Reader<'a>) -> Result<T, DecodeError>,
    ) -> Result<T, DecodeError> {
        if !self.take_key(name)? {
            return Err(DecodeError::MissingField(name));
        }
        read(self.reader).map_err(|error| error.in_field(name))
    }

    /// The next field if it is `name`, read by `read`.
    pub fn optional_with<T>(
        &mut self,
        name: &'static str,
        read: impl FnOnce(&mut Reader<'a>) -> Result<T, DecodeError>,
    ) -> Result<Option<T>, DecodeError> {
        self.take_key(name)?.then(|| read(self.reader).map_err(|error| error.in_field(name))).transpose()
    }

    /// Refuses a field that nobody asked for.
    pub fn end(self) -> Result<(), DecodeError> {
        if self.left == 0 {
            Ok(())
        } else {
            Err(DecodeError::UnexpectedField(crate::excerpt(self.reader.text()?)))
        }
    }

    /// The name of the next field, if there is one that can be read.
    pub(crate) fn next_name(&self) -> Option<&'a str> {
        self.reader.clone().text().ok().filter(|_| self.left > 0)
    }

    fn take_key(&mut self, name: &str) -> Result<bool, DecodeError> {
        if self.left == 0 {
            return Ok(false);
        }
        let mut ahead = self.reader.clone();
        let length = ahead.expect(Major::Text)?;
        let matches = ahead.take(length)? == name.as_bytes();
        if matches {
            (*self.reader, self.left) = (ahead, self.left - 1);
        }
        Ok(matches)
    }
}
