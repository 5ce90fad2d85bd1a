//! What `potlight hub serve` runs for each chain of its folder: a sealer with its voters, or a mirror, and a team's relay.

use std::{collections::BTreeMap, net::TcpListener, sync::Arc, thread, time::Duration};

use anyhow::{Context, bail, ensure};
use axum::Router;
use pollster::block_on;
use potlight_hub::{Chain, DataDir, Relay, Served, http::Hub};
use potlight_light_client::{
    Pins,
    sync::{self, PinnedHub},
};
use tokio::sync::{mpsc, watch};

use crate::{
    mirror::Mirror,
    mirror::peers::{MirrorWatch, Superseded},
    net::Http,
    serve_args::ServeArgs,
    vote::own::OwnVoters,
};

/// What is to be served.
pub struct Hosted {
    pub routes: Router,
    /// Where the hub's own voters reach it, free of the limits on requests.
    pub private: Option<TcpListener>,
}

pub struct Hosting<'a> {
    args: &'a ServeArgs,
    data: &'a DataDir,
    stopping: watch::Receiver<bool>,
    superseded: mpsc::UnboundedSender<Superseded>,
    chains: BTreeMap<String, Arc<dyn Served>>,
    relays: BTreeMap<String, Arc<Relay>>,
    private: Option<TcpListener>,
}

impl<'a> Hosting<'a> {
    pub fn new(
        args: &'a ServeArgs,
        data: &'a DataDir,
        stopping: watch::Receiver<bool>,
        superseded: mpsc::UnboundedSender<Superseded>,
    ) -> Self {
        Self {
            args,
            data,
            stopping,
            superseded,
            chains: BTreeMap::new(),
            relays: BTreeMap::new(),
            private: None,
        }
    }

    pub fn start(mut self) -> anyhow::Result<Hosted> {
        let (args, data) = (self.args, self.data);
        let mut followed_url = None;
        if let Some(address) = &args.follow {
            // A mirror that has its chain can start while the other hub is down.
            let mirrored = data.slugs()?.into_iter().find(|slug| data.is_mirror(slug));
            let upstream =
                Http::default().choose_chain(address, args.slug.as_deref().or(mirrored.as_deref()))?;
            followed_url = Some(upstream.url.clone());
            self.mirror(upstream, args.pins.pins())?;
        }
        for slug in data.slugs()? {
            match &followed_url {
                _ if self.chains.contains_key(&slug) => {}
                _ if !data.is_mirror(&slug) => self.seal(&slug)?,
                Some(url) => self.mirror(PinnedHub::new(url, slug), Pins::default())?,
                None => bail!(
                    "the chain `{slug}` is a mirror or a backup; name its hub with --follow, or if that is lost, run `potlight hub promote`"
                ),
            }
        }
        ensure!(
            !self.chains.is_empty(),
            "{} has no chain; start one with `potlight hub init`",
            args.folder.data.display()
        );
        let mut routes =
            Hub::new(self.chains, Arc::new(data.registry()?), self.stopping).compressing_in(data).routes();
        if let Some(first) = self.relays.values().next() {
            routes = routes.nest("/relay", first.clone().routes());
        }
        for (slug, relay) in self.relays {
            routes = routes.nest(&format!("/chains/{slug}/relay"), relay.routes());
        }
        Ok(Hosted { routes, private: self.private })
    }

    fn mirror(&mut self, upstream: PinnedHub, pins: Pins) -> anyhow::Result<()> {
        let slug = upstream.slug.clone();
        let was_sealer = self.data.has_chain(&slug) && !self.data.is_mirror(&slug);
        if was_sealer {
            ensure!(
                self.has_gone_on_at(&upstream)?,
                "this hub seals its own chain `{slug}`; mirror into another folder"
            );
            self.data.demote(&slug)?;
            tracing::warn!(slug, "the chain has gone on elsewhere, so this folder is a copy from now on");
        }
        let (mirror, relay) = Mirror::start(self.data, upstream, pins, was_sealer, self.stopping.clone())?;
        self.relays.extend(relay.map(|relay| (slug.clone(), relay)));
        self.chains.insert(slug, mirror);
        Ok(())
    }

    /// Whether `hub` has this folder's own chain after a promotion, or as a named mirror has more of it.
    fn has_gone_on_at(&self, hub: &PinnedHub) -> anyhow::Result<bool> {
        let (http, own) = (Http::default(), self.data.position(&hub.slug)?);
        let theirs = block_on(sync::genesis(&http, hub, &Pins::default()))
            .with_context(|| format!("cannot follow {}", hub.route("")))?;
        let Some(role) =
            block_on(http.role(hub))?.filter(|_| self.data.genesis(&hub.slug).is_ok_and(|own| own == theirs))
        else {
            return Ok(false);
        };
        Ok(role.term > own.term || (own.mirrors.contains(&hub.url) && role.tip.height > own.tip.height))
    }

    fn seal(&mut self, slug: &str) -> anyhow::Result<()> {
        let mut node =
            self.data.resume_node(slug, None).with_context(|| format!("cannot open the chain `{slug}`"))?;
        if self.args.seal_anyway {
            node.seal_anyway()?;
        }
        let (settings, is_for_team) = (node.policy().settings.clone(), node.policy().is_for_team());
        let block_time =
            self.args.server.block_seconds.unwrap_or(Duration::from_secs(settings.block_seconds.into()));
        let chain = Arc::new(Chain::start_sealing(node, self.args.server.sealing(block_time))?);

        // Before anything is served, since readers would take an old history for a conflict.
        let mut watch = MirrorWatch::new(slug.into());
        watch.check(&chain)?;
        let (watched, superseded) = (Arc::downgrade(&chain), self.superseded.clone());
        thread::spawn(move || watch.run(&watched, block_time).map_err(|error| superseded.send(error)));

        if !settings.voters.is_empty() {
            let private = self.private.take().map_or_else(|| TcpListener::bind("127.0.0.1:0"), Ok)?;
            let hub = PinnedHub::new(format!("http://{}/", private.local_addr()?), slug);
            let voters =
                OwnVoters { chain: Arc::downgrade(&chain), data: self.args.folder.data.clone(), hub };
            thread::spawn(move || voters.run());
            self.private = Some(private);
        }
        if is_for_team {
            let relay = Relay::of_team(self.data, slug, chain.clone(), None, self.stopping.clone())?;
            self.relays.insert(slug.into(), Arc::new(relay));
        }
        self.chains.insert(slug.into(), chain);
        Ok(())
    }
}
