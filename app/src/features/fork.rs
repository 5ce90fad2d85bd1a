//! What evidence shows: the two sides of a fork, or who signed a false statement.

use leptos::{either::Either, prelude::*};
use potlight_light_client::{
    PublicKey,
    certified::{Disproof, Refutation},
    verify::{Fork, Side},
};
use potlight_wallet::format;

use super::{identity::KeyChip, status::VOTING_POWER};
use crate::ui::{Bar, Fact, Facts, FullId};

const BACKERS_SHOWN: usize = 12;

#[component]
pub fn ForkSides(
    /// The two histories.
    fork: Fork,
    /// What each is called.
    names: [&'static str; 2],
) -> impl IntoView {
    let sides = names.into_iter().zip(fork.sides).map(|(name, side)| view! { <ForkSide name side /> });
    view! {
        <div class="columns">{sides.collect_view()}</div>
        <p class="meta">
            "Evidence proves that two signed histories exist, and who signed and backed each. "
            "It cannot prove which hub served them. " {VOTING_POWER}
        </p>
    }
}

#[component]
fn ForkSide(
    /// What it is called.
    name: &'static str,
    /// One of the histories.
    side: Side,
) -> impl IntoView {
    let Side { first, proposer, backing, backers, is_final, tip, backed_height, .. } = side;
    let share = format!(
        "{} of the voting power{}",
        format::percent(backing.ppm),
        if is_final { "" } else { ", so far" }
    );
    view! {
        <div class="side">
            <h3>{name}</h3>
            <Facts>
                <Fact name="First block">
                    <FullId id=first />
                </Fact>
                <Fact name="Signed by">
                    <KeyChip key=proposer />
                </Fact>
                <Fact name="Its backing">{share}<Bar ppm=backing.ppm target_ppm=500_000 /></Fact>
                <Fact name="Voted for by">{backer_list(&backers)}</Fact>
                <Fact name="Examined to">
                    {format!("block {}, where it is backed to {backed_height}", tip.height)}
                </Fact>
            </Facts>
        </div>
    }
}

fn backer_list(backers: &[(PublicKey, u32)]) -> impl IntoView + use<> {
    if backers.is_empty() {
        return Either::Left("nobody");
    }
    let backer = |&(key, ppm): &(PublicKey, u32)| {
        view! {
            <li>
                <KeyChip key />
                " "
                {format::percent(ppm)}
            </li>
        }
    };
    let shown = backers.iter().take(BACKERS_SHOWN).map(backer).collect_view();
    let hidden = backers.len().saturating_sub(BACKERS_SHOWN);
    let more = (hidden > 0).then(|| view! { <li>{format!("and {hidden} more")}</li> });
    Either::Right(view! { <ul>{shown}{more}</ul> })
}

#[component]
pub fn FalseStatement(
    /// The statement, its signers, and what shows it false.
    refutation: Refutation,
) -> impl IntoView {
    let Refutation { block, signed, signers, disproof, .. } = refutation;
    let contrary = match disproof {
        Disproof::OtherState(id) => Some(("The replay gives", id)),
        Disproof::Rival(id) => Some(("The other hub has", id)),
        _ => None,
    };
    view! {
        <Facts>
            <Fact name="Block">
                <FullId id=block />
            </Fact>
            <Fact name="Statement signed">
                <FullId id=signed />
            </Fact>
            {contrary
                .map(|(name, id)| {
                    view! {
                        <Fact name>
                            <FullId id />
                        </Fact>
                    }
                })}
            <Fact name="Signed by">
                <ul class="inline">
                    {signers
                        .into_iter()
                        .map(|key| {
                            view! {
                                <li>
                                    <KeyChip key />
                                </li>
                            }
                        })
                        .collect_view()}
                </ul>
            </Fact>
        </Facts>
    }
}
