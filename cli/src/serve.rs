//! `potlight demo` and `potlight hub serve`.

use std::{net::TcpListener, num::NonZeroU32, time::Duration};

use anyhow::Context;
use potlight_hub::{
    DataDir, demo,
    http::{RateLimits, Site, application},
};
use tokio::sync::{mpsc, watch};
use tracing::Level;

use crate::{
    hosting::{Hosted, Hosting},
    mirror::peers::Superseded,
    output::{aside, event},
    serve_args::{DemoArgs, ServeArgs, ServerArgs},
    signals::stop_signal,
};

/// How long requests under way may take to finish once the hub is told to stop.
const GRACE: Duration = Duration::from_secs(5);
const DEMO_BLOCK_TIME: Duration = Duration::from_secs(6);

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
