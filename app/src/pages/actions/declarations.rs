//! Opening a market, proposing a norm, and nominating a core prediction.

use leptos::prelude::*;
use potlight_light_client::{
    objects::{Market, Nomination, Norm},
    views::OverviewOf,
};

use super::{fields, layout, review_button};
use crate::{
    pages::Draft,
    state::{app, query, wallet},
    ui::Form,
};

const ALPHA_HINT: &str = "What a nat of advantage over the crowd is worth, in trust.";

pub fn market() -> AnyView {
    let form = Form::default();
    let (question, outcomes, resolver) =
        (form.text("", 1, 4096), fields::outcomes(form, "Yes\nNo"), fields::resolver(form));
    let (alpha, length) = (fields::amount(form, "1"), fields::blocks(form, 200));
    let submit = move || {
        let opens_at_height = fields::opening_height();
        let market = Market {
            chain_id: app().chain()?.chain_id,
            proposer: wallet::active_key()?,
            question: question.get()?,
            outcomes: outcomes.get()?,
            resolver: resolver.get()?,
            alpha_mtrust_per_nat: alpha.get()?,
            opens_at_height,
            closes_at_height: opens_at_height + length.get()?,
            nonce: fields::nonce()?,
        };
        Draft::of(market).review();
        Some(())
    };
    let content = view! {
        {question.lines("Question", "Ask something that will have a clear answer.")}
        {outcomes.lines("Outcomes, one on each line", "")}
        {resolver.line("Resolver", "The key that will say what happened.")}
        {alpha.line("Alpha, in trust per nat", ALPHA_HINT)}
        {length.line("Open for, in blocks", "")}
        {review_button()}
    };
    layout(
        "Open a market",
        "It opens about a minute after you review it, which leaves time to seal it.",
        form.view(submit, content),
    )
}

pub fn norm() -> AnyView {
    let form = Form::default();
    let (name, statement, rationale, tags) =
        (form.text("", 1, 256), form.text("", 1, 4096), form.text("", 0, 8192), form.text("", 0, 1024));
    let (resolver, alpha, length) =
        (fields::resolver(form), fields::amount(form, "1"), fields::blocks(form, 200));
    let submit = move || {
        let opens_at_height = fields::opening_height();
        let norm = Norm {
            chain_id: app().chain()?.chain_id,
            proposer: wallet::active_key()?,
            norm_id: name.get()?,
            statement: statement.get()?,
            rationale: rationale.get()?,
            scope_tags: tags
                .get()?
                .split(',')
                .map(str::trim)
                .filter(|tag| !tag.is_empty())
                .map(String::from)
                .collect(),
            target_pubkeys: Vec::new(),
            resolver: resolver.get()?,
            alpha_mtrust_per_nat: alpha.get()?,
            opens_at_height,
            closes_at_height: opens_at_height + length.get()?,
            nonce: fields::nonce()?,
        };
        Draft::of(norm).review();
        Some(())
    };
    let content = view! {
        {name.line("Name", "Unique on the chain, such as no_friday_deploy.")}
        {statement.lines("Statement", "The rule, in plain words.")}
        {rationale.lines("Rationale", "Optional.")}
        {tags.line("Scope", "Optional tags, with commas between.")}
        {resolver.line("Resolver", "The key that will adopt or reject it.")}
        {alpha.line("Alpha, in trust per nat", ALPHA_HINT)}
        {length.line("Open for, in blocks", "")}
        {review_button()}
    };
    layout(
        "Propose a norm",
        "A rule for the whole society. Others forecast whether it is adopted.",
        form.view(submit, content),
    )
}

pub fn nomination() -> AnyView {
    let form = Form::default();
    let (hypothesis, rationale, outcomes) =
        (form.text("", 1, 4096), form.text("", 1, 8192), fields::outcomes(form, "True\nFalse"));
    let (resolver, alpha, stake, odds) = (
        fields::resolver(form),
        fields::amount(form, "1"),
        fields::amount(form, ""),
        fields::odds(form, "75"),
    );
    let (adoption, outcome) = (fields::blocks(form, 100), fields::blocks(form, 10_000));
    let overview = query(|| Some(OverviewOf));
    let minimum =
        Memo::new(move |_| overview.get()?.ok().map(|overview| overview.params.min_core_nom_stake_mtrust));
    Effect::new(move || {
        _ = minimum
            .get()
            .filter(|_| untrack(|| stake.get()).is_none())
            .map(|minimum| stake.set(&format!("{minimum} mT")))
    });
    let submit = move || {
        let adopt_opens_at_height = fields::opening_height();
        let adopt_closes_at_height = adopt_opens_at_height + adoption.get()?;
        let nomination = Nomination {
            chain_id: app().chain()?.chain_id,
            proposer: wallet::active_key()?,
            hypothesis: hypothesis.get()?,
            rationale: rationale.get()?,
            outcomes: outcomes.get()?,
            resolver: resolver.get()?,
            alpha_mtrust_per_nat: alpha.get()?,
            adopt_opens_at_height,
            adopt_closes_at_height,
            outcome_opens_at_height: adopt_closes_at_height + 1,
            outcome_closes_at_height: adopt_closes_at_height + outcome.get()?,
            stake_mtrust: stake.get()?,
            author_adopt_probs_ppm: odds.get()?,
            nonce: fields::nonce()?,
        };
        Draft::of(nomination).review();
        Some(())
    };
    let content = view! {
        {hypothesis.lines("Hypothesis", "A claim about the world that could turn out false.")}
        {rationale.lines("Rationale", "Why this society should exist to test it.")}
        {outcomes.lines("Outcomes, one on each line", "")}
        {resolver.line("Resolver", "The key that will say what happened.")}
        {stake.line("Stake", "Burned if the nomination is rejected.")}
        {odds.line("Your probability of adoption, in percent", "")}
        {alpha.line("Alpha, in trust per nat", ALPHA_HINT)}
        {adoption.line("Adoption vote, in blocks", "")}
        {outcome.line("Outcome market, in blocks", "")}
        {review_button()}
    };
    layout(
        "Nominate a core prediction",
        "If it is adopted, your stake comes back with a bonus and its market opens.",
        form.view(submit, content),
    )
}
