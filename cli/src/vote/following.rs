//! Keeps a voter at the hub that seals, through outages and promotions.

use std::{cmp::Reverse, thread, time::Duration};

use futures::future::join_all;
use pollster::block_on;
use potlight_crypto::SigningKey;
use potlight_hub::{HandOver, Role};
use potlight_light_client::{
    BlockRef, ChainParams,
    policy::Maintainers,
    sync::{PinnedHub, Source},
};

use super::{
    complain,
    merges::Merges,
    record::Record,
    resume,
    voter::{Halt, Voter},
};
use crate::{clock::within, net::Http, threads::AllCores};

/// How long one of several hubs is waited for.
const PATIENCE: Duration = Duration::from_secs(2);
const HAND_OVER_INTERVAL: Duration = Duration::from_millis(500);

pub struct Voting {
    pub http: Http,
    pub hubs: Vec<PinnedHub>,
    pub params: ChainParams,
    pub checkpoint: Option<BlockRef>,
    pub key: SigningKey,
    pub merges: Merges,
    /// The voter's own list, if it has one.
    pub maintainers: Option<Maintainers>,
    /// Whether the key lies with the hub, and so would be lost and restored with it.
    pub is_own: bool,
}

/// One of the hubs, with what it says of itself. One of an earlier release says nothing.
#[derive(Clone, Copy)]
struct Choice {
    place: usize,
    role: Option<Role>,
}

impl Choice {
    fn term(&self) -> u64 {
        self.role.map_or(0, |role| role.term)
    }

    fn awaiting_role(&self) -> Option<Role> {
        self.role.filter(|role| role.awaits_voters)
    }
}

impl Voting {
    /// Votes for as long as `goes_on`, unless it must stop for good.
    pub fn run(&self, record: &mut Record, goes_on: &dyn Fn() -> bool) -> Result<(), Halt> {
        let mut complaint = String::new();
        while goes_on() {
            let ended =
                block_on(self.choose(None, record.term())).and_then(|choice| match choice.awaiting_role() {
                    Some(role) => self
                        .hand_over(&self.hubs[choice.place], &role, record)
                        .map(|()| thread::sleep(HAND_OVER_INTERVAL)),
                    None => self.vote_at(choice, record, goes_on, &mut complaint),
                });
            match ended {
                Err(Halt::Unreadable(cause)) => thread::sleep(complain(&mut complaint, cause)),
                ended => ended?,
            }
        }
        Ok(())
    }

    /// Votes at one hub, until another is chosen or that one's term ends.
    fn vote_at(
        &self,
        first: Choice,
        record: &mut Record,
        goes_on: &dyn Fn() -> bool,
        complaint: &mut String,
    ) -> Result<(), Halt> {
        let hub = &self.hubs[first.place];
        let source = Source { network: &self.http, hub, pool: &AllCores };
        let replay = resume(source, &self.params, self.checkpoint, record).map_err(Halt::Unrecorded)?;
        let mut voter = Voter::new(&self.http, hub, self.key.clone(), replay, record, self.merges.clone())
            .held_to(self.maintainers.clone());
        let mut choice = Ok(first);
        while goes_on() {
            let stepped = match choice {
                Ok(now)
                    if (now.place, now.term()) != (first.place, first.term())
                        || now.awaiting_role().is_some() =>
                {
                    break;
                }
                Ok(now) => block_on(voter.step(now.role, self.is_own)),
                Err(halt) => Err(halt),
            };
            let pause = match stepped {
                Ok(pause) => {
                    complaint.clear();
                    pause
                }
                Err(Halt::Unreadable(cause)) => complain(complaint, cause),
                // After a promotion, blocks that were never backed may be gone. The replay begins again below them.
                Err(Halt::OtherHistory(cause))
                    if block_on(self.choose(Some(first.place), 0))?.term() > voter.term() =>
                {
                    return Err(Halt::Unreadable(cause));
                }
                Err(halt) => return Err(halt),
            };
            thread::sleep(pause);
            choice = block_on(self.choose(Some(first.place), voter.term()));
        }
        Ok(())
    }

    /// The `present` hub while it seals. Otherwise the one of the latest term that is nearest to sealing.
    async fn choose(&self, present: Option<usize>, least_term: u64) -> Result<Choice, Halt> {
        let ask = async |place: usize| {
            let asking = self.http.role(&self.hubs[place]);
            let role = if self.hubs.len() == 1 { Some(asking.await) } else { within(PATIENCE, asking).await };
            let choice =
                Choice { place, role: role.ok_or(Halt::Unreadable("it answers too slowly".into()))?? };
            if choice.term() < least_term {
                return Err(Halt::Unreadable(
                    "it has been replaced by a promotion; give the new hub's address with --follow".into(),
                ));
            }
            Ok(choice)
        };
        let mut answers = Vec::new();
        if let Some(place) = present {
            match ask(place).await {
                Ok(choice) if choice.role.is_none_or(|role| role.seals) => return Ok(choice),
                answer => answers.push(answer),
            }
        }
        answers.extend(join_all((0..self.hubs.len()).filter(|place| Some(*place) != present).map(ask)).await);
        let rank = |choice: &Choice| {
            (
                choice.term(),
                choice.role.map_or((true, true), |role| (role.seals, role.is_sealer_alive)),
                Reverse(choice.place),
            )
        };
        match answers.iter().flatten().copied().max_by_key(rank) {
            Some(best) => Ok(best),
            None => answers.swap_remove(0),
        }
    }

    /// Tells a promoted hub what this key can still back, with the blocks that the hub lacks.
    fn hand_over(&self, hub: &PinnedHub, role: &Role, record: &Record) -> Result<(), Halt> {
        let chain_id = self.params.chain_id();
        let lock = record.lock().unwrap_or(BlockRef { height: 0, id: chain_id });
        let blocks = record
            .blocks_from(role.tip.height.saturating_add(1), HandOver::MAX_BYTES - 1024)
            .map_err(Halt::Unrecorded)?;
        let hand_over = HandOver::sign(&self.key, chain_id, role.term, lock, blocks);
        match self.http.hand_over(hub, &hand_over) {
            Ok(Ok(())) => Ok(()),
            Ok(Err(refusal)) => Err(Halt::Unreadable(format!(
                "it has been promoted, and refuses this voter's blocks: {refusal}"
            ))),
            Err(error) => Err(Halt::Unreadable(format!("{error:#}"))),
        }
    }
}
