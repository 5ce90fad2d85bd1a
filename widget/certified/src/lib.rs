//! What the TypeScript in `../web/` calls when it is given `state`. It has none of the chain's rules, and so is small.

mod status;
mod task;

use std::rc::Rc;

use js_sys::Array;
use potlight_light_client::{
    Hash, Pins,
    certified::{Desk, Reader, Request, Statement, Unusable},
    sync::{CertifiedWatch, HubAddress, MAX_REGISTRY_BYTES},
};
use potlight_widget_common::{
    arguments::{account_key, parse, pins},
    hubs, json,
};
use task::Task;
use wasm_bindgen::prelude::*;

/// A chain that is followed by its certificates.
#[wasm_bindgen]
pub struct Watch {
    watch: Rc<CertifiedWatch>,
    pins: Pins,
}

/// Gives a [`Watch`] of the chain at `hubs`, from the milestone `state` or else from genesis.
#[wasm_bindgen]
pub fn follow(
    hubs: Vec<String>,
    slug: Option<String>,
    chain_id: Option<String>,
    rules_id: Option<String>,
    checkpoint: Option<String>,
    state: Option<String>,
) -> Result<Task, JsError> {
    let (pins, addresses) = (pins(chain_id, rules_id, checkpoint)?, hubs::addresses(&hubs)?);
    let state = state.map(|text| parse("state pin", &text)).transpose()?;
    Ok(Task::new(Box::new(move |desk| {
        let slug = slug.clone().map(Ok).or_else(|| find_slug(desk, &addresses, pins.chain_id))?;
        let hubs = slug.and_then(|slug| hubs::pinned(&addresses, &slug));
        Some(hubs.map(|hubs| Watch { watch: Rc::new(CertifiedWatch::new(hubs, pins, state)), pins }.into()))
    })))
}

/// The chain's slug at the first hub that gives one. If none does, the error is the primary's.
fn find_slug(
    desk: &Desk,
    addresses: &[HubAddress],
    chain_id: Option<Hash>,
) -> Option<Result<String, JsError>> {
    let mut first_error = None;
    for HubAddress { url, slug } in addresses {
        if let Some(slug) = slug {
            return Some(Ok(slug.clone()));
        }
        let get = |file| desk.get(Request::new(format!("{url}aion-hub/{file}.json"), MAX_REGISTRY_BYTES));
        let registry = match get("chains")? {
            Err(error) if error.is_missing() => get("manifest")?,
            reply => reply,
        };
        let registry = registry.map_err(|error| hubs::unlisted(&error));
        match registry.and_then(|json| hubs::listed_slug(str::from_utf8(&json).unwrap_or_default(), chain_id))
        {
            Err(error) => _ = first_error.get_or_insert(error),
            found => return Some(found),
        }
    }
    first_error.map(Err)
}

#[wasm_bindgen]
impl Watch {
    /// Asks one hub for its latest certificate.
    pub fn ask(&self, hub: usize) -> Task {
        let watch = self.watch.clone();
        Task::new(Box::new(move |desk| watch.ask(desk, hub).ok().map(|()| Ok(JsValue::UNDEFINED))))
    }

    /// The status as JSON.
    pub fn status(&self) -> JsValue {
        status::of(&self.watch.glance(), self.watch.hubs(), &self.pins)
    }

    /// Gives a question as JSON, if the state has it.
    pub fn question(&self, id: &str) -> Result<Task, JsError> {
        let id = parse("question id", id)?;
        Ok(self.read(Box::new(move |reader, at| question(reader, at, id))))
    }

    /// Gives an account as JSON.
    pub fn account(&self, key: &str) -> Result<Task, JsError> {
        let key = account_key(key)?;
        Ok(self.read(Box::new(move |reader, at| Ok(json::account(key, reader.account(at, key)?)))))
    }

    /// Gives each unsettled question as JSON.
    pub fn open_questions(&self) -> Task {
        self.read(Box::new(|reader, at| {
            let questions = Array::new();
            for id in reader.open_questions(at)? {
                questions.push(&question(reader, at, id)?);
            }
            Ok(questions.into())
        }))
    }

    /// Gives the last milestone as `HEIGHT:ID`.
    pub fn milestone(&self) -> Task {
        let watch = self.watch.clone();
        self.read(Box::new(move |reader, at| {
            Ok(watch.milestone(reader, at)?.map(|pin| pin.to_string()).into())
        }))
    }

    /// It gives nothing while there is no certificate.
    fn read(&self, lookup: Box<potlight_light_client::sync::Lookup<'static, JsValue>>) -> Task {
        let watch = self.watch.clone();
        Task::new(Box::new(move |desk| match watch.read(desk, &lookup) {
            Ok(found) => Some(Ok(found.into())),
            Err(Unusable::Awaited) => None,
            Err(problem) => {
                Some(Err(JsError::new(&format!("The certified state cannot be read: {problem}."))))
            }
        }))
    }
}

fn question(reader: Reader<'_>, at: &Statement, id: Hash) -> Result<JsValue, Unusable> {
    Ok(reader.question(at, id)?.as_ref().map(json::question).into())
}
