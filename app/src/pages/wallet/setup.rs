//! Making a wallet: from new words, from old ones, or from a backup file.

use leptos::prelude::*;
use potlight_wallet::{
    input,
    keyring::{Request, Response, Secret},
    vault::MAX_BACKUP_BYTES,
};
use wasm_bindgen_futures::spawn_local;

use super::{phrase, safety};
use crate::{
    dom, scripts,
    state::{app, wallet},
    ui::{FilePicker, Form, SecretField, Task, manager_entry},
};

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Choose,
    Words,
    Quiz,
    FromPhrase,
    FromBackup,
}

/// A new password, typed twice.
#[derive(Clone, Copy, Default)]
pub struct NewPassword(SecretField, SecretField);

impl NewPassword {
    pub fn view(self) -> AnyView {
        view! { {manager_entry()}{self.0.new_password("New password, at least 8 characters")}{self.1.repetition("New password, again")} }.into_any()
    }

    pub fn get(self, task: Task) -> Option<Secret> {
        let password = self.0.value();
        match () {
            () if password.chars().count() < 8 => task.fail("Choose a password of at least 8 characters."),
            () if password != self.1.value() => task.fail("The two passwords differ."),
            () => return Some(password),
        }
        None
    }

    pub fn clear(self) {
        drop((self.0.take(), self.1.take()));
    }
}

fn finish(task: Task, request: impl Future<Output = Result<Request, String>> + 'static) {
    task.run(async {
        let had_wallet = untrack(wallet::overview).is_some();
        if let Err(problem) = wallet::ask(request.await?).await {
            // If a wallet has appeared meanwhile, this screen is about to go, and its message with it.
            if !had_wallet && untrack(wallet::overview).is_some() {
                app().report(&problem);
            }
            return Err(problem);
        }
        spawn_local(async { _ = dom::persist_storage().await });
        if had_wallet {
            return Ok("The backup has been added.".into());
        }
        dom::focus_soon("main h1");
        Ok(String::new())
    });
}

pub fn section() -> AnyView {
    let (step, task) = (RwSignal::new(Step::Choose), Task::default());
    let (words, password) = (StoredValue::new(Secret::default()), StoredValue::new(Secret::default()));
    let go = move |next| {
        step.try_set(next);
        dom::focus_soon("#setup h2");
    };
    let generate = move |_| {
        task.run(async move {
            if let Response::Phrase(new, _) = wallet::ask(Request::NewPhrase).await? {
                words.try_set_value(new);
                go(Step::Words);
            }
            Ok(String::new())
        });
    };
    let create = move |is_phrase_saved| {
        let request = Request::Create {
            words: words.get_value(),
            passphrase: Secret::default(),
            password: password.get_value(),
            is_phrase_saved,
        };
        finish(task, async { Ok(request) });
    };
    let content = move || {
        match step.get() {
        Step::Choose => view! {
            <h2 tabindex="-1">"Set up a wallet"</h2>
            <p>"It takes a minute, and needs no account or email."</p>
            {safety::advice_before_setup()}
            <div class="buttons">
                <button type="button" class="primary" on:click=generate>"Create a new wallet"</button>
                <button type="button" on:click=move |_| go(Step::FromPhrase)>"Restore from a phrase"</button>
                <button type="button" on:click=move |_| go(Step::FromBackup)>"Restore from a backup file"</button>
            </div>
        }
        .into_any(),
        Step::Words => {
            let new = NewPassword::default();
            let submit = move || {
                password.set_value(new.get(task)?);
                task.clear();
                go(Step::Quiz);
                Some(())
            };
            view! {
                <h2 tabindex="-1">"Write down these words"</h2>
                <p>"They are the wallet: anyone who has them has your keys, and nobody can recover them for you."</p>
                {words.with_value(phrase::words)}
                {Form::default().view(submit, view! { {new.view()}{task.submit("Continue")} })}
            }
            .into_any()
        }
        Step::Quiz => view! {
            <h2 tabindex="-1">"Check what you wrote down"</h2>
            {phrase::quiz(words.get_value(), task, "Create the wallet", move || create(true))}
            <div class="buttons">
                <button type="button" on:click=move |_| go(Step::Words)>"Show the words again"</button>
                <button type="button" on:click=move |_| create(false)>"Skip, and remind me"</button>
            </div>
        }
        .into_any(),
        Step::FromPhrase => from_phrase(task),
        Step::FromBackup => view! { <h2 tabindex="-1">"Restore from a backup file"</h2>{from_backup(task, "Restore")} }.into_any(),
    }
    };
    let back = move || {
        matches!(step.get(), Step::FromPhrase | Step::FromBackup).then(
            || view! { <p><button type="button" on:click=move |_| go(Step::Choose)>"Back"</button></p> },
        )
    };
    // Keyed, so that no step's inputs are reused, with their text, by the next.
    view! { <section id="setup" class="card narrow"><For each=move || [step.get() as u8] key=|step| *step children=move |_| untrack(content) />{task.view()}{back}</section> }.into_any()
}

fn from_phrase(task: Task) -> AnyView {
    let (words, passphrase, new) = (SecretField::default(), SecretField::default(), NewPassword::default());
    let was_asked = StoredValue::new(false);
    let submit = move || {
        let (words, passphrase, password) = (words.value(), passphrase.value(), new.get(task)?);
        if passphrase == password && !was_asked.get_value() {
            was_asked.set_value(true);
            task.fail("The passphrase is the same as the new password, so a password manager may have filled it in. Most phrases have none. Clear it, or press Restore again to keep it.");
            return None;
        }
        finish(task, async {
            Ok(match input::may_be_phrase_of_another_list(&words) {
                true => Request::CreateFromLists {
                    lists: scripts::word_lists().await?,
                    words,
                    passphrase,
                    password,
                },
                false => Request::Create { words, passphrase, password, is_phrase_saved: true },
            })
        });
        Some(())
    };
    let fields = view! {
        {words.phrase("Recovery phrase, 12 to 24 words")}
        {passphrase.passphrase("Passphrase, if the phrase has one")}
        <p class="meta">"Any passphrase gives a valid wallet, so a mistyped one gives an empty wallet rather than an error."</p>
        {new.view()}
        {task.submit("Restore")}
    };
    view! { <h2 tabindex="-1">"Restore from a phrase"</h2>{Form::default().view(submit, fields)} }.into_any()
}

pub fn from_backup(task: Task, action: &'static str) -> AnyView {
    let (picker, password) = (FilePicker::default(), SecretField::default());
    let submit = move || {
        let (file, password) = (picker.file(), password.take());
        finish(task, async move {
            Ok(Request::Restore {
                file: dom::read_file(&file?.into(), MAX_BACKUP_BYTES).await?.to_vec(),
                password,
            })
        });
        Some(())
    };
    Form::default().view(submit, view! { {picker.view("Backup file")}{password.password("The backup's password")}{task.submit(action)} })
}
