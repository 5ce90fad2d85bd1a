//! Citing a file by its Nodalync content hash, and seeing whether a file is the one cited.

use leptos::prelude::*;
use potlight_browser::documents::content_hash;
use potlight_interop::nodalync::{citation, citations};
use potlight_wallet::format;

use super::{Field, Task, Tone, file_button, notice};

/// Adds the citation of a chosen file to `text`.
pub fn cite_file(text: Field<String>) -> AnyView {
    let task = Task::default();
    let chosen = move |files: Vec<web_sys::File>| {
        task.run(async move {
            text.append(&citation(&content_hash(&files[0]).await?));
            Ok(String::new())
        })
    };
    let button = file_button("drop compact", "File to cite; only its hash is added", false, chosen);
    view! { <details><summary>"Cite a file…"</summary>{button}{task.view()}</details> }.into_any()
}

/// A place to drop a file, if `text` cites any.
pub fn cited_files(text: &str) -> Option<AnyView> {
    let cited = StoredValue::new(Some(citations(text)).filter(|cited| !cited.is_empty())?);
    let (task, result) = (Task::default(), RwSignal::new(None));
    let chosen = move |files: Vec<web_sys::File>| {
        result.set(None);
        task.run(async move {
            let (hash, name) = (content_hash(&files[0]).await?, format::visible(&files[0].name()));
            result.try_set(cited.try_with_value(|cited| match cited.contains(&hash) {
                true => (Tone::Good, format!("{name} is the file cited as {}, to the byte. That does not show that it is true, or who made it.", hash.short())),
                false => (Tone::Bad, format!("{name} is not a file that is cited here: its hash starts {}. Saving a file again can change its bytes.", hash.short())),
            }));
            Ok(String::new())
        })
    };
    let button = file_button("drop compact", "Drop a file to see whether it is the one cited", false, chosen);
    Some(view! { <div class="stack cited" aria-live="polite">{button}{task.view()}{move || result.get().map(|(tone, text)| notice(tone, text))}</div> }.into_any())
}
