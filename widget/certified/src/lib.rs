//! What the TypeScript in `../web/` calls when it is given `state`. It has none of the chain's rules, and so is small.

use std::rc::Rc;

use js_sys::{Array, Function, Promise};
use potlight_light_client::{
    Hash, Pins,
    certified::{Reader, Statement, Unusable},
    sync::{self, CertifiedOnly, Lookup},
};
use potlight_widget_common::{
    arguments::{account_key, parse, pins},
    json,
    network::{self, Embedder, Hubs},
    status,
    tasks::Tasks,
};
use wasm_bindgen::prelude::*;

/// A chain that is followed by its certificates. Freeing it ends its requests.
#[wasm_bindgen]
pub struct CertifiedFollower {
    chain: Rc<sync::Follower<CertifiedOnly>>,
    tasks: Tasks,
}

/// Follows the chain at `hubs`, from the milestone `state` or else from genesis.
#[wasm_bindgen]
pub async fn follow(
    hubs: Vec<String>,
    slug: Option<String>,
    chain_id: Option<String>,
    rules_id: Option<String>,
    checkpoint: Option<String>,
    state: Option<String>,
) -> Result<CertifiedFollower, JsError> {
    let pins = pins(chain_id, rules_id, checkpoint)?;
    let state = state.map(|text| parse("state pin", &text)).transpose()?;
    let hubs = network::find(&hubs, slug, pins.chain_id).await?;
    let chain = Rc::new(sync::Follower::builder(&hubs).pins(pins).certified(state));
    Ok(CertifiedFollower { chain, tasks: Tasks::default() })
}

#[wasm_bindgen]
impl CertifiedFollower {
    /// Asks every hub, and calls `changed` for each new status. Polls may overlap.
    pub fn poll(&self, changed: Function) -> Promise {
        let chain = self.chain.clone();
        self.tasks.start(Box::pin(async move {
            chain.poll(&Hubs, &Embedder(Some(changed))).await;
            Ok(JsValue::UNDEFINED)
        }))
    }

    /// The status as JSON.
    pub fn status(&self) -> JsValue {
        let pins = Pins { checkpoint: self.chain.checkpoint(), ..self.chain.pins() };
        status::of(&self.chain.status(), &pins, self.chain.why_replay())
    }

    /// Gives a question as JSON, if the state has it.
    pub fn question(&self, id: &str) -> Result<Promise, JsError> {
        let id = parse("question id", id)?;
        Ok(self.read(Box::new(move |reader, at| question(reader, at, id))))
    }

    /// Gives an account as JSON.
    pub fn account(&self, key: &str) -> Result<Promise, JsError> {
        let key = account_key(key)?;
        Ok(self.read(Box::new(move |reader, at| Ok(json::account(key, reader.account(at, key)?)))))
    }

    /// Gives each unsettled question as JSON.
    pub fn open_questions(&self) -> Promise {
        self.read(Box::new(|reader, at| {
            let questions = Array::new();
            for id in reader.open_questions(at)? {
                questions.push(&question(reader, at, id)?);
            }
            Ok(questions.into())
        }))
    }

    /// Gives the last milestone as `HEIGHT:ID`.
    pub fn milestone(&self) -> Promise {
        let chain = self.chain.clone();
        self.read(Box::new(move |reader, at| {
            Ok(chain.milestone(reader, at)?.map(|pin| pin.to_string()).into())
        }))
    }

    /// It gives nothing while there is no certificate.
    fn read(&self, lookup: Box<Lookup<'static, JsValue>>) -> Promise {
        let chain = self.chain.clone();
        self.tasks.start(Box::pin(async move {
            let unreadable =
                |problem| JsError::new(&format!("The certified state cannot be read: {problem}."));
            Ok(chain.read(&Hubs, &Embedder(None), &lookup).await.map_err(unreadable)?.into())
        }))
    }
}

fn question(reader: Reader<'_>, at: &Statement, id: Hash) -> Result<JsValue, Unusable> {
    Ok(reader.question(at, id)?.as_ref().map(json::question).into())
}
