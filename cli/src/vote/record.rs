//! What a key last signed on a chain, kept on disk so that a restart cannot make it back a second history.

use std::{
    fs::{self, File, TryLockError},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use anyhow::{Context, ensure};
use potlight_crypto::{Hash, PublicKey, Signature};
use potlight_hub::disk::{self, make_folder};
use potlight_light_client::{Block, BlockRef, objects::BlockVote};
use serde::{Deserialize, Serialize};

use super::kept::KeptBlocks;

const VERSION: u64 = 1;

/// Blocks of one history: its first, its last, and ever fewer of those further back.
/// The last names all before it. The others show that a hub which is still shorter has another history.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Landmarks(Vec<BlockRef>);

impl Landmarks {
    pub fn push(&mut self, tip: BlockRef) {
        self.0.retain(|kept| {
            kept.height == 1 || (tip.height - kept.height) >> kept.height.trailing_zeros() < 4
        });
        self.0.push(tip);
    }

    /// Those below `tip`, and then that block.
    pub fn up_to(&self, tip: BlockRef) -> Self {
        Self(self.0.iter().copied().filter(|block| block.height < tip.height).chain([tip]).collect())
    }

    pub fn at(&self, height: u64) -> Option<Hash> {
        self.0.iter().find(|block| block.height == height).map(|block| block.id)
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SignedStatement {
    pub height: u64,
    pub id: Hash,
    pub sig: Signature,
    /// Whether a hub has stored it, or refused it for good.
    pub is_answered: bool,
}

/// A vote, and the history that it stands on. Signing it again gives the same bytes.
#[derive(Clone, Serialize, Deserialize)]
pub struct Signed {
    pub chain_id: Hash,
    pub voter: PublicKey,
    pub height: u64,
    pub candidates: Vec<Hash>,
    pub probs_ppm: Vec<u32>,
    pub history: Landmarks,
    /// Whether a hub has promised to keep it.
    pub is_delivered: bool,
    /// The last statement that was signed, after any that are still to be sent. All are of blocks in that history.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub statements: Vec<SignedStatement>,
    /// The term of the hub that it was cast at, once there has been a promotion.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub term: Option<u64>,
}

impl Signed {
    pub fn vote(&self) -> BlockVote {
        let Self { voter, height, candidates, probs_ppm, .. } = self.clone();
        BlockVote { voter, height, candidates, probs_ppm }
    }

    pub fn favourite(&self) -> Option<Hash> {
        self.probs_ppm.iter().zip(&self.candidates).max().map(|(_, id)| *id)
    }

    fn checksum(&self) -> Hash {
        Hash::of(&[&serde_json::to_vec(self).unwrap_or_default()])
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u64,
    signed: Signed,
    checksum: Hash,
}

#[derive(Debug, thiserror::Error)]
#[error("another process is already voting with this key on this chain")]
pub struct InUse;

/// The record of one key on one chain, which this process has to itself.
pub struct Record {
    path: PathBuf,
    last: Option<Signed>,
    kept: Option<KeptBlocks>,
    _lock: File,
}

impl Record {
    pub fn open(key_file: &Path, data: &Path, chain_id: Hash, voter: PublicKey) -> anyhow::Result<Self> {
        let path = locate(key_file, data, &format!("{chain_id}-{voter}.json"))
            .with_context(|| format!("cannot make a folder for the votes of {}", key_file.display()))?;
        let shown = path.display();
        // The record itself is replaced at every vote, so it cannot carry the lock.
        let lock =
            File::create(path.with_extension("lock")).with_context(|| format!("cannot lock {shown}"))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => return Err(InUse.into()),
            locked => locked.with_context(|| format!("cannot lock {shown}"))?,
        }
        let last = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            read => read.map_err(Into::into).and_then(|json| parse(&json, chain_id, voter)).map(Some),
        };
        let last =
            last.with_context(|| format!("nothing is signed, since the record {shown} cannot be used"))?;
        Ok(Self { path, last, kept: None, _lock: lock })
    }

    /// Has it keep the last blocks too, for a hub that is promoted.
    pub fn keeping_blocks(self) -> anyhow::Result<Self> {
        let kept = KeptBlocks::open(&self.blocks_path()).with_context(|| self.cannot_keep())?;
        Ok(Self { kept: Some(kept), ..self })
    }

    pub fn keep<'a>(&mut self, blocks: impl Iterator<Item = &'a Block>) -> anyhow::Result<()> {
        self.kept.as_mut().map_or(Ok(()), |kept| kept.keep(blocks)).with_context(|| self.cannot_keep())
    }

    pub fn blocks_from(&self, height: u64, max_bytes: usize) -> anyhow::Result<Vec<Block>> {
        self.kept
            .as_ref()
            .map_or(Ok(Vec::new()), |kept| kept.read(height, max_bytes))
            .with_context(|| self.cannot_keep())
    }

    fn blocks_path(&self) -> PathBuf {
        self.path.with_extension("blocks.sqlite")
    }

    fn cannot_keep(&self) -> String {
        format!("cannot use {}, which may be deleted while the hub is in order", self.blocks_path().display())
    }

    /// The block that the last vote ties the key to.
    pub fn lock(&self) -> Option<BlockRef> {
        self.last.as_ref()?.history.0.last().copied()
    }

    pub fn term(&self) -> u64 {
        self.last.as_ref().and_then(|last| last.term).unwrap_or(0)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn last(&self) -> Option<&Signed> {
        self.last.as_ref()
    }

    /// Returns once `signed` is on disk. A kill or a power cut before that leaves the old record whole.
    pub fn save(&mut self, signed: Signed) -> anyhow::Result<()> {
        let stored = Stored { version: VERSION, checksum: signed.checksum(), signed };
        let (json, unfinished) =
            (serde_json::to_string_pretty(&stored)? + "\n", self.path.with_extension("new"));
        disk::replace(&self.path, &unfinished, json.as_bytes())
            .with_context(|| format!("stopped voting, since {} cannot be written", self.path.display()))?;
        self.last = Some(stored.signed);
        Ok(())
    }
}

fn parse(json: &[u8], chain_id: Hash, voter: PublicKey) -> anyhow::Result<Signed> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u64,
    }
    const DAMAGED: &str = "it is damaged";
    let Versioned { version } = serde_json::from_slice(json).context(DAMAGED)?;
    ensure!(
        version <= VERSION,
        "it has version {version}, and this Potlight reads up to {VERSION}; use a newer one"
    );
    let Stored { signed, checksum, .. } = serde_json::from_slice(json).context(DAMAGED)?;
    ensure!(version == VERSION && checksum == signed.checksum(), DAMAGED);
    ensure!((signed.chain_id, signed.voter) == (chain_id, voter), "it is another key's or another chain's");
    Ok(signed)
}

/// The record lies beside the key file, so that it is found however the key is named and wherever the command runs.
/// For a key in a read-only place it lies in the data folder.
fn locate(key_file: &Path, data: &Path, name: &str) -> io::Result<PathBuf> {
    let beside = key_file.canonicalize().or_else(|_| std::path::absolute(key_file))?.with_file_name("votes");
    let fallback = std::path::absolute(data)?.join("keys/votes");
    for path in [beside.join(name), fallback.join(name)] {
        if path.try_exists()? {
            return Ok(path);
        }
    }
    // A key that is piped in has no folder of its own.
    let made =
        if key_file.is_file() { make_folder(&beside) } else { Err(ErrorKind::PermissionDenied.into()) };
    match made {
        Err(error) if matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem) => {
            make_folder(&fallback).map(|()| fallback.join(name))
        }
        made => made.map(|()| beside.join(name)),
    }
}

#[test]
fn landmarks_stay_few_and_keep_both_ends() {
    let mut landmarks = Landmarks::default();
    (1..=100_000).for_each(|height| landmarks.push(BlockRef { height, id: Hash::MIN }));
    assert!([1, 65_536, 99_999, 100_000].iter().all(|height| landmarks.at(*height).is_some()));
    assert!(landmarks.0.len() < 40);
}
