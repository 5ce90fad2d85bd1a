//! The keys that the user has named.

use leptos::prelude::*;
use potlight_light_client::PublicKey;
use potlight_wallet::notebook::Subject;

use super::names::{naming, title_field};
use crate::{
    features::{
        form::{Form, SubmitButton, Task, TaskOutcome, TextField, ValidatedForm},
        identity::KeyChip,
        recipient::{KeyField, KeyInput},
    },
    route,
    state::notebook,
    ui::Rows,
};

#[component]
pub fn Contacts() -> impl IntoView {
    view! {
        <ul class="objects">
            <Rows each=by_name key=PublicKey::to_string children=contact_row />
        </ul>
        <AddContact />
    }
}

fn by_name() -> Vec<PublicKey> {
    let mut contacts = notebook::read(|contents| contents.contacts()).unwrap_or_default();
    contacts.sort_by_cached_key(|(_, name)| name.to_lowercase());
    contacts.into_iter().map(|(key, _)| key).collect()
}

fn contact_row(key: Memo<PublicKey>) -> impl IntoView {
    let key = key.get_untracked();
    view! {
        <li class="spread">
            <KeyChip key />
            <a href=route::transfer_to(&key)>"Send trust"</a>
        </li>
    }
}

#[component]
fn AddContact() -> impl IntoView {
    let (form, task) = (Form::default(), Task::default());
    let (input, title) = (KeyInput::new(form, ""), title_field(form, "", true));
    let on_submit = move || {
        let edit = naming(Subject::Account(input.get()?), title.get()?);
        let (clear_key, clear_title) = (input.field.clear_later(), title.clear_later());
        task.run(async move {
            let said = notebook::edit(edit).await?;
            clear_key();
            clear_title();
            Ok(said)
        });
        Some(())
    };
    view! {
        <ValidatedForm form on_submit>
            <KeyField
                input
                label="Key"
                hint="Its pot1… address or 64 hex digits, or a link to its account."
            />
            <TextField field=title label="Contact name" />
            <SubmitButton task label="Add the contact" />
            <TaskOutcome task />
        </ValidatedForm>
    }
}
