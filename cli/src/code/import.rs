//! `potlight hub import`.

use std::{fs::File, io::Read, path::PathBuf, process::ExitCode};

use anyhow::{Context, bail, ensure};
use potlight_code::{Oid, bundle::Bundle, pack::Limits};
use potlight_hub::{Layout, Refusal};
use potlight_wallet::format;

use crate::{
    git::Git,
    keys::{self, DataArg},
    output::done,
    slug::choose_slug,
};

#[derive(clap::Args)]
pub struct Args {
    /// A git repository, or a bundle, which needs no git
    source: PathBuf,
    /// The commit to import, with its history [default: HEAD]
    #[arg(long, value_name = "COMMIT")]
    git_oid: Option<String>,
    /// The chain, if the data folder has several
    #[arg(long)]
    slug: Option<String>,
    #[command(flatten)]
    folder: DataArg,
}

fn read(args: &Args) -> anyhow::Result<(Oid, Vec<u8>)> {
    if args.source.is_dir() {
        let git = Git::at(&args.source);
        let is =
            |question| git.run(&["rev-parse", question]).map(|answer| !matches!(&answer[..], "" | "false"));
        ensure!(
            !is("--show-prefix")?,
            "it is a folder inside a repository; name the repository itself, all of which is imported"
        );
        ensure!(
            !is("--is-shallow-repository")?,
            "it is a shallow clone; complete it with `git fetch --unshallow`"
        );
        let tip = git.commit(args.git_oid.as_deref().unwrap_or("HEAD"))?.parse()?;
        return Ok((tip, git.pack(tip, &[], Limits::IMPORT)?));
    }
    let (file, limit, mut bytes) = (File::open(&args.source)?, Limits::IMPORT.pack_bytes as u64, Vec::new());
    potlight_code::pack::within_bytes("it", file.metadata()?.len(), limit)?;
    file.take(limit + 1).read_to_end(&mut bytes)?;
    let bundle = Bundle::parse(&bytes)?;
    let named = |name: &String| {
        let refs = ["", "refs/heads/", "refs/tags/"].map(|prefix| format!("{prefix}{name}"));
        let is_named = |tip: &[u8]| refs.iter().any(|full| full.as_bytes() == tip);
        let tip = bundle.tips.iter().find(|(tip, _)| is_named(tip)).map(|(_, oid)| *oid);
        tip.or(name.parse().ok()).with_context(|| {
            format!(
                "it has no branch or tag `{name}`; in a bundle, a commit is named by one of those or by its whole oid"
            )
        })
    };
    let tip = args
        .git_oid
        .as_ref()
        .map_or_else(|| bundle.tip().context("name the commit with --git-oid"), named)?;
    Ok((bundle.peel(tip, Limits::IMPORT)?, bytes))
}

pub fn run(args: &Args) -> anyhow::Result<ExitCode> {
    let layout = Layout::of(&args.folder.data);
    let slug = choose_slug(&layout, args.slug.as_deref())?;
    ensure!(
        !layout.is_mirror(&slug),
        "`{slug}` is a mirror, which takes its base from the hub that it follows"
    );
    let code = layout.repository(&slug)?;
    let imported = read(args).and_then(|(tip, upload)| {
        let secrets = keys::blob_oids(&args.folder.data, None);
        // A hub tells only its log why its storage failed.
        let log =
            tracing_subscriber::fmt().with_writer(std::io::stderr).without_time().with_target(false).finish();
        match tracing::subscriber::with_default(log, || code.import(tip, &upload, &secrets)) {
            Err(Refusal::Unavailable(_)) => bail!("the data folder's storage failed, as said above"),
            imported => Ok((tip, imported?)),
        }
    });
    let (tip, objects) =
        imported.with_context(|| format!("nothing of {} was imported", args.source.display()))?;
    let text =
        format!("The base of `{slug}` is now {tip}, with {}.", format::plural(objects as u64, "new object"));
    Ok(done(serde_json::json!({ "slug": slug, "base": tip.to_string(), "new_objects": objects }), text))
}
