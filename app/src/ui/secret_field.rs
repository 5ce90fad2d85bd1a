//! Fields for passwords and phrases.

use leptos::{html, prelude::*};
use potlight_wallet::keyring::Secret;
use wasm_bindgen_futures::spawn_local;

use super::{Task, Tone, fields::unique_id, notice};
use crate::{
    scripts,
    state::{app, passkey},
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
        (!app().is_unlocked.get()).then(|| self.take())
    }

    /// The wallet's password, which a password manager may fill in.
    pub fn password(self, label: &'static str) -> AnyView {
        view! { {manager_entry()}{self.masked(label, "current-password", || {})} }.into_any()
    }

    /// The same, with the passkey as another way to unlock.
    pub fn unlocking(self, task: Task) -> AnyView {
        let unlock = move |_| task.run(async { passkey::unlock().await.map(|()| String::new()) });
        let button = move || {
            passkey::is_added().then(
                || view! { <p><button type="button" on:click=unlock>"Unlock with a passkey"</button></p> },
            )
        };
        view! { <div class="stack">{button}{self.password("Password")}</div> }.into_any()
    }

    /// A password that is being chosen, with a warning if it is easy to guess.
    pub fn new_password(self, label: &'static str) -> AnyView {
        let warning = RwSignal::new(None);
        let judge = move || {
            let password = self.value();
            spawn_local(async move {
                let found = if password.is_empty() { None } else { weakness(&password).await };
                if self.value() == password {
                    warning.try_set(found);
                }
            });
        };
        let warning = Memo::new(move |_| warning.get());
        view! { {self.masked(label, "new-password", judge)}<div class="outcome" aria-live="polite">{move || warning.get().map(|warning| notice(Tone::Caution, warning))}</div> }.into_any()
    }

    /// The same password, typed again.
    pub fn repetition(self, label: &'static str) -> AnyView {
        self.masked(label, "new-password", || {})
    }

    /// Another secret than the wallet's password. A manager that filled that in here would silently change a key.
    pub fn passphrase(self, label: &'static str) -> AnyView {
        let length = RwSignal::new(0);
        let field = self.masked(label, "off", move || _ = length.try_set(self.value().chars().count()));
        let note = move || {
            (length.get() > 0).then(|| {
                format!("{} entered.", potlight_wallet::format::plural(length.get() as u64, "character"))
            })
        };
        view! { {field}<p class="note">{note}</p> }.into_any()
    }

    fn masked(self, label: &'static str, purpose: &'static str, changed: impl Fn() + 'static) -> AnyView {
        self.masked_with(label, purpose, std::rc::Rc::new(changed))
    }

    fn masked_with(
        self,
        label: &'static str,
        purpose: &'static str,
        changed: std::rc::Rc<dyn Fn()>,
    ) -> AnyView {
        let (id, typed) = (unique_id(), changed.clone());
        let input = view! { <input id=id.clone() type="password" autocomplete=purpose node_ref=self.line on:input=move |_| typed() on:change=move |_| changed() /> }.into_any();
        view! { <div class="field"><label for=id>{label}</label>{if purpose == "off" { unmanaged(input) } else { input }}</div> }.into_any()
    }

    /// One recovery word.
    pub fn word(self, label: String) -> AnyView {
        shielded(label, view! { <input type="text" node_ref=self.line /> }.into_any())
    }

    /// A whole phrase.
    pub fn phrase(self, label: &'static str) -> AnyView {
        shielded(label.into(), view! { <textarea rows="3" node_ref=self.lines /> }.into_any())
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

/// Managers file a password under the text field before it. Without this one, they would take a recovery word or a
/// recipient for the user's name, store it, and fill it in again.
pub fn manager_entry() -> AnyView {
    view! { <input type="text" autocomplete="username" value="Potlight wallet" readonly hidden /> }.into_any()
}

/// Managers disregard `autocomplete="off"`, and each has an attribute of its own.
fn unmanaged(control: AnyView) -> AnyView {
    control
        .add_any_attr(
            view! { <{..} data-1p-ignore="" data-bwignore="" data-lpignore="true" data-form-type="other" /> },
        )
        .into_any()
}

/// Puts a control out of reach of spell-checkers, translators and autofill.
fn shielded(label: String, control: AnyView) -> AnyView {
    let id = unique_id();
    let shield = view! { <{..} id=id.clone() spellcheck="false" autocomplete="off" autocapitalize="off" data-gramm="false" /> };
    view! { <div class="field notranslate" translate="no"><label for=id>{label}</label>{unmanaged(control).add_any_attr(shield)}</div> }.into_any()
}
