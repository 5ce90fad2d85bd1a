//! The passkey that unlocks the wallet in place of its password, if the user has added one.

use js_sys::{Array, Uint8Array};
use leptos::prelude::*;
use potlight_wallet::{
    keyring::{Request, Response, Secret},
    passkey::{Credential, PrfOutput},
};
use wasm_bindgen::JsValue;

use super::{passkey_record::STORED, wallet};
use crate::dom::{self, scripts};

pub fn is_added() -> bool {
    STORED.with(Option::is_some)
}

/// Why none can be added here, if so.
pub async fn obstacle() -> Option<String> {
    match scripts::call("passkey", "obstacle", &[]).await {
        Ok(obstacle) => obstacle.as_string(),
        Err(_) => Some("a part of Potlight could not be loaded".into()),
    }
}

pub async fn add(password: Secret) -> Result<(), String> {
    // First, so that a mistyped password leaves no useless passkey on the device.
    wallet::ask(Request::Unlock { password: password.clone() }).await?;
    let salt = potlight_crypto::random().map_err(|error| error.to_string())?;
    let made = Array::from(&scripts::call("passkey", "create", &[bytes(&salt)]).await?);
    let (credential, output) =
        (Credential { id: Uint8Array::new(&made.get(0)).to_vec(), salt }, take(&made.get(1))?);
    match wallet::ask(Request::AddPasskey { password, credential, output }).await? {
        Response::Passkey(passkey) => wallet::store_passkey(Some(&passkey)).await,
        _ => Err("The keyring did not add it.".into()),
    }
}

pub async fn remove() -> Result<(), String> {
    wallet::store_passkey(None).await
}

pub async fn unlock() -> Result<(), String> {
    if dom::is_framed() {
        return Err(wallet::FRAMED.into());
    }
    let passkey = Box::new(STORED.get_untracked().ok_or("The passkey has been removed. Use the password.")?);
    let Credential { id, salt } = &passkey.credential;
    let output = take(&scripts::call("passkey", "evaluate", &[bytes(id), bytes(salt)]).await?)?;
    wallet::ask(Request::UnlockWithPasskey { passkey, output }).await.map(drop)
}

fn bytes(bytes: &[u8]) -> JsValue {
    Uint8Array::from(bytes).into()
}

/// Moves an output out of JavaScript's memory.
fn take(output: &JsValue) -> Result<PrfOutput, String> {
    let (view, mut taken) = (wasm_bindgen::JsCast::unchecked_ref::<Uint8Array>(output), PrfOutput::default());
    if view.length() as usize != taken.len() {
        return Err("That passkey gave no usable key.".into());
    }
    view.copy_to(&mut *taken);
    view.fill(0, 0, view.length());
    Ok(taken)
}
