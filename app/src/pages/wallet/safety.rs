//! Not losing keys: backups, the phrase, the password, locking and removal.

use leptos::prelude::*;
use potlight_wallet::keyring::{Request, Response, Secret};
use wasm_bindgen_futures::spawn_local;

use super::{
    confirmation, phrase,
    setup::{NewPassword, from_backup},
};
use crate::{
    dom::{self, Preference},
    state::{app, passkey, wallet},
    ui::{Form, SecretField, Task, Tone, notice},
};

pub fn warnings() -> AnyView {
    let warning = || {
        let overview = wallet::overview().filter(|overview| !overview.is_backup_current)?;
        Some(notice(
            Tone::Caution,
            if overview.is_phrase_saved {
                "There is no current backup file. The recovery phrase cannot restore imported keys, reveal nonces, names, the notebook or the outbox. Save one below."
            } else {
                "This wallet has no backup at all. If this browser's data is cleared, its keys are gone. Save a backup file below, and write down the phrase."
            },
        ))
    };
    warning.into_any()
}

pub fn section() -> AnyView {
    let merging = Task::default();
    let unlocked_only = move || {
        app().is_unlocked.get().then(|| {
            view! { <details><summary>"Add a backup file to this wallet…"</summary><p>"Its accounts, chains and outbox are added, and its notebook is merged with yours. Nothing here is replaced."</p>{from_backup(merging, "Add it")}{merging.view()}</details> }
        })
    };
    view! {
        <div class="columns">
            <section class="card"><h2>"Backup"</h2>{backup()}{show_phrase()}{unlocked_only}{persistence()}</section>
            <section class="card"><h2>"Security"</h2>{auto_lock()}{super::passkey::section()}{change_password()}{removal()}</section>
        </div>
    }
    .into_any()
}

fn backup() -> AnyView {
    let (password, task) = (SecretField::default(), Task::default());
    let submit = move || {
        let request = Request::Backup { password: password.take(), belongings: wallet::belongings() };
        task.run(async {
            if let Response::File(file) = wallet::ask(request).await? {
                dom::save_bytes(
                    &format!("potlight-backup-{}.json", &dom::utc(app().now.get_untracked() / 1000)[..10]),
                    &file,
                );
            }
            Ok("Saved. It opens with today's password; keep it somewhere other than this device.".into())
        });
        Some(())
    };
    let about = view! { <p>"One encrypted file with your keys, names, reveal nonces, notebook, pinned chains and outbox."</p> };
    Form::default().view(submit, view! { {about}{password.password("Password, to encrypt the backup")}{task.submit("Save a backup file")}{task.view()} })
}

fn show_phrase() -> AnyView {
    let (password, task) = (SecretField::default(), Task::default());
    let (shown, is_quiz) = (RwSignal::new(None::<(Secret, bool)>), RwSignal::new(false));
    Effect::new(move || _ = (!app().is_unlocked.get()).then(|| shown.set(None)));
    let submit = move || {
        let request = Request::ShowPhrase { password: password.take() };
        task.run(async move {
            if let Response::Phrase(words, has_passphrase) = wallet::ask(request).await? {
                is_quiz.try_set(false);
                shown.try_set(Some((words, has_passphrase)));
            }
            Ok(String::new())
        });
        Some(())
    };
    let passed = move || {
        shown.set(None);
        task.run(async { wallet::ask(Request::ConfirmPhrase).await.map(|_| "All three are right.".into()) });
    };
    let content = move || {
        let (words, has_passphrase) = shown.get()?;
        Some(match is_quiz.get() {
            true => phrase::quiz(words, task, "Check", passed),
            false => view! {
                {phrase::words(&words)}
                {has_passphrase.then(|| view! { <p>"These words need your passphrase too, which Potlight does not keep."</p> })}
                <div class="buttons">
                    <button type="button" on:click=move |_| is_quiz.set(true)>"Test me on them"</button>
                    <button type="button" on:click=move |_| shown.set(None)>"Hide"</button>
                </div>
            }
            .into_any(),
        })
    };
    let ask = Form::default().view(submit, view! { {password.password("Password, to show the phrase")}<button type="submit">"Show the phrase"</button> });
    view! {
        <details on:toggle=move |_| shown.set(None)>
            <summary>"Show the recovery phrase…"</summary>
            <div hidden=move || shown.with(Option::is_some)>{ask}</div>
            {content}
            {task.view()}
        </details>
    }
    .into_any()
}

const SAFARI: &str = "Safari deletes a site's data after seven days of use without a visit, unless the site is installed: Share, then Add to Home Screen or Add to Dock.";

fn persistence() -> AnyView {
    let is_granted = RwSignal::new(None);
    spawn_local(async move { _ = is_granted.try_set(Some(dom::persist_storage().await)) });
    let install = || {
        view! { <p>{SAFARI} " The installed app may start empty: restore the wallet there. Other browsers have Install in their menu."</p> }
    };
    let content = move || {
        Some(match is_granted.get()? {
            true => view! { <p class="meta">"This browser has agreed to keep the wallet until you delete it."</p> }.into_any(),
            false => notice(Tone::Caution, view! {
                <p>"This browser has not promised to keep the wallet: it may clear it when space is short. Keep the phrase and a backup file."</p>
                {(!dom::is_installed()).then(install)}
            }),
        })
    };
    content.into_any()
}

/// An installed app may have storage of its own, so it is best installed before there is a wallet.
pub fn advice_before_setup() -> AnyView {
    (!dom::is_installed()).then(|| view! { <p class="meta">{SAFARI} " If you use Safari, install Potlight first, and set up the wallet there."</p> }).into_any()
}

fn auto_lock() -> AnyView {
    let current = Preference::AUTO_LOCK_MINUTES.get().unwrap_or(wallet::DEFAULT_AUTO_LOCK_MINUTES);
    let options = [1, 5, 15, 60].map(|minutes| view! { <option value=minutes.to_string() selected={minutes == current}>{potlight_wallet::format::plural(minutes as u64, "minute")}</option> });
    view! {
        <div class="field">
            <label for="auto-lock">"Lock when idle for"</label>
            <select id="auto-lock" on:change=|event| Preference::AUTO_LOCK_MINUTES.set(event_target_value(&event))>{options.collect_view()}</select>
        </div>
    }
    .into_any()
}

fn change_password() -> AnyView {
    let (old, new, task) = (SecretField::default(), NewPassword::default(), Task::default());
    let submit = move || {
        let request = Request::ChangePassword { new: new.get(task)?, old: old.take() };
        task.run(async move {
            let ended =
                if untrack(passkey::is_added) { " The passkey no longer unlocks: add it again." } else { "" };
            wallet::ask(request).await?;
            new.clear();
            Ok(format!("Changed. Backup files made before still open with the old password.{ended}"))
        });
        Some(())
    };
    let fields = view! { {old.password("Current password")}{new.view()}<button type="submit">"Change the password"</button>{task.view()} };
    view! { <details><summary>"Change the password…"</summary>{Form::default().view(submit, fields)}</details> }.into_any()
}

pub fn removal() -> AnyView {
    let consequence = "Every key is deleted from this browser. Without the phrase or a backup file, they are gone for good, and the notebook can never be opened.";
    confirmation("Remove the wallet", consequence, "remove my wallet", |task| {
        task.run(async { wallet::remove().await.map(|()| String::new()) })
    })
}
