//! `potlight sign`, which needs no network.

use std::{
    fs::{self, File},
    io::{Read, Write},
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, ensure};
use potlight_light_client::{Hash, objects::Object};
use potlight_wallet::{
    input, kinds,
    unsigned::{DraftError, MAX_DRAFT_BYTES, Unsigned},
};
use serde_json::json;

use super::show;
use crate::{
    keys::{self, DataArg},
    output::{self, DECLINED, done, end, note, refused},
};

#[derive(clap::Args)]
pub struct Args {
    /// A draft, from --unsigned or from the page's "Sign elsewhere"
    file: PathBuf,
    /// The signer: a label in the data folder, or a key file
    #[arg(long = "as", value_name = "KEY", required_unless_present = "dry_run")]
    signer: Option<String>,
    /// Where to write the signed object [default: FILE with the ending .cbor]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Refuse a draft for any other chain
    #[arg(long, value_name = "HEX", value_parser = input::id)]
    chain_id: Option<Hash>,
    /// Refuse unless the bytes show that it can take at most this from you, in mT
    #[arg(long, value_name = "MT", value_parser = kinds::mtrust)]
    max_loss: Option<u64>,
    /// Sign without asking
    #[arg(short, long)]
    yes: bool,
    /// Only show what it says
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    folder: DataArg,
}

/// A slip could otherwise overwrite a key.
pub fn write_new(path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    let is_same = || {
        path.metadata().is_ok_and(|old| old.len() == bytes.len() as u64)
            && fs::read(path).is_ok_and(|old| old == bytes)
    };
    ensure!(!path.exists() || is_same(), "{} exists already, and is left as it is", path.display());
    let written =
        File::create(path).and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()));
    written
        .and_then(|()| potlight_hub::disk::sync_entry(path))
        .with_context(|| format!("cannot write {}", path.display()))
}

pub fn run(args: &Args) -> anyhow::Result<ExitCode> {
    let (mut bytes, shown) = (Vec::new(), args.file.display());
    let read =
        File::open(&args.file).and_then(|file| file.take(MAX_DRAFT_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.with_context(|| format!("cannot open {shown}"))?;
    let draft = match Unsigned::parse(&bytes) {
        Err(error @ (DraftError::OtherQuestion | DraftError::Malformed(_))) => {
            return Ok(refused(format!("Nothing was signed: {error}.")));
        }
        draft => draft.with_context(|| shown.to_string())?,
    };
    if args.chain_id.is_some_and(|wanted| wanted != draft.chain_id) {
        return Ok(refused(format!("Nothing was signed: this draft is for the chain {}.", draft.chain_id)));
    }
    let (inspection, mut guard) = (draft.inspect(), keys::guard(&args.folder.data));
    let mut json = json!({ "id": draft.id(), "kind": draft.body.kind().field(), "is_signed": false, "draft": inspection.to_json() });
    let preview = show::inspection(&inspection);
    note(&preview);
    if let Some(limit) =
        args.max_loss.filter(|limit| draft.worst_loss().is_none_or(|loss| loss > u128::from(*limit)))
    {
        return Ok(end(
            DECLINED,
            json,
            format!("Nothing was signed: the bytes do not show that it can lose at most {limit} mT."),
        ));
    }
    let Some(name) = args.signer.as_ref().filter(|_| !args.dry_run) else {
        return Ok(done(json, "Nothing was signed, since this is a dry run."));
    };
    let key_file = keys::open(&args.folder.data, name)?;
    ensure!(
        key_file.public() == draft.body.signer(),
        "this draft is for {} to sign, and that key is {}",
        draft.body.signer().address(),
        key_file.public().address()
    );
    output::check_written().context("nothing was signed")?;
    show::check_someone_answers(args.yes)?;
    if !args.yes && !show::confirm(&preview, "Sign?")? {
        return Ok(end(DECLINED, json, "Nothing was signed."));
    }
    let key = keys::unlock(&key_file)?;
    guard.keep_key(&key);
    guard.check_object(&draft.body).context("nothing was signed")?;
    let out = args.out.clone().unwrap_or(args.file.with_extension("cbor"));
    write_new(&out, &Object::sign(draft.body, &draft.chain_id, &key).encode())?;
    (json["is_signed"], json["file"]) = (true.into(), out.to_string_lossy().into());
    Ok(done(
        json,
        format!("Wrote {}. Send it with `potlight submit`, or from the page's outbox.", out.display()),
    ))
}
