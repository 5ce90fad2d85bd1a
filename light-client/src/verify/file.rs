//! Verifies a file, which is told apart by its content: a snapshot, an archive, one block, or evidence.

use async_trait::async_trait;
use potlight_crypto::{BatchVerifier, Hash};

use super::{
    FalseStatement, Fork, HeaderChain, Items, Pins, Pipeline, SignaturePool, Verified, evidence,
    false_statement, verify_genesis,
};
use crate::{
    Block, BlockRef, ChainError, ChainParams, Fault, SignedHeader, State,
    cbor::{Major, Reader},
    state::Receipt,
    stream::{ByteSource, CborStream},
};

/// What a valid file turned out to be.
#[derive(Debug)]
#[non_exhaustive]
pub enum Checked {
    /// A snapshot: headers that are signed and chained.
    Linked {
        /// The chain's id.
        chain_id: Hash,
        /// The id of its parameters.
        rules_id: Hash,
        /// The last header.
        tip: BlockRef,
    },
    /// An archive: every rule holds, and this is the result.
    Replayed(Box<State>),
    /// One block whose signatures and payload root hold. Its place in a chain is not known.
    Block(Box<Verified<Block>>),
    /// Evidence that two valid histories exist.
    Evidence(Box<Fork>),
    /// Evidence that a signed statement is false.
    FalseStatement(Box<FalseStatement>),
}

/// Told of each accepted header, with the receipt where the block was replayed.
pub type Watcher<'a> = dyn FnMut(&SignedHeader, Option<&Receipt>) + 'a;

/// Reads and verifies a whole file, holding only a few batches of it at a time.
pub async fn verify_file(
    source: Box<dyn ByteSource + '_>,
    pins: &Pins,
    pool: &dyn SignaturePool,
    watcher: &mut Watcher<'_>,
) -> Result<Checked, ChainError> {
    let mut stream = CborStream::new(source);
    stream.refuse_lookalikes().await?;
    let start = stream.peek(1).await.map_err(Fault::from)?;
    if start.first().is_some_and(|byte| byte >> 5 == Major::Map as u8) {
        return lone_block(stream, pins).await;
    }
    let checked = match stream.array().await? {
        2 => chain(&mut stream, pins, pool, watcher).await?,
        evidence::PARTS => Checked::Evidence(Box::new(evidence::verify(&mut stream, pins, pool).await?)),
        false_statement::PARTS => {
            Checked::FalseStatement(Box::new(false_statement::verify(&mut stream, pins, pool).await?))
        }
        _ => {
            return Err(Fault::NotAChain("this is a CBOR array, but no snapshot, archive or evidence").into());
        }
    };
    stream.end().await?;
    Ok(checked)
}

async fn lone_block(stream: CborStream<'_>, pins: &Pins) -> Result<Checked, ChainError> {
    let block: Block = stream.only_value().await?;
    let (height, chain_id) = (block.height(), pins.chain_id.unwrap_or(block.header().body().chain_id));
    if pins.rules_id.is_some() || pins.checkpoint.is_some() {
        return Err(
            Fault::NotAChain("this is one block, which cannot show a rules id or a checkpoint").into()
        );
    }
    let block =
        Verified::new(block, &chain_id, &mut BatchVerifier::default()).map_err(|fault| fault.at(height))?;
    Ok(Checked::Block(Box::new(block)))
}

async fn chain(
    stream: &mut CborStream<'_>,
    pins: &Pins,
    pool: &dyn SignaturePool,
    watcher: &mut Watcher<'_>,
) -> Result<Checked, ChainError> {
    let params: ChainParams = stream.value().await?;
    let mut headers = verify_genesis(&params, pins)?;
    let (mut items, has_only_headers) = Elements::of_chain(stream).await?;

    if has_only_headers {
        link(&mut items, pool, &mut headers, &mut |header| watcher(header, None)).await?;
        headers.finish()?;
        return Ok(Checked::Linked {
            chain_id: headers.chain_id(),
            rules_id: params.rules_id(),
            tip: headers.tip(),
        });
    }
    let (mut state, _) = State::genesis(&params, pins)?;
    replay(&mut items, pool, &mut state, &mut |block, receipt| watcher(block.header(), Some(receipt)))
        .await?;
    state.finish()?;
    Ok(Checked::Replayed(Box::new(state)))
}

/// The ids of a chain by height, with room for those of `claimed` headers. Growing would need their memory twice over.
pub(crate) fn ids_from(chain_id: Hash, claimed: u64) -> Vec<Hash> {
    const MAX_BELIEVED: u64 = 1 << 20;
    let mut ids = Vec::with_capacity(1 + claimed.min(MAX_BELIEVED) as usize);
    ids.push(chain_id);
    ids
}

/// Verifies the headers of a snapshot, or of an archive in its place, and gives their ids. `linked` is told each count.
pub(crate) async fn link_file(
    mut stream: CborStream<'_>,
    pins: &Pins,
    pool: &dyn SignaturePool,
    linked: &mut dyn FnMut(usize),
) -> Result<Vec<Hash>, ChainError> {
    stream.refuse_lookalikes().await?;
    if stream.array().await? != 2 {
        return Err(Fault::NotAChain("its snapshot is another kind of file").into());
    }
    let mut headers = verify_genesis(&stream.value().await?, pins)?;
    let ((mut items, has_only_headers), chain_id) =
        (Elements::of_chain(&mut stream).await?, headers.chain_id());
    let mut ids = ids_from(chain_id, items.left);
    let mut keep = |header: &SignedHeader| {
        ids.push(header.id());
        linked(ids.len());
    };
    if has_only_headers {
        link(&mut items, pool, &mut headers, &mut keep).await?;
    } else {
        let mut push = |header: &Verified<SignedHeader>| headers.push(header).map(|()| keep(header));
        let mut pipeline = Pipeline::<Block>::new(&mut items, pool, chain_id, 1);
        while let Some(run) = pipeline.next_run().await? {
            run.iter().try_for_each(|block| push(&Verified(block.header().clone())))?;
        }
    }
    stream.end().await?;
    Ok(ids)
}

/// Both a signed header and a block begin with `header`; only in a block does that hold another `header`.
fn starts_with_header(bytes: &[u8]) -> bool {
    let mut reader = Reader::new(bytes);
    reader.expect(Major::Map).is_ok() && reader.text().is_ok() && reader.expect(Major::Map) != Ok(2)
}

/// Verifies and links every header of `items`.
pub(crate) async fn link(
    items: &mut dyn Items,
    pool: &dyn SignaturePool,
    headers: &mut HeaderChain,
    linked: &mut dyn FnMut(&SignedHeader),
) -> Result<(), ChainError> {
    let mut pipeline = Pipeline::new(items, pool, headers.chain_id(), headers.tip().height + 1);
    while let Some(run) = pipeline.next_run().await? {
        run.iter().try_for_each(|header| headers.push(header).map(|()| linked(header)))?;
    }
    Ok(())
}

/// Verifies and applies every block of `items`.
pub(crate) async fn replay(
    items: &mut dyn Items,
    pool: &dyn SignaturePool,
    state: &mut State,
    applied: &mut dyn FnMut(&Block, &Receipt),
) -> Result<(), ChainError> {
    let mut pipeline = Pipeline::<Block>::new(items, pool, state.chain_id(), state.tip().height + 1);
    while let Some(run) = pipeline.next_run().await? {
        run.iter().try_for_each(|block| state.apply(block).map(|receipt| applied(block, &receipt)))?;
    }
    Ok(())
}

/// The elements of an array whose head has been read.
pub(super) struct Elements<'s, 'a> {
    pub(super) stream: &'s mut CborStream<'a>,
    pub(super) left: u64,
}

impl<'s, 'a> Elements<'s, 'a> {
    /// The list that follows genesis, and whether it holds headers rather than blocks.
    async fn of_chain(stream: &'s mut CborStream<'a>) -> Result<(Self, bool), Fault> {
        let left = stream.array().await?;
        let has_only_headers = left > 0 && starts_with_header(stream.peek(16).await?);
        Ok((Self { stream, left }, has_only_headers))
    }
}

#[async_trait(?Send)]
impl Items for Elements<'_, '_> {
    async fn next_item(&mut self) -> Result<Option<&[u8]>, Fault> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        self.stream.item().await.map(Some)
    }

    fn left(&self) -> u64 {
        self.left
    }
}
