//! What windows and workers both have.

use futures::{
    channel::oneshot,
    future::{Either, select},
};
use gloo_events::EventListener;
use gloo_timers::future::TimeoutFuture;
use js_sys::{Function, Reflect, Uint8Array};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::MessageChannel;

/// A property, or `undefined` if there is none or reading it throws.
pub fn property(object: &JsValue, name: &str) -> JsValue {
    Reflect::get(object, &name.into()).unwrap_or(JsValue::UNDEFINED)
}

/// A property of the global scope.
pub fn global(name: &str) -> JsValue {
    property(&js_sys::global(), name)
}

/// The local time in Unix milliseconds.
pub fn now_ms() -> i64 {
    js_sys::Date::now() as i64
}

/// A thrown value in words.
pub fn describe(error: &JsValue) -> String {
    property(error, "message").as_string().or(error.as_string()).unwrap_or("an unknown error".into())
}

/// Frees an array's memory now. The collector would let tens of megabytes pile up in each thread first.
fn free(array: &Uint8Array) {
    let buffer = array.buffer();
    // Older browsers lack `transfer`, and a buffer that is shared with other arrays is not ours to free.
    if let Ok(transfer) = property(&buffer, "transfer").dyn_into::<Function>()
        && buffer.byte_length() == array.byte_length()
    {
        _ = transfer.call1(&buffer, &0.into());
    }
}

/// An array's bytes. The array is empty afterwards.
pub(crate) fn take_bytes(array: &Uint8Array) -> Vec<u8> {
    let bytes = array.to_vec();
    free(array);
    bytes
}

/// Waits.
pub async fn sleep(ms: u32) {
    TimeoutFuture::new(ms).await;
}

/// The result of `work`, unless it takes longer than `ms`.
pub async fn within<T>(ms: u32, work: impl Future<Output = T>) -> Option<T> {
    match select(std::pin::pin!(work), TimeoutFuture::new(ms)).await {
        Either::Left((result, _)) => Some(result),
        Either::Right(_) => None,
    }
}

/// Lets waiting messages be handled. Unlike a timer, this is not slowed down in a hidden tab.
pub async fn yield_now() {
    let (Ok(channel), (done, wait)) = (MessageChannel::new(), oneshot::channel()) else { return };
    let _listener = EventListener::once(&channel.port1(), "message", move |_| _ = done.send(()));
    channel.port1().start();
    if channel.port2().post_message(&JsValue::NULL).is_ok() {
        _ = wait.await;
    }
    channel.port1().close();
}

/// The window's event for when a file of the site could not be loaded.
pub const LOAD_FAILURE: &str = "potlight-load-failure";

/// Fires [`LOAD_FAILURE`], so that the page can find out why.
pub fn announce_load_failure() {
    if let (Some(window), Ok(event)) = (web_sys::window(), web_sys::Event::new(LOAD_FAILURE)) {
        _ = window.dispatch_event(&event);
    }
}
