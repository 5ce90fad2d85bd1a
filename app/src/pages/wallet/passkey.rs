//! Adding and removing the passkey.

use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;

use crate::{
    state::passkey,
    ui::{Form, SecretField, Task},
};

pub fn section() -> AnyView {
    let (is_offered, task) = (RwSignal::new(false), Task::default());
    spawn_local(async move { _ = is_offered.try_set(passkey::is_offered().await) });
    let remove = move |_| {
        task.run(async {
            passkey::remove().await?;
            Ok("Removed. It no longer opens this wallet, and you can delete it on your device.".into())
        });
    };
    let is_added = Memo::new(|_| passkey::is_added());
    let content = move || {
        match is_added.get() {
        true => Some(view! { <div class="toolbar"><p>"A passkey unlocks this wallet."</p><button type="button" on:click=remove>"Remove the passkey"</button></div> }.into_any()),
        false => is_offered.get().then(|| untrack(|| adding(task))),
    }
    };
    view! { {content}{task.view()} }.into_any()
}

fn adding(task: Task) -> AnyView {
    let password = SecretField::default();
    let submit = move || {
        let password = password.take();
        task.run(async {
            passkey::add(password).await.map(|()| "Added. Keep the password too: it always works.".into())
        });
        Some(())
    };
    let fields = view! {
        <p>"Unlock in this browser with your fingerprint, face or security key. Showing or exporting a secret still takes the password."</p>
        {password.password("Password, to add a passkey")}
        <button type="submit">"Add a passkey"</button>
    };
    view! { <details><summary>"Use a passkey…"</summary>{Form::default().view(submit, fields)}</details> }
        .into_any()
}
