//! The full segments in gzipped form, each compressed once and kept on disk.

use std::{
    collections::HashSet,
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{self, Arc},
    time::{Duration, SystemTime},
};

use axum::body::{Body, Bytes};
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use futures::{Stream, TryStreamExt, stream};
use potlight_crypto::Hash;
use tempfile::NamedTempFile;
use tokio::{io::AsyncReadExt, sync::Mutex, task::block_in_place};

/// A client that would wait longer for the compression gets the plain bytes instead.
const PATIENCE: Duration = Duration::from_secs(2);
const PIECE_BYTES: usize = 64 << 10;

/// A folder of files that are named by their content's version, so that none is ever out of date.
pub(super) struct Segments {
    folder: PathBuf,
    /// One is compressed at a time, which leaves the other cores to sealing.
    turn: Arc<Mutex<()>>,
    whole: Arc<WholeFiles>,
}

/// The files that are known to unpack, each as it was then. Caches would keep a damaged one for a year.
#[derive(Default)]
struct WholeFiles(sync::Mutex<HashSet<(PathBuf, u64, SystemTime)>>);

impl WholeFiles {
    fn stamp(path: &Path) -> io::Result<(PathBuf, u64, SystemTime)> {
        let metadata = path.metadata()?;
        Ok((path.into(), metadata.len(), metadata.modified()?))
    }

    fn contains(&self, path: &Path) -> bool {
        Self::stamp(path).is_ok_and(|stamp| self.0.lock().is_ok_and(|known| known.contains(&stamp)))
    }

    fn check(&self, path: &Path) -> io::Result<()> {
        if !self.contains(path) {
            let stamp = Self::stamp(path)?;
            block_in_place(|| io::copy(&mut GzDecoder::new(fs::File::open(path)?), &mut io::sink()))?;
            _ = self.0.lock().map(|mut known| known.insert(stamp));
        }
        Ok(())
    }
}

impl Segments {
    pub(super) fn new(folder: PathBuf) -> Self {
        Self { folder, turn: Arc::default(), whole: Arc::default() }
    }

    /// The gzipped form of `plain`, unless it cannot be had soon. A stream that ends in an error is not kept.
    pub(super) async fn get(
        &self,
        version: Hash,
        plain: impl Stream<Item = io::Result<Bytes>> + Send + 'static,
    ) -> Option<Body> {
        let path = self.folder.join(format!("{version}.gz"));
        if !self.whole.contains(&path) {
            let (folder, path, whole) = (self.folder.clone(), path.clone(), self.whole.clone());
            let made = async {
                let turn = self.turn.clone().lock_owned().await;
                // It goes on if this request ends, so that the next finds it.
                tokio::spawn(async move {
                    let _turn = turn;
                    if whole.check(&path).is_ok() {
                        return Ok(());
                    }
                    let made = compress(&folder, &path, plain).await.and_then(|()| whole.check(&path));
                    made.inspect_err(|error| tracing::warn!(%error, "a segment is served uncompressed"))
                })
                .await
            };
            tokio::time::timeout(PATIENCE, made).await.ok()?.ok()?.ok()?;
        }
        let pieces = stream::try_unfold(tokio::fs::File::open(path).await.ok()?, async |mut file| {
            let mut piece = Vec::with_capacity(PIECE_BYTES);
            io::Result::Ok((file.read_buf(&mut piece).await? > 0).then_some((piece, file)))
        });
        Some(Body::from_stream(pieces))
    }
}

async fn compress(
    folder: &Path,
    path: &Path,
    plain: impl Stream<Item = io::Result<Bytes>>,
) -> io::Result<()> {
    let unfinished = fs::create_dir_all(folder).and_then(|()| NamedTempFile::new_in(folder))?;
    let (mut encoder, mut plain) = (GzEncoder::new(unfinished, Compression::default()), Box::pin(plain));
    while let Some(piece) = plain.try_next().await? {
        block_in_place(|| encoder.write_all(&piece))?;
    }
    block_in_place(|| {
        let file = encoder.finish()?;
        file.as_file().sync_all()?;
        Ok(file.persist(path).map(drop)?)
    })
}
