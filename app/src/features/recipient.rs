//! A field for a key, with warnings about one that may not be the one meant.

use std::collections::BTreeSet;

use leptos::{either::Either, prelude::*};
use potlight_interop::anp2::Profile;
use potlight_light_client::{PublicKey, views::Holders};
use potlight_wallet::{
    format, guard,
    input::{self, Spelling},
    recipient::{Known, LookAlike, Marked},
};

use super::form::{Field, Form, TextField};
use crate::{
    state::{known, names, notebook, query, relays},
    ui::{Notice, Tone, Untrusted},
};

const PAYEES_LISTED: usize = 10;
/// So many of the richest keys can be chosen by the names that they give themselves.
const PEOPLE_LISTED: usize = 200;

#[derive(Clone, Copy)]
pub struct KeyInput {
    pub field: Field<PublicKey>,
    known: Memo<Known>,
    people: Memo<Vec<Profile>>,
}

impl KeyInput {
    pub fn new(form: Form, initial: &str) -> Self {
        let known = known::known(known::own_keys);
        let known = Memo::new(move |_| known.get().unwrap_or_else(known::named));
        let people = people();
        Self {
            field: form.field(initial, move |text| read_key(text, &known.read(), &people.read())),
            known,
            people,
        }
    }

    pub fn get(self) -> Option<PublicKey> {
        self.field.get()
    }

    fn is_strange_hex(self) -> bool {
        matches!(input::spelt_key(&self.field.text()), Ok((_, Spelling::Hex)))
            && self.get().is_some_and(|key| self.known.with(|known| known.relation(&key).is_none()))
    }

    /// The contacts, the latest keys that were paid, and then the other holders of trust that have a name.
    fn choices(self) -> Vec<(PublicKey, String)> {
        let mut choices = names().contacts.get();
        let (limit, named) = (choices.len() + PAYEES_LISTED, known::named());
        for (key, _) in self.known.get().0 {
            if choices.len() < limit
                && named.relation(&key).is_none()
                && choices.iter().all(|(listed, _)| *listed != key)
            {
                let name = self
                    .people
                    .with(|people| people.iter().find(|person| person.key == key).map(chosen_name));
                choices.push((key, name.map_or("Paid before".into(), |name| format!("{name}, paid before"))));
            }
        }
        for person in self.people.get() {
            if named.relation(&person.key).is_none()
                && choices.iter().all(|(listed, _)| *listed != person.key)
            {
                choices.push((person.key, chosen_name(&person)));
            }
        }
        choices
    }
}

fn chosen_name(person: &Profile) -> String {
    format!("{}{}", person.name, if person.is_look_alike { " (self-chosen, look-alike)" } else { "" })
}

/// The holders of trust that have given themselves a name, in its order.
fn people() -> Memo<Vec<Profile>> {
    let holders =
        query(|| relays::IN_USE.with(|relays| !relays.is_empty()).then_some(Holders(PEOPLE_LISTED)));
    let holders =
        Memo::new(move |_| BTreeSet::from_iter(holders.get().and_then(Result::ok).unwrap_or_default()));
    Effect::new(move || holders.get().into_iter().for_each(|key| names().show(key)));
    Memo::new(move |_| {
        let mut people = names().declared.get();
        people.retain(|person| !person.name.is_empty() && holders.read().contains(&person.key));
        people.sort_by_cached_key(|person| person.name.to_lowercase());
        people
    })
}

fn read_key(text: &str, known: &Known, people: &[Profile]) -> Result<(PublicKey, String), String> {
    let named = |error: input::InputError| {
        contact_named(text).or_else(|| person_named(text, people)).unwrap_or(Err(error.to_string()))
    };
    let (key, spelling) =
        input::spelt_key(text).or_else(|error| named(error).map(|key| (key, Spelling::Address)))?;
    guard::check_public_key(&key, &known::own_keys()).map_err(|leak| leak.to_string())?;
    let chosen = people
        .iter()
        .find(|person| person.key == key)
        .map(|person| format!(", who goes by “{}”", person.name));
    let relation = known.relation(&key).map(|relation| format!(", {relation}")).or(chosen);
    Ok((key, format!("Read as {}{}.", spelling.of(&key), relation.unwrap_or_default())))
}

/// Anyone can take any name, so one stands for a key only if nothing else could be meant.
fn person_named(text: &str, people: &[Profile]) -> Option<Result<PublicKey, String>> {
    let wanted = text.trim().to_lowercase();
    let person = people.iter().find(|person| person.name.to_lowercase() == wanted)?;
    Some(if person.is_look_alike {
        Err("Several keys go by that name, or by one like it. Choose one by its address.".into())
    } else if notebook::is_locked_away() {
        Err("Unlock your notebook first, since a contact of yours could have that name.".into())
    } else {
        Ok(person.key)
    })
}

fn contact_named(text: &str) -> Option<Result<PublicKey, String>> {
    let (wanted, contacts) = (text.trim().to_lowercase(), names().contacts.get());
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
            <label for="contact">"Contact, or someone by name"</label>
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
