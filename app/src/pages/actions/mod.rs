//! The forms under `#/new/`. Each ends in a [`Draft`](super::Draft) for review.

mod code;
mod declarations;
pub mod fields;
mod transfer;

use leptos::prelude::*;

use crate::{state::wallet, ui::heading};

pub fn find(action: &str) -> Option<fn() -> AnyView> {
    Some(match action {
        "transfer" => transfer::page,
        "market" => declarations::market,
        "norm" => declarations::norm,
        "nomination" => declarations::nomination,
        "proposal" => code::proposal,
        "commitment" => code::commitment,
        _ => return None,
    })
}

/// `button`, or without a wallet, the way to get one.
pub fn signer_needed(button: impl Fn() -> AnyView + Send + 'static) -> AnyView {
    let has_wallet = Memo::new(|_| wallet::active_key().is_some());
    let content = move || {
        if has_wallet.get() {
            button()
        } else {
            view! { <a class="button primary" href="#/wallet">"Set up a wallet to sign"</a> }.into_any()
        }
    };
    view! { <div class="buttons">{content}</div> }.into_any()
}

fn review_button() -> AnyView {
    signer_needed(|| view! { <button type="submit" class="primary">"Review"</button> }.into_any())
}

fn layout(title: &str, lead: &'static str, form: AnyView) -> AnyView {
    view! { {heading(title, lead)}<div class="card narrow">{form}</div> }.into_any()
}
