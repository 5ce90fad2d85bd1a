//! A proposal's code. Its card and the review are here; the rest is loaded when a proposal is first opened.

mod changes;
mod files;
mod lines;
mod section;

use leptos::{either::EitherOf3, prelude::*};
use potlight_code::{Commit, Coverage, Person, Problem, display};
use potlight_light_client::{
    Hash,
    objects::{Body, Proposal},
    views::Assessment,
};
use potlight_wallet::format;

use self::section::Section;
use super::part::{Part, SplitLoaderError, part};
use crate::{
    dom::dates,
    state::{bundle, code},
    ui::{Notice, Tone, Untrusted},
};

type Draw = fn(Hash, Proposal) -> AnyView;

#[cfg_attr(not(debug_assertions), wasm_split_helpers::wasm_split(diffs, fallible))]
fn fetch() -> Result<Draw, SplitLoaderError> {
    Ok(|id, proposal| view! { <Section id proposal /> }.into_any())
}

static DIFFS: Part<Draw> = part!(fetch);

#[component]
pub fn ProposedCode(
    /// The proposal's.
    id: Hash,
    /// What it says.
    proposal: Proposal,
) -> impl IntoView {
    DIFFS.show(move |draw| draw(id, proposal.clone()))
}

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
                format!(
                    "by “{}”, {}, on the committer's word",
                    display::text(&author.name),
                    date_of(&author)
                ),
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

/// In a review: whether the code that is bet on was verified, or what becomes of the code that is proposed.
#[component]
pub fn CodeInReview(
    /// What would be signed.
    body: Body,
    /// What the chain makes of it.
    assessment: Assessment,
) -> impl IntoView {
    match (body, assessment.question) {
        (Body::ProposalBet(_), Some(card)) => EitherOf3::A(checked(card.question.subject.title())),
        (Body::Proposal(Proposal { git_oid, .. }), _) => {
            let text = match bundle::is_chosen_for(&git_oid) {
                true => {
                    "Once a hub has taken the proposal, your bundle is uploaded: the commit and its history become public. Keep this tab open."
                }
                false => {
                    "No bundle is chosen, so no code is uploaded. Unless the hub has it already, others would bet blind."
                }
            };
            EitherOf3::B(view! { <Notice tone=Tone::Neutral>{text}</Notice> })
        }
        _ => EitherOf3::C(()),
    }
}

fn checked(git_oid: &str) -> impl IntoView + use<> {
    let oid = git_oid.parse().or(Err(Problem::Sha256));
    let check = code::read(async move |code| {
        Ok((code.commit(oid.clone()?).await?.subject, code.check(oid.clone()?).await?))
    });
    let notice = move || {
        let (tone, text) = match check.get() {
            None => (Tone::Neutral, "The code is not verified yet. It is being fetched…".into()),
            Some(Ok((subject, coverage))) => verdict(&display::text(&subject), coverage),
            Some(Err(problem)) => {
                (Tone::Caution, format!("The code was not verified, so this bet is blind. {problem}"))
            }
        };
        view! {
            <Notice tone>
                <Untrusted text />
            </Notice>
        }
    };
    view! {
        <div class="code-check" aria-live="polite">
            {notice}
        </div>
    }
}

fn verdict(subject: &str, Coverage { files, unchecked, is_cut }: Coverage) -> (Tone, String) {
    let changed =
        format!("{}{}", if is_cut { "over " } else { "" }, format::plural(files as u64, "changed file"));
    if unchecked == 0 && !is_cut {
        return (
            Tone::Good,
            format!(
                "The code was verified: the commit “{subject}” and its {changed} are what this bet is about."
            ),
        );
    }
    let checked = format::count((files - unchecked) as u64);
    (
        Tone::Caution,
        format!(
            "The code was verified in part: the commit “{subject}”, and {checked} of its {changed}. The rest is too much to fetch."
        ),
    )
}
