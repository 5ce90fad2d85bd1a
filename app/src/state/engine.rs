//! The worker that verifies.

use std::{cell::OnceCell, rc::Rc};

use potlight_browser::engine::{Engine, Event};

thread_local! {
    static ENGINE: OnceCell<Rc<Engine>> = const { OnceCell::new() };
}

pub(super) fn start(on_event: fn(Event)) {
    ENGINE.with(|engine| _ = engine.set(Rc::new(Engine::start("verifier_loader.js", on_event))));
}

pub fn engine() -> Rc<Engine> {
    ENGINE.with(|engine| engine.get().cloned()).expect("the engine is started before any view")
}
