//! Takes an object that was signed elsewhere into the outbox.

use leptos::prelude::*;
use potlight_wallet::unsigned::MAX_DRAFT_BYTES;
use web_sys::File;

use crate::{
    dom,
    features::form::{Task, TaskOutcome},
    state::outbox,
    ui::FileButton,
};

#[component]
pub fn SignedFile() -> impl IntoView {
    let task = Task::default();
    let send = move |files: Vec<File>| {
        task.run(async move {
            outbox::send_signed(&dom::read_file(&files[0], MAX_DRAFT_BYTES).await?)
                .await
                .map(|()| String::new())
        });
    };
    view! {
        <FileButton label="Send a file that was signed elsewhere" on_files=send />
        <TaskOutcome task />
    }
}
