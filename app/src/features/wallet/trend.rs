//! A balance over time.

use leptos::prelude::*;
use potlight_light_client::views::AccountView;
use potlight_wallet::format;

use crate::{
    features::time::over_dates,
    state::following,
    ui::{Plot, TimeChart},
};

fn trust_plot(account: &AccountView) -> Plot {
    let (mut points, tip) = (account.profile.trust.points().to_vec(), following().tip_height());
    points.extend(points.last().filter(|(height, _)| *height < tip).map(|(_, trust)| (tip, *trust)));
    let values = || points.iter().map(|(_, trust)| *trust);
    let (low, high) = (values().min().unwrap_or(0), values().max().unwrap_or(0));
    // Whole trust at both ends, and never a range of nothing.
    let range = (low / 1000 * 1000, (high / 1000 * 1000).saturating_add(1000));
    over_dates(
        vec!["Trust".into()],
        points.into_iter().map(|(height, trust)| (height, vec![trust])).collect(),
        range,
    )
}

#[component]
pub fn TrustCard(
    /// Whose trust.
    account: Memo<AccountView>,
) -> impl IntoView {
    let plot = Memo::new(move |_| account.with(trust_plot));
    let none = || view! { <p class="empty">"It has held no trust in the known history."</p> };
    view! {
        <section class="card">
            <h2>"Trust over time"</h2>
            <Show when=move || plot.with(|plot| !plot.points.is_empty()) fallback=none>
                <TimeChart title="Trust over time" plot show=format::amount />
            </Show>
        </section>
    }
}
