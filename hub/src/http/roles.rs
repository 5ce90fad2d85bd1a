//! The routes about what a hub will seal, and about who seals.

use std::sync::Arc;

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use potlight_crypto::Hash;

use super::{
    Hub, Target,
    files::{REVALIDATE, versioned},
    read_body,
};
use crate::{HandOver, Overview, Refusal};

fn overview(target: &Target) -> Result<Overview, Refusal> {
    target.chain.overview().ok_or_else(|| Refusal::NotFound("this hub does not publish that".into()))
}

pub(super) async fn policy(target: Target, request: HeaderMap) -> Result<Response, Refusal> {
    let Overview { policy, quorum, .. } = overview(&target)?;
    let mut policy = Arc::unwrap_or_clone(policy);
    policy.known_voters = quorum.voters().iter().map(|voter| voter.key).collect();
    let json = serde_json::to_vec(&policy).unwrap_or_default();
    Ok(versioned(&request, Hash::of(&[&json]), REVALIDATE, "application/json", json))
}

pub(super) async fn approvals(target: Target, request: HeaderMap) -> Result<Response, Refusal> {
    let proposal = target.name.strip_suffix(".json").and_then(|id| id.parse().ok());
    let proposal =
        proposal.ok_or_else(|| Refusal::NotFound("approvals are at a proposal's id, with .json".into()))?;
    let json = serde_json::to_vec(&target.chain.approvals(proposal).await?).unwrap_or_default();
    Ok(versioned(&request, Hash::of(&[&json]), REVALIDATE, "application/json", json))
}

pub(super) async fn role(target: Target) -> Result<impl IntoResponse, Refusal> {
    Ok(([(header::CACHE_CONTROL, "no-store")], Json(overview(&target)?.role)))
}

pub(super) async fn hand_over(
    State(hub): State<Arc<Hub>>,
    target: Target,
    body: Body,
) -> Result<StatusCode, Refusal> {
    if !overview(&target)?.role.awaits_voters {
        return Err(Refusal::takes_no_hand_over());
    }
    let _turn = hub
        .hand_overs
        .try_acquire()
        .map_err(|_| Refusal::Busy("this hub is reading other hand-overs; try again shortly"))?;
    let hand_over = HandOver::decode(&read_body(body, HandOver::MAX_BYTES).await?, target.chain.chain_id())?;
    target.chain.hand_over(hand_over).await.map(|()| StatusCode::ACCEPTED)
}
