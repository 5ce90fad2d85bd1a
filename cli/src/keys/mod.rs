//! Key files by label, as `pot` has them.

pub mod making;
pub mod password;

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, ensure};
use potlight_code::{Kind, Oid};
use potlight_crypto::{PublicKey, SigningKey};
use potlight_hub::{Layout, keyfile};
use potlight_light_client::registry::is_slug;
use potlight_wallet::{
    guard::Guard,
    input::{self, InputError},
    key_file::KeyFile,
};
use zeroize::Zeroizing;

const MAX_KEY_FILE_BYTES: u64 = 4096;

#[derive(Clone, clap::Args)]
pub struct DataArg {
    /// The data folder
    #[arg(short = 'C', long, value_name = "DIR", default_value = "potlight-data")]
    pub data: PathBuf,
}

pub fn path_of(data: &Path, label: &str) -> anyhow::Result<PathBuf> {
    ensure!(is_slug(label), "a label is 1 to 64 lowercase letters, digits, - and _");
    Ok(data.join("keys").join(label).with_extension("key"))
}

/// The file that `--as` names: by a label in the data folder, or else by its path.
pub fn file_of(data: &Path, name: &str) -> PathBuf {
    path_of(data, name).unwrap_or(name.into())
}

pub fn open(data: &Path, name: &str) -> anyhow::Result<KeyFile> {
    let path = file_of(data, name);
    ensure!(
        path.exists() || !is_spelt_like_a_key(name),
        "--as takes a key's label or file, and not the key itself"
    );
    ensure!(
        path.exists() || !is_slug(name),
        "there is no key {}; name its data folder with -C, or make it with `potlight keygen`",
        path.display()
    );
    read(&path)
}

pub fn unlock(file: &KeyFile) -> anyhow::Result<SigningKey> {
    file.plain().cloned().map_or_else(|| Ok(file.open(&password::existing()?)?), Ok)
}

pub fn load(data: &Path, name: &str) -> anyhow::Result<SigningKey> {
    unlock(&open(data, name)?)
}

/// The key that `--as` names, with its file unless it is an address. Hex could be a secret key, given by mistake.
pub fn signer(data: &Path, name: &str) -> anyhow::Result<(PublicKey, Option<KeyFile>)> {
    match PublicKey::from_address(name) {
        Ok(key) if !file_of(data, name).exists() => Ok((key, None)),
        _ => open(data, name).map(|file| (file.public(), Some(file))),
    }
}

/// The key that has this label in the data folder, if one has.
pub fn labelled(data: &Path, label: &str) -> anyhow::Result<Option<PublicKey>> {
    path_of(data, label)
        .ok()
        .filter(|path| path.exists())
        .map(|path| read(&path).map(|file| file.public()))
        .transpose()
}

/// The key that a label, an address or hex names.
pub fn public(data: &Path, name: &str) -> anyhow::Result<PublicKey> {
    labelled(data, name)?.map_or_else(|| Ok(input::public_key(name)?), Ok)
}

/// The key that has this label, made first if there is none.
pub fn labelled_or_new(data: &Path, label: &str) -> anyhow::Result<PublicKey> {
    labelled(data, label)?.map_or_else(|| Ok(keyfile::create(&path_of(data, label)?)?.public()), Ok)
}

/// Those of `wanted` that the data folder has under a label, each with its file.
pub fn among(data: &Path, wanted: &[PublicKey]) -> Vec<(PublicKey, PathBuf)> {
    let labelled = files(data).filter(|path| {
        path.starts_with(data.join("keys")) && path.extension().is_some_and(|ending| ending == "key")
    });
    let found = labelled.filter_map(|path| Some((exposed(&path)?.1.public(), path)));
    found.filter(|(key, _)| wanted.contains(key)).collect()
}

/// Whether a label is a key instead, mistyped or not.
pub fn is_spelt_like_a_key(label: &str) -> bool {
    label.len() > 56 && !matches!(input::public_key(label), Err(InputError::NotAKey | InputError::NotHex(_)))
}

pub fn read(path: &Path) -> anyhow::Result<KeyFile> {
    KeyFile::parse(&keyfile::read_private(path)?).with_context(|| path.display().to_string())
}

/// Every file of a data folder that may be a key.
fn files(data: &Path) -> impl Iterator<Item = PathBuf> {
    let inside =
        |folder| fs::read_dir(data.join(folder)).into_iter().flatten().flatten().map(|entry| entry.path());
    inside("keys")
        .chain(inside("chains").map(|chain| chain.join("proposer.key")))
        .chain([Layout::of(data).registrar_key()])
}

/// The bytes of a key file whoever can read it: one that git has checked out is no less a secret.
fn exposed(path: &Path) -> Option<(Zeroizing<Vec<u8>>, KeyFile)> {
    path.metadata().ok().filter(|file| file.is_file() && file.len() <= MAX_KEY_FILE_BYTES)?;
    let bytes = Zeroizing::new(fs::read(path).ok()?);
    KeyFile::parse(&bytes).ok().map(|file| (bytes, file))
}

/// A guard that knows the keys of a data folder. One that is encrypted, or cannot be read, is left out.
pub fn guard(data: &Path) -> Guard {
    let mut guard = Guard::default();
    for (_, file) in files(data).filter_map(|path| exposed(&path)) {
        if let Some(key) = file.plain() {
            guard.keep_key(key);
        }
    }
    guard
}

/// The oids that those keys, and the one that `signer` names, would have if they were committed, as they are or in hex.
pub fn blob_oids(data: &Path, signer: Option<&str>) -> Vec<Oid> {
    let mut oids = Vec::new();
    for (bytes, file) in
        files(data).chain(signer.map(|name| file_of(data, name))).filter_map(|path| exposed(&path))
    {
        oids.extend(Oid::hash(Kind::Blob, &bytes));
        let Some(seed) = file.plain().map(SigningKey::seed) else { continue };
        oids.extend(Oid::hash(Kind::Blob, &*seed));
        let digits = Zeroizing::new(hex::encode(seed.as_slice()));
        for ending in ["", "\n", "\r\n"] {
            oids.extend(Oid::hash(Kind::Blob, Zeroizing::new([&digits, ending].concat()).as_bytes()));
        }
    }
    oids
}
