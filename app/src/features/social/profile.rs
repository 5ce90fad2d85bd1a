//! On an account's page: what the key says of itself, and who says that they trust it.

use leptos::{either::Either, prelude::*};
use potlight_interop::anp2::{Draft, MAX_DESCRIPTION_BYTES};
use potlight_light_client::PublicKey;

use super::{conversation, read_name, review, votes::Votes};
use crate::{
    features::form::{Control, Field, Form, TextField, ValidatedForm},
    state::{names, wallet},
    ui::{Fold, Identicon, Notice, Paragraphs, Tone, Untrusted},
};

const LOOK_ALIKE: &str =
    "This name resembles another key's, or mixes alphabets. Go by the key, not by the name.";

#[component]
pub fn ProfileCards(
    /// Whose they are.
    key: PublicKey,
) -> impl IntoView {
    let write_to = move || {
        view! {
            <p>
                <a class="button" href=conversation::route(&key).href()>
                    "Send a direct message"
                </a>
            </p>
        }
    };
    view! {
        <div class="columns">
            <section class="card" id="profile">
                <h2>"Profile"</h2>
                <Declared key />
                <Show when=move || wallet::can_sign(&key) fallback=write_to>
                    <Fold label="Edit the profile…">
                        <ProfileForm key />
                    </Fold>
                </Show>
            </section>
            <section class="card" id="votes">
                <h2>"Trust votes"</h2>
                <Votes key />
            </section>
        </div>
    }
}

#[component]
fn Declared(
    /// Whose own words are shown.
    key: PublicKey,
) -> impl IntoView {
    let profile = Memo::new(move |_| names().profile(&key));
    move || match profile.get() {
        Some(profile) => Either::Left(view! {
            <p>
                <Identicon key />
                " "
                <code>{key.short_address()}</code>
                " "
                <b>
                    <Untrusted text=profile.name />
                </b>
                " "
                <span class="tag">"self-chosen"</span>
            </p>
            {profile.is_look_alike.then(|| view! { <Notice tone=Tone::Caution>{LOOK_ALIKE}</Notice> })}
            <Paragraphs text=profile.description />
        }),
        None => Either::Right(view! { <p class="empty">"Your relays have no profile of this key."</p> }),
    }
}

#[component]
pub fn ProfileForm(
    /// One of the wallet's.
    key: PublicKey,
) -> impl IntoView {
    let form = Form::kept(&format!("profile/{key}"));
    let (name, description) = (form.field("", read_name), form.text("", 0, MAX_DESCRIPTION_BYTES));
    Effect::new(move || fill_in(key, name, description));
    let on_submit = move || {
        review::open(
            key,
            Draft::Profile { name: name.get()?, description: description.get()? },
            None,
            move || form.erase(),
        );
        Some(())
    };
    view! {
        <ValidatedForm form on_submit>
            <TextField
                field=name
                label="Public name"
                hint="Public and permanent. Anyone can take the same name."
            />
            <TextField field=description label="Description" hint="Optional." control=Control::Lines />
            <button type="submit" class="primary">
                "Review profile"
            </button>
        </ValidatedForm>
    }
}

/// The profile may arrive after the form is drawn, and must not replace what has been typed by then.
fn fill_in(key: PublicKey, name: Field<String>, description: Field<String>) {
    if let Some(profile) = names().profile(&key) {
        name.suggest(&profile.name);
        description.suggest(&profile.description);
    }
}
