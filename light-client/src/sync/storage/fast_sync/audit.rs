//! The replay from genesis that proves a certified state, or refutes it.

use futures::future::abortable;
use potlight_crypto::BatchVerifier;

use super::Resume;
use crate::{
    Block, ChainError, Fault, Verified, Violation,
    cbor::Cbor,
    certified::{Certificate, Disproof, Forest, Refutation, Statement},
    history::{
        Audit, Base, BlockRun, BlockSummary, CacheError, Head, Replica, SettledQuestion, StoreError, Table,
        Write,
    },
    sync::{
        compare::Attempt,
        steps::{Replay, Stop, Storage, is_unconnected},
        storage::{Client, SyncError},
    },
    verify::{Pipeline, false_statement_prefix},
};

/// Where a rival certificate is stored, beside the refuted one.
const RIVAL: u64 = 1;

impl Client {
    /// Asks for the replay from genesis, however large it is. That lasts over reloads.
    pub async fn request_audit(&self) -> Result<(), StoreError> {
        self.set_audit(Audit::Requested).await
    }

    async fn set_audit(&self, audit: Audit) -> Result<(), StoreError> {
        if let Some(replica) = self.replica.borrow_mut().as_mut() {
            replica.set_audit(audit);
        }
        self.save(true).await
    }

    /// Whether [`Self::audit`] has something to do now.
    pub fn needs_audit(&self) -> bool {
        let is_resting = self.fast_sync.failed_audits.get().is_resting(self.parts.host.now_ms());
        // The last blocks come first, so that the verdict does not wait behind the past.
        self.wants_replay()
            && !is_resting
            && self.survey.status.borrow().chain.is_some()
            && !self.is_auditing()
    }

    /// Whether an audit is under way.
    pub fn is_auditing(&self) -> bool {
        self.fast_sync.audit.borrow().as_ref().is_some_and(|audit| !audit.is_aborted())
    }

    /// Replays the past, as far as that is wanted. It may overlap polls.
    pub async fn audit(&self) -> Result<(), StoreError> {
        let Some(base) = self.base().filter(|_| self.needs_audit()) else { return Ok(()) };
        let (audit, handle) = abortable(self.examine_base(&base));
        self.fast_sync.audit.replace(Some(handle.clone()));
        let ended = audit.await;
        handle.abort();
        match ended {
            Ok(Err(Stop::Cache(CacheError::Store(error)))) => return Err(error),
            Ok(Err(Stop::Cache(CacheError::Damaged))) => self.fast_sync.resume.set(Resume::Genesis),
            Ok(Err(Stop::Hub(error))) => {
                self.fast_sync.failed_audits.update(|failed| failed.after_failure(self.parts.host.now_ms()));
                let problem =
                    format!("The replay from the start is held up, and will be tried again: {error}.");
                self.update(|status| status.certification.audit_problem = Some(problem));
            }
            Ok(Ok(()) | Err(Stop::Again | Stop::Quit)) | Err(_) => {}
        }
        Ok(())
    }

    /// Whether more of the past is to be replayed. How large its signers say it is has no part in that.
    fn wants_replay(&self) -> bool {
        let limit = self.fast_sync.options.map_or(0, |options| options.audits_below_bytes);
        let is_wanted = |base: &Base| match base.audit {
            Audit::Unasked => self.fast_sync.audited_bytes.get() < limit,
            Audit::Requested => true,
            Audit::Paused => false,
        };
        let refutation = &self.survey.status.borrow().certification.refutation;
        !matches!(refutation, Some(Refutation { disproof: Disproof::InvalidBlock(_), .. }))
            && self.replica().is_ok_and(|replica| replica.base.as_deref().is_some_and(is_wanted))
    }

    async fn examine_base(&self, base: &Base) -> Result<(), Stop> {
        let Some(attempt) = self.fast_sync.failed_audits.get().choose(self.survey.lookup_attempts()) else {
            return Ok(());
        };
        let (statement, mut replica) = (&base.certified.statement, self.stored_past(base).await?);
        let start = replica.state.tip().height;
        let replayed = self.replay_past(&attempt, &mut replica, statement).await;
        self.store_past(&mut replica).await?;
        if let Err(Stop::Hub(error)) = &replayed {
            if is_unconnected(error) && error.height == Some(start + 1) {
                let is_backed = replica.state.backed().height == start;
                self.fast_sync.resume.set(if is_backed { Resume::Genesis } else { Resume::Backed });
            } else if let Some(cause) = self.flaw_after(&mut replica, error).await {
                return self.refute(&base.certificate, &base.served_by, Disproof::InvalidBlock(cause)).await;
            }
        }
        replayed?;
        if replica.state.tip() != statement.block() {
            self.fast_sync.resume.set(Resume::Genesis);
            return Err(Fault::NotAChain("the hub's past does not lead to the certified block").into());
        }
        let replayed = self.statement_of(&replica).await?;
        if replayed != *statement {
            self.refute(&base.certificate, &base.served_by, Disproof::OtherState(replayed.id())).await?;
        } else if let Some((rival, served_by)) = self.stored_rival(&replayed).await {
            self.refute(&rival, &served_by, Disproof::OtherState(replayed.id())).await?;
        }
        self.take_over_front(replica).await
    }

    async fn stored_past(&self, base: &Base) -> Result<Replica, Stop> {
        let (pins, resume) = (self.pins(), self.fast_sync.resume.take());
        let head =
            if resume == Resume::Genesis { None } else { self.whole.get::<Head>(Table::Head, 0).await? };
        let Some(head) = head else {
            let params = self.replica().map_err(|_| Stop::Again)?.state.params().clone();
            return Ok(Replica::genesis(&params, &pins)?);
        };
        let last = if resume == Resume::Tip { head.summary.tip } else { head.summary.backed };
        Ok(Replica::restore(
            &self.whole,
            &head,
            last.height.min(base.certified.statement.height),
            pins.checkpoint,
        )
        .await?)
    }

    async fn replay_past(
        &self,
        attempt: &Attempt,
        replica: &mut Replica,
        goal: &Statement,
    ) -> Result<(), Stop> {
        let first = replica.state.tip().height + 1;
        self.update(|status| status.certification.audited_height = Some(first - 1));
        let mut feed = self.archive(&attempt.hub, attempt.past_caches).feed(first, goal.height);
        let mut pipeline = Pipeline::<Block>::new(&mut feed, &*self.parts.pool, self.chain_id, first);
        while let Some(run) = pipeline.next_run().await? {
            for block in &run {
                replica.apply(block)?;
                if replica.needs_saving() {
                    self.store_past(replica).await?;
                }
            }
            self.store_past(replica).await?;
            let height = replica.state.tip().height;
            self.update(|status| {
                (status.certification.audited_height, status.certification.audit_problem) =
                    (Some(height), None)
            });
            let bytes: u64 = run.iter().map(|block| block.bytes().len() as u64).sum();
            self.fast_sync.audited_bytes.update(|before| before + bytes);
            if height < goal.height && !self.wants_replay() {
                return self.pause_audit().await;
            }
        }
        Ok(())
    }

    async fn pause_audit(&self) -> Result<(), Stop> {
        self.set_audit(Audit::Paused).await?;
        self.measure_replayed_past().await;
        self.update(|status| status.certification.audited_height = None);
        Err(Stop::Again)
    }

    async fn store_past(&self, replica: &mut Replica) -> Result<(), StoreError> {
        if replica.is_unsaved() {
            self.whole.write(replica.take_write(&self.whole, false)).await
        } else {
            Ok(())
        }
    }

    /// What is wrong with the certified history's own next block, if that is why a hub's was refused.
    async fn flaw_after(&self, replica: &mut Replica, error: &ChainError) -> Option<String> {
        let height = replica.state.tip().height + 1;
        matches!(*error.fault, Fault::Rule(_) | Fault::Object { .. }).then_some(())?;
        let block = self.old_blocks(height..=height).await.ok()?.pop()?;
        let verified = Verified::new(block, &self.chain_id, &mut BatchVerifier::default())
            .map_err(|fault| fault.at(height));
        let flaw = verified.and_then(|block| replica.state.check(&block)).err()?;
        // No id covers a header's signature, and a wrong parent may be the fault of the blocks stored here.
        let is_certain =
            !is_unconnected(&flaw) && !matches!(*flaw.fault, Fault::Rule(Violation::BadSignature { .. }));
        is_certain.then(|| flaw.to_string())
    }

    async fn statement_of(&self, replica: &Replica) -> Result<Statement, CacheError> {
        let mut forest = Forest::default();
        let mut note_block = |block: BlockSummary| {
            forest.note_block(
                crate::BlockRef { height: block.height, id: block.id },
                block.timestamp,
                block.bytes,
            );
        };
        self.whole.scan(Table::Summaries, &mut note_block).await?;
        for kind in Table::QUESTION_KINDS {
            let mut note_settled = |SettledQuestion { settlement, .. }| {
                let outcome = replica.state.outcome(&settlement.id);
                forest.note_settlement(&settlement, outcome.map_or(0, |outcome| outcome.height));
            };
            self.whole.scan(Table::Settled(kind), &mut note_settled).await?;
        }
        // Blocks that were lost from storage must not pass for a lie.
        if forest.blocks_noted() != replica.state.tip().height
            || forest.settlements_noted() != replica.state.outcomes().count()
        {
            return Err(CacheError::Damaged);
        }
        Ok(forest.into_statement(&replica.state))
    }

    /// Either certificate may be the true one, so `theirs` is kept for the replay to decide.
    pub(super) async fn note_rival(
        &self,
        base: &Base,
        theirs: &Certificate,
        served_by: String,
    ) -> Result<(), Stop> {
        let entry = self.whole.entry(Table::Refuted, RIVAL, &(theirs, served_by));
        let written = self.whole.write(Write { delete: Vec::new(), put: vec![entry] });
        self.refute(&base.certificate, &base.served_by, Disproof::Rival(theirs.statement.id())).await?;
        Ok(written.await?)
    }

    /// The rival of the present conflict and its hub, if it is about the block of `ours`.
    async fn stored_rival(&self, ours: &Statement) -> Option<(Certificate, String)> {
        let (rival, served_by): (Certificate, _) = self.whole.get(Table::Refuted, RIVAL).await.ok()??;
        let disproof = self.survey.status.borrow().certification.refutation.as_ref()?.disproof.clone();
        let is_decided = disproof == Disproof::Rival(rival.statement.id())
            && rival.statement.block() == ours.block()
            && rival.statement != *ours;
        is_decided.then_some((rival, served_by))
    }

    async fn refute(
        &self,
        certificate: &Certificate,
        served_by: &str,
        disproof: Disproof,
    ) -> Result<(), Stop> {
        let (refutation, resets) =
            (Refutation::by(certificate, disproof), self.survey.status.borrow().resets);
        let entry = self.whole.entry(Table::Refuted, 0, &(resets, &refutation, certificate));
        let written = self.whole.write(Write { delete: Vec::new(), put: vec![entry] });
        if !matches!(refutation.disproof, Disproof::Rival(_)) {
            let cause = format!("its certificate of block {} is false", refutation.block.height);
            self.surveyor().note(|facts, now_ms| facts.caught(served_by, &cause, now_ms));
        }
        self.update(|status| status.certification.refutation = Some(refutation));
        self.surveyor().publish();
        Ok(written.await?)
    }

    /// The refutation that was found under the present pin, with its certificate.
    pub(crate) async fn stored_refutation(&self) -> Result<Option<(Refutation, Certificate)>, CacheError> {
        let stored = self.whole.get::<(u32, _, _)>(Table::Refuted, 0).await;
        let stored = if stored == Err(CacheError::Damaged) { None } else { stored? };
        let resets = self.survey.status.borrow().resets;
        Ok(stored
            .filter(|(under, ..)| *under == resets)
            .map(|(_, refutation, certificate)| (refutation, certificate)))
    }

    /// Applies the front's blocks to the replay from genesis, and puts that in the front's place.
    async fn take_over_front(&self, mut replica: Replica) -> Result<(), Stop> {
        replica.state.set_checkpoint(self.pins().checkpoint);
        'copying: while let Some(tip) = self.tip().filter(|tip| *tip != replica.state.tip()) {
            let next = replica.state.tip().height + 1;
            let run: BlockRun = match self.front.covering(Table::Blocks, next).await {
                Err(CacheError::Damaged) => {
                    // Unless the front was reorganised meanwhile, a record is lost.
                    if self.tip() == Some(tip) && next <= tip.height {
                        self.mark_damaged();
                    }
                    return Err(Stop::Again);
                }
                run => run?,
            };
            for (_, bytes) in run.iter().filter(|(height, _)| *height >= next) {
                let block = Block::from_cbor(bytes).map_err(|_| CacheError::Damaged)?;
                match replica.apply(&Verified::recalled(block)) {
                    Err(error) if is_unconnected(&error) => return Err(Stop::Again),
                    // Only a false state let it pass. The hub that served it is asked again, and blamed.
                    Err(_) => break 'copying,
                    Ok(()) => {}
                }
            }
            self.store_past(&mut replica).await?;
        }
        let height = replica.state.tip().height;
        self.replica.replace(Some(replica));
        let saved = self.save(true);
        self.surveyor().note(|facts, _| facts.cut(height));
        self.surveyor().publish();
        Ok(saved.await?)
    }

    /// Writes the evidence file of a statement that the replay has refuted to `out`, piece by piece.
    pub async fn export_refutation(&self, out: &mut dyn FnMut(&[u8])) -> Result<(), SyncError> {
        let gone = || SyncError::Hub("the certificate, or the history that refutes it, is not stored".into());
        let (Refutation { block, disproof, .. }, certificate) =
            self.stored_refutation().await?.ok_or_else(gone)?;
        if !matches!(disproof, Disproof::OtherState(_)) || !self.stores_from_genesis(block).await? {
            return Err(gone());
        }
        out(&false_statement_prefix(&self.whole.genesis().await?, block.height));
        self.export_blocks(block.height, out).await?;
        out(&certificate.to_cbor());
        Ok(())
    }
}
