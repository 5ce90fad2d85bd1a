//! Sends a pack in bounded memory, however large its objects are and however many clients fetch it.

use std::{
    fs::File,
    io::{self, Cursor, Read, Seek, Write},
    sync::{Arc, LazyLock, mpsc},
    thread, vec,
};

use potlight_code::{Oid, pack::PackWriter};
use tokio::sync::oneshot;

use crate::{HubError, Refusal, Repository, blocking, chain::STOPPED};

/// What is sent at once. A piece that has grown to twice this waits in a file.
const PIECE_BYTES: usize = 256 << 10;

type Job = Box<dyn FnOnce() + Send>;

/// One thread packs for all. So one object is unpacked at a time, and only one of the allocator's arenas grows to it.
static PACKER: LazyLock<mpsc::Sender<Job>> = LazyLock::new(|| {
    let (jobs, inbox) = mpsc::channel::<Job>();
    thread::spawn(move || {
        for job in inbox {
            job();
        }
    });
    jobs
});

pub(super) struct Packing {
    code: Arc<Repository>,
    oids: vec::IntoIter<Oid>,
    /// It is gone once the pack's last bytes are among the unsent ones.
    writer: Option<PackWriter>,
    unsent: Box<dyn Read + Send>,
}

fn failed(cause: impl ToString) -> HubError {
    HubError::Setup(format!("a pack cannot be sent: {}", cause.to_string()))
}

impl Packing {
    pub(super) fn new(code: Arc<Repository>, oids: Vec<Oid>) -> Self {
        let writer = Some(PackWriter::new(oids.len() as u32));
        Self { code, oids: oids.into_iter(), writer, unsent: Box::new(io::empty()) }
    }

    /// The next bytes, or `None` after the last.
    pub(super) async fn next_piece(mut self) -> Result<Option<(Vec<u8>, Self)>, Refusal> {
        loop {
            let piece;
            (piece, self) = blocking(move || self.read_unsent()).await?;
            if !piece.is_empty() || self.writer.is_none() {
                return Ok((!piece.is_empty()).then_some((piece, self)));
            }
            let (reply, answer) = oneshot::channel();
            _ = PACKER.send(Box::new(move || _ = reply.send(self.pack_more())));
            self = answer.await.map_err(|_| STOPPED)??;
        }
    }

    fn read_unsent(mut self) -> Result<(Vec<u8>, Self), HubError> {
        let mut piece = Vec::new();
        self.unsent.by_ref().take(PIECE_BYTES as u64).read_to_end(&mut piece).map_err(failed)?;
        Ok((piece, self))
    }

    fn pack_more(mut self) -> Result<Self, HubError> {
        let Some(mut writer) = self.writer.take() else { return Ok(self) };
        let bytes = loop {
            let Some(oid) = self.oids.next() else { break writer.finish().map_err(failed)? };
            if writer.add(&self.code.object(oid)?) >= PIECE_BYTES {
                break self.writer.insert(writer).take();
            }
        };
        self.unsent = if bytes.len() < 2 * PIECE_BYTES {
            Box::new(Cursor::new(bytes))
        } else {
            Box::new(self.spool(&bytes).map_err(failed)?)
        };
        Ok(self)
    }

    fn spool(&self, bytes: &[u8]) -> io::Result<File> {
        let mut file = tempfile::tempfile_in(self.code.folder())?;
        file.write_all(bytes).and_then(|()| file.rewind()).map(|()| file)
    }
}
