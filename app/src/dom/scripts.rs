//! Calls the TypeScript modules of `app/web/`, each of which is fetched when it is first needed.

use js_sys::{Array, Function, Promise};
use potlight_browser::js;
use potlight_crypto::phrase::WordList;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

#[wasm_bindgen]
extern "C" {
    /// Set by `boot.ts`, since wasm cannot import a module itself.
    #[wasm_bindgen(js_name = potlightImport)]
    fn import(module: &str) -> Promise;

    #[wasm_bindgen(js_name = potlightIsOutdated)]
    fn ask_if_outdated() -> Promise;
}

/// Whether the host has replaced the release that this page is of.
pub async fn is_outdated() -> bool {
    JsFuture::from(ask_if_outdated()).await.is_ok_and(|answer| answer.is_truthy())
}

/// The result of a module's function, or the message of its error.
pub async fn call(module: &str, function: &str, arguments: &[JsValue]) -> Result<JsValue, String> {
    let exports = JsFuture::from(import(module)).await;
    let exports = exports.map_err(|_| {
        js::announce_load_failure();
        "A part of Potlight could not be loaded."
    })?;
    let result = js::property(&exports, function)
        .unchecked_into::<Function>()
        .apply(&JsValue::NULL, &arguments.iter().collect::<Array>());
    async { JsFuture::from(Promise::resolve(&result?)).await }
        .await
        .map_err(|error| js::property(&error, "message").as_string().unwrap_or_default())
}

pub async fn word_lists() -> Result<Vec<WordList>, String> {
    let json = call("word-lists", "all", &[]).await?.as_string().unwrap_or_default();
    serde_json::from_str(&json).map_err(|error| error.to_string())
}
