//! What the TypeScript in `../web/` calls when it is given `state`. It has none of the chain's rules, and so is small.

mod status;

use std::rc::Rc;

use js_sys::{Array, Function, Promise};
use potlight_light_client::{
    Hash, Pins, PublicKey,
    certified::{Reader, Statement, Unusable},
    sync::{CertifiedWatch, PinnedHub},
};
use potlight_widget_common::{
    Tasks,
    arguments::{account_key, parse, pins},
    hubs::{self, Hubs},
    json,
};
use wasm_bindgen::prelude::*;

/// A chain that is followed by its certificates. Freeing it ends its requests.
#[wasm_bindgen]
pub struct Follower {
    watch: Rc<CertifiedWatch>,
    hubs: Vec<PinnedHub>,
    pins: Pins,
    tasks: Tasks,
}

/// Follows a chain at `hubs`, from the milestone `state` or else from genesis.
#[wasm_bindgen]
pub async fn follow(
    hubs: Vec<String>,
    slug: Option<String>,
    chain_id: Option<String>,
    rules_id: Option<String>,
    checkpoint: Option<String>,
    state: Option<String>,
) -> Result<Follower, JsError> {
    let pins = pins(chain_id, rules_id, checkpoint)?;
    let state = state.map(|text| parse("state pin", &text)).transpose()?;
    let hubs = hubs::find(&hubs, slug, pins.chain_id).await?;
    Ok(Follower {
        watch: Rc::new(CertifiedWatch::new(&hubs, pins, state)),
        hubs,
        pins,
        tasks: Tasks::default(),
    })
}

enum Wanted {
    Question(Hash),
    Account(PublicKey),
    OpenQuestions,
    Milestone,
}

impl Wanted {
    async fn read(
        &self,
        watch: &CertifiedWatch,
        reader: Reader<'_>,
        at: &Statement,
    ) -> Result<JsValue, Unusable> {
        let question =
            async |id| Ok::<_, Unusable>(reader.question(at, id).await?.as_ref().map(json::question));
        Ok(match *self {
            Self::Question(id) => question(id).await?.into(),
            Self::Account(key) => json::account(key, reader.account(at, key).await?),
            Self::Milestone => watch.milestone(reader, &Hubs, at).await?.map(|pin| pin.to_string()).into(),
            Self::OpenQuestions => {
                let questions = Array::new();
                for id in reader.open_questions(at).await? {
                    question(id).await?.inspect(|question| _ = questions.push(question));
                }
                questions.into()
            }
        })
    }
}

#[wasm_bindgen]
impl Follower {
    /// Asks every hub, and calls `changed` after each answer. Polls may overlap.
    pub fn poll(&self, changed: Function) -> Promise {
        let watch = self.watch.clone();
        self.tasks.start(Box::pin(async move {
            watch.poll(&Hubs, &|| _ = changed.call0(&JsValue::NULL)).await;
            Ok(JsValue::UNDEFINED)
        }))
    }

    /// The status as JSON.
    pub fn status(&self) -> JsValue {
        status::of(&self.watch.glance(), &self.hubs, &self.pins)
    }

    /// Promises a question as JSON, if the state has it.
    pub fn question(&self, id: &str) -> Result<Promise, JsError> {
        Ok(self.read(Wanted::Question(parse("question id", id)?)))
    }

    /// Promises an account as JSON.
    pub fn account(&self, key: &str) -> Result<Promise, JsError> {
        Ok(self.read(Wanted::Account(account_key(key)?)))
    }

    /// Promises each unsettled question as JSON.
    pub fn open_questions(&self) -> Promise {
        self.read(Wanted::OpenQuestions)
    }

    /// Promises the last milestone as `HEIGHT:ID`.
    pub fn milestone(&self) -> Promise {
        self.read(Wanted::Milestone)
    }

    /// It gives nothing while there is no certificate.
    fn read(&self, wanted: Wanted) -> Promise {
        let watch = self.watch.clone();
        self.tasks.start(Box::pin(async move {
            let found = watch.read(&Hubs, async |reader, at| wanted.read(&watch, reader, at).await).await;
            let unread = |problem| JsError::new(&format!("The certified state cannot be read: {problem}."));
            Ok(found.map_err(unread)?.into())
        }))
    }
}
