//! Renaming, exporting and removing an account.

use leptos::prelude::*;
use potlight_light_client::PublicKey;
use potlight_wallet::{
    keyring::{Request, Response, Secret},
    vault::Source,
};

use super::{act, other_programs::NodalyncExport};
use crate::{
    dom,
    features::{
        form::{Form, PasswordField, SecretField, Task, TaskOutcome, TextField, ValidatedForm},
        wallet::Confirmation,
    },
    state::{outbox, wallet},
    ui::Fold,
};

#[component]
pub fn ManageAccount(
    /// The account.
    key: PublicKey,
    /// What it is called so far.
    name: String,
    /// Where its key came from.
    source: Source,
) -> impl IntoView {
    let (form, task) = (Form::default(), Task::default());
    let name = form.text(&name, 1, 160);
    let rename = move || name.get().map(|name| act(task, async move { Ok(Request::Rename { key, name }) }));
    let remove = move |task| {
        act(task, async move {
            outbox::forget(key).await?;
            Ok(Request::Remove { key })
        })
    };
    let consequence = match source {
        Source::Imported => "Its secret key is deleted, and the recovery phrase cannot bring it back.",
        Source::Phrase(_) => "It leaves the list. Adding an account brings it back.",
        Source::WatchOnly => "It leaves the list.",
    };
    let consequence = format!(
        "{consequence} Its outbox is emptied: nothing more is sent, though what a hub has taken may still be sealed."
    );
    view! {
        <Fold label="Rename…">
            <ValidatedForm form on_submit=rename>
                <TextField field=name label="Name" />
                <button type="submit">"Rename"</button>
            </ValidatedForm>
        </Fold>
        <Show when=move || source != Source::WatchOnly>
            <KeyExport key task />
            <NodalyncExport key task />
        </Show>
        <Confirmation action="Remove this account" consequence word="remove" on_confirm=remove />
        <TaskOutcome task />
    }
}

async fn save_key(key: PublicKey, password: Secret) -> Result<String, String> {
    if let Response::File(seed) = wallet::ask(Request::ExportKey { key, password }).await? {
        dom::save_bytes(&format!("{}.key", key.short()), &seed);
    }
    Ok("The file is not encrypted. Whoever gets it has this account.".into())
}

#[component]
fn KeyExport(
    /// The account.
    key: PublicKey,
    /// Its outcome is shown by the caller.
    task: Task,
) -> impl IntoView {
    let password = SecretField::default();
    let on_submit = move || {
        task.run(save_key(key, password.take()));
        Some(())
    };
    view! {
        <Fold label="Export the key…">
            <ValidatedForm on_submit>
                <p>"The file holds the secret key unencrypted, as " <code>"pot"</code> " reads it."</p>
                <PasswordField field=password label="Password" />
                <button type="submit">"Save the key file"</button>
            </ValidatedForm>
        </Fold>
    }
}
