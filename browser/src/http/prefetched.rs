//! Responses that `app/web/prefetch.ts` asked for while the engine was loading.

use js_sys::{Function, Promise};
use wasm_bindgen::prelude::*;
use web_sys::AbortController;

use super::Download;
use crate::js;

/// The download of `url`, if that has begun already.
pub(super) fn take(url: &str) -> Option<Download> {
    let (take, abort) =
        (js::global("potlightPrefetched").dyn_into::<Function>().ok()?, AbortController::new().ok()?);
    let response =
        take.call2(&JsValue::NULL, &url.into(), &abort.signal()).ok()?.dyn_into::<Promise>().ok()?;
    Some(Download::of(url, Some(abort), response))
}
