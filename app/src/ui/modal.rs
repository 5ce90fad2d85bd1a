//! A dialog that covers the page.

use leptos::{html, prelude::*};

use crate::dom;

#[component]
pub fn Modal(
    /// Its heading and its name.
    title: &'static str,
    /// Whether it shows.
    #[prop(into)]
    is_open: Signal<bool>,
    /// Runs when the user has closed it.
    #[prop(into)]
    on_close: Callback<()>,
    children: Children,
) -> impl IntoView {
    let (dialog, id) = (NodeRef::<html::Dialog>::new(), dom::unique_id());
    // The native dialog traps the focus, closes on Escape, and gives the focus back to where it was.
    let opened_from = StoredValue::new_local(None);
    Effect::new(move || match (dialog.get(), is_open.get()) {
        (Some(dialog), true) if !dialog.open() => {
            opened_from.set_value(dom::focused().and_then(|opener| opener.closest("section, main").ok()?));
            _ = dialog.show_modal();
        }
        (Some(dialog), false) => {
            dialog.close();
            // What was done in the dialog may have taken its opener away.
            opened_from.try_update_value(Option::take).flatten().inspect(dom::catch_focus);
        }
        _ => {}
    });
    let closed = move |_| {
        if dialog.try_get_untracked().flatten().is_some_and(|dialog| !dialog.open()) {
            on_close.try_run(());
        }
    };
    let name = id.clone();
    view! {
        <dialog node_ref=dialog aria-labelledby=name on:close=closed>
            <h2 id=id tabindex="-1" autofocus>
                {title}
            </h2>
            {children()}
        </dialog>
    }
}
