//! Shares and changes.

use leptos::prelude::*;
use potlight_wallet::format;

/// A share as a bar. The figure must stand beside it in text.
#[component]
pub fn Bar(
    /// The share.
    ppm: u32,
    /// Where to put a mark.
    #[prop(optional)]
    target_ppm: Option<u32>,
) -> impl IntoView {
    let percent = |ppm: u32| format!("{}%", ppm.min(1_000_000) / 10_000);
    view! {
        <span class="bar" aria-hidden="true">
            <i class="fill" style:width=percent(ppm)></i>
            {target_ppm.map(|target| view! { <i class="mark" style:left=percent(target)></i> })}
        </span>
    }
}

/// A gain or loss in trust, with its sign and three decimals.
#[component]
pub fn Change(
    /// In mT.
    #[prop(into)]
    mtrust: Signal<i128>,
) -> impl IntoView {
    let is_gain = move || mtrust.get() > 0;
    view! {
        <span class="change" class:gain=is_gain>
            {move || format::column_change(mtrust.get())}
        </span>
    }
}
