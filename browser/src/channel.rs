//! Messages to the other tabs of this origin.

use gloo_events::EventListener;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{BroadcastChannel, MessageEvent};

/// A named channel. Where the browser refuses one, messages simply go nowhere.
pub struct Channel(Option<(BroadcastChannel, EventListener)>);

impl Channel {
    /// Joins a channel, passing on what other tabs post.
    pub fn open(name: &str, mut heard: impl FnMut(JsValue) + 'static) -> Self {
        Self(BroadcastChannel::new(name).ok().map(|channel| {
            let listener = EventListener::new(&channel, "message", move |event| {
                heard(event.unchecked_ref::<MessageEvent>().data())
            });
            (channel, listener)
        }))
    }

    /// Posts to every other tab.
    pub fn post(&self, message: &JsValue) {
        if let Some((channel, _)) = &self.0 {
            _ = channel.post_message(message);
        }
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        if let Some((channel, _)) = &self.0 {
            channel.close();
        }
    }
}
