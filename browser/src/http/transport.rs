//! Sends one request.

use gloo_net::http::{Method, Request, RequestBuilder};
use js_sys::{Promise, Uint8Array};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::future_to_promise;
use web_sys::{AbortSignal, ReferrerPolicy, RequestCache, RequestCredentials, RequestMode, Response};

/// The page's own origin may be behind a login. The browser withholds them from any other, after a redirect too.
const CREDENTIALS: RequestCredentials = RequestCredentials::SameOrigin;
const REFERRER: ReferrerPolicy = ReferrerPolicy::NoReferrer;

#[derive(Clone, Copy)]
pub(super) enum Ask<'a> {
    Get(RequestCache),
    /// Needs no permission from the host, and shows only whether it answers.
    Probe,
    Post {
        content_type: &'a str,
        body: &'a [u8],
    },
}

/// Promises a `Response`. Unlike a future, the request is under way before anyone waits for it.
pub(super) fn send(url: &str, ask: Ask, abort: Option<&AbortSignal>) -> Promise {
    let request =
        RequestBuilder::new(url).credentials(CREDENTIALS).referrer_policy(REFERRER).abort_signal(abort);
    let request = match ask {
        Ask::Get(cache) => request.cache(cache).build(),
        Ask::Probe => {
            request.method(Method::HEAD).mode(RequestMode::NoCors).cache(RequestCache::NoStore).build()
        }
        Ask::Post { content_type, body } => {
            request.method(Method::POST).header("content-type", content_type).body(Uint8Array::from(body))
        }
    };
    // The errors are dropped because browsers give the same one for every cause.
    future_to_promise(async {
        let response = Request::send(request.map_err(|_| JsValue::NULL)?).await.map_err(|_| JsValue::NULL)?;
        Ok(Response::from(response).into())
    })
}
