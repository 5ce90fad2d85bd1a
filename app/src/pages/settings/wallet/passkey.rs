//! Adding and removing the passkey.

use leptos::{either::Either, prelude::*};
use wasm_bindgen_futures::spawn_local;

use crate::{
    features::form::{PasswordField, SecretField, Task, TaskOutcome, ValidatedForm},
    state::passkey,
    ui::Fold,
};

async fn remove() -> Result<String, String> {
    passkey::remove().await?;
    Ok("Removed. It no longer opens this wallet, and you can delete it on your device.".into())
}

#[component]
pub fn PasskeySetting() -> impl IntoView {
    let (obstacle, task) = (RwSignal::new(None), Task::default());
    spawn_local(async move { _ = obstacle.try_set(Some(passkey::obstacle().await)) });
    let offer = move || {
        obstacle.get().map(|obstacle| match obstacle {
            None => Either::Left(view! { <AddPasskey task /> }),
            Some(why) => Either::Right(
                view! { <p class="meta">"A passkey cannot unlock this wallet, since " {why} "."</p> },
            ),
        })
    };
    view! {
        <Show when=passkey::is_added fallback=offer>
            <div class="toolbar">
                <p>"A passkey unlocks this wallet."</p>
                <button type="button" on:click=move |_| task.run(remove())>
                    "Remove the passkey"
                </button>
            </div>
        </Show>
        <TaskOutcome task />
    }
}

#[component]
fn AddPasskey(
    /// Its outcome outlasts this form.
    task: Task,
) -> impl IntoView {
    let password = SecretField::default();
    let on_submit = move || {
        let password = password.take();
        task.run(async {
            passkey::add(password).await.map(|()| "Added. Keep the password too: it always works.".into())
        });
        Some(())
    };
    view! {
        <Fold label="Use a passkey…">
            <ValidatedForm on_submit>
                <p>
                    "Unlock in this browser with your fingerprint, face or security key. "
                    "Showing or exporting a secret still takes the password."
                </p>
                <PasswordField field=password label="Password, to add a passkey" />
                <button type="submit">"Add a passkey"</button>
            </ValidatedForm>
        </Fold>
    }
}
