//! One question: its crowd over time, its terms, and the forms to forecast or resolve it.

use leptos::prelude::*;
use potlight_light_client::{
    Hash,
    objects::Body,
    state::Subject,
    views::{Assess, Card, Cursor, OverviewOf, QuestionOf, QuestionView},
};
use potlight_wallet::{draft, format, input};

use super::{Draft, actions::signer_needed, outbox::entries_about, question_forecasts::forecasts};
use crate::{
    notebook, route, social,
    state::{app, outbox, query, wallet},
    ui::{
        Form, Tone, badges, bar, block_link, charts, complete_from, explain, facts, forecast_input, full_id,
        heading, icon, key_chip, loaded, notice, question_card_with, question_title, timing, untrusted,
    },
};

pub fn page(id: Hash, cursor: Cursor) -> AnyView {
    let answer = query(move || Some(QuestionOf { id, viewer: wallet::active_key(), cursor }));
    loaded(answer, |found: Memo<Option<QuestionView>>| {
        let exists = Memo::new(move |_| found.with(Option::is_some));
        let content = move || {
            match exists.get().then(|| found.get_untracked()).flatten() {
            Some(first) => untrack(|| question(Memo::new(move |old: Option<&QuestionView>| found.get().unwrap_or_else(|| old.unwrap_or(&first).clone())))),
            None => view! { {heading("No such question", "")} {notice(Tone::Neutral, "The verified chain has no question with this id. If it was only just sent, it appears here once sealed.")} }.into_any(),
        }
        };
        content.into_any()
    })
}

fn question(view: Memo<QuestionView>) -> AnyView {
    let card = Memo::new(move |_| view.with(|view| view.card.clone()));
    let (id, subject) = card.with_untracked(|card| (card.id, card.question.subject.clone()));
    let title = format::visible(&question_title(&subject));
    let is_open_nomination = Memo::new(move |_| {
        card.with(|card| card.settled.is_none() && matches!(card.question.subject, Subject::Nomination(_)))
    });
    let norm_id = if let Subject::Norm(norm) = &subject { Some(norm.norm_id.clone()) } else { None };
    let is_about = move |body: &Body| match body {
        Body::MarketVote(vote) => vote.market_id == id,
        Body::MarketResolution(resolution) => resolution.market_id == id,
        Body::ProposalBet(bet) => bet.proposal_id == id,
        Body::AdoptionVote(vote) => vote.nom_id == id,
        Body::NormVote(vote) => Some(&vote.norm_id) == norm_id.as_ref(),
        Body::NormResolution(resolution) => Some(&resolution.norm_id) == norm_id.as_ref(),
        _ => false,
    };
    let is_about = StoredValue::new(is_about);
    // The date of the account's latest forecast here, whether sealed or still on its way.
    let latest = Memo::new(move |_| {
        let own = outbox::entries()
            .into_iter()
            .filter(|entry| entry.is_in_flight())
            .filter_map(|entry| entry.body());
        let own = own.filter(|body| {
            is_about.with_value(|is_about| is_about(body))
                && body.probs_ppm().is_some()
                && Some(body.signer()) == wallet::active_key()
        });
        let dates = own.map(|body| if let Body::ProposalBet(bet) = body { bet.height } else { 0 });
        dates.chain(view.with(|view| view.own.as_ref().map(|own| own.forecast.dated))).max()
    });
    view! {
        {move || card.with(badges)}
        {heading(&title, "")}
        <p class="lead">{move || card.with(|card| format!("{} · {}", timing(card), format::plural(card.forecasters as u64, "forecast")))}</p>
        <div class="columns wide-first">
            <section class="card">
                <h2>"The crowd"</h2>
                {move || view.with(trend)}
                {move || card.with(past)}
                {move || is_open_nomination.get().then(|| adoption(card))}
            </section>
            <section class="card">
                <h2>"Your forecast"</h2>
                {forecast_form(view, latest)}
                {resolve_form(card)}
                {entries_about(move |body| is_about.with_value(|is_about| is_about(body)))}
            </section>
        </div>
        {notebook::notes_on(notebook::Subject::Question(id))}
        {forecasts(view)}
        {social::thread(id, subject.outcomes())}
        <section class="card"><h2>"Terms"</h2>{move || card.with(terms)}</section>
    }
    .into_any()
}

/// What is not known of a question that is older than the certified state.
fn past(card: &Card) -> Option<AnyView> {
    let base_height = app().base_height.get().filter(|height| card.question.opened_at <= *height)?;
    Some(match card.settled {
        Some(settled) if settled.height <= base_height => {
            let note = "This was settled before the certified state. Its chart and forecasts need the replay from genesis.";
            view! { <p class="meta partial">{note}</p> }.into_any()
        }
        _ => complete_from("The chart and the scores are"),
    })
}

fn trend(view: &QuestionView) -> AnyView {
    let card = &view.card;
    let mut outcomes: Vec<_> = card.question.subject.outcomes().into_iter().enumerate().collect();
    let shown = if outcomes.len() == 2 { 1 } else { charts::MAX_LINES };
    if outcomes.len() > 2 {
        outcomes.sort_by_key(|(index, _)| std::cmp::Reverse(card.crowd[*index].mass));
    }
    let winner =
        card.settled.and_then(|settled| outcomes.iter().find(|(index, _)| *index == settled.winner as usize));
    let result = winner.map(|(_, label)| view! { <p>"What happened: " <b>{untrusted(label)}</b></p> });
    let (Some(leading), end) =
        (card.crowd[outcomes[0].0].ppm(), card.settled.map_or(app().tip_height(), |settled| settled.height))
    else {
        return view! { {result}<p class="empty">"Nobody who holds trust has forecast this yet."</p> }
            .into_any();
    };
    let line = |(index, name): &(usize, String)| {
        let past = view.trend.points().iter().map(|(height, crowd)| (*height, crowd[*index].into()));
        charts::Line {
            name: name.clone(),
            points: past.chain([(end, card.crowd[*index].ppm().unwrap_or(0).into())]).collect(),
        }
    };
    let lines: Vec<_> = outcomes.iter().take(shown).map(line).collect();
    view! {
        {result}
        <p class="figure">{format::percent(leading)} " " <small>{untrusted(&outcomes[0].1)}</small></p>
        {charts::over_time("Probability over time", &lines, end, (0, 1_000_000), |ppm| format::percent(ppm as u32))}
        <p class="meta">"The past weighs each forecast by its voter's trust when it was sealed; the last point weighs them as scoring does."</p>
    }
    .into_any()
}

/// A nomination's progress toward each of the three conditions for adoption.
fn adoption(card: Memo<Card>) -> AnyView {
    let overview = query(|| Some(OverviewOf));
    let conditions = move || {
        let (overview, card) = (overview.get()?.ok()?, card.get());
        let (threshold, minimum) =
            (overview.params.core_adopt_threshold_ppm, overview.params.min_core_adopt_voters as usize);
        let (support, voters) = (card.crowd[0].ppm().unwrap_or(0), card.forecasters.saturating_sub(1));
        let conditions = [
            (
                support >= threshold,
                format!("Support {} of the {} needed", format::percent(support), format::percent(threshold)),
                Some(bar(support, Some(threshold))),
            ),
            (
                voters >= minimum,
                format!(
                    "{} of the {minimum} needed, besides the proposer",
                    format::plural(voters as u64, "voter")
                ),
                None,
            ),
            (
                overview.registry_room > 0,
                format!(
                    "Room for {} of {} in the core registry",
                    overview.registry_room, overview.params.max_core_predictions
                ),
                None,
            ),
        ];
        let item = |(is_met, text, bar): (bool, String, Option<AnyView>)| {
            view! { <li>{icon(if is_met { Tone::Good } else { Tone::Neutral })}<div><b>{if is_met { "Met. " } else { "Not met. " }}</b>{text}{bar}</div></li> }
        };
        Some(conditions.map(item).collect_view())
    };
    view! { <ul class="levels">{conditions}</ul> }.into_any()
}

pub fn nomination_card(card: Memo<Card>) -> AnyView {
    question_card_with(card, adoption(card))
}

fn forecast_form(view: Memo<QuestionView>, latest: Memo<Option<u64>>) -> AnyView {
    let first = view.get_untracked();
    let labels = first.card.question.subject.outcomes();
    let even = input::equal_shares(labels.len());
    // A widget's draft only places the sliders.
    let drafted = untrack(|| app().route.with(|route| route.param("ppm"))).and_then(|ppm| ppm.parse().ok());
    let drafted = drafted.map(|ppm| input::rebalance(&even, &[], 0, ppm));
    let probs =
        RwSignal::new(drafted.or(first.own.map(|own| own.forecast.probs_ppm)).unwrap_or(even.clone()));
    // Without a wallet, the stakes are those of a key with no trust, so that a visitor can try the sliders.
    let voter = || wallet::active_key().unwrap_or(potlight_light_client::PublicKey::MIN);
    let body = move |probs| {
        view.with(|view| draft::forecast(&view.card, voter(), probs, app().tip_height(), latest.get()))
    };
    let assessment = query(move || Some(Assess { body: body(even.clone()), unsealed: Vec::new() }));
    let (sliders, is_valid) = forecast_input(
        labels.into_iter().map(Signal::from).collect(),
        probs,
        Signal::derive(move || assessment.get()?.ok()?.stakes),
    );

    let closed =
        Memo::new(move |_| match view.with(|view| (view.card.takes_forecasts, view.card.is_perpetual)) {
            (_, false) if latest.get().is_some() => {
                Some("You have made your forecast. Each key has one on this question.")
            }
            (false, _) => Some("This question takes no forecasts now."),
            _ => None,
        });
    let is_revision = move || latest.get().is_some();
    let submit = move || is_valid.get().then(|| Draft::of(body(probs.get())).review());
    let button = move || {
        view! { <button type="submit" class="primary">{move || if is_revision() { "Review revised bet" } else { "Review forecast" }}</button> }.into_any()
    };
    let own = move || {
        view.with(|view| view.own.as_ref().map(|own| super::question_forecasts::own(&view.card, own)))
    };
    // Hidden rather than removed, so that a reorganisation which reopens the question finds the form as it was.
    view! {
        {own}
        {move || closed.get().map(|why| view! { <p class="empty">{why}</p> })}
        <div hidden=move || closed.get().is_some()>{Form::default().view(submit, view! { {sliders}{signer_needed(button)} })}{explain()}</div>
    }
    .into_any()
}

fn resolve_form(card: Memo<Card>) -> AnyView {
    let is_resolver = Memo::new(move |_| {
        card.with(|card| {
            card.settled.is_none()
                && card.question.subject.resolver().is_some_and(|key| wallet::own_account(&key).is_some())
        })
    });
    let form = move || {
        is_resolver.get().then(|| {
            let choices = card.get_untracked().question.subject.outcomes().into_iter().zip(0..).map(|(label, winner)| {
                let resolve = move |_| _ = draft::resolution(&card.get(), winner, app().tip_height()).map(|body| Draft::of(body).review());
                view! { <button type="button" on:click=resolve>"Resolve as " {untrusted(&label)}</button> }
            });
            view! { <h3>"You are the resolver"</h3><p class="meta">"Once forecasting has closed, say what happened."</p><div class="buttons">{choices.collect_view()}</div> }
        })
    };
    form.into_any()
}

fn terms(card: &Card) -> AnyView {
    let (subject, (opens, closes)) = (&card.question.subject, card.question.subject.window());
    let mut terms = vec![(
        "Declared by",
        view! { {key_chip(subject.author())} " in " {block_link(card.question.opened_at)} }.into_any(),
    )];
    terms.extend(subject.resolver().map(|resolver| ("Resolver", key_chip(resolver))));
    terms.push(("Alpha", format!("{} per nat", format::trust(subject.alpha())).into_any()));
    let window =
        format!("blocks {} to {}", format::count(opens.max(card.question.opened_at)), format::count(closes));
    terms.push((
        "Forecasting",
        if card.is_perpetual {
            "perpetual: each bet is scored at the K heights after it is sealed".into()
        } else {
            window
        }
        .into_any(),
    ));
    match subject {
        Subject::Proposal(proposal) => {
            terms.push(("Git oid", full_id(&proposal.git_oid)));
            terms.push(("Branch trust", format::trust(card.crowd[0].mass / 1_000_000).into_any()));
            terms.extend((card.capped_trust > 0).then(|| {
                (
                    "Author cap",
                    format!("leaves out {} of the author's balance", format::trust(card.capped_trust))
                        .into_any(),
                )
            }));
            terms.extend(proposal.commitment_id.map(|id| ("Reveals commitment", full_id(id))));
        }
        Subject::Norm(norm) => {
            let texts = [
                ("Name", norm.norm_id.clone()),
                ("Rationale", norm.rationale.clone()),
                ("Scope", norm.scope_tags.join(", ")),
            ];
            terms.extend(
                texts
                    .iter()
                    .filter(|(_, text)| !text.is_empty())
                    .map(|(name, text)| (*name, untrusted(text))),
            );
            let targets = norm.target_pubkeys.iter().take(25).map(|key| key_chip(*key));
            terms.push((
                "Applies to",
                if norm.target_pubkeys.is_empty() {
                    "everyone".into_any()
                } else {
                    targets.collect_view().into_any()
                },
            ));
        }
        Subject::Nomination(nomination) => {
            terms.extend([
                ("Rationale", untrusted(&nomination.rationale)),
                ("Stake", format::trust(nomination.stake_mtrust).into_any()),
            ]);
            terms.extend([
                ("Outcomes if adopted", untrusted(&nomination.outcomes.join(" · "))),
                ("Their resolver", key_chip(nomination.resolver)),
            ]);
            let market = Body::Market(nomination.outcome_market()).id(&nomination.chain_id);
            let is_adopted = card.settled.is_some_and(|settled| settled.winner == 0);
            terms.extend(is_adopted.then(|| {
                ("Adopted as", view! { <a href=route::question(&market)>"a core market"</a> }.into_any())
            }));
        }
        Subject::Market(_) => {}
    }
    terms.push(("Id", full_id(card.id)));
    facts(terms)
}
