//! The few things that the page does outside its own views.

pub mod dates;
pub mod notifications;
pub mod scripts;

use std::sync::atomic::{AtomicU32, Ordering};

use gloo_events::EventListener;
use js_sys::{Array, Uint8Array};
use leptos::prelude::*;
use potlight_browser::js;
use potlight_wallet::LOCAL_PAGE;
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{Blob, Element, FocusOptions, HtmlElement, Storage, Url};
use zeroize::Zeroizing;

pub fn report_panics() {
    std::panic::set_hook(Box::new(|panic| web_sys::console::error_1(&panic.to_string().into())));
}

pub fn remove_splash() {
    document().get_element_by_id("splash").inspect(|splash| splash.remove());
}

/// The folder that the page was loaded from.
pub fn base_url() -> String {
    Url::new_with_base(".", &window().location().href().unwrap_or_default())
        .map(|url| url.href())
        .unwrap_or_default()
}

/// This page's address, without a route. An extension has no page at its folder's.
pub fn page_url() -> String {
    window().location().href().unwrap_or_default().split('#').next().unwrap_or_default().into()
}

pub fn is_extension() -> bool {
    window().location().protocol().is_ok_and(|protocol| protocol.ends_with("-extension:"))
}

/// Whether the user has installed this code, so that its address is of no use to others.
pub fn is_own_copy() -> bool {
    is_extension() || base_url() == LOCAL_PAGE
}

pub fn is_https() -> bool {
    window().location().protocol().is_ok_and(|protocol| protocol == "https:")
}

/// A page that frames this one could draw over the preview.
pub fn is_framed() -> bool {
    js::global("top") != js::global("self")
}

/// A small choice that is no secret. Each tab keeps its own, and a new tab starts with the latest.
pub struct Preference(&'static str);

impl Preference {
    pub const CHAIN: Self = Self("potlight/v1/chain");
    pub const ACCOUNT: Self = Self("potlight/v1/account");
    pub const AUTO_LOCK_MINUTES: Self = Self("potlight/v1/auto-lock-minutes");
    pub const RELAYS: Self = Self("potlight/v1/relays");
    pub const DECLINED_RELAYS: Self = Self("potlight/v1/declined-relays");
    pub const NOTIFICATIONS: Self = Self("potlight/v1/notifications");

    fn storages() -> impl Iterator<Item = Storage> {
        [window().session_storage(), window().local_storage()].into_iter().flatten().flatten()
    }

    pub fn get<T: std::str::FromStr>(&self) -> Option<T> {
        Self::storages().find_map(|storage| storage.get_item(self.0).ok()??.parse().ok())
    }

    /// The latest choice in any tab.
    pub fn get_shared(&self) -> Option<String> {
        read_local(self.0)
    }

    pub fn on_shared_change(&self, changed: fn()) {
        on_local_change(self.0, changed);
    }

    pub fn set(&self, value: impl ToString) {
        Self::storages().for_each(|storage| _ = storage.set_item(self.0, &value.to_string()));
    }
}

pub fn read_local(key: &str) -> Option<String> {
    window().local_storage().ok()??.get_item(key).ok()?
}

pub fn write_local(key: &str, value: &str) {
    _ = window().local_storage().ok().flatten().map(|storage| storage.set_item(key, value));
}

pub fn remove_local(key: &str) {
    _ = window().local_storage().ok().flatten().map(|storage| storage.remove_item(key));
}

pub fn local_keys(prefix: &str) -> Vec<String> {
    let Ok(Some(storage)) = window().local_storage() else { return Vec::new() };
    let keys = (0..storage.length().unwrap_or(0)).filter_map(|index| storage.key(index).ok()?);
    keys.filter(|key| key.starts_with(prefix)).collect()
}

/// Calls `changed` once another tab's change to a key with `prefix` can be read here.
pub fn on_local_change(prefix: &'static str, changed: fn()) {
    let listener = EventListener::new(&window(), "storage", move |event| {
        // There is no key when all were cleared.
        if js::property(event, "key").as_string().is_none_or(|key| key.starts_with(prefix)) {
            changed();
        }
    });
    listener.forget();
}

/// Shows a new page from its start, and has a screen reader read its title.
pub fn start_at_the_top() {
    window().scroll_to_with_x_and_y(0.0, 0.0);
    focus_soon("main h1");
}

/// Puts the present route in `data-drawn` on the root element once it is drawn, for tests and scripts to wait on.
pub fn say_when_drawn() {
    let route = window().location().hash().unwrap_or_default();
    spawn_local(async move {
        js::yield_now().await;
        _ = document().document_element().map(|root| root.set_attribute("data-drawn", &route));
    });
}

/// For a page that is about to be replaced: if its title has the focus, the next one's gets it.
pub fn focus_next_title() {
    if document().active_element().is_some_and(|active| active.matches("main h1") == Ok(true)) {
        focus_soon("main h1");
    }
}

/// An id that ties a label to its control.
pub fn unique_id() -> String {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    format!("field-{}", NEXT.fetch_add(1, Ordering::Relaxed))
}

pub fn focus(selector: &str) {
    if let Ok(Some(element)) = document().query_selector(selector) {
        if let Ok(Some(fold)) = element.closest("details") {
            _ = fold.set_attribute("open", "");
        }
        _ = element.unchecked_ref::<HtmlElement>().focus();
    }
}

/// Focuses an element that is about to be drawn.
pub fn focus_soon(selector: impl Into<String>) {
    let selector = selector.into();
    spawn_local(async move {
        js::yield_now().await;
        focus(&selector);
    });
}

/// The element that has the focus, if it is one that shows.
pub fn focused() -> Option<Element> {
    let is_shown = |element: &Element| matches!(element.closest("[hidden], dialog:not([open])"), Ok(None));
    document().active_element().filter(|element| element.tag_name() != "BODY" && is_shown(element))
}

/// Gives the focus back to its element, if the drawing that is under way drops it.
pub fn keep_focus() {
    focused().inspect(|element| focus_if_lost(element.clone()));
}

/// Has a region take the focus, if the drawing that is under way leaves that nowhere.
pub fn catch_focus(region: &Element) {
    _ = region.set_attribute("tabindex", "-1");
    focus_if_lost(region.clone());
}

fn focus_if_lost(element: Element) {
    spawn_local(async move {
        if focused().is_none() {
            let options = FocusOptions::new();
            options.set_prevent_scroll(true);
            _ = element.unchecked_ref::<HtmlElement>().focus_with_options(&options);
        }
    });
}

pub async fn copy(text: &str) -> bool {
    let has_clipboard = js::property(&window().navigator(), "clipboard").is_object();
    has_clipboard && JsFuture::from(window().navigator().clipboard().write_text(text)).await.is_ok()
}

pub fn save_bytes(name: &str, bytes: &[u8]) {
    let copy = Uint8Array::from(bytes);
    Blob::new_with_u8_array_sequence(&Array::of1(&copy)).iter().for_each(|blob| save(name, blob));
    copy.fill(0, 0, copy.length());
}

pub fn save(name: &str, blob: &Blob) {
    let (Ok(url), Ok(link)) = (Url::create_object_url_with_blob(blob), document().create_element("a")) else {
        return;
    };
    _ = link.set_attribute("href", &url).and(link.set_attribute("download", name));
    link.unchecked_ref::<HtmlElement>().click();
    spawn_local(async move {
        js::sleep(10_000).await;
        _ = Url::revoke_object_url(&url);
    });
}

/// The bytes of a small file that may hold a secret.
pub async fn read_file(file: &Blob, limit: usize) -> Result<Zeroizing<Vec<u8>>, String> {
    if file.size() > limit as f64 {
        return Err("That file is far too large to be what is asked for here. If it is an archive, such as a zip, unpack it.".into());
    }
    let buffer = JsFuture::from(file.array_buffer())
        .await
        .map_err(|error| format!("The file cannot be read: {}", js::describe(&error)))?;
    let view = Uint8Array::new(&buffer);
    let bytes = Zeroizing::new(view.to_vec());
    view.fill(0, 0, view.length());
    Ok(bytes)
}

/// Asks the browser not to evict this site's data, and says whether it has agreed.
pub async fn persist_storage() -> bool {
    // Its `unlimitedStorage` permission does that, whatever `persist` answers.
    if is_extension() {
        return true;
    }
    let can_ask = js::property(&window().navigator(), "storage").is_object();
    match can_ask.then(|| window().navigator().storage().persist()) {
        Some(Ok(answer)) => JsFuture::from(answer).await.is_ok_and(|granted| granted.is_truthy()),
        _ => false,
    }
}

/// How many bytes this site stores, as far as the browser tells.
pub async fn stored_bytes() -> Option<u64> {
    let can_ask = js::property(&window().navigator(), "storage").is_object();
    let estimate =
        JsFuture::from(can_ask.then(|| window().navigator().storage().estimate())?.ok()?).await.ok()?;
    js::property(&estimate, "usage").as_f64().map(|bytes| bytes as u64)
}

/// Whether the page runs as an installed app or extension.
pub fn is_installed() -> bool {
    is_extension()
        || window()
            .match_media("(display-mode: standalone)")
            .ok()
            .flatten()
            .is_some_and(|query| query.matches())
}
