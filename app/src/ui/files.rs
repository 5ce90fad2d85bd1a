//! Choosing and dropping files.

use leptos::{html, prelude::*};
use web_sys::{DragEvent, File, FileList, HtmlInputElement};

use crate::dom;

fn listed(files: Option<FileList>) -> Vec<File> {
    files.map(|files| (0..files.length()).filter_map(|index| files.get(index)).collect()).unwrap_or_default()
}

/// The files of a drop, which goes no further.
pub fn dropped_files(event: &DragEvent) -> Vec<File> {
    event.prevent_default();
    event.stop_propagation();
    listed(event.data_transfer().and_then(|data| data.files()))
}

/// A place to drop or choose files, which acts at once.
#[component]
pub fn FileButton(
    /// What the files are for.
    label: &'static str,
    /// Whether it is the main thing on its page.
    #[prop(optional)]
    is_large: bool,
    /// Whether several may be chosen.
    #[prop(optional)]
    takes_many: bool,
    /// Is never given none.
    on_files: impl Fn(Vec<File>) + 'static,
) -> impl IntoView {
    let chosen = std::rc::Rc::new(move |files: Vec<File>| _ = (!files.is_empty()).then(|| on_files(files)));
    let dropped = chosen.clone();
    let changed = move |event| {
        let input = event_target::<HtmlInputElement>(&event);
        chosen(listed(input.files()));
        // So that choosing the same file again, perhaps changed, counts.
        input.set_value("");
    };
    view! {
        <label
            class=if is_large { "drop" } else { "drop compact" }
            on:dragover=|event: DragEvent| event.prevent_default()
            on:drop=move |event| dropped(dropped_files(&event))
        >
            {label}
            <input type="file" multiple=takes_many on:change=changed />
        </label>
    }
}

/// A file that a form reads when it is submitted.
#[derive(Clone, Copy, Default)]
pub struct FilePicker(NodeRef<html::Input>);

impl FilePicker {
    pub fn file(&self) -> Result<File, String> {
        let input = self.0.try_get_untracked().flatten();
        input.and_then(|input| input.files()?.get(0)).ok_or("Choose a file.".into())
    }
}

#[component]
pub fn FileField(
    /// Where the form finds the file.
    picker: FilePicker,
    /// Which file is wanted.
    label: &'static str,
) -> impl IntoView {
    let id = dom::unique_id();
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            <input id=id type="file" node_ref=picker.0 />
        </div>
    }
}
