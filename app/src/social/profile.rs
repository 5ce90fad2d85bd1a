//! On an account's page: what the key says of itself, and who says that they trust it.

use leptos::prelude::*;
use potlight_interop::anp2::{
    Draft, Interest, MAX_DESCRIPTION_BYTES, MAX_NAME_CHARS, MAX_REASON_BYTES, Vote,
};
use potlight_light_client::{PublicKey, views::SpeakersOf};
use potlight_wallet::format;

use super::{link, relays, review};
use crate::{
    route::Route,
    state::{app, query, wallet},
    ui::{Form, Tone, identicon, key_chip, notice, paragraphs, rows, untrusted},
};

const VOTES_LISTED: usize = 25;
const LOOK_ALIKE: &str =
    "This name resembles another key's, or mixes alphabets. Go by the key, not by the name.";

pub fn section(key: PublicKey) -> AnyView {
    let profile = Memo::new(move |_| app().names.profile(&key));
    let declared = move || {
        match profile.get() {
        Some(profile) => view! {
            <p>{identicon(&key)} " " <code>{key.short_address()}</code> " " <b>{untrusted(&profile.name)}</b> " " <span class="tag">"self-declared"</span></p>
            {profile.is_look_alike.then(|| notice(Tone::Caution, LOOK_ALIKE))}
            {paragraphs(&profile.description)}
        }
        .into_any(),
        None => view! { <p class="empty">"Your relays have no profile of this key."</p> }.into_any(),
    }
    };
    let is_own = Memo::new(move |_| wallet::can_sign(&key));
    let action = move || {
        match is_own.get() {
        true => view! { <details><summary>"Edit the profile…"</summary>{untrack(|| form(key))}</details> }.into_any(),
        false => view! { <p><a class="button" href=Route::at("messages").with("to", Some(&key.address())).href()>"Send a direct message"</a></p> }.into_any(),
    }
    };
    view! {
        <div class="columns">
            <section class="card" id="profile"><h2>"Profile"</h2>{declared}{action}</section>
            <section class="card" id="votes"><h2>"Trust votes"</h2>{votes(key)}</section>
        </div>
    }
    .into_any()
}

pub fn form(key: PublicKey) -> AnyView {
    let form = Form::default();
    let name = form.field("", |text| match text.trim() {
        name if name.chars().count() > MAX_NAME_CHARS => {
            Err(format!("A name has at most {MAX_NAME_CHARS} characters."))
        }
        name => Ok((name.to_owned(), String::new())),
    });
    let description = form.text("", 0, MAX_DESCRIPTION_BYTES);
    // The profile may arrive after the form is drawn, and must not replace what has been typed by then.
    Effect::new(move || {
        let is_blank = || {
            untrack(|| {
                [name, description].iter().all(|field| field.get().is_some_and(|text| text.is_empty()))
            })
        };
        if let Some(profile) = app().names.profile(&key).filter(|_| is_blank()) {
            name.set(&profile.name);
            description.set(&profile.description);
        }
    });
    let submit = move || {
        review::open(key, Draft::Profile { name: name.get()?, description: description.get()? }, None, || {});
        Some(())
    };
    let fields = view! {
        {name.line("Public name", "Public and permanent. Anyone can take the same name.")}
        {description.lines("Description", "Optional.")}
        <button type="submit" class="primary">"Review profile"</button>
    };
    form.view(submit, fields)
}

fn votes(key: PublicKey) -> AnyView {
    let view = link::watch(Interest::Votes(key));
    let voters = query(move || {
        Some(SpeakersOf { keys: view.get().votes.iter().map(|vote| vote.voter).collect(), question: None })
    });
    let weighed = Memo::new(move |_| {
        let Some(Ok(voters)) = voters.get() else { return Vec::new() };
        let mut votes: Vec<_> =
            view.get().votes.into_iter().map(|vote| (voters.trust(&vote.voter), vote)).collect();
        votes.sort_unstable_by_key(|(trust, vote)| (std::cmp::Reverse(*trust), vote.voter));
        votes
    });
    let side = move |sign: f64, what: &str| {
        let votes = weighed.get().into_iter().filter(|(_, vote)| vote.score * sign > 0.0);
        let (count, weight) = votes.fold((0, 0), |(count, weight), (trust, vote)| {
            (count + 1, weight + u128::from(trust) * (vote.score.abs() * 1000.0).round() as u128 / 1000)
        });
        format!("{what} by {}, weighing {}.", format::plural(count, "key"), format::trust(weight))
    };
    let has_voted =
        move || view.with(|view| view.votes.iter().any(|vote| Some(vote.voter) == wallet::signing_key()));
    let listed = move || weighed.get().into_iter().take(VOTES_LISTED).collect();
    view! {
        {relays::reach_notices(view)}
        <p class="tally" hidden=move || !relays::was_asked(view)>{move || side(1.0, "Trusted")} " " {move || side(-1.0, "Distrusted")}</p>
        <p class="meta">"Opinions, each weighed by its voter's balance. They change no balance."</p>
        <ul class="objects">{rows(listed, |(_, vote)| vote.voter.to_string(), vote_row)}</ul>
        {relays::unsent_reactions(view)}
        <div hidden=move || wallet::signing_key().is_none_or(|own| own == key)>{vote_form(key, Signal::derive(has_voted))}</div>
    }
    .into_any()
}

fn vote_row(row: Memo<(u64, Vote)>) -> AnyView {
    let said = move || {
        let (trust, vote) = row.get();
        let score = format!("{}{}", if vote.score > 0.0 { "+" } else { "" }, format::fixed(vote.score, 2));
        view! { <p><b>{score}</b> " with " {format::trust(trust)}</p>{paragraphs(&vote.reason)} }
    };
    view! { <li>{key_chip(row.get_untracked().1.voter)}{said}</li> }.into_any()
}

fn vote_form(target: PublicKey, has_voted: Signal<bool>) -> AnyView {
    let reason = Form::default().text("", 0, MAX_REASON_BYTES);
    let button = move |label: &'static str, score| {
        let vote = move |_| {
            if let (Some(voter), Some(text)) = (wallet::signing_key(), reason.get()) {
                review::open(voter, Draft::Vote { target, score, reason: text }, None, move || {
                    reason.set("")
                });
            }
        };
        view! { <button type="button" on:click=vote>{label}</button> }
    };
    view! {
        <div class="stack">
            {reason.line("Reason for your vote", "Optional, public and permanent.")}
            <div class="buttons">{button("Trust", 1)}{button("Distrust", -1)}{move || has_voted.get().then(|| button("Withdraw your vote", 0))}</div>
        </div>
    }
    .into_any()
}
