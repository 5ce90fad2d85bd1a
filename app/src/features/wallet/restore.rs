//! Making a wallet from old words or from a backup file.

use leptos::prelude::*;
use potlight_wallet::{
    input,
    keyring::{Request, Response, Secret},
    vault::MAX_BACKUP_BYTES,
};
use wasm_bindgen_futures::spawn_local;

use super::{NewPassword, NewPasswordFields};
use crate::{
    dom::{self, scripts},
    features::form::{
        PassphraseField, PasswordField, SecretField, SubmitButton, Task, ValidatedForm, WordsField,
    },
    state::{belongings, problems, recovery, wallet},
    ui::{FileField, FilePicker},
};

const SAME_AS_PASSWORD: &str = "The passphrase is the same as the new password, so a password manager may have filled it in. \
    Most phrases have none. Clear it, or press Restore again to keep it.";

/// Runs a request that makes a wallet, or adds to the one that there is.
pub(super) async fn store(request: impl Future<Output = Result<Request, String>>) -> Result<String, String> {
    let had_wallet = untrack(wallet::overview).is_some();
    let answer = wallet::ask(request.await?).await;
    if let Ok(Response::Restored(_)) = answer {
        belongings::show_restored().await;
    }
    if let Err(problem) = answer {
        // If a wallet has appeared meanwhile, this screen is about to go, and its message with it.
        if !had_wallet && untrack(wallet::overview).is_some() {
            problems::report(&problem);
        }
        return Err(problem);
    }
    spawn_local(async { _ = dom::persist_storage().await });
    if had_wallet {
        return Ok("The backup has been added.".into());
    }
    dom::focus_soon("main h1");
    Ok(String::new())
}

async fn phrase_request(words: Secret, passphrase: Secret, password: Secret) -> Result<Request, String> {
    Ok(match input::may_be_phrase_of_another_list(&words) {
        true => Request::CreateFromLists { lists: scripts::word_lists().await?, words, passphrase, password },
        false => Request::Create { words, passphrase, password, is_phrase_saved: true },
    })
}

#[component]
pub(super) fn RestoreFromPhrase(
    /// Its outcome is shown by the caller.
    task: Task,
) -> impl IntoView {
    let (words, passphrase, new) = (SecretField::default(), SecretField::default(), NewPassword::default());
    let was_asked = StoredValue::new(false);
    let on_submit = move || {
        let (words, passphrase, password) = (words.value(), passphrase.value(), new.get(task)?);
        if passphrase == password && !was_asked.get_value() {
            was_asked.set_value(true);
            task.fail(SAME_AS_PASSWORD);
            return None;
        }
        recovery::expect_accounts();
        task.run(store(phrase_request(words, passphrase, password)));
        Some(())
    };
    view! {
        <ValidatedForm on_submit>
            <WordsField field=words label="Recovery phrase, 12 to 24 words" is_phrase=true />
            <PassphraseField field=passphrase label="Passphrase, if the phrase has one" />
            <p class="meta">
                "Any passphrase gives a valid wallet, so a mistyped one gives an empty wallet rather than an error. "
                "Every account of the phrase that the chain knows is added."
            </p>
            <NewPasswordFields password=new />
            <SubmitButton task label="Restore" />
        </ValidatedForm>
    }
}

#[component]
pub fn RestoreFromBackup(
    /// Its outcome is shown by the caller.
    task: Task,
    /// What the button says.
    action: &'static str,
) -> impl IntoView {
    let (picker, password) = (FilePicker::default(), SecretField::default());
    let on_submit = move || {
        let (file, password) = (picker.file(), password.take());
        task.run(store(async move {
            let file = dom::read_file(&file?.into(), MAX_BACKUP_BYTES).await?.to_vec();
            Ok(Request::Restore { file, password })
        }));
        Some(())
    };
    view! {
        <ValidatedForm on_submit>
            <FileField picker label="Backup file" />
            <PasswordField field=password label="The backup's password" />
            <SubmitButton task label=action />
        </ValidatedForm>
    }
}
