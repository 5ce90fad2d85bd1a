//! In a review: whether the code that is bet on or approved was verified, or what becomes of the code that is proposed.

use leptos::{either::EitherOf3, prelude::*};
use potlight_code::{Ancestry, Coverage, Oid, Problem, display};
use potlight_light_client::{
    objects::{Body, Proposal},
    views::Assessment,
};
use potlight_wallet::format;

use super::STALE;
use crate::{
    state::{
        bundle, code,
        main_line::{MainLine, NO_MAIN_LINE, main_line},
        stale,
    },
    ui::{Notice, Tone, Untrusted},
};

const NOT_ON_MAIN: &str =
    "This commit does not build on the hub's main line, so it cannot be merged. Rebase it first.";
const PENDING: &str = "The code is not verified yet. It is being fetched…";

#[component]
pub fn CodeInReview(
    /// What would be signed.
    body: Body,
    /// What the chain makes of it.
    assessment: Assessment,
) -> impl IntoView {
    match (body, assessment.question) {
        (body @ (Body::ProposalBet(_) | Body::Transfer(_)), Some(card)) => {
            let (id, act) = (card.id, if matches!(body, Body::Transfer(_)) { "approval" } else { "bet" });
            let (oid, main) = (card.question.subject.title().parse().or(Err(Problem::Sha256)), main_line(id));
            EitherOf3::A(view! {
                <Show when=move || stale::PROPOSALS.read().contains(&id)>
                    <Notice tone=Tone::Caution>{STALE}</Notice>
                </Show>
                <div aria-live="polite">{move || main.get().map(|main| checked(oid.clone(), main, act))}</div>
            })
        }
        (Body::Proposal(Proposal { git_oid, .. }), _) => {
            let text = match bundle::is_chosen_for(&git_oid) {
                true => {
                    "Once a hub has taken the proposal, your bundle is uploaded: the commit and its history become public."
                }
                false => {
                    "No bundle is chosen, so no code is uploaded. Unless the hub has it already, others would bet blind."
                }
            };
            let is_stale = stale::check_chosen(&git_oid);
            EitherOf3::B(view! {
                <Notice tone=Tone::Neutral>{text}</Notice>
                <Show when=move || !assessment.is_perpetual && is_stale.get() == Some(Ok(true))>
                    <Notice tone=Tone::Caution>{NOT_ON_MAIN}</Notice>
                </Show>
            })
        }
        _ => EitherOf3::C(()),
    }
}

fn checked(oid: Result<Oid, Problem>, main: Option<MainLine>, act: &'static str) -> impl IntoView {
    let check = code::read(async move |code| {
        let (oid, mut from, mut caution) = (oid.clone()?, None, None);
        let commit = code.commit(oid).await?;
        match &main {
            Some(main) => {
                let ancestry = async { code.ancestry(oid, main.oid.clone()?).await }.await;
                from = main.oid.clone().ok().filter(|_| ancestry == Ok(Ancestry::Apart));
                caution = main.caution(&ancestry);
            }
            None if commit.parents.is_empty() => {}
            None => caution = Some(NO_MAIN_LINE.into()),
        }
        let against = main
            .as_ref()
            .filter(|_| from.is_some())
            .map(|main| format!(" against {}", main.name()))
            .unwrap_or_default();
        Ok((verdict(&display::text(&commit.subject), code.check(from, oid).await?, &against), caution))
    });
    move || {
        let (tone, text) = match check.get() {
            None => (Tone::Neutral, PENDING.into()),
            Some(Ok(((is_whole, text), None))) => (if is_whole { Tone::Good } else { Tone::Caution }, text),
            Some(Ok(((_, text), Some(caution)))) => (Tone::Caution, format!("{text} {caution}")),
            Some(Err(problem)) => {
                (Tone::Caution, format!("The code was not verified, so this {act} is blind. {problem}"))
            }
        };
        view! {
            <Notice tone>
                <Untrusted text />
            </Notice>
        }
    }
}

/// Whether all of it was hashed, and that in words.
fn verdict(subject: &str, Coverage { files, unchecked, is_cut }: Coverage, against: &str) -> (bool, String) {
    let changed = format!(
        "{}{}{against}",
        if is_cut { "over " } else { "" },
        format::plural(files as u64, "changed file")
    );
    if unchecked == 0 && !is_cut {
        return (
            true,
            format!(
                "The code was verified: the commit “{subject}” and its {changed} match the hash in the proposal."
            ),
        );
    }
    let checked = format::count((files - unchecked) as u64);
    (
        false,
        format!(
            "The code was verified in part: the commit “{subject}”, and {checked} of its {changed}. The rest is too much to fetch."
        ),
    )
}
