//! `potlight hub backup`.

use std::{path::PathBuf, process::ExitCode};

use anyhow::Context;
use potlight_hub::Layout;
use serde_json::json;

use crate::{keys::DataArg, output::done};

#[derive(clap::Args)]
pub struct Args {
    /// The data folder to make, or an earlier backup to bring up to date
    #[arg(value_name = "DEST")]
    target: PathBuf,
    #[command(flatten)]
    folder: DataArg,
}

pub fn run(args: &Args) -> anyhow::Result<ExitCode> {
    let backup =
        Layout::of(&args.folder.data).back_up(&args.target).context("the backup was not completed")?;
    let (mut lines, mut chains, target) = (Vec::new(), Vec::new(), args.target.display());
    for (slug, tip) in &backup.chains {
        lines.push(format!("{slug}: backed up to block {}.", tip.height));
        chains.push(json!({ "slug": slug, "height": tip.height, "tip": tip.id }));
    }
    let keys = Vec::from_iter(backup.keys.iter().map(String::as_str).chain(["registrar.key"])).join(", ");
    lines.push(format!("{target} holds secret keys, encrypted only if they are so here: {keys}. Keep it private, and on another machine."));
    lines.push(format!("It seals nothing until `potlight hub promote -C {target}`."));
    Ok(done(json!({ "chains": chains, "keys": backup.keys }), lines.join("\n")))
}
