//! Draws what was found in files that are no chain. It is loaded when there first is something to draw.

mod cards;
mod provenance;

use leptos::prelude::*;
use potlight_interop::check::Report;

use self::cards::FindingCards;
use super::part::{Part, SplitLoaderError, part};

type Draw = fn(Report, RwSignal<Option<u64>>) -> AnyView;

#[cfg_attr(split, wasm_split_helpers::wasm_split(findings, fallible))]
fn fetch() -> Result<Draw, SplitLoaderError> {
    Ok(|report, amount| view! { <FindingCards report amount /> }.into_any())
}

static FINDINGS: Part<Draw> = part!(fetch);

#[component]
pub fn Findings(
    /// What was found.
    report: Report,
    /// The payment to split, which the user can change.
    amount: RwSignal<Option<u64>>,
) -> impl IntoView {
    FINDINGS.show(move |draw| draw(report.clone(), amount))
}
