//! What stands behind the verdict, and the way to Replayed. It loads after the verdict.

use leptos::prelude::*;
use potlight_light_client::{
    BlockRef,
    sync::{Origin, PinnedChain, Status},
};
use potlight_wallet::format::{count, plural};

use super::{VOTING_POWER, certified, verdict};
use crate::{
    features::own_copy::WhoseCode,
    state::{engine, following},
    ui::{Fact, Facts, Fold, FullId, Icon, Steady, Tone, Untrusted},
};

#[component]
pub fn Evidence() -> impl IntoView {
    let levels = || following().status(levels).into_iter().map(level).collect_view();
    let notes = || {
        following().status(notes).into_iter().map(|note| view! { <p class="meta">{note}</p> }).collect_view()
    };
    view! {
        <Audit />
        <Fold label="What is known">
            <ul class="levels">{levels}</ul>
            <WhoseCode />
            {notes}
            <Steady value=|| following().chain() let:chain>
                <Ids chain />
            </Steady>
        </Fold>
    }
}

/// The replay from genesis: its progress, or the button that starts it.
#[component]
fn Audit() -> impl IntoView {
    let goal = || {
        following().status(|status| {
            let certification = &status.certification;
            certification.base.as_ref().map(|base| (base.statement.height, certification.lacking_bytes()))
        })
    };
    let reached = || following().status(|status| status.certification.audited_height);
    let (height, megabytes) = (
        move || goal().map_or(0, |goal| goal.0),
        move || goal().map_or(0, |goal| goal.1.div_ceil(1_000_000)),
    );
    let progress = move || {
        format!(
            "Proving it by a replay from the start: block {} of {}",
            count(reached().unwrap_or(0)),
            count(height())
        )
    };
    view! {
        <Show when=move || goal().is_some() && reached().is_none()>
            <button type="button" on:click=|_| engine().request_audit()>
                {move || format!("Replay from the start ({} MB)", count(megabytes()))}
            </button>
        </Show>
        <Show when=move || goal().is_some() && reached().is_some()>
            <label class="progress">
                <progress
                    max=move || height().to_string()
                    value=move || reached().unwrap_or(0).to_string()
                ></progress>
                {progress}
            </label>
        </Show>
    }
}

/// A level's name, with what it means here, or why it is not reached.
type Level = (&'static str, Result<String, &'static str>);

fn levels(status: &Status) -> Vec<Level> {
    let base = status.certification.base.as_ref();
    let certified = base.map(|base| {
        format!("{} Every signature and rule after that block holds.", certified::vouching(base))
    });
    let (tip, chain) = (status.tip().filter(|_| base.is_none()), status.chain.as_ref());
    let linked = tip.map(|tip| {
        format!(
            "The chain has the ids below, and every header to block {} is signed and chained.",
            count(tip.height)
        )
    });
    let unlinked = if base.is_none() {
        "No header is verified yet."
    } else {
        "The headers before the certified state have not been checked."
    };
    let replayed = chain.filter(|_| base.is_none()).map(|chain| {
        format!(
            "Every block keeps every rule, up to block {}. The balances shown were computed here.",
            count(chain.tip.height)
        )
    });
    let backer = match status.is_vouched_by_link() {
        true => "The link that you opened vouches, without any votes,",
        false => "Holders of more than half the voting power voted",
    };
    let backed = chain.map(|chain| chain.backed.height).filter(|height| *height > 0).map(|height| {
        format!("{backer} for this history up to block {}. Balances above it are provisional.", count(height))
    });
    let witnessed = status.witnessed().map(|witnessed| {
        let (height, hubs) = (count(witnessed.block.height), plural(witnessed.hubs as u64, "other hub"));
        format!("This history up to block {height} is also served by {hubs} that you chose.")
    });
    let unwitnessed = if base.is_none() {
        "No second hub confirms it. That no newer block exists is one hub's word."
    } else {
        "No second hub vouches for the certified state."
    };
    let others = [
        ("Linked", linked.ok_or(unlinked)),
        ("Replayed", replayed.ok_or("The blocks have not been replayed from the start.")),
        (
            "Backed",
            backed.ok_or(
                "No block has the votes of more than half the voting power. All balances are provisional.",
            ),
        ),
        ("Witnessed", witnessed.ok_or(unwitnessed)),
    ];
    certified.map(|text| ("Certified", Ok(text))).into_iter().chain(others).collect()
}

fn level((name, reached): Level) -> impl IntoView {
    let (tone, name, text) = match reached {
        Ok(text) => (Tone::Good, name.into(), text),
        Err(text) => (Tone::Neutral, format!("Not {}", name.to_lowercase()), text.into()),
    };
    view! {
        <li>
            <Icon tone />
            <p>
                <b>{name} ". "</b>
                {text}
            </p>
        </li>
    }
}

fn notes(status: &Status) -> Vec<String> {
    let lag = status.chain.as_ref().and_then(verdict::backing_lag).filter(|(tone, _)| *tone == Tone::Neutral);
    lag.map(|(_, why)| why)
        .into_iter()
        .chain(certified::why_replayed(status).into_iter().chain([VOTING_POWER]).map(String::from))
        .collect()
}

#[component]
fn Ids(
    /// The followed one.
    chain: Memo<PinnedChain>,
) -> impl IntoView {
    let origin =
        move || if chain.read().origin == Origin::Link { "pinned by a link" } else { "trusted on first use" };
    let block = |block: Option<BlockRef>| {
        (block.map(|id| view! { <FullId id /> }), block.is_none().then_some("none yet"))
    };
    view! {
        <Facts>
            <Fact name="Chain">
                <Untrusted text=move || chain.get().name />
                " "
                <span class="tag">{origin}</span>
            </Fact>
            <Fact name="Chain id">{move || view! { <FullId id=chain.read().chain_id /> }}</Fact>
            <Fact name="Rules id">{move || view! { <FullId id=chain.read().rules_id /> }}</Fact>
            <Fact name="Latest block">{move || block(following().status(Status::tip))}</Fact>
            <Fact name="Checkpoint">{move || block(following().status(|status| status.pin))}</Fact>
        </Facts>
    }
}
