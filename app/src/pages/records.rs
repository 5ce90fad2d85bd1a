//! Read-only lists: who holds which role, and the conflicts, patches, attestations and role changes sealed.

use leptos::prelude::*;
use potlight_light_client::{
    history::Record,
    objects::{Body, Kind},
    state::Binding,
    views::{Bindings, Cursor, Page, Records},
};

use super::block::object;
use crate::{
    route::Route,
    state::query,
    ui::{block_link, complete_from, heading, key_chip, loaded, pager, rows, tabs, untrusted},
};

const KINDS: [(&str, Kind); 6] = [
    ("Roles declared", Kind::Role),
    ("Grants", Kind::Grant),
    ("Revocations", Kind::Revoke),
    ("Conflicts", Kind::Conflict),
    ("Patches", Kind::Patch),
    ("Attestations", Kind::Attestation),
];

pub fn page(kind: Option<Kind>, cursor: Cursor) -> AnyView {
    let links = KINDS.map(|(name, kind)| (name, Route::at(&format!("records/{}", kind.field()))));
    view! {
        {heading("Records", "What the society has written down besides forecasts. Potlight verifies these, and does not make them.")}
        {tabs("Kinds of record", [("Roles held", Route::at("records"))].into_iter().chain(links).collect())}
        {kind.map(|_| complete_from("This list is"))}
        <div class="card">{kind.map_or_else(|| bindings(cursor), |kind| records(kind, cursor))}</div>
    }
    .into_any()
}

fn bindings(cursor: Cursor) -> AnyView {
    loaded(query(move || Some(Bindings(cursor))), |page: Memo<Page<Binding>>| {
        let row = |binding: Memo<Binding>| {
            let Binding { actor_id, actor_kind, role_id } = binding.get_untracked();
            let is_key = actor_id == actor_id.to_ascii_lowercase();
            let actor =
                actor_id.parse().ok().filter(|_| is_key).map_or_else(|| untrusted(&actor_id), key_chip);
            view! { <li class="spread"><span>{actor} " " <span class="meta">{untrusted(&actor_kind)}</span></span><b>{untrusted(&role_id)}</b></li> }.into_any()
        };
        view! {
            <p class="meta">"Every key in genesis is also an owner."</p>
            {move || page.with(|page| page.rows.is_empty()).then(|| view! { <p class="empty">"No role has been granted."</p> })}
            <ul class="objects">{rows(move || page.get().rows, |binding| format!("{binding:?}"), row)}</ul>
            {pager(move || page.with(|page| page.next))}
        }
        .into_any()
    })
}

fn gist(body: &Body) -> String {
    match body {
        Body::Role(role) => format!("{}: {}", role.role_id, role.label),
        Body::Grant(grant) => format!("{} for {}", grant.role_id, grant.actor_id),
        Body::Revoke(revoke) => format!("{} from {}", revoke.role_id, revoke.actor_id),
        Body::Conflict(conflict) => {
            format!("{}, among {} keys", conflict.trigger.name(), conflict.participants.len())
        }
        Body::Patch(patch) => {
            format!("For {}, in conflict {}", patch.participant.short_address(), patch.conflict_id)
        }
        Body::Attestation(attestation) => {
            format!("{} tokens in, {} out", attestation.tokens_in, attestation.tokens_out)
        }
        _ => String::new(),
    }
}

fn records(kind: Kind, cursor: Cursor) -> AnyView {
    loaded(query(move || Some(Records { kind, cursor })), |page: Memo<Page<Record>>| {
        let row = |record: Memo<Record>| {
            let record = record.get_untracked();
            let gist: String = gist(record.object.body()).chars().take(120).collect();
            view! { <li><p class="spread"><span>{untrusted(&gist)}</span>{block_link(record.height)}</p>{object(&record.object, false)}</li> }.into_any()
        };
        view! {
            {move || page.with(|page| page.rows.is_empty()).then(|| view! { <p class="empty">"The chain has none of these."</p> })}
            <ul class="objects">{rows(move || page.get().rows, |record| format!("{}{}", record.object.id(), record.height), row)}</ul>
            {pager(move || page.with(|page| page.next))}
        }
        .into_any()
    })
}
