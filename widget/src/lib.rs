//! What the TypeScript in `web/` calls. It holds no keys and uses no storage, and runs on the caller's thread, since a
//! page cannot start a worker from another origin.

mod json;

use futures::{FutureExt, future::LocalBoxFuture};
use potlight_browser::{http::BareFetch as Fetch, js};
use potlight_crypto::Claims;
use potlight_light_client::{
    Pins,
    registry::is_slug,
    sync::{self, HubAddress, PinnedHub, Watch},
    verify::{InlinePool, SignaturePool},
};
use wasm_bindgen::prelude::*;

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
    text.trim().parse().map_err(|error| JsError::new(&format!("The {what} is wrong: {error}.")))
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

/// A followed chain. No other method may be called while `sync` runs.
#[wasm_bindgen]
pub struct Follower {
    watch: Watch,
    pool: YieldingPool,
}

/// Follows a chain at `hubs`. Without a slug, the first hub's registry gives it.
#[wasm_bindgen]
pub async fn follow(
    hubs: Vec<String>,
    slug: Option<String>,
    chain_id: Option<String>,
    rules_id: Option<String>,
    checkpoint: Option<String>,
) -> Result<Follower, JsError> {
    let (pins, mut slug, mut pinned) = (pins(chain_id, rules_id, checkpoint)?, slug, Vec::new());
    for typed in hubs {
        let address = HubAddress::parse(&typed)?;
        let own_slug = match address.slug.or(slug.clone()) {
            Some(slug) => slug,
            None => {
                let listed = sync::registry(&Fetch, &address.url)
                    .await
                    .map_err(|fault| JsError::new(&format!("The hub's chains cannot be listed: {fault}.")))?;
                let wanted = listed
                    .chains
                    .into_iter()
                    .find(|listing| pins.chain_id.is_none_or(|id| id == listing.chain_id));
                wanted.ok_or_else(|| JsError::new("The hub does not list that chain."))?.slug
            }
        };
        if !is_slug(&own_slug) {
            return Err(JsError::new("The slug is not one that a hub can have."));
        }
        slug.get_or_insert(own_slug.clone());
        pinned.push(PinnedHub::new(address.url, own_slug));
    }
    Ok(Follower { watch: Watch::new(pinned, pins), pool: YieldingPool::default() })
}

#[wasm_bindgen]
impl Follower {
    /// Asks every hub, and gives the status as JSON.
    pub async fn sync(&mut self) -> String {
        self.watch.sync(&Fetch, &self.pool).await;
        json::status(&self.watch)
    }

    /// A question as JSON, if the chain has it.
    pub fn question(&self, id: &str) -> Result<Option<String>, JsError> {
        Ok(self.watch.question(&parse("question id", id)?).as_ref().map(json::question))
    }

    /// An account as JSON, once there is a replayed chain.
    pub fn account(&self, key: &str) -> Result<Option<String>, JsError> {
        let key = parse("account key", key)?;
        Ok(self.watch.state().map(|state| json::account(state, key)))
    }

    /// Each unsettled question as JSON.
    pub fn open_questions(&self) -> Vec<String> {
        let ids = self.watch.state().into_iter().flat_map(|state| state.questions());
        ids.filter_map(|(id, _)| self.watch.question(id).as_ref().map(json::question)).collect()
    }
}
