//! Decides what to sign: one vote for each height, and only on the history that the key's last vote stands on.
//!
//! After a promotion the hub may have another history. The voter goes over to that once a majority has backed it
//! above the voter's own last vote, when the old one can no longer be backed.

use std::{collections::HashMap, rc::Rc, time::Duration};

use potlight_crypto::SigningKey;
use potlight_hub::{HubError, Role, StoredState};
use potlight_light_client::{
    Block, BlockRef, ChainError, Fault, State, Verified,
    objects::{Kind, Object},
    policy::{IDLE_VOTE_INTERVAL, Maintainers, Quorum},
    stream::{CborStream, ReadError},
    sync::{Appending, Follower, Ledger, Network, Offer, PinnedHub, Setback, Source, Standing, Tip},
    views::CandidateView,
};
use potlight_wallet::input;

use super::{
    approvals::Approvals,
    kept::KEPT_BLOCKS,
    merges::Merges,
    record::{Landmarks, Record, Signed},
    signer::Signer,
};
use crate::output::aside;
use crate::{clock::Terminal, net::Http, output::event, threads::AllCores};

/// What the favourite among several gets. The rest is spread evenly, which caps the loss if the hub seals another block.
const FAVOURITE_PPM: u32 = 980_000;
const ASTRAY: &str = "it has been promoted, and lacks blocks that this key voted on; nothing is signed until most voters have backed its own";
const BEHIND: &str = "it is behind this key's last vote, so nothing is signed until it catches up";

/// Why a step ended early.
pub enum Halt {
    /// It may pass.
    Unreadable(String),
    OtherHistory(String),
    /// A block has merged what the voter's own maintainers have not approved.
    Unapproved(String),
    Unrecorded(anyhow::Error),
}

impl From<Setback> for Halt {
    fn from(setback: Setback) -> Self {
        match &setback.standing {
            Standing::Rewound(_) => Self::Unreadable(BEHIND.into()),
            Standing::Unreachable(_) | Standing::Unasked => Self::Unreadable(setback.describe()),
            _ => Self::OtherHistory(setback.describe()),
        }
    }
}

impl From<HubError> for Halt {
    fn from(error: HubError) -> Self {
        Self::Unrecorded(error.into())
    }
}

/// Only blocks can show another history. A round or a status is the hub's word, so a broken one shows nothing.
impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Unreadable(fault.to_string())
    }
}

fn other_history(height: u64) -> Halt {
    Halt::OtherHistory(format!(
        "at height {height} it has another history than the one that this key voted on. It may have begun again, or been put back to an old copy. Ask its operator, and see “A voter's record” in the manual"
    ))
}

pub struct Voter<'a> {
    source: Source<'a>,
    follower: Rc<Follower<Appending>>,
    http: &'a Http,
    key: SigningKey,
    replay: StoredState,
    signer: Signer,
    /// Of the blocks in `replay`.
    history: Landmarks,
    record: &'a mut Record,
    merges: Merges,
    approvals: Approvals,
    /// What the hub last said of itself.
    role: Option<Role>,
    /// The replay has left the history of the last vote, after a promotion.
    is_astray: bool,
    /// The last block that merged each of those.
    merged: HashMap<String, u64>,
    /// The last height for which the hub has taken or refused this process's vote.
    answered: u64,
    /// The block at the last vote's height is none that it named, and that is yet to be explained.
    has_unnamed_winner: bool,
    /// Whether it has said that the hub is below the last vote.
    is_waiting: bool,
}

impl<'a> Voter<'a> {
    pub fn new(
        http: &'a Http,
        hub: &'a PinnedHub,
        key: SigningKey,
        replay: StoredState,
        record: &'a mut Record,
        merges: Merges,
    ) -> Self {
        let (tip, last) = (replay.state().tip(), record.last());
        let ids = Offer { chain_id: replay.state().chain_id(), rules_id: replay.state().rules_id() };
        Self {
            source: Source { network: http, hub, pool: &AllCores },
            follower: Rc::new(Follower::builder(std::slice::from_ref(hub)).appending(ids, tip)),
            http,
            key,
            replay,
            signer: Signer::default(),
            history: last.filter(|_| tip.height > 0).map(|last| last.history.up_to(tip)).unwrap_or_default(),
            record,
            merges,
            approvals: Approvals::default(),
            role: None,
            is_astray: false,
            merged: HashMap::new(),
            answered: 0,
            has_unnamed_winner: false,
            is_waiting: false,
        }
    }

    /// The same, which backs only merges that these have approved.
    pub fn held_to(self, maintainers: Option<Maintainers>) -> Self {
        Self { approvals: Approvals::by(maintainers), ..self }
    }

    /// Catches up, votes if a round is new, signs the statements that are due, and says how long to wait.
    pub async fn step(&mut self, role: Option<Role>, is_own: bool) -> Result<Duration, Halt> {
        self.role = role;
        let tip = self.catch_up().await?;
        self.is_astray &= self.record.last().is_some_and(|last| self.state().backed().height <= last.height);
        if self.is_astray {
            return Err(Halt::Unreadable(ASTRAY.into()));
        }
        let patience =
            if is_own && !self.is_safe_from_a_backup() { None } else { self.vote(Some(&tip)).await? };
        self.signer
            .step((self.http, self.source), &self.key, &self.replay, self.record)
            .await
            .map_err(Halt::Unrecorded)?;
        Ok(patience.unwrap_or(Self::rest_of_round(&tip)))
    }

    /// A key that lies with the hub comes back from a backup without its record. So it votes at most K above what a
    /// mirror holds, and sits out those heights after a promotion.
    fn is_safe_from_a_backup(&self) -> bool {
        let (height, k) = (self.state().tip().height + 1, self.state().params().k_confirmations);
        self.role.is_some_and(|role| {
            height > role.quiet_until && role.mirrored_height.is_none_or(|held| height <= held + k)
        })
    }

    /// The term of its last vote.
    pub fn term(&self) -> u64 {
        self.record.term()
    }

    fn is_after_promotion(&self) -> bool {
        self.role.is_some_and(|role| role.term > self.term())
    }

    pub fn rest_of_round(tip: &Tip) -> Duration {
        Duration::from_millis(tip.round_ends_in_ms.unwrap_or(0).clamp(20, 5000))
    }

    pub fn state(&self) -> &State {
        self.replay.state()
    }

    pub fn state_for_trial(&mut self) -> Result<&mut State, HubError> {
        self.replay.for_trial(|_| Vec::new())
    }

    pub fn merged_at(&self, oid: &str) -> Option<u64> {
        self.merged.get(oid).copied()
    }

    /// Whether the key has signed a vote on the round under way.
    pub fn has_voted(&self) -> bool {
        self.record.last().is_some_and(|last| last.height > self.state().tip().height)
    }

    pub async fn catch_up(&mut self) -> Result<Tip, Halt> {
        let (follower, http) = (self.follower.clone(), self.http);
        let tip = match follower.catch_up(self, http, &AllCores, &Terminal::default()).await? {
            // As a replay from genesis would say, had no state been stored.
            Err(Setback { standing: Standing::Differs(height), .. })
                if self.record.last().is_some_and(|last| height < last.height) =>
            {
                return Err(other_history(height));
            }
            caught_up => caught_up?,
        };
        if tip.round_ends_in_ms.is_none() {
            return Err(Halt::Unreadable("it is not a live hub".into()));
        }
        self.replay.state().finish().map_err(|error| Halt::OtherHistory(error.to_string()))?;
        let first_unbacked = self.record.last().map_or(self.state().backed().height + 1, |last| last.height);
        self.approvals.check_sealed(first_unbacked, self.source, self.replay.state().chain_id()).await?;
        self.explain_winner().await.map(|()| tip)
    }

    /// Holds a block that has just been applied against the last vote.
    fn note(&mut self, block: &Block) -> Result<(), Halt> {
        let tip = self.replay.state().tip();
        let wanted = block.payload().code_commits().iter().filter(|oid| self.merges.0.contains(oid));
        self.merged.extend(wanted.map(|oid| (oid.clone(), tip.height)));
        if let Some(last) = self.record.last() {
            // A promoted hub knows nothing of the old one's last round.
            let is_strict = !self.is_after_promotion();
            self.has_unnamed_winner |=
                is_strict && tip.height == last.height && !last.candidates.contains(&tip.id);
            match last.history.at(tip.height) {
                Some(id) if id != tip.id && is_strict => return Err(other_history(tip.height)),
                Some(id) if id != tip.id => (self.is_astray, self.history) = (true, Landmarks::default()),
                _ => {}
            }
        }
        self.history.push(tip);
        Ok(())
    }

    /// A block that the vote did not name is either a late candidate or the start of another history.
    /// A hub that began again gives itself away by not knowing the vote.
    async fn explain_winner(&mut self) -> Result<(), Halt> {
        // A vote that may never have arrived shows nothing, but at height 1 no earlier block ties the history.
        let telling = self.record.last().filter(|last| last.is_delivered || last.height == 1);
        if let Some(last) = telling.filter(|_| self.has_unnamed_winner) {
            let url = self.source.hub.route(&format!("objects/{}", self.object(last).id()));
            match CborStream::new(self.http.get(&url, true)).json_text(16 << 10).await {
                Err(Fault::Read(ReadError::Status(404))) => return Err(other_history(last.height)),
                status => _ = status?,
            }
        }
        self.has_unnamed_winner = false;
        Ok(())
    }

    /// Votes on the round under way, unless its `clock` leaves time to wait for a merging block: then it says how long.
    pub async fn vote(&mut self, clock: Option<&Tip>) -> Result<Option<Duration>, Halt> {
        if self.answered > self.state().tip().height {
            return Ok(None);
        }
        let source = self.source;
        let (mut candidates, blocks) = source.candidate_blocks(self.state_for_trial()?).await?;
        for block in &blocks {
            if !self.approvals.allow(block, self.state(), source).await? {
                candidates.retain(|candidate| candidate.id != block.id());
            }
        }
        match clock
            .and_then(|tip| self.merges.patience(&candidates, self.state(), tip))
            .filter(|_| !self.has_voted())
        {
            None => self.take_part(&candidates, &blocks).map(|()| None),
            patience => Ok(patience),
        }
    }

    fn take_part(&mut self, candidates: &[CandidateView], blocks: &[Block]) -> Result<(), Halt> {
        let height = self.state().tip().height + 1;
        let Some(last) = self.record.last().filter(|last| last.height >= height).cloned() else {
            let Some(signed) = self.choose(candidates, height).filter(|_| !self.may_rest(candidates)) else {
                return Ok(());
            };
            let favourite = blocks.iter().find(|block| Some(block.id()) == signed.favourite());
            self.record.keep(favourite.into_iter()).map_err(Halt::Unrecorded)?;
            self.record.save(signed.clone()).map_err(Halt::Unrecorded)?;
            return self.send(signed);
        };
        // A hub never withdraws a candidate, so a round that the key has been through must still offer what it saw.
        let seen = if last.height == height {
            last.candidates.clone()
        } else {
            Vec::from_iter(last.history.at(height))
        };
        let is_offered = candidates.iter().any(|candidate| seen.contains(&candidate.id));
        if !is_offered && !seen.is_empty() && !candidates.is_empty() && !self.is_after_promotion() {
            return Err(other_history(height));
        }
        if last.height == height {
            // The very same vote, in case it never arrived.
            return if is_offered { self.send(last) } else { Ok(()) };
        }
        if !std::mem::replace(&mut self.is_waiting, true) {
            aside!("The hub is waited for: {BEHIND}.");
        }
        Ok(())
    }

    /// Backing needs only some height to be voted on, so all rest at the same ones while nothing happens.
    fn may_rest(&self, candidates: &[CandidateView]) -> bool {
        let (state, height) = (self.state(), self.state().tip().height + 1);
        let is_idle = |candidate: &CandidateView| {
            candidate.contents.iter().all(|(kind, _)| *kind == Kind::BlockVote)
                && (candidate.merges.is_empty() || state.required_merge().is_some())
        };
        let is_backed = height <= state.backed().height + state.params().k_confirmations + IDLE_VOTE_INTERVAL;
        self.role.is_some_and(|role| role.voters_rest_when_idle)
            && height % IDLE_VOTE_INTERVAL != 1
            && is_backed
            && matches!(candidates, [only] if is_idle(only))
    }

    fn choose(&self, candidates: &[CandidateView], height: u64) -> Option<Signed> {
        // Merges aside, it is the hub's own choice: the heaviest so far, and of equals the first by id.
        let rank = |candidate: &CandidateView| {
            (self.merges.in_candidate(candidate, self.state()), candidate.tally.mass)
        };
        let favourite = (0..candidates.len()).rev().max_by_key(|index| rank(&candidates[*index]))?;
        Some(Signed {
            chain_id: self.replay.state().chain_id(),
            voter: self.key.public(),
            height,
            candidates: candidates.iter().map(|candidate| candidate.id).collect(),
            probs_ppm: input::rebalance(
                &input::equal_shares(candidates.len() + 1),
                &[],
                favourite,
                if candidates.len() == 1 { Quorum::SURE_VOTE_PPM } else { FAVOURITE_PPM },
            ),
            history: self.history.clone(),
            is_delivered: false,
            statements: self.record.last().map(|last| last.statements.clone()).unwrap_or_default(),
            term: Some(self.role.map_or(self.term(), |role| role.term)).filter(|term| *term > 0),
        })
    }

    fn object(&self, signed: &Signed) -> Object {
        Object::sign(signed.vote(), &signed.chain_id, &self.key)
    }

    /// Sends a vote that is on record.
    fn send(&mut self, signed: Signed) -> Result<(), Halt> {
        let height = signed.height;
        match self.http.submit(self.source.hub, &self.object(&signed)) {
            Ok(Ok(())) if signed.is_delivered => {
                aside!("The hub has the vote for height {height} already.")
            }
            Ok(Ok(())) => {
                let favourite = signed.favourite();
                self.record.save(Signed { is_delivered: true, ..signed }).map_err(Halt::Unrecorded)?;
                let (shown, backed) =
                    (favourite.map(|id| id.short()).unwrap_or_default(), self.replay.state().backed().height);
                let json = serde_json::json!({ "event": "voted", "height": height, "favourite": favourite, "backed_height": backed });
                event(json, format_args!("Voted for {shown} at height {height}; backed to {backed}."));
            }
            Ok(Err(refusal)) => aside!("The vote for height {height} was refused: {refusal}"),
            Err(error) => {
                aside!("The vote for height {height} was not delivered: {error:#}");
                return Ok(());
            }
        }
        self.answered = height;
        Ok(())
    }
}

impl Ledger for Voter<'_> {
    type Error = Halt;

    fn tip(&self) -> BlockRef {
        self.state().tip()
    }

    fn append(&mut self, run: Vec<Verified<Block>>, goal: &Tip) -> Result<Result<(), ChainError>, Halt> {
        self.replay.catch_up_to(goal.height, None);
        let (mut count, mut applied) = (0, Ok(()));
        for block in &run {
            self.approvals.note(block, self.replay.state());
            match self.replay.apply(block) {
                Err(HubError::Invalid(error)) => {
                    applied = Err(error);
                    break;
                }
                receipt => receipt?,
            };
            self.note(block)?;
            count += 1;
        }
        let recent = run[..count]
            .iter()
            .map(|block| &**block)
            .filter(|block| block.height() + KEPT_BLOCKS > goal.height);
        self.record.keep(recent).map(|()| applied).map_err(Halt::Unrecorded)
    }
}
