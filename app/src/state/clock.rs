//! The local time.

use std::sync::LazyLock;

use leptos::prelude::*;
use potlight_browser::js;

/// In Unix milliseconds, to the second.
pub static NOW: LazyLock<ArcRwSignal<i64>> = LazyLock::new(|| ArcRwSignal::new(js::now_ms()));

pub(super) async fn tick() {
    loop {
        js::sleep(1000).await;
        NOW.set(js::now_ms());
    }
}
