//! The kinds of field that several actions have.

use leptos::prelude::*;
use potlight_light_client::PublicKey;
use potlight_wallet::{draft, format, input};

use crate::{
    state::{app, notebook, wallet},
    ui::{Field, Form, in_blocks},
};

pub fn amount_read_as(mtrust: u64) -> (u64, String) {
    (mtrust, format!("Read as {} ({} mT).", format::trust(mtrust), format::count(mtrust)))
}

pub fn amount(form: Form, initial: &str) -> Field<u64> {
    form.field(initial, |text| input::amount(text).map(amount_read_as).map_err(|error| error.to_string()))
}

pub fn key(form: Form, initial: &str) -> Field<PublicKey> {
    form.field(initial, |text| {
        let key =
            input::public_key(text).or_else(|error| contact_named(text).unwrap_or(Err(error.to_string())))?;
        let own = wallet::own_account(&key).map(|account| format!(", your account “{}”", account.name));
        let contact = || app().names.contact(&key).map(|name| format!(", your contact “{name}”"));
        Ok((key, format!("Read as {key}{}.", own.or_else(contact).unwrap_or_default())))
    })
}

/// Only the user's own names stand for keys. A self-declared one never does.
fn contact_named(text: &str) -> Option<Result<PublicKey, String>> {
    let (wanted, contacts) = (text.trim().to_lowercase(), app().names.contacts.get());
    let mut keys = contacts.iter().filter(|(_, name)| name.to_lowercase() == wanted).map(|(key, _)| *key);
    let key = keys.next()?;
    Some(if keys.next().is_none() {
        Ok(key)
    } else {
        Err("Several contacts have that name. Choose one by its key.".into())
    })
}

/// A list of the contacts, which fills in `field`.
pub fn contact_picker(field: Field<PublicKey>) -> AnyView {
    let options = move || {
        let option = |(key, name): (PublicKey, String)| {
            view! { <option value=key.to_string() prop:selected={field.get() == Some(key)}>{format!("{} · {}", format::visible(&name), key.short())}</option> }
        };
        app().names.contacts.get().into_iter().map(option).collect_view()
    };
    let locked = || {
        notebook::is_locked_away().then(|| view! { <p class="meta"><a href="#/notebook">"Unlock your notebook"</a> " to choose from your contacts."</p> })
    };
    view! {
        {locked}
        <div class="field" hidden=|| app().names.contacts.with(Vec::is_empty)>
            <label for="contact">"Contact"</label>
            <select id="contact" on:change=move |event| field.set(&event_target_value(&event))><option value="">"Choose…"</option>{options}</select>
        </div>
    }
    .into_any()
}

pub fn resolver(form: Form) -> Field<PublicKey> {
    key(form, &untrack(wallet::active_key).map(|key| key.to_string()).unwrap_or_default())
}

pub fn blocks(form: Form, initial: u64) -> Field<u64> {
    form.field(&initial.to_string(), |text| {
        match input::whole_number(text).map_err(|error| error.to_string())? {
            blocks @ 1..=1_000_000_000 => Ok((blocks, format!("Read as {}.", in_blocks(blocks)))),
            _ => Err("Give 1 to 1 000 000 000 blocks.".into()),
        }
    })
}

/// The probability of the first of two outcomes, as the pair.
pub fn odds(form: Form, initial: &str) -> Field<Vec<u32>> {
    form.field(initial, |text| {
        let percent = input::percent(text).map_err(|error| error.to_string())?;
        let perhaps =
            percent.perhaps_ppm.map(|meant| format!(" Did you mean {} %?", format::exact_percent(meant)));
        Ok((
            vec![percent.ppm, 1_000_000 - percent.ppm],
            format!("Read as {} %.{}", format::exact_percent(percent.ppm), perhaps.unwrap_or_default()),
        ))
    })
}

pub fn outcomes(form: Form, initial: &str) -> Field<Vec<String>> {
    form.field(initial, |text| {
        let labels: Vec<String> =
            text.lines().map(str::trim).filter(|label| !label.is_empty()).map(String::from).collect();
        let reading = format!("Read as {}.", format::plural(labels.len() as u64, "outcome"));
        if (2..=64).contains(&labels.len()) {
            Ok((labels, reading))
        } else {
            Err("Give 2 to 64 outcomes, one on each line.".into())
        }
    })
}

pub fn git_oid(form: Form) -> Field<String> {
    form.field("", |text| {
        input::git_oid(text)
            .map(|oid| (oid.clone(), format!("Read as {oid}.")))
            .map_err(|error| error.to_string())
    })
}

/// The first height at which something declared now can safely open.
pub fn opening_height() -> u64 {
    app().tip_height() + draft::lead_blocks(app().block_seconds())
}

pub fn nonce() -> Option<u64> {
    draft::fresh_nonce().inspect_err(|error| app().report(error)).ok()
}
