//! One form that makes or unlocks a wallet, publishes a name, and accepts. After a reload it takes up what is left.

use leptos::{either::Either, prelude::*};
use potlight_browser::js;
use potlight_light_client::{
    PublicKey,
    views::{InvitationStage, InvitationView},
};
use potlight_wallet::{
    invitation::{Link, obstacle},
    keyring::{Request, Response, Secret},
};
use wasm_bindgen_futures::spawn_local;

use crate::{
    dom,
    features::{
        form::{Form, SecretField, SubmitButton, Task, TaskOutcome, TextField, UnlockField, ValidatedForm},
        identity::KeyChip,
        own_copy::OwnCopyOffer,
        social,
        wallet::{NewPassword, NewPasswordFields},
    },
    state::{invitation, known, names, navigation, relays, wallet},
    ui::Untrusted,
};

const LOOK_AGAIN_MS: u32 = 250;

/// How the wallet comes to be unlocked.
enum Opening {
    Create(Secret),
    Unlock(Option<Secret>),
}

fn account() -> Option<PublicKey> {
    wallet::signing_key().or_else(|| known::own_keys().first().copied())
}

#[component]
pub fn JoinForm(
    /// What was opened.
    link: StoredValue<Link>,
    /// What the chain says of it.
    view: Memo<InvitationView>,
) -> impl IntoView {
    let (form, task, new, password) =
        (Form::kept("joining"), Task::default(), NewPassword::default(), SecretField::default());
    // The form stays as it is while it makes the wallet.
    let owner = Memo::new(move |old: Option<&Option<PublicKey>>| match old {
        Some(old) if task.is_busy() => *old,
        _ => account(),
    });
    let name = form.field("", move |text| match social::read_name(text)? {
        (name, _) if name.is_empty() && owner.get().is_none() => {
            Err("Enter the name that others know you by.".into())
        }
        read => Ok(read),
    });
    Effect::new(move || {
        _ = owner.get().and_then(|key| names().profile(&key)).map(|profile| name.suggest(&profile.name))
    });
    let on_submit = move || {
        let name = name.get()?;
        let opening = match owner.get() {
            Some(_) => Opening::Unlock(password.take_if_locked()),
            None => Opening::Create(new.get(task)?),
        };
        let link = link.get_value();
        task.run(async move {
            join(&link, view, opening, name).await?;
            form.erase();
            finish(&link);
            Ok(String::new())
        });
        Some(())
    };
    let secrets = move || match owner.get() {
        Some(key) => Either::Left(view! {
            <p>"Your wallet stays as it is. The trust goes to " <KeyChip key /></p>
            <div hidden=|| wallet::IS_UNLOCKED.get()>
                <UnlockField field=password task />
            </div>
        }),
        None => Either::Right(view! {
            <NewPasswordFields password=new />
            <p class="meta">
                "Joining makes a wallet in this browser, locked with that password. Nobody can reset it, so back the wallet up soon. "
                "If you have one on another device, " <a href="#/wallet">"restore it first"</a> "."
            </p>
            <OwnCopyOffer />
        }),
    };
    let relay = move || link.with_value(|link| link.relay.clone()).or_else(relays::of_chain);
    let has_relays = move || relay().is_some() || !relays::IN_USE.read().is_empty();
    let audience = move || match relay() {
        Some(relay) => {
            format!("Your name is public and permanent. It goes to the relay {relay}, with your comments.")
        }
        None if !has_relays() => "This chain has no relay, so your name stays in this browser.".into(),
        None => "Your name is public and permanent. It goes to your relays.".to_owned(),
    };
    view! {
        <ValidatedForm form on_submit>
            <div class="stack" hidden=move || owner.get().is_some() && !has_relays()>
                <TextField field=name label="Your name" />
                <p class="meta">
                    <Untrusted text=audience />
                </p>
            </div>
            {secrets}
            <Show when=move || view.get().stage == InvitationStage::Arriving>
                <p class="meta">
                    "This invitation was made a moment ago, so joining waits for the block that pays it."
                </p>
            </Show>
            <div class="buttons">
                <SubmitButton task label="Accept and join" />
            </div>
            <TaskOutcome task />
        </ValidatedForm>
    }
}

async fn create_wallet(password: Secret, name: &str) -> Result<(), String> {
    let Response::Phrase(words, _) = wallet::ask(Request::NewPhrase).await? else {
        return Err("The keyring made no wallet.".into());
    };
    wallet::ask(Request::Create { words, passphrase: Secret::default(), password, is_phrase_saved: false })
        .await?;
    spawn_local(async { _ = dom::persist_storage().await });
    if let Some(key) = untrack(account) {
        // A label that the wallet does not take is no reason not to join.
        _ = wallet::ask(Request::Rename { key, name: name.into() }).await;
    }
    Ok(())
}

async fn join(link: &Link, view: Memo<InvitationView>, opening: Opening, name: String) -> Result<(), String> {
    match opening {
        Opening::Create(password) => create_wallet(password, &name).await?,
        Opening::Unlock(password) => wallet::unlock_with(password).await?,
    }
    let key = untrack(account).ok_or("This wallet has no account that can sign.")?;
    wallet::choose(key);
    invitation::use_relay(link);
    // The name comes first: once the acceptance is stored, this page is left, also after a reload.
    let is_new =
        !name.is_empty() && untrack(|| names().profile(&key)).is_none_or(|profile| profile.name != name);
    if is_new && !relays::IN_USE.get_untracked().is_empty() {
        social::publish_name(key, name).await?;
    }
    loop {
        let view =
            view.try_get_untracked().ok_or("The invitation was not accepted, since its page was left.")?;
        match view.stage {
            InvitationStage::Arriving => js::sleep(LOOK_AGAIN_MS).await,
            InvitationStage::Open => return invitation::accept(link, &view, key).await,
            _ => return obstacle(&view, &[key]).map_or(Ok(()), |obstacle| Err(obstacle.into())),
        }
    }
}

/// Leaves for the questions, without a way back to this page.
pub fn finish(link: &Link) {
    invitation::use_mirrors(link);
    invitation::forget();
    if navigation::route().with_untracked(|route| route.path == "joining") {
        _ = window().location().replace("#/questions");
    }
}
