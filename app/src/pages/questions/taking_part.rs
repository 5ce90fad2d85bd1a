//! The forms to forecast a question, and to resolve it.

use leptos::prelude::*;
use potlight_light_client::{
    PublicKey,
    views::{Assess, Card, QuestionView},
};
use potlight_wallet::{
    draft, input,
    question::{self, Phase},
};

use super::forecasts::OwnForecast;
use crate::{
    features::{forecast::ForecastForm, outbox::RecentEntries, time::date_or_height},
    state::{Draft, following, navigation, outbox, query, typed::Sheet, wallet},
    ui::{ScoringTerms, Untrusted},
};

/// A widget's draft only places the sliders.
fn drafted(even: &[u32]) -> Option<Vec<u32>> {
    Some(input::rebalance(even, &[], 0, navigation::route().get_untracked().param("ppm")?.parse().ok()?))
}

#[component]
pub fn TakingPart(
    /// Has the viewer's sealed forecast.
    view: Memo<QuestionView>,
    /// The question.
    card: Memo<Card>,
    /// Who would sign.
    viewer: Memo<Option<PublicKey>>,
) -> impl IntoView {
    let (id, subject) = card.with(|card| (card.id, card.question.subject.clone()));
    let (labels, even) = (
        subject.outcomes().into_iter().map(Signal::from).collect(),
        input::equal_shares(subject.outcome_count()),
    );
    let own = Memo::new(move |_| view.read().own.clone());
    let linked = drafted(&even);
    let sheet = StoredValue::new(Sheet::public(&format!("forecast/{id}")));
    let kept = linked.is_none().then(|| sheet.get_value());
    let initial = linked.or(own.get().map(|own| own.forecast.probs_ppm)).unwrap_or(even.clone());
    let latest = Memo::new(move |_| {
        question::latest_forecast(
            &outbox::entries(),
            &card.read(),
            &viewer.get()?,
            own.read().as_ref().map(|own| &own.forecast),
        )
    });
    // Without a wallet, the stakes are those of a key with no trust, so that a visitor can try the slider.
    let body = move |probs| {
        draft::forecast(
            &card.read(),
            viewer.get().unwrap_or(PublicKey::MIN),
            probs,
            following().tip_height(),
            latest.get(),
        )
    };
    let assessment = query(move || Some(Assess { body: body(even.clone()), unsealed: Vec::new() }));
    let closed = Memo::new(move |_| why_closed(&card.read(), latest.get().is_some()));
    let can_resolve = move || {
        card.with(|card| {
            card.settled.is_none()
                && card.question.subject.resolver().is_some_and(|key| wallet::own_account(&key).is_some())
        })
    };
    view! {
        <section class="card">
            <h2>"Your forecast"</h2>
            {move || {
                own.get()
                    .map(|row| view! { <OwnForecast row subject=card.get_untracked().question.subject /> })
            }}
            {move || closed.get().map(|why| view! { <p class="meta">{why}</p> })}
            // Hidden rather than removed, so that a reorganisation which reopens the question finds the form as it was.
            <div hidden=move || closed.get().is_some()>
                <ForecastForm
                    labels
                    initial
                    assessment=move || assessment.get()?.ok()
                    action=move || {
                        if latest.get().is_some() { "Review revised bet" } else { "Review forecast" }
                    }
                    sheet=kept
                    on_review=move |probs| {
                        Draft {
                            sheet: Some(sheet.get_value()),
                            ..Draft::of(body(probs))
                        }
                            .review()
                    }
                />
                <ScoringTerms />
            </div>
            <Show when=can_resolve>
                <Resolving card />
            </Show>
            <RecentEntries is_about=move |_, body| question::is_about(body, &id, &subject) />
        </section>
    }
}

fn why_closed(card: &Card, has_forecast: bool) -> Option<String> {
    match Phase::of(card, following().tip_height()) {
        Phase::Perpetual => None,
        _ if has_forecast => Some("You have made your forecast. It cannot be changed.".into()),
        Phase::Closes(_) => None,
        Phase::Opens(height) => {
            Some(format!("This question takes no forecasts now. It opens {}.", date_or_height(height)))
        }
        _ => Some("This question takes no more forecasts.".into()),
    }
}

#[component]
fn Resolving(
    /// An open question whose resolver is in the wallet.
    card: Memo<Card>,
) -> impl IntoView {
    let choice = move |(text, winner): (String, u32)| {
        let resolve = move |_| {
            _ = draft::resolution(&card.get(), winner, following().tip_height())
                .map(|body| Draft::of(body).review())
        };
        view! {
            <button type="button" on:click=resolve>
                "Resolve as "
                <Untrusted text />
            </button>
        }
    };
    let (subject, closes) =
        card.with_untracked(|card| (card.question.subject.clone(), card.question.subject.window().1));
    let wait = move || {
        view! {
            <p class="meta">
                "You can say what happened once it has closed, " {move || date_or_height(closes)} "."
            </p>
        }
    };
    view! {
        <h3>"You are the resolver"</h3>
        <Show when=move || closes <= following().tip_height() fallback=wait>
            <p class="meta">"It has closed. Say what happened, and every forecast is scored."</p>
            <div class="buttons">{subject.outcomes().into_iter().zip(0..).map(choice).collect_view()}</div>
        </Show>
    }
}
