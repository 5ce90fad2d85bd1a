//! What stands in for the notebook until it can be read.

use leptos::{either::Either, prelude::*};
use potlight_wallet::{keyring::Request, vault::WalletError};

use crate::{
    features::{
        form::{Task, TaskOutcome},
        wallet::OnceUnlocked,
    },
    state::{notebook, wallet},
    ui::{Notice, Tone},
};

#[component]
pub fn OnceOpen(children: ChildrenFn) -> impl IntoView {
    let (children, problem) = (StoredValue::new(children), Memo::new(|_| notebook::problem()));
    let meanwhile = move || match problem.get() {
        Some(problem) => Either::Left(view! { <Unreadable problem /> }),
        None => Either::Right(view! { <p class="working">"Opening the notebook…"</p> }),
    };
    view! {
        <OnceUnlocked why="The notebook is encrypted, and opens with the wallet.">
            <Show when=|| notebook::read(|_| ()).is_some() fallback=move || meanwhile>
                {children.get_value()()}
            </Show>
        </OnceUnlocked>
    }
}

#[component]
fn Unreadable(
    /// Why the notebook cannot be read.
    problem: String,
) -> impl IntoView {
    let (task, is_damaged) = (Task::default(), problem == WalletError::DamagedNotebook.to_string());
    let afresh =
        move |_| task.run(async { wallet::ask(Request::SetNotebookAside).await.map(|_| String::new()) });
    view! {
        <Notice tone=Tone::Bad>
            <p>{problem}</p>
            <Show when=move || is_damaged>
                <p>
                    "Add a backup file under " <a href="#/wallet">"Settings"</a>
                    ", or begin again. The damaged copy is kept either way."
                </p>
                <button type="button" on:click=afresh>
                    "Start an empty notebook"
                </button>
                <TaskOutcome task />
            </Show>
        </Notice>
    }
}
