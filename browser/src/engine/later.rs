//! The engine's work that neither a first verdict nor the home page needs, so that a build can keep its code in a module of its own.

use std::cell::Cell;

use futures::{FutureExt, future::LocalBoxFuture};
use js_sys::{Array, Uint8Array};
use potlight_light_client::{
    Hash, Pins,
    history::StoreError,
    sync::{Client, Leaping, StateCheck, SyncError},
    views::AnyQuery,
};
use web_sys::Blob;

use super::{EngineError, Evidence, files};
use crate::{js, pool::WorkerPool, rpc::encode};

/// Fetches the code of [`Later`], or fails to.
pub type Loader = fn() -> LocalBoxFuture<'static, Option<Later>>;

type Work<'a, T> = LocalBoxFuture<'a, T>;
type Encoded = Vec<u8>;
type Answer = Result<Encoded, SyncError>;
type Answerer = fn(&Client, AnyQuery) -> Work<'_, Answer>;
type FileCheck = fn(Blob, Pins, Option<Hash>, &WorkerPool) -> Work<'_, Encoded>;

/// The entry points of that work.
#[derive(Clone, Copy)]
pub struct Later {
    answer: Answerer,
    pub(super) audit: fn(&Client) -> Work<'_, Result<(), StoreError>>,
    pub(super) export: fn(&Client, Evidence) -> Work<'_, Result<Blob, EngineError>>,
    pub(super) check_file: FileCheck,
    check_state: StateCheck,
}

impl Default for Later {
    fn default() -> Self {
        Self {
            answer: |client, query| client.answer(query).boxed_local(),
            audit: |client| client.audit().boxed_local(),
            export: |client, evidence| export(client, evidence).boxed_local(),
            check_file: |file, pins, wanted, pool| {
                files::check(file, pins, wanted, pool).map(|report| encode(&report)).boxed_local()
            },
            check_state: StateCheck::default(),
        }
    }
}

thread_local! {
    pub(super) static LOADER: Cell<Option<Loader>> = const { Cell::new(None) };
    pub(super) static IS_AUDIT_HELD: Cell<bool> = const { Cell::new(false) };
    static LOADED: Cell<Option<Later>> = const { Cell::new(None) };
}

pub(super) fn leaping() -> Leaping {
    Leaping::loading_later(|| Box::pin(async { Some(load().await.ok()?.check_state) }))
}

/// What answers `query`. Those of the home page need nothing to be loaded.
pub(super) async fn answerer(query: &AnyQuery) -> Result<Answerer, EngineError> {
    Ok(match query {
        AnyQuery::OverviewOf(_) | AnyQuery::Listings(_) | AnyQuery::Times(_) => answer_for_home,
        _ => load().await?.answer,
    })
}

fn answer_for_home(client: &Client, query: AnyQuery) -> Work<'_, Answer> {
    Box::pin(async move {
        match query {
            AnyQuery::OverviewOf(query) => client.answer_one(&*query).await,
            AnyQuery::Listings(query) => client.answer_one(&*query).await,
            AnyQuery::Times(query) => client.answer_one(&*query).await,
            _ => Err(SyncError::NotReady),
        }
    })
}

pub(super) async fn load() -> Result<Later, EngineError> {
    if let (None, Some(loader)) = (LOADED.get(), LOADER.get())
        && let Some(later) = loader().await
    {
        LOADED.set(Some(later));
    }
    let missing = "a part of Potlight could not be loaded; reload the page once you are online";
    LOADED.get().ok_or(EngineError::Failed(missing.into()))
}

async fn export(client: &Client, evidence: Evidence) -> Result<Blob, EngineError> {
    let parts = Array::new();
    let mut out = |bytes: &[u8]| _ = parts.push(&Uint8Array::from(bytes));
    match evidence {
        Evidence::Fork(number) => client.export_evidence(number, &mut out).await?,
        Evidence::FalseStatement => client.export_refutation(&mut out).await?,
    }
    Blob::new_with_u8_array_sequence(&parts).map_err(|error| EngineError::Failed(js::describe(&error)))
}
