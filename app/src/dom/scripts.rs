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
}

/// The result of a module's function, or the message of its error.
pub async fn call(module: &str, function: &str, arguments: &[JsValue]) -> Result<JsValue, String> {
    let exports = JsFuture::from(import(module)).await;
    let exports = exports
        .map_err(|_| "A part of Potlight could not be loaded. Reload the page once you are online.")?;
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
