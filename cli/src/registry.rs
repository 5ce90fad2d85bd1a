//! `potlight hub list` and `potlight hub show`. A registration shows who listed a chain, and nothing more.

use std::process::ExitCode;

use anyhow::Context;
use pollster::block_on;
use potlight_light_client::{
    registry::Listing,
    sync::{self, HubAddress, PinnedHub},
};
use potlight_wallet::format::visible;
use serde_json::json;

use crate::{net::Http, output::done};

#[derive(clap::Args)]
pub struct ListArgs {
    /// The hub's address
    #[arg(long, value_name = "URL")]
    hub: String,
}

#[derive(clap::Args)]
pub struct ShowArgs {
    #[command(flatten)]
    registry: ListArgs,
    /// The chain, if the hub lists several
    #[arg(long)]
    slug: Option<String>,
}

fn listings(http: &Http, url: &str) -> anyhow::Result<Vec<Listing>> {
    Ok(block_on(sync::registry(http, url))
        .with_context(|| format!("cannot list the chains of {url}"))?
        .chains)
}

fn line(Listing { slug, name, chain_id, is_signed, .. }: &Listing) -> String {
    format!(
        "{slug}  {chain_id}  {}{}",
        if *is_signed { "" } else { "(its signature fails)  " },
        visible(name)
    )
}

pub fn list(args: &ListArgs) -> anyhow::Result<ExitCode> {
    let chains = listings(&Http::default(), &HubAddress::parse(&args.hub)?.url)?;
    let text = if chains.is_empty() {
        "It lists no chain.".into()
    } else {
        Vec::from_iter(chains.iter().map(line)).join("\n")
    };
    Ok(done(json!({ "chains": chains }), text))
}

pub fn show(args: &ShowArgs) -> anyhow::Result<ExitCode> {
    let http = Http::default();
    let hub: PinnedHub = http.choose_chain(&args.registry.hub, args.slug.as_deref())?;
    let listing = listings(&http, &hub.url)?.into_iter().find(|listing| listing.slug == hub.slug);
    let listing = listing.with_context(|| format!("{} lists no chain `{}`", hub.url, visible(&hub.slug)))?;
    let served = block_on(sync::discover(&http, &hub)).ok();
    let genesis = match &served {
        Some(offer) if offer.chain_id == listing.chain_id => {
            format!("has that chain id, and the rules id {}", offer.rules_id)
        }
        Some(offer) => format!("is of another chain, {}", offer.chain_id),
        None => "is not served here".into(),
    };
    let text = format!(
        "{}\n  note       {}\n  registrar  {}\n  genesis    {genesis}",
        line(&listing),
        visible(&listing.note),
        listing.registrar.address()
    );
    Ok(done(json!({ "chain": listing, "served": served }), text))
}
