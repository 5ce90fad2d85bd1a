//! Sending trust, and replacing a transfer under its nonce.

use leptos::prelude::*;
use potlight_light_client::{objects::Transfer, views::AccountOf};
use potlight_wallet::{format, input};

use super::{fields, layout, review_button};
use crate::{
    pages::Draft,
    state::{app, known, outbox, query, wallet},
    ui::{Form, Task, key_chip},
};

pub fn page() -> AnyView {
    let (route, form, task) = (app().route.get_untracked(), Form::default(), Task::default());
    // A link may name a nonce only to replace a transfer that this outbox holds.
    let slot = route
        .param("from")
        .and_then(|key| input::public_key(&key).ok())
        .zip(route.param("nonce").and_then(|nonce| nonce.parse().ok()));
    let replaced = Memo::new(move |_| {
        slot.filter(|_| outbox::entries().iter().any(|entry| entry.transfer_slot() == slot))
    });
    let from = move || replaced.get().map(|(from, _)| from).or_else(wallet::active_key);
    let account = query(move || from().map(AccountOf));
    let balance = Memo::new(move |_| account.get().and_then(Result::ok).map(|account| account.trust));

    let known = known::known(known::own_keys);
    let (to, memo) =
        (fields::key_among(form, &route.param("to").unwrap_or_default(), known), form.text("", 0, 1024));
    let amount = form.field("", move |text| {
        input::amount_within(text, balance.get().unwrap_or(u64::MAX))
            .map(fields::amount_read_as)
            .map_err(|error| error.to_string())
    });
    let submit = move || {
        let (from, to, amount, memo, replaced) =
            (from()?, to.get()?, amount.get()?, memo.get()?, replaced.get());
        task.run(async move {
            let nonce = match replaced {
                Some((_, nonce)) => nonce,
                None => outbox::free_nonce(from).await?,
            };
            Draft {
                takes_next_nonce: replaced.is_none(),
                ..Draft::of(Transfer { from, to, amount, nonce, memo })
            }
            .review();
            Ok(String::new())
        });
        Some(())
    };
    let sender = move || {
        from().map(|key| view! { <p>"From " {key_chip(key)} {move || balance.get().map(|balance| format!(" which holds {}", format::trust(balance)))}</p> })
    };
    let content = view! {
        {sender}
        {move || replaced.get().map(|(_, nonce)| view! { <p>"This replaces transfer number " {nonce} "."</p> })}
        {fields::contact_picker(to, known)}
        {to.line("Recipient", "A pot1… address or 64 hex digits, a link to its account, or a contact's name.")}
        {amount.line("Amount", "In trust, or add mT for thousandths.")}
        {memo.line("Memo", "Optional, public and permanent.")}
        {task.view()}
        {review_button()}
    };
    layout("Send trust", "A transfer cannot be undone.", form.view(submit, content))
}
