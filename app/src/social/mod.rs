//! Names, discussion and messages over ANP2. None of it is loaded until the user has a relay, or opens its pages.

mod comment;
mod link;
mod messages;
mod profile;
mod relays;
mod review;
mod thread;

use leptos::prelude::*;
use potlight_light_client::{Hash, PublicKey};

use crate::{
    part::{Part, SplitLoaderError, part},
    route::Route,
    state::app,
};

#[derive(Clone, Copy)]
struct Social {
    lasting: fn() -> AnyView,
    page: fn(&Route) -> AnyView,
    thread: fn(Hash, Vec<String>) -> AnyView,
    profile: fn(PublicKey) -> AnyView,
}

#[cfg_attr(not(debug_assertions), wasm_split_helpers::wasm_split(social, fallible))]
fn fetch() -> Result<Social, SplitLoaderError> {
    Ok(Social {
        lasting: || {
            link::keep_current();
            review::dialog()
        },
        page: |route| if route.path == "messages" { messages::page(route) } else { relays::page() },
        thread: thread::section,
        profile: profile::section,
    })
}

static SOCIAL: Part<Social> = part!(fetch);

fn has_relays() -> bool {
    app().relays.with(|relays| !relays.is_empty())
}

fn with_relays(
    draw: impl Fn(Social) -> AnyView + Clone + Send + 'static,
    otherwise: fn() -> AnyView,
) -> AnyView {
    let has_relays = Memo::new(|_| has_relays());
    (move || if has_relays.get() { SOCIAL.show(draw.clone()) } else { otherwise() }).into_any()
}

pub fn lasting() -> AnyView {
    Effect::new(|| _ = has_relays().then(|| SOCIAL.load()));
    SOCIAL.once_loaded(|social| (social.lasting)())
}

pub fn page(route: &Route) -> AnyView {
    let route = route.clone();
    SOCIAL.show(move |social| (social.page)(&route))
}

/// The discussion of a question with these outcomes.
pub fn thread(question: Hash, outcomes: Vec<String>) -> AnyView {
    let invitation = || {
        view! { <p class="empty">"Comments and names come from ANP2 relays, and none is contacted until you " <a href="#/relays">"choose a relay"</a> "."</p> }.into_any()
    };
    let content = with_relays(move |social| (social.thread)(question, outcomes.clone()), invitation);
    view! { <section class="card" id="discussion"><h2>"Discussion"</h2>{content}</section> }.into_any()
}

/// What a key says of itself, and what others say of it.
pub fn profile(key: PublicKey) -> AnyView {
    with_relays(move |social| (social.profile)(key), || ().into_any())
}
