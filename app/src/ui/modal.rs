//! The dialog in which something is reviewed before a key signs it.

use leptos::{html, prelude::*};

/// `id` names its title.
pub fn review_dialog(id: &'static str, is_open: Signal<bool>, close: fn(), content: AnyView) -> AnyView {
    let dialog = NodeRef::<html::Dialog>::new();
    // The native dialog traps the focus, closes on Escape, and gives the focus back to where it was.
    Effect::new(move || match (dialog.get(), is_open.get()) {
        (Some(dialog), true) => _ = dialog.show_modal(),
        (Some(dialog), false) => dialog.close(),
        _ => {}
    });
    let closed = move |_| _ = dialog.get_untracked().is_some_and(|dialog| !dialog.open()).then(close);
    view! {
        <dialog node_ref=dialog aria-labelledby=id on:close=closed>
            <h2 id=id tabindex="-1" autofocus>"Review before signing"</h2>
            {content}
        </dialog>
    }
    .into_any()
}
