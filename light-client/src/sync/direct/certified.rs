//! Reading one hub's certificates directly: starting from the latest, or holding them all against a replay.

use std::collections::VecDeque;

use futures::future::join_all;
use serde::Serialize;

use super::{Source, genesis};
use crate::{
    Block, BlockRef, ChainError, Fault, Pins, State,
    certified::{
        Certificate, Certified, Certifier, Committee, Disproof, PartCache, Reader, Refutation, Statement,
        Trust, Unusable, share_ppm,
    },
    state::{Finality, Receipt},
    sync::hubs::{Archive, PinnedHub, no_block},
    verify::{Checked, Watcher},
};

/// What a replay from genesis makes of a hub's certificates.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CertificateChecks {
    /// The heights of those that most endowed trust signed, and that the replay gives too.
    pub confirmed: Vec<u64>,
    /// What is wrong with the others.
    pub problems: Vec<String>,
    /// The first that most endowed trust signed, and that the replay does not give.
    pub refutation: Option<Refutation>,
}

impl CertificateChecks {
    /// `earlier` has the height and the committee of genesis, and of each milestone so far. A reader may start from any.
    fn judge(
        &mut self,
        Offered { certificate, is_reached }: &Offered,
        replayed: &Statement,
        earlier: &[(u64, Committee)],
        state: &State,
    ) {
        let (height, total, signed) = (replayed.height, state.total_endowed(), &certificate.statement);
        let is_majority = |committee: &Committee| committee.behind(certificate) > total / 2;
        let would_be_accepted = || {
            *is_reached
                || earlier.iter().any(|(_, committee)| is_majority(committee))
                || is_majority(&Committee::at_tip(state))
        };
        let Some((trusted, last)) = earlier.last() else { return };
        let problem = match certificate.verify_signatures() {
            Err(problem) => problem,
            Ok(()) if (signed.chain_id, signed.rules_id) != (replayed.chain_id, replayed.rules_id) => {
                Unusable::OtherChain(height)
            }
            Ok(()) if signed != replayed && would_be_accepted() => {
                let disproof = if signed.block_id == replayed.block_id {
                    Disproof::OtherState(replayed.id())
                } else {
                    Disproof::OtherBlock(replayed.block_id)
                };
                self.refutation.get_or_insert(Refutation::by(certificate, disproof));
                return;
            }
            Ok(()) if signed.block_id != replayed.block_id => Unusable::OtherHistory(height),
            Ok(()) if is_majority(last) => return self.confirmed.push(height),
            Ok(()) => {
                let ppm = share_ppm(last.behind(certificate), total);
                Unusable::TooFewSigners { height, trusted: *trusted, ppm }
            }
        };
        self.problems.push(problem.to_string());
    }
}

/// A certificate that a hub offers.
struct Offered {
    certificate: Certificate,
    /// Whether a new reader finds a way to it, however false the milestones on that way are.
    is_reached: bool,
}

/// One hub's certificates, as a replay passes them.
struct Trial<'a> {
    source: Source<'a>,
    waiting: VecDeque<Offered>,
    earlier: Vec<(u64, Committee)>,
    checks: CertificateChecks,
}

impl<'a> Source<'a> {
    /// Runs `read` on the hub's certified state, again whenever more of its files have been fetched. Certificates
    /// change, so no cache is asked.
    pub async fn read<T>(&self, read: impl FnMut(Reader<'_>) -> Result<T, Unusable>) -> Result<T, Unusable> {
        self.remote(None, true).read(&PartCache::default(), read).await
    }

    /// Restores the state of the latest certificate, and replays the blocks after it. The outer error says that this
    /// cannot be done, and the inner one that the hub's chain is refused.
    pub async fn verify_certified(
        &self,
        pins: &Pins,
        state_pin: Option<BlockRef>,
    ) -> Result<Result<(State, Certified), ChainError>, Unusable> {
        let params = match genesis(self.network, self.hub, pins).await {
            Ok(params) => params,
            Err(error) => return Ok(Err(error)),
        };
        let accept = |reader: Reader<'_>| {
            Trust::in_genesis(&params).through(reader, state_pin)?.reach_latest(reader)?.recounted(reader)
        };
        let certified = self.read(accept).await?.certified;
        let statement = &certified.statement;
        let tip = self.tip().await.and_then(|tip| tip.ok_or(Fault::NotAChain("it has no tip.json")));
        let tip = tip.map_err(|fault| no_block(statement.height + 1, &fault))?;
        if statement.height > tip.height {
            return Err(Unusable::BeyondTip { height: statement.height, tip: tip.height });
        }
        let (remote, parts) = (self.remote(Some(params.chain_id()), false), &PartCache::default());
        let archive = Archive { remote, is_live: tip.round_ends_in_ms.is_some(), parts };
        let mut state = archive.restore(statement, &params, pins.checkpoint).await?;
        let remembered = archive.read(|reader| reader.remembered(statement, None)).await?;
        remembered.iter().try_for_each(|entry| state.recall(entry).map(drop))?;
        let mut is_backed = false;
        let mut note_votes = |_: &State, _: &Block, receipt: &Receipt| {
            let backs = |finality: Finality| {
                finality.backing.is_majority && finality.block.height >= statement.height
            };
            is_backed |= receipt.finality.is_some_and(backs);
        };
        match self.replay(state, &mut note_votes).await {
            Ok(_) if !is_backed => Err(Unusable::Unbacked(statement.height)),
            // A static host's certificate can be newer than its last segment.
            Err(error) if matches!(*error.fault, Fault::Withheld { .. }) => {
                Err(no_block(statement.height + 1, &error.fault))
            }
            replayed => Ok(replayed.map(|state| (state, certified))),
        }
    }

    /// As [`Self::verify`], and also holds the hub's milestones and latest certificate against the replay.
    pub async fn verify_with_certificates(
        &self,
        pins: &Pins,
        claimed: &mut dyn FnMut(u64),
        watcher: &mut Watcher<'_>,
    ) -> Result<(Checked, CertificateChecks), ChainError> {
        // Before the tip, so that none is beyond it.
        let mut trials = [self.certificates().await];
        let Some(tip) = self.tip().await?.filter(|_| !trials[0].waiting.is_empty()) else {
            let [trial] = trials;
            return Ok((self.verify(pins, claimed, watcher).await?, trial.checks));
        };
        claimed(tip.height);
        let state = self.replay_against(&mut trials, pins, watcher).await?;
        let [Trial { waiting, mut checks, .. }] = trials;
        for offered in waiting {
            let height = offered.certificate.statement.height;
            checks.problems.push(Unusable::BeyondTip { height, tip: state.tip().height }.to_string());
        }
        Ok((Checked::Replayed(Box::new(state)), checks))
    }

    /// Holds the certificates of each of `hubs`, which serve this hub's history, against one replay of that.
    /// Those beyond its tip are left out.
    pub async fn check_certificates_of(
        &self,
        hubs: &[PinnedHub],
        pins: &Pins,
    ) -> Result<Vec<CertificateChecks>, ChainError> {
        let mut trials = join_all(hubs.iter().map(|hub| Source { hub, ..*self }.certificates())).await;
        if trials.iter().any(|trial| !trial.waiting.is_empty()) {
            self.replay_against(&mut trials, pins, &mut |_, _| {}).await?;
        }
        Ok(trials.into_iter().map(|trial| trial.checks).collect())
    }

    async fn replay_against(
        &self,
        trials: &mut [Trial<'_>],
        pins: &Pins,
        watcher: &mut Watcher<'_>,
    ) -> Result<State, ChainError> {
        let params = genesis(self.network, self.hub, pins).await?;
        let (state, _) = State::genesis(&params, pins)?;
        for Trial { source, waiting, earlier, .. } in trials.iter_mut() {
            earlier.push((0, Committee::at_tip(&state)));
            if let Some(latest) = waiting.back_mut() {
                let reach =
                    |reader: Reader<'_>| Trust::in_genesis(&params).reach(reader, latest.certificate.clone());
                latest.is_reached = source.read(reach).await.is_ok();
            }
        }
        let mut certifier = Certifier::new(&state);
        self.replay(state, &mut |state, block, receipt| {
            watcher(block.header(), Some(receipt));
            certifier.note(block, receipt);
            let is_due = |next: &Offered| next.certificate.statement.height == block.height();
            if !trials.iter().any(|trial| trial.waiting.front().is_some_and(is_due)) {
                return;
            }
            let stated = certifier.state(state, &mut |_| None);
            for Trial { waiting, earlier, checks, .. } in trials.iter_mut() {
                // One that cannot be judged must not hold up those after it.
                if let (Some(offered), Ok(stated)) = (waiting.pop_front_if(|next| is_due(next)), &stated) {
                    checks.judge(&offered, &stated.statement, earlier, state);
                    earlier.push((block.height(), Committee::at_tip(state)));
                }
            }
        })
        .await
    }

    /// The milestones and then the latest certificate, as far as they can be read.
    async fn certificates(self) -> Trial<'a> {
        let (mut found, mut checks) = (VecDeque::new(), CertificateChecks::default());
        let read = async {
            let latest = self.read(|reader| reader.latest()).await?;
            let heights = self.read(|reader| reader.milestones()).await;
            let earlier = heights.iter().flatten().filter(|height| **height < latest.statement.height);
            found.push_back(latest.clone());
            for height in earlier {
                found.insert(found.len() - 1, self.read(|reader| reader.milestone(*height)).await?);
            }
            heights.map(drop)
        };
        let problem = read.await.err().filter(|problem| *problem != Unusable::Uncertified);
        checks.problems.extend(problem.map(|problem| problem.to_string()));
        let waiting =
            found.into_iter().map(|certificate| Offered { certificate, is_reached: false }).collect();
        Trial { source: self, waiting, earlier: Vec::new(), checks }
    }
}
