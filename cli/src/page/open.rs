//! `potlight open`: the user's own copy of the page, on this machine.

use std::{
    io::ErrorKind,
    net::{IpAddr, Ipv4Addr, Ipv6Addr},
    thread,
};

use anyhow::{Context, bail};
use axum::{
    extract::Request,
    http::{StatusCode, Uri, header::HOST},
    middleware::{Next, from_fn},
    response::{IntoResponse, Response},
};
use futures::future::join_all;
use potlight_light_client::sync::HubAddress;
use potlight_wallet::LOCAL_PAGE;
use tokio::{net::TcpListener, sync::watch};

use super::SiteArg;
use crate::{
    output::{aside, event},
    signals::stop_signal,
};

#[derive(clap::Args)]
pub struct Args {
    /// A Potlight link, an invitation or a hub's address, to show that view
    link: Option<String>,
    /// Only print the address
    #[arg(long)]
    no_browser: bool,
    #[command(flatten)]
    site: SiteArg,
}

/// The page reads the link, by the rule of `app/web/foreign-link.ts`.
fn view_of(link: Option<&str>) -> anyhow::Result<String> {
    let Some(link) = link else { return Ok(LOCAL_PAGE.into()) };
    if !link.contains("#/") {
        HubAddress::parse(link).context("that is neither a Potlight link nor a hub's address")?;
    }
    let query = form_urlencoded::Serializer::new(String::new()).append_pair("link", link).finish();
    Ok(format!("{LOCAL_PAGE}#/open?{query}"))
}

/// A browser may take either address for `localhost`, and whoever held the other would get the wallet.
async fn listen() -> anyhow::Result<Vec<TcpListener>> {
    let port = Uri::from_static(LOCAL_PAGE).port_u16().context("the page's address has no port")?;
    let mut listeners = Vec::new();
    for ip in [IpAddr::from(Ipv4Addr::LOCALHOST), Ipv6Addr::LOCALHOST.into()] {
        match TcpListener::bind((ip, port)).await {
            Ok(listener) => listeners.push(listener),
            Err(error) if error.kind() == ErrorKind::AddrInUse => bail!(
                "port {port} is taken. Your wallet belongs to {LOCAL_PAGE}, so no other port is tried. \
                 Stop the program that has it, which may be an earlier `potlight open`, and do not unlock the wallet under any other"
            ),
            // This machine has no IPv6.
            Err(_) if ip.is_ipv6() => {}
            Err(error) => return Err(error).context(format!("cannot listen on port {port}")),
        }
    }
    Ok(listeners)
}

/// Under any other name the page would have another wallet, and a site could point its own name here.
async fn refuse_other_hosts(request: Request, next: Next) -> Response {
    let own = Uri::from_static(LOCAL_PAGE);
    let host = request.headers().get(HOST).and_then(|host| host.to_str().ok());
    if host.zip(own.authority()).is_some_and(|(host, own)| *own == *host) {
        return next.run(request).await;
    }
    (StatusCode::MISDIRECTED_REQUEST, format!("Potlight is at {LOCAL_PAGE} only.\n")).into_response()
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let url = view_of(args.link.as_deref())?;
    let routes = args.site.require()?.routes().layer(from_fn(refuse_other_hosts));
    tokio::runtime::Runtime::new()?.block_on(async {
        let (signal, listeners, (_stop, stopping)) = (stop_signal()?, listen().await?, watch::channel(false));
        event(serde_json::json!({ "url": url }), format_args!("Potlight is at {url}"));
        aside!("Keep this running while you use it. Ctrl-C stops it.");
        if !args.no_browser {
            // Some launchers return only when the browser ends. Their errors would repeat the link.
            thread::spawn(move || {
                open::that(url)
                    .map_err(|_| aside!("No browser could be started. Open that address in yours."))
            });
        }
        let serve = |listener| potlight_hub::http::serve(listener, routes.clone(), stopping.clone());
        tokio::select! {
            _ = join_all(listeners.into_iter().map(serve)) => {}
            () = signal => {}
        }
        Ok(())
    })
}
