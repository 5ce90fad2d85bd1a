//! The flags of `potlight demo` and `potlight hub serve`.

use std::{path::PathBuf, time::Duration};

use anyhow::Context;
use axum::http::HeaderName;
use potlight_hub::{Sealing, demo};

use crate::{keys::DataArg, page::SiteArg, pins::PinArgs};

#[derive(clap::Args)]
pub struct ServerArgs {
    /// The address to listen on; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8787")]
    pub listen: String,
    /// The time between blocks [default: 6, or what the chain's policy says]
    #[arg(long, value_name = "N", value_parser = interval)]
    pub block_seconds: Option<Duration>,
    /// For tests: seal only when anyone posts to chains/SLUG/seal, and not by the clock
    #[arg(long)]
    pub seal_on_request: bool,
    #[command(flatten)]
    pub site: SiteArg,
    /// GET requests per second and client address, with ten seconds' worth at once; 0 is no limit
    #[arg(long, value_name = "N", default_value_t = 200)]
    pub reads_per_second: u32,
    /// The same for POST requests
    #[arg(long, value_name = "N", default_value_t = 50)]
    pub writes_per_second: u32,
    /// Behind a reverse proxy, the header that it puts the client's address in, such as X-Forwarded-For
    #[arg(long, value_name = "NAME")]
    pub client_ip_header: Option<HeaderName>,
    /// Write the log as JSON lines
    #[arg(long)]
    pub log_json: bool,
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
    pub data: Option<PathBuf>,
    /// Begin with this many blocks already sealed and certified
    #[arg(long, value_name = "N", default_value_t = demo::HISTORY_BLOCKS, value_parser = history)]
    pub history: u64,
    /// Make the same keys, questions and forecasts each time [default: random ones]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    #[command(flatten)]
    pub server: ServerArgs,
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
