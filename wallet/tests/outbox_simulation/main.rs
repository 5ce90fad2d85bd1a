//! The outbox under delay, loss, outages, reorganisations and kills, with one key in two tabs, on a second device
//! and on a command line. `OUTBOX_SEEDS=FIRST..END` runs other seeds.

mod checks;
mod hub;
mod tab;
mod user;
mod world;

use std::{
    rc::Rc,
    task::{Context, Waker},
};

use futures::{FutureExt, future::LocalBoxFuture};
use potlight_wallet::outbox::{Entry, driver};

use crate::{
    tab::{Device, Tab},
    world::World,
};

const STEPS: usize = 900;

struct Task {
    tab: usize,
    work: LocalBoxFuture<'static, ()>,
}

impl Task {
    fn step(&mut self) -> bool {
        self.work.poll_unpin(&mut Context::from_waker(Waker::noop())).is_ready()
    }
}

struct Simulation {
    tasks: Vec<Task>,
    tabs: Vec<Rc<Tab>>,
    backup: Vec<Entry>,
    world: Rc<World>,
}

impl Simulation {
    fn new(seed: u64) -> Self {
        let (world, first) = (World::new(seed), Rc::<Device>::default());
        let devices = [first.clone(), first, Rc::default(), Rc::new(Device::command_line())];
        let tabs = devices.iter().take(2 + world.below(3)).map(|device| Tab::new(&world, device)).collect();
        Self { tasks: Vec::new(), tabs, backup: Vec::new(), world }
    }

    fn start(&mut self, index: usize, work: impl AsyncFnOnce(&Tab) + 'static) {
        let tab = self.tabs[index].clone();
        self.tasks.push(Task { tab: index, work: async move { work(&tab).await }.boxed_local() });
    }

    fn run_a_task(&mut self) {
        for _ in 0..=self.world.below(12) {
            let index = self.world.below(self.tasks.len().max(1));
            if self.tasks.get_mut(index).is_some_and(Task::step) {
                self.tasks.remove(index);
            }
        }
    }

    fn user_acts(&mut self, index: usize) {
        let tab = self.tabs[index].clone();
        if tab.device.is_attended {
            if self.tasks.iter().all(|task| task.tab != index) {
                tab.poll();
                self.start(index, Tab::run_command);
            }
            return;
        }
        match self.world.below(40) {
            0..12 => self.start(index, Tab::pay),
            12..14 => self.start(index, async |tab| tab.declare(false).await),
            14..16 => self.start(index, async |tab| tab.declare(true).await),
            16..19 => self.start(index, Tab::write_draft),
            19..21 => self.backup = tab.device.outbox().entries().to_vec(),
            21 => {
                self.world.note(format!("tab {index} restores"));
                tab.restore(&self.backup);
            }
            22 if tab.device.turn.try_lock().is_some() => {
                self.world.note(format!("tab {index} removes the wallet"));
                tab.remove_wallet();
            }
            23..27 => self.start(index, Tab::accept),
            _ => self.start(index, Tab::take_remedy),
        }
    }

    fn hub_acts(&self) {
        let mut hub = self.world.hub.borrow_mut();
        let event = match self.world.below(16) {
            0 | 1 => {
                (hub.is_up, hub.outages) = (!hub.is_up, hub.outages + 1);
                "goes down or up"
            }
            2 => {
                hub.lose_pool();
                "loses its pool"
            }
            3 => {
                hub.reorganise(1 + self.world.below(3));
                "reorganises"
            }
            4 | 5 => return hub.back(),
            _ => return hub.seal(),
        };
        drop(hub);
        self.world.note(format!("the hub {event}"));
    }

    /// Has a tab look at the hub's chain while nothing else runs, and checks what its entries then say.
    fn look(&self, tab: &Tab) {
        if self.world.hub.borrow().is_up {
            tab.poll();
            let mut tracking = driver::track(tab, tab).boxed_local();
            while tracking.poll_unpin(&mut Context::from_waker(Waker::noop())).is_pending() {}
            checks::entries_are_true(tab);
        }
    }

    fn step(&mut self) {
        let index = self.world.below(self.tabs.len());
        let tab = self.tabs[index].clone();
        match self.world.below(100) {
            0..4 => self.user_acts(index),
            4..7 => self.hub_acts(),
            7 => self.tasks.retain(|task| task.tab != index),
            8 => self.look(&tab),
            9..18 if !tab.device.is_attended => {
                tab.poll();
                if self.tasks.iter().filter(|task| task.tab == index).count() < 2 {
                    self.start(index, Tab::advance);
                }
            }
            18..32 => self.world.deliver(true),
            _ => self.run_a_task(),
        }
    }

    fn calm(&mut self) {
        self.world.note("calm");
        let mut hub = self.world.hub.borrow_mut();
        (hub.is_up, hub.outages) = (true, hub.outages + 1);
        drop(hub);
        for _ in 0..10 {
            for index in 0..self.tabs.len() {
                self.tabs[index].poll();
                self.start(index, Tab::advance);
                while !self.tasks.is_empty() || !self.world.requests.borrow().is_empty() {
                    self.run_a_task();
                    self.world.deliver(false);
                }
            }
            self.world.hub.borrow_mut().seal();
        }
    }
}

fn run(seed: u64) {
    let mut simulation = Simulation::new(seed);
    simulation.world.note(format!("seed {seed}"));
    for _ in 0..STEPS {
        simulation.step();
    }
    simulation.calm();
    for tab in &simulation.tabs {
        simulation.look(tab);
    }
    checks::nothing_is_done_twice(&simulation.world);
    checks::nothing_is_lost(&simulation.world, &simulation.tabs);
}

#[test]
fn nothing_signed_is_lost_or_paid_twice_and_every_entry_is_true() {
    let seeds = std::env::var("OUTBOX_SEEDS").unwrap_or("0..80".into());
    let (first, end) = seeds.split_once("..").unwrap();
    (first.parse().unwrap()..end.parse().unwrap()).for_each(run);
}
