//! One question. The account that looks at it is read here, and handed down.

use leptos::prelude::*;
use potlight_light_client::{
    Hash, PublicKey, state,
    views::{BackgroundOf, Cursor, EndowedBehind, QuestionOf, QuestionView},
};
use potlight_wallet::format;

use super::{
    crowd::Crowd,
    forecasts::Forecasts,
    taking_part::TakingPart,
    terms::{Resolver, Terms},
};
use crate::{
    features::{
        code::ProposedCode,
        notebook::{NotesOn, Subject},
        question_card::{Badges, Chance, Timing, forecast_count},
        social::Thread,
    },
    state::{code, query, query_once, wallet},
    ui::{Heading, Loaded, Notice, Paragraphs, Steady, Tone},
};

#[component]
pub fn QuestionPage(
    /// The question's.
    id: Hash,
    /// Where its list of forecasts starts.
    cursor: Cursor,
    /// Called once the question shows, or why it cannot.
    on_shown: fn(),
) -> impl IntoView {
    let viewer = Memo::new(|_| wallet::active_key());
    let answer = query(move || Some(QuestionOf { id, viewer: viewer.get(), cursor }));
    Effect::new(move || _ = answer.read().is_some().then(on_shown));
    view! {
        <Loaded answer let:found>
            <Steady value=found fallback=Missing let:view>
                <Question view viewer />
            </Steady>
        </Loaded>
    }
}

#[component]
fn Missing() -> impl IntoView {
    view! {
        <Heading title="No such question" />
        <Notice tone=Tone::Neutral>
            "The verified chain has no question with this id. If it was only just sent, it appears here once sealed."
        </Notice>
    }
}

#[component]
fn Question(
    /// All that the chain has on it.
    view: Memo<QuestionView>,
    /// The active account.
    viewer: Memo<Option<PublicKey>>,
) -> impl IntoView {
    let card = Memo::new(move |_| view.read().card.clone());
    let (id, subject) = card.with(|card| (card.id, card.question.subject.clone()));
    let background = query_once(BackgroundOf(id));
    let (rationale, record) =
        (move || background.get()?.ok()?.rationale, move || background.get()?.ok()?.resolver);
    let (resolver, title, outcomes) = (subject.resolver(), code::title(&subject), subject.outcomes());
    let criteria = Some(subject.headline_and_criteria().1.to_owned()).filter(|criteria| !criteria.is_empty());
    let proposal = if let state::Subject::Proposal(proposal) = subject { Some(proposal) } else { None };
    let is_canonical = Memo::new(move |_| card.with(|card| card.is_canonical && card.is_perpetual));
    view! {
        <div class="question-head">
            <Heading title />
            <Chance card />
            <p class="meta about">
                <Badges card />
                <span>
                    <Timing card />
                </span>
                <span>{move || forecast_count(&card.read())}</span>
            </p>
            {resolver.map(|key| view! { <Resolver key record /> })}
        </div>
        <Show when=move || is_canonical.get()>
            <Support id />
        </Show>
        {criteria
            .map(|text| {
                view! {
                    <section class="card" id="criteria">
                        <h2>"How it is decided"</h2>
                        <Paragraphs text />
                    </section>
                }
            })}
        {proposal.map(|proposal| view! { <ProposedCode proposal card /> })}
        <div class="columns wide-last">
            <TakingPart view card viewer />
            <Crowd view card />
        </div>
        {move || {
            rationale()
                .map(|text| {
                    view! {
                        <section class="card">
                            <h2>"Why it is asked"</h2>
                            <Paragraphs text />
                        </section>
                    }
                })
        }}
        <NotesOn subject=Subject::Question(id) />
        <Forecasts view />
        <Thread question=id outcomes />
        <section class="card">
            <h2>"Terms"</h2>
            {move || view! { <Terms card=card.get() /> }}
        </section>
    }
}

/// Branch trust can be minted, so this says how much endowed trust agrees with it.
#[component]
fn Support(
    /// The canonical proposal's.
    id: Hash,
) -> impl IntoView {
    let share = query(move || Some(EndowedBehind(id)));
    move || {
        let ppm = share.get()?.ok()?;
        let tone = if ppm == 0 { Tone::Caution } else { Tone::Neutral };
        Some(view! { <Notice tone>{format::endowed_behind(ppm)}</Notice> })
    }
}
