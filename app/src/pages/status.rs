//! The status element, which comes first on every page about a chain.

use leptos::prelude::*;
use potlight_light_client::sync::{Phase, Standing, Status};
use potlight_wallet::format::{count, plural};

use super::{certified, lazy, verdict};
use crate::{
    state::app,
    ui::{Tone, icon, notice, untrusted},
};

/// What the status element says, to people and to programs.
#[derive(Debug, Clone, PartialEq)]
pub struct Reading {
    pub verdict: &'static str,
    pub tone: Tone,
    pub word: &'static str,
    pub sentence: String,
    pub height: Option<u64>,
    pub tip: Option<String>,
    pub backed_height: Option<u64>,
    pub certified_height: Option<u64>,
    pub error_height: Option<u64>,
    pub witnesses: usize,
    pub witnessed_height: Option<u64>,
}

pub fn status_element(reading: Memo<Reading>, is_prominent: Signal<bool>, more: AnyView) -> AnyView {
    let number =
        move |read: fn(&Reading) -> Option<u64>| move || reading.with(read).map(|number| number.to_string());
    // Only the word is a live region: the sentence changes with every block, and would never stop being read out.
    let word = Memo::new(move |_| reading.with(|reading| reading.word));
    view! {
        <section
            id="status" aria-label="Verdict"
            class=move || format!("status {}{}", reading.with(|reading| reading.tone.class()), if is_prominent.get() { " prominent" } else { "" })
            data-verdict=move || reading.with(|reading| reading.verdict)
            data-height=number(|reading| reading.height)
            data-tip=move || reading.with(|reading| reading.tip.clone())
            data-backed-height=number(|reading| reading.backed_height)
            data-certified-height=number(|reading| reading.certified_height)
            data-error-height=number(|reading| reading.error_height)
            data-witnesses=number(|reading| Some(reading.witnesses as u64))
            data-witnessed-height=number(|reading| reading.witnessed_height)
        >
            {move || icon(reading.with(|reading| reading.tone))}
            <div>
                <p class="sentence"><strong role="status">{word}</strong>" "{move || reading.with(|reading| untrusted(&reading.sentence))}</p>
                {more}
            </div>
        </section>
    }
    .into_any()
}

fn read(status: &Status, now_ms: i64) -> Reading {
    let (tone, word, sentence) = verdict::headline(status, now_ms);
    let error_height = verdict::culprit(status)
        .and_then(|hub| if let Standing::Invalid { height, .. } = hub.standing { height } else { None });
    Reading {
        verdict: if status.is_certified() { "certified" } else { status.verdict().as_str() },
        tone,
        word,
        sentence,
        height: status.tip().map(|tip| tip.height),
        tip: status.tip().map(|tip| tip.id.to_string()),
        backed_height: status.chain.as_ref().map(|chain| chain.backed.height),
        certified_height: status.certification.base.as_ref().map(|base| base.statement.height),
        error_height,
        witnesses: status.agreeing_witnesses(),
        witnessed_height: status.witnessed().map(|witnessed| witnessed.block.height),
    }
}

pub fn status() -> AnyView {
    let app = app();
    let is_shown =
        Memo::new(move |_| app.selected.get().is_some() && app.route.with(|route| route.path != "check"));
    let content = move || {
        is_shown.get().then(|| {
            let reading = Memo::new(move |_| app.status(|status| read(status, app.now.get())));
            let remedy = move || {
                (reading.with(|reading| reading.tone == Tone::Bad)
                    && app.route.with(|route| route.path != "hubs"))
                .then(|| view! { <p><a href="#/hubs">"See the hubs, and what you can do"</a></p> })
            };
            let more = view! { {progress} {remedy} {lazy::within_status()} };
            let element = status_element(
                reading,
                Signal::derive(move || app.route.with(|route| route.path.is_empty())),
                more.into_any(),
            );
            view! { {element} <div class="stack">{alerts} {lazy::below_status()}</div> }
        })
    };
    content.into_any()
}

fn progress() -> Option<AnyView> {
    let progress = app().status(|status| status.progress)?;
    let doing = if progress.phase == Phase::Headers { "Checking header" } else { "Replaying block" };
    let label = format!(
        "{doing} {} of {}, the height that the hub claims{}",
        count(progress.height),
        count(progress.target),
        app().status(certified::why_replayed).map(|why| format!(". {why}")).unwrap_or_default()
    );
    Some(view! { <label class="progress"><progress max=progress.target.to_string() value=progress.height.to_string()></progress>{label}</label> }.into_any())
}

fn alerts() -> Vec<AnyView> {
    let followed = app().followed.get();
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
    if let Some(source) = status.source_hub().filter(|_| status.source > Some(0)) {
        alerts.push((
            Tone::Neutral,
            format!("Blocks now come from the witness at {}.", verdict::hub_name(&source.hub.url)),
        ));
    }
    alerts.extend(
        status.chain.as_ref().and_then(verdict::backing_lag).filter(|(tone, _)| *tone != Tone::Neutral),
    );
    if let Some(reorg) = status.reorg.filter(|reorg| {
        status
            .chain
            .as_ref()
            .is_some_and(|chain| chain.backed.height <= reorg.common_height + chain.confirmations)
    }) {
        let text = format!(
            "The hub reorganised the chain: {} after height {} rolled back. No backed block changed.",
            plural(reorg.dropped, "block"),
            reorg.common_height
        );
        alerts.push((Tone::Neutral, text));
    }
    alerts.extend(certified::alerts(status));
    alerts.extend(followed.storage_problem.map(|problem| {
        (Tone::Caution, format!("{problem} Verifying goes on in memory, and starts over on a reload."))
    }));
    alerts.into_iter().map(|(tone, text)| notice(tone, untrusted(&text))).collect()
}
