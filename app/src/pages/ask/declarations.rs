//! Opening a market, proposing a norm, and nominating a core prediction.

use leptos::prelude::*;
use potlight_light_client::{
    objects::{Market, Nomination, Norm},
    views::OverviewOf,
};
use potlight_wallet::{draft, format};

use super::{
    Asking, ReviewButton,
    terms::{self, AlphaField, BlocksField, DateField, Deadline, opening_height},
};
use crate::{
    features::{
        form::{Control, Form, TextField, ValidatedForm},
        recipient::KeyField,
    },
    state::{following, query, wallet},
    ui::Fold,
};

const MAX_QUESTION_BYTES: usize = 4096;

/// A question's first line is its title, and the rest its criteria.
fn with_criteria(title: &str, criteria: &str) -> Result<(String, String), String> {
    match format!("{title}\n{}", criteria.trim()).trim_end() {
        whole if whole.len() > MAX_QUESTION_BYTES => Err(format!(
            "With the question, that is {} bytes; the limit is {MAX_QUESTION_BYTES}.",
            whole.len()
        )),
        whole => Ok((whole.into(), String::new())),
    }
}

#[component]
pub fn MarketPage() -> impl IntoView {
    let form = Form::kept("market");
    let (question, outcomes, resolver) =
        (form.text("", 1, MAX_QUESTION_BYTES), terms::outcomes(form, "Yes\nNo"), terms::resolver(form));
    let whole = form.field("", move |criteria| with_criteria(&question.get().unwrap_or_default(), criteria));
    let (alpha, deadline) = (terms::alpha(form, "5"), Deadline::new(form, 7, opening_height));
    let market = move || {
        Some(Market {
            chain_id: following().chain()?.chain_id,
            proposer: wallet::active_key()?,
            question: question.get().and(whole.get())?,
            outcomes: outcomes.get()?,
            resolver: resolver.get()?,
            alpha_mtrust_per_nat: alpha.get()?,
            opens_at_height: opening_height(),
            closes_at_height: deadline.height()?,
            nonce: terms::nonce()?,
        })
    };
    view! {
        <Asking
            title="Open a market"
            lead="Yes or no, and you say what happened, unless you choose otherwise. It opens about a minute after you review it."
        >
            <ValidatedForm form on_submit=move || market().map(|market| form.draft(market).review())>
                <TextField field=question label="Question" hint="One line that will have a clear answer." />
                <TextField
                    field=whole
                    label="Criteria"
                    hint="Optional: what counts as each outcome, and by which source."
                    control=Control::Lines
                />
                <DateField deadline />
                <p class="meta">
                    "It cannot be resolved before it closes, even if the answer is known sooner. Nobody can change a forecast once it is signed."
                </p>
                <Fold label="More options">
                    <TextField field=outcomes label="Outcomes, one on each line" control=Control::Lines />
                    <KeyField input=resolver label="Resolver" hint="The key that will say what happened." />
                    <AlphaField field=alpha />
                    <BlocksField deadline />
                </Fold>
                <ReviewButton />
            </ValidatedForm>
        </Asking>
    }
}

#[component]
pub fn NormPage() -> impl IntoView {
    let form = Form::kept("norm");
    let (name, statement, rationale, tags) =
        (form.text("", 0, 256), form.text("", 1, 4096), form.text("", 0, 8192), form.text("", 0, 1024));
    let (resolver, alpha, deadline) =
        (terms::resolver(form), terms::alpha(form, "5"), Deadline::new(form, 7, opening_height));
    let norm = move || {
        let (name, statement) = (name.get()?, statement.get()?);
        Some(Norm {
            chain_id: following().chain()?.chain_id,
            proposer: wallet::active_key()?,
            norm_id: if name.is_empty() { draft::norm_name(&statement) } else { name },
            statement,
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
            opens_at_height: opening_height(),
            closes_at_height: deadline.height()?,
            nonce: terms::nonce()?,
        })
    };
    view! {
        <Asking
            title="Propose a norm"
            lead="A rule for the whole society. Others forecast whether it is adopted."
        >
            <ValidatedForm form on_submit=move || norm().map(|norm| form.draft(norm).review())>
                <TextField
                    field=statement
                    label="Statement"
                    hint="The rule, in plain words."
                    control=Control::Lines
                />
                <DateField deadline />
                <Fold label="More options">
                    <TextField
                        field=name
                        label="Name"
                        hint="Unique on the chain. Without one, the statement's first words are taken."
                    />
                    <TextField field=rationale label="Rationale" hint="Optional." control=Control::Lines />
                    <TextField field=tags label="Scope" hint="Optional tags, with commas between." />
                    <KeyField input=resolver label="Resolver" hint="The key that will adopt or reject it." />
                    <AlphaField field=alpha />
                    <BlocksField deadline />
                </Fold>
                <ReviewButton />
            </ValidatedForm>
        </Asking>
    }
}

#[component]
pub fn NominationPage() -> impl IntoView {
    let form = Form::kept("nomination");
    let (hypothesis, rationale, outcomes) =
        (form.text("", 1, 4096), form.text("", 1, 8192), terms::outcomes(form, "True\nFalse"));
    let (resolver, alpha, stake, odds) =
        (terms::resolver(form), terms::alpha(form, "5"), form.amount(|| u64::MAX), terms::odds(form, "75"));
    let adoption = Deadline::new(form, 7, opening_height);
    let outcome = Deadline::new(form, 365, move || adoption.height().unwrap_or_else(opening_height));
    let overview = query(|| Some(OverviewOf));
    let minimum =
        Memo::new(move |_| overview.get()?.ok().map(|overview| overview.params.min_core_nom_stake_mtrust));
    Effect::new(move || {
        if let Some(minimum) = minimum.get() {
            stake.suggest(&format!("{minimum} mT"));
        }
    });
    let own_part = move || {
        let (stake, odds) = (format::trust(stake.get()?), format::percent(odds.get()?[0]));
        Some(format!(
            "You stake {stake}, which is burned if it is rejected, and forecast {odds} that it is adopted."
        ))
    };
    let nomination = move || {
        Some(Nomination {
            chain_id: following().chain()?.chain_id,
            proposer: wallet::active_key()?,
            hypothesis: hypothesis.get()?,
            rationale: rationale.get()?,
            outcomes: outcomes.get()?,
            resolver: resolver.get()?,
            alpha_mtrust_per_nat: alpha.get()?,
            adopt_opens_at_height: opening_height(),
            adopt_closes_at_height: adoption.height()?,
            outcome_opens_at_height: adoption.height()? + 1,
            outcome_closes_at_height: outcome.height()?,
            stake_mtrust: stake.get()?,
            author_adopt_probs_ppm: odds.get()?,
            nonce: terms::nonce()?,
        })
    };
    view! {
        <Asking
            title="Nominate a core prediction"
            lead="If it is adopted, your stake comes back with a bonus and its market opens."
        >
            <ValidatedForm
                form
                on_submit=move || nomination().map(|nomination| form.draft(nomination).review())
            >
                <TextField
                    field=hypothesis
                    label="Hypothesis"
                    hint="A claim about the world that could turn out false."
                    control=Control::Lines
                />
                <TextField
                    field=rationale
                    label="Rationale"
                    hint="Why this society should exist to test it."
                    control=Control::Lines
                />
                <DateField deadline=adoption />
                <p class="meta">{own_part}</p>
                <Fold label="More options">
                    <TextField field=stake label="Stake" hint="Burned if the nomination is rejected." />
                    <TextField field=odds label="Your probability of adoption, in percent" />
                    <TextField field=outcomes label="Outcomes, one on each line" control=Control::Lines />
                    <KeyField input=resolver label="Resolver" hint="The key that will say what happened." />
                    <AlphaField field=alpha />
                    <DateField deadline=outcome label="Closing date of its market" />
                    <BlocksField deadline=adoption label="Adoption vote, in blocks" />
                    <BlocksField deadline=outcome label="Outcome market, in blocks" />
                </Fold>
                <ReviewButton />
            </ValidatedForm>
        </Asking>
    }
}
