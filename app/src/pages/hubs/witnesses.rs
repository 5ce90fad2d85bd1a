//! The hubs of the selected chain.

use leptos::prelude::*;
use potlight_light_client::sync::{HubStatus, PinnedHub, Standing};

use crate::{
    pages::verdict,
    state::{app, chains, engine, links},
    ui::{Form, Task, icon, rows, untrusted},
};

const WAYS_OUT: &str = "This lasts until it agrees, or you remove it or reset the pin.";
const TO_CHANGE_SIDES: &str =
    " To follow its side instead, make it the primary, and then remove the hubs that conflict with it.";

pub fn section() -> AnyView {
    // A memo, so that a pin that advances while the click is being stored does not clear the box again.
    let sends_to_all = Memo::new(|_| app().chain().is_some_and(|chain| chain.sends_to_every_hub));
    let set_sends_to_all = |event| {
        let is_on = event_target_checked(&event);
        chains::change(move |chain| chain.sends_to_every_hub = is_on);
    };
    view! {
        <section class="card">
            <div class="toolbar"><h2>"Primary and witnesses"</h2><button type="button" on:click=|_| engine().poll_now()>"Ask them now"</button></div>
            <ul class="objects hubs">{rows(|| app().status(|status| status.hubs.clone()), |hub| hub.hub.route(""), hub)}</ul>
            <label class="check"><input type="checkbox" prop:checked=sends_to_all on:change=set_sends_to_all />"Send what I sign to every hub"</label>
            {add_witness()}
        </section>
    }
    .into_any()
}

fn hub(status: Memo<HubStatus>) -> AnyView {
    let (hub, task) = (StoredValue::new(status.get_untracked().hub), Task::default());
    let place = Memo::new(move |_| {
        app().status(|all| (all.hubs.iter().position(|other| other.hub.is(&hub.get_value())), all.hubs.len()))
    });
    let standing =
        Memo::new(move |_| status.with(|status| app().status(|all| verdict::standing(all, status))));
    let promote = move |_| {
        let hub = hub.get_value();
        chains::change(move |chain| chain.hubs.sort_by_key(|other| !other.is(&hub)));
    };
    let remove = move |_| {
        let hub = hub.get_value();
        chains::change(move |chain| {
            _ = (chain.hubs.len() > 1).then(|| chain.hubs.retain(|other| !other.is(&hub)))
        });
    };
    let adopt = move |_| {
        let hub = hub.get_value();
        task.run(async move {
            chains::trust_on_first_use(
                PinnedHub::new(hub.url, &hub.slug),
                format!("{} (new)", hub.slug),
                None,
            )
            .await
            .map(|()| String::new())
        });
    };
    let serves_another = Memo::new(move |_| {
        status.with(|status| matches!(status.standing, Standing::OtherChain(_) | Standing::OtherRules(_)))
    });
    let can_be_followed = move || {
        let first_difference = status.with(|status| match &status.standing {
            Standing::Conflicts(fork) => fork.common.height + 1,
            Standing::Differs(height) => *height,
            _ => 0,
        });
        place.get().0 > Some(0) && first_difference > app().status(|all| all.pin.map_or(0, |pin| pin.height))
    };
    let is_read_only = move || status.with(|status| status.standing.is_consistent() && !status.is_live);
    view! {
        <li data-standing=move || standing.get().1>
            <p class="spread">
                <span>
                    <b>{untrusted(verdict::hub_name(&hub.get_value().url))}</b> " "
                    <span class="tag">{move || if place.get().0 == Some(0) { "primary" } else { "witness" }}</span> " "
                    {move || is_read_only().then(|| view! { <span class="tag">"read-only"</span> })}
                </span>
                <span class="standing">{move || icon(standing.get().0)}{move || standing.get().1}</span>
            </p>
            <p class="meta">"It " {move || untrusted(&standing.get().2)}</p>
            {move || (standing.get().1 == "conflicts").then(|| view! { <p class="meta">{WAYS_OUT}{can_be_followed().then_some(TO_CHANGE_SIDES)}</p> })}
            <div class="buttons">
                {move || (place.get().0 > Some(0)).then(|| view! { <button type="button" on:click=promote>"Make it the primary"</button> })}
                {move || (place.get().1 > 1).then(|| view! { <button type="button" on:click=remove>"Remove"</button> })}
                {move || serves_another.get().then(|| view! { <button type="button" on:click=adopt>"Add what it serves as a separate chain"</button> })}
            </div>
            {task.view()}
        </li>
    }
    .into_any()
}

fn add_witness() -> AnyView {
    let (form, task) = (Form::default(), Task::default());
    let address = form.field("", |text| {
        links::address(text).map(|address| (address.clone(), format!("Read as {}", address.url)))
    });
    let submit = move || {
        let (typed, chain) = (address.get()?, app().chain()?);
        task.run(async move {
            // Another hub may list the same chain under another slug.
            let listed =
                if typed.slug.is_some() { None } else { engine().registry(typed.url.clone()).await.ok() };
            let listed = listed.and_then(|registry| {
                registry.chains.into_iter().find(|listing| listing.chain_id == chain.chain_id)
            });
            let hub = PinnedHub::new(
                typed.url,
                typed.slug.or(listed.map(|listing| listing.slug)).unwrap_or(chain.hubs[0].slug.clone()),
            );
            if chain.hubs.iter().any(|known| known.is(&hub)) {
                return Err("That hub is already in the list.".into());
            }
            chains::add_witness(hub)?;
            address.set("");
            Ok(String::new())
        });
        Some(())
    };
    let hint = "Choose one that someone else runs. It learns your IP address.";
    form.view(submit, view! { {address.line("Another hub's address", hint)}<button type="submit">"Add as a witness"</button>{task.view()} })
}
