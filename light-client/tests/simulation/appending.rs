//! A follower that never rolls back, as a voter or a mirror is, against the first hub of each world.

use std::{
    cell::RefCell,
    convert::Infallible,
    pin::pin,
    task::{Context, Poll, Waker},
};

use potlight_light_client::{
    Block, BlockRef, ChainError, State, Verified,
    sync::{Follower, Ledger, Offer, Standing, Tip},
    verify::InlinePool,
};
use potlight_testkit::Hubs;

use crate::{
    BOUND_MS, TURMOIL_MS,
    hub::{BLOCK_MS, Sort},
    oracle::Intake,
    run_seeds,
    tree::contains,
    world::{LONGEST_TRICKLE_MS, Plot, Surroundings, TICK_MS, World},
};

struct Replay<'a>(&'a RefCell<State>);

impl Ledger for Replay<'_> {
    type Error = Infallible;

    fn tip(&self) -> BlockRef {
        self.0.borrow().tip()
    }

    fn append(&mut self, run: Vec<Verified<Block>>, _: &Tip) -> Result<Result<(), ChainError>, Infallible> {
        Ok(run.iter().try_for_each(|block| self.0.borrow_mut().apply(block).map(drop)))
    }
}

/// Lets a tick pass, and gives whether a block time has ended.
fn tick(world: &World) -> bool {
    let now_ms = world.now_ms.get() + TICK_MS;
    world.now_ms.set(now_ms);
    if now_ms == TURMOIL_MS {
        world.scene.borrow_mut().fall_still();
    }
    if now_ms % BLOCK_MS == 0 {
        world.scene.borrow_mut().seal();
    }
    now_ms % BLOCK_MS == 0
}

/// Gives how the hub stood at each setback.
fn simulate(seed: u64) -> Vec<Standing> {
    let world = World::new(seed, 0);
    world.oracle.borrow_mut().intake = Intake::BlocksForGood;
    let state = RefCell::new(world.scene.borrow().tree.genesis.state.clone());
    let ids = Offer { chain_id: state.borrow().chain_id(), rules_id: state.borrow().rules_id() };
    let follower = Follower::builder(&[Hubs::address(0)]).appending(ids, state.borrow().tip());
    let (around, pool, mut ledger) = (Surroundings(world.clone()), InlinePool::default(), Replay(&state));
    let (mut last, mut setbacks) = (None, Vec::new());
    while world.now_ms.get() < TURMOIL_MS + LONGEST_TRICKLE_MS + 2 * BOUND_MS {
        let mut catching_up = pin!(follower.catch_up(&mut ledger, &around, &pool, &around));
        let caught_up = loop {
            match catching_up.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
                Poll::Ready(Ok(caught_up)) => break caught_up,
                Poll::Pending => _ = tick(&world),
            }
        };
        let is_honest = {
            let scene = world.scene.borrow();
            scene.plot == Plot::OneHonest(0) && scene.hubs[0].sort != Sort::SnapshotOnly
        };
        assert!(caught_up.is_ok() || !is_honest, "an honest hub is not followed: {caught_up:?}");
        last = caught_up.err().map(|setback| setback.standing);
        setbacks.extend(last.clone());
        while !tick(&world) {}
    }
    let (scene, ours) = (world.scene.borrow(), state.borrow().tip());
    let hub = &scene.hubs[0];
    if hub.sort != Sort::SnapshotOnly {
        let is_conflict = last.as_ref().is_some_and(Standing::contradicts_pins);
        assert_eq!(is_conflict, !contains(&hub.node, ours), "the hub stands as {last:?}");
        assert!(
            is_conflict || (last.is_none() && hub.node.state.tip() == ours),
            "it has not caught up: {last:?}"
        );
    }
    setbacks
}

#[test]
fn a_follower_that_never_rolls_back_has_the_hubs_tip_or_a_conflict() {
    let all = run_seeds(simulate);
    let count = |is: fn(&Standing) -> bool| all.iter().filter(|setbacks| setbacks.iter().any(is)).count();
    let conflicts = [
        count(|standing| matches!(standing, Standing::Rewound(_))),
        count(|standing| matches!(standing, Standing::Differs(_))),
    ];
    assert!(conflicts.iter().all(|runs| *runs >= all.len() / 10), "the runs are too dull: {conflicts:?}");
}
