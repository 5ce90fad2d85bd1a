//! The hubs of the selected chain.

use leptos::prelude::*;
use potlight_light_client::sync::{HubAddress, HubStatus, PinnedChain, PinnedHub, Standing};

use crate::{
    features::{
        form::{Form, Task, TaskOutcome, TextField, ValidatedForm},
        status::verdict,
    },
    state::{chains, engine, following, links},
    ui::{Icon, Rows, Tone, Untrusted},
};

const WAYS_OUT: &str = "This lasts until it agrees, or you add another hub and remove this one.";
const TO_RESET: &str = " If you know that its history is the right one, reset the pin below.";
const TO_CHANGE_SIDES: &str =
    " To follow its side instead, make it the primary, and then remove the hubs that conflict with it.";

#[component]
pub fn Witnesses() -> impl IntoView {
    // A memo, so that a pin that advances while the click is being stored does not clear the box again.
    let sends_to_all = Memo::new(|_| following().chain().is_some_and(|chain| chain.sends_to_every_hub));
    let set_sends_to_all = |event| {
        let is_on = event_target_checked(&event);
        chains::change(move |chain| chain.sends_to_every_hub = is_on);
    };
    let hubs = || following().status(|status| status.hubs.clone());
    view! {
        <section class="card">
            <div class="toolbar">
                <h2>"Primary and witnesses"</h2>
                <button type="button" on:click=|_| engine().poll_now()>
                    "Ask them now"
                </button>
            </div>
            <ul class="objects hubs">
                <Rows each=hubs key=|status: &HubStatus| status.hub.route("") let:status>
                    <HubRow status />
                </Rows>
            </ul>
            <label class="check">
                <input type="checkbox" prop:checked=sends_to_all on:change=set_sends_to_all />
                "Send what I sign to every hub"
            </label>
            <AddWitness />
        </section>
    }
}

fn promote(hub: PinnedHub) {
    chains::change(move |chain| chain.hubs.sort_by_key(|other| !other.is(&hub)));
}

fn remove(hub: PinnedHub) {
    chains::change(move |chain| {
        _ = (chain.hubs.len() > 1).then(|| chain.hubs.retain(|other| !other.is(&hub)))
    });
}

fn clear_mark(hub: PinnedHub) {
    chains::change(move |chain| chain.clear_forgery(&hub));
}

async fn adopt(hub: PinnedHub) -> Result<String, String> {
    chains::trust_on_first_use(PinnedHub::new(hub.url, &hub.slug), format!("{} (new)", hub.slug), None)
        .await?;
    Ok(String::new())
}

/// Whether a hub's side of a conflict has the pinned block, and so could be followed.
fn differs_after_pin(status: &HubStatus) -> bool {
    let first_difference = match &status.standing {
        Standing::Conflicts(fork) => fork.common.height + 1,
        Standing::Differs(height) => *height,
        _ => 0,
    };
    first_difference > following().status(|all| all.pin.map_or(0, |pin| pin.height))
}

#[component]
fn HubRow(
    /// The hub, and how it compares with the verified chain.
    status: Memo<HubStatus>,
) -> impl IntoView {
    let (hub, task) = (StoredValue::new(status.get_untracked().hub), Task::default());
    let name = hub.with_value(|hub| verdict::hub_name(&hub.url).to_owned());
    let place = Memo::new(move |_| {
        following().status(|all| all.hubs.iter().position(|other| other.hub.is(&hub.get_value())))
    });
    let standing =
        Memo::new(move |_| status.with(|status| following().status(|all| verdict::standing(all, status))));
    let caught =
        Memo::new(move |_| status.with(|status| verdict::past_forgery(&following().chain()?, status)));
    let is_marked = move || caught.read().is_some();
    let tone = Signal::derive(move || match standing.get().0 {
        Tone::Good if is_marked() => Tone::Caution,
        tone => tone,
    });
    let word = move || standing.get().1;
    let is_witness = move || place.get() > Some(0);
    let has_company = || following().status(|all| all.hubs.len() > 1);
    let is_read_only = move || status.with(|status| status.standing.is_consistent() && !status.is_live);
    let serves_another = move || {
        status.with(|status| matches!(status.standing, Standing::OtherChain(_) | Standing::OtherRules(_)))
    };
    // The card of a false certificate has its own remedy.
    let is_refuted = || following().status(|all| all.certification.refutation.is_some());
    // A reset keeps the chain's ids, and then follows the primary. So it ends no other conflict.
    let changing_sides = move || match is_witness() {
        true => status.with(differs_after_pin).then_some(TO_CHANGE_SIDES),
        false => (!serves_another()).then_some(TO_RESET),
    };
    view! {
        <li data-standing=word aria-label=hub.with_value(|hub| potlight_wallet::format::visible(&hub.url))>
            <p class="spread">
                <span>
                    <b>
                        <Untrusted text=name />
                    </b>
                    " "
                    <span class="tag">
                        {move || if place.get() == Some(0) { "primary" } else { "witness" }}
                    </span>
                    " "
                    <Show when=is_read_only>
                        <span class="tag">"read-only"</span>
                    </Show>
                </span>
                <span class="standing">
                    <Icon tone />
                    {word}
                </span>
            </p>
            <p class="meta">"It " <Untrusted text=move || standing.get().2 /></p>
            <Show when=is_marked>
                <p class="meta">"It " <Untrusted text=move || caught.get().unwrap_or_default() /></p>
            </Show>
            <Show when=move || word() == "conflicts">
                <p class="meta" hidden=is_refuted>
                    {WAYS_OUT}
                    {changing_sides}
                </p>
            </Show>
            <div class="buttons">
                <Show when=is_witness>
                    <button type="button" on:click=move |_| promote(hub.get_value())>
                        "Make it the primary"
                    </button>
                </Show>
                <Show when=has_company>
                    <button type="button" on:click=move |_| remove(hub.get_value())>
                        "Remove"
                    </button>
                </Show>
                <Show when=is_marked>
                    <button type="button" on:click=move |_| clear_mark(hub.get_value())>
                        "Clear the mark"
                    </button>
                </Show>
                <Show when=serves_another>
                    <button type="button" on:click=move |_| task.run(adopt(hub.get_value()))>
                        "Add what it serves as a separate chain"
                    </button>
                </Show>
            </div>
            <TaskOutcome task />
        </li>
    }
}

/// Another hub may list the same chain under another slug.
async fn listed_slug(url: &str, chain: &PinnedChain) -> Option<String> {
    let registry = engine().registry(url.to_owned()).await.ok()?;
    Some(registry.chains.into_iter().find(|listing| listing.chain_id == chain.chain_id)?.slug)
}

async fn add(HubAddress { url, slug }: HubAddress, chain: PinnedChain) -> Result<(), String> {
    let slug = match slug {
        Some(slug) => slug,
        None => listed_slug(&url, &chain).await.unwrap_or(chain.hubs[0].slug.clone()),
    };
    let hub = PinnedHub::new(url, slug);
    if chain.hubs.iter().any(|known| known.is(&hub)) {
        return Err("That hub is already in the list.".into());
    }
    chains::add_witness(hub)
}

#[component]
fn AddWitness() -> impl IntoView {
    let (form, task) = (Form::default(), Task::default());
    let field = form.field("", |text| {
        links::address(text).map(|address| (address.clone(), format!("Read as {}", address.url)))
    });
    let on_submit = move || {
        let (address, chain, clear) = (field.get()?, following().chain()?, field.clear_later());
        task.run(async move {
            add(address, chain).await?;
            clear();
            Ok(String::new())
        });
        Some(())
    };
    view! {
        <ValidatedForm form on_submit>
            <TextField
                field
                label="Another hub's address"
                hint="Choose one that someone else runs. It learns your IP address."
            />
            <button type="submit">"Add as a witness"</button>
            <TaskOutcome task />
        </ValidatedForm>
    }
}
