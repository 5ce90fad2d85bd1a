//! Files that are kept with an item.

use leptos::prelude::*;
use potlight_wallet::{
    keyring::{Request, Response},
    notebook::{Attachment, Edit, Item, MAX_FILE_BYTES, Subject},
};
use web_sys::File;

use crate::{
    dom,
    features::form::Task,
    state::{notebook, wallet},
    ui::{FileButton, Fold, Untrusted},
};

#[component]
pub fn Attachments(
    /// What they are attached to.
    item: Memo<Item>,
    /// What they are attached, saved and detached in.
    task: Task,
) -> impl IntoView {
    let on_files = move |files: Vec<File>| task.run(attach(item.get_untracked().subject, files[0].clone()));
    let row = move |file| attachment_row(file, item, task);
    view! {
        <ul class="objects">{move || item.get().files.into_iter().map(row).collect_view()}</ul>
        <Fold label="Attach a file…">
            <FileButton label="File to keep in the notebook, up to 1 MiB" on_files />
        </Fold>
    }
}

fn attachment_row(file: Attachment, item: Memo<Item>, task: Task) -> impl IntoView {
    let (text, member) = (file.name.clone(), file.subject());
    let detach = move |_| {
        let edit = Edit::SetMember { of: item.get().subject, member: member.clone(), is_member: false };
        task.run(notebook::edit(edit));
    };
    view! {
        <li class="buttons small attachment">
            <Untrusted text />
            <button type="button" on:click=move |_| task.run(save_copy(file.clone()))>
                "Save a copy"
            </button>
            <button type="button" on:click=detach>
                "Detach"
            </button>
        </li>
    }
}

async fn attach(subject: Subject, file: File) -> Result<String, String> {
    let too_large = |_| "It cannot be attached: an attachment has at most 1 MiB. Cite a larger file instead.";
    let bytes = dom::read_file(&file, MAX_FILE_BYTES).await.map_err(too_large)?.to_vec();
    notebook::edit(Edit::Attach { subject, name: file.name(), bytes }).await
}

async fn save_copy(Attachment { name, blob }: Attachment) -> Result<String, String> {
    if let Response::File(bytes) = wallet::ask(Request::ReadAttachment { blob }).await? {
        dom::save_bytes(&name, &bytes);
    }
    Ok(String::new())
}
