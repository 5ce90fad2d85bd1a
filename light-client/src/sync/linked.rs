//! The Linked level: headers alone, ahead of a long replay or from a host that has only a snapshot.

use super::{
    Client, Phase, Progress, Standing, Tip,
    hub::Remote,
    survey::{Role, Stop, by_distance},
};
use crate::{
    BlockRef, ChainError, Fault, SignedHeader,
    verify::{Checked, Pipeline},
    verify_genesis,
};

impl Client {
    /// Shows Linked if the hub's headers hold. If they do not, the replay that follows finds the *first* fault.
    pub(super) async fn link_headers(&self, remote: Remote<'_>, tip: &Tip) {
        if let Ok(linked) = self.headers_to(remote, tip).await {
            self.update(|status| status.linked = Some(linked));
        }
    }

    async fn headers_to(&self, remote: Remote<'_>, tip: &Tip) -> Result<BlockRef, ChainError> {
        let params = self.replica().map_err(|_| Fault::OtherTip)?.state.params().clone();
        let mut chain = verify_genesis(&params, &self.pins())?;
        let mut feed = remote.headers(1, tip.height);
        let mut pipeline = Pipeline::<SignedHeader>::new(&mut feed, &*self.parts.pool, self.chain_id, 1);
        while let Some(run) = pipeline.next_run().await? {
            run.iter().try_for_each(|header| chain.push(header))?;
            let progress = Progress { phase: Phase::Headers, height: chain.tip().height, target: tip.height };
            self.update(|status| status.progress = Some(progress));
        }
        chain.finish().map(|()| chain.tip())
    }

    /// Verifies a host's snapshot, which must contain all that is known already.
    pub(super) async fn compare_snapshot(&self, remote: Remote<'_>, role: Role) -> Result<Standing, Stop> {
        let status = self.status();
        let (known, mut differs) = (status.tip(), false);
        let mut watch = |header: &SignedHeader, _: Option<&_>| {
            differs |=
                known.is_some_and(|known| known.height == header.body().height && known.id != header.id());
        };
        let tip = match remote
            .snapshot(&self.pins(), &*self.parts.pool, &mut watch)
            .await
            .map_err(Standing::from)
        {
            Ok(Checked::Linked { tip, .. }) => tip,
            Ok(Checked::Replayed(state)) => state.tip(),
            Ok(_) => return Err(Fault::NotAChain("its snapshot is another kind of file").into()),
            Err(Standing::Rewound(height)) if role == Role::Witness => return Ok(Standing::Lags(height)),
            Err(standing) => return Ok(standing),
        };
        Ok(match known {
            Some(_) if differs => Standing::LacksCheckpoint,
            Some(known) if role == Role::Witness => by_distance(tip.height, known.height),
            Some(known) if tip.height < known.height => Standing::Lags(tip.height),
            _ => {
                let is_beyond_replay = status.chain.is_none_or(|chain| chain.tip.height < tip.height);
                self.update(|status| status.linked = is_beyond_replay.then_some(tip));
                Standing::Agrees
            }
        })
    }

    /// Compares a witness with a chain that is only Linked, of which the tip is all that is kept.
    pub(super) async fn compare_with_linked(&self, remote: Remote<'_>, tip: &Tip) -> Result<Standing, Stop> {
        let Some(linked) = self.status.borrow().linked else { return Ok(Standing::Unasked) };
        Ok(match tip.height {
            height if height < linked.height => Standing::Lags(height),
            _ if linked.height > 0 && remote.id_at(tip, linked.height).await? != linked.id => {
                Standing::LacksCheckpoint
            }
            height => by_distance(height, linked.height),
        })
    }
}
