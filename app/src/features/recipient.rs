//! A field for a key, with warnings about one that may not be the one meant.

use leptos::{either::Either, prelude::*};
use potlight_light_client::PublicKey;
use potlight_wallet::{
    format, guard,
    input::{self, Spelling},
    recipient::{Known, LookAlike, Marked},
};

use super::form::{Field, Form, TextField};
use crate::{
    state::{app, known, notebook},
    ui::{Notice, Tone, Untrusted},
};

const PAYEES_LISTED: usize = 10;

#[derive(Clone, Copy)]
pub struct KeyInput {
    pub field: Field<PublicKey>,
    known: Memo<Known>,
}

impl KeyInput {
    pub fn new(form: Form, initial: &str) -> Self {
        let known = known::known(known::own_keys);
        let known = Memo::new(move |_| known.get().unwrap_or_else(known::named));
        Self { field: form.field(initial, move |text| known.with(|known| read_key(text, known))), known }
    }

    pub fn get(self) -> Option<PublicKey> {
        self.field.get()
    }

    fn is_strange_hex(self) -> bool {
        matches!(input::spelt_key(&self.field.text()), Ok((_, Spelling::Hex)))
            && self.get().is_some_and(|key| self.known.with(|known| known.relation(&key).is_none()))
    }

    /// The contacts, and the latest keys that were paid. Nobody can get among them by sending trust.
    fn choices(self) -> Vec<(PublicKey, String)> {
        let mut choices = app().names.contacts.get();
        let (limit, named) = (choices.len() + PAYEES_LISTED, known::named());
        for (key, _) in self.known.get().0 {
            if choices.len() < limit
                && named.relation(&key).is_none()
                && choices.iter().all(|(listed, _)| *listed != key)
            {
                choices.push((key, "Paid before".into()));
            }
        }
        choices
    }
}

fn read_key(text: &str, known: &Known) -> Result<(PublicKey, String), String> {
    let named = |error: input::InputError| contact_named(text).unwrap_or(Err(error.to_string()));
    let (key, spelling) =
        input::spelt_key(text).or_else(|error| named(error).map(|key| (key, Spelling::Address)))?;
    guard::check_public_key(&key, &known::own_keys()).map_err(|leak| leak.to_string())?;
    let relation = known.relation(&key).map(|relation| format!(", {relation}"));
    Ok((key, format!("Read as {}{}.", spelling.of(&key), relation.unwrap_or_default())))
}

/// Only the user's own names stand for keys. A self-declared one never does.
fn contact_named(text: &str) -> Option<Result<PublicKey, String>> {
    let (wanted, contacts) = (text.trim().to_lowercase(), app().names.contacts.get());
    let mut keys = contacts.iter().filter(|(_, name)| name.to_lowercase() == wanted).map(|(key, _)| *key);
    let key = keys.next()?;
    Some(
        keys.next()
            .map_or(Ok(key), |_| Err("Several contacts have that name. Choose one by its key.".into())),
    )
}

#[component]
pub fn KeyField(
    /// Where the form finds the key.
    input: KeyInput,
    /// The field's name.
    label: &'static str,
    /// Stands under it while it is empty.
    #[prop(optional)]
    hint: &'static str,
) -> impl IntoView {
    let look_alike = move || input.known.with(|known| known.look_alike(&input.get()?));
    view! {
        <TextField field=input.field label hint>
            {move || look_alike().map(|found| view! { <LookAlikeWarning found /> })}
            <Show when=move || input.is_strange_hex()>
                <Notice tone=Tone::Caution>
                    "Hex has no checksum, so one mistyped digit gives another key, and this is none that you know. "
                    "Ask for the pot1… address if you can."
                </Notice>
            </Show>
        </TextField>
    }
}

#[component]
pub fn ContactPicker(
    /// What a choice fills in.
    input: KeyInput,
) -> impl IntoView {
    let choices = Memo::new(move |_| input.choices());
    let option = move |(key, name): (PublicKey, String)| {
        let text = format!("{} · {}", format::visible(&name), key.short_address());
        view! {
            <option value=key.address() prop:selected=input.get() == Some(key)>
                {text}
            </option>
        }
    };
    view! {
        <Show when=notebook::is_locked_away>
            <p class="meta">
                <a href="#/notebook">"Unlock your notebook"</a>
                " to choose from your contacts."
            </p>
        </Show>
        <div class="field" hidden=move || choices.with(Vec::is_empty)>
            <label for="contact">"Contact"</label>
            <select id="contact" on:change=move |event| input.field.set(&event_target_value(&event))>
                <option value="">"Choose…"</option>
                {move || choices.get().into_iter().map(option).collect_view()}
            </select>
        </div>
    }
}

fn marked(pieces: Marked) -> impl IntoView {
    let piece = |(text, differs): (String, bool)| {
        if differs { Either::Left(view! { <mark>{text}</mark> }) } else { Either::Right(text) }
    };
    view! { <code>{pieces.into_iter().map(piece).collect_view()}</code> }
}

#[component]
pub fn LookAlikeWarning(
    /// The two keys, with their differences.
    found: LookAlike,
) -> impl IntoView {
    let LookAlike { relation, given, known } = found;
    view! {
        <Notice tone=Tone::Caution>
            <p>
                "This looks like " <Untrusted text=relation.to_string() />
                ", but it is another key. Thieves make such keys. The differences are marked."
            </p>
            <dl class="compared">
                <dt>"This key"</dt>
                <dd>{marked(given)}</dd>
                <dt>"The one that you know"</dt>
                <dd>{marked(known)}</dd>
            </dl>
        </Notice>
    }
}
