//! `potlight hub init`.

use std::{fs, path::PathBuf, process::ExitCode};

use anyhow::{Context, anyhow, ensure};
use potlight_hub::{DataDir, unix_time};
use potlight_light_client::{ChainParams, GenesisCorePrediction};
use potlight_wallet::input;
use serde::Deserialize;

use crate::{
    keys::{self, DataArg, path_of},
    output::{aside, done},
    team,
};

#[derive(clap::Args)]
pub struct Args {
    /// The chain's name in URLs
    #[arg(long, default_value = "main")]
    slug: String,
    /// Its name for people [default: the slug, or with --team one made from its id]
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    team: team::Args,
    /// How many blocks after a height its votes are scored (1 to 1024)
    #[arg(long, default_value_t = 6)]
    k: u64,
    /// What a nat on a block vote is worth, in mT
    #[arg(long, default_value_t = 1000)]
    alpha: u64,
    /// Endow the key DIR/keys/LABEL.key, making it if need be
    #[arg(long, value_name = "LABEL=MT", value_parser = endowment, required_unless_present_any = ["endow_pub", "team"])]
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
    /// From this height proposals are observed instead of resolving [with --team: never]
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
    let team = args.team.team.then(|| args.team.found(&args.folder.data, args.k)).transpose()?;
    let mut accounts = team.as_ref().map(team::Team::accounts).unwrap_or_default();
    for (label, amount) in &args.endow {
        accounts.push((keys::labelled_or_new(&args.folder.data, label)?, *amount));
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
    // There a lone proposal is canonical, whoever bets against it.
    let perpetual_from_height = if team.is_some() { u64::MAX } else { defaults.perpetual_from_height };
    let mut params = ChainParams {
        perpetual_from_height: later.perpetual_from_height.unwrap_or(perpetual_from_height),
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
    // Two teams in one folder have the same keys, and within one second would be one chain.
    for slug in data.slugs()?.iter().filter(|_| team.is_some()) {
        params.created_at = params.created_at.max(data.genesis(slug)?.created_at.saturating_add(1));
    }
    // Or every team would be called "main".
    let unnamed =
        if team.is_some() { format!("Team {}", params.chain_id().short()) } else { args.slug.clone() };
    let (name, guard) = (args.name.as_ref().unwrap_or(&unnamed), keys::guard(&args.folder.data));
    guard
        .check_object(&params)
        .and_then(|()| guard.check_fields(&(name, &args.slug)))
        .context("no chain was made")?;
    let (chain_id, rules_id) = (params.chain_id(), params.rules_id());
    let mut json = serde_json::json!({ "slug": args.slug, "chain_id": chain_id, "rules_id": rules_id });
    let ids = format!("chain id  {chain_id}\nrules id  {rules_id}");
    let Some(team) = team else {
        data.create_chain(&args.slug, name, &params)?;
        let code = done(json, ids);
        aside!("{}", about_open_chain(&params));
        return Ok(code);
    };
    data.create_chain_with(&args.slug, name, &params, &team.settings)?;
    (json["voters"], json["treasury"]) =
        (serde_json::json!(team.settings.voters), serde_json::json!(team.treasury));
    Ok(done(json, format!("{ids}\n{}", team.advice(&args.folder.data, &data.policy_file(&args.slug)))))
}

fn about_open_chain(params: &ChainParams) -> String {
    let code = match params.perpetual_from_height {
        u64::MAX => String::new(),
        height => format!(
            " It is perpetual from block {height}, so one proposal of theirs can also replace `main`."
        ),
    };
    format!(
        "This chain is open: anyone who finds the hub can sign on it, earn trust from nothing, mint more without limit, and outweigh every crowd.{code} \
        For a chain that only its members can sign on, give --team."
    )
}
