//! The ids that a file must match.

use leptos::prelude::*;
use potlight_light_client::{BlockRef, Hash, Pins};
use potlight_wallet::input;

use crate::features::form::{Field, Form, TextField, ValidatedForm};

#[derive(Clone, Copy)]
pub struct PinFields {
    form: Form,
    chain_id: Field<Option<Hash>>,
    rules_id: Field<Option<Hash>>,
    checkpoint: Field<Option<BlockRef>>,
}

impl PinFields {
    pub fn new() -> Self {
        let form = Form::default();
        let checkpoint = optional(form, |text| input::checkpoint(text).map_err(|error| error.to_string()));
        Self { form, chain_id: optional(form, read_id), rules_id: optional(form, read_id), checkpoint }
    }

    pub fn get(self) -> Option<Pins> {
        Some(Pins {
            chain_id: self.chain_id.get()?,
            rules_id: self.rules_id.get()?,
            checkpoint: self.checkpoint.get()?,
        })
    }
}

fn optional<T: Clone + Send + Sync + 'static>(
    form: Form,
    read: fn(&str) -> Result<T, String>,
) -> Field<Option<T>> {
    form.field("", move |text| {
        Ok((if text.trim().is_empty() { None } else { Some(read(text)?) }, String::new()))
    })
}

pub fn read_id(text: &str) -> Result<Hash, String> {
    input::id(text).map_err(|error| error.to_string())
}

#[component]
pub fn PinsForm(
    /// Where the check finds them.
    fields: PinFields,
) -> impl IntoView {
    view! {
        <ValidatedForm form=fields.form on_submit=move || fields.get().map(drop)>
            <TextField field=fields.chain_id label="Chain id" />
            <TextField field=fields.rules_id label="Rules id" />
            <TextField
                field=fields.checkpoint
                label="Checkpoint"
                hint="A block that it must contain: its number, a colon, and its id."
            />
        </ValidatedForm>
    }
}
