//! Sending trust, and replacing a transfer under its nonce.

use leptos::prelude::*;
use potlight_light_client::{PublicKey, objects::Transfer, views::AccountOf};
use potlight_wallet::{format, input};

use crate::{
    features::{
        form::{Form, TextField, ValidatedForm},
        identity::KeyChip,
        recipient::{ContactPicker, KeyField, KeyInput},
        wallet::SignerNeeded,
    },
    route::Route,
    state::{navigation, outbox, query, wallet},
    ui::Heading,
};

fn linked_slot(route: &Route) -> Option<(PublicKey, u64)> {
    Some((input::public_key(&route.param("from")?).ok()?, route.param("nonce")?.parse().ok()?))
}

#[component]
pub fn TransferPage() -> impl IntoView {
    let route = navigation::route().get();
    // A link's recipient never meets what was typed for another.
    let form = Form::kept(&route.href());
    // A link may name a nonce only to replace a transfer that this outbox holds.
    let slot = linked_slot(&route);
    let replaced = Memo::new(move |_| {
        slot.filter(|_| outbox::entries().iter().any(|entry| entry.transfer_slot() == slot))
    });
    let from = Memo::new(move |_| replaced.get().map(|(from, _)| from).or_else(wallet::active_key));
    let account = query(move || from.get().map(AccountOf));
    let balance = Memo::new(move |_| account.get().and_then(Result::ok).map(|account| account.trust));
    let (to, memo) = (KeyInput::new(form, &route.param("to").unwrap_or_default()), form.text("", 0, 1024));
    let amount = form.amount(move || balance.get().unwrap_or(u64::MAX));
    let submit = move || {
        let nonce = replaced.get().map_or(0, |(_, nonce)| nonce);
        let mut draft = form.draft(Transfer {
            from: from.get()?,
            to: to.get()?,
            amount: amount.get()?,
            nonce,
            memo: memo.get()?,
        });
        draft.intent.takes_next_nonce = replaced.get().is_none();
        draft.review();
        Some(())
    };
    let holding = move || balance.get().map(|balance| format!(" which holds {}", format::trust(balance)));
    view! {
        <Heading title="Send trust" lead="A transfer cannot be undone." />
        <div class="card narrow">
            <ValidatedForm form on_submit=submit>
                {move || from.get().map(|key| view! { <p>"From " <KeyChip key />{holding}</p> })}
                {move || {
                    replaced
                        .get()
                        .map(|(_, nonce)| view! { <p>"This replaces transfer number " {nonce} "."</p> })
                }}
                <ContactPicker input=to />
                <KeyField
                    input=to
                    label="Recipient"
                    hint="A name, a pot1… address or 64 hex digits, or a link to its account."
                />
                <TextField field=amount label="Amount" hint="In trust, or add mT for thousandths." />
                <TextField field=memo label="Memo" hint="Optional, public and permanent." />
                <SignerNeeded>
                    <button type="submit" class="primary">
                        "Review"
                    </button>
                </SignerNeeded>
            </ValidatedForm>
        </div>
    }
}
