//! Locking, the password, and removal.

use leptos::prelude::*;
use potlight_wallet::{format, keyring::Request};

use super::passkey::PasskeySetting;
use crate::{
    dom::Preference,
    features::{
        form::{PasswordField, SecretField, Task, TaskOutcome, ValidatedForm},
        wallet::{Confirmation, NewPassword, NewPasswordFields},
    },
    state::{belongings, passkey, wallet},
    ui::Fold,
};

#[component]
pub fn SecurityCard() -> impl IntoView {
    view! {
        <section class="card">
            <h2>"Security"</h2>
            <AutoLock />
            <PasskeySetting />
            <ChangePassword />
            <RemoveWallet />
        </section>
    }
}

#[component]
fn AutoLock() -> impl IntoView {
    let current = Preference::AUTO_LOCK_MINUTES.get().unwrap_or(wallet::DEFAULT_AUTO_LOCK_MINUTES);
    let options = [1, 5, 15, 60].map(|minutes| {
        view! {
            <option value=minutes.to_string() selected=minutes == current>
                {format::plural(minutes as u64, "minute")}
            </option>
        }
    });
    view! {
        <div class="field">
            <label for="auto-lock">"Lock when idle for"</label>
            <select
                id="auto-lock"
                on:change=|event| Preference::AUTO_LOCK_MINUTES.set(event_target_value(&event))
            >
                {options.collect_view()}
            </select>
        </div>
    }
}

async fn change_password(request: Request, fields: NewPassword) -> Result<String, String> {
    let ended = if untrack(passkey::is_added) { " The passkey no longer unlocks: add it again." } else { "" };
    wallet::ask(request).await?;
    fields.clear();
    Ok(format!("Changed. Backup files made before still open with the old password.{ended}"))
}

#[component]
fn ChangePassword() -> impl IntoView {
    let (old, new, task) = (SecretField::default(), NewPassword::default(), Task::default());
    let on_submit = move || {
        task.run(change_password(Request::ChangePassword { new: new.get(task)?, old: old.take() }, new));
        Some(())
    };
    view! {
        <Fold label="Change the password…">
            <ValidatedForm on_submit>
                <PasswordField field=old label="Current password" />
                <NewPasswordFields password=new />
                <button type="submit">"Change the password"</button>
                <TaskOutcome task />
            </ValidatedForm>
        </Fold>
    }
}

#[component]
pub fn RemoveWallet() -> impl IntoView {
    let consequence = "Every key is deleted from this browser. \
        Without the phrase or a backup file, they are gone for good, and the notebook can never be opened. \
        The outbox is emptied: nothing more is sent, though what a hub has taken may still be sealed.";
    let on_confirm =
        |task: Task| task.run(async { belongings::remove_wallet().await.map(|()| String::new()) });
    view! { <Confirmation action="Remove the wallet" consequence word="remove my wallet" on_confirm /> }
}
