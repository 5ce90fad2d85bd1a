//! Keys in the forms that Nodalync and ANP2's client keep them in.

use leptos::prelude::*;
use potlight_interop::nodalync::PeerId;
use potlight_light_client::PublicKey;
use potlight_wallet::keyring::{Request, Response, Secret};

use super::{MAX_KEY_FILE_BYTES, act, add::Adding};
use crate::{
    dom,
    features::form::{NewPasswordField, PassphraseField, PasswordField, SecretField, Task, ValidatedForm},
    state::wallet,
    ui::{FileField, FilePicker, Fold, FullId},
};

#[component]
pub fn NodalyncImport(
    /// The name and the task.
    adding: Adding,
) -> impl IntoView {
    let (picker, file_password) = (FilePicker::default(), SecretField::default());
    let on_submit = move || {
        let (name, file, file_password) = (adding.take_name()?, picker.file(), file_password.take());
        act(adding.task, async {
            let file = dom::read_file(&file?.into(), MAX_KEY_FILE_BYTES).await?.to_vec();
            Ok(Request::ImportNodalyncKey { name, file, file_password })
        });
        Some(())
    };
    view! {
        <Fold label="From Nodalync…">
            <ValidatedForm on_submit>
                <FileField picker label="A keypair.key file" />
                <PassphraseField field=file_password label="That file's password" />
                <button type="submit">"Open the key file"</button>
            </ValidatedForm>
        </Fold>
    }
}

#[component]
pub fn PassphraseImport(
    /// The name and the task.
    adding: Adding,
) -> impl IntoView {
    let passphrase = SecretField::default();
    let on_submit = move || {
        let request = Request::ImportPassphrase { name: adding.take_name()?, passphrase: passphrase.take() };
        act(adding.task, async { Ok(request) });
        Some(())
    };
    view! {
        <Fold label="From an ANP2 passphrase…">
            <ValidatedForm on_submit>
                <p>
                    "The key that " <code>"anp2-client"</code>
                    " derives from it. Every passphrase gives some key, so check that it is the one you expect."
                </p>
                <PassphraseField field=passphrase label="ANP2 passphrase" />
                <button type="submit">"Derive the key"</button>
            </ValidatedForm>
        </Fold>
    }
}

async fn save_keypair(key: PublicKey, password: Secret, file_password: Secret) -> Result<String, String> {
    if let Response::File(file) =
        wallet::ask(Request::ExportNodalyncKey { key, password, file_password }).await?
    {
        dom::save_bytes("keypair.key", &file);
    }
    Ok("Saved. Whoever has the file and its password has this account.".into())
}

#[component]
pub fn NodalyncExport(
    /// The account.
    key: PublicKey,
    /// Its outcome is shown by the caller.
    task: Task,
) -> impl IntoView {
    let (password, file_password) = (SecretField::default(), SecretField::default());
    let on_submit = move || {
        task.run(save_keypair(key, password.take(), file_password.take()));
        Some(())
    };
    view! {
        <Fold label="Export for Nodalync…">
            <p class="meta">"On Nodalync: " <FullId id=PeerId::of(&key) /></p>
            <ValidatedForm on_submit>
                <p>
                    "A program that holds this key can spend this account's trust, and sign ANP2 events as it."
                </p>
                <PasswordField field=password label="This wallet's password" />
                <NewPasswordField
                    field=file_password
                    is_for_a_file=true
                    label="A password for the file, at least 8 characters"
                />
                <button type="submit">"Save keypair.key"</button>
            </ValidatedForm>
        </Fold>
    }
}
