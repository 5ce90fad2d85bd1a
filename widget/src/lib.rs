//! What the TypeScript in `web/` calls. It uses no storage, holds keys only with `signing`, and runs on the caller's thread, since a
//! page cannot start a worker from another origin.

mod pool;
#[cfg(feature = "signing")]
mod signing;

use std::rc::Rc;

use js_sys::{Array, Function, Promise};
use pool::YieldingPool;
use potlight_light_client::{
    certified::Holdings,
    sync::{self, Replaying},
};
use potlight_widget_common::{
    arguments::{account_key, parse, pins},
    json,
    network::{self, Embedder, Hubs},
    status,
    tasks::Tasks,
};
use wasm_bindgen::prelude::*;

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

/// A followed chain. Freeing it ends its requests.
#[wasm_bindgen]
pub struct Follower {
    chain: Rc<sync::Follower<Replaying>>,
    pool: Rc<YieldingPool>,
    tasks: Tasks,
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
    let hubs = network::find(&hubs, slug, pins.chain_id).await?;
    let chain = Rc::new(sync::Follower::builder(&hubs).pins(pins).replaying());
    Ok(Follower { chain, pool: Rc::default(), tasks: Tasks::default() })
}

#[wasm_bindgen]
impl Follower {
    /// Asks every hub, and calls `changed` for each new status. Polls may overlap.
    pub fn poll(&self, changed: Function) -> Promise {
        let (chain, pool) = (self.chain.clone(), self.pool.clone());
        self.tasks.start(Box::pin(async move {
            chain.poll(&Hubs, &*pool, &Embedder(Some(changed))).await;
            Ok(JsValue::UNDEFINED)
        }))
    }

    /// The status as JSON.
    pub fn status(&self) -> JsValue {
        status::of(&self.chain.status(), &self.chain.pins(), None)
    }

    /// A question as JSON, if the chain has it.
    pub fn question(&self, id: &str) -> Result<JsValue, JsError> {
        Ok(self.chain.question(&parse("question id", id)?).as_ref().map(json::question).into())
    }

    /// An account as JSON, once there is a replayed chain.
    pub fn account(&self, key: &str) -> Result<JsValue, JsError> {
        let key = account_key(key)?;
        Ok(self.chain.state().map(|state| json::account(key, Holdings::of(&state, &key))).into())
    }

    /// Each unsettled question as JSON.
    pub fn open_questions(&self) -> Array {
        let state = self.chain.state();
        let ids = state.iter().flat_map(|state| state.packed_questions());
        ids.filter_map(|(id, _)| self.chain.question(id).as_ref().map(json::question)).collect()
    }
}
