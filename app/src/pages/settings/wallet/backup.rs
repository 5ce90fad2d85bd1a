//! Not losing keys: backup files and the phrase.

use leptos::{either::Either, prelude::*};
use potlight_wallet::keyring::{Request, Response, Secret};

use crate::{
    dom::{self, dates},
    features::{
        form::{PasswordField, SecretField, SubmitButton, Task, TaskOutcome, ValidatedForm},
        wallet::{PhraseQuiz, PhraseWords, RestoreFromBackup, StoragePromise},
    },
    state::{belongings, clock, wallet},
    ui::{Fold, Notice, Tone},
};

const NO_FILE: &str = "There is no current backup file. \
    The recovery phrase cannot restore imported keys, reveal nonces, names, the notebook or the outbox. Save one below.";
const NO_PHRASE: &str = "The backup file opens only with its password. \
    Write down the recovery phrase too, and take the test on it below.";
const NO_BACKUP: &str = "This wallet has no backup at all, or none that is current. If this browser's data is cleared, keys may be gone. \
    Save a backup file below, and write down the phrase.";

fn warning() -> Option<impl IntoView> {
    let overview = wallet::overview()?;
    let text = match (overview.is_backup_current, overview.is_phrase_saved) {
        (true, true) => return None,
        (true, false) => NO_PHRASE,
        (false, true) => NO_FILE,
        (false, false) => NO_BACKUP,
    };
    Some(view! { <Notice tone=Tone::Caution>{text}</Notice> })
}

#[component]
pub fn BackupCard() -> impl IntoView {
    let merging = Task::default();
    view! {
        <section class="card">
            <h2>"Backup"</h2>
            {warning}
            <SaveBackup />
            <ShowPhrase />
            <Show when=|| wallet::IS_UNLOCKED.get()>
                <Fold label="Add a backup file to this wallet…">
                    <p>
                        "Its accounts, chains and outbox are added, and its notebook is merged with yours. Nothing here is replaced."
                    </p>
                    <RestoreFromBackup task=merging action="Add it" />
                    <TaskOutcome task=merging />
                </Fold>
            </Show>
            <StoragePromise />
        </section>
    }
}

async fn save(request: Request) -> Result<String, String> {
    if let Response::File(file) = wallet::ask(request).await? {
        let now = dates::utc(clock::NOW.get_untracked() / 1000);
        dom::save_bytes(&format!("potlight-backup-{}.json", &now[..10]), &file);
    }
    Ok("Saved. It opens with today's password; keep it somewhere other than this device.".into())
}

#[component]
pub fn SaveBackup() -> impl IntoView {
    let (password, task) = (SecretField::default(), Task::default());
    let on_submit = move || {
        task.run(save(Request::Backup { password: password.take(), belongings: belongings::for_backup() }));
        Some(())
    };
    view! {
        <ValidatedForm on_submit>
            <p>
                "One encrypted file with your keys, names, notebook, chains and outbox, and the secrets of any code that you committed to."
            </p>
            <PasswordField field=password label="Password, to encrypt the backup" />
            <SubmitButton task label="Save a backup file" />
            <TaskOutcome task />
        </ValidatedForm>
    }
}

#[derive(Clone)]
struct Revealed {
    phrase: Secret,
    has_passphrase: bool,
    is_quiz: bool,
}

async fn reveal(password: Secret, shown: RwSignal<Option<Revealed>>) -> Result<String, String> {
    if let Response::Phrase(phrase, has_passphrase) = wallet::ask(Request::ShowPhrase { password }).await? {
        shown.try_set(Some(Revealed { phrase, has_passphrase, is_quiz: false }));
    }
    Ok(String::new())
}

#[component]
fn ShowPhrase() -> impl IntoView {
    let (password, task, shown) = (SecretField::default(), Task::default(), RwSignal::new(None::<Revealed>));
    Effect::new(move || _ = (!wallet::IS_UNLOCKED.get()).then(|| shown.set(None)));
    let on_submit = move || {
        task.run(reveal(password.take(), shown));
        Some(())
    };
    view! {
        <details on:toggle=move |_| shown.set(None)>
            <summary>"Show the recovery phrase…"</summary>
            <div hidden=move || shown.with(Option::is_some)>
                <ValidatedForm on_submit>
                    <PasswordField field=password label="Password, to show the phrase" />
                    <button type="submit">"Show the phrase"</button>
                </ValidatedForm>
            </div>
            {move || words_or_quiz(shown, task)}
            <TaskOutcome task />
        </details>
    }
}

fn words_or_quiz(shown: RwSignal<Option<Revealed>>, task: Task) -> Option<impl IntoView> {
    let Revealed { phrase, has_passphrase, is_quiz } = shown.get()?;
    let on_pass = move || {
        shown.set(None);
        task.run(async { wallet::ask(Request::ConfirmPhrase).await.map(|_| "All three are right.".into()) });
    };
    if is_quiz {
        return Some(Either::Left(view! { <PhraseQuiz phrase task action="Check" on_pass /> }));
    }
    let start_quiz = move |_| shown.update(|shown| shown.iter_mut().for_each(|shown| shown.is_quiz = true));
    Some(Either::Right(view! {
        <PhraseWords phrase />
        <Show when=move || has_passphrase>
            <p>"These words need your passphrase too, which Potlight does not keep."</p>
        </Show>
        <div class="buttons">
            <button type="button" on:click=start_quiz>
                "Test me on them"
            </button>
            <button type="button" on:click=move |_| shown.set(None)>
                "Hide"
            </button>
        </div>
    }))
}
