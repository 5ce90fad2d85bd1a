//! `git/`, as the plain files that a static host serves too, and the upload of code.

mod packing;
mod upload_pack;

use std::sync::Arc;

use axum::{
    body::{Body, Bytes},
    extract::{RawQuery, State},
    http::{HeaderMap, header},
    response::{IntoResponse, Response},
};
use potlight_code::{Refs, pack::Limits};
use potlight_crypto::Hash;

use super::{
    Hub, Target, accepted,
    files::{FOREVER, REVALIDATE, versioned},
    read_body,
};
use crate::Refusal;

const LOOSE: &str = "application/x-git-loose-object";

/// Reads a pack or a bundle, and refuses at once one that says that it is too large.
pub async fn read_upload(body: Body, limits: Limits) -> Result<Bytes, Refusal> {
    read_body(body, limits.pack_bytes).await.map_err(|refusal| match refusal {
        Refusal::TooLarge(limit) => {
            Refusal::PastLimit(format!("it is larger than the limit of {} MiB", limit >> 20))
        }
        refusal => refusal,
    })
}

pub(super) async fn upload(Target { chain, name, .. }: Target, body: Body) -> Result<Response, Refusal> {
    let id = name
        .parse()
        .map_err(|_| Refusal::Malformed("post code to code/{the proposal's id of 64 hex digits}".into()))?;
    chain.upload_code(id, body).await.map(|()| accepted(id))
}

pub(super) async fn file(
    Target { chain, name, .. }: Target,
    RawQuery(query): RawQuery,
    request: HeaderMap,
) -> Result<Response, Refusal> {
    let missing = || Refusal::NotFound("this hub does not have that code".into());
    let text = match &name[..] {
        "info/refs" if upload_pack::is_asked_for(query.as_deref(), &request) => {
            return Ok(upload_pack::capabilities());
        }
        "info/refs" => chain.refs().await?.to_text(),
        "HEAD" => Refs::HEAD.into(),
        "objects/info/packs" => String::new(),
        Refs::MAIN | Refs::BASE => format!("{}\n", chain.refs().await?.get(&name).ok_or_else(missing)?),
        path => {
            let oid = path
                .strip_prefix("objects/")
                .and_then(|path| path.replacen('/', "", 1).parse().ok())
                .ok_or_else(missing)?;
            let loose = chain.loose_object(oid).await?.ok_or_else(missing)?;
            return Ok(match chain.version_at(0).await? {
                Some(_) => versioned(&request, Hash::of(&[&oid.0]), FOREVER, LOOSE, loose),
                None => ([(header::CONTENT_TYPE, LOOSE), (header::CACHE_CONTROL, "no-store")], loose)
                    .into_response(),
            });
        }
    };
    Ok(versioned(&request, Hash::of(&[text.as_bytes()]), REVALIDATE, "text/plain", text))
}

pub(super) async fn command(
    State(hub): State<Arc<Hub>>,
    target: Target,
    request: HeaderMap,
    body: Body,
) -> Result<Response, Refusal> {
    if target.name != "git-upload-pack" {
        return Err(Refusal::NotFound(
            "nothing can be pushed here; propose a commit with `potlight submit-proposal`".into(),
        ));
    }
    let busy = |_| Refusal::Busy("this hub is serving all the fetches that it can; try again shortly");
    upload_pack::answer(target.chain, hub.fetches.clone().try_acquire_owned().map_err(busy)?, &request, body)
        .await
}
