//! The other tabs of this page.

use std::cell::OnceCell;

use potlight_browser::channel::Channel;
use wasm_bindgen::JsValue;

thread_local! {
    static TABS: OnceCell<Channel> = const { OnceCell::new() };
}

/// What one tab tells the others. Only the fact travels; each reads the data from IndexedDB.
/// A message can overtake a write to `localStorage`, so changes there are heard through `dom::on_local_change`.
#[derive(Clone, Copy)]
pub enum News {
    Chains,
    Vault,
    Lock,
    Outbox,
    Notebook,
}

impl News {
    const NAMES: [(&str, Self); 5] = [
        ("chains", Self::Chains),
        ("vault", Self::Vault),
        ("lock", Self::Lock),
        ("outbox", Self::Outbox),
        ("notebook", Self::Notebook),
    ];

    pub fn tell_other_tabs(self) {
        TABS.with(|tabs| tabs.get().map(|tabs| tabs.post(&Self::NAMES[self as usize].0.into())));
    }
}

pub(super) fn listen(hear: fn(News)) {
    let on_message = move |name: JsValue| {
        let name = name.as_string().unwrap_or_default();
        if let Some((_, news)) = News::NAMES.iter().find(|(known, _)| *known == name) {
            hear(*news);
        }
    };
    TABS.with(|tabs| _ = tabs.set(Channel::open("potlight", on_message)));
}
