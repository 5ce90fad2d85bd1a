//! Event streams, which must leave connections for everything else.
//!
//! Browsers allow six connections to a host, across all tabs. A stream holds one of a few locks for as long as it
//! is open, in a frozen tab too. Where there are no locks, tabs cannot count their streams, so none opens.

use async_trait::async_trait;
use potlight_light_client::stream::{ByteSource, ReadError};

use super::Download;
use crate::{
    js,
    locks::{self, Lock},
};

const STREAMS_PER_HOST: usize = 3;
/// A place is asked for and not queued for, since a frozen tab would be given one that it cannot use.
const RETRY_MS: u32 = 3000;

/// A stream that may be quiet for as long as it likes. It may never open, so its reader must also poll.
pub(crate) struct Events {
    url: String,
    open: Option<(Download, Lock)>,
}

impl Events {
    pub(super) fn new(url: &str) -> Self {
        Self { url: url.into(), open: None }
    }

    async fn place(&self) -> Lock {
        let host = self.url.split('/').nth(2).unwrap_or(&self.url);
        loop {
            for place in 0..STREAMS_PER_HOST {
                if let Some(lock) = locks::try_acquire(&format!("potlight-stream {place} {host}")).await {
                    return lock;
                }
            }
            js::sleep(RETRY_MS).await;
        }
    }
}

#[async_trait(?Send)]
impl ByteSource for Events {
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        let (download, _) = match &mut self.open {
            Some(open) => open,
            None => {
                let place = self.place().await;
                self.open.insert((Download::unstored(&self.url), place))
            }
        };
        download.read().await
    }
}
