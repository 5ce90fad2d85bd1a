//! Read-only lists: who holds which role, and the conflicts, patches, attestations and role changes sealed.

use leptos::{either::Either, prelude::*};
use potlight_light_client::{
    history::Record,
    objects::{Body, Kind},
    state::Binding,
    views::{Bindings, Cursor, Page, Records},
};

use super::object::ObjectFold;
use crate::{
    features::{
        identity::KeyChip,
        paging::{CompleteFrom, Pager},
        time::When,
    },
    state::query,
    ui::{Heading, Loaded, Rows, Tabs, Untrusted},
};

const LEAD: &str =
    "What the society has written down besides forecasts. Potlight verifies these, and does not make them.";
const KINDS: [(&str, Kind); 6] = [
    ("Roles declared", Kind::Role),
    ("Grants", Kind::Grant),
    ("Revocations", Kind::Revoke),
    ("Conflicts", Kind::Conflict),
    ("Patches", Kind::Patch),
    ("Attestations", Kind::Attestation),
];

#[component]
pub fn RecordsPage(
    /// Without one, the roles that are held.
    kind: Option<Kind>,
    /// Where the page starts.
    cursor: Cursor,
) -> impl IntoView {
    let tab = |(name, listed): (&'static str, Kind)| {
        (name, format!("#/records/{}", listed.field()), kind == Some(listed))
    };
    let tabs = Vec::from_iter(
        [("Roles held", "#/records".into(), kind.is_none())].into_iter().chain(KINDS.map(tab)),
    );
    let list = match kind {
        Some(kind) => {
            let answer = query(move || Some(Records { kind, cursor }));
            Either::Left(view! {
                <Loaded answer let:page>
                    <RecordList page />
                </Loaded>
            })
        }
        None => {
            let answer = query(move || Some(Bindings(cursor)));
            Either::Right(view! {
                <Loaded answer let:page>
                    <RolesHeld page />
                </Loaded>
            })
        }
    };
    view! {
        <Heading title="Records" lead=LEAD />
        <Tabs label="Kinds of record" tabs />
        {kind.map(|_| view! { <CompleteFrom what="This list is" /> })}
        <div class="card">{list}</div>
    }
}

#[component]
fn RolesHeld(
    /// Who holds which.
    page: Memo<Page<Binding>>,
) -> impl IntoView {
    view! {
        <p class="meta">"Every key that the chain began with is also an owner."</p>
        <Show when=move || page.with(|page| page.rows.is_empty())>
            <p class="empty">"No role has been granted."</p>
        </Show>
        <ul class="objects">
            <Rows each=move || page.get().rows key=|binding: &Binding| format!("{binding:?}") let:binding>
                {binding_row(binding)}
            </Rows>
        </ul>
        <Pager next=Signal::derive(move || page.with(|page| page.next)) />
    }
}

fn binding_row(binding: Memo<Binding>) -> impl IntoView {
    let Binding { actor_id, actor_kind, role_id } = binding.get_untracked();
    let actor = match actor_id.parse().ok().filter(|_| actor_id == actor_id.to_ascii_lowercase()) {
        Some(key) => Either::Left(view! { <KeyChip key /> }),
        None => Either::Right(view! { <Untrusted text=actor_id /> }),
    };
    view! {
        <li class="spread">
            <span>
                {actor} " " <span class="meta">
                    <Untrusted text=actor_kind />
                </span>
            </span>
            <b>
                <Untrusted text=role_id />
            </b>
        </li>
    }
}

#[component]
fn RecordList(
    /// Records of one kind.
    page: Memo<Page<Record>>,
) -> impl IntoView {
    let key = |record: &Record| format!("{}{}", record.object.id(), record.height);
    view! {
        <Show when=move || page.with(|page| page.rows.is_empty())>
            <p class="empty">"The chain has none of these."</p>
        </Show>
        <ul class="objects">
            <Rows each=move || page.get().rows key let:record>
                {record_row(record)}
            </Rows>
        </ul>
        <Pager next=Signal::derive(move || page.with(|page| page.next)) />
    }
}

fn record_row(record: Memo<Record>) -> impl IntoView {
    let Record { object, height, .. } = record.get_untracked();
    let text: String = gist(object.body()).chars().take(120).collect();
    view! {
        <li>
            <p class="spread">
                <span>
                    <Untrusted text />
                </span>
                <span>
                    <When height />
                </span>
            </p>
            <ObjectFold object />
        </li>
    }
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
