//! Citing a file by its Nodalync content hash, and seeing whether a file is the one cited.

use leptos::prelude::*;
use potlight_browser::documents::content_hash;
use potlight_interop::nodalync::{citation, citations};
use potlight_light_client::Hash;
use potlight_wallet::format;
use web_sys::File;

use super::form::{Field, Task, TaskOutcome};
use crate::ui::{FileButton, Fold, Notice, Tone};

#[component]
pub fn CiteFile(
    /// The citation of a chosen file is added to it.
    text: Field<String>,
) -> impl IntoView {
    let task = Task::default();
    let on_files = move |files: Vec<File>| {
        task.run(async move {
            text.append(&citation(&content_hash(&files[0]).await?));
            Ok(String::new())
        })
    };
    view! {
        <Fold label="Cite a file…">
            <FileButton label="File to cite; only its hash is added" on_files />
            <TaskOutcome task />
        </Fold>
    }
}

/// A place to drop a file, if any is cited.
#[component]
pub fn CitedFiles(
    /// What may cite files.
    text: String,
) -> impl IntoView {
    let cited = StoredValue::new(Some(citations(&text)).filter(|cited| !cited.is_empty())?);
    let (task, result) = (Task::default(), RwSignal::new(None));
    let compare = async move |file: File| {
        let hash = content_hash(&file).await?;
        result.try_set(cited.try_with_value(|cited| verdict(&file, hash, cited.contains(&hash))));
        Ok(String::new())
    };
    let on_files = move |files: Vec<File>| {
        result.set(None);
        task.run(async move { compare(files[0].clone()).await });
    };
    Some(view! {
        <div class="stack cited" aria-live="polite">
            <FileButton label="Drop a file to see whether it is the one cited" on_files />
            <TaskOutcome task />
            {move || result.get().map(|(tone, text)| view! { <Notice tone>{text}</Notice> })}
        </div>
    })
}

fn verdict(file: &File, hash: Hash, is_cited: bool) -> (Tone, String) {
    let (name, hash) = (format::visible(&file.name()), hash.short());
    if is_cited {
        let limit = "That does not show that it is true, or who made it.";
        (Tone::Good, format!("{name} is the file cited as {hash}, to the byte. {limit}"))
    } else {
        let hint = "Saving a file again can change its bytes.";
        (Tone::Bad, format!("{name} is not a file that is cited here: its hash starts {hash}. {hint}"))
    }
}
