//! Headers, payloads and blocks as they are received, before any check.

use std::{fmt, str::FromStr};

use potlight_crypto::{Hash, PublicKey, SigningKey};
use serde::{Deserialize, Serialize};

use crate::{
    cbor::{Cbor, DecodeError, Fields, Major, Reader, cbor_structs, write_field, write_head, write_text},
    digest,
    objects::{Kind, Object, Signed},
};

/// The most bytes that a block may have.
pub const MAX_BLOCK_BYTES: usize = 16 << 20;

/// A block named by height and id: a tip, an anchor or a checkpoint. Height 0 has the chain id.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct BlockRef {
    /// The block's height.
    pub height: u64,
    /// The block's id.
    pub id: Hash,
}

impl fmt::Display for BlockRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.height, self.id)
    }
}

impl FromStr for BlockRef {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once(':');
        let parsed =
            parts.and_then(|(height, id)| Some(Self { height: height.parse().ok()?, id: id.parse().ok()? }));
        parsed.ok_or("a checkpoint is HEIGHT:ID, with an id of 64 hex digits")
    }
}

cbor_structs! {
    /// What a proposer signs.
    pub struct Header {
        /// The chain that it extends.
        pub chain_id: Hash,
        /// Its position, counted from 1.
        pub height: u64,
        /// The id of the block before, or the chain id.
        pub parent: Hash,
        /// The signer. Any key may propose.
        pub proposer: PublicKey,
        /// The digest of the payload.
        pub payload_root: Hash,
        /// Unix seconds, on the proposer's word. No rule depends on it.
        pub timestamp: i64,
    }
}

/// A header and its proposer's signature. Its id is the block's id.
pub type SignedHeader = Signed<Header>;

impl SignedHeader {
    /// Signs `header`.
    pub fn sign(header: Header, key: &SigningKey) -> Self {
        let id = digest::tagged(digest::BLOCK, None, &header.to_cbor());
        Self { id, body: header, sig: key.sign(&id.0) }
    }

    /// The block's height and id.
    pub fn block_ref(&self) -> BlockRef {
        BlockRef { height: self.body.height, id: self.id }
    }
}

impl Cbor for SignedHeader {
    fn write(&self, out: &mut Vec<u8>) {
        write_head(out, Major::Map, 2);
        write_field(out, "header", &self.body);
        write_field(out, "sig", &self.sig);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let mut fields = reader.fields()?;
        let (body, encoded) = fields.required_with("header", |reader| reader.spanned(Header::read))?;
        let sig = fields.required("sig")?;
        fields.end().map(|()| Self { id: digest::tagged(digest::BLOCK, None, encoded), body, sig })
    }
}

/// The twenty vectors of a block: merged git oids, and objects grouped by kind.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Payload {
    code_commits: Vec<String>,
    /// Sorted by kind; within a kind, in list order.
    objects: Vec<Object>,
}

const CODE_COMMITS: &str = "code_commits";

fn is_always_written(kind: Kind) -> bool {
    matches!(kind, Kind::Transfer | Kind::BlockVote)
}

impl Payload {
    /// A payload of `objects`, which keep their order within each kind.
    pub fn new(code_commits: Vec<String>, mut objects: Vec<Object>) -> Self {
        objects.sort_by_key(Object::kind);
        Self { code_commits, objects }
    }

    /// The git oids that the block merges.
    pub fn code_commits(&self) -> &[String] {
        &self.code_commits
    }

    /// Every object, in payload order.
    pub fn objects(&self) -> &[Object] {
        &self.objects
    }

    /// The objects of one kind, in list order.
    pub fn of_kind(&self, kind: Kind) -> &[Object] {
        let start = self.objects.partition_point(|object| object.kind() < kind);
        let length = self.objects[start..].partition_point(|object| object.kind() == kind);
        &self.objects[start..start + length]
    }

    /// The encoding, which leaves out the optional vectors that are empty.
    pub fn encode(&self) -> Vec<u8> {
        let is_written = |kind: &Kind| is_always_written(*kind) || !self.of_kind(*kind).is_empty();
        let kinds: Vec<Kind> = Kind::ALL.into_iter().filter(is_written).collect();
        let mut out = Vec::new();
        write_head(&mut out, Major::Map, 1 + kinds.len() as u64);
        write_field(&mut out, CODE_COMMITS, &self.code_commits);
        for kind in kinds {
            write_text(&mut out, kind.field());
            write_head(&mut out, Major::Array, self.of_kind(kind).len() as u64);
            self.of_kind(kind).iter().for_each(|object| object.write(&mut out));
        }
        out
    }

    /// Reads a payload whose objects are meant for `chain_id`.
    pub fn read(reader: &mut Reader<'_>, chain_id: &Hash) -> Result<Self, DecodeError> {
        let mut fields = reader.fields()?;
        let Some(code_commits) = fields.optional_with(CODE_COMMITS, Vec::read)? else {
            return refuse_newer(&fields).and(Err(DecodeError::MissingField(CODE_COMMITS)));
        };
        let mut objects = Vec::new();
        for kind in Kind::ALL {
            let read_vector = |reader: &mut Reader<'_>| {
                let length = reader.expect(Major::Array)?;
                objects.reserve(length.min(256) as usize);
                (0..length).try_for_each(|_| Object::read(kind, reader, chain_id).map(|o| objects.push(o)))
            };
            if fields.optional_with(kind.field(), read_vector)?.is_none() && is_always_written(kind) {
                return refuse_newer(&fields).and(Err(DecodeError::MissingField(kind.field())));
            }
        }
        refuse_newer(&fields)?;
        fields.end().map(|()| Self { code_commits, objects })
    }
}

/// Judges a payload's next field by its name alone, since a newer version may put anything in it.
fn refuse_newer(fields: &Fields<'_, '_>) -> Result<(), DecodeError> {
    match fields.next_name() {
        Some(name) if name != CODE_COMMITS && Kind::from_field(name).is_none() => {
            Err(DecodeError::NewerProtocol(crate::excerpt(name)))
        }
        _ => Ok(()),
    }
}

/// Why an item cannot be read past `start`: `error`, unless it is a block or a round that has by then shown an
/// unknown payload field, to which this version's limits do not apply.
#[cold]
pub(crate) fn explain_unreadable(start: &[u8], error: DecodeError) -> DecodeError {
    let read = || {
        let mut round = Reader::new(start);
        round.expect(Major::Map)?;
        if round.text()? != "candidates" {
            return Block::read(&mut Reader::new(start)).map(drop);
        }
        for _ in 0..round.expect(Major::Array)? {
            Block::read(&mut round)?;
        }
        round.text()?;
        Payload::read(&mut round, &Hash::MIN).map(drop)
    };
    match read() {
        Err(newer @ DecodeError::NewerProtocol(_)) => newer,
        _ => error,
    }
}

/// A block with the bytes it came in, which are what is hashed, stored and served.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Block {
    header: SignedHeader,
    payload: Payload,
    bytes: Vec<u8>,
    payload_start: usize,
}

impl Block {
    /// Signs a block that follows `parent`.
    pub fn propose(
        chain_id: Hash,
        parent: BlockRef,
        payload: Payload,
        timestamp: i64,
        key: &SigningKey,
    ) -> Self {
        let encoded = payload.encode();
        let header = Header {
            chain_id,
            height: parent.height + 1,
            parent: parent.id,
            proposer: key.public(),
            payload_root: digest::tagged(digest::PAYLOAD, None, &encoded),
            timestamp,
        };
        Self::join(SignedHeader::sign(header, key), payload, &encoded)
    }

    /// Puts a header and a payload together, whether or not they belong together.
    pub fn from_parts(header: SignedHeader, payload: Payload) -> Self {
        let encoded = payload.encode();
        Self::join(header, payload, &encoded)
    }

    fn join(header: SignedHeader, payload: Payload, encoded_payload: &[u8]) -> Self {
        let mut bytes = Vec::new();
        write_head(&mut bytes, Major::Map, 2);
        write_field(&mut bytes, "header", &header);
        write_text(&mut bytes, "payload");
        let payload_start = bytes.len();
        bytes.extend_from_slice(encoded_payload);
        Self { header, payload, bytes, payload_start }
    }

    /// The signed header.
    pub fn header(&self) -> &SignedHeader {
        &self.header
    }

    /// The payload.
    pub fn payload(&self) -> &Payload {
        &self.payload
    }

    /// The block's id.
    pub fn id(&self) -> Hash {
        self.header.id
    }

    /// The height that the header claims.
    pub fn height(&self) -> u64 {
        self.header.body.height
    }

    /// The bytes as received.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The digest of the payload as received, since empty vectors may or may not have been written.
    pub fn hash_payload(&self) -> Hash {
        digest::tagged(digest::PAYLOAD, None, &self.bytes[self.payload_start..])
    }
}

impl Cbor for Block {
    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.bytes);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let ((header, (payload, payload_bytes)), bytes) = reader.spanned(|reader| {
            let mut fields = reader.fields()?;
            let header: SignedHeader = fields.required("header")?;
            let read_payload = |reader: &mut Reader<'_>| Payload::read(reader, &header.body.chain_id);
            let payload = fields.required_with("payload", |reader| reader.spanned(read_payload))?;
            fields.end().map(|()| (header, payload))
        })?;
        if bytes.len() > MAX_BLOCK_BYTES {
            return Err(DecodeError::TooLarge);
        }
        Ok(Self { header, payload, bytes: bytes.to_vec(), payload_start: bytes.len() - payload_bytes.len() })
    }
}
crate::cbor::serde_as_cbor!(Block);
