//! Verifies a file that the user chose. It is read as a stream and never leaves the device.

use js_sys::Uint8Array;
use potlight_light_client::{
    BlockRef, Hash, Pins, PublicKey, SignedHeader,
    state::{Backing, Receipt},
    verify::{Checked, FalseStatement, Fork, Report, verify_file},
};
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, ReadableWritablePair};

use super::Event;
use crate::{http::StreamSource, pool::WorkerPool, rpc};

const PROGRESS_EVERY_BLOCKS: u64 = 1024;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(extends = ReadableWritablePair)]
    type DecompressionStream;
    #[wasm_bindgen(constructor)]
    fn new(format: &str) -> DecompressionStream;
}

/// What a file turned out to be.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the variants' documentation covers their fields")]
#[non_exhaustive]
pub enum FileKind {
    /// Headers that are signed and chained up to `tip`.
    Snapshot { chain_id: Hash, rules_id: Hash, tip: BlockRef },
    /// Blocks that keep every rule up to `tip`.
    Archive { chain_id: Hash, rules_id: Hash, tip: BlockRef, backed: BlockRef },
    /// One block whose signatures and payload root hold.
    Block { chain_id: Hash, block: BlockRef, proposer: PublicKey, objects: usize },
    /// Two valid histories.
    Evidence(Box<Fork>),
    /// Something that fails at `height`, or outside any block, for `cause`.
    Invalid { height: Option<u64>, cause: String },
    /// A signed statement that its own blocks refute.
    FalseStatement(Box<FalseStatement>),
}

/// Where in a file the wanted block is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Located {
    /// Its height.
    pub height: u64,
    /// Its backing, if the file has all its votes.
    pub backing: Option<Backing>,
}

/// The result of checking a file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FileReport {
    /// What it is.
    pub kind: FileKind,
    /// The wanted block, if it is there.
    pub located: Option<Located>,
    /// What `potlight verify --json` would print.
    pub json: String,
}

pub(super) async fn check(file: Blob, pins: Pins, wanted: Option<Hash>, pool: &WorkerPool) -> FileReport {
    let stream = if is_gzipped(&file).await {
        file.stream().pipe_through(&DecompressionStream::new("gzip"))
    } else {
        file.stream()
    };
    let mut located = None;
    let mut watch = |header: &SignedHeader, receipt: Option<&Receipt>| {
        let height = header.body().height;
        if Some(header.id()) == wanted {
            located = Some(Located { height, backing: None });
        }
        if let Some(finality) =
            receipt.and_then(|receipt| receipt.finality).filter(|finality| Some(finality.block.id) == wanted)
        {
            located = Some(Located { height: finality.block.height, backing: Some(finality.backing) });
        }
        if height.is_multiple_of(PROGRESS_EVERY_BLOCKS) {
            rpc::emit(&Event::FileProgress(height));
        }
    };
    let result = verify_file(Box::new(StreamSource::new(&stream)), &pins, pool, &mut watch).await;
    let json = Report::of(&result).to_json();
    let kind = match result {
        Ok(Checked::Linked { chain_id, rules_id, tip }) => FileKind::Snapshot { chain_id, rules_id, tip },
        Ok(Checked::Replayed(state)) => FileKind::Archive {
            chain_id: state.chain_id(),
            rules_id: state.rules_id(),
            tip: state.tip(),
            backed: state.backed(),
        },
        Ok(Checked::Block(block)) => {
            let (header, objects) = (block.header().body(), block.payload().objects().len());
            FileKind::Block {
                chain_id: header.chain_id,
                block: block.header().block_ref(),
                proposer: header.proposer,
                objects,
            }
        }
        Ok(Checked::Evidence(fork)) => FileKind::Evidence(fork),
        Ok(Checked::FalseStatement(found)) => FileKind::FalseStatement(found),
        Ok(_) => FileKind::Invalid { height: None, cause: "this page cannot show that kind of file".into() },
        Err(error) => FileKind::Invalid { height: error.height, cause: error.to_string() },
    };
    FileReport { kind, located, json }
}

async fn is_gzipped(file: &Blob) -> bool {
    let Ok(start) = file.slice_with_i32_and_i32(0, 2) else { return false };
    JsFuture::from(start.array_buffer())
        .await
        .is_ok_and(|start| Uint8Array::new(&start).to_vec() == [0x1f, 0x8b])
}
