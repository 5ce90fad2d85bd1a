//! The hubs, what befalls them, and the network and clock that a client sees.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    task::Poll,
};

use async_trait::async_trait;
use futures::{
    FutureExt,
    future::{LocalBoxFuture, poll_fn},
};
use potlight_light_client::{
    BlockRef,
    stream::{ByteSource, ReadError},
    sync::{Host, Network, Status},
};
use potlight_testkit::Hubs;
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use crate::{
    certificates::Signed,
    hub::{Health, Hub, Reply, Sort},
    oracle::Oracle,
    tree::{Node, Tree, block_at, contains},
};

pub const TICK_MS: i64 = 250;
pub const LONGEST_TRICKLE_MS: i64 = 100_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Plot {
    /// Any hub does anything.
    Anything,
    /// The same, but this hub always serves the newest honest block.
    OneHonest(usize),
    /// All serve one history, which replaces its own blocks above the backed height.
    OneHistory,
}

pub struct Scene {
    pub random: StdRng,
    pub plot: Plot,
    pub tree: Tree,
    pub honest: Node,
    pub hubs: Vec<Hub>,
    /// The checkpoint that the user's link came with.
    pub link: Option<BlockRef>,
    /// Whether nothing changes any more.
    pub is_still: bool,
    has_voters: bool,
}

impl Scene {
    fn new(seed: u64, head_start: u64) -> Self {
        let (mut random, mut tree) = (StdRng::seed_from_u64(seed), Tree::new());
        let count = random.random_range(1..=4);
        let plots = [Plot::Anything, Plot::OneHonest(random.random_range(0..count)), Plot::OneHistory];
        let has_voters = random.random_bool(0.85);
        let honest = tree.grow(&tree.genesis.clone(), head_start + random.random_range(0..16), has_voters);
        let hubs = (0..count).map(|_| Hub {
            sort: *[Sort::Live, Sort::Live, Sort::Static, Sort::SnapshotOnly].choose(&mut random).unwrap(),
            health: Health::Well,
            signed: Signed::Truth,
            node: honest.clone(),
            was_fickle: false,
            is_frozen: false,
            cached: None,
        });
        let (hubs, plot) = (hubs.collect(), plots[seed as usize % plots.len()]);
        let link = block_at(&honest, random.random_range(1..40));
        let mut scene = Self { random, plot, tree, honest, hubs, link, is_still: false, has_voters };
        (0..count).for_each(|index| scene.disturb(index, 0.5));
        // Only a chain with a head start is met by a client that reads certificates.
        if head_start > 0 && plot != Plot::OneHistory {
            for index in (0..count).filter(|index| plot != Plot::OneHonest(*index)) {
                let all = [Signed::Truth, Signed::FalseState, Signed::FalseState, Signed::Unbacked];
                scene.hubs[index].signed = *all.choose(&mut scene.random).unwrap();
            }
            if let Plot::OneHonest(honest) = plot
                && seed.is_multiple_of(2)
            {
                for hub in &mut scene.hubs {
                    hub.signed = Signed::FalseState;
                }
                (scene.hubs[honest].signed, scene.hubs[honest].sort) = (Signed::Nothing, Sort::Live);
            }
        }
        scene
    }

    /// One block time passes.
    pub fn seal(&mut self) {
        if self.is_still {
            return;
        }
        if self.plot == Plot::OneHistory && self.random.random_bool(0.15) {
            self.reorganise();
        }
        self.honest =
            self.tree.grow(&self.honest.clone(), 1, self.has_voters && self.random.random_bool(0.9));
        for index in 0..self.hubs.len() {
            let Hub { node, is_frozen, .. } = self.hubs[index].clone();
            if !is_frozen {
                self.hubs[index].node = if contains(&self.honest, node.state.tip()) {
                    self.tree.ancestor(&self.honest, node.height() + 1)
                } else {
                    self.tree.grow(&node, 1, self.random.random_bool(0.3))
                };
            }
            self.disturb(index, 0.12);
        }
    }

    fn reorganise(&mut self) {
        let (backed, height) = (self.floor(), self.honest.height());
        let common = self.tree.ancestor(&self.honest, self.random.random_range(backed..=height));
        self.honest = self.tree.grow(&common, height - common.height(), false);
        for hub in &mut self.hubs {
            hub.node = self.tree.ancestor(&self.honest, hub.node.height());
        }
    }

    /// The height that a client of the honest history can have pinned.
    fn floor(&self) -> u64 {
        self.tree.highest_voted(&self.honest).max(self.link.map_or(0, |link| link.height))
    }

    /// With this chance, something befalls a hub.
    fn disturb(&mut self, index: usize, chance: f64) {
        if self.is_still || self.plot == Plot::OneHonest(index) || !self.random.random_bool(chance) {
            return;
        }
        let (is_loyal, mut hub) = (self.plot == Plot::OneHistory, self.hubs[index].clone());
        let height = hub.node.height();
        match self.random.random_range(0..if is_loyal { 9 } else { 15 }) {
            0 | 1 => (hub.health, hub.is_frozen, hub.cached) = (Health::Well, false, None),
            2 => hub.health = *[Health::Down, Health::Withholding].choose(&mut self.random).unwrap(),
            3 => {
                hub.health =
                    Health::Trickling(["", "genesis", "blocks", "headers"].choose(&mut self.random).unwrap())
            }
            4 => hub.is_frozen = true,
            5 => hub.cached = Some(hub.node.clone()),
            6 | 7 => hub.node = self.honest.clone(),
            8 => {
                let floor = if is_loyal { self.floor().min(height) } else { height.saturating_sub(8) };
                hub.node = self.tree.ancestor(&hub.node, self.random.random_range(floor..=height));
            }
            9 | 10 => {
                hub.health =
                    *[Health::Boasting, Health::Tampering, Health::Fickle].choose(&mut self.random).unwrap()
            }
            11 => hub.node = self.hubs.choose(&mut self.random).unwrap().node.clone(),
            _ => {
                let common =
                    self.tree.ancestor(&hub.node, height.saturating_sub(self.random.random_range(0..6)));
                hub.node =
                    self.tree.grow(&common, self.random.random_range(1..8), self.random.random_bool(0.25));
            }
        }
        hub.was_fickle |= hub.health == Health::Fickle;
        self.hubs[index] = hub;
    }

    fn sign_anew(&mut self, index: usize) {
        let node = self.hubs[index].node.clone();
        let common = self.tree.ancestor(&node, node.height().saturating_sub(self.random.random_range(1..4)));
        self.hubs[index].node = self.tree.grow(&common, node.height() - common.height(), false);
    }

    /// From now on every hub answers well, with what it has.
    pub fn fall_still(&mut self) {
        self.is_still = true;
        self.hubs.iter_mut().for_each(|hub| (hub.health, hub.cached) = (Health::Well, None));
    }
}

pub struct World {
    pub scene: RefCell<Scene>,
    pub oracle: RefCell<Oracle>,
    pub now_ms: Cell<i64>,
}

/// What a client is given.
#[derive(Clone)]
pub struct Surroundings(pub Rc<World>);

impl World {
    /// The chain begins with at least `head_start` blocks.
    pub fn new(seed: u64, head_start: u64) -> Rc<Self> {
        let scene = Scene::new(seed, head_start);
        let oracle = Oracle::new(scene.hubs.len());
        Rc::new(Self { scene: scene.into(), oracle: oracle.into(), now_ms: Cell::new(0) })
    }

    async fn until(&self, at_ms: i64) {
        // Everything is polled again at each tick.
        poll_fn(|_| if self.now_ms.get() >= at_ms { Poll::Ready(()) } else { Poll::Pending }).await;
    }
}

struct Response {
    world: Rc<World>,
    hub: usize,
    is_tip: bool,
    past_caches: bool,
    due_ms: i64,
    reply: Option<Reply>,
}

#[async_trait(?Send)]
impl ByteSource for Response {
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        self.world.until(self.due_ms).await;
        let Some(Reply { body, shown }) = self.reply.take() else { return Ok(None) };
        self.world.oracle.borrow_mut().served(self.hub, self.is_tip && body.is_ok(), self.past_caches, shown);
        body.map(Some)
    }
}

impl Network for Surroundings {
    fn get(&self, url: &str, past_caches: bool) -> Box<dyn ByteSource> {
        let mut scene = self.0.scene.borrow_mut();
        let route = |hub| url.strip_prefix(&Hubs::address(hub).route("")).map(|path| (hub, path));
        let (hub, path) = (0..scene.hubs.len()).find_map(route).unwrap();
        // A hub can change between any two requests.
        scene.disturb(hub, 0.015);
        if scene.hubs[hub].health == Health::Fickle && path.starts_with("tip") {
            scene.sign_anew(hub);
        }
        let takes_ms = match scene.hubs[hub].health {
            Health::Trickling(part) if path.replace("parts", "blocks").contains(part) => {
                scene.random.random_range(3000..LONGEST_TRICKLE_MS)
            }
            _ => scene.random.random_range(-TICK_MS..2 * TICK_MS),
        };
        let reply = scene.hubs[hub].reply(path, past_caches);
        if std::env::var_os("POTLIGHT_SEED").is_some() {
            let (now_ms, shown) = (self.0.now_ms.get(), reply.shown.last());
            println!(
                "{now_ms} hub {hub} {path:.24} {past_caches} +{takes_ms}: {shown:.30?} {:?}",
                scene.hubs[hub].health
            );
        }
        let is_tip = path.starts_with("tip") || path.starts_with("snapshot");
        Box::new(Response {
            world: self.0.clone(),
            hub,
            is_tip,
            past_caches,
            due_ms: self.0.now_ms.get() + takes_ms,
            reply: Some(reply),
        })
    }
}

impl Host for Surroundings {
    fn now_ms(&self) -> i64 {
        self.0.now_ms.get()
    }

    fn status_changed(&self, status: &Status) {
        if std::env::var_os("POTLIGHT_SEED").is_some() {
            let standings: Vec<_> =
                status.hubs.iter().map(|hub| format!("{:.40}", format!("{:?}", hub.standing))).collect();
            let heights = (status.tip().map(|tip| tip.height), status.pin.map(|pin| pin.height));
            println!(
                "{} {:?} {heights:?} from {:?} {standings:?}",
                self.now_ms(),
                status.verdict(),
                status.source
            );
        }
        self.0.oracle.borrow_mut().check(status, &self.0.scene.borrow());
    }

    fn pause(&self) -> LocalBoxFuture<'_, ()> {
        self.0.until(self.0.now_ms.get() + 1000).boxed_local()
    }
}
