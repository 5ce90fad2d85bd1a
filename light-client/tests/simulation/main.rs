//! A seeded simulation of hubs that switch branch, lag, freeze, rewind, trickle, fail and lie, against each
//! kind of client. `oracle` checks every status, and this file what must happen in time.
//!
//! `POTLIGHT_SEEDS=N` runs more seeds, and `POTLIGHT_SEED=N` traces one.

mod appending;
mod certificates;
mod hub;
mod oracle;
mod tree;
mod world;

use std::{
    collections::{BTreeSet, VecDeque},
    panic::{AssertUnwindSafe, catch_unwind},
    rc::Rc,
    task::{Context, Waker},
};

use futures::{
    FutureExt,
    future::{LocalBoxFuture, try_join},
};
use pollster::block_on;
use potlight_light_client::{
    BlockRef, Pins,
    history::MemoryStore,
    sync::{Client, Follower, Host, Leaping, Origin, Parts, PinnedChain, Standing, Verdict},
    verify::InlinePool,
};
use potlight_testkit::Hubs;
use rand::RngExt;

use crate::{
    hub::{BLOCK_MS, Sort},
    oracle::{Intake, Seen, has_false_state},
    tree::{are_on_one_history, contains},
    world::{LONGEST_TRICKLE_MS, Plot, Surroundings, TICK_MS, World},
};

const SEEDS: u64 = 150;
/// In this one the pin passes a hub's old tip while the hub is slowly being compared.
const RARE_SEED: u64 = 518;
const TURMOIL_MS: i64 = 100_000;
/// An honest hub's block, or a conflict, must show within this time, whatever the other hubs do.
const BOUND_MS: i64 = 45_000;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    WithStore,
    InMemory,
    /// With a store, and starting from certificates.
    Leaping,
    /// The same without the replay from genesis, as the signing commands and the package are.
    Frugal,
    /// In memory, and replaying nothing, as a certified widget is.
    CertifiedOnly,
}

impl Kind {
    fn leaps(self) -> bool {
        matches!(self, Self::Leaping | Self::Frugal | Self::CertifiedOnly)
    }
}

type Poll = LocalBoxFuture<'static, ()>;

struct Simulation {
    kind: Kind,
    world: Rc<World>,
    store: Rc<MemoryStore>,
    start_poll: Box<dyn Fn() -> Poll>,
    polls: Vec<Poll>,
    /// The honest hub's tips that have yet to show, each with its deadline.
    awaited: VecDeque<(BlockRef, i64)>,
    /// Since when a false state has been shown that the honest hub could expose.
    deceived_since_ms: Option<i64>,
}

impl Simulation {
    fn new(seed: u64, kind: Kind) -> Self {
        let world = World::new(seed, if kind.leaps() { 20 } else { 0 });
        let (genesis, count, link) = {
            let scene = world.scene.borrow();
            (scene.tree.genesis.clone(), scene.hubs.len(), scene.link)
        };
        let mut pin = PinnedChain::new(
            "test".into(),
            genesis.id(),
            genesis.state.rules_id(),
            Origin::Link,
            Hubs::address(0),
        );
        (pin.hubs, pin.checkpoint) = ((0..count).map(Hubs::address).collect(), link);
        world.oracle.borrow_mut().stored = Some(pin);
        let start_poll = Box::new(|| async {}.boxed_local());
        let mut simulation = Self {
            kind,
            world,
            store: Rc::default(),
            start_poll,
            polls: Vec::new(),
            awaited: VecDeque::new(),
            deceived_since_ms: None,
        };
        simulation.reload();
        simulation
    }

    /// Starts the client again, with only what it would have stored.
    fn reload(&mut self) {
        self.polls.clear();
        self.awaited.clear();
        self.deceived_since_ms = None;
        let pin =
            PinnedChain::from_json(&self.world.oracle.borrow().stored.as_ref().unwrap().to_json()).unwrap();
        let (around, pool) = (Rc::new(Surroundings(self.world.clone())), Rc::new(InlinePool::default()));
        if self.kind == Kind::InMemory {
            self.world.oracle.borrow_mut().keep_only(pin.checkpoint);
            let hubs: Vec<_> = (0..pin.hubs.len()).map(Hubs::address).collect();
            let watch = Rc::new(Follower::builder(&hubs).pins(pin.pins()).replaying());
            around.status_changed(&watch.status());
            self.start_poll = Box::new(move || {
                let (watch, around, pool) = (watch.clone(), around.clone(), pool.clone());
                async move { watch.poll(&*around, &*pool, &*around).await }.boxed_local()
            });
            return;
        }
        if self.kind == Kind::CertifiedOnly {
            self.world.oracle.borrow_mut().intake = Intake::Certificates;
            let hubs: Vec<_> = (0..pin.hubs.len()).map(Hubs::address).collect();
            let pins = Pins { checkpoint: None, ..pin.pins() };
            let follower = Rc::new(Follower::builder(&hubs).pins(pins).certified(None));
            around.status_changed(&follower.status());
            self.start_poll = Box::new(move || {
                let (follower, around) = (follower.clone(), around.clone());
                async move { follower.poll(&*around, &*around).await }.boxed_local()
            });
            return;
        }
        // The browser may have evicted the history.
        if self.world.scene.borrow_mut().random.random_bool(if self.kind.leaps() { 0.6 } else { 0.2 }) {
            self.store = Rc::default();
        }
        let parts = Parts { network: around.clone(), store: self.store.clone(), pool, host: around.clone() };
        let (client, mut leaping) = (Client::new(&pin, parts), Leaping::default());
        leaping.min_blocks = 8;
        if self.kind == Kind::Frugal {
            leaping.audits_below_bytes = 0;
        }
        let client = Rc::new(if self.kind.leaps() { client.leaping(leaping) } else { client });
        block_on(client.resume()).unwrap();
        around.status_changed(&client.status());
        self.start_poll = Box::new(move || {
            let client = client.clone();
            async move {
                assert!(!client.is_damaged(), "the client damaged its own history");
                try_join(client.poll(), client.audit()).await.unwrap();
            }
            .boxed_local()
        });
    }

    fn run_for(&mut self, ms: i64) {
        for _ in 0..ms / TICK_MS {
            let now_ms = self.world.now_ms.get() + TICK_MS;
            self.world.now_ms.set(now_ms);
            if now_ms % BLOCK_MS == 0 {
                self.pass_a_block_time(now_ms);
            }
            self.polls
                .retain_mut(|poll| poll.poll_unpin(&mut Context::from_waker(Waker::noop())).is_pending());
            self.check_deadlines(now_ms);
            self.check_exposure(now_ms);
        }
    }

    fn pass_a_block_time(&mut self, now_ms: i64) {
        let world = self.world.clone();
        let mut scene = world.scene.borrow_mut();
        scene.seal();
        if let Plot::OneHonest(honest) = scene.plot
            && self.kind != Kind::CertifiedOnly
        {
            self.awaited.push_back((scene.hubs[honest].node.state.tip(), now_ms + BOUND_MS));
        }
        let is_reloaded = !scene.is_still && scene.random.random_bool(0.025);
        drop(scene);
        if is_reloaded {
            self.reload();
        }
        self.polls.push((self.start_poll)());
    }

    fn check_deadlines(&mut self, now_ms: i64) {
        let (scene, oracle) = (self.world.scene.borrow(), self.world.oracle.borrow());
        let Plot::OneHonest(honest) = scene.plot else { return };
        let shown = oracle.status.tip().map(|tip| scene.tree.node(tip));
        // Where no hub ever had the checkpoint that the client was given, a conflict with it reads Invalid.
        let is_conflict = oracle.status.verdict() == Verdict::Conflict
            || (shown.is_none() && oracle.status.hubs[honest].standing == Standing::LacksCheckpoint);
        self.awaited.retain(|(block, _)| {
            !is_conflict && !shown.as_ref().is_some_and(|shown| contains(shown, *block))
        });
        if let Some((block, deadline_ms)) = self.awaited.front() {
            assert!(
                now_ms < *deadline_ms,
                "the honest hub brought neither block {} nor a conflict",
                block.height
            );
        }
    }

    fn check_exposure(&mut self, now_ms: i64) {
        let (scene, oracle) = (self.world.scene.borrow(), self.world.oracle.borrow());
        let (Plot::OneHonest(honest), status) = (scene.plot, &oracle.status) else { return };
        let hub = &scene.hubs[honest];
        let stated_height = match hub.sort {
            Sort::Live => hub.node.height(),
            Sort::Static => certificates::latest_height(&hub.node, hub.signed),
            Sort::SnapshotOnly => 0,
        };
        let is_deceived = status.verdict() != Verdict::Conflict
            && status.certification.base.as_ref().is_some_and(|base| base.statement.height <= stated_height)
            && has_false_state(status, &scene);
        self.deceived_since_ms = is_deceived.then(|| self.deceived_since_ms.unwrap_or(now_ms));
        let deceived_ms = self.deceived_since_ms.map_or(0, |since_ms| now_ms - since_ms);
        assert!(deceived_ms < BOUND_MS, "a false state brought no conflict");
    }

    /// Once every hub answers well and has stopped changing, the verdict must be the right one for what they serve.
    fn check_stillness(&mut self) {
        self.world.scene.borrow_mut().fall_still();
        // What is still trickling must end, and a failed hub's rest too.
        let has_settled = |this: &Self| {
            let (scene, oracle) = (this.world.scene.borrow(), this.world.oracle.borrow());
            let (status, nodes) = (&oracle.status, || scene.hubs.iter().map(|hub| &hub.node));
            if this.kind == Kind::CertifiedOnly {
                let with_files = scene.hubs.iter().filter(|hub| hub.sort != Sort::SnapshotOnly);
                let highest = with_files.map(|hub| certificates::latest_height(&hub.node, hub.signed)).max();
                let shown = status.tip().map_or(0, |tip| tip.height);
                return status.verdict() == Verdict::Conflict || shown >= highest.unwrap_or(0);
            }
            let has_pin = |node: &&tree::Node| status.pin.is_none_or(|pin| contains(node, pin));
            let differ = nodes().any(|one| nodes().any(|other| !are_on_one_history(one, other)));
            let longest = nodes().max_by_key(|node| node.height()).unwrap().state.tip();
            let shows_longest = status.tip().is_some_and(|tip| contains(&scene.tree.node(tip), longest));
            status.verdict() == Verdict::Conflict
                || !nodes().any(|node| has_pin(&node))
                || (!differ && shows_longest && (this.kind == Kind::Frugal || !status.is_certified()))
        };
        for _ in 0..(LONGEST_TRICKLE_MS + 2 * BOUND_MS) / BLOCK_MS {
            if has_settled(self) {
                self.run_for(5 * BLOCK_MS);
                if has_settled(self) {
                    return;
                }
            }
            self.run_for(BLOCK_MS);
        }
        panic!("hubs that stand still gave neither an alarm nor their tip");
    }
}

/// What was seen in the run of each seed.
fn run_seeds<T>(run: impl Fn(u64) -> T) -> Vec<T> {
    let setting = |name| std::env::var(name).ok().map(|text: String| text.parse::<u64>().unwrap());
    let seeds: BTreeSet<u64> = match setting("POTLIGHT_SEED") {
        Some(seed) => [seed].into(),
        None => (0..setting("POTLIGHT_SEEDS").unwrap_or(SEEDS)).chain([RARE_SEED]).collect(),
    };
    let (mut all_seen, mut failed) = (Vec::new(), Vec::new());
    for seed in seeds {
        match catch_unwind(AssertUnwindSafe(|| run(seed))) {
            Ok(seen) => all_seen.push(seen),
            Err(_) => failed.push(seed),
        }
    }
    assert!(failed.is_empty(), "it failed with the seeds {failed:?}");
    all_seen
}

fn simulate(kind: Kind) {
    let all_seen = run_seeds(|seed| {
        let mut simulation = Simulation::new(seed, kind);
        simulation.run_for(TURMOIL_MS);
        simulation.check_stillness();
        simulation.world.oracle.borrow().seen
    });
    let runs = |count: fn(&Seen) -> u32| all_seen.iter().filter(|seen| count(seen) > 0).count();
    let mut runs_with = vec![runs(|seen| seen.alarms), runs(|seen| seen.failovers)];
    if kind != Kind::CertifiedOnly {
        runs_with.extend([
            runs(|seen| seen.ended_alarms),
            runs(|seen| seen.reorganisations),
            runs(|seen| seen.witnessed_short),
        ]);
        assert!(runs(|seen| seen.forgeries) >= all_seen.len() / 20, "too few forgers were caught");
    }
    if kind == Kind::Leaping {
        runs_with.extend([runs(|seen| seen.leaps), runs(|seen| seen.proofs)]);
        assert!(runs(|seen| seen.refutations) >= all_seen.len() / 100, "no false state was exposed");
    }
    if matches!(kind, Kind::Frugal | Kind::CertifiedOnly) {
        runs_with.extend([
            runs(|seen| seen.witnessed_states),
            runs(|seen| seen.disputed_states + seen.refutations),
        ]);
        assert!(runs(|seen| seen.disputed_states) >= all_seen.len() / 50, "no hub has disputed a state");
    }
    assert!(
        runs_with.iter().all(|runs| *runs >= all_seen.len() / 10),
        "the runs are too dull: {runs_with:?}"
    );
}

#[test]
fn a_client_with_a_store_gives_no_false_verdict() {
    simulate(Kind::WithStore);
}

#[test]
fn a_client_in_memory_gives_no_false_verdict() {
    simulate(Kind::InMemory);
}

#[test]
fn a_client_that_leaps_gives_no_false_verdict() {
    simulate(Kind::Leaping);
}

#[test]
fn a_client_that_never_replays_the_past_gives_no_false_verdict() {
    simulate(Kind::Frugal);
}

#[test]
fn a_follower_of_certificates_alone_gives_no_false_verdict() {
    simulate(Kind::CertifiedOnly);
}
