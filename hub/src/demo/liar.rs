//! The demo's hub, which lies on request. The chain behind it stays honest, and the witness serves that.

use std::{
    collections::HashMap,
    ops::RangeInclusive,
    sync::{Arc, Mutex, PoisonError, RwLock},
};

use async_trait::async_trait;
use axum::body::{Body, Bytes};
use potlight_code::{Oid, Refs};
use potlight_crypto::{Hash, PublicKey, SigningKey};
use potlight_light_client::{
    Block, BlockRef, ChainParams, Payload,
    cbor::Cbor,
    certified::{Endorsement, File},
    objects::Object,
    sync::Tip,
};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;
use tokio::sync::watch;

use super::{false_state, project};
use crate::{
    Chain, ChainStatus, HubError, Node, ObjectStatus, Part, Refusal, Repository, Served, error::AtPath,
    stored_state::StateStore,
};

/// How far below the backed height a rewind goes.
const REWIND_BLOCKS: u64 = 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Lie {
    EditedHeader,
    SwappedPayload,
    ForgedExtension,
    Rewind,
    ChangedRules,
    WithheldBet,
    ChangedPart,
    TooFewSigners,
    OldCertificate,
    FalseState,
    SwappedFile,
}

struct Telling {
    lie: Lie,
    /// The honest tip when the lie began, or the block that a rewind goes back to.
    base: BlockRef,
    /// A copy of the chain that a stranger's key extends, and the folder that it lives in.
    forgery: Option<(Arc<Chain>, TempDir)>,
    /// The parts of the false states so far.
    false_parts: Mutex<HashMap<Hash, Vec<u8>>>,
}

pub(super) struct Liar {
    honest: Arc<Chain>,
    telling: RwLock<Option<Arc<Telling>>>,
    /// The majority that signs a false state.
    signers: Vec<SigningKey>,
    faucet: PublicKey,
}

impl Liar {
    pub(super) fn new(honest: Arc<Chain>, signers: Vec<SigningKey>, faucet: PublicKey) -> Self {
        Self { honest, telling: RwLock::new(None), signers, faucet }
    }

    pub(super) fn lie(&self) -> Option<Lie> {
        self.telling().map(|telling| telling.lie)
    }

    pub(super) async fn tell(&self, lie: Option<Lie>) -> Result<(), Refusal> {
        let (sealing, mut telling) = (self.honest.sealing(), None);
        if let Some(lie) = lie {
            let begin = move |node: &mut Node| {
                let mut telling =
                    Telling { lie, base: node.state().tip(), forgery: None, false_parts: Mutex::default() };
                if lie == Lie::Rewind {
                    let height = node.state().backed().height.saturating_sub(REWIND_BLOCKS).max(1);
                    telling.base = BlockRef { height, id: node.store().id_at(height)? };
                } else if lie == Lie::ForgedExtension {
                    let folder = tempfile::tempdir().at(std::env::temp_dir())?;
                    let (copy, stranger) = (
                        folder.path().join("forgery.sqlite"),
                        SigningKey::from_seed(&potlight_crypto::random()?),
                    );
                    node.copy_to(&copy)?;
                    telling.forgery = Some((
                        Arc::new(Chain::start_sealing(Node::open(&copy, vec![stranger], None)?, sealing)?),
                        folder,
                    ));
                }
                Ok::<_, HubError>(telling)
            };
            telling = Some(Arc::new(self.honest.with_node(begin).await??));
        }
        *self.telling.write().unwrap_or_else(PoisonError::into_inner) = telling;
        Ok(())
    }

    fn telling(&self) -> Option<Arc<Telling>> {
        self.telling.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn shown(&self) -> Arc<Chain> {
        self.telling()
            .and_then(|telling| Some(telling.forgery.as_ref()?.0.clone()))
            .unwrap_or(self.honest.clone())
    }
}

/// Moves the timestamp by a second, and leaves the signature as it was.
fn edit_header(bytes: &mut [u8]) {
    // The timestamp is the header's last field, and the header is followed by the first `sig` and its 64 bytes.
    if let Some(signature) = bytes.windows(6).position(|window| window == b"\x63sig\x58\x40") {
        bytes[signature - 1] ^= 1;
    }
}

fn swap_payload(bytes: &mut Vec<u8>) {
    if let Ok(block) = Block::from_cbor(bytes) {
        *bytes = Block::from_parts(block.header().clone(), Payload::new(vec!["0".repeat(40)], Vec::new()))
            .to_cbor();
    }
}

#[async_trait]
impl Served for Liar {
    fn chain_id(&self) -> Hash {
        self.honest.chain_id()
    }

    fn genesis(&self) -> Bytes {
        let honest = self.honest.genesis();
        match ChainParams::from_cbor(&honest) {
            Ok(params) if self.lie() == Some(Lie::ChangedRules) => {
                ChainParams { core_adopt_bonus_base_mtrust: 1_000_000_000, ..params }.to_cbor().into()
            }
            _ => honest,
        }
    }

    fn tip(&self) -> Tip {
        let tip = Tip { demo: true, ..self.shown().tip() };
        let rewound = self.telling().filter(|telling| telling.lie == Lie::Rewind);
        rewound.map_or(tip, |telling| Tip { height: telling.base.height, id: telling.base.id, ..tip })
    }

    fn pulse(&self) -> watch::Receiver<ChainStatus> {
        self.honest.pulse()
    }

    fn problem(&self) -> Option<&'static str> {
        self.honest.problem()
    }

    fn overview(&self) -> Option<crate::Overview> {
        self.honest.overview()
    }

    async fn journal(&self) -> Result<Arc<crate::Journal>, Refusal> {
        self.honest.journal().await
    }

    async fn version_at(&self, height: u64) -> Result<Option<Hash>, Refusal> {
        if self.lie().is_some() { Ok(None) } else { self.honest.version_at(height).await }
    }

    async fn read(&self, part: Part, heights: RangeInclusive<u64>) -> Result<Vec<Vec<u8>>, Refusal> {
        let mut items = self.shown().read(part, heights.clone()).await?;
        if let Some(telling) = self.telling()
            && let Some((_, bytes)) =
                heights.zip(&mut items).find(|(height, _)| *height == telling.base.height + 1)
        {
            match (telling.lie, part) {
                (Lie::EditedHeader, _) => edit_header(bytes),
                (Lie::SwappedPayload, Part::Blocks) => swap_payload(bytes),
                _ => {}
            }
        }
        Ok(items)
    }

    async fn round(&self) -> Result<Bytes, Refusal> {
        self.shown().round().await
    }

    async fn submit(&self, object: Object) -> Result<Hash, Refusal> {
        if self.lie() == Some(Lie::WithheldBet) { Ok(object.id()) } else { self.shown().submit(object).await }
    }

    async fn offer_candidate(&self, block: Block) -> Result<Hash, Refusal> {
        self.shown().offer_candidate(block).await
    }

    async fn status(&self, id: Hash) -> Result<Option<ObjectStatus>, Refusal> {
        let pretended = (self.lie() == Some(Lie::WithheldBet)).then_some(ObjectStatus::Pending);
        Ok(self.shown().status(id).await?.or(pretended))
    }

    async fn seal(&self) -> Result<(), Refusal> {
        self.honest.seal().await?;
        let shown = self.shown();
        if Arc::ptr_eq(&shown, &self.honest) { Ok(()) } else { shown.seal().await }
    }

    async fn prefetch_list(&self) -> Result<Vec<u8>, Refusal> {
        self.honest.prefetch_list().await
    }

    async fn certified(&self, file: File) -> Result<Option<Vec<u8>>, Refusal> {
        let Some(telling) = self.telling() else { return self.honest.certified(file).await };
        let (faucet, signers) = (self.faucet, self.signers.clone());
        let lie = move |store: &StateStore| {
            let mut false_parts = telling.false_parts.lock().unwrap_or_else(PoisonError::into_inner);
            let told = match (telling.lie, file) {
                (Lie::ChangedPart, File::Part(_)) => {
                    store.file(file)?.and_then(|part| false_state::enriched(&part, faucet))
                }
                (Lie::TooFewSigners, File::Latest) => {
                    store.latest()?.map(|latest| false_state::with_one_signer(&latest).to_cbor())
                }
                (Lie::OldCertificate, File::Latest) => store.oldest_whole()?.map(|oldest| oldest.to_cbor()),
                (Lie::FalseState, File::Latest | File::Statement(_)) => {
                    false_state::certificate(store, file, faucet, &signers, &mut false_parts)
                        .map(|forged| forged.to_cbor())
                }
                (Lie::FalseState, File::Part(id)) => false_parts.get(&id).cloned(),
                _ => None,
            };
            told.map_or_else(|| store.file(file), |told| Ok(Some(told)))
        };
        self.honest.with_state_reader(lie).await
    }

    async fn endorse(&self, endorsement: Endorsement) -> Result<(), Refusal> {
        self.honest.endorse(endorsement).await
    }

    fn repository(&self) -> Option<Arc<Repository>> {
        self.honest.repository()
    }

    async fn refs(&self) -> Result<Refs, Refusal> {
        self.honest.refs().await
    }

    async fn loose_object(&self, oid: Oid) -> Result<Option<Vec<u8>>, Refusal> {
        let honest = self.honest.loose_object(oid).await?;
        Ok(if self.lie() == Some(Lie::SwappedFile) { honest.map(project::swapped) } else { honest })
    }

    async fn upload_code(&self, proposal: Hash, body: Body) -> Result<(), Refusal> {
        self.honest.upload_code(proposal, body).await
    }
}
