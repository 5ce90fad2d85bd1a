//! Whose code is running, what Potlight keeps in this browser, and whether it may notify.

use leptos::prelude::*;
use potlight_wallet::format;
use wasm_bindgen_futures::spawn_local;

use super::moving::OwnCopyCard;
use crate::{
    dom::{self, notifications},
    features::{
        form::{Task, TaskOutcome},
        wallet::StoragePromise,
    },
    ui::Heading,
};

#[component]
pub fn BrowserPage() -> impl IntoView {
    let used = RwSignal::new(None);
    spawn_local(async move { _ = used.try_set(dom::stored_bytes().await) });
    let used = move || {
        used.get().map(|bytes: u64| {
            format!("Potlight stores about {} MB here. ", format::count(bytes.div_ceil(1_000_000)))
        })
    };
    view! {
        <Heading title="This browser" />
        <OwnCopyCard />
        <div class="columns">
            <section class="card">
                <h2>"Storage"</h2>
                <p>
                    {used} "Verified history can be fetched again, and goes when you remove its chain under "
                    <a href="#/hubs">"Hubs"</a> "."
                </p>
                <StoragePromise />
            </section>
            <section class="card">
                <h2>"Notifications"</h2>
                <Show
                    when=notifications::are_possible
                    fallback=|| view! { <p>"This browser has none for pages."</p> }
                >
                    <NotificationSwitch />
                </Show>
            </section>
        </div>
    }
}

#[component]
fn NotificationSwitch() -> impl IntoView {
    let (are_on, task) = (RwSignal::new(notifications::are_on()), Task::default());
    let turn = move |event| {
        let is_wanted = event_target_checked(&event);
        are_on.set(is_wanted);
        task.run(async move {
            let is_on = notifications::turn(is_wanted).await;
            are_on.try_set(is_on);
            if is_on == is_wanted {
                Ok(String::new())
            } else {
                Err("The browser has not allowed them. Its site settings can.".into())
            }
        });
    };
    view! {
        <label class="check">
            <input type="checkbox" prop:checked=are_on on:change=turn />
            "Notify me of what arrives in the inbox"
        </label>
        <p class="meta">
            "They show a question's title, and come only while Potlight is running and you are looking elsewhere. "
            "A phone soon stops a page in the background. On an iPhone, add Potlight to the Home Screen first."
        </p>
        <TaskOutcome task />
    }
}
