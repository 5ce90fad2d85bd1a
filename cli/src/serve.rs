//! `potlight demo` and `potlight hub serve`.

use std::{net::TcpListener, num::NonZeroU32, path::PathBuf, time::Duration};

use anyhow::{Context, bail, ensure};
use axum::http::HeaderName;
use potlight_hub::{
    DataDir, Layout, Sealing, demo,
    http::{RateLimits, Site, application},
};
use tokio::sync::{mpsc, watch};
use tracing::Level;

use crate::{
    hosting::{Hosted, Hosting},
    keys::DataArg,
    output::{aside, event},
    page::SiteArg,
    succession::mirrors::Superseded,
    verify::PinArgs,
};

/// How long requests under way may take to finish once the hub is told to stop.
const GRACE: Duration = Duration::from_secs(5);
const DEMO_BLOCK_TIME: Duration = Duration::from_secs(6);

#[derive(clap::Args)]
pub struct ServerArgs {
    /// The address to listen on; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8787")]
    listen: String,
    /// The time between blocks [default: 6, or what the chain's policy says]
    #[arg(long, value_name = "N", value_parser = interval)]
    pub block_seconds: Option<Duration>,
    /// For tests: seal only when anyone posts to chains/SLUG/seal, and not by the clock
    #[arg(long)]
    seal_on_request: bool,
    #[command(flatten)]
    site: SiteArg,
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
    pub fn sealing(&self, block_time: Duration) -> Sealing {
        if self.seal_on_request { Sealing::OnRequest(block_time) } else { Sealing::Every(block_time) }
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
    pub folder: DataArg,
    #[command(flatten)]
    pub server: ServerArgs,
    /// Seal without waiting for a named mirror, or after a promotion for the voters; this can fork the chain
    #[arg(long)]
    pub seal_anyway: bool,
    /// Also mirror this hub's chain, verifying every block and passing submissions on
    #[arg(long, value_name = "URL", help_heading = "Mirroring")]
    pub follow: Option<String>,
    /// Which of its chains, if it has several
    #[arg(long, requires = "follow", help_heading = "Mirroring")]
    pub slug: Option<String>,
    #[command(flatten, next_help_heading = "Mirroring")]
    pub pins: PinArgs,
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
    run(&args.server, Level::WARN, |stopping, _| {
        if args.history > 10 * demo::HISTORY_BLOCKS {
            aside!("Sealing up to {} blocks first, which may take minutes.", args.history);
        }
        let mut options =
            demo::Options::new(args.server.sealing(args.server.block_seconds.unwrap_or(DEMO_BLOCK_TIME)));
        (options.history, options.seed) = (args.history, args.seed);
        Ok(Hosted { routes: demo::start_with(&data, &options, stopping)?, private: None })
    })
}

pub fn serve(args: &ServeArgs) -> anyhow::Result<()> {
    let data = DataDir::open(&args.folder.data)?;
    run(&args.server, Level::INFO, |stopping, superseded| {
        Hosting::new(args, &data, stopping, superseded).start()
    })
}

/// The chain of a data folder that `--slug` names, or its only one.
pub fn choose_slug(layout: &Layout, slug: Option<&str>) -> anyhow::Result<String> {
    let slugs = layout.slugs().context("this is no hub's data folder; name one with -C")?;
    match (slug, &slugs[..]) {
        (Some(slug), _) => {
            ensure!(layout.has_chain(slug), "the data folder has no chain `{slug}`");
            Ok(slug.into())
        }
        (None, [only]) => Ok(only.clone()),
        (None, []) => bail!("the data folder has no chain; start one with `potlight hub init`"),
        (None, several) => bail!("choose a chain with --slug: {}", several.join(", ")),
    }
}

fn run(
    args: &ServerArgs,
    level: Level,
    start: impl FnOnce(watch::Receiver<bool>, mpsc::UnboundedSender<Superseded>) -> anyhow::Result<Hosted>,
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
    let site = args.site.load()?;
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
    let (supersede, mut superseded) = mpsc::unbounded_channel();
    let Hosted { routes, private } = start(stopping.clone(), supersede)?;
    let app = application(routes.clone(), site, limits);
    tokio::runtime::Runtime::new()?.block_on(async {
        let signal = stop_signal()?;
        if let Some(private) = private {
            private.set_nonblocking(true)?;
            let mut unlimited = RateLimits::default();
            (unlimited.reads, unlimited.writes) = (None, None);
            let app = application(routes, Site::embedded(&[]), unlimited);
            tokio::spawn(potlight_hub::http::serve(
                tokio::net::TcpListener::from_std(private)?,
                app,
                stopping.clone(),
            ));
        }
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
            Some(error) = superseded.recv() => Err(error.into()),
        }
    })
}

#[cfg(unix)]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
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
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
