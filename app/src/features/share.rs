//! A link to the present view.

use leptos::prelude::*;

use crate::{
    state::{links, navigation},
    ui::CopyButton,
};

#[component]
pub fn Share() -> impl IntoView {
    || {
        let link = links::share(&navigation::route().get())?;
        let embed = link.replacen('#', "gallery.html#", 1);
        Some(view! {
            <p>
                "A link to this view, on this very chain " <CopyButton what="link" text=link /> " "
                <a href=embed>"Embed this view"</a>
            </p>
        })
    }
}
