//! The status element. On Home, and whenever something is wrong, it is a banner. Otherwise it is a line in the header.

mod alerts;
mod certified;
mod evidence;
mod link_notices;
pub mod verdict;
mod voters;

pub use alerts::Alerts;
pub use evidence::Evidence;
use leptos::{ev, prelude::*};
pub use link_notices::LinkNotices;
use potlight_light_client::sync::{Phase, Standing, Status};
use potlight_wallet::format::count;
pub use voters::QuietVoters;
use wasm_bindgen::JsCast;

use crate::{
    dom,
    state::{clock, following, navigation},
    ui::{HelpLink, Icon, Tone, Untrusted},
};

pub const VOTING_POWER: &str = "Voting power is the trust that the chain began with, wherever it has been sent since. Forecasting cannot earn it.";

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

#[component]
pub fn StatusElement(
    /// What it says.
    reading: Memo<Reading>,
    /// Whether it is one line, which opens the rest.
    #[prop(optional, into)]
    is_line: Signal<bool>,
    /// Whether a banner is not the main thing on its page.
    #[prop(optional, into)]
    is_modest: Signal<bool>,
    children: Children,
) -> impl IntoView {
    let number =
        move |read: fn(&Reading) -> Option<u64>| move || reading.with(read).map(|number| number.to_string());
    let (word, tone) = (
        Memo::new(move |_| reading.with(|reading| reading.word)),
        Memo::new(move |_| reading.with(|reading| reading.tone)),
    );
    let class = move || {
        let shape = if is_line.get() {
            "line"
        } else if is_modest.get() {
            "banner"
        } else {
            "banner prominent"
        };
        format!("status {} {shape}", tone.get().class())
    };
    view! {
        <section
            id="status"
            aria-label="Verdict"
            class=class
            data-verdict=move || reading.with(|reading| reading.verdict)
            data-height=number(|reading| reading.height)
            data-tip=move || reading.with(|reading| reading.tip.clone())
            data-backed-height=number(|reading| reading.backed_height)
            data-certified-height=number(|reading| reading.certified_height)
            data-error-height=number(|reading| reading.error_height)
            data-witnesses=number(|reading| Some(reading.witnesses as u64))
            data-witnessed-height=number(|reading| reading.witnessed_height)
        >
            // Only the word is a live region: the sentence changes with every block, and would never stop being read out.
            <span class="hidden" role="status">
                {word}
            </span>
            <Show when=move || is_line.get()>
                <Line reading />
            </Show>
            <div class="whole">
                <Icon tone />
                <div>
                    <p class="sentence">
                        <strong>{word}</strong>
                        " "
                        <Untrusted text=move || reading.with(|reading| reading.sentence.clone()) />
                    </p>
                    {children()}
                </div>
            </div>
        </section>
    }
}

/// The button that shows the rest of the status element, until the user turns to something else.
#[component]
fn Line(
    /// What it sums up.
    reading: Memo<Reading>,
) -> impl IntoView {
    let is_open = RwSignal::new(false);
    Effect::watch(|| navigation::route().track(), move |_, _, _| is_open.set(false), false);
    let listeners = [
        window_event_listener(ev::pointerdown, move |event| {
            _ = is_outside(&event).then(|| is_open.try_set(false))
        }),
        window_event_listener(ev::focusin, move |event| {
            _ = is_outside(&event).then(|| is_open.try_set(false))
        }),
        window_event_listener(ev::keydown, move |event| {
            if event.key() == "Escape" && is_open.try_update(std::mem::take) == Some(true) {
                dom::focus("#status > button");
            }
        }),
    ];
    on_cleanup(move || {
        listeners.into_iter().for_each(|listener| listener.remove());
        unfold_evidence(false);
    });
    Effect::watch(
        move || is_open.get(),
        |is_open, before, _| _ = (before != Some(is_open)).then(|| unfold_evidence(*is_open)),
        false,
    );
    let toggle = move |_| is_open.set(!is_open.get_untracked());
    let reach = move || reading.with(|reading| count(reading.height.unwrap_or(0)));
    view! {
        <button type="button" aria-expanded=move || is_open.get().to_string() on:click=toggle>
            <Icon tone=move || reading.with(|reading| reading.tone) />
            <b>{move || reading.with(|reading| reading.word)}</b>
            " "
            <span>"to " <span>"block "</span>{reach}</span>
        </button>
    }
}

fn unfold_evidence(is_open: bool) {
    if let Ok(Some(fold)) = document().query_selector("#status details") {
        _ = fold.toggle_attribute_with_force("open", is_open);
    }
}

fn is_outside(event: &web_sys::Event) -> bool {
    let target = event.target().and_then(|target| target.dyn_into::<web_sys::Element>().ok());
    target.is_some_and(|target| matches!(target.closest("#status"), Ok(None)))
}

fn read(status: &Status, now_ms: i64) -> Reading {
    let (tone, word, sentence) = verdict::headline(status, now_ms);
    let error_height = verdict::culprit(status)
        .and_then(|hub| if let Standing::Invalid { height, .. } = hub.standing { height } else { None });
    Reading {
        verdict: status.level().as_str(),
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

/// The page that checks files has a status element of its own.
fn is_about_the_chain() -> bool {
    navigation::route().with(|route| route.path != "check")
}

/// The verdict on the followed chain, or why there is none any longer. The children are its evidence.
#[component]
pub fn ChainStatus(children: ChildrenFn) -> impl IntoView {
    let children = StoredValue::new(children);
    view! {
        <Show when=|| following().engine_failure.with(Option::is_none) fallback=Stopped>
            <Show when=|| following().selected.get().is_some() && is_about_the_chain()>
                <Verdict>{children.with_value(|children| children())}</Verdict>
            </Show>
        </Show>
    }
}

#[component]
fn Verdict(children: Children) -> impl IntoView {
    let reading = Memo::new(|_| following().status(|status| read(status, clock::NOW.get())));
    let is_at = |path: &str| navigation::route().with(|route| route.path == path);
    let is_good = move || reading.with(|reading| matches!(reading.verdict, "replayed" | "certified"));
    let is_line = Memo::new(move |_| is_good() && !is_at(""));
    let has_remedy = move || reading.with(|reading| reading.tone == Tone::Bad) && !is_at("hubs");
    let topic = Memo::new(move |_| match reading.read().verdict {
        verdict @ ("invalid" | "conflict" | "unreachable") => Some(verdict),
        "linked" => Some("linked-only"),
        _ => None,
    });
    view! {
        <StatusElement reading is_line is_modest=move || !is_at("")>
            {progress}
            <Show when=has_remedy>
                <p>
                    <a href="#/hubs">"See the hubs, and what you can do"</a>
                </p>
            </Show>
            {move || {
                topic
                    .get()
                    .map(|topic| {
                        view! {
                            <p>
                                <HelpLink topic />
                            </p>
                        }
                    })
            }}
            {children()}
        </StatusElement>
    }
}

/// The verdict once more, for a place from which the status element is out of sight.
#[component]
pub fn VerdictEcho() -> impl IntoView {
    let reading = Memo::new(|_| following().status(|status| read(status, clock::NOW.get())));
    view! {
        <p class=move || format!("echo {}", reading.read().tone.class()) aria-hidden="true">
            <strong>{move || reading.read().word} ". "</strong>
            <Untrusted text=move || reading.read().sentence.clone() />
        </p>
    }
}

#[component]
fn Stopped() -> impl IntoView {
    view! {
        <section
            id=|| is_about_the_chain().then_some("status")
            aria-label="Verdict"
            class="status bad banner"
            data-verdict="stopped"
        >
            <div class="whole">
                <Icon tone=Tone::Bad />
                <p class="sentence" role="alert">
                    <strong>"Stopped"</strong>
                    " This tab is not verifying. "
                    <Untrusted text=|| following().engine_failure.get().unwrap_or_default() />
                    " "
                    <HelpLink topic="stopped" />
                </p>
            </div>
        </section>
    }
}

fn progress() -> Option<impl IntoView> {
    let progress = following().status(|status| status.progress)?;
    let doing = if progress.phase == Phase::Headers { "Checking header" } else { "Replaying block" };
    let label = format!(
        "{doing} {} of the {} that the hub says it has{}",
        count(progress.height),
        count(progress.target),
        following().status(certified::why_replayed).map(|why| format!(". {why}")).unwrap_or_default()
    );
    Some(view! {
        <label class="progress">
            <progress max=progress.target.to_string() value=progress.height.to_string()></progress>
            {label}
        </label>
    })
}
