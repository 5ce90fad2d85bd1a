//! Finding a certificate to start from, and restoring its state.

use super::super::{
    Client, Tip,
    archive::Archive,
    hub::Remote,
    keeper::Stop,
    lookup::{PATIENCE_SECONDS, PROMPT_SECONDS},
};
use crate::{
    ChainParams,
    certified::{Accepted, Certificate, Trust, USUAL_LAG, Unusable},
    history::{CacheError, Replica, Table},
    sync::Replay,
};

/// A leap that is looked for.
struct Quest<'a> {
    params: &'a ChainParams,
    /// A lower certificate would spare too little.
    lowest: u64,
    /// The height that the blocks after it can be had to.
    tip: u64,
    /// The highest of the certificates that lag, with the place of its hub.
    lagging: Option<(Accepted, usize)>,
    /// The first thing that was wrong, with the place of its hub.
    problem: Option<(Unusable, usize)>,
}

impl Client {
    /// The replica to go on from, if that is not the present one.
    pub(in crate::sync) async fn leap_towards(
        &self,
        remote: Remote<'_>,
        params: &ChainParams,
        tip: &Tip,
    ) -> Result<Option<Replica>, Stop> {
        let (leaper, replayed) = (&self.leaper, self.survey.ours().replayed.unwrap_or(0));
        let Some(options) = leaper.options else { return Ok(None) };
        let is_urged = leaper.is_urged.get() || leaper.is_stranded.get();
        if !is_urged && tip.height.saturating_sub(replayed) < options.min_blocks {
            return Ok(None);
        }
        let lowest =
            if is_urged { self.base_height() + 1 } else { replayed + options.min_blocks.div_ceil(2) };
        let mut quest = Quest { params, lowest, tip: tip.height, lagging: None, problem: None };
        let is_in_doubt = self.survey.status.borrow().certification.refutation.is_some()
            || self.survey.comparison.borrow().is_state_disputed();
        let found = if is_in_doubt { None } else { self.search(remote, &mut quest).await };
        if found.is_some() {
            self.measure_replayed_past().await;
        }

        leaper.is_urged.set(false);
        let is_stuck =
            leaper.is_stranded.take() && quest.problem.is_none_or(|(problem, _)| !problem.is_outage());
        if found.is_some() || is_stuck {
            leaper.leave_base();
        }
        if found.is_none() && is_stuck { self.without_base(params).await.map(Some) } else { Ok(found) }
    }

    async fn search(&self, remote: Remote<'_>, quest: &mut Quest<'_>) -> Option<Replica> {
        let (hubs, mut found) = (self.survey.hubs_to_ask(Some(remote.hub)), None);
        // The hub whose turn it is can be overtaken by another. The rest must not hold it up, or at most once.
        'hubs: for (place, hub) in
            hubs.iter().enumerate().filter(|(place, hub)| *place == 0 || !self.survey.is_slow(&hub.hub))
        {
            for past_caches in [false, true] {
                let archive = self.archive(hub, past_caches || remote.past_caches);
                let attempt = async {
                    let latest = archive.read(|reader| reader.latest());
                    if place == 0 {
                        return self.try_hub(archive, latest.await?, place, quest).await;
                    }
                    let latest = self.surveyor().in_time(hub, PROMPT_SECONDS, latest).await?;
                    self.surveyor()
                        .in_time(hub, PATIENCE_SECONDS, self.try_hub(archive, latest, place, quest))
                        .await
                };
                match attempt.await {
                    Ok(None) => {}
                    Ok(replica) => {
                        found = replica;
                        break 'hubs;
                    }
                    // A cache may have spoilt a file, or a newer certificate may have taken its place.
                    Err(problem)
                        if !past_caches && !problem.is_outage() && problem != Unusable::Uncertified => {}
                    Err(problem) => {
                        quest.problem.take_if(|(earlier, _)| *earlier == Unusable::Uncertified);
                        quest.problem.get_or_insert((problem, place));
                        break;
                    }
                }
            }
        }
        let mut lag = None;
        if let Some((accepted, place)) = quest.lagging.take().filter(|_| found.is_none()) {
            let height = accepted.certified.statement.height;
            match self
                .surveyor()
                .in_time(
                    &hubs[place],
                    PATIENCE_SECONDS,
                    self.restore_from(self.archive(&hubs[place], false), accepted, quest.params),
                )
                .await
            {
                Ok(replica) => (found, lag) = (Some(replica), Some(height)),
                Err(problem) => quest.problem = Some((problem, place)),
            }
        }
        let problem = quest.problem.as_ref().filter(|(problem, _)| *problem != Unusable::Uncertified);
        let problem = problem.map(|(problem, place)| {
            format!("The certified state of the hub at {} is not used: {problem}.", hubs[*place].hub.url)
        });
        let lag = lag.map(|height| {
            let behind = quest.tip - height;
            format!("The newest certificate on offer was an old one, of block {height}, so the {behind} blocks after it are replayed.")
        });
        self.update(|status| {
            status.certification.is_uncertified = found.is_none() && problem.is_none();
            status.certification.problem = problem.or(lag);
        });
        found
    }

    /// `None` if the hub's certificate holds, but another hub may have a newer one.
    async fn try_hub(
        &self,
        archive: Archive<'_>,
        latest: Certificate,
        place: usize,
        quest: &mut Quest<'_>,
    ) -> Result<Option<Replica>, Unusable> {
        let height = latest.statement.height;
        if height < quest.lowest {
            return Err(Unusable::TooOld { height, needed: quest.lowest });
        }
        if height > quest.tip {
            return Err(Unusable::BeyondTip { height, tip: quest.tip });
        }
        let own = self
            .replica
            .borrow()
            .as_ref()
            .map(|replica| Trust::in_backed(&replica.state, replica.certified()));
        let own = own.unwrap_or_else(|| Trust::in_genesis(quest.params));
        let accepted = archive
            .read(|reader| {
                own.clone()
                    .through(reader, self.leaper.state_pin)?
                    .reach(reader, latest.clone())?
                    .recounted(reader)
            })
            .await?;
        if quest.tip - height <= USUAL_LAG + quest.params.k_confirmations {
            return self.restore_from(archive, accepted, quest.params).await.map(Some);
        }
        quest.lagging.take_if(|(best, _)| best.certified.statement.height < height);
        quest.lagging.get_or_insert((accepted, place));
        Ok(None)
    }

    async fn restore_from(
        &self,
        archive: Archive<'_>,
        accepted: Accepted,
        params: &ChainParams,
    ) -> Result<Replica, Unusable> {
        let (statement, pin) = (&accepted.certified.statement, self.pins().checkpoint);
        if let Some(pin) = pin.filter(|pin| pin.height <= statement.height) {
            archive.require(statement, pin).await?;
        }
        let mut state = archive.read(|reader| reader.restore(statement, params)).await?;
        state.set_checkpoint(pin);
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
