//! What the TypeScript in `web/` calls. It holds no keys and uses no storage, and runs on the caller's thread, since a
//! page cannot start a worker from another origin.

mod hubs;
mod json;

use std::{cell::RefCell, rc::Rc};

use futures::{
    FutureExt,
    future::{AbortHandle, LocalBoxFuture, abortable},
};
use hubs::{Hubs, find_slug};
use js_sys::{Function, Promise};
use potlight_browser::js;
use potlight_crypto::Claims;
use potlight_light_client::{
    Pins, PublicKey, pasted,
    registry::is_slug,
    sync::{Host, HubAddress, LiveWatch, PinnedHub, Status},
    verify::{InlinePool, SignaturePool},
};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::future_to_promise;

/// Lets the embedding page draw between batches.
#[derive(Default)]
struct YieldingPool(InlinePool);

impl SignaturePool for YieldingPool {
    fn check(&self, claims: Claims) -> LocalBoxFuture<'_, Option<usize>> {
        js::yield_now().then(|()| self.0.check(claims)).boxed_local()
    }

    fn depth(&self) -> usize {
        1
    }
}

fn parse<T: std::str::FromStr<Err: std::fmt::Display>>(what: &str, text: &str) -> Result<T, JsError> {
    pasted::trim(text).parse().map_err(|error| wrong(what, &error))
}

fn wrong(what: &str, error: &dyn std::fmt::Display) -> JsError {
    JsError::new(&format!("The {what} is wrong: {error}."))
}

fn pins(
    chain_id: Option<String>,
    rules_id: Option<String>,
    checkpoint: Option<String>,
) -> Result<Pins, JsError> {
    Ok(Pins {
        chain_id: chain_id.map(|text| parse("chain id", &text)).transpose()?,
        rules_id: rules_id.map(|text| parse("rules id", &text)).transpose()?,
        checkpoint: checkpoint.map(|text| parse("checkpoint", &text)).transpose()?,
    })
}

/// The JSON report on a snapshot, archive, block or evidence file.
#[cfg(feature = "files")]
#[wasm_bindgen]
pub async fn verify(
    bytes: Vec<u8>,
    chain_id: Option<String>,
    rules_id: Option<String>,
    checkpoint: Option<String>,
) -> Result<String, JsError> {
    use potlight_light_client::verify::{Report, verify_file};

    let (pins, pool) = (pins(chain_id, rules_id, checkpoint)?, YieldingPool::default());
    Ok(Report::of(&verify_file(Box::new(&bytes[..]), &pins, &pool, &mut |_, _| {}).await).to_json())
}

/// The page or program that embeds a follower, with the function that tells it of a new status.
struct Embedder(Function);

impl Host for Embedder {
    fn now_ms(&self) -> i64 {
        js::now_ms()
    }

    fn status_changed(&self, _: &Status) {
        _ = self.0.call0(&JsValue::NULL);
    }

    fn pause(&self) -> LocalBoxFuture<'_, ()> {
        js::sleep(1000).boxed_local()
    }
}

/// A followed chain. Freeing it ends its requests.
#[wasm_bindgen]
pub struct Follower {
    watch: Rc<LiveWatch>,
    pool: Rc<YieldingPool>,
    polls: RefCell<Vec<AbortHandle>>,
}

impl Drop for Follower {
    fn drop(&mut self) {
        self.polls.get_mut().iter().for_each(AbortHandle::abort);
    }
}

/// Follows a chain at `hubs`. Without a slug, their registries give it.
#[wasm_bindgen]
pub async fn follow(
    hubs: Vec<String>,
    slug: Option<String>,
    chain_id: Option<String>,
    rules_id: Option<String>,
    checkpoint: Option<String>,
) -> Result<Follower, JsError> {
    let pins = pins(chain_id, rules_id, checkpoint)?;
    let addresses = hubs.iter().map(|typed| HubAddress::parse(typed)).collect::<Result<Vec<_>, _>>()?;
    let slug = match slug {
        Some(slug) => slug,
        None => find_slug(&addresses, pins.chain_id).await?,
    };
    let pinned: Vec<_> = addresses
        .into_iter()
        .map(|address| PinnedHub::new(address.url, address.slug.unwrap_or(slug.clone())))
        .collect();
    if !pinned.iter().all(|hub| is_slug(&hub.slug)) {
        return Err(JsError::new("The slug is not one that a hub can have."));
    }
    Ok(Follower {
        watch: Rc::new(LiveWatch::new(&pinned, pins)),
        pool: Rc::default(),
        polls: RefCell::default(),
    })
}

#[wasm_bindgen]
impl Follower {
    /// Asks every hub, and calls `changed` for each new status. Polls may overlap.
    pub fn poll(&self, changed: Function) -> Promise {
        let (watch, pool) = (self.watch.clone(), self.pool.clone());
        let (poll, handle) = abortable(async move { watch.poll(&Hubs, &*pool, &Embedder(changed)).await });
        let mut polls = self.polls.borrow_mut();
        polls.retain(|earlier| !earlier.is_aborted());
        polls.push(handle.clone());
        future_to_promise(poll.map(move |_| {
            handle.abort();
            Ok(JsValue::UNDEFINED)
        }))
    }

    /// The status as JSON.
    pub fn status(&self) -> String {
        json::status(&self.watch)
    }

    /// A question as JSON, if the chain has it.
    pub fn question(&self, id: &str) -> Result<Option<String>, JsError> {
        Ok(self.watch.question(&parse("question id", id)?).as_ref().map(json::question))
    }

    /// An account as JSON, once there is a replayed chain.
    pub fn account(&self, key: &str) -> Result<Option<String>, JsError> {
        let key = PublicKey::from_either_spelling(pasted::trim(key))
            .map_err(|error| wrong("account key", &error))?;
        Ok(self.watch.state().map(|state| json::account(&state, key)))
    }

    /// Each unsettled question as JSON.
    pub fn open_questions(&self) -> Vec<String> {
        let state = self.watch.state();
        let ids = state.iter().flat_map(|state| state.packed_questions());
        ids.filter_map(|(id, _)| self.watch.question(id).as_ref().map(json::question)).collect()
    }
}
