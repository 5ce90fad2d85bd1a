//! Form fields. Each shows how it read its value before anything is done with it.

use std::sync::atomic::{AtomicU32, Ordering};

use leptos::{html, prelude::*};
use potlight_wallet::{input, keyring::Secret};

use super::untrusted;
use crate::{dom, state::app};

pub(super) fn unique_id() -> String {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    format!("field-{}", NEXT.fetch_add(1, Ordering::Relaxed))
}

/// Whether a form has been submitted, after which its empty fields complain too.
#[derive(Clone, Copy, Default)]
pub struct Form {
    was_submitted: RwSignal<bool>,
}

impl Form {
    /// The form around `content`. `submit` gives `None` if a field is wrong, and that field gets the focus.
    pub fn view(
        self,
        submit: impl Fn() -> Option<()> + 'static,
        content: impl IntoView + 'static,
    ) -> AnyView {
        self.boxed(Box::new(submit), content.into_any())
    }

    fn boxed(self, submit: Box<dyn Fn() -> Option<()>>, content: AnyView) -> AnyView {
        let submit = std::rc::Rc::<dyn Fn() -> Option<()>>::from(submit);
        let on_submit = move |event: web_sys::SubmitEvent| {
            event.prevent_default();
            let is_refused = untrack(&*submit).is_none();
            self.was_submitted.try_set(is_refused);
            if is_refused {
                dom::focus_soon("[aria-invalid=true]");
            }
        };
        view! { <form novalidate on:submit=on_submit>{content}</form> }.into_any()
    }

    /// A field whose text `read` turns into a value, and into a sentence on how it was understood.
    pub fn field<T>(
        self,
        initial: &str,
        read: impl Fn(&str) -> Result<(T, String), String> + Send + Sync + 'static,
    ) -> Field<T>
    where
        T: Clone + Send + Sync + 'static,
    {
        let text = RwSignal::new(initial.to_owned());
        let read = Signal::derive(move || text.with(|text| read(text)));
        let reading = Signal::derive(move || read.get().map(|(_, reading)| reading));
        Field { read, shown: Shown { form: self, text, reading } }
    }

    /// Free text of `min` to `max` bytes.
    pub fn text(self, initial: &str, min: usize, max: usize) -> Field<String> {
        self.field(initial, move |text| sized(text, min, max))
    }

    /// The same for text that will leave this device, which a pasted recovery phrase must not.
    pub fn public_text(self, initial: &str, min: usize, max: usize) -> Field<String> {
        self.field(initial, move |text| match input::contains_phrase(text) {
            true => {
                Err("That looks like a recovery phrase, which is a secret. It was not sent anywhere.".into())
            }
            false => sized(text, min, max),
        })
    }
}

fn sized(text: &str, min: usize, max: usize) -> Result<(String, String), String> {
    match text.trim() {
        text if text.len() < min => Err("Enter a value.".into()),
        text if text.len() > max => Err(format!("That is {} bytes; the limit is {max}.", text.len())),
        text => Ok((text.into(), String::new())),
    }
}

pub struct Field<T: Send + Sync + 'static> {
    read: Signal<Result<(T, String), String>>,
    shown: Shown,
}

impl<T: Send + Sync> Clone for Field<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Send + Sync> Copy for Field<T> {}

impl<T: Clone + Send + Sync> Field<T> {
    pub fn get(&self) -> Option<T> {
        self.read.get().ok().map(|(value, _)| value)
    }

    pub fn set(&self, text: &str) {
        self.shown.text.try_set(text.into());
    }

    /// Adds a line to what has been typed.
    pub fn append(&self, line: &str) {
        self.shown.text.try_update(|text| *text = format!("{}\n{line}", text.trim_end()).trim_start().into());
    }

    pub fn line(&self, label: &'static str, hint: &'static str) -> AnyView {
        self.shown.view(label, hint, false)
    }

    pub fn lines(&self, label: &'static str, hint: &'static str) -> AnyView {
        self.shown.view(label, hint, true)
    }
}

/// The part of a field that does not depend on its type.
#[derive(Clone, Copy)]
struct Shown {
    form: Form,
    text: RwSignal<String>,
    reading: Signal<Result<String, String>>,
}

impl Shown {
    fn view(self, label: &'static str, hint: &'static str, is_multiline: bool) -> AnyView {
        let (id, note_id, text) = (unique_id(), unique_id(), self.text);
        let problem = Memo::new(move |_| {
            self.reading.get().err().filter(|_| self.form.was_submitted.get() || !text.with(String::is_empty))
        });
        let is_invalid = move || problem.with(Option::is_some).to_string();
        let note = move || {
            problem
                .get()
                .or(self.reading.get().ok().filter(|reading| !reading.is_empty()))
                .unwrap_or(hint.into())
        };
        let typed = move |event| text.set(event_target_value(&event));
        // No spell-check or autofill anywhere: a secret may be pasted by mistake, and both can send text away.
        let control = if is_multiline {
            view! { <textarea id=id.clone() rows="3" spellcheck="false" autocomplete="off" aria-describedby=note_id.clone() aria-invalid=is_invalid prop:value=text on:input=typed /> }.into_any()
        } else {
            view! { <input id=id.clone() type="text" spellcheck="false" autocomplete="off" autocapitalize="off" aria-describedby=note_id.clone() aria-invalid=is_invalid prop:value=text on:input=typed /> }.into_any()
        };
        view! {
            <div class="field">
                <label for=id>{label}</label>
                {control}
                <p id=note_id class="note" class:problem=move || problem.with(Option::is_some)>{move || untrusted(&note())}</p>
            </div>
        }
        .into_any()
    }
}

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
        self.line.try_get_untracked().flatten().inspect(|input| input.set_value(""));
        value
    }

    pub fn take_if_locked(&self) -> Option<Secret> {
        (!app().is_unlocked.get()).then(|| self.take())
    }

    /// `purpose` tells password managers what it is: `current-password`, `new-password` or `off`.
    pub fn password(self, label: &'static str, purpose: &'static str) -> AnyView {
        let id = unique_id();
        view! { <div class="field"><label for=id.clone()>{label}</label><input id=id type="password" autocomplete=purpose node_ref=self.line /></div> }.into_any()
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

/// Puts a control out of reach of spell-checkers, translators and autofill.
fn shielded(label: String, control: AnyView) -> AnyView {
    let id = unique_id();
    let shield = view! { <{..} id=id.clone() spellcheck="false" autocomplete="off" autocapitalize="off" data-gramm="false" /> };
    view! { <div class="field notranslate" translate="no"><label for=id>{label}</label>{control.add_any_attr(shield)}</div> }.into_any()
}
