//! The kinds of field that several actions have.

use leptos::prelude::*;
use potlight_light_client::PublicKey;
use potlight_wallet::{
    draft, format, guard,
    input::{self, Spelling},
    recipient::Known,
};

use crate::{
    state::{app, known, notebook, wallet},
    ui::{Field, Form, Tone, in_blocks, look_alike, notice, percent_read_as},
};

pub fn amount_read_as(mtrust: u64) -> (u64, String) {
    (mtrust, format!("Read as {} ({} mT).", format::trust(mtrust), format::count(mtrust)))
}

pub fn amount(form: Form, initial: &str) -> Field<u64> {
    form.field(initial, |text| input::amount(text).map(amount_read_as).map_err(|error| error.to_string()))
}

const HEX_CAUTION: &str = "Hex has no checksum, so one mistyped digit gives another key, and this is none that you know. Ask for the pot1… address if you can.";

pub fn key(form: Form, initial: &str) -> Field<PublicKey> {
    key_among(form, initial, known::known(known::own_keys))
}

/// A key, with warnings that depend on the keys that are `known`.
pub fn key_among(form: Form, initial: &str, known: Memo<Option<Known>>) -> Field<PublicKey> {
    let known = Memo::new(move |_| known.get().unwrap_or_else(known::named));
    let field = form.field(initial, move |text| {
        let named = |error: input::InputError| contact_named(text).unwrap_or(Err(error.to_string()));
        let (key, spelling) =
            input::spelt_key(text).or_else(|error| named(error).map(|key| (key, Spelling::Address)))?;
        guard::check_public_key(&key, &known::own_keys()).map_err(|leak| leak.to_string())?;
        let relation = known.with(|known| known.relation(&key).map(|relation| format!(", {relation}")));
        Ok((key, format!("Read as {}{}.", spelling.of(&key), relation.unwrap_or_default())))
    });
    field.with_cautions(move || {
        let Some(key) = field.get() else { return ().into_any() };
        let is_hex = matches!(input::spelt_key(&field.text()), Ok((_, Spelling::Hex)));
        let (alike, is_stranger) =
            known.with(|known| (known.look_alike(&key), known.relation(&key).is_none()));
        view! { {alike.map(look_alike)}{(is_hex && is_stranger).then(|| notice(Tone::Caution, HEX_CAUTION))} }
            .into_any()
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

/// A list of the contacts and of the latest keys that were paid, which fills in `field`. Nobody can get onto it by sending trust.
pub fn contact_picker(field: Field<PublicKey>, known: Memo<Option<Known>>) -> AnyView {
    const PAYEES_LISTED: usize = 10;
    let choices = Memo::new(move |_| {
        let mut choices = app().names.contacts.get();
        let (limit, named) = (choices.len() + PAYEES_LISTED, known::named());
        for (key, _) in known.get().unwrap_or_default().0 {
            if choices.len() < limit
                && named.relation(&key).is_none()
                && choices.iter().all(|(listed, _)| *listed != key)
            {
                choices.push((key, "Paid before".into()));
            }
        }
        choices
    });
    let options = move || {
        let option = |(key, name): (PublicKey, String)| {
            view! { <option value=key.address() prop:selected={field.get() == Some(key)}>{format!("{} · {}", format::visible(&name), key.short_address())}</option> }
        };
        choices.get().into_iter().map(option).collect_view()
    };
    let locked = || {
        notebook::is_locked_away().then(|| view! { <p class="meta"><a href="#/notebook">"Unlock your notebook"</a> " to choose from your contacts."</p> })
    };
    view! {
        {locked}
        <div class="field" hidden=move || choices.with(Vec::is_empty)>
            <label for="contact">"Contact"</label>
            <select id="contact" on:change=move |event| field.set(&event_target_value(&event))><option value="">"Choose…"</option>{options}</select>
        </div>
    }
    .into_any()
}

pub fn resolver(form: Form) -> Field<PublicKey> {
    key(form, &untrack(wallet::active_key).map(|key| key.address()).unwrap_or_default())
}

pub fn blocks(form: Form, initial: u64) -> Field<u64> {
    form.field(&initial.to_string(), |text| match input::height(text).map_err(|error| error.to_string())? {
        blocks @ 1..=1_000_000_000 => Ok((blocks, format!("Read as {}.", in_blocks(blocks)))),
        _ => Err("Give 1 to 1 000 000 000 blocks.".into()),
    })
}

/// The probability of the first of two outcomes, as the pair.
pub fn odds(form: Form, initial: &str) -> Field<Vec<u32>> {
    form.field(initial, |text| {
        let percent = input::percent(text).map_err(|error| error.to_string())?;
        Ok((vec![percent.ppm, 1_000_000 - percent.ppm], percent_read_as(percent)))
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
