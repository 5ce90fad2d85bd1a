//! What must hold of every status, judged by the simulation's own truth.

use potlight_light_client::{
    BlockRef,
    certified::{Disproof, Statement},
    sync::{HubStatus, PinnedChain, Standing, Status, Verdict},
};

use crate::{
    certificates::{self, MINORITY_BYTES, Signed},
    tree::{Node, are_on_one_history, contains},
    world::{Plot, Scene},
};

/// An alarm about one hub.
#[derive(Clone, Copy)]
struct Alarm {
    /// It may end only once the hub has served a block of the shown chain this high.
    height: u64,
    /// Where the hub's answers that can end it begin.
    first_answer: usize,
}

#[derive(Clone, Default)]
struct Log {
    served: Vec<BlockRef>,
    /// For each of those, whether the hub itself was asked.
    past_caches: Vec<bool>,
    /// Where its last answer about its tip begins.
    last_answer: usize,
    alarm: Option<Alarm>,
    /// The height that was pinned when it was first said to lack the checkpoint.
    lacked_pin: Option<u64>,
}

/// What the follower under test takes from hubs.
#[derive(Clone, Copy, PartialEq)]
pub enum Intake {
    Blocks,
    Certificates,
    /// Blocks that it never gives up again.
    BlocksForGood,
}

pub struct Oracle {
    pub intake: Intake,
    hubs: Vec<Log>,
    pin: Option<BlockRef>,
    /// The checkpoint that a client without storage was last started with.
    handed_over: Option<BlockRef>,
    /// The pin as the page would have stored it.
    pub stored: Option<PinnedChain>,
    pub status: Status,
    pub seen: Seen,
}

/// How often the interesting things happened, so that a simulation without them cannot pass.
#[derive(Debug, Default, Clone, Copy)]
pub struct Seen {
    pub alarms: u32,
    pub ended_alarms: u32,
    pub reorganisations: u32,
    pub failovers: u32,
    pub witnessed_short: u32,
    pub leaps: u32,
    pub proofs: u32,
    pub refutations: u32,
    pub witnessed_states: u32,
    pub disputed_states: u32,
    pub forgeries: u32,
}

fn true_statement(scene: &Scene, block: BlockRef) -> Statement {
    certificates::published(&scene.tree.node(block), block.height, false).statements[&block.height].clone()
}

/// Whether a false balance is shown.
pub fn has_false_state(status: &Status, scene: &Scene) -> bool {
    let base = status.certification.base.as_ref().map(|base| &base.statement);
    base.is_some_and(|base| base.state_root != true_statement(scene, base.block()).state_root)
}

impl Oracle {
    pub fn new(hubs: usize) -> Self {
        let hubs = vec![Log::default(); hubs];
        Self {
            intake: Intake::Blocks,
            hubs,
            pin: None,
            handed_over: None,
            stored: None,
            status: Status::default(),
            seen: Seen::default(),
        }
    }

    pub fn served(&mut self, hub: usize, is_tip: bool, past_caches: bool, blocks: Vec<BlockRef>) {
        let log = &mut self.hubs[hub];
        if is_tip {
            log.last_answer = log.served.len();
        }
        log.served.extend(blocks);
        log.past_caches.resize(log.served.len(), past_caches);
    }

    /// A client without storage starts again with only its checkpoint.
    pub fn keep_only(&mut self, checkpoint: Option<BlockRef>) {
        self.handed_over = checkpoint;
        self.hubs.iter_mut().for_each(|log| log.alarm = None);
    }

    pub fn check(&mut self, status: &Status, scene: &Scene) {
        self.check_blame(status, scene);
        if self.intake == Intake::Blocks {
            self.check_witnesses(status, scene);
            self.check_pin(status, scene);
            self.check_alarms(status, scene);
        }
        if self.intake == Intake::Certificates {
            self.check_certificates_alone(status, scene);
        }
        if self.intake != Intake::BlocksForGood {
            self.check_certification(status, scene);
            self.check_state(status, scene);
        }
        self.seen.reorganisations += u32::from(status.reorg.is_some() && status.reorg != self.status.reorg);
        self.seen.failovers += u32::from(status.source > Some(0) && self.status.source == Some(0));
        self.stored.iter_mut().for_each(|stored| stored.advance(status));
        self.status = status.clone();
    }

    fn check_blame(&mut self, status: &Status, scene: &Scene) {
        for (index, HubStatus { hub, standing, .. }) in status.hubs.iter().enumerate() {
            let is_marked = status.forgery_of(hub).is_some();
            let is_honest = scene.plot == Plot::OneHistory || scene.plot == Plot::OneHonest(index);
            assert!(!is_marked || !is_honest, "an honest hub is marked");
            let is_forged =
                matches!(standing, Standing::Invalid { cause, .. } if cause.contains("payload root"));
            assert!(is_marked || !is_forged, "a forger is not marked");
            let was_marked = self.status.forgery_of(hub).is_some();
            let is_kept = self.stored.as_ref().is_none_or(|stored| stored.forgery_of(hub).is_some());
            assert!(is_kept || !was_marked, "a mark was forgotten");
            self.seen.forgeries += u32::from(is_marked);
        }
    }

    fn check_certificates_alone(&mut self, status: &Status, scene: &Scene) {
        // One that has just been loaded again knows nothing.
        let Some(tip) = status.tip() else { return };
        let goes_on = self.status.tip().is_none_or(|before| contains(&scene.tree.node(tip), before));
        assert!(goes_on, "the certified block moved back or sideways");
        assert!(
            status.chain.as_ref().is_some_and(|chain| chain.backed.height == 0),
            "a certificate backs a block"
        );
        for ((hub, now), before) in scene.hubs.iter().zip(&status.hubs).zip(&self.status.hubs) {
            let is_accused =
                now.standing.contradicts_pins() || matches!(now.standing, Standing::Invalid { .. });
            assert!(
                !is_accused || scene.plot != Plot::OneHistory,
                "one history gave an alarm: {:?}",
                now.standing
            );
            let has_our_state = (hub.signed == Signed::FalseState) == has_false_state(status, scene);
            let has_ended =
                matches!(before.standing, Standing::OtherState(_)) && !now.standing.contradicts_pins();
            assert!(!has_ended || has_our_state, "a conflict about the state was forgotten");
            self.seen.alarms += u32::from(now.standing.contradicts_pins());
        }
    }

    fn check_certification(&mut self, status: &Status, scene: &Scene) {
        let truth = |block| true_statement(scene, block).id();
        let (now, before) = (&status.certification, &self.status.certification);
        if let Some(base) = &now.base {
            let block = base.statement.block();
            assert_ne!(base.statement.past_bytes, MINORITY_BYTES, "a minority's certificate is believed");
            let is_on_chain =
                status.chain.as_ref().is_none_or(|chain| contains(&scene.tree.node(chain.tip), block));
            assert!(is_on_chain, "the shown chain lacks the certified block");
            self.seen.leaps += u32::from(before.base.is_none());
        }
        assert!(before.refutation.is_none() || now.refutation.is_some(), "a refutation was forgotten");
        if let Some(refutation) = &now.refutation {
            let has_rival =
                matches!(refutation.disproof, Disproof::Rival(_)) && scene.plot != Plot::OneHistory;
            assert!(has_rival || refutation.signed != truth(refutation.block), "a true statement is refuted");
            assert_eq!(status.verdict(), Verdict::Conflict, "a refutation is not shown");
            self.seen.refutations += 1;
        }
        if let Some(base) = before.base.as_ref().filter(|_| status.verdict() == Verdict::Replayed) {
            let is_proved = before.audited_height == Some(base.statement.height);
            assert!(
                !is_proved || base.statement.id() == truth(base.statement.block()),
                "a false statement is proved"
            );
            self.seen.proofs += u32::from(is_proved);
        }
    }

    fn check_state(&mut self, status: &Status, scene: &Scene) {
        if let Some(chain) = status.chain.as_ref().filter(|chain| Some(chain.backed) != status.pin) {
            assert!(scene.tree.is_voted(chain.backed), "a block is backed without votes");
        }
        let Some(base) = &status.certification.base else { return };
        let is_false = has_false_state(status, scene);
        if let Some(witnessed) = status.witnessed() {
            let could_vouch = scene.hubs.iter().filter(|hub| (hub.signed == Signed::FalseState) == is_false);
            assert!(could_vouch.count() > witnessed.hubs, "a state is witnessed by hubs that have another");
            self.seen.witnessed_states += 1;
        }
        let is_true = base.statement == true_statement(scene, base.statement.block());
        for ((hub, now), before) in scene.hubs.iter().zip(&status.hubs).zip(&self.status.hubs) {
            if matches!(now.standing, Standing::OtherState(_)) && !before.standing.contradicts_pins() {
                let has_lied = hub.signed == Signed::FalseState || hub.was_fickle;
                let has_forked =
                    scene.plot != Plot::OneHistory && !contains(&hub.node, base.statement.block());
                assert!(!is_true || has_lied || has_forked, "two true states are in conflict");
                self.seen.disputed_states += 1;
            }
        }
    }

    fn check_witnesses(&mut self, status: &Status, scene: &Scene) {
        let Some(witnessed) = status.witnessed() else {
            return assert_eq!(status.agreeing_witnesses(), 0, "witnesses agree, but to no block");
        };
        let tip = status.tip().expect("a block is witnessed, but none is shown");
        assert!(
            contains(&scene.tree.node(tip), witnessed.block),
            "the witnessed block is not on the shown chain"
        );
        let has_built_on_it =
            |block: &BlockRef| scene.tree.find(*block).is_some_and(|node| contains(&node, witnessed.block));
        let others = self.hubs.iter().enumerate().filter(|(hub, _)| Some(*hub) != status.source);
        let witnesses = others.filter(|(_, log)| log.served.iter().rev().any(has_built_on_it)).count();
        assert!(
            witnesses >= witnessed.hubs.max(status.agreeing_witnesses()),
            "a witness never served that block"
        );
        let source = &self.hubs[status.source.expect("there are witnesses, but no source")];
        assert!(source.served.iter().rev().any(has_built_on_it), "a hub witnesses its own blocks");
        for (log, fact) in self.hubs.iter().zip(&status.served) {
            let Some(fact) = fact else { continue };
            assert!(log.served.iter().rev().any(|block| *block == fact.block), "a hub never served its fact");
            assert!(contains(&scene.tree.node(tip), fact.block), "a fact is about another chain");
        }
        self.seen.witnessed_short += u32::from(witnessed.block != tip);
    }

    fn check_pin(&mut self, status: &Status, scene: &Scene) {
        if let Some(before) = self.pin {
            assert!(
                contains(&scene.tree.node(status.pin.expect("the pin is gone")), before),
                "the pin moved back or sideways"
            );
        }
        let has_changed =
            (status.pin, status.is_vouched_by_link()) != (self.pin, self.status.is_vouched_by_link());
        self.pin = status.pin;
        let Some(pin) = status.pin else { return };
        for tip in status.tip().into_iter().chain(status.chain.as_ref().map(|chain| chain.tip)) {
            assert!(contains(&scene.tree.node(tip), pin), "the shown chain lacks the pin");
        }
        if status.is_vouched_by_link() {
            assert_eq!(
                Some(pin),
                self.handed_over.or(scene.link),
                "a link is credited with a pin that votes made"
            );
        } else if has_changed {
            assert!(scene.tree.is_voted(pin), "votes are credited with a link's checkpoint");
        }
    }

    fn check_alarms(&mut self, status: &Status, scene: &Scene) {
        let pinned = status.pin.map_or(0, |pin| pin.height);
        let shown = status.tip().or(status.pin).map(|tip| scene.tree.node(tip));
        for (log, hub) in self.hubs.iter_mut().zip(&status.hubs) {
            let is_accused = matches!(hub.standing, Standing::Invalid { .. })
                || (hub.standing.contradicts_pins() && status.verdict() == Verdict::Conflict);
            assert!(
                !is_accused || scene.plot != Plot::OneHistory,
                "one history gave an alarm: {:?}",
                hub.standing
            );
            let height = match &hub.standing {
                Standing::Conflicts(fork) => fork.common.height + 1,
                Standing::Differs(height) => *height,
                Standing::Rewound(height) => height + 1,
                Standing::LacksCheckpoint => *log.lacked_pin.get_or_insert(pinned),
                _ => {
                    log.lacked_pin = None;
                    let Some(alarm) = log.alarm.take() else { continue };
                    let is_agreement = |block: &BlockRef| {
                        let is_ours = |ours: &Node| match status.tip() {
                            Some(_) => contains(ours, *block),
                            None => scene
                                .tree
                                .find(*block)
                                .is_some_and(|theirs| are_on_one_history(ours, &theirs)),
                        };
                        block.height >= alarm.height && shown.as_ref().is_none_or(is_ours)
                    };
                    assert!(
                        log.served
                            .iter()
                            .zip(&log.past_caches)
                            .skip(alarm.first_answer)
                            .any(|(block, is_own)| *is_own && is_agreement(block)),
                        "a conflict was forgotten"
                    );
                    self.seen.ended_alarms += 1;
                    continue;
                }
            };
            if log.alarm.is_none() && status.verdict() == Verdict::Conflict {
                log.alarm = Some(Alarm { height, first_answer: log.last_answer });
                self.seen.alarms += 1;
            }
            assert!(log.alarm.is_none() || status.verdict() == Verdict::Conflict, "a conflict is not shown");
        }
    }
}
