//! A worker that the page runs for one of its workers, passing their messages on.
//!
//! No worker starts another itself, because in Firefox `new Worker` sometimes never returns there.

use std::{cell::Cell, rc::Rc};

use gloo_events::EventListener;
use js_sys::Array;
use wasm_bindgen::JsValue;
use web_sys::{EventTarget, MessageChannel, MessagePort, Worker};

use super::{Parcel, STOPPED, data, post, scope};

/// In a worker: asks the page for a loan, and gives the port that leads to it.
pub(super) fn ask() -> Option<MessagePort> {
    let channel = MessageChannel::new().ok()?;
    post(&scope(), &channel.port2(), &Array::of1(&channel.port2()));
    channel.port1().start();
    Some(channel.port1())
}

/// In a worker: has the page end the worker behind `port`.
pub(super) fn give_back(port: &MessagePort) {
    pass_on(&STOPPED.into(), port);
    port.close();
}

fn pass_on(message: &JsValue, to: &EventTarget) {
    match Parcel::unpack(message) {
        Some((number, parcel)) => parcel.post(number, to),
        None => post(to, message, &Array::new()),
    }
}

/// The page's side. Dropping it ends the worker.
pub(super) struct Loan {
    worker: Worker,
    is_over: Rc<Cell<bool>>,
    _listeners: [EventListener; 3],
}

impl Loan {
    pub(super) fn new(worker: Worker, borrower: &MessagePort) -> Self {
        let is_over = Rc::new(Cell::new(false));
        let (lent, has_ended) = (worker.clone(), is_over.clone());
        let calls = EventListener::new(borrower, "message", move |event| {
            if data(event) == STOPPED {
                lent.terminate();
                has_ended.set(true);
            } else {
                pass_on(&data(event), &lent);
            }
        });
        let port = borrower.clone();
        let answers = EventListener::new(&worker, "message", move |event| pass_on(&data(event), &port));
        let port = borrower.clone();
        let errors = EventListener::new(&worker, "error", move |_| pass_on(&STOPPED.into(), &port));
        borrower.start();
        Self { worker, is_over, _listeners: [calls, answers, errors] }
    }

    pub(super) fn is_over(&self) -> bool {
        self.is_over.get()
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.worker.terminate();
    }
}
