//! The shapes of `web/types.ts`, written by the browser. Amounts are text, because JSON numbers lose precision above 2⁵³.

use std::fmt::Display;

use js_sys::{Array, JSON, Object, Reflect};
use potlight_light_client::{PublicKey, certified::Holdings, objects::Kind, views::Card};
use wasm_bindgen::JsValue;

/// An object that is being filled. What is `None` becomes null.
#[derive(Default)]
pub struct Fields(Object);

impl Fields {
    pub fn value(&self, name: &str, value: JsValue) -> &Self {
        let value = if value.is_undefined() { JsValue::NULL } else { value };
        _ = Reflect::set(&self.0, &name.into(), &value);
        self
    }

    pub fn text(&self, name: &str, text: &dyn Display) -> &Self {
        self.value(name, text.to_string().into())
    }

    pub fn optional_text(&self, name: &str, text: Option<impl Display>) -> &Self {
        self.value(name, text.map(|text| text.to_string()).into())
    }

    pub fn number(&self, name: &str, number: Option<u64>) -> &Self {
        self.value(name, number.map(|number| number as f64).into())
    }

    pub fn object(&self) -> JsValue {
        self.0.clone().into()
    }

    pub fn json(&self) -> JsValue {
        JSON::stringify(&self.0).map_or(JsValue::UNDEFINED, JsValue::from)
    }
}

pub fn question(card: &Card) -> JsValue {
    let subject = &card.question.subject;
    let outcomes = subject.outcomes().into_iter().zip(&card.crowd).map(|(label, tally)| {
        Fields::default().text("label", &label).number("ppm", tally.ppm().map(u64::from)).object()
    });
    let (headline, criteria) = subject.headline_and_criteria();
    let kind = match subject.kind() {
        Kind::Market => "market",
        Kind::Proposal => "proposal",
        Kind::Norm => "norm",
        _ => "nomination",
    };
    Fields::default()
        .text("id", &card.id)
        .text("kind", &kind)
        .text("author", &subject.author())
        .text("title", &subject.title())
        .text("headline", &headline)
        .text("criteria", &criteria)
        .value("subject", JsValue::NULL)
        .value("outcomes", outcomes.collect::<Array>().into())
        .number("forecasters", Some(card.forecasters as u64))
        .value("takesForecasts", card.takes_forecasts.into())
        .optional_text("closesAt", (!card.is_perpetual).then(|| subject.window().1))
        .number("winner", card.settled.map(|settled| settled.winner.into()))
        .value("isCore", card.is_core.into())
        .value("isCanonical", card.is_canonical.into())
        .json()
}

pub fn account(key: PublicKey, Holdings { trust, nonce, endowed }: Holdings) -> JsValue {
    Fields::default()
        .text("key", &key)
        .text("address", &key.address())
        .text("trust", &trust)
        .text("endowed", &endowed)
        .number("nonce", Some(nonce))
        .json()
}
