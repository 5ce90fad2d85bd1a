//! What the stored commits say, through the reader that clients use.

use std::sync::Arc;

use async_trait::async_trait;
use pollster::block_on;
use potlight_code::{Commit, Oid, Reader, display};
use potlight_light_client::{
    stream::{ByteSource, ReadError},
    sync::Network,
};

use super::Repository;
use crate::HubError;

/// A repository, as if it were served.
struct Stored(Arc<Repository>);

struct Loose(Result<Option<Vec<u8>>, ReadError>);

#[async_trait(?Send)]
impl ByteSource for Loose {
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        std::mem::replace(&mut self.0, Ok(None))
    }
}

impl Network for Stored {
    fn get(&self, path: &str, _: bool) -> Box<dyn ByteSource> {
        let oid = path.trim_start_matches("objects").replace('/', "").parse().ok();
        Box::new(Loose(match oid.map_or(Ok(None), |oid| self.0.loose(oid)) {
            Ok(None) => Err(ReadError::Status(404)),
            loose => loose.map_err(|error| ReadError::Failed(error.to_string())),
        }))
    }
}

impl Repository {
    /// As [`Reader::builds_on`].
    pub(crate) fn builds_on(self: &Arc<Self>, commit: Oid, main: Oid) -> Result<bool, HubError> {
        let reader = Reader::new(Stored(self.clone()), vec![String::new()]);
        block_on(reader.builds_on(commit, main)).map_err(|problem| HubError::Setup(problem.to_string()))
    }

    /// The subject of the commit that a proposal names, if it is here.
    pub(crate) fn subject(&self, git_oid: &str) -> Option<String> {
        let commit = Commit::parse(&self.object(git_oid.parse().ok()?).ok()?.data).ok()?;
        Some(display::text(&commit.subject))
    }
}
