//! What evidence shows: the two sides of a fork, or who signed a false statement.

use leptos::prelude::*;
use potlight_light_client::{
    certified::{Disproof, Refutation},
    verify::{Fork, Side},
};
use potlight_wallet::format;

use crate::ui::{bar, facts, full_id, key_chip};

const BACKERS_SHOWN: usize = 12;

fn side(name: &'static str, side: &Side) -> AnyView {
    let share = format!(
        "{} of endowed trust{}",
        format::percent(side.backing.ppm),
        if side.is_final { "" } else { ", so far" }
    );
    let backers = side
        .backers
        .iter()
        .take(BACKERS_SHOWN)
        .map(|(key, ppm)| view! { <li>{key_chip(*key)} " " {format::percent(*ppm)}</li> });
    let more = side
        .backers
        .len()
        .checked_sub(BACKERS_SHOWN + 1)
        .map(|more| view! { <li>{format!("and {} more", more + 1)}</li> });
    let about = vec![
        ("First block", full_id(side.first)),
        ("Signed by", key_chip(side.proposer)),
        ("Its backing", view! { {share}{bar(side.backing.ppm, Some(500_000))} }.into_any()),
        (
            "Voted for by",
            if side.backers.is_empty() {
                "nobody".into_any()
            } else {
                view! { <ul>{backers.collect_view()}{more}</ul> }.into_any()
            },
        ),
        (
            "Examined to",
            format!("block {}, where it is backed to {}", side.tip.height, side.backed_height).into_any(),
        ),
    ];
    view! { <div class="side"><h3>{name}</h3>{facts(about)}</div> }.into_any()
}

pub fn sides(fork: &Fork, names: [&'static str; 2]) -> AnyView {
    view! {
        <div class="columns">{side(names[0], &fork.sides[0])}{side(names[1], &fork.sides[1])}</div>
        <p class="meta">"Evidence proves that two signed histories exist, and who signed and backed each. It cannot prove which hub served them."</p>
    }
    .into_any()
}

pub fn false_statement(Refutation { block, signed, signers, disproof, .. }: &Refutation) -> AnyView {
    let keys = signers.iter().map(|key| view! { <li>{key_chip(*key)}</li> }).collect_view();
    let mut about = vec![("Block", full_id(block)), ("Statement signed", full_id(signed))];
    about.extend(match disproof {
        Disproof::OtherState(id) => Some(("The replay gives", full_id(id))),
        Disproof::Rival(id) => Some(("Also certified", full_id(id))),
        _ => None,
    });
    about.push(("Signed by", view! { <ul class="inline">{keys}</ul> }.into_any()));
    facts(about)
}
