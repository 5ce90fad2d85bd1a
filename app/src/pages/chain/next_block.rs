//! The round under way: its candidates and their live weights.

mod vote;

use leptos::prelude::*;
use potlight_browser::js;
use potlight_light_client::{
    sync::Verdict,
    views::{CandidateView, NextRound, RoundView},
};
use potlight_wallet::format;
use vote::Vote;

use crate::{
    features::identity::KeyChip,
    state::{clock, following, query, team},
    ui::{Bar, Heading, Loaded, Notice, Rows, Steady, Tone},
};

fn is_cut_off() -> bool {
    following().status(|status| {
        status.source.is_none()
            && matches!(status.verdict(), Verdict::Unreachable | Verdict::Invalid | Verdict::Conflict)
    })
}

#[component]
pub fn NextBlockPage() -> impl IntoView {
    let answer = query(|| {
        following().round_changed.track();
        following().status(|status| status.source.is_some()).then_some(NextRound)
    });
    view! {
        <Heading
            title="Next block"
            lead="Forecast which candidate is sealed. The votes decide it, and they are what backs the chain."
        />
        <Show when=|| team::IS_FOR_MEMBERS.get()>
            <p class="meta">
                "On a team's chain, the team's voters do this by themselves. Nobody else needs to."
            </p>
        </Show>
        <Show when=is_cut_off>
            <Notice tone=Tone::Caution>"The round comes from a hub, and none is usable now."</Notice>
        </Show>
        <div class="page" hidden=is_cut_off>
            <Loaded answer let:found>
                <Steady value=last_round(found) fallback=NoRound let:round>
                    <div class="columns">
                        <Candidates round />
                        <Vote round />
                    </div>
                </Steady>
            </Loaded>
        </div>
    }
}

/// A hub that has no round for a moment must not take the form away.
fn last_round(found: Memo<Option<RoundView>>) -> Memo<Option<RoundView>> {
    Memo::new(move |old: Option<&Option<RoundView>>| found.get().or_else(|| old?.clone()))
}

#[component]
fn NoRound() -> impl IntoView {
    view! {
        <Notice tone=Tone::Neutral>
            "This hub serves only files, so it has no round to vote in. "
            <a href="#/hubs">"Add a live hub."</a>
        </Notice>
    }
}

#[component]
fn Candidates(
    /// The hub's.
    round: Memo<RoundView>,
) -> impl IntoView {
    let ends_at = Memo::new(move |_| {
        round.read().ends_in_ms.map(|ms| js::now_ms().saturating_add(ms.min(1 << 40) as i64))
    });
    let left = move || {
        ends_at.get().map(|at| match (at - clock::NOW.get()).max(0) as u64 / 1000 {
            0 => " · about to be sealed".into(),
            seconds => format!(" · sealed in about {}", format::duration(seconds)),
        })
    };
    let refused = move || round.read().refused as u64;
    // By position, since all the ids change each round, and a keyed list would drop the keyboard's focus.
    let each = move || Vec::from_iter(round.get().candidates.into_iter().enumerate());
    view! {
        <section class="card">
            <h2>"Candidates for block " {move || format::count(round.read().height)}</h2>
            <p class="meta">
                {move || format::plural(round.read().voters.len() as u64, "vote")} " so far" {left}
            </p>
            <ul class="candidates">
                <Rows each key=|(place, _)| place.to_string() let:row>
                    <li>{move || candidate(row.get().1)}</li>
                </Rows>
            </ul>
            <Show when=move || refused() != 0>
                <Notice tone=Tone::Caution>
                    "The hub offers " {move || format::plural(refused(), "candidate")}
                    " more that failed the checks."
                </Notice>
            </Show>
            <p class="meta">
                "Which candidates and votes exist is the hub's word. Their signatures and rules were checked here."
            </p>
        </section>
    }
}

fn candidate(
    CandidateView { id, proposer, contents, omits, merges, tally, .. }: CandidateView,
) -> impl IntoView {
    let contents = contents.iter().map(|(kind, count)| format::plural(*count as u64, kind.label()));
    let contents =
        Vec::from_iter(contents.chain(merges.iter().take(3).map(|oid| format!("merges {oid:.10}"))))
            .join(", ");
    let contents = if contents.is_empty() { "Empty".into() } else { contents };
    let difference = match omits {
        0 => "Has every object that the others have.".into(),
        omits => format!("Leaves out {} that another has.", format::plural(omits as u64, "object")),
    };
    view! {
        <p class="spread">
            <span>"Block " <code>{id.short()}</code></span>
            <b>{tally.ppm().map_or("no weight yet".into(), format::percent)}</b>
        </p>
        <Bar ppm=tally.ppm().unwrap_or(0) />
        <p>"By " <KeyChip key=proposer /></p>
        <p class="meta">{contents} ". " {difference}</p>
    }
}
