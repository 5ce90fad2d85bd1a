//! `potlight submit`.

use std::{fs::File, io::Read, path::PathBuf, process::ExitCode};

use anyhow::{Context, anyhow};
use potlight_light_client::{objects::Object, sync};
use potlight_wallet::{guard, input, unsigned::Unsigned};

use crate::{
    REFUSED,
    client::ChainArgs,
    keys,
    net::Http,
    output::{done, end},
    signing,
};

/// Far above what any hub takes.
const MAX_FILE_BYTES: u64 = 1 << 20;

#[derive(clap::Args)]
pub struct Args {
    /// One signed object in CBOR, as the page's outbox saves it
    file: PathBuf,
    /// Verify the chain first, and return once it is in a verified block, or give up after so many seconds
    #[arg(long, value_name = "SECONDS", num_args = 0..=1, default_missing_value = "600")]
    wait: Option<u32>,
    #[command(flatten)]
    chain: ChainArgs,
}

pub fn run(args: &Args) -> anyhow::Result<ExitCode> {
    let mut bytes = Vec::new();
    let read = File::open(&args.file).and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut bytes));
    read.with_context(|| format!("cannot open {}", args.file.display()))?;
    input::refuse_archive(&bytes).with_context(|| args.file.display().to_string())?;
    let http = Http::default();
    let hub = args.chain.hub.choose(&http, &args.chain.git)?;
    let chain_id = pollster::block_on(sync::discover(&http, &hub))
        .with_context(|| format!("cannot read {}", hub.route("")))?
        .chain_id;

    let is_draft = Unsigned::parse(&bytes).is_ok();
    let advice = if is_draft { "; it is a draft, which `potlight sign` signs" } else { "" };
    let object = Object::decode_any(&bytes, &chain_id)
        .ok_or_else(|| anyhow!("{} is not one signed object in CBOR{advice}", args.file.display()))?;
    keys::guard(&args.chain.folder.data)
        .check_object(object.body())
        .and_then(|()| guard::glance_at(object.body()))
        .context("nothing was submitted")?;
    let json = serde_json::json!({ "id": object.id(), "kind": object.kind().field() });
    let answer = match object.verify(&chain_id) {
        Ok(()) if args.wait.is_some() || args.chain.has_pins() => {
            return signing::send_signed(&args.chain, &object, args.wait, json);
        }
        Ok(()) => http.submit(&hub, &object)?.map_err(|refusal| refusal.to_string()),
        Err(violation) => Err(format!("{violation}; it may have been signed for another chain")),
    };
    Ok(match answer {
        Ok(()) => done(json, format!("The hub took the {} {}.", object.kind().label(), object.id())),
        Err(reason) => end(REFUSED, json, format!("Refused: {reason}.")),
    })
}
