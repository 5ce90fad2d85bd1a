//! Something that cannot be undone, behind a word that must be typed.

use leptos::prelude::*;

use crate::{
    features::form::{Form, Task, TaskOutcome, TextField, ValidatedForm},
    ui::Fold,
};

fn read_word(text: &str, word: &str) -> Result<((), String), String> {
    if text.trim().eq_ignore_ascii_case(word) {
        Ok(((), String::new()))
    } else {
        Err(format!("Type “{word}” to go on."))
    }
}

#[component]
pub fn Confirmation(
    /// What the fold and the button say.
    action: &'static str,
    /// What will be lost.
    #[prop(into)]
    consequence: String,
    /// What must be typed.
    word: &'static str,
    /// Does it, in the task whose outcome is shown here.
    on_confirm: impl Fn(Task) + 'static,
    /// What to do first.
    #[prop(optional)]
    children: Option<Children>,
) -> impl IntoView {
    let (form, task) = (Form::default(), Task::default());
    let typed = form.field("", move |text| read_word(text, word));
    let on_submit = move || {
        typed.get()?;
        typed.set("");
        on_confirm(task);
        Some(())
    };
    let first = children.map(|children| children());
    // Made outside the fold, whose children must be `Send`.
    let content = view! {
        <ValidatedForm form on_submit>
            {first}
            <p>{consequence} " Type " <b>{word}</b> " to confirm."</p>
            <TextField field=typed label="Confirmation" />
            <button type="submit">{action}</button>
            <TaskOutcome task />
        </ValidatedForm>
    };
    view! {
        <Fold label=format!("{action}…")>
            <div role="group" aria-label=action>
                {content}
            </div>
        </Fold>
    }
}
