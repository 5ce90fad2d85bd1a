//! Reads what callers pass.

use std::{fmt::Display, str::FromStr};

use potlight_light_client::{Pins, PublicKey, pasted};
use wasm_bindgen::JsError;

fn wrong(what: &str, error: &dyn Display) -> JsError {
    JsError::new(&format!("The {what} is wrong: {error}."))
}

pub fn parse<T: FromStr<Err: Display>>(what: &str, text: &str) -> Result<T, JsError> {
    pasted::trim(text).parse().map_err(|error| wrong(what, &error))
}

pub fn account_key(text: &str) -> Result<PublicKey, JsError> {
    PublicKey::from_either_spelling(pasted::trim(text)).map_err(|error| wrong("account key", &error))
}

pub fn pins(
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
