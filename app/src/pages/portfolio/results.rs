//! What the latest settled forecasts have paid.

use leptos::prelude::*;
use potlight_light_client::{
    PublicKey,
    views::{Payout, ResultsOf},
};
use potlight_wallet::format;

use crate::{
    features::{paging::CompleteFrom, time::When},
    route,
    state::{code, following, query},
    ui::{Change, Loaded, Rows, Untrusted},
};

#[component]
pub fn Results(
    /// Whose.
    key: PublicKey,
) -> impl IntoView {
    view! {
        <section class="card" id="results">
            <h2>"Latest results"</h2>
            <CompleteFrom what="These are" />
            <Loaded answer=query(move || Some(ResultsOf(key))) let:payouts>
                <Show
                    when=move || !payouts.read().is_empty()
                    fallback=|| {
                        view! {
                            <p class="empty">"No question that you forecast has been settled lately."</p>
                        }
                    }
                >
                    <table class="rows">
                        <thead>
                            <tr>
                                <th>"Question"</th>
                                <th>"What happened"</th>
                                <th class="number">"You gave it"</th>
                                <th class="number">"Change, in trust"</th>
                            </tr>
                        </thead>
                        <tbody>
                            <Rows
                                each=move || payouts.get()
                                key=|payout| payout.card.id.to_string()
                                let:payout
                            >
                                {move || row(payout.get())}
                            </Rows>
                        </tbody>
                    </table>
                </Show>
            </Loaded>
            <p class="meta">
                "Older results, votes on blocks and transfers are in "
                <a href=route::account(&key)>"the ledger"</a> "."
            </p>
        </section>
    }
}

fn row(Payout { card, probs_ppm, change, height }: Payout) -> impl IntoView {
    let (subject, winner) =
        (&card.question.subject, card.settled.map_or(0, |settled| settled.winner as usize));
    let (title, outcome) =
        (code::title(subject), subject.outcomes().into_iter().nth(winner).unwrap_or_default());
    view! {
        <tr>
            <td class="wide">
                <a class="title" href=route::question(&card.id)>
                    <Untrusted text=title />
                </a>
                <span class="arithmetic">
                    "Settled " <When height is_brief=true />
                    {move || following().is_provisional(height).then_some(" · provisional")}
                </span>
            </td>
            <td data-name="Happened">
                <Untrusted text=outcome />
            </td>
            <td data-name="You gave it" class="number">
                {probs_ppm.get(winner).copied().map(format::percent)}
            </td>
            <td data-name="Change" class="number">
                <Change mtrust=change />
            </td>
        </tr>
    }
}
