//! `potlight demo` and `potlight hub serve`.

use std::{
    collections::BTreeMap, net::TcpListener, num::NonZeroU32, path::PathBuf, sync::Arc, time::Duration,
};

use anyhow::{Context, ensure};
use axum::{Router, http::HeaderName};
use potlight_hub::{
    Chain, DataDir, Sealing, Served, demo,
    http::{Hub, RateLimits, Site, application},
};
use tokio::sync::watch;
use tracing::Level;

use crate::output::aside;
use crate::{keys::DataArg, mirror::Mirror, net::Http, output::event, verify::PinArgs};

const EMBEDDED_SITE: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/site.rs"));
/// How long requests under way may take to finish once the hub is told to stop.
const GRACE: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
struct ServerArgs {
    /// The address to listen on; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8787")]
    listen: String,
    /// The time between blocks
    #[arg(long, value_name = "N", default_value = "6", value_parser = interval)]
    block_seconds: Duration,
    /// For tests: seal only when anyone posts to chains/SLUG/seal, and not by the clock
    #[arg(long)]
    seal_on_request: bool,
    /// Serve the page from this folder instead of the built-in one
    #[arg(long, value_name = "DIR")]
    site: Option<PathBuf>,
    /// GET requests per second and client address, with ten seconds' worth at once; 0 is no limit
    #[arg(long, value_name = "N", default_value_t = 200)]
    reads_per_second: u32,
    /// The same for POST requests
    #[arg(long, value_name = "N", default_value_t = 50)]
    writes_per_second: u32,
    /// Behind a reverse proxy, the header that it puts the client's address in, such as X-Forwarded-For
    #[arg(long, value_name = "NAME")]
    client_ip_header: Option<HeaderName>,
    /// Write the log as JSON lines
    #[arg(long)]
    log_json: bool,
}

impl ServerArgs {
    fn sealing(&self) -> Sealing {
        if self.seal_on_request {
            Sealing::OnRequest(self.block_seconds)
        } else {
            Sealing::Every(self.block_seconds)
        }
    }
}

#[derive(clap::Args)]
pub struct DemoArgs {
    /// Keep the chain in this folder [default: a temporary one]
    #[arg(short = 'C', long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Begin with this many blocks already sealed and certified
    #[arg(long, value_name = "N", default_value_t = demo::HISTORY_BLOCKS, value_parser = history)]
    history: u64,
    /// Make the same keys, questions and forecasts each time [default: random ones]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    server: ServerArgs,
}

#[derive(clap::Args)]
pub struct ServeArgs {
    #[command(flatten)]
    folder: DataArg,
    #[command(flatten)]
    server: ServerArgs,
    /// Also mirror this hub's chain, verifying every block and passing submissions on
    #[arg(long, value_name = "URL", help_heading = "Mirroring")]
    follow: Option<String>,
    /// Which of its chains, if it has several
    #[arg(long, requires = "follow", help_heading = "Mirroring")]
    slug: Option<String>,
    #[command(flatten, next_help_heading = "Mirroring")]
    pins: PinArgs,
}

fn interval(text: &str) -> anyhow::Result<Duration> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| (0.05..=86_400.0).contains(seconds));
    Ok(Duration::from_secs_f64(seconds.context("expected 0.05 to 86400 seconds")?))
}

fn history(text: &str) -> anyhow::Result<u64> {
    potlight_wallet::input::height(text)
        .ok()
        .filter(|blocks| *blocks <= 1_000_000)
        .context("expected 0 to 1000000 blocks")
}

pub fn demo(args: &DemoArgs) -> anyhow::Result<()> {
    let scratch =
        args.data.is_none().then(tempfile::tempdir).transpose().context("cannot make a temporary folder")?;
    let folder =
        args.data.as_deref().or(scratch.as_ref().map(tempfile::TempDir::path)).context("no data folder")?;
    let data = DataDir::open(folder)?;
    run(&args.server, Level::WARN, |stopping| {
        if args.history > 10 * demo::HISTORY_BLOCKS {
            aside!("Sealing up to {} blocks first, which may take minutes.", args.history);
        }
        let mut options = demo::Options::new(args.server.sealing());
        (options.history, options.seed) = (args.history, args.seed);
        Ok(demo::start_with(&data, &options, stopping)?)
    })
}

pub fn serve(args: &ServeArgs) -> anyhow::Result<()> {
    let data = DataDir::open(&args.folder.data)?;
    run(&args.server, Level::INFO, |stopping| {
        let mut chains = BTreeMap::<String, Arc<dyn Served>>::new();
        if let Some(address) = &args.follow {
            let (http, mirrored) =
                (Http::default(), data.slugs()?.into_iter().find(|slug| data.is_mirror(slug)));
            // A mirror that has its chain can start while the other hub is down.
            let upstream = http.choose_chain(address, args.slug.as_deref().or(mirrored.as_deref()))?;
            chains.insert(upstream.slug.clone(), Mirror::start(&data, http, upstream, args.pins.pins())?);
        }
        for slug in data.slugs()? {
            if chains.contains_key(&slug) {
                continue;
            }
            ensure!(!data.is_mirror(&slug), "the chain `{slug}` is a mirror; name its hub with --follow");
            let node =
                data.resume_node(&slug, None).with_context(|| format!("cannot open the chain `{slug}`"))?;
            chains.insert(slug, Arc::new(Chain::start_sealing(node, args.server.sealing())?));
        }
        ensure!(
            !chains.is_empty(),
            "{} has no chain; start one with `potlight hub init`",
            args.folder.data.display()
        );
        Ok(Hub::new(chains, Arc::new(data.registry()?), stopping).compressing_in(&data).routes())
    })
}

fn run(
    args: &ServerArgs,
    level: Level,
    start: impl FnOnce(watch::Receiver<bool>) -> anyhow::Result<Router>,
) -> anyhow::Result<()> {
    let log = tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .log_internal_errors(false)
        .with_target(false)
        .with_max_level(level);
    if args.log_json {
        log.json().init()
    } else {
        log.init()
    }
    let site = args.site.as_deref().map_or(Ok(Site::embedded(EMBEDDED_SITE)), Site::read)?;
    if site.is_empty() {
        aside!(
            "This binary was built without the page, so it serves only the API. `scripts/build` makes one with the page."
        );
    }
    let listener = TcpListener::bind(&args.listen)
        .with_context(|| format!("cannot listen on {}; choose another address with --listen", args.listen))?;
    listener.set_nonblocking(true)?;

    let (stop, stopping) = watch::channel(false);
    let mut limits = RateLimits::default();
    (limits.reads, limits.writes) =
        (NonZeroU32::new(args.reads_per_second), NonZeroU32::new(args.writes_per_second));
    limits.client_header = args.client_ip_header.clone();
    let app = application(start(stopping.clone())?, site, limits);
    tokio::runtime::Runtime::new()?.block_on(async {
        let signal = stop_signal()?;
        let url = format!("http://{}/", listener.local_addr()?);
        event(serde_json::json!({ "url": url }), format_args!("Potlight is at {url}"));
        let server = potlight_hub::http::serve(tokio::net::TcpListener::from_std(listener)?, app, stopping);
        let deadline = async {
            signal.await;
            stop.send_replace(true);
            tokio::time::sleep(GRACE).await;
        };
        tokio::select! {
            () = server => Ok(()),
            () = deadline => Ok(()),
        }
    })
}

#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
