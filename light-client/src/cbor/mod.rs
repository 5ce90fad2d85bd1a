//! The chain's subset of CBOR, in which every value has exactly one encoding.
//!
//! General CBOR libraries accept long-form integers, reordered fields and more. Two byte strings could
//! then mean one object, and ids could not be hashed over the bytes as received. So this reader refuses
//! whatever its writer would not produce.

mod framer;
mod reader;
mod tree;

pub(crate) use framer::Framer;
use potlight_crypto::{Hash, PublicKey, Signature};
pub use reader::{DecodeError, Fields, Major, Reader};
pub use tree::Tree;

const NULL: u8 = 0xf6;

/// A value with one encoding.
pub trait Cbor: Sized {
    /// Appends the encoding.
    fn write(&self, out: &mut Vec<u8>);

    /// Reads one value.
    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError>;

    /// The encoding.
    fn to_cbor(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.write(&mut out);
        out
    }

    /// Reads a value that fills `bytes`.
    fn from_cbor(bytes: &[u8]) -> Result<Self, DecodeError> {
        Reader::whole(bytes, Self::read)
    }
}

/// Appends the shortest head for a type and its number or length.
pub fn write_head(out: &mut Vec<u8>, major: Major, value: u64) {
    let (info, width) = match value {
        0..24 => (value as u8, 0),
        24..0x100 => (24, 1),
        0x100..0x1_0000 => (25, 2),
        0x1_0000..0x1_0000_0000 => (26, 4),
        _ => (27, 8),
    };
    out.push((major as u8) << 5 | info);
    out.extend_from_slice(&value.to_be_bytes()[8 - width..]);
}

/// Appends a text string.
pub fn write_text(out: &mut Vec<u8>, text: &str) {
    write_head(out, Major::Text, text.len() as u64);
    out.extend_from_slice(text.as_bytes());
}

/// Appends a byte string.
pub fn write_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    write_head(out, Major::Bytes, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// Appends a map's key and its value.
pub fn write_field(out: &mut Vec<u8>, name: &str, value: &impl Cbor) {
    write_text(out, name);
    value.write(out);
}

/// An array of items that are already encoded.
pub fn array_of<T: AsRef<[u8]>>(items: &[T]) -> Vec<u8> {
    let mut out = Vec::new();
    write_head(&mut out, Major::Array, items.len() as u64);
    items.iter().for_each(|item| out.extend_from_slice(item.as_ref()));
    out
}

impl Cbor for u64 {
    fn write(&self, out: &mut Vec<u8>) {
        write_head(out, Major::Unsigned, *self);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        reader.expect(Major::Unsigned)
    }
}

impl Cbor for u32 {
    fn write(&self, out: &mut Vec<u8>) {
        u64::from(*self).write(out);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        u64::read(reader)?.try_into().map_err(|_| DecodeError::OutOfRange)
    }
}

impl Cbor for i64 {
    fn write(&self, out: &mut Vec<u8>) {
        match u64::try_from(*self) {
            Ok(value) => write_head(out, Major::Unsigned, value),
            Err(_) => write_head(out, Major::Negative, !*self as u64),
        }
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let (major, value) = reader.head()?;
        let value = i64::try_from(value).map_err(|_| DecodeError::OutOfRange);
        match major {
            Major::Unsigned => value,
            Major::Negative => value.map(|value| !value),
            found => Err(DecodeError::WrongType { expected: Major::Unsigned, found }),
        }
    }
}

impl Cbor for String {
    fn write(&self, out: &mut Vec<u8>) {
        write_text(out, self);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        reader.text().map(String::from)
    }
}

impl<T: Cbor> Cbor for Vec<T> {
    fn write(&self, out: &mut Vec<u8>) {
        write_head(out, Major::Array, self.len() as u64);
        self.iter().for_each(|item| item.write(out));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let length = reader.expect(Major::Array)?;
        // The length is only a claim, so it does not decide how much is allocated.
        let mut items = Vec::with_capacity(length.min(65) as usize);
        for _ in 0..length {
            items.push(T::read(reader)?);
        }
        Ok(items)
    }
}

impl<T: Cbor> Cbor for Option<T> {
    fn write(&self, out: &mut Vec<u8>) {
        match self {
            Some(value) => value.write(out),
            None => out.push(NULL),
        }
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        if reader.take_null() { Ok(None) } else { T::read(reader).map(Some) }
    }
}

macro_rules! tuples {
    ($($length:literal: $($item:ident $index:tt)*;)*) => {$(
        impl<$($item: Cbor),*> Cbor for ($($item),*) {
            fn write(&self, out: &mut Vec<u8>) {
                write_head(out, Major::Array, $length);
                $(self.$index.write(out);)*
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
                reader.array_of_length($length)?;
                Ok(($($item::read(reader)?),*))
            }
        }
    )*};
}
tuples! {
    2: A 0 B 1;
    3: A 0 B 1 C 2;
    4: A 0 B 1 C 2 D 3;
    5: A 0 B 1 C 2 D 3 E 4;
}

/// A sum too large for an integer: big-endian bytes without leading zeros.
impl Cbor for u128 {
    fn write(&self, out: &mut Vec<u8>) {
        write_bytes(out, &self.to_be_bytes()[self.leading_zeros() as usize / 8..]);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        match reader.bytes()? {
            [0, ..] => Err(DecodeError::NotShortest),
            // Leaves room to add and multiply whatever a stranger wrote.
            bytes if bytes.len() > 13 => Err(DecodeError::OutOfRange),
            bytes => Ok(bytes.iter().fold(0, |value, &byte| value << 8 | Self::from(byte))),
        }
    }
}

/// The number 0 or 1.
impl Cbor for bool {
    fn write(&self, out: &mut Vec<u8>) {
        u64::from(*self).write(out);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        u64::read(reader)?.try_into().map_err(|_| DecodeError::OutOfRange)
    }
}

macro_rules! byte_strings {
    ($($name:ident)*) => {$(
        impl Cbor for $name {
            fn write(&self, out: &mut Vec<u8>) {
                write_bytes(out, &self.0);
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
                reader.fixed_bytes().map(Self)
            }
        }
    )*};
}
byte_strings!(Hash PublicKey Signature);

/// Declares structs that are CBOR maps of their fields, in declaration order.
macro_rules! cbor_structs {
    ($($(#[$doc:meta])* pub struct $name:ident { $($(#[$field_doc:meta])* pub $field:ident: $type:ty,)* })*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Eq)]
        pub struct $name { $($(#[$field_doc])* pub $field: $type,)* }

        impl $crate::cbor::Cbor for $name {
            fn write(&self, out: &mut Vec<u8>) {
                let fields = [$(stringify!($field)),*].len() as u64;
                $crate::cbor::write_head(out, $crate::cbor::Major::Map, fields);
                $($crate::cbor::write_field(out, stringify!($field), &self.$field);)*
            }

            fn read(reader: &mut $crate::cbor::Reader<'_>) -> Result<Self, $crate::cbor::DecodeError> {
                let mut fields = reader.fields()?;
                let value = Self { $($field: fields.required(stringify!($field))?,)* };
                fields.end().map(|()| value)
            }
        }

        $crate::cbor::serde_as_cbor!($name);
    )*};
}
pub(crate) use cbor_structs;

/// Lets protocol types travel inside caches and messages as their one encoding, without a second codec.
macro_rules! serde_as_cbor {
    ($name:ty) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_bytes(&$crate::cbor::Cbor::to_cbor(self))
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let bytes = <&[u8]>::deserialize(deserializer)?;
                $crate::cbor::Cbor::from_cbor(bytes).map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_cbor;
