//! The first page: what needs the user, where they and the chain stand, and a few questions.

mod own;

use leptos::prelude::*;
pub use own::Own;
use potlight_light_client::{
    Hash,
    policy::IDLE_VOTE_INTERVAL,
    views::{Card, Listings, Overview, OverviewOf},
};
use potlight_wallet::format;

use crate::{
    features::{question_card::QuestionCards, time::When},
    state::{following, query, team, wallet},
    ui::{FullId, Heading, Loaded, Untrusted},
};

const CORE_SHOWN: usize = 6;

#[component]
pub fn HomePage(
    /// The user's own pieces, once their code has loaded.
    own: Signal<Option<Own>>,
    /// Called once the questions show, or why they cannot.
    on_shown: fn(),
) -> impl IntoView {
    let name = || following().chain().map(|chain| chain.name).unwrap_or_default();
    let answer = query(|| Some(OverviewOf));
    Effect::new(move || _ = matches!(*answer.read(), Some(Err(_))).then(on_shown));
    view! {
        <Heading title=name />
        <Loaded answer let:overview>
            <Front overview own on_shown />
        </Loaded>
    }
}

#[component]
fn Front(
    /// The chain's note and its questions.
    overview: Memo<Overview>,
    /// As for the page.
    own: Signal<Option<Own>>,
    /// As for the page.
    on_shown: fn(),
) -> impl IntoView {
    let ids = |cards: &[Card], most| Vec::from_iter(cards.iter().take(most).map(|card| card.id));
    let (open, core) = (
        Memo::new(move |_| ids(&overview.read().open, usize::MAX)),
        Memo::new(move |_| ids(&overview.read().core, CORE_SHOWN)),
    );
    let piece = move |pick: fn(Own) -> fn() -> AnyView| move || own.get().map(|own| untrack(pick(own)));
    view! {
        <p class="lead">
            <Untrusted text=move || overview.read().params.note.clone() />
        </p>
        {piece(|own| own.needs_you)}
        <div class="columns">
            <section class="card">
                <Show when=wallet::has_no_account fallback=move || piece(|own| own.standing)>
                    <Welcome />
                </Show>
            </section>
            <Tip>{piece(|own| own.find_block)}</Tip>
        </div>
        {piece(|own| own.watched)}
        <section>
            <div class="toolbar">
                <h2>"Open, and closing soon"</h2>
                <a href="#/questions">"All questions"</a>
            </div>
            <Show when=move || open.read().is_empty()>
                <p class="empty">
                    "No question is open to show here. " <a href="#/new/market">"Ask a question."</a>
                </p>
            </Show>
            <Picked ids=open on_shown />
        </section>
        <Show when=move || !core.read().is_empty()>
            <section>
                <h2>"Core predictions"</h2>
                <p class="meta">"The featured markets of this chain."</p>
                <Picked ids=core />
            </section>
        </Show>
    }
}

#[component]
fn Picked(
    /// Those that this chain has are shown.
    ids: Memo<Vec<Hash>>,
    /// Called once they are.
    #[prop(optional)]
    on_shown: Option<fn()>,
) -> impl IntoView {
    let listed = query(move || Some(Listings { ids: ids.get(), viewer: wallet::active_key() }));
    Effect::new(move || _ = on_shown.filter(|_| listed.read().is_some()).map(|on_shown| on_shown()));
    view! { <QuestionCards each=move || listed.get().and_then(Result::ok).unwrap_or_default() /> }
}

#[component]
fn Tip(children: Children) -> impl IntoView {
    let backed = || {
        let (chain, is_vouched) =
            (following().summary.get()?, following().status(|status| status.is_vouched_by_link()));
        let backer = if is_vouched { "Your link vouches for the chain" } else { "Votes back the chain" };
        let backed = match chain.backed.height {
            0 => "Votes back no block yet.".into(),
            height => format!("{backer} to block {}.", format::count(height)),
        };
        Some(format!(
            "{backed} The last {} blocks always wait for their votes, and up to {IDLE_VOTE_INTERVAL} more may while nothing happens.",
            chain.confirmations
        ))
    };
    let height = Memo::new(|_| following().tip_height());
    view! {
        <section class="card">
            <h2>"The latest block"</h2>
            <p class="latest">{move || view! { <When height=height.get() /> }}</p>
            <p class="tip-id">
                {|| following().summary.get().map(|chain| view! { <FullId id=chain.tip.id /> })}
            </p>
            <p class="meta">{backed}</p>
            {children()}
            <p class="buttons" hidden=|| team::IS_FOR_MEMBERS.get()>
                <a class="button" href="#/next">
                    "Vote on the next block"
                </a>
            </p>
        </section>
    }
}

#[component]
fn Welcome() -> impl IntoView {
    view! {
        <h2>"Make your first forecast"</h2>
        <p>"Pick a question, and say how likely you think it is. Beat the crowd, and you gain trust."</p>
        <p class="meta">
            {|| match team::IS_FOR_MEMBERS.get() {
                true => "Only members can forecast here. Ask one of them for an invitation link.",
                false => "You get a wallet on the way. It stays in this browser.",
            }}
        </p>
        <p class="buttons">
            <a class="button primary" href="#/questions">
                "Find a question"
            </a>
            <a class="button" href="#/wallet">
                "Create a wallet"
            </a>
        </p>
    }
}
