//! What the user is typing, kept until it is signed or saved. Private text is kept only encrypted.

use leptos::prelude::*;
use potlight_wallet::keyring::{Request, Response, Secret, Typed};
use wasm_bindgen_futures::spawn_local;

use super::{following, wallet};
use crate::dom;

const ALL: &str = "potlight/v1/typed/";
const PUBLIC: &str = "potlight/v1/typed/public/";
const PRIVATE: &str = "potlight/v1/typed/private/";

/// Where one form's fields are kept.
#[derive(Clone, PartialEq)]
pub struct Sheet {
    name: String,
    is_private: bool,
}

impl Sheet {
    /// For text that is going to be published on the selected chain.
    pub fn public(name: &str) -> Self {
        let chain = following().selected.get_untracked().map(|id| id.short()).unwrap_or_default();
        Self { name: format!("{chain}/{name}/"), is_private: false }
    }

    /// It can be read and written only while the wallet is unlocked.
    pub fn private(name: &str) -> Self {
        Self { name: format!("{name}/"), is_private: true }
    }

    pub fn is_private(&self) -> bool {
        self.is_private
    }

    /// Each field that has text, by its name. For a public sheet, this is ready at once.
    pub async fn read(&self) -> Vec<(String, Secret)> {
        let own = |field: &str, text: Secret| Some((field.strip_prefix(&self.name)?.to_owned(), text));
        if !self.is_private {
            let keys = dom::local_keys(PUBLIC);
            return keys
                .iter()
                .filter_map(|key| own(&key[PUBLIC.len()..], dom::read_local(key)?.into()))
                .collect();
        }
        let stored = Vec::from_iter(dom::local_keys(PRIVATE).iter().filter_map(|key| dom::read_local(key)));
        if stored.is_empty() {
            return Vec::new();
        }
        let Ok(Response::Typed(all)) = wallet::ask_unattended(Request::OpenTyped { stored }).await else {
            return Vec::new();
        };
        all.into_iter().filter_map(|typed| own(&typed.field, typed.text)).collect()
    }

    /// Keeps a field's text, or with `None` forgets it.
    pub async fn write(&self, field: &str, text: Option<Secret>) {
        let field = format!("{}{field}", self.name);
        let (key, stored) = if self.is_private {
            let request = Request::SealTyped(Typed { field, text: text.clone().unwrap_or_default() });
            // The answer is stored even if the wallet has been locked meanwhile.
            let Ok(Response::SealedTyped(slot, stored)) = wallet::ask_if_unlocked(request).await else {
                return;
            };
            (format!("{PRIVATE}{slot}"), text.map(|_| stored.into()))
        } else {
            (format!("{PUBLIC}{field}"), text)
        };
        match stored {
            Some(stored) => dom::write_local(&key, &stored),
            None => dom::remove_local(&key),
        }
    }

    pub async fn erase_now(&self) {
        for (field, _) in self.read().await {
            self.write(&field, None).await;
        }
    }

    pub fn erase(self) {
        spawn_local(async move { self.erase_now().await });
    }
}

pub(super) fn erase_all() {
    for key in dom::local_keys(ALL) {
        dom::remove_local(&key);
    }
}
