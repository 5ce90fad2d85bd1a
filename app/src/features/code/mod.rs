//! A proposal's code. Its card and the review are here; the rest is loaded when a proposal is first opened.

mod approvals;
mod changes;
mod checking;
mod files;
mod lines;
mod rebases;
mod section;

pub use checking::CodeInReview;
use leptos::prelude::*;
use potlight_code::{Commit, Person, display};
use potlight_light_client::{objects::Proposal, views::Card};

use self::{approvals::Approvals, rebases::Rebases, section::Section};
use super::part::{Part, SplitLoaderError, part};
use crate::{dom::dates, state::code, ui::Untrusted};

type Draw = fn(Proposal, Memo<Card>) -> AnyView;

#[cfg_attr(split, wasm_split_helpers::wasm_split(diffs, fallible))]
fn fetch() -> Result<Draw, SplitLoaderError> {
    Ok(|proposal, card| {
        let (id, is_canonical) =
            (card.read().id, Signal::derive(move || card.read().is_canonical && card.read().is_perpetual));
        view! {
            <Rebases card />
            <Section id proposal is_canonical />
            <Approvals card />
        }
        .into_any()
    })
}

static DIFFS: Part<Draw> = part!(fetch);

#[component]
pub fn ProposedCode(
    /// What it says.
    proposal: Proposal,
    /// How it stands.
    card: Memo<Card>,
) -> impl IntoView {
    DIFFS.show(move |draw| draw(proposal.clone(), card))
}

const STALE: &str = "This proposal no longer builds on the main line, so it will not be merged as it is. Its commit needs a rebase.";

fn date_of(person: &Person) -> String {
    person.time.map_or("no date".into(), dates::local)
}

/// What a card says of a commit, below its subject.
#[component]
pub fn CommitInBrief(
    /// The proposal's.
    git_oid: String,
) -> impl IntoView {
    let commit = code::commit(&git_oid);
    let brief = move || {
        let (words, message) = match commit.get()? {
            Ok(Commit { author, body, .. }) => (
                format!("says that “{}” wrote it, {}", display::text(&author.name), date_of(&author)),
                format!("{:.300}", display::text(&body)),
            ),
            Err(problem) => (problem.to_string(), String::new()),
        };
        Some(view! {
            <p class="commit-message">
                <Untrusted text=message />
            </p>
            <p class="meta">
                <code>{format!("{git_oid:.10}")}</code>
                " "
                <Untrusted text=words />
            </p>
        })
    };
    view! { <div class="commit-brief">{brief}</div> }
}
