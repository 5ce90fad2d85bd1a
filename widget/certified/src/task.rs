//! Work that needs files. The TypeScript fetches them, since waiting in Rust would double the download.

use js_sys::Array;
use potlight_light_client::{
    certified::{Desk, Request},
    stream::ReadError,
};
use wasm_bindgen::prelude::*;

/// Gives `None` while it lacks files.
type Work = dyn Fn(&Desk) -> Option<Result<JsValue, JsError>>;

/// It is run, and given the files that it wants, until it wants none.
#[wasm_bindgen]
pub struct Task {
    work: Box<Work>,
    desk: Desk,
    wanted: Vec<Request>,
}

impl Task {
    pub fn new(work: Box<Work>) -> Self {
        Self { work, desk: Desk::default(), wanted: Vec::new() }
    }
}

#[wasm_bindgen]
impl Task {
    /// The result, and each file that is wanted as `[url, past caches, most bytes]`.
    pub fn run(&mut self) -> Result<Array, JsError> {
        let (result, wanted) = ((self.work)(&self.desk).transpose()?, Array::new());
        self.wanted = self.desk.take_wanted();
        for Request { url, past_caches, max_bytes, .. } in self.wanted.iter().filter(|_| result.is_none()) {
            wanted.push(&Array::of3(&url.into(), &(*past_caches).into(), &(*max_bytes as f64).into()));
        }
        Ok(Array::of2(&result.into(), &wanted))
    }

    /// Takes what came of a request: a status and a body, or with the status 0 why there is none. Says whether to go on.
    pub fn put(&mut self, index: usize, status: u16, body: Vec<u8>, cause: String) -> bool {
        let reply = match status {
            0 => Err(ReadError::Failed(cause)),
            200..300 => Ok(body),
            _ => Err(ReadError::Status(status)),
        };
        self.wanted.get(index).is_some_and(|request| self.desk.put(request.clone(), reply))
    }
}
