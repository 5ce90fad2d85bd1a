//! Lists that have more rows than are shown, or than are known.

use leptos::prelude::*;
use potlight_light_client::views::Cursor;
use potlight_wallet::format;

use crate::state::{following, navigation};

#[component]
pub fn Pager(
    /// Where the next page of the current route starts.
    #[prop(into)]
    next: Signal<Option<Cursor>>,
) -> impl IntoView {
    let at = move |cursor| navigation::route().with(|route| route.with_cursor(cursor).href());
    view! {
        <div class="pager">
            <Show when=|| navigation::route().with(|route| route.cursor() != Cursor::FIRST)>
                <a class="button" href=move || at(Cursor::FIRST)>
                    "First page"
                </a>
            </Show>
            <Show when=move || next.get().is_some()>
                <a class="button" rel="next" href=move || next.get().map(at)>
                    "Next page"
                </a>
            </Show>
        </div>
    }
}

/// While the chain rests on a certificate: says from which height something is complete.
#[component]
pub fn CompleteFrom(
    /// The sentence's subject and verb, such as "The ledger is".
    what: &'static str,
) -> impl IntoView {
    move || {
        let first = format::count(following().base_height.get()? + 1);
        Some(view! {
            <p class="meta partial">
                {format!("{what} complete from block {first}. The rest needs the replay from the start.")}
            </p>
        })
    }
}
