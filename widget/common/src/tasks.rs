//! Work that JavaScript has started.

use std::cell::RefCell;

use futures::{
    FutureExt,
    future::{AbortHandle, LocalBoxFuture, abortable},
};
use js_sys::Promise;
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::future_to_promise;

/// Dropping it ends them, and their requests. Their promises then give nothing.
#[derive(Default)]
pub struct Tasks(RefCell<Vec<AbortHandle>>);

impl Drop for Tasks {
    fn drop(&mut self) {
        self.0.get_mut().iter().for_each(AbortHandle::abort);
    }
}

impl Tasks {
    pub fn start(&self, work: LocalBoxFuture<'static, Result<JsValue, JsValue>>) -> Promise {
        let (work, handle) = abortable(work);
        let mut running = self.0.borrow_mut();
        running.retain(|earlier| !earlier.is_aborted());
        running.push(handle.clone());
        future_to_promise(work.map(move |ended| {
            handle.abort();
            ended.unwrap_or(Ok(JsValue::UNDEFINED))
        }))
    }
}
