//! The routes of certified state.

use axum::{
    body::Body,
    http::{HeaderMap, header},
    response::{IntoResponse, Response},
};
use potlight_crypto::Hash;
use potlight_light_client::{
    cbor::Cbor,
    certified::{Endorsement, File},
};

use super::{
    Target, accepted,
    files::{CBOR, FOREVER, REVALIDATE, versioned},
    read_body,
};
use crate::Refusal;

const MAX_ENDORSEMENT_BYTES: usize = 1 << 10;

pub(super) async fn latest(target: Target, request: HeaderMap) -> Result<Response, Refusal> {
    serve(&target, Some(File::Latest), "this chain has no certificate yet", &request).await
}

pub(super) async fn prefetch_list(target: Target, request: HeaderMap) -> Result<Response, Refusal> {
    let json = target.chain.prefetch_list().await?;
    Ok(versioned(&request, Hash::of(&[&json]), REVALIDATE, "application/json", json))
}

pub(super) async fn milestones(target: Target, request: HeaderMap) -> Result<Response, Refusal> {
    serve(&target, Some(File::Milestones), "this chain has no milestones", &request).await
}

pub(super) async fn milestone(target: Target, request: HeaderMap) -> Result<Response, Refusal> {
    let height = target.name.strip_suffix(".cbor").and_then(|height| height.parse().ok());
    serve(&target, height.map(File::Milestone), "there is no such milestone; see milestones.cbor", &request)
        .await
}

pub(super) async fn statement(target: Target, request: HeaderMap) -> Result<Response, Refusal> {
    let height = target.name.strip_suffix(".cbor").and_then(|height| height.parse().ok());
    serve(&target, height.map(File::Statement), "there is no such statement, or no longer", &request).await
}

pub(super) async fn part(target: Target, request: HeaderMap) -> Result<Response, Refusal> {
    let id = target.name.strip_suffix(".cbor").and_then(|id| id.parse().ok());
    serve(&target, id.map(File::Part), "there is no such part, or no longer; see certificate.cbor", &request)
        .await
}

async fn serve(
    target: &Target,
    file: Option<File>,
    otherwise: &str,
    request: &HeaderMap,
) -> Result<Response, Refusal> {
    let missing = || Refusal::NotFound(otherwise.into());
    let file = file.ok_or_else(missing)?;
    let bytes = target.chain.certified(file).await?.ok_or_else(missing)?;
    if target.chain.version_at(0).await?.is_none() {
        return Ok(
            ([(header::CONTENT_TYPE, CBOR), (header::CACHE_CONTROL, "no-store")], bytes).into_response()
        );
    }
    let (version, caching) =
        if let File::Part(id) = file { (id, FOREVER) } else { (Hash::of(&[&bytes]), REVALIDATE) };
    Ok(versioned(request, version, caching, CBOR, bytes))
}

pub(super) async fn endorse(target: Target, body: Body) -> Result<Response, Refusal> {
    let endorsement =
        Endorsement::from_cbor(&read_body(body, MAX_ENDORSEMENT_BYTES).await?).map_err(|error| {
            Refusal::Malformed(format!("this is not a signature on a statement in CBOR: {error}"))
        })?;
    endorsement
        .verify()
        .map_err(|_| Refusal::BreaksRule("the signature is not the signer's on that statement".into()))?;
    let id = endorsement.statement;
    target.chain.endorse(endorsement).await.map(|()| accepted(id))
}
