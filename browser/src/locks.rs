//! Web Locks, which tabs use to take turns.

use futures::channel::oneshot;
use js_sys::{Function, Promise};
use wasm_bindgen::prelude::*;

use crate::js;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = ["navigator", "locks"], js_name = request, catch)]
    fn request(name: &str, holder: &JsValue) -> Result<Promise, JsValue>;
}

/// A held lock. Dropping it, or closing the tab, releases it.
pub struct Lock(Function);

impl Drop for Lock {
    fn drop(&mut self) {
        _ = self.0.call0(&JsValue::NULL);
    }
}

/// Waits for the lock. There is none in an insecure context, or where storage is blocked.
pub async fn acquire(name: &str) -> Option<Lock> {
    let (grant, granted) = oneshot::channel();
    let holder = Closure::once_into_js(move || {
        let mut grant = Some(grant);
        // If nobody waits any longer, the lock is dropped with the failed message.
        Promise::new(&mut |release, _| _ = grant.take().map(|grant| grant.send(Lock(release))))
    });
    let refused = wasm_bindgen_futures::JsFuture::from(request(name, &holder).ok()?);
    match futures::future::select(granted, refused).await {
        futures::future::Either::Left((lock, _)) => lock.ok(),
        futures::future::Either::Right(_) => None,
    }
}

/// Whether the page was loaded over https or from this machine.
pub fn is_secure_context() -> bool {
    js::global("isSecureContext").is_truthy()
}
