//! Form fields. Each shows how it read its value before anything is done with it.

use std::rc::Rc;

use leptos::{either::Either, prelude::*};
use potlight_light_client::objects::Body;
use potlight_wallet::{format, input};

use super::{
    keep,
    screening::{Finding, LikePhrase, screen},
};
use crate::{
    dom,
    state::{Draft, typed::Sheet},
    ui::Untrusted,
};

/// What a form's fields share.
#[derive(Clone, Copy, Default)]
pub struct Form {
    /// How often in a row submitting it has failed. After the first time, its empty fields complain too.
    refusals: RwSignal<u32>,
    may_hold_secrets: bool,
    sheet: Option<StoredValue<Sheet>>,
}

impl Form {
    /// A form whose text outlasts the page.
    pub fn on(sheet: Sheet) -> Self {
        Self { sheet: Some(StoredValue::new(sheet)), ..Self::default() }
    }

    /// The same for text that is going to be published.
    pub fn kept(name: &str) -> Self {
        Self::on(Sheet::public(name))
    }

    /// A form whose text is only ever stored encrypted. The fields of any other refuse secrets.
    pub fn private(sheet: Sheet) -> Self {
        Self { may_hold_secrets: true, ..Self::on(sheet) }
    }

    /// Forgets the text that was kept.
    pub fn erase(self) {
        if let Some(sheet) = self.sheet.and_then(|sheet| sheet.try_get_value()) {
            sheet.erase();
        }
    }

    /// What it has made, to be reviewed. Its text is kept until that is signed.
    pub fn draft(self, body: impl Into<Body>) -> Draft {
        Draft { sheet: self.sheet.map(|sheet| sheet.get_value()), ..Draft::of(body) }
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
        let finding = (!self.may_hold_secrets).then(|| screen(text));
        let read = Signal::derive(move || match finding.and_then(|finding| finding.get()) {
            Some(Finding::Leak(leak)) => Err(leak.to_string()),
            _ => text.with(|text| read(text)),
        });
        let reading = Signal::derive(move || read.get().map(|(_, reading)| reading));
        Field {
            read,
            shown: Shown { form: self, text, initial: StoredValue::new(initial.into()), reading, finding },
        }
    }

    /// An amount in mT, of at most what `limit` gives.
    pub fn amount(self, limit: impl Fn() -> u64 + Send + Sync + 'static) -> Field<u64> {
        self.field("", move |text| {
            let mtrust = input::amount_within(text, limit()).map_err(|error| error.to_string())?;
            Ok((mtrust, format!("Read as {} ({} mT).", format::trust(mtrust), format::count(mtrust))))
        })
    }

    /// Free text of `min` to `max` bytes.
    pub fn text(self, initial: &str, min: usize, max: usize) -> Field<String> {
        self.field(initial, move |text| sized(text, min, max))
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

    pub fn text(&self) -> String {
        self.shown.text.get()
    }

    pub fn set(&self, text: &str) {
        self.shown.text.try_set(text.into());
    }

    /// Gives what empties it once the present text has been dealt with. What is typed meanwhile stays.
    pub fn clear_later(&self) -> impl FnOnce() + use<T> {
        let (text, submitted) = (self.shown.text, self.shown.text.get_untracked());
        move || {
            if text.try_get_untracked() == Some(submitted) {
                text.try_set(String::new());
            }
        }
    }

    /// Changes the default, which does not replace what the user has typed.
    pub fn suggest(&self, text: &str) {
        if self.shown.text.try_get_untracked() == self.shown.initial.try_get_value() {
            self.set(text);
        }
        self.shown.initial.try_set_value(text.into());
    }

    /// Adds a line to what has been typed.
    pub fn append(&self, line: &str) {
        self.shown.text.try_update(|text| *text = format!("{}\n{line}", text.trim_end()).trim_start().into());
    }
}

/// The part of a field that does not depend on its type.
#[derive(Clone, Copy)]
pub struct Shown {
    form: Form,
    text: RwSignal<String>,
    initial: StoredValue<String>,
    reading: Signal<Result<String, String>>,
    finding: Option<Memo<Option<Finding>>>,
}

impl<T: Send + Sync> From<Field<T>> for Shown {
    fn from(field: Field<T>) -> Self {
        field.shown
    }
}

#[component]
pub fn ValidatedForm(
    /// What its fields were made from, if it has any.
    #[prop(optional)]
    form: Form,
    /// Gives `None` if a field is wrong, and that field then gets the focus.
    on_submit: impl Fn() -> Option<()> + 'static,
    children: Children,
) -> impl IntoView {
    validated(form, Rc::new(on_submit), children)
}

fn validated(form: Form, submit: Rc<dyn Fn() -> Option<()>>, children: Children) -> impl IntoView {
    let on_submit = move |event: web_sys::SubmitEvent| {
        event.prevent_default();
        let is_refused = untrack(&*submit).is_none();
        form.refusals.try_update(|refusals| *refusals = if is_refused { *refusals + 1 } else { 0 });
        if is_refused {
            dom::focus_soon("[aria-invalid=true]");
        }
    };
    view! {
        <form novalidate on:submit=on_submit>
            {children()}
        </form>
    }
}

/// A problem that a screen reader says when it arises, and again each time that it stops the form.
#[component]
pub fn Announced(
    /// What is wrong, if anything.
    #[prop(into)]
    problem: Signal<Option<String>>,
    /// The form that it stops.
    form: Form,
) -> impl IntoView {
    // The focus may be in the field already, and then moving it there says nothing.
    let attempts = move || Vec::from_iter(problem.get().map(|text| (form.refusals.get(), text)));
    view! {
        <span aria-live="polite">
            <For each=attempts key=Clone::clone children=|(_, text)| view! { <Untrusted text /> } />
        </span>
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Control {
    #[default]
    Line,
    Lines,
    Date,
}

#[component]
pub fn TextField(
    /// A [`Field`] of any type.
    #[prop(into)]
    field: Shown,
    /// The field's name.
    label: &'static str,
    /// Stands under it until there is a reading or a problem.
    #[prop(optional)]
    hint: &'static str,
    /// One line, unless it says otherwise.
    #[prop(optional)]
    control: Control,
    /// Warnings that do not stop the form.
    #[prop(optional)]
    children: Option<Children>,
) -> impl IntoView {
    let (id, note_id, Shown { form, text, initial, reading, finding }) =
        (dom::unique_id(), dom::unique_id(), field);
    if let Some(sheet) = form.sheet {
        keep(sheet.get_value(), label, text, initial);
    }
    let problem = Memo::new(move |_| {
        reading.get().err().filter(|_| form.refusals.get() > 0 || !text.with(String::is_empty))
    });
    let has_problem = move || problem.with(Option::is_some);
    let note = move || reading.get().ok().filter(|reading| !reading.is_empty()).unwrap_or(hint.into());
    let is_like_phrase =
        move || finding.and_then(|finding| finding.get()) == Some(Finding::LikePhrase) && !has_problem();
    // Some tools that fill in a field report only a change.
    let typed = move |event| {
        _ = text.try_maybe_update(|text| (std::mem::replace(text, event_target_value(&event)) != *text, ()))
    };
    // No spell-check or autofill anywhere: a secret may be pasted by mistake, and both can send text away.
    let shared = view! {
        <{..}
            id=id.clone()
            dir="auto"
            spellcheck="false"
            autocomplete="off"
            aria-describedby=note_id.clone()
            aria-invalid=move || has_problem().to_string()
            prop:value=text
            on:input=typed
            on:change=typed
        />
    };
    let input = match control {
        Control::Lines => Either::Left(view! { <textarea rows="3" {..shared} /> }),
        _ => Either::Right(view! {
            <input
                type=if control == Control::Date { "datetime-local" } else { "text" }
                autocapitalize="off"
                {..shared}
            />
        }),
    };
    view! {
        <div class="field">
            <label for=id>{label}</label>
            {input}
            <p id=note_id class="note" class:problem=has_problem>
                <Announced problem form />
                <Show when=move || !has_problem()>
                    <Untrusted text=note />
                </Show>
            </p>
            <div class="cautions stack" aria-live="polite">
                <Show when=is_like_phrase>
                    <LikePhrase />
                </Show>
                {children.map(|children| children())}
            </div>
        </div>
    }
}
