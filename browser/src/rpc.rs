//! Calls to a worker. A message is `[number, bytes, attachment]`; number 0 is an event that nobody asked for.
//! A bare number is a signal, which a worker can still send when its own code can no longer run.
//!
//! Buffers are wiped as they are read, since the keyring's messages hold passwords.

mod loan;

use std::{
    cell::{Cell, RefCell},
    collections::BTreeMap,
    rc::Rc,
};

use futures::channel::oneshot;
use gloo_events::EventListener;
use js_sys::{Array, Function, Uint8Array, WebAssembly::RuntimeError};
use serde::{Serialize, de::DeserializeOwned};
use wasm_bindgen::prelude::*;
use web_sys::{
    DedicatedWorkerGlobalScope, Event, EventTarget, MessageEvent, MessagePort, Worker, WorkerOptions,
    WorkerType,
};
use zeroize::Zeroizing;

use self::loan::Loan;
use crate::BUILD;

const EVENT: u32 = 0;
/// An allocation has failed. The worker may survive that.
const SHORT_OF_MEMORY: u32 = 1;
const STOPPED: u32 = 2;
pub(crate) const OUT_OF_MEMORY: &str =
    "Potlight has run out of memory. Close other tabs or programs, and reload the page.";
const FAILED: &str = "A part of Potlight could not be loaded, or has stopped. Reload the page.";
const OUTDATED: &str = "Potlight has been updated since this page was opened. Reload the page.";

/// The content of a message.
pub(crate) struct Parcel {
    bytes: Uint8Array,
    /// A file, which the browser passes without copying it.
    pub(crate) attachment: JsValue,
}

impl Parcel {
    pub(crate) fn of_bytes(bytes: &[u8]) -> Self {
        Self { bytes: bytes.into(), attachment: JsValue::UNDEFINED }
    }

    pub(crate) fn of(value: &impl Serialize) -> Self {
        Self::of_bytes(&encode(value))
    }

    /// For a value with secrets: the buffer is sized first, since growing would leave copies behind.
    pub(crate) fn of_secret(value: &impl Serialize) -> Self {
        let size =
            postcard::serialize_with_flavor(value, postcard::ser_flavors::Size::default()).unwrap_or(0);
        let mut bytes = Zeroizing::new(vec![0; size]);
        Self::of_bytes(postcard::to_slice(value, &mut bytes).expect("messages are plain data"))
    }

    pub(crate) fn with(self, attachment: JsValue) -> Self {
        Self { attachment, ..self }
    }

    fn to_vec(&self) -> Vec<u8> {
        self.bytes.to_vec()
    }

    pub(crate) fn take_bytes(&self) -> Vec<u8> {
        crate::js::take_bytes(&self.bytes)
    }

    pub(crate) fn read<T: DeserializeOwned>(&self) -> Result<T, String> {
        decode(&self.to_vec())
    }

    pub(crate) fn read_secret<T: DeserializeOwned>(&self) -> Result<T, String> {
        let bytes = Zeroizing::new(self.to_vec());
        self.bytes.fill(0, 0, self.bytes.length());
        decode(&bytes)
    }

    /// Its buffer moves with it.
    fn post(&self, number: u32, to: &EventTarget) {
        post(
            to,
            &Array::of3(&number.into(), &self.bytes, &self.attachment),
            &Array::of1(&self.bytes.buffer()),
        );
    }

    fn unpack(data: &JsValue) -> Option<(u32, Self)> {
        let parts = data.dyn_ref::<Array>()?;
        Some((
            parts.get(0).as_f64()? as u32,
            Self { bytes: parts.get(1).dyn_into().ok()?, attachment: parts.get(2) },
        ))
    }
}

pub(crate) fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("messages are plain data")
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    postcard::from_bytes(bytes).map_err(|_| OUTDATED.into())
}

#[wasm_bindgen]
extern "C" {
    /// A worker, a port, or a worker's own scope.
    type Recipient;
    #[wasm_bindgen(method, catch, js_name = postMessage)]
    fn post_message(this: &Recipient, message: &JsValue, transfer: &Array) -> Result<(), JsValue>;
}

fn post(to: &EventTarget, message: &JsValue, transfer: &Array) {
    _ = to.unchecked_ref::<Recipient>().post_message(message, transfer);
}

fn data(event: &Event) -> JsValue {
    event.unchecked_ref::<MessageEvent>().data()
}

type EventHandler = dyn Fn(Result<Parcel, &'static str>);

enum Phase {
    /// A worker drops what is posted before its module has run, so calls wait here.
    Starting(Vec<(u32, Parcel)>),
    Ready,
    Failed(&'static str),
}

/// The way to a worker.
enum Link {
    /// It runs the script at this URL.
    Own(Worker, String),
    Borrowed(MessagePort),
}

impl Link {
    fn target(&self) -> &EventTarget {
        match self {
            Self::Own(worker, _) => worker,
            Self::Borrowed(port) => port,
        }
    }
}

struct Shared {
    link: Option<Link>,
    /// The workers that it has borrowed.
    loans: RefCell<Vec<Loan>>,
    phase: RefCell<Phase>,
    /// Whether the worker's last word was that an allocation had failed.
    is_short_of_memory: Cell<bool>,
    waiting: RefCell<BTreeMap<u32, oneshot::Sender<Parcel>>>,
    on_event: Box<EventHandler>,
}

impl Shared {
    fn send(&self, number: u32, parcel: Parcel) {
        match (&mut *self.phase.borrow_mut(), &self.link) {
            (Phase::Starting(queue), _) => queue.push((number, parcel)),
            (Phase::Ready, Some(link)) => parcel.post(number, link.target()),
            _ => _ = self.waiting.borrow_mut().remove(&number),
        }
    }

    fn receive(&self, data: &JsValue) {
        if *data == STOPPED {
            return self.stopped();
        }
        if let (Some(port), Some(Link::Own(_, url))) = (data.dyn_ref::<MessagePort>(), &self.link) {
            let mut loans = self.loans.borrow_mut();
            loans.retain(|loan| !loan.is_over());
            return loans.extend(start_worker(url).map(|worker| Loan::new(worker, port)));
        }
        self.is_short_of_memory.set(*data == SHORT_OF_MEMORY);
        match (data.as_string(), Parcel::unpack(data)) {
            _ if self.is_short_of_memory.get() => {}
            (Some(build), _) if build == BUILD => {
                if let Phase::Starting(queue) = self.phase.replace(Phase::Ready) {
                    queue.into_iter().for_each(|(number, parcel)| self.send(number, parcel));
                }
            }
            (_, Some((EVENT, parcel))) => (self.on_event)(Ok(parcel)),
            (_, Some((number, parcel))) => {
                _ = self.waiting.borrow_mut().remove(&number).map(|reply| reply.send(parcel))
            }
            _ => self.fail(OUTDATED),
        }
    }

    fn stopped(&self) {
        if matches!(*self.phase.borrow(), Phase::Starting(_)) {
            crate::js::announce_load_failure();
        }
        self.fail(if self.is_short_of_memory.get() { OUT_OF_MEMORY } else { FAILED });
    }

    fn fail(&self, reason: &'static str) {
        if matches!(*self.phase.borrow(), Phase::Failed(_)) {
            return;
        }
        self.phase.replace(Phase::Failed(reason));
        self.end();
        (self.on_event)(Err(reason));
    }

    fn end(&self) {
        self.waiting.take();
        self.loans.take();
        match &self.link {
            Some(Link::Own(worker, _)) => worker.terminate(),
            Some(Link::Borrowed(port)) => loan::give_back(port),
            None => {}
        }
    }
}

/// A page may have started it already, while its own module was on the way: see `app/web/boot.ts`.
fn start_worker(url: &str) -> Option<Worker> {
    let take = crate::js::global("potlightTakeWorker").dyn_into::<Function>().ok();
    let started =
        take.and_then(|take| take.call1(&JsValue::NULL, &url.into()).ok()).filter(JsValue::is_truthy);
    started.map(Worker::from).or_else(|| {
        let options = WorkerOptions::new();
        options.set_type(WorkerType::Module);
        Worker::new_with_options(url, &options).ok()
    })
}

/// A running worker. Dropping it ends the worker, and frees all its memory.
pub(crate) struct Remote {
    shared: Rc<Shared>,
    calls: Cell<u32>,
    _listeners: Vec<EventListener>,
}

impl Remote {
    /// In a page: starts the worker at `url`. `on_event` gets its events, or the reason why it has failed.
    pub(crate) fn spawn(url: &str, on_event: impl Fn(Result<Parcel, &'static str>) + 'static) -> Self {
        Self::new(start_worker(url).map(|worker| Link::Own(worker, url.into())), Box::new(on_event))
    }

    /// In a worker: has the page start another like this one.
    pub(crate) fn borrow_twin() -> Self {
        Self::new(loan::ask().map(Link::Borrowed), Box::new(|_| {}))
    }

    fn new(link: Option<Link>, on_event: Box<EventHandler>) -> Self {
        let shared = Rc::new(Shared {
            link,
            loans: RefCell::default(),
            phase: RefCell::new(Phase::Starting(Vec::new())),
            is_short_of_memory: Cell::new(false),
            waiting: RefCell::default(),
            on_event,
        });
        let mut listeners = Vec::new();
        match shared.link.as_ref().map(Link::target) {
            Some(worker) => {
                let (receiving, failing) = (shared.clone(), shared.clone());
                listeners.push(EventListener::new(worker, "message", move |event| {
                    receiving.receive(&data(event))
                }));
                listeners.push(EventListener::new(worker, "error", move |_| failing.stopped()));
            }
            None => shared.fail(FAILED),
        }
        Self { shared, calls: Cell::new(EVENT), _listeners: listeners }
    }

    pub(crate) fn is_ready(&self) -> bool {
        matches!(*self.shared.phase.borrow(), Phase::Ready)
    }

    pub(crate) fn has_failed(&self) -> bool {
        matches!(*self.shared.phase.borrow(), Phase::Failed(_))
    }

    /// Sends now, so that calls arrive in the order that they were made.
    pub(crate) fn call(&self, parcel: Parcel) -> impl Future<Output = Result<Parcel, String>> + use<> {
        let (number, (reply, answer), shared) =
            (self.calls.get() + 1, oneshot::channel(), self.shared.clone());
        self.calls.set(number);
        shared.waiting.borrow_mut().insert(number, reply);
        shared.send(number, parcel);
        async move {
            answer.await.map_err(|_| {
                if let Phase::Failed(reason) = *shared.phase.borrow() { reason } else { FAILED }.into()
            })
        }
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.shared.end();
    }
}

fn scope() -> DedicatedWorkerGlobalScope {
    js_sys::global().unchecked_into()
}

/// In a worker: tells the page something that it did not ask for.
pub(crate) fn emit(event: &impl Serialize) {
    Parcel::of(event).post(EVENT, &scope());
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = postMessage)]
    fn signal(signal: u32);
}

/// In a worker: tells the page that an allocation has failed, without making another.
pub(crate) fn signal_short_of_memory() {
    signal(SHORT_OF_MEMORY);
}

/// In a worker: answers every call with `handle`.
pub(crate) fn serve<F: Future<Output = Parcel> + 'static>(handle: impl Fn(Parcel) -> F + 'static) {
    // A trap inside a promise is no `error` of the worker's, so the page would wait for ever. Other rejections are
    // harmless, and some browsers raise one for each aborted request.
    let rejected = EventListener::new(&scope(), "unhandledrejection", |event| {
        if crate::js::property(event, "reason").is_instance_of::<RuntimeError>() {
            signal(STOPPED);
        }
    });
    rejected.forget();
    // The trap that follows a panic does not say what went wrong.
    std::panic::set_hook(Box::new(|panic| {
        if let Ok(report) = crate::js::global("reportError").dyn_into::<Function>() {
            _ = report.call1(&scope(), &js_sys::Error::new(&panic.to_string()));
        }
    }));
    let listener = EventListener::new(&scope(), "message", move |event| {
        if let Some((number, parcel)) = Parcel::unpack(&data(event)) {
            let answer = handle(parcel);
            wasm_bindgen_futures::spawn_local(async move { answer.await.post(number, &scope()) });
        }
    });
    listener.forget();
    _ = scope().post_message(&BUILD.into());
}
