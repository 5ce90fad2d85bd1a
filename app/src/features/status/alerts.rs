//! What is amiss without changing the verdict. It shows on every page.

use leptos::prelude::*;
use potlight_light_client::sync::Standing;
use potlight_wallet::format::plural;

use super::{certified, is_about_the_chain, verdict};
use crate::{
    state::following,
    ui::{HelpLink, Notice, Tone, Untrusted},
};

/// The children follow them.
#[component]
pub fn Alerts(children: ChildrenFn) -> impl IntoView {
    let alerts = Memo::new(|_| current());
    let notice = |(tone, text): (Tone, String)| {
        view! {
            <Notice tone>
                <Untrusted text />
            </Notice>
        }
    };
    let lag = Memo::new(|_| following().status(|status| verdict::backing_lag(status.chain.as_ref()?)));
    let backing = move || {
        let (tone, text) = lag.get().filter(|(tone, _)| *tone != Tone::Neutral)?;
        Some(view! { <Notice tone>{text} " " <HelpLink topic="nothing-is-being-confirmed" /></Notice> })
    };
    view! {
        <Show when=|| following().selected.get().is_some() && is_about_the_chain()>
            <div class="stack">
                {move || alerts.get().into_iter().map(notice).collect_view()}{backing}{children()}
            </div>
        </Show>
    }
}

fn current() -> Vec<(Tone, String)> {
    let followed = following().followed.get();
    let (status, mut alerts) = (&followed.status, Vec::new());
    let culprit = verdict::culprit(status);
    for hub in status.hubs.iter().filter(|hub| Some(*hub) != culprit) {
        let (tone, text) = verdict::about_hub(status, hub);
        let is_source_ahead = matches!(hub.standing, Standing::Ahead(_));
        alerts.extend(
            (matches!(tone, Tone::Caution | Tone::Bad) || is_source_ahead)
                .then_some((if is_source_ahead { Tone::Caution } else { tone }, text)),
        );
    }
    if let Some(chain) = following().chain() {
        for hub in status.hubs.iter().filter(|hub| verdict::past_forgery(&chain, hub).is_some()) {
            let name = verdict::hub_name(&hub.hub.url);
            alerts
                .push((Tone::Caution, format!("The hub at {name} was caught serving invalid data earlier. You can clear this under Settings, Hubs.")));
        }
    }
    if let Some(source) = status.source_hub().filter(|_| status.source > Some(0)) {
        alerts.push((
            Tone::Neutral,
            format!("Blocks now come from the witness at {}.", verdict::hub_name(&source.hub.url)),
        ));
    }
    // Until the old tip's height is backed: the branch that replaces a long one may arrive with most of it backed.
    if let (Some(reorg), Some(chain)) = (status.reorg, &status.chain)
        && chain.backed.height <= reorg.common_height + reorg.dropped.max(chain.confirmations)
    {
        let text = format!(
            "The hub reorganised the chain: {} after block {} rolled back. No backed block changed.",
            plural(reorg.dropped, "block"),
            reorg.common_height
        );
        alerts.push((Tone::Neutral, text));
    }
    alerts.extend(certified::alerts(status));
    alerts.extend(followed.storage_problem.map(|problem| {
        (Tone::Caution, format!("{problem} Verifying goes on in memory, and starts over on a reload."))
    }));
    alerts
}
