//! Copies the followed hub's base, and the code that the mirror's own blocks name. Every object is hashed on arrival.

use std::{
    collections::{HashMap, HashSet},
    time::{Duration, Instant},
};

use anyhow::Context;
use futures::future::try_join_all;
use pollster::block_on;
use potlight_code::{Oid, Refs, read_whole};
use potlight_hub::{Named, Payer, Refusal, Repository};
use potlight_light_client::sync::{Network, PinnedHub};

use crate::net::Http;

/// How long a commit that could not be copied is left alone.
const RETRY_AFTER: Duration = Duration::from_secs(60);

pub struct CodeCopier {
    http: Http,
    upstream: PinnedHub,
    failed: HashMap<Oid, Instant>,
}

impl CodeCopier {
    pub fn new(http: Http, upstream: PinnedHub) -> Self {
        Self { http, upstream, failed: HashMap::new() }
    }

    pub fn step(&mut self, code: &Repository) -> anyhow::Result<()> {
        // That a hub cannot be reached is logged where its blocks are followed.
        let Some(refs) = self.http.refs(&self.upstream).ok().filter(|refs| !refs.0.is_empty()) else {
            return Ok(());
        };
        self.failed.retain(|_, at| at.elapsed() < RETRY_AFTER);
        if let Some(base) = refs.get(Refs::BASE)
            && code.base()? != Some(base)
            && self.copy(code, base, Payer::FollowedBase)
        {
            code.set_base(base)?;
        }
        let offered: HashSet<Oid> = refs.0.iter().map(|(_, oid)| *oid).collect();
        let Named { proposals, merged } = code.named().context("its blocks cannot be read")?;
        for oid in proposals.into_iter().map(|(_, oid)| oid).chain(merged).filter(|oid| offered.contains(oid))
        {
            if !code.has_commit(oid)? {
                self.copy(code, oid, Payer::Followed);
            }
        }
        Ok(())
    }

    fn copy(&mut self, code: &Repository, tip: Oid, payer: Payer) -> bool {
        let limit = payer.limits().object_bytes / 8 * 9;
        let mut fetch = |oids: &[Oid]| block_on(try_join_all(oids.iter().map(|oid| self.fetch(*oid, limit))));
        if !self.failed.contains_key(&tip)
            && let Err(error) = code.copy(tip, payer, &mut fetch)
        {
            tracing::error!(%error, commit = %tip, "code is not mirrored");
            self.failed.insert(tip, Instant::now());
        }
        !self.failed.contains_key(&tip)
    }

    async fn fetch(&self, oid: Oid, limit: usize) -> Result<Vec<u8>, Refusal> {
        let url = self.upstream.route(&format!("git/{}", oid.path()));
        let loose = read_whole(self.http.get(&url, false), limit).await;
        loose
            .map_err(|error| Refusal::NotFound(format!("{oid} cannot be fetched: {error}")))?
            .ok_or(Refusal::TooLarge(limit))
    }
}
