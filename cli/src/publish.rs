//! `potlight hub register` and `potlight hub export`: making a chain known elsewhere.

use std::{path::PathBuf, process::ExitCode};

use anyhow::Context;
use potlight_hub::{Layout, Refusal, keyfile, unix_time};
use potlight_light_client::{
    registry::{CloneUrls, Registration},
    sync::HubAddress,
};
use serde_json::json;

use crate::{
    keys::{self, DataArg},
    net::Http,
    output::{done, refused},
};

#[derive(clap::Args)]
pub struct RegisterArgs {
    /// The hub whose registry to list the chain in
    #[arg(long, value_name = "URL")]
    hub: String,
    /// The chain, in the data folder and in that registry
    #[arg(long)]
    slug: String,
    /// Its name for people
    #[arg(long)]
    name: String,
    /// Where upstream tools can clone it
    #[arg(long, value_name = "URL")]
    git_url: Option<String>,
    /// Where upstream tools can download it
    #[arg(long, value_name = "URL")]
    snapshot_url: Option<String>,
    /// A peer for upstream tools
    #[arg(long, value_name = "HOST:PORT")]
    bootstrap: Vec<String>,
    /// The registrar: a label in the data folder, or a key file [default: the hub's own registrar key]
    #[arg(long = "as", value_name = "KEY")]
    signer: Option<String>,
    #[command(flatten)]
    folder: DataArg,
}

pub fn register(args: RegisterArgs) -> anyhow::Result<ExitCode> {
    let (layout, address) = (Layout::of(&args.folder.data), HubAddress::parse(&args.hub)?);
    let params = layout.genesis(&args.slug)?;
    let key = match &args.signer {
        Some(name) => keys::load(&args.folder.data, name)?,
        None => keyfile::open_or_create(&layout.registrar_key())?,
    };
    let clone = CloneUrls { git_url: args.git_url, snapshot_url: args.snapshot_url, sha256_url: None };
    let plain = Registration::new(&params, &args.slug, &args.name, unix_time(), &key);
    let registration = Registration { clone, bootstrap_peers: args.bootstrap, ..plain };
    let mut guard = keys::guard(&args.folder.data);
    guard.keep_key(&key);
    guard.check_fields(&registration).context("nothing was registered")?;
    let (http, url) = (Http::default(), format!("{}aion-hub/chains", address.url));
    let post = |schema_version| {
        let signed = Registration { schema_version, ..registration.clone() }.signed_by(&key);
        http.post(&url, "application/json", &serde_json::to_vec(&signed)?)
    };
    let answer = match post(Registration::UPSTREAM_SCHEMA)? {
        // A hub of the first release reads only the number.
        Err(Refusal::Malformed(_)) => post(1)?,
        answer => answer,
    };
    Ok(match answer {
        Ok(()) => done(
            json!({ "slug": args.slug, "chain_id": params.chain_id() }),
            format!("Listed as {} at {}", args.slug, address.url),
        ),
        Err(refusal) => refused(format!("Refused: {refusal}.")),
    })
}

#[derive(clap::Args)]
pub struct ExportArgs {
    /// The folder to write, or to extend
    #[arg(value_name = "DIR")]
    target: PathBuf,
    /// The chain's time between blocks, by which clients look for new ones and estimate dates
    #[arg(long, value_name = "N")]
    block_seconds: Option<u32>,
    /// The address that the folder will be served at, for the links of its feeds [default: relative links]
    #[arg(long, value_name = "URL", value_parser = HubAddress::parse)]
    url: Option<HubAddress>,
    #[command(flatten)]
    folder: DataArg,
}

pub fn export(args: &ExportArgs) -> anyhow::Result<ExitCode> {
    let exported = potlight_hub::export_for(
        &Layout::of(&args.folder.data),
        &args.target,
        args.block_seconds.map(f64::from),
        args.url.as_ref().map(|address| &address.url[..]),
    )?;
    let lines =
        Vec::from_iter(exported.iter().map(|(slug, height)| format!("{slug}: exported to height {height}")));
    let chains =
        Vec::from_iter(exported.iter().map(|(slug, height)| json!({ "slug": slug, "height": height })));
    Ok(done(json!({ "chains": chains }), lines.join("\n")))
}
