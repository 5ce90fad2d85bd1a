//! Choosing and dropping files.

use leptos::{html, prelude::*};
use web_sys::{DragEvent, File, FileList, HtmlInputElement};

use super::fields::unique_id;

fn listed(files: Option<FileList>) -> Vec<File> {
    files.map(|files| (0..files.length()).filter_map(|index| files.get(index)).collect()).unwrap_or_default()
}

/// The files of a drop, which goes no further.
pub fn dropped_files(event: &DragEvent) -> Vec<File> {
    event.prevent_default();
    event.stop_propagation();
    listed(event.data_transfer().and_then(|data| data.files()))
}

/// A place to drop or choose files, which acts at once. `chosen` is never given none.
pub fn file_button(
    class: &'static str,
    label: &'static str,
    takes_many: bool,
    chosen: impl Fn(Vec<File>) + 'static,
) -> AnyView {
    let chosen = std::rc::Rc::new(move |files: Vec<File>| _ = (!files.is_empty()).then(|| chosen(files)));
    let dropped = chosen.clone();
    let changed = move |event| {
        let input = event_target::<HtmlInputElement>(&event);
        chosen(listed(input.files()));
        // So that choosing the same file again, perhaps changed, counts.
        input.set_value("");
    };
    view! {
        <label class=class on:dragover=|event: DragEvent| event.prevent_default() on:drop=move |event| dropped(dropped_files(&event))>
            {label} <input type="file" multiple=takes_many on:change=changed />
        </label>
    }
    .into_any()
}

/// A file that a form reads when it is submitted.
#[derive(Clone, Copy, Default)]
pub struct FilePicker(NodeRef<html::Input>);

impl FilePicker {
    pub fn file(&self) -> Result<File, String> {
        self.0
            .try_get_untracked()
            .flatten()
            .and_then(|input| input.files()?.get(0))
            .ok_or("Choose a file.".into())
    }

    pub fn view(self, label: &'static str) -> AnyView {
        let id = unique_id();
        view! { <div class="field"><label for=id.clone()>{label}</label><input id=id type="file" node_ref=self.0 /></div> }.into_any()
    }
}
