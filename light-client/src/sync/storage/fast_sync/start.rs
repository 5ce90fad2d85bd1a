//! Finding a certificate to start from, and restoring its state.

use crate::{
    ChainParams,
    certified::{Accepted, Certificate, Trust, USUAL_LAG, Unusable},
    history::{CacheError, Replica, Table},
    sync::{
        compare::{PATIENCE_SECONDS, PROMPT_SECONDS},
        hubs::{Archive, Remote, Tip},
        status::HubStatus,
        steps::{Replay, Stop},
        storage::Client,
    },
};

/// A leap that is looked for.
struct Search<'a> {
    params: &'a ChainParams,
    /// A lower certificate would spare too little.
    lowest: u64,
    /// The height that the blocks after it can be had to.
    tip: u64,
    /// The highest of the certificates that lag, with its hub.
    lagging: Option<(Accepted, HubStatus)>,
    /// The first thing that was wrong, with its hub's address.
    problem: Option<(Unusable, String)>,
}

impl Client {
    /// The replica to go on from, if that is not the present one.
    pub(crate) async fn leap_towards(
        &self,
        remote: Remote<'_>,
        params: &ChainParams,
        tip: &Tip,
    ) -> Result<Option<Replica>, Stop> {
        let (fast_sync, replayed) = (&self.fast_sync, self.survey.ours().replayed.unwrap_or(0));
        let Some(options) = fast_sync.options else { return Ok(None) };
        let is_urged = fast_sync.is_urged.get() || fast_sync.is_stranded.get();
        if !is_urged && tip.height.saturating_sub(replayed) < options.min_blocks {
            return Ok(None);
        }
        let lowest =
            if is_urged { self.base_height() + 1 } else { replayed + options.min_blocks.div_ceil(2) };
        let mut search = Search { params, lowest, tip: tip.height, lagging: None, problem: None };
        let is_in_doubt = self.survey.status.borrow().certification.refutation.is_some()
            || self.survey.comparison.borrow().is_state_disputed();
        let found = if is_in_doubt { None } else { self.search(remote, &mut search).await };
        if found.is_some() {
            self.measure_replayed_past().await;
        }

        fast_sync.is_urged.set(false);
        let is_stuck =
            fast_sync.is_stranded.take() && search.problem.is_none_or(|(problem, _)| !problem.is_outage());
        if found.is_some() || is_stuck {
            fast_sync.leave_base();
        }
        if found.is_none() && is_stuck { self.without_base(params).await.map(Some) } else { Ok(found) }
    }

    async fn search(&self, remote: Remote<'_>, search: &mut Search<'_>) -> Option<Replica> {
        let (mut found, mut lag) = (self.find_recent(remote, search).await, None);
        if let Some((accepted, hub)) = search.lagging.take().filter(|_| found.is_none()) {
            let height = accepted.certified.statement.height;
            let restoring = self.restore_from(self.archive(&hub, false), accepted, search.params);
            match self.surveyor().in_time(&hub, PATIENCE_SECONDS, restoring).await {
                Ok(replica) => (found, lag) = (Some(replica), Some(height)),
                Err(problem) => search.problem = Some((problem, hub.hub.url)),
            }
        }
        let problem = search.problem.as_ref().filter(|(problem, _)| *problem != Unusable::Uncertified);
        let problem = problem
            .map(|(problem, url)| format!("The certified state of the hub at {url} is not used: {problem}."));
        let lag = lag.map(|height| {
            let behind = search.tip - height;
            format!("The newest certificate on offer was an old one, of block {height}, so the {behind} blocks after it are replayed.")
        });
        self.update(|status| {
            status.certification.is_uncertified = found.is_none() && problem.is_none();
            status.certification.problem = problem.or(lag);
        });
        found
    }

    async fn find_recent(&self, remote: Remote<'_>, search: &mut Search<'_>) -> Option<Replica> {
        let mut attempts =
            self.survey.comparison.borrow().search_attempts(&self.survey.status.borrow(), remote.hub);
        while let Some(attempt) = attempts.next() {
            let (hub, surveyor) = (&attempt.hub, self.surveyor());
            let archive = self.archive(hub, attempt.past_caches || remote.past_caches);
            let tried = async {
                let latest = archive.read(|reader| reader.latest());
                if attempt.place == 0 {
                    return self.try_hub(archive, latest.await?, hub, search).await;
                }
                let latest = surveyor.in_time(hub, PROMPT_SECONDS, latest).await?;
                surveyor.in_time(hub, PATIENCE_SECONDS, self.try_hub(archive, latest, hub, search)).await
            };
            match tried.await {
                Ok(Some(replica)) => return Some(replica),
                Ok(None) => _ = attempts.retry(&attempt),
                Err(problem) if attempts.retry_after(&attempt, &problem) => {}
                Err(problem) => {
                    search.problem.take_if(|(earlier, _)| *earlier == Unusable::Uncertified);
                    search.problem.get_or_insert((problem, hub.hub.url.clone()));
                }
            }
        }
        None
    }

    /// `None` if the hub's certificate holds, but another hub may have a newer one.
    async fn try_hub(
        &self,
        archive: Archive<'_>,
        latest: Certificate,
        hub: &HubStatus,
        search: &mut Search<'_>,
    ) -> Result<Option<Replica>, Unusable> {
        let height = latest.statement.height;
        if height < search.lowest {
            return Err(Unusable::TooOld { height, needed: search.lowest });
        }
        if height > search.tip {
            return Err(Unusable::BeyondTip { height, tip: search.tip });
        }
        let own = self
            .replica
            .borrow()
            .as_ref()
            .map(|replica| Trust::in_backed(&replica.state, replica.certified()));
        let own = own.unwrap_or_else(|| Trust::in_genesis(search.params));
        let accepted = archive
            .read(|reader| {
                own.clone()
                    .through(reader, self.fast_sync.state_pin)?
                    .reach(reader, latest.clone())?
                    .recounted(reader)
            })
            .await?;
        if search.tip - height <= USUAL_LAG + search.params.k_confirmations {
            return self.restore_from(archive, accepted, search.params).await.map(Some);
        }
        search.lagging.take_if(|(best, _)| best.certified.statement.height < height);
        search.lagging.get_or_insert((accepted, hub.clone()));
        Ok(None)
    }

    async fn restore_from(
        &self,
        archive: Archive<'_>,
        accepted: Accepted,
        params: &ChainParams,
    ) -> Result<Replica, Unusable> {
        let state = archive.restore(&accepted.certified.statement, params, self.pins().checkpoint).await?;
        Ok(Replica::restored(state, accepted, archive.remote.hub.route("")))
    }

    /// The replay from genesis, as far as it is stored.
    async fn without_base(&self, params: &ChainParams) -> Result<Replica, Stop> {
        let pins = self.pins();
        let stored = async {
            let head: crate::history::Head =
                self.whole.get(Table::Head, 0).await?.ok_or(CacheError::Damaged)?;
            Replica::restore(&self.whole, &head, head.summary.tip.height, pins.checkpoint).await
        };
        match stored.await {
            Err(CacheError::Damaged) => Ok(Replica::genesis(params, &pins)?),
            stored => Ok(stored?),
        }
    }
}
