//! `potlight keygen` and `potlight encrypt-key`.

use std::{io::Write, path::Path, process::ExitCode};

use anyhow::{Context, ensure};
use potlight_crypto::{SigningKey, seal::Cost};
use potlight_hub::{disk, keyfile};
use potlight_wallet::key_file::KeyFile;
use serde_json::json;
use tempfile::NamedTempFile;
use zeroize::Zeroizing;

use super::{DataArg, file_of, open, password, path_of};
use crate::output::aside;
use crate::output::done;

#[derive(clap::Args)]
pub struct KeygenArgs {
    /// The key's name; it is written to DIR/keys/LABEL.key
    #[arg(long)]
    label: String,
    /// Encrypt it with a password; --password-file implies this
    #[arg(long)]
    encrypt: bool,
    #[command(flatten)]
    folder: DataArg,
}

#[derive(clap::Args)]
pub struct EncryptArgs {
    /// A label in the data folder, or a key file
    key: String,
    #[command(flatten)]
    folder: DataArg,
}

/// A private file beside `path` that holds the encrypted key, and has been seen to open.
fn encrypted_beside(path: &Path, key: &SigningKey) -> anyhow::Result<NamedTempFile> {
    let (password, folder) = (password::new()?, path.parent().context("a key file needs a folder")?);
    let text = KeyFile::encrypt(key, &password, Cost::DEFAULT)?;
    KeyFile::parse(text.as_bytes())?.open(&password)?;
    let mut file = disk::make_folder(folder).and_then(|()| NamedTempFile::new_in(folder))?;
    file.write_all(text.as_bytes()).and_then(|()| file.as_file().sync_all())?;
    Ok(file)
}

pub fn keygen(args: &KeygenArgs) -> anyhow::Result<ExitCode> {
    let path = path_of(&args.folder.data, &args.label)?;
    ensure!(!path.exists(), "{} exists already, and is left as it is", path.display());
    let encrypts = args.encrypt || password::is_file_named();
    let key = if encrypts {
        let key = SigningKey::from_seed(&Zeroizing::new(potlight_crypto::random()?));
        encrypted_beside(&path, &key)?.persist_noclobber(&path)?;
        disk::sync_entry(&path)?;
        key.public()
    } else {
        keyfile::create(&path)?.public()
    };
    let code = done(json!({ "key": key, "address": key.address(), "file": path.to_string_lossy() }), key);
    aside!("Its address is {}. The secret key is in {}.", key.address(), path.display());
    Ok(code)
}

pub fn encrypt(args: &EncryptArgs) -> anyhow::Result<ExitCode> {
    let file = open(&args.folder.data, &args.key)?;
    // Replacing a link would leave the plain key where it points.
    let path = file_of(&args.folder.data, &args.key).canonicalize()?;
    let key = file.plain().with_context(|| format!("{} is encrypted already", path.display()))?;
    encrypted_beside(&path, key)?.persist(&path)?;
    disk::sync_entry(&path)?;
    let text = format!(
        "{} is now encrypted. Earlier copies of it, on this disk or in backups, are not.",
        path.display()
    );
    Ok(done(json!({ "key": key.public(), "file": path.to_string_lossy() }), text))
}
