//! A living chain to try Potlight on: simulated participants, a faucet, a witness, an ANP2 relay, and a hub that lies on request.
//!
//! None of these routes exists on any other hub.

mod chatter;
mod false_state;
mod faucet;
mod forecasters;
mod liar;
mod project;
mod script;

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use axum::{
    Json, Router,
    body::Body,
    extract::State,
    http::header,
    response::{IntoResponse, Response},
    routing::{get, post},
};
use forecasters::Forecasters;
use liar::{Liar, Lie};
use potlight_crypto::{Hash, PublicKey, SigningKey};
use potlight_light_client::{ChainParams, GenesisCorePrediction};
use serde::Deserialize;
use serde_json::json;
use tokio::sync::watch;

use crate::{
    Chain, DataDir, HubError, Node, Refusal, Relay, Sealing, Served,
    chain::TICKS_PER_ROUND,
    http::{Hub, accepted, read_json},
    keyfile, unix_time,
};

/// The demo chain's slug.
pub const SLUG: &str = "demo";
/// How many blocks a demo begins with, unless it is told otherwise.
pub const HISTORY_BLOCKS: u64 = 300;
const PROPOSERS: usize = 3;
/// In trust. The faucet holds a tenth of the sum, so its idle share leaves room for a majority.
const ENDOWMENTS: [u64; 8] = [18_000, 16_000, 14_000, 12_000, 10_000, 8_000, 7_000, 5_000];
const FAUCET_ENDOWMENT: u64 = 10_000;
/// The start of 2026. The chain's id depends on its genesis time, and every question's id on that.
const SEEDED_GENESIS_TIME: i64 = 1_767_225_600;

struct Demo {
    honest: Arc<Chain>,
    liar: Arc<Liar>,
    simulated: Vec<PublicKey>,
    faucet: SigningKey,
}

/// How a demo begins, and goes on.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// When it seals.
    pub sealing: Sealing,
    /// At least this many blocks are sealed and certified before it starts.
    pub history: u64,
    /// Demos with the same seed have the same keys, genesis, questions and forecasts.
    pub seed: Option<u64>,
}

impl Options {
    /// A random demo with [`HISTORY_BLOCKS`] behind it.
    pub fn new(sealing: Sealing) -> Self {
        Self { sealing, history: HISTORY_BLOCKS, seed: None }
    }
}

/// Starts or resumes the demo chain in `data`, and returns its hub's routes.
pub fn start(
    data: &DataDir,
    interval: Duration,
    stopping: watch::Receiver<bool>,
) -> Result<Router, HubError> {
    start_with_history(data, interval, HISTORY_BLOCKS, stopping)
}

/// The same, with at least `history` blocks sealed and certified before it returns.
pub fn start_with_history(
    data: &DataDir,
    interval: Duration,
    history: u64,
    stopping: watch::Receiver<bool>,
) -> Result<Router, HubError> {
    start_with(data, &Options { history, ..Options::new(Sealing::Every(interval)) }, stopping)
}

/// The same, with every option.
pub fn start_with(
    data: &DataDir,
    options: &Options,
    stopping: watch::Receiver<bool>,
) -> Result<Router, HubError> {
    let (history, interval) = (options.history, options.sealing.interval());
    let seed = simulation_key(data, options.seed)?.seed();
    let derive = |index: usize| SigningKey::from_seed(&Hash::of(&[&*seed, &[index as u8]]).0);
    let (keys, faucet): (Vec<_>, _) = ((0..ENDOWMENTS.len()).map(derive).collect(), derive(ENDOWMENTS.len()));
    let simulated: Vec<PublicKey> = keys.iter().map(SigningKey::public).collect();

    if !data.has_chain(SLUG) {
        let born_at = match options.seed {
            Some(_) => SEEDED_GENESIS_TIME,
            None => unix_time() - interval.mul_f64(history as f64).as_secs() as i64,
        };
        data.create_chain(SLUG, "Potlight demo", &genesis(&simulated, faucet.public(), born_at))?;
    }
    let mut node = Node::open(&data.database(SLUG), keys[..PROPOSERS].to_vec(), None)?.recall_everything()?;
    let relay = Arc::new(Relay::of_demo(&data.chain_folder(SLUG).join("relay.sqlite"), stopping.clone())?);
    let commits = project::store(&data.repository(SLUG)?, node.state().params().created_at)?;
    let mut forecasters = Forecasters::new(keys.clone(), commits, relay.clone());
    write_history(&mut node, &mut forecasters, history, interval)?;

    let honest = Arc::new(Chain::start_with(
        node,
        options.sealing,
        Box::new(move |node, tick| forecasters.act(node, tick)),
    )?);
    let (liar, registry) =
        (Arc::new(Liar::new(honest.clone(), keys, faucet.public())), Arc::new(data.registry()?));
    let hub = |chain: Arc<dyn Served>| {
        Hub::new(BTreeMap::from([(SLUG.into(), chain)]), registry.clone(), stopping.clone())
            .compressing_in(data)
            .routes()
    };
    let routes = hub(liar.clone()).nest("/witness", hub(honest.clone())).nest("/relay", relay.routes());
    let controls = Router::new()
        .route(&format!("/chains/{SLUG}/demo.json"), get(describe))
        .route(&format!("/chains/{SLUG}/faucet"), post(pay))
        .route(&format!("/chains/{SLUG}/lie"), post(set_lie));
    Ok(routes.merge(controls.with_state(Arc::new(Demo { honest, liar, simulated, faucet }))))
}

/// The key from which every simulated one is derived.
fn simulation_key(data: &DataDir, seed: Option<u64>) -> Result<SigningKey, HubError> {
    let file = data.chain_folder(SLUG).join("simulation.key");
    let refuse = |what: &str| Err(HubError::Setup(format!("this folder has {what}; choose another --data")));
    if data.has_chain(SLUG) && !file.exists() {
        return refuse(&format!("a real chain named `{SLUG}`"));
    }
    let Some(seed) = seed else { return keyfile::open_or_create(&file) };
    let key = SigningKey::from_seed(&Hash::of(&[b"potlight demo seed", &seed.to_le_bytes()]).0);
    if !file.exists() {
        keyfile::write(&file, &key)?;
    } else if keyfile::open(&file)?.public() != key.public() {
        return refuse(&format!("a demo that was not made with the seed {seed}"));
    }
    Ok(key)
}

fn genesis(simulated: &[PublicKey], faucet: PublicKey, created_at: i64) -> ChainParams {
    let accounts = simulated.iter().copied().zip(ENDOWMENTS).chain([(faucet, FAUCET_ENDOWMENT)]);
    let accounts = accounts.map(|(key, trust)| (key, trust * 1000)).collect();
    let note = "A demo chain. Every key in its genesis is simulated, and its trust is worth nothing.";
    let core = GenesisCorePrediction {
        hypothesis: "Scored public forecasts allocate trust better than proof of work".into(),
        rationale: "Simulated: the founding claim of the demo chain.".into(),
        outcomes: vec!["True".into(), "False".into()],
        resolver: simulated[0],
        alpha_mtrust_per_nat: 4000,
        outcome_closes_at_height: 1_000_000,
    };
    // K = 8 leaves a person most of a minute to weigh a block vote, at the default interval.
    ChainParams {
        initial_core_predictions: vec![core],
        ..ChainParams::new(8, 500, accounts, created_at, note.into())
    }
}

fn write_history(
    node: &mut Node,
    forecasters: &mut Forecasters,
    history: u64,
    interval: Duration,
) -> Result<(), HubError> {
    node.set_durable(false)?;
    node.catch_up_to(history, None);
    for left in (1..=history.saturating_sub(node.state().tip().height)).rev() {
        // The relay is small, and has room for remarks on the newest questions only.
        forecasters.are_talking = left <= HISTORY_BLOCKS;
        node.open_round(unix_time() - interval.mul_f64(left as f64).as_secs() as i64)?;
        (0..TICKS_PER_ROUND).for_each(|tick| forecasters.act(node, tick));
        node.seal()?;
    }
    node.set_durable(true)
}

async fn describe(State(demo): State<Arc<Demo>>) -> impl IntoResponse {
    let about = json!({ "simulated": demo.simulated, "faucet": demo.faucet.public(), "witness": "witness/", "relay": "relay/", "lie": demo.liar.lie() });
    ([(header::CACHE_CONTROL, "no-store")], Json(about))
}

async fn pay(State(demo): State<Arc<Demo>>, body: Body) -> Result<Response, Refusal> {
    #[derive(Deserialize)]
    struct Request {
        to: String,
    }
    let (Request { to }, key) = (read_json(body).await?, demo.faucet.clone());
    let to = PublicKey::from_either_spelling(&to).map_err(|error| Refusal::Malformed(error.to_string()))?;
    demo.honest.with_node(move |node| faucet::pay(node, &key, to)).await?.map(accepted)
}

async fn set_lie(State(demo): State<Arc<Demo>>, body: Body) -> Result<impl IntoResponse, Refusal> {
    #[derive(Deserialize)]
    struct Request {
        lie: Option<Lie>,
    }
    let Request { lie } = read_json(body).await?;
    demo.liar.tell(lie).await?;
    Ok(describe(State(demo)).await)
}
