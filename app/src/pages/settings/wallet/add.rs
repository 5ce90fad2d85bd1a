//! Adding an account: from the phrase, from a file, or to watch.

use leptos::prelude::*;
use potlight_wallet::keyring::Request;

use super::{
    MAX_KEY_FILE_BYTES, act,
    other_programs::{NodalyncImport, PassphraseImport},
};
use crate::{
    dom,
    features::{
        form::{Field, Form, Task, TaskOutcome, TextField, ValidatedForm},
        recipient::{KeyField, KeyInput},
    },
    ui::{FileField, FilePicker},
};

/// What all ways of adding an account share.
#[derive(Clone, Copy)]
pub struct Adding {
    pub task: Task,
    name: Field<String>,
}

impl Adding {
    pub fn take_name(self) -> Option<String> {
        self.name.get().inspect(|_| self.name.set(""))
    }
}

#[component]
pub fn AddAccount() -> impl IntoView {
    let (task, name) = (Task::default(), Form::default().text("", 0, 160));
    let adding = Adding { task, name };
    let derive =
        move |_| _ = adding.take_name().map(|name| act(task, async { Ok(Request::AddAccount { name }) }));
    view! {
        <section class="card">
            <h2>"Add an account"</h2>
            <TextField field=name label="Name for the new account" hint="Optional. Only you see it." />
            <div class="columns thirds">
                <div>
                    <p>"The next key of your recovery phrase."</p>
                    <button type="button" on:click=derive>
                        "Add from the phrase"
                    </button>
                </div>
                <KeyImport adding />
                <WatchKey adding />
            </div>
            <NodalyncImport adding />
            <PassphraseImport adding />
            <TaskOutcome task />
        </section>
    }
}

#[component]
fn KeyImport(
    /// The name and the task.
    adding: Adding,
) -> impl IntoView {
    let picker = FilePicker::default();
    let on_submit = move || {
        let (name, file) = (adding.take_name()?, picker.file());
        act(adding.task, async {
            Ok(Request::ImportKey { name, file: dom::read_file(&file?.into(), MAX_KEY_FILE_BYTES).await? })
        });
        Some(())
    };
    view! {
        <ValidatedForm on_submit>
            <FileField picker label="A .key file" />
            <button type="submit">"Import the key"</button>
        </ValidatedForm>
    }
}

#[component]
fn WatchKey(
    /// The name and the task.
    adding: Adding,
) -> impl IntoView {
    let form = Form::default();
    let input = KeyInput::new(form, "");
    let on_submit = move || {
        let (key, name) = (input.get()?, adding.take_name()?);
        input.field.set("");
        act(adding.task, async move { Ok(Request::Watch { name, key }) });
        Some(())
    };
    view! {
        <ValidatedForm form on_submit>
            <KeyField input label="A public key to watch" />
            <button type="submit">"Watch it"</button>
        </ValidatedForm>
    }
}
