//! Every open forecast beside today's crowd, with what it stands to gain or lose.

use leptos::prelude::*;
use potlight_light_client::{
    PublicKey,
    views::{Cursor, Portfolio, PortfolioOf, Position},
};
use potlight_wallet::{format, question};

use crate::{
    features::{paging::Pager, question_card::Timing},
    route,
    state::{code, query},
    ui::{Change, Loaded, Rows, Untrusted},
};

#[component]
pub fn Positions(
    /// Whose.
    key: PublicKey,
    /// Where the list starts.
    cursor: Cursor,
) -> impl IntoView {
    let none =
        || view! { <p class="empty">"None. " <a href="#/questions">"Find a question to forecast."</a></p> };
    view! {
        <section class="card" id="positions">
            <h2>"Open forecasts"</h2>
            <Loaded
                answer=query(move || Some(PortfolioOf {
                    account: key,
                    cursor,
                }))
                let:portfolio
            >
                <Show when=move || portfolio.read().count != 0 fallback=none>
                    <Table portfolio />
                </Show>
            </Loaded>
        </section>
    }
}

#[component]
fn Table(
    /// The totals are over all its pages.
    portfolio: Memo<Portfolio>,
) -> impl IntoView {
    view! {
        <dl class="cases totals">
            <div>
                <dt>"Best case"</dt>
                <dd>
                    <b>
                        <Change mtrust=move || portfolio.read().best />
                    </b>
                </dd>
            </div>
            <div>
                <dt>"Worst case"</dt>
                <dd>
                    <b>
                        <Change mtrust=move || portfolio.read().worst />
                    </b>
                </dd>
            </div>
            <div>
                <dt>"At risk"</dt>
                <dd>
                    <b>{move || format::column(portfolio.read().at_risk)}</b>
                </dd>
            </div>
        </dl>
        <p class="meta">
            "In trust. The two cases hold if the crowd stays as it is today. At risk is the most that you can lose, however it moves."
        </p>
        <table class="rows">
            <thead>
                <tr>
                    <th>"Question"</th>
                    <th class="number">"You"</th>
                    <th class="number">"Crowd"</th>
                    <th class="number">"Best case"</th>
                    <th class="number">"Worst case"</th>
                </tr>
            </thead>
            <tbody>
                <Rows
                    each=move || portfolio.read().positions.rows.clone()
                    key=|position| position.card.id.to_string()
                    let:position
                >
                    <Row position />
                </Rows>
            </tbody>
        </table>
        <Pager next=move || portfolio.read().positions.next />
    }
}

fn remark(position: &Position) -> Option<String> {
    match position {
        Position { stake: stake @ 1.., .. } => Some(format!(
            " · besides your stake of {}, which is burned if it is rejected",
            format::trust(*stake)
        )),
        Position { card, best: 0, floor: 0, paid, .. } if card.is_perpetual => Some(format!(
            " · scored in full, for {}; it still counts in the crowd",
            format::column_change(*paid)
        )),
        Position { best: 0, worst: 0, floor: ..0, paid: 0, .. } => {
            Some(" · level with the crowd: you gain if it moves away and you are right".into())
        }
        Position { paid: 0, .. } => None,
        Position { paid, .. } => Some(format!(" · paid {} so far", format::column_change(*paid))),
    }
}

#[component]
fn Row(
    /// One forecast.
    position: Memo<Position>,
) -> impl IntoView {
    let card = Memo::new(move |_| position.read().card.clone());
    let (id, subject) = card.with(|card| (card.id, card.question.subject.clone()));
    let outcome = move || question::favoured(&position.read().forecast.probs_ppm);
    let (title, labels) = (code::title(&subject), subject.outcomes());
    view! {
        <tr>
            <td class="wide">
                <a class="title" href=route::question(&id)>
                    <Untrusted text=title />
                </a>
                <span class="arithmetic">
                    <Timing card is_brief=true />
                    {move || position.with(remark)}
                </span>
            </td>
            <td data-name="You" class="number">
                {move || format::percent(position.read().forecast.probs_ppm[outcome()])}
                " "
                <Untrusted text=move || labels[outcome()].clone() />
            </td>
            <td data-name="Crowd" class="number">
                {move || card.read().crowd[outcome()].ppm().map_or("–".into(), format::percent)}
            </td>
            <td data-name="Best" class="number">
                <Change mtrust=move || position.read().best />
            </td>
            <td data-name="Worst" class="number">
                <Change mtrust=move || position.read().worst />
            </td>
        </tr>
    }
}
