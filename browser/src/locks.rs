//! Web Locks, which tabs use to take turns.

use futures::{
    channel::oneshot,
    future::{Either, select},
};
use js_sys::{Function, Object, Promise, Reflect};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

use crate::js;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = ["navigator", "locks"], js_name = request, catch)]
    fn request(name: &str, options: &Object, holder: &JsValue) -> Result<Promise, JsValue>;
}

/// A held lock. Dropping it, or closing the tab, releases it.
pub struct Lock {
    release: Function,
    ended: Promise,
}

impl Drop for Lock {
    fn drop(&mut self) {
        _ = self.release.call0(&JsValue::NULL);
    }
}

impl Lock {
    /// Waits until another tab has stolen it.
    pub(crate) async fn lost(&self) {
        _ = JsFuture::from(self.ended.clone()).await;
    }
}

/// Waits for the lock. There is none in an insecure context, or where storage is blocked.
pub async fn acquire(name: &str) -> Option<Lock> {
    ask(name, None).await
}

/// The lock, if nobody holds it.
pub(crate) async fn try_acquire(name: &str) -> Option<Lock> {
    ask(name, Some("ifAvailable")).await
}

/// Takes the lock from whoever holds it. They may run on for a while before they learn of it.
pub(crate) async fn steal(name: &str) -> Option<Lock> {
    ask(name, Some("steal")).await
}

async fn ask(name: &str, option: Option<&str>) -> Option<Lock> {
    let options = Object::new();
    if let Some(option) = option {
        Reflect::set(&options, &option.into(), &JsValue::TRUE).ok()?;
    }
    let (mut release, (grant, granted)) = (None, oneshot::channel());
    let held = Promise::new(&mut |resolve, _| release = Some(resolve));
    let holder = Closure::once_into_js(move |lock: JsValue| {
        _ = grant.send(!lock.is_null());
        held
    });
    // Made before the grant, so that a lock that nobody waits for any longer is released at once.
    let lock = Lock { release: release?, ended: request(name, &options, &holder).ok()? };
    let answer = select(granted, JsFuture::from(lock.ended.clone())).await;
    matches!(answer, Either::Left((Ok(true), _))).then_some(lock)
}

/// Whether the page was loaded over https or from this machine.
pub fn is_secure_context() -> bool {
    js::global("isSecureContext").is_truthy()
}
