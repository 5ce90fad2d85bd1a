//! On every page: an invitation that waits to be accepted, is on its way, or was lost to someone else.

use leptos::{either::Either, prelude::*};
use potlight_wallet::{format, invitation::Link, outbox::Entry};
use wasm_bindgen_futures::spawn_local;

use crate::{
    state::{invitation, navigation, outbox},
    ui::{Notice, Tone, Untrusted},
};

#[component]
pub fn JoiningNotices() -> impl IntoView {
    let is_waiting = || {
        navigation::route().with(|route| route.path != "joining")
            && invitation::opened().is_some_and(|text| Link::parse(&text).is_ok())
    };
    let unsealed = Memo::new(|_| invitation::acceptance(None).filter(|entry| entry.stage.block().is_none()));
    view! {
        <Show when=is_waiting>
            <Notice tone=Tone::Neutral>
                <p>"You have opened an invitation, and not accepted it."</p>
                <div class="buttons">
                    <a class="button" href="#/joining">
                        "Back to the invitation"
                    </a>
                    <button type="button" on:click=|_| invitation::forget()>
                        "Not now"
                    </button>
                </div>
            </Notice>
        </Show>
        {move || unsealed.get().map(progress)}
    }
}

fn progress(entry: Entry) -> impl IntoView {
    let (status, id) = (outbox::status(&entry), entry.id);
    if !status.needs_user {
        let amount = format::trust(entry.transfer().map_or(0, |transfer| transfer.amount));
        return Either::Left(view! {
            <Notice tone=Tone::Neutral>
                "Your " {amount}
                " is on its way. You can forecast now: what you sign is sent once it has arrived."
            </Notice>
        });
    }
    let dismiss = move |_| spawn_local(async move { _ = outbox::change(|outbox| outbox.discard(id)).await });
    let is_lost = !entry.is_in_flight();
    Either::Right(view! {
        <Notice tone=Tone::Bad>
            <p>"Your invitation's trust has not arrived. " <Untrusted text=status.text /></p>
            <div class="buttons">
                <a class="button" href="#/outbox">
                    "Open the outbox"
                </a>
                <button type="button" hidden=!is_lost on:click=dismiss>
                    "Dismiss"
                </button>
            </div>
        </Notice>
    })
}
