//! Names the files that a first visit will ask for, so that a page can fetch them while its code loads.

use std::{cell::RefCell, rc::Rc};

use potlight_light_client::{
    ChainParams,
    certified::{File, Files, PartCache, Reader},
    stream::ReadError,
    sync::Leaping,
};

use super::StateStore;
use crate::HubError;

pub(crate) const PREFETCH_LIST: &str = "prefetch.json";
/// The list ends once its files have this much. It bounds the hub's work for one request too.
const MAX_BYTES: usize = 512 << 10;

/// Notes each file that is read, with its length.
struct Recording<'a> {
    store: &'a StateStore,
    read: RefCell<Vec<(String, usize)>>,
}

impl Files for Recording<'_> {
    fn get(&self, file: File) -> Option<Result<Rc<[u8]>, ReadError>> {
        let mut read = self.read.borrow_mut();
        if read.iter().map(|(_, length)| length).sum::<usize>() >= MAX_BYTES {
            return None;
        }
        let reply = self.store.get(file)?;
        read.extend(reply.iter().map(|bytes| (file.path(), bytes.len())));
        Some(reply)
    }
}

/// The list in JSON. It is empty for a chain that is short enough to be replayed.
pub(crate) fn prefetch_list(store: &StateStore, params: &ChainParams) -> Result<Vec<u8>, HubError> {
    let recording = Recording { store, read: RefCell::default() };
    let reader = Reader { files: &recording, shelf: &PartCache::default() };
    let is_long =
        store.latest()?.is_some_and(|latest| latest.statement.height >= Leaping::default().min_blocks);
    // What cannot be read is left out, and the client then meets that fault by itself.
    if is_long && let Ok(latest) = reader.latest() {
        _ = reader.committee(latest.statement.committee);
        _ = reader.restore(&latest.statement, params);
    }
    let files = Vec::from_iter(recording.read.take().into_iter().map(|(path, _)| path));
    Ok(serde_json::json!({ "version": 1, "files": files }).to_string().into_bytes())
}
