//! A chain that is synced when it is asked to be. The caller runs one thing at a time.

use std::{convert::Infallible, rc::Rc};

use js_sys::{Function, Promise};
use potlight_browser::{http, js};
use potlight_light_client::{
    certified::Holdings,
    history::MemoryStore,
    objects::{Body, Object},
    state::{Cause, Topic},
    sync::{self, Client, Leaping, Origin, Parts, PinnedChain, PinnedHub},
    views::{Cards, Cursor, Ledger},
};
use potlight_wallet::{
    kinds::Shape,
    outbox::{
        Delivery, Entry, Outbox, Stage,
        driver::{self, Platform},
    },
    preview::summary,
    session::{Halt, Intent, Session as Core, SubjectReader},
    unsigned::Unsigned,
};
use potlight_widget_common::{
    arguments::{account_key, parse, pins},
    json,
    network::{self, Embedder, Hubs},
};
use serde_json::json;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

use super::{Draft, failure, read_draft, screen, wrong_field};
use crate::YieldingPool;

const LEDGER_ROWS: usize = 200;

fn halted(halt: impl Into<Halt>) -> JsError {
    let halt = halt.into();
    let code = match halt {
        Halt::Conflict(_) => "conflict",
        Halt::Invalid(_) => "invalid",
        Halt::Leak(_) => "secret",
        _ => "unreachable",
    };
    failure(code, halt)
}

#[wasm_bindgen]
pub struct Session {
    core: Core,
    pin: PinnedChain,
}

/// Git is in a module of its own, which `subject` asks.
fn subject_reader(subject: Function) -> Box<SubjectReader> {
    Box::new(move |git_oid| {
        let answer = subject.call1(&JsValue::NULL, &git_oid.into());
        Box::pin(async move { JsFuture::from(Promise::resolve(&answer.ok()?)).await.ok()?.as_string() })
    })
}

#[wasm_bindgen]
#[allow(clippy::too_many_arguments, reason = "they come from JavaScript one by one")]
pub async fn open(
    hubs: Vec<String>,
    slug: Option<String>,
    chain_id: Option<String>,
    rules_id: Option<String>,
    checkpoint: Option<String>,
    state: Option<String>,
    replays: bool,
    subject: Function,
) -> Result<Session, JsError> {
    let pins = pins(chain_id, rules_id, checkpoint)?;
    let hubs = network::find(&hubs, slug, pins.chain_id).await?;
    let first: &PinnedHub = hubs.first().ok_or_else(|| JsError::new("Enter a hub's address."))?;
    let params =
        sync::genesis(&Hubs, first, &pins).await.map_err(|error| halted(Halt::of_chain(&error, first)))?;
    let state = state.map(|text| parse("state pin", &text)).transpose()?;
    let mut pin = PinnedChain::new(
        String::new(),
        params.chain_id(),
        params.rules_id(),
        Origin::FirstUse,
        first.clone(),
    )
    .with_state(state);
    (pin.checkpoint, pin.hubs) = (pins.checkpoint, hubs);
    let parts = Parts {
        network: Rc::new(Hubs),
        store: Rc::new(MemoryStore::default()),
        pool: Rc::new(YieldingPool::default()),
        host: Rc::new(Embedder(None)),
    };
    let client = Client::new(&pin, parts);
    let core = Core::new(&pin, if replays { client } else { client.leaping(Leaping::default()) }, Vec::new());
    let core = core.reading_subjects(subject_reader(subject));
    if let Some(state) = state {
        core.client.poll().await?;
        core.check_state_pin(state).await.map_err(halted)?;
    }
    Ok(Session { core, pin })
}

#[wasm_bindgen]
impl Session {
    /// Verifies the new blocks, looks for what was sent, and gives the status.
    pub async fn refresh(&self) -> Result<String, JsError> {
        self.core.client.end_back_off();
        self.core.client.poll().await?;
        self.core.verified().map_err(halted)?;
        let Ok(()) = driver::track(&self.core, self).await;
        let Ok(()) = driver::send_due(self).await;
        self.core.tidy();
        let (mut json, status) = (self.core.standing().map_err(halted)?, self.core.client.status());
        json["checkpoint"] = status.pin.map(|pin| pin.to_string()).into();
        json["block_seconds"] = status.source_hub().and_then(|hub| hub.block_seconds).into();
        Ok(json.to_string())
    }

    pub fn hubs(&self) -> String {
        json!(Vec::from_iter(self.pin.hubs.iter().map(|hub| json!({ "url": hub.url, "slug": hub.slug }))))
            .to_string()
    }

    pub async fn question(&self, id: String) -> Result<JsValue, JsError> {
        let cards = self.core.ask(Cards(vec![parse("question id", &id)?])).await.map_err(halted)?;
        Ok(cards.first().map(json::question).into())
    }

    pub fn open_questions(&self) -> Result<js_sys::Array, JsError> {
        Ok(self.core.client.open_questions().map_err(halted)?.iter().map(json::question).collect())
    }

    pub fn account(&self, key: &str) -> Result<JsValue, JsError> {
        let key = account_key(key)?;
        self.core.client.read_state(|state| json::account(key, Holdings::of(state, &key))).map_err(halted)
    }

    /// A key's scores above a height, oldest first.
    pub async fn scores(&self, key: String, after: f64) -> Result<String, JsError> {
        let (account, mut next, mut scores) = (account_key(&key)?, Some(Cursor::FIRST), Vec::new());
        while let Some(cursor) = next {
            let page = self.core.ask(Ledger { account, cursor, rows: LEDGER_ROWS }).await.map_err(halted)?;
            next = page.next.filter(|next| next.height as f64 > after);
            for row in page.rows.into_iter().filter(|row| row.entry.height as f64 > after) {
                let Cause::Scored(score) = &row.entry.cause else { continue };
                let (question, title) = match score.topic {
                    Topic::Block(height) => (None, format!("Block {height}")),
                    Topic::Question(id) | Topic::Observation(id, _) => {
                        (Some(id), row.about.map(|(_, title)| title).unwrap_or_default())
                    }
                };
                let (height, change) = (row.entry.height, row.entry.change().to_string());
                scores.push(json!({ "height": height, "question": question, "title": title, "ppm": score.winner_ppm(), "change": change }));
            }
        }
        scores.reverse();
        Ok(serde_json::to_string(&scores)?)
    }

    pub async fn compose(&self, kind: String, fields: String, signer: String) -> Result<String, JsError> {
        let (kind, given) = read_draft(&kind, &fields)?;
        let takes_next_nonce = !given.contains_key("nonce");
        let composed = self.core.compose(kind, given, account_key(&signer)?, js::now_ms() / 1000).await;
        let body = composed.map_err(|halt| {
            if let Halt::Field(error) = halt { wrong_field(kind, error) } else { halted(halt) }
        })?;
        self.preview(body, takes_next_nonce).await
    }

    /// Previews a draft file again, as it would be signed now.
    pub async fn review(&self, file: String, takes_next_nonce: bool) -> Result<String, JsError> {
        let Draft(Unsigned { body, .. }) = Draft::parse(file.as_bytes())?;
        self.preview(body, takes_next_nonce).await
    }

    /// Sends a signed object, and gives its id. `is_new` says that no backed block can hold it.
    pub async fn submit(&self, bytes: Vec<u8>, is_new: bool) -> Result<String, JsError> {
        let (chain, chain_id) = (self.core.verified().map_err(halted)?, &self.pin.chain_id);
        let object = Object::decode_any(&bytes, chain_id)
            .ok_or_else(|| failure("draft", "This is not one signed object in CBOR."))?;
        object.verify(chain_id).map_err(|violation| {
            failure("refused", format_args!("{violation}; it may have been signed for another chain."))
        })?;
        screen(object.body())?;
        let since = if is_new { chain.backed.height } else { 0 };
        let (id, summary) = (object.id(), summary(object.body(), None));
        let entry = Entry::new(&object, *chain_id, self.pin.rules_id, summary, js::now_ms(), since);
        self.core.with_outbox(|outbox| outbox.add(entry.attended()));
        let Ok(mut answers) = driver::send(self, id).await;
        match answers.pop() {
            Some(Delivery::Refused(reason)) => {
                Err(failure("refused", format_args!("The hub refused it: {reason}.")))
            }
            Some(Delivery::Failed(problem)) => Err(failure(
                "unreachable",
                format_args!("No hub has taken {id}: {problem}. It may have arrived all the same."),
            )),
            _ => Ok(id.to_string()),
        }
    }

    /// The block that holds what was sent, or nothing while it may still come.
    pub fn sealed(&self, id: &str) -> Result<Option<String>, JsError> {
        let id = parse("id", id)?;
        let stage = self.core.with_outbox(|outbox| {
            outbox.acknowledge(id);
            outbox.get(id).map(|entry| entry.stage.clone())
        });
        match stage {
            None => Err(failure("unsealed", "This session has not sent that object lately.")),
            Some(Stage::Expired { reason, .. } | Stage::Refused { reason, .. }) => {
                Err(failure("unsealed", format_args!("It was not sealed: {reason}.")))
            }
            Some(stage) => {
                Ok(stage.block().map(|block| json!({ "height": block.height, "id": block.id }).to_string()))
            }
        }
    }
}

impl Session {
    async fn preview(&self, body: Body, takes_next_nonce: bool) -> Result<String, JsError> {
        let mut intent = Intent::exactly(body);
        intent.takes_next_nonce = takes_next_nonce;
        let review = self.core.review_intent(&intent).await.map_err(halted)?;
        let mut json = review.to_json();
        (json["kind"], json["unsigned"]) =
            (Shape::of(review.body.kind()).name().into(), review.unsigned().to_json().into());
        Ok(json.to_string())
    }
}

/// The outbox lasts as long as the session.
impl Platform for Session {
    type Error = Infallible;

    fn tip_height(&self) -> u64 {
        self.core.tip_height()
    }

    async fn read(&self) -> Result<Outbox, Infallible> {
        Ok(self.core.with_outbox(|outbox| outbox.clone()))
    }

    async fn change(&self, change: impl FnOnce(&mut Outbox)) -> Result<(), Infallible> {
        self.core.with_outbox(change);
        Ok(())
    }

    async fn post(&self, entry: &Entry) -> Vec<Delivery> {
        let status = self.core.client.status();
        let live = status.hubs.iter().find(|hub| hub.is_live && hub.standing.is_consistent());
        vec![http::deliver(entry, live.map_or(&self.pin.hubs[0], |hub| &hub.hub)).await]
    }

    async fn upload(&self, _: &Entry) -> Delivery {
        Delivery::Refused("the package uploads no code".into())
    }
}
