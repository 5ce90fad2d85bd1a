//! Names, discussion and messages over ANP2. None of it is loaded until a relay is in use, or its pages are opened.

mod comment;
mod composer;
mod conversation;
mod delivery;
mod draft;
mod link;
mod messages;
mod profile;
mod reach;
mod reactions;
mod relays;
mod review;
mod thread;
mod votes;

use futures::{FutureExt, future::LocalBoxFuture};
use leptos::prelude::*;
use potlight_interop::anp2::MAX_NAME_CHARS;
use potlight_light_client::{Hash, PublicKey};

use self::{
    messages::Messages, profile::ProfileCards, relays::RelaySettings, review::ReviewDialog, thread::Comments,
};
use super::part::{Part, SplitLoaderError, part};
use crate::{route::Route, state};

#[derive(Clone, Copy)]
struct Social {
    lasting: fn() -> AnyView,
    relays: fn() -> AnyView,
    messages: fn(Route) -> AnyView,
    thread: fn(Hash, Vec<String>) -> AnyView,
    profile: fn(PublicKey) -> AnyView,
    publish_name: fn(PublicKey, String) -> LocalBoxFuture<'static, Result<(), String>>,
}

#[cfg_attr(split, wasm_split_helpers::wasm_split(social, fallible))]
fn fetch() -> Result<Social, SplitLoaderError> {
    Ok(Social {
        lasting: || {
            link::keep_current();
            view! { <ReviewDialog /> }.into_any()
        },
        relays: || view! { <RelaySettings /> }.into_any(),
        messages: |route| view! { <Messages route /> }.into_any(),
        thread: |question, outcomes| view! { <Comments question outcomes /> }.into_any(),
        profile: |key| view! { <ProfileCards key /> }.into_any(),
        publish_name: |key, name| link::publish_name(key, name).boxed_local(),
    })
}

static SOCIAL: Part<Social> = part!(fetch);

fn has_relays() -> bool {
    state::relays::IN_USE.with(|relays| !relays.is_empty())
}

/// A field's reading of a public name.
pub fn read_name(text: &str) -> Result<(String, String), String> {
    match text.trim() {
        name if name.chars().count() > MAX_NAME_CHARS => {
            Err(format!("A name has at most {MAX_NAME_CHARS} characters."))
        }
        name => Ok((name.to_owned(), String::new())),
    }
}

/// Signs and sends a profile with the name that the user has typed, having been told that it is public.
pub async fn publish_name(key: PublicKey, name: String) -> Result<(), String> {
    (SOCIAL.fetched().await.ok_or("A part of Potlight could not be loaded.")?.publish_name)(key, name).await
}

/// What outlasts every page: the look-up of names, and the dialog in which events are reviewed.
#[component]
pub fn Lasting() -> impl IntoView {
    Effect::new(|| _ = has_relays().then(|| SOCIAL.load()));
    SOCIAL.once_loaded(|social| (social.lasting)())
}

#[component]
pub fn RelaysScreen() -> impl IntoView {
    SOCIAL.show(|social| (social.relays)())
}

#[component]
pub fn MessagesScreen(
    /// Its `to` chooses the conversation.
    route: Route,
) -> impl IntoView {
    SOCIAL.show(move |social| (social.messages)(route.clone()))
}

/// The discussion of a question.
#[component]
pub fn Thread(
    /// Its id.
    question: Hash,
    /// Their names, with which each author's forecast is spelt.
    outcomes: Vec<String>,
) -> impl IntoView {
    let outcomes = StoredValue::new(outcomes);
    view! {
        <section class="card" id="discussion">
            <h2>"Discussion"</h2>
            <Show when=has_relays fallback=invitation>
                {SOCIAL.show(move |social| (social.thread)(question, outcomes.get_value()))}
            </Show>
        </section>
    }
}

fn invitation() -> impl IntoView {
    view! {
        <p class="empty">
            "Comments and names come from ANP2 relays. To see them, " <a href="#/relays">"choose a relay"</a>
            "."
        </p>
    }
}

/// What a key says of itself, and what others say of it.
#[component]
pub fn Profile(
    /// Whose it is.
    key: PublicKey,
) -> impl IntoView {
    view! { <Show when=has_relays>{SOCIAL.show(move |social| (social.profile)(key))}</Show> }
}
