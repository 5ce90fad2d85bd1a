//! An opened invitation: who invites to what, or why it cannot be accepted. Nothing is spent before the form is sent.

mod form;

use form::JoinForm;
use leptos::{
    either::{Either, EitherOf3},
    prelude::*,
};
use potlight_light_client::{
    sync::{Standing, Verdict},
    views::{InvitationStage, InvitationView, InvitationsAt},
};
use potlight_wallet::{
    format,
    invitation::{Link, LinkError, obstacle},
};
use wasm_bindgen_futures::spawn_local;

use crate::{
    features::identity::KeyChip,
    route::Route,
    state::{
        following, invitation, known, links, navigation, problems, query, team,
        wallet::{self, Vault},
    },
    ui::{Heading, Notice, Steady, Tone, Untrusted},
};

const NONE_OPEN: &str =
    "No invitation is open in this tab. If you have not accepted yours, open its link again.";
const OWN: &str = "This is your own invitation. Give its link to the person that it is for.";

#[component]
pub fn JoiningPage() -> impl IntoView {
    || match invitation::opened().map(|text| Link::parse(&text)) {
        Some(Ok(link)) => Either::Left(untrack(|| view! { <Invitation link=StoredValue::new(link) /> })),
        other => {
            let text = other.and_then(Result::err).map_or(NONE_OPEN.into(), |error| error.to_string());
            Either::Right(view! {
                <Heading title="Invitation" />
                <DeadEnd text />
            })
        }
    }
}

#[component]
fn DeadEnd(
    /// What is wrong, and what to do.
    #[prop(into)]
    text: String,
) -> impl IntoView {
    view! {
        <Notice tone=Tone::Caution>
            <p id="obstacle">{text}</p>
            <p>
                <a href="#/questions" on:click=|_| invitation::forget()>
                    "Go to the questions"
                </a>
            </p>
        </Notice>
    }
}

/// The address bar has pinned the link's chain, unless another was selected since.
fn follow_chain_of(link: StoredValue<Link>) {
    let is_due = Memo::new(|_| {
        following().chains.with(Option::is_some)
            && navigation::route().with(|route| route.param("hub").is_none())
    });
    Effect::new(move || {
        if is_due.get() && following().selected.get_untracked() != Some(link.read_value().rules_id) {
            let route = Route::parse(&link.read_value().public_part());
            spawn_local(async move { links::open(&route).await.unwrap_or_else(problems::report) });
        }
    });
}

fn serves_another_chain() -> bool {
    following().status(|status| {
        let is_other =
            |standing: &Standing| matches!(standing, Standing::OtherChain(_) | Standing::OtherRules(_));
        status.chain.is_none() && status.hubs.first().is_some_and(|hub| is_other(&hub.standing))
    })
}

#[component]
fn Invitation(
    /// What was opened.
    link: StoredValue<Link>,
) -> impl IntoView {
    follow_chain_of(link);
    let (key, rules_id) = link.with_value(|link| (link.invitation.public(), link.rules_id));
    let is_selected = Memo::new(move |_| following().selected.get() == Some(rules_id));
    let answer = query(move || {
        following().round_changed.track();
        is_selected.get().then(|| InvitationsAt(vec![key]))
    });
    let view = Memo::new(move |old: Option<&Option<InvitationView>>| {
        // The form says where a name goes, which only the hub knows.
        let is_ready = team::is_known() && wallet::STORED.with(|vault| *vault != Vault::Loading);
        answer.get().and_then(|views| views.ok()?.pop()).filter(|_| is_ready).or_else(|| *old?)
    });
    let title = move || match following().chain().filter(|_| view.get().is_some()) {
        Some(chain) => format!("Join {}", chain.name),
        None => "Invitation".into(),
    };
    let waiting = move || {
        move || match following().status(|status| status.verdict()) {
            _ if is_selected.get() && serves_another_chain() => {
                EitherOf3::A(view! { <DeadEnd text=LinkError::OtherChain.to_string() /> })
            }
            Verdict::Invalid | Verdict::Conflict | Verdict::Unreachable => EitherOf3::B(view! {
                <p class="lead">
                    "Its chain cannot be checked now, and the status above says why. The invitation is not used up."
                </p>
            }),
            _ => EitherOf3::C(view! { <p class="working">"Checking the invitation against its chain…"</p> }),
        }
    };
    view! {
        <Heading title />
        <Steady value=view fallback=waiting let:view>
            <Checked link view />
        </Steady>
    }
}

#[component]
fn Checked(
    /// What was opened.
    link: StoredValue<Link>,
    /// What the chain says of it.
    view: Memo<InvitationView>,
) -> impl IntoView {
    let in_the_way = Memo::new(move |_| {
        let (view, own) = (view.get(), known::own_keys());
        let is_own = view.inviter.is_some_and(|inviter| own.contains(&inviter));
        let for_lack_of_wallet = || if own.is_empty() { wallet::why_none_can_be_made() } else { None };
        obstacle(&view, &own).or(is_own.then_some(OWN)).map(String::from).or_else(for_lack_of_wallet)
    });
    // A reload may have come between accepting and leaving this page.
    let is_accepted =
        Memo::new(move |_| matches!(view.get().stage, InvitationStage::Claimed(to) if wallet::can_sign(&to)));
    Effect::new(move || _ = is_accepted.get().then(|| form::finish(&link.get_value())));
    // There is no way back to offer for a link that is spent.
    on_cleanup(move || {
        let is_spent = |view: InvitationView| {
            matches!(view.stage, InvitationStage::Used(_) | InvitationStage::TakenBack)
        };
        if view.try_get_untracked().is_some_and(is_spent) && Route::current().path != "joining" {
            invitation::forget();
        }
    });
    let inviter = Memo::new(move |_| view.get().inviter);
    let inviter =
        move || inviter.get().map_or(Either::Left("Someone"), |key| Either::Right(view! { <KeyChip key /> }));
    let name = || following().chain().map(|chain| chain.name).unwrap_or_default();
    view! {
        {move || in_the_way.get().map(|text| view! { <DeadEnd text /> })}
        <section class="card narrow" id="invitation" hidden=move || in_the_way.read().is_some()>
            <p>
                {inviter} " invites you to " <b>
                    <Untrusted text=name />
                </b> ", with " <b>{move || format::trust(view.get().amount)}</b> " to start."
            </p>
            <p class="meta">"Here people say how likely things are. Beat the crowd, and you gain trust."</p>
            <JoinForm link view />
        </section>
    }
}
