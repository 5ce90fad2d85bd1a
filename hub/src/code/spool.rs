//! The objects of an upload, in a nameless file, so that memory does not grow with the pack.

use std::{
    collections::HashMap,
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    path::Path,
};

use potlight_code::Oid;

use crate::HubError;

pub(super) struct Spool {
    file: File,
    places: HashMap<Oid, (u64, usize)>,
}

fn failed(error: io::Error) -> HubError {
    HubError::Setup(format!("an upload cannot be unpacked in the chain's folder: {error}"))
}

impl Spool {
    /// `folder` must have room for the code anyway, which the system's temporary folder may not.
    pub fn new_in(folder: &Path) -> Result<Self, HubError> {
        Ok(Self { file: tempfile::tempfile_in(folder).map_err(failed)?, places: HashMap::new() })
    }

    pub fn add(&mut self, oid: Oid, loose: &[u8]) -> Result<(), HubError> {
        let start = self.file.seek(SeekFrom::End(0)).map_err(failed)?;
        self.places.insert(oid, (start, loose.len()));
        self.file.write_all(loose).map_err(failed)
    }

    pub fn get(&mut self, oid: Oid) -> Result<Option<Vec<u8>>, HubError> {
        let Some(&(start, length)) = self.places.get(&oid) else { return Ok(None) };
        let mut loose = vec![0; length];
        self.file.seek(SeekFrom::Start(start)).map_err(failed)?;
        self.file.read_exact(&mut loose).map_err(failed)?;
        Ok(Some(loose))
    }
}
