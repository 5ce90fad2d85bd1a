//! `potlight hub init`.

use std::{fs, path::PathBuf, process::ExitCode};

use anyhow::{Context, anyhow, ensure};
use potlight_hub::{DataDir, keyfile, unix_time};
use potlight_light_client::{ChainParams, GenesisCorePrediction};
use potlight_wallet::input;
use serde::Deserialize;

use crate::{
    keys::{self, DataArg, path_of},
    output::done,
};

#[derive(clap::Args)]
pub struct Args {
    /// The chain's name in URLs
    #[arg(long, default_value = "main")]
    slug: String,
    /// Its name for people [default: the slug]
    #[arg(long)]
    name: Option<String>,
    /// How many blocks after a height its votes are scored (1 to 1024)
    #[arg(long, default_value_t = 6)]
    k: u64,
    /// What a nat on a block vote is worth, in mT
    #[arg(long, default_value_t = 1000)]
    alpha: u64,
    /// Endow the key DIR/keys/LABEL.key, making it if need be
    #[arg(long, value_name = "LABEL=MT", value_parser = endowment, required_unless_present = "endow_pub")]
    endow: Vec<(String, u64)>,
    /// Endow a public key, given as its pot1… address or in hex
    #[arg(long, value_name = "KEY=MT", value_parser = endowment)]
    endow_pub: Vec<(String, u64)>,
    /// Free text in genesis
    #[arg(long, default_value = "")]
    note: String,
    /// A JSON list of core predictions that are open from genesis
    #[arg(long, value_name = "FILE")]
    core_predictions: Option<PathBuf>,
    #[command(flatten)]
    folder: DataArg,
    #[command(flatten, next_help_heading = "Later parameters (see docs/protocol.md for the defaults)")]
    later: LaterArgs,
}

#[derive(clap::Args)]
struct LaterArgs {
    /// From this height proposals are observed instead of resolving
    #[arg(long, value_name = "HEIGHT", value_parser = input::height)]
    perpetual_from_height: Option<u64>,
    /// The most that an author's own bet weighs
    #[arg(long, value_name = "MT")]
    author_cap: Option<u64>,
    /// What the author of a patch must hold
    #[arg(long, value_name = "MT")]
    min_trust_for_patch: Option<u64>,
    /// What a thousand attested tokens cost a block vote
    #[arg(long, value_name = "MT")]
    beta: Option<u64>,
    /// The size of the core registry
    #[arg(long, value_name = "N")]
    max_core_predictions: Option<u32>,
    /// The least stake of a nomination
    #[arg(long, value_name = "MT")]
    min_core_nom_stake: Option<u64>,
    /// What an adopted nomination earns
    #[arg(long, value_name = "MT")]
    core_adopt_bonus: Option<u64>,
    /// The weighted probability that adoption needs
    #[arg(long, value_name = "PPM", value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    core_adopt_threshold: Option<u32>,
    /// How many voters besides the proposer adoption needs
    #[arg(long, value_name = "N")]
    min_core_adopt_voters: Option<u32>,
}

fn endowment(text: &str) -> anyhow::Result<(String, u64)> {
    let (who, amount) = text.split_once('=').ok_or(anyhow!("expected NAME=MT"))?;
    Ok((who.into(), input::whole_number(amount).context("the amount is a whole number of mT")?))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CorePrediction {
    hypothesis: String,
    rationale: String,
    outcomes: Vec<String>,
    resolver: String,
    alpha_mtrust_per_nat: u64,
    outcome_closes_at_height: u64,
}

fn read_core_predictions(path: &PathBuf) -> anyhow::Result<Vec<GenesisCorePrediction>> {
    let list: Vec<CorePrediction> = serde_json::from_str(&input::decode_text(&fs::read(path)?)?)?;
    let convert = |core: CorePrediction| {
        Ok(GenesisCorePrediction {
            hypothesis: core.hypothesis,
            rationale: core.rationale,
            outcomes: core.outcomes,
            resolver: input::public_key(&core.resolver).context("its resolver")?,
            alpha_mtrust_per_nat: core.alpha_mtrust_per_nat,
            outcome_closes_at_height: core.outcome_closes_at_height,
        })
    };
    list.into_iter().map(convert).collect()
}

pub fn run(args: &Args) -> anyhow::Result<ExitCode> {
    for (label, _) in &args.endow {
        let has_file = path_of(&args.folder.data, label).is_ok_and(|path| path.exists());
        ensure!(
            has_file || !keys::is_spelt_like_a_key(label),
            "--endow takes a label, and would make a new key of that name; endow a public key with --endow-pub"
        );
    }
    let data = DataDir::open(&args.folder.data)?;
    let mut accounts = Vec::new();
    for (label, amount) in &args.endow {
        let create = || anyhow::Ok(keyfile::create(&path_of(&args.folder.data, label)?)?.public());
        accounts.push((keys::labelled(&args.folder.data, label)?.map_or_else(create, Ok)?, *amount));
    }
    for (key, amount) in &args.endow_pub {
        accounts.push((input::public_key(key).context("--endow-pub")?, *amount));
    }
    let (defaults, later) =
        (ChainParams::new(args.k, args.alpha, accounts, unix_time(), args.note.clone()), &args.later);
    let cores = args
        .core_predictions
        .as_ref()
        .map(|path| read_core_predictions(path).with_context(|| format!("cannot read {}", path.display())));
    let params = ChainParams {
        perpetual_from_height: later.perpetual_from_height.unwrap_or(defaults.perpetual_from_height),
        author_cap_mtrust: later.author_cap.unwrap_or(defaults.author_cap_mtrust),
        min_trust_for_patch: later.min_trust_for_patch.unwrap_or(defaults.min_trust_for_patch),
        beta_mtrust_per_ktoken: later.beta.unwrap_or(defaults.beta_mtrust_per_ktoken),
        max_core_predictions: later.max_core_predictions.unwrap_or(defaults.max_core_predictions),
        min_core_nom_stake_mtrust: later.min_core_nom_stake.unwrap_or(defaults.min_core_nom_stake_mtrust),
        core_adopt_bonus_base_mtrust: later.core_adopt_bonus.unwrap_or(defaults.core_adopt_bonus_base_mtrust),
        core_adopt_threshold_ppm: later.core_adopt_threshold.unwrap_or(defaults.core_adopt_threshold_ppm),
        min_core_adopt_voters: later.min_core_adopt_voters.unwrap_or(defaults.min_core_adopt_voters),
        initial_core_predictions: cores.transpose()?.unwrap_or_default(),
        ..defaults
    };
    let (name, guard) = (args.name.as_ref().unwrap_or(&args.slug), keys::guard(&args.folder.data));
    guard
        .check_object(&params)
        .and_then(|()| guard.check_fields(&(name, &args.slug)))
        .context("no chain was made")?;
    data.create_chain(&args.slug, name, &params)?;
    let (chain_id, rules_id) = (params.chain_id(), params.rules_id());
    Ok(done(
        serde_json::json!({ "slug": args.slug, "chain_id": chain_id, "rules_id": rules_id }),
        format!("chain id  {chain_id}\nrules id  {rules_id}"),
    ))
}
