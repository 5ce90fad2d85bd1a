//! What a question's declaration says.

use leptos::{either::EitherOf4, prelude::*};
use potlight_light_client::{
    PublicKey,
    objects::{Body, Nomination, Norm, Proposal},
    state::Subject,
    views::{Card, ResolverRecord},
};
use potlight_wallet::{draft, format};

use crate::{
    features::{identity::KeyChip, time::When},
    route,
    state::following,
    ui::{Fact, Facts, FullId, Untrusted},
};

const TARGETS_SHOWN: usize = 25;

#[component]
pub fn Resolver(
    /// Who says what happened.
    key: PublicKey,
    /// How they have done so lately.
    #[prop(into)]
    record: Signal<Option<ResolverRecord>>,
) -> impl IntoView {
    view! {
        <p class="meta resolver">
            "Who decides: " <KeyChip key /> " " <span>{move || record.get().map(describe)}</span>
        </p>
    }
}

fn describe(ResolverRecord { resolved, median_delay_blocks, waiting }: ResolverRecord) -> String {
    let span = |blocks| match following().block_seconds() {
        Some(seconds) => format!("about {}", format::duration((seconds * blocks as f64) as u64)),
        None => format::plural(blocks, "block"),
    };
    let since = following()
        .base_height
        .get()
        .map_or("lately".into(), |height| format!("since block {}", format::count(height)));
    let delay = median_delay_blocks
        .map(|blocks| format!(", typically {} after closing", span(blocks)))
        .unwrap_or_default();
    let waiting =
        if waiting > 0 { format!("; {} waiting now", format::count(waiting)) } else { String::new() };
    let resolved = if resolved == 0 { "none".into() } else { format::count(resolved) };
    format!("(has decided {resolved} {since}{delay}{waiting})")
}

#[component]
pub fn Terms(
    /// The question.
    card: Card,
) -> impl IntoView {
    let Card { id, is_perpetual, .. } = card;
    let (subject, opened_at) = (&card.question.subject, card.question.opened_at);
    let (author, alpha, (opens, closes)) = (subject.author(), subject.alpha(), subject.window());
    let times = move || following().times_scored(is_perpetual).unwrap_or(0);
    let stakes = move || {
        format!(
            "A forecast of 99 % can lose up to {} (alpha: {} per nat)",
            format::trust(draft::loss_at_99(alpha.saturating_mul(times()))),
            format::trust(alpha)
        )
    };
    let particulars = match subject.clone() {
        Subject::Proposal(proposal) => {
            EitherOf4::A(of_proposal(proposal, card.crowd[0].mass / 1_000_000, card.capped_trust))
        }
        Subject::Norm(norm) => EitherOf4::B(of_norm(norm)),
        Subject::Nomination(nomination) => {
            EitherOf4::C(of_nomination(nomination, card.settled.is_some_and(|settled| settled.winner == 0)))
        }
        Subject::Market(_) => EitherOf4::D(()),
    };
    let perpetual = move || {
        let blocks = format::plural(times(), "block");
        format!(
            "It never closes. A forecast is scored in each of the next {blocks}, by whether this proposal is in the lead"
        )
    };
    view! {
        <Facts>
            <Fact name="Declared">
                <When height=opened_at />
                " by "
                <KeyChip key=author />
            </Fact>
            <Fact name="Forecasting">
                <Show when=move || !is_perpetual fallback=move || perpetual>
                    "From "
                    <When height=opens.max(opened_at) />
                    " to "
                    <When height=closes />
                </Show>
            </Fact>
            <Fact name="Stakes">{stakes}</Fact>
            {particulars}
            <Fact name="Id">
                <FullId id />
            </Fact>
        </Facts>
    }
}

fn of_proposal(
    Proposal { git_oid, commitment_id, .. }: Proposal,
    branch_trust: u128,
    capped_trust: u64,
) -> impl IntoView {
    view! {
        <Fact name="Commit">
            <FullId id=git_oid />
        </Fact>
        <Fact name="Support">{format::trust(branch_trust)} " is betting on its merge"</Fact>
        <Show when=move || capped_trust != 0>
            <Fact name="Author cap">
                "An author's own bet counts only up to a limit. That leaves out "
                {format::trust(capped_trust)} " of theirs."
            </Fact>
        </Show>
        {commitment_id
            .map(|id| {
                view! {
                    <Fact name="Reveals commitment">
                        <FullId id />
                    </Fact>
                }
            })}
    }
}

fn of_norm(Norm { norm_id, scope_tags, target_pubkeys, .. }: Norm) -> impl IntoView {
    let scope = Some(scope_tags.join(", ")).filter(|scope| !scope.is_empty());
    let everyone = target_pubkeys.is_empty().then_some("everyone");
    let more = (target_pubkeys.len() > TARGETS_SHOWN)
        .then(|| format!(" and {} more", target_pubkeys.len() - TARGETS_SHOWN));
    let targets =
        target_pubkeys.into_iter().take(TARGETS_SHOWN).map(|key| view! { <KeyChip key /> }).collect_view();
    view! {
        <Fact name="Name">
            <Untrusted text=norm_id />
        </Fact>
        {scope
            .map(|text| {
                view! {
                    <Fact name="Scope">
                        <Untrusted text />
                    </Fact>
                }
            })}
        <Fact name="Applies to">{everyone}{targets}{more}</Fact>
    }
}

fn of_nomination(nomination: Nomination, is_adopted: bool) -> impl IntoView {
    let market = Body::Market(nomination.outcome_market()).id(&nomination.chain_id);
    let Nomination { stake_mtrust, outcomes, resolver, .. } = nomination;
    view! {
        <Fact name="Proposer's stake">{format::trust(stake_mtrust)}</Fact>
        <Fact name="Outcomes if adopted">
            <Untrusted text=outcomes.join(" · ") />
        </Fact>
        <Fact name="Their resolver">
            <KeyChip key=resolver />
        </Fact>
        <Show when=move || is_adopted>
            <Fact name="Adopted as">
                <a href=route::question(&market)>"a core market"</a>
            </Fact>
        </Show>
    }
}
