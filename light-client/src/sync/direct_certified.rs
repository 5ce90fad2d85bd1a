//! Reading one hub's certificates directly: starting from the latest, or holding them all against a replay.

use std::collections::VecDeque;

use serde::Serialize;

use super::{
    Source,
    archive::{Archive, no_block},
    genesis,
};
use crate::{
    BlockRef, ChainError, Fault, Pins, State,
    certified::{
        Certificate, Certified, Certifier, Committee, Disproof, Reader, Refutation, Shelf, Statement, Trust,
        Unusable, share_ppm,
    },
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
    /// `trusted` is the height and the committee of the milestone before.
    fn judge(
        &mut self,
        certificate: &Certificate,
        replayed: &Statement,
        trusted: &(u64, Committee),
        state: &State,
    ) {
        let (height, total) = (replayed.height, state.total_endowed());
        let behind = trusted.1.behind(certificate);
        let is_majority = behind.max(Committee::at_tip(state).behind(certificate)) > total / 2;
        let signed = &certificate.statement;
        let problem = match certificate.verify_signatures() {
            Err(problem) => problem,
            Ok(()) if (signed.chain_id, signed.rules_id) != (replayed.chain_id, replayed.rules_id) => {
                Unusable::OtherChain(height)
            }
            Ok(()) if signed.block_id != replayed.block_id => Unusable::OtherHistory(height),
            Ok(()) if is_majority && signed != replayed => {
                self.refutation
                    .get_or_insert(Refutation::by(certificate, Disproof::OtherState(replayed.id())));
                return;
            }
            Ok(()) if behind > total / 2 => return self.confirmed.push(height),
            Ok(()) => Unusable::TooFewSigners { height, trusted: trusted.0, ppm: share_ppm(behind, total) },
        };
        self.problems.push(problem.to_string());
    }
}

impl Source<'_> {
    /// Runs `read` on the hub's certified state, again whenever more of its files have been fetched. Certificates
    /// change, so no cache is asked.
    pub async fn read<T>(&self, read: impl FnMut(Reader<'_>) -> Result<T, Unusable>) -> Result<T, Unusable> {
        self.remote(None, true).read(&Shelf::default(), read).await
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
        let accept =
            |reader: Reader<'_>| Trust::in_genesis(&params).through(reader, state_pin)?.reach_latest(reader);
        let certified = self.read(accept).await?.certified;
        let statement = &certified.statement;
        let tip = self.tip().await.and_then(|tip| tip.ok_or(Fault::NotAChain("it has no tip.json")));
        let tip = tip.map_err(|fault| no_block(statement.height + 1, &fault))?;
        if statement.height > tip.height {
            return Err(Unusable::BeyondTip { height: statement.height, tip: tip.height });
        }
        let (remote, shelf) = (self.remote(Some(params.chain_id()), false), &Shelf::default());
        let archive = Archive { remote, is_live: tip.round_ends_in_ms.is_some(), shelf };
        if let Some(checkpoint) = pins.checkpoint.filter(|checkpoint| checkpoint.height <= statement.height) {
            archive.require(statement, checkpoint).await?;
        }
        let mut state = archive.read(|reader| reader.restore(statement, &params)).await?;
        let remembered = archive.read(|reader| reader.remembered(statement, None)).await?;
        remembered.iter().try_for_each(|entry| state.recall(entry).map(drop))?;
        state.set_checkpoint(pins.checkpoint);
        Ok(self.replay(state, &tip, &mut |_, _, _| {}).await.map(|state| (state, certified)))
    }

    /// As [`Self::verify`], and also holds the hub's milestones and latest certificate against the replay.
    pub async fn verify_with_certificates(
        &self,
        pins: &Pins,
        claimed: &mut dyn FnMut(u64),
        watcher: &mut Watcher<'_>,
    ) -> Result<(Checked, CertificateChecks), ChainError> {
        let mut checks = CertificateChecks::default();
        // Before the tip, so that none is beyond it.
        let mut waiting = self.certificates(&mut checks.problems).await;
        let Some(tip) = self.tip().await?.filter(|_| !waiting.is_empty()) else {
            return Ok((self.verify(pins, claimed, watcher).await?, checks));
        };
        claimed(tip.height);
        let (state, _) = State::genesis(&genesis(self.network, self.hub, pins).await?, pins)?;
        let (mut certifier, mut trusted) = (Certifier::new(&state), (0, Committee::at_tip(&state)));
        let state = self
            .replay(state, &tip, &mut |state, block, receipt| {
                watcher(block.header(), Some(receipt));
                certifier.note(block, receipt);
                if let Some(certificate) =
                    waiting.pop_front_if(|next| next.statement.height == block.height())
                    && let Ok(stated) = certifier.state(state, &mut |_| None)
                {
                    checks.judge(&certificate, &stated.statement, &trusted, state);
                    trusted = (block.height(), Committee::at_tip(state));
                }
            })
            .await?;
        let beyond = |certificate: &Certificate| Unusable::BeyondTip {
            height: certificate.statement.height,
            tip: tip.height,
        };
        checks.problems.extend(waiting.iter().map(|certificate| beyond(certificate).to_string()));
        Ok((Checked::Replayed(Box::new(state)), checks))
    }

    /// The milestones and then the latest certificate, as far as they can be read.
    async fn certificates(&self, problems: &mut Vec<String>) -> VecDeque<Certificate> {
        let mut found = VecDeque::new();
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
        problems.extend(
            read.await
                .err()
                .filter(|problem| *problem != Unusable::Uncertified)
                .map(|problem| problem.to_string()),
        );
        found
    }
}
