//! Keeps a field's text on its form's sheet.

use leptos::prelude::*;
use potlight_wallet::{input, keyring::Secret};
use wasm_bindgen_futures::spawn_local;

use super::secret_in;
use crate::state::typed::Sheet;

async fn may_lie_in_the_clear(text: &Secret) -> bool {
    !input::contains_phrase(text) && secret_in(text).await.is_none()
}

/// Fills `text` from the sheet, and from then on keeps whatever differs from `initial`.
pub fn keep(sheet: Sheet, field: &'static str, text: RwSignal<String>, initial: StoredValue<String>) {
    let reading = sheet.clone();
    spawn_local(async move {
        if let Some((_, kept)) = reading.read().await.into_iter().find(|(name, _)| name == field)
            && text.try_get_untracked() == initial.try_get_value()
        {
            text.try_set(kept.to_string());
        }
    });
    Effect::new(move |before: Option<Secret>| {
        let typed = Secret::new(text.get());
        let is_own = *typed != *initial.read_value();
        // The first look must not erase what has not been read yet.
        if before.map_or(is_own, |before| before != typed) {
            let (sheet, typed) = (sheet.clone(), typed.clone());
            spawn_local(async move {
                let is_kept = is_own && (sheet.is_private() || may_lie_in_the_clear(&typed).await);
                if text.try_with_untracked(|now| *now == *typed) != Some(false) {
                    sheet.write(field, is_kept.then_some(typed)).await;
                }
            });
        }
        typed
    });
}
