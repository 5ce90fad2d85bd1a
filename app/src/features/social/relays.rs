//! Choosing relays, and how each is doing.

use leptos::{either::EitherOf3, prelude::*};
use potlight_browser::relays::{Reach, View};
use potlight_wallet::input;

use super::{delivery::UnsentList, has_relays, link, profile::ProfileForm, reach::complaints};
use crate::{
    features::{
        form::{Form, TextField, ValidatedForm},
        identity::KeyChip,
    },
    state::{
        links,
        relays::{self, MAX_RELAYS},
        wallet,
    },
    ui::{Heading, Notice, Rows, Tone, Untrusted},
};

const LEAD: &str = "ANP2 relays carry names, comments and messages, signed by the same keys as the chain's accounts. \
    They have no say in the verdict.";

#[component]
pub fn RelaySettings() -> impl IntoView {
    let overview = link::overview();
    let signer = Memo::new(|_| wallet::signing_key().filter(|_| has_relays()));
    let own_profile = |key| {
        view! {
            <section class="card">
                <h2>"Your profile"</h2>
                <p>
                    <KeyChip key />
                </p>
                <ProfileForm key />
            </section>
        }
    };
    let unsent = Signal::derive(move || overview.get().unsent);
    view! {
        <Heading title="Relays" lead=LEAD />
        <div class="columns">
            <section class="card">
                <h2>"Your relays"</h2>
                <Show when=|| !has_relays()>
                    <p class="empty">"None yet, so none is contacted."</p>
                </Show>
                <ul class="objects">
                    <Rows
                        each=move || overview.with(chosen)
                        key=|reach: &Reach| reach.relay.clone()
                        children=relay_row
                    />
                </ul>
                <AddRelay />
            </section>
            {move || signer.get().map(own_profile)}
        </div>
        <section class="card" hidden=move || unsent.with(Vec::is_empty)>
            <h2>"Not sent yet"</h2>
            <UnsentList events=unsent />
        </section>
    }
}

/// From the user's own list, so that a relay can be removed even if the worker never answers.
fn chosen(overview: &View) -> Vec<Reach> {
    let reach = |relay: String| {
        let known = overview.reach.iter().find(|reach| reach.relay == relay).cloned();
        known.unwrap_or(Reach { relay, ..Reach::default() })
    };
    relays::IN_USE.get().into_iter().map(reach).collect()
}

fn relay_row(reach: Memo<Reach>) -> impl IntoView {
    let address = reach.get_untracked().relay;
    let (text, label) = (address.clone(), format!("Remove {address}"));
    let remove = move |_| relays::remove(&address);
    view! {
        <li class="relay">
            <div class="spread">
                <Untrusted text />
                <button type="button" aria-label=label on:click=remove>
                    "Remove"
                </button>
            </div>
            {move || health(reach.get())}
        </li>
    }
}

fn health(reach: Reach) -> impl IntoView {
    let text = Vec::from_iter(complaints(&reach).map(|text| format!("It {text}"))).join(" ");
    match (text.is_empty(), reach.was_asked) {
        (false, _) => EitherOf3::A(view! {
            <Notice tone=Tone::Caution>
                <Untrusted text />
            </Notice>
        }),
        (true, true) => EitherOf3::B(view! { <p class="meta">"It answers."</p> }),
        (true, false) => EitherOf3::C(view! { <p class="working">"Asking…"</p> }),
    }
}

fn read_address(text: &str) -> Result<String, String> {
    if input::looks_like_phrase(text) {
        return Err(input::InputError::Secret.to_string());
    }
    let url = links::address(text).map_err(|error| error.replace("hub", "relay"))?.url;
    let base = ["/events/", "/stream/"]
        .iter()
        .find_map(|route| url.strip_suffix(route))
        .filter(|base| !base.ends_with('/'));
    let url = base.map_or(url.clone(), |base| format!("{base}/"));
    match relays::IN_USE.get() {
        relays if relays.contains(&url) => Err("You have that relay already.".into()),
        relays if relays.len() >= MAX_RELAYS => Err(format!("You can have at most {MAX_RELAYS} relays.")),
        _ => Ok(url),
    }
}

#[component]
fn AddRelay() -> impl IntoView {
    let form = Form::default();
    let address =
        form.field("", |text| read_address(text).map(|url| (url.clone(), format!("Read as {url}"))));
    let on_submit = move || {
        let url = address.get()?;
        address.set("");
        relays::add(&url);
        Some(())
    };
    let hint = "A relay sees your IP address, and which keys and questions you look at.";
    view! {
        <ValidatedForm form on_submit>
            <TextField field=address label="Relay address" hint />
            <div class="buttons">
                <button type="submit" class="primary">
                    "Add the relay"
                </button>
                {chains_own}
            </div>
        </ValidatedForm>
    }
}

fn chains_own() -> Option<impl IntoView> {
    let url = read_address(&relays::of_chain()?).ok()?;
    let title = url.clone();
    Some(view! {
        <button type="button" title=title on:click=move |_| relays::add(&url)>
            "Use this chain's relay"
        </button>
    })
}
