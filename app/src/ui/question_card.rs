//! A question in a list.

use leptos::prelude::*;
use potlight_light_client::{state::Subject, views::Card};
use potlight_wallet::format;

use super::{in_blocks, untrusted};
use crate::{route, state::app};

const OUTCOMES_SHOWN: usize = 3;

/// A share as a bar, with a mark at `target`. The figure must stand beside it in text.
pub fn bar(ppm: u32, target: Option<u32>) -> AnyView {
    let percent = |ppm: u32| format!("{}%", ppm.min(1_000_000) / 10_000);
    let mark = target.map(|target| view! { <i class="mark" style:left=percent(target)></i> });
    view! { <span class="bar" aria-hidden="true"><i class="fill" style:width=percent(ppm)></i>{mark}</span> }
        .into_any()
}

/// What a question is called. It is its author's text.
pub fn question_title(subject: &Subject) -> String {
    match subject {
        Subject::Proposal(proposal) => format!("Merge {:.12}", proposal.git_oid),
        subject => subject.title().into(),
    }
}

pub fn badges(card: &Card) -> AnyView {
    let badges =
        [(card.is_core, "Core"), (card.is_canonical, "Canonical"), (card.capped_trust > 0, "Author capped")];
    let badges = badges
        .into_iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, name)| view! { <span class="tag own">{name}</span> });
    view! { <p class="badges"><span class="tag kind">{card.question.subject.kind().label()}</span>{badges.collect_view()}</p> }.into_any()
}

pub fn timing(card: &Card) -> String {
    let (tip, (opens, closes)) = (app().tip_height(), card.question.subject.window());
    match card.settled {
        Some(settled) => format!("Settled at block {}", format::count(settled.height)),
        None if card.is_perpetual => "Never closes".into(),
        None if card.takes_forecasts => format!("Closes in {}", in_blocks(closes.saturating_sub(tip))),
        None if tip < opens => format!("Opens in {}", in_blocks(opens - tip)),
        None if card.question.subject.resolver().is_some() => "Closed, awaiting its resolver".into(),
        None => "Closed, about to be decided".into(),
    }
}

pub fn question_card(card: Memo<Card>) -> AnyView {
    question_card_with(card, (move || card.with(crowd)).into_any())
}

/// A card that shows `middle` in place of the crowd.
pub fn question_card_with(card: Memo<Card>, middle: AnyView) -> AnyView {
    let (id, subject) = card.with_untracked(|card| (card.id, card.question.subject.clone()));
    let title = untrusted(&question_title(&subject));
    let footer = move || {
        card.with(|card| {
            let weight = card
                .crowd
                .first()
                .filter(|_| card.is_perpetual)
                .map(|tally| format!(" · branch trust {}", format::amount(tally.mass / 1_000_000)));
            format!(
                "{} · {}{}",
                timing(card),
                format::plural(card.forecasters as u64, "forecast").replace(' ', "\u{a0}"),
                weight.unwrap_or_default()
            )
        })
    };
    view! {
        <li class="card question">
            {move || card.with(badges)}
            <h3><a href=route::question(&id)>{title}</a></h3>
            {middle}
            <p class="meta">{footer}</p>
        </li>
    }
    .into_any()
}

fn crowd(card: &Card) -> AnyView {
    let winner = card.settled.map(|settled| settled.winner as usize);
    let mut outcomes: Vec<_> =
        card.question.subject.outcomes().into_iter().zip(&card.crowd).enumerate().collect();
    if outcomes.len() > OUTCOMES_SHOWN {
        outcomes.sort_by_key(|(index, (_, tally))| (Some(*index) != winner, std::cmp::Reverse(tally.mass)));
    }
    let more = outcomes.len().saturating_sub(OUTCOMES_SHOWN);
    let rows = outcomes.into_iter().take(OUTCOMES_SHOWN).map(|(index, (label, tally))| {
        view! {
            <li>
                <span class="label">{untrusted(&label)}{(Some(index) == winner).then(|| view! { " " <span class="tag own">"happened"</span> })}</span>
                <b>{tally.ppm().map_or("–".into(), format::percent)}</b>
                {bar(tally.ppm().unwrap_or(0), None)}
            </li>
        }
    });
    view! { <ul class="shares">{rows.collect_view()}{(more > 0).then(|| view! { <li class="meta">{format!("and {more} more")}</li> })}</ul> }.into_any()
}
