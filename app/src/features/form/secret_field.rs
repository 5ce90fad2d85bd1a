//! Fields for passwords and phrases.

use std::rc::Rc;

use leptos::{either::Either, html, prelude::*};
use potlight_wallet::{format, keyring::Secret};
use wasm_bindgen_futures::spawn_local;

use super::Task;
use crate::{
    dom::{self, scripts},
    state::{passkey, wallet},
    ui::{Notice, Tone},
};

/// A password or phrase. It stays in its element until it is used, and never enters a signal.
#[derive(Clone, Copy, Default)]
pub struct SecretField {
    line: NodeRef<html::Input>,
    lines: NodeRef<html::Textarea>,
}

impl SecretField {
    pub fn value(&self) -> Secret {
        let line = self.line.try_get_untracked().flatten().map(|input| input.value());
        line.or_else(|| self.lines.try_get_untracked().flatten().map(|area| area.value()))
            .unwrap_or_default()
            .into()
    }

    pub fn take(&self) -> Secret {
        let value = self.value();
        if let Some(input) = self.line.try_get_untracked().flatten() {
            input.set_value("");
            // What was said about the value goes with it.
            _ = web_sys::Event::new("change").and_then(|event| input.dispatch_event(&event));
        }
        value
    }

    pub fn take_if_locked(&self) -> Option<Secret> {
        (!wallet::IS_UNLOCKED.get()).then(|| self.take())
    }
}

/// The wallet's password, which a password manager may fill in.
#[component]
pub fn PasswordField(
    /// Where the form finds it.
    field: SecretField,
    /// The field's name.
    label: &'static str,
) -> impl IntoView {
    view! {
        <ManagerEntry />
        <Masked field label purpose="current-password" />
    }
}

/// The wallet's password, with the passkey as another way to unlock.
#[component]
pub fn UnlockField(
    /// Where the form finds the password.
    field: SecretField,
    /// What a passkey unlocks in.
    task: Task,
) -> impl IntoView {
    let unlock = move |_| task.run(async { passkey::unlock().await.map(|()| String::new()) });
    view! {
        <div class="stack">
            <Show when=passkey::is_added>
                <p>
                    <button type="button" on:click=unlock>
                        "Unlock with a passkey"
                    </button>
                </p>
            </Show>
            <PasswordField field label="Password" />
        </div>
    }
}

/// A password that is being chosen, with a warning if it is easy to guess.
#[component]
pub fn NewPasswordField(
    /// Where the form finds it.
    field: SecretField,
    /// The field's name.
    label: &'static str,
    /// Whether it is a file's, which a password manager must not take for the wallet's new one.
    #[prop(optional)]
    is_for_a_file: bool,
) -> impl IntoView {
    let purpose = if is_for_a_file { "off" } else { "new-password" };
    let warning = RwSignal::new(None);
    let on_change = Rc::new(move || spawn_local(judge(field, warning)));
    let warning = Memo::new(move |_| warning.get());
    view! {
        <Masked field label purpose on_change />
        <div class="outcome" aria-live="polite">
            {move || warning.get().map(|warning| view! { <Notice tone=Tone::Caution>{warning}</Notice> })}
        </div>
    }
}

async fn judge(field: SecretField, warning: RwSignal<Option<&'static str>>) {
    let password = field.value();
    let found = if password.is_empty() { None } else { weakness(&password).await };
    if field.value() == password {
        warning.try_set(found);
    }
}

async fn weakness(password: &str) -> Option<&'static str> {
    let judgement = scripts::call("password-strength", "judge", &[password.into()]).await;
    match judgement.ok().and_then(|judgement| judgement.as_string()).as_deref() {
        Some("strong") => None,
        Some("common") => Some(
            "That is a common password, among the first that a thief tries. Four or five unrelated words are far stronger.",
        ),
        Some(_) => Some(
            "That password is weak: someone who gets a copy of the wallet or its backup could guess it. Four or five unrelated words are far stronger.",
        ),
        None => {
            Some("Its strength could not be checked. Four or five unrelated words make a strong password.")
        }
    }
}

/// A new password, typed again.
#[component]
pub fn RepeatedPasswordField(
    /// Where the form finds it.
    field: SecretField,
    /// The field's name.
    label: &'static str,
) -> impl IntoView {
    view! { <Masked field label purpose="new-password" /> }
}

/// Another secret than the wallet's password. A manager that filled that in here would silently change a key.
#[component]
pub fn PassphraseField(
    /// Where the form finds it.
    field: SecretField,
    /// The field's name.
    label: &'static str,
) -> impl IntoView {
    let length = RwSignal::new(0);
    let on_change = Rc::new(move || _ = length.try_set(field.value().chars().count() as u64));
    let note =
        move || (length.get() > 0).then(|| format!("{} entered.", format::plural(length.get(), "character")));
    view! {
        <Masked field label purpose="off" on_change />
        <p class="note">{note}</p>
    }
}

#[component]
fn Masked(
    /// Where the form finds it.
    field: SecretField,
    /// The field's name.
    label: &'static str,
    /// For `autocomplete`.
    purpose: &'static str,
    /// Runs when it is typed in or filled in.
    #[prop(optional)]
    on_change: Option<Rc<dyn Fn()>>,
) -> impl IntoView {
    let (id, changed) = (dom::unique_id(), move |_| on_change.iter().for_each(|run| run()));
    let (typed, when_off) = (changed.clone(), |value| (purpose == "off").then_some(value));
    // Managers disregard `autocomplete="off"`, and each has an attribute of its own.
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            <input
                id=id
                type="password"
                autocomplete=purpose
                node_ref=field.line
                on:input=typed
                on:change=changed
                data-1p-ignore=when_off("")
                data-bwignore=when_off("")
                data-lpignore=when_off("true")
                data-form-type=when_off("other")
            />
        </div>
    }
}

/// Managers file a password under the text field before it. Without this one, they would take a recovery word or a
/// recipient for the user's name, store it, and fill it in again.
#[component]
pub fn ManagerEntry() -> impl IntoView {
    view! { <input type="text" autocomplete="username" value="Potlight wallet" readonly hidden /> }
}

/// Recovery words, out of reach of spell-checkers, translators, autofill and password managers.
#[component]
pub fn WordsField(
    /// Where the form finds them.
    field: SecretField,
    /// The field's name.
    #[prop(into)]
    label: String,
    /// Whether it takes a whole phrase, and not one word.
    #[prop(optional)]
    is_phrase: bool,
) -> impl IntoView {
    let id = dom::unique_id();
    let shield = view! {
        <{..}
            id=id.clone()
            spellcheck="false"
            autocomplete="off"
            autocapitalize="off"
            data-gramm="false"
            data-1p-ignore=""
            data-bwignore=""
            data-lpignore="true"
            data-form-type="other"
        />
    };
    let control = match is_phrase {
        true => Either::Left(view! { <textarea rows="3" node_ref=field.lines {..shield} /> }),
        false => Either::Right(view! { <input type="text" node_ref=field.line {..shield} /> }),
    };
    view! {
        <div class="field notranslate" translate="no">
            <label for=id>{label}</label>
            {control}
        </div>
    }
}
