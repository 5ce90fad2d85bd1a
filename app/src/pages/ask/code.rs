//! Committing to code, and proposing it.

use leptos::prelude::*;
use potlight_code::display;
use potlight_light_client::{objects::Proposal, views::OverviewOf};
use potlight_wallet::{
    draft::{self, Reveal},
    format,
    keyring::{Request, Response},
};
use web_sys::File;

use super::{
    Asking, ReviewButton,
    terms::{self, AlphaField, BlocksField, DateField, Deadline, opening_height},
};
use crate::{
    features::{
        form::{Form, Task, TaskOutcome, TextField, ValidatedForm},
        wallet::UnlockForm,
    },
    state::{Draft, bundle, following, outbox, problems, query, wallet},
    ui::{FileButton, Fold},
};

fn commit_to(git_oid: String) -> Option<()> {
    let reveal = Reveal::new(following().chain()?.chain_id, wallet::active_key()?, git_oid)
        .inspect_err(|error| problems::report(error))
        .ok()?;
    Draft { reveal: Some(reveal.clone()), ..Draft::of(reveal.commitment()) }.review();
    Some(())
}

#[component]
pub fn CommitmentPage() -> impl IntoView {
    let form = Form::default();
    let oid = terms::git_oid(form);
    view! {
        <Asking
            title="Commit to code"
            lead="Publishes a hash now, so that you can show later that you had this commit first. Proposing it reveals it."
        >
            <ValidatedForm form on_submit=move || commit_to(oid.get()?)>
                <TextField
                    field=oid
                    label="Git oid"
                    hint="The commit's full hash. It is not published yet."
                />
                <ReviewButton />
            </ValidatedForm>
        </Asking>
    }
}

/// The active account's commitments that a proposal could reveal, while the wallet is unlocked.
fn reveals(task: Task) -> Memo<Vec<Reveal>> {
    let kept = RwSignal::new(Vec::new());
    Effect::new(move || match wallet::IS_UNLOCKED.get() {
        true => task.run(async move {
            if let Response::Reveals(reveals) = wallet::ask(Request::Reveals).await? {
                kept.try_set(reveals);
            }
            Ok(String::new())
        }),
        false => kept.set(Vec::new()),
    });
    let usable = move || {
        Some(draft::usable_reveals(
            &kept.read(),
            following().chain()?.chain_id,
            wallet::active_key()?,
            &outbox::entries(),
        ))
    };
    Memo::new(move |_| usable().unwrap_or_default())
}

#[component]
pub fn ProposalPage() -> impl IntoView {
    let (form, task) = (Form::kept("proposal"), Task::default());
    let (oid, odds, alpha) = (terms::git_oid(form), terms::odds(form, "70"), terms::alpha(form, "0.5"));
    let (deadline, reveals) = (Deadline::new(form, 7, opening_height), reveals(task));
    // The rules would never close it, and the height only says by when it must be sealed.
    let overview = query(|| Some(OverviewOf));
    let is_perpetual = Memo::new(move |_| {
        overview.with(|overview| matches!(overview, Some(Ok(overview)) if overview.params.is_perpetual(opening_height())))
    });
    let closing_height = move || match is_perpetual.get() {
        true => Some(deadline.height().unwrap_or_else(opening_height)),
        false => deadline.height(),
    };
    let proposal = move || {
        let (chain_id, git_oid) = (following().chain()?.chain_id, oid.get()?);
        let reveal = reveals.get().into_iter().find(|reveal| reveal.git_oid == git_oid);
        Some(Proposal {
            chain_id,
            author: wallet::active_key()?,
            git_oid,
            commitment_id: reveal.as_ref().map(|reveal| reveal.commitment().id(&chain_id)),
            reveal_nonce: reveal.map(|reveal| reveal.nonce),
            closes_at_height: closing_height()?,
            alpha_mtrust_per_nat: alpha.get()?,
            initial_probs_ppm: odds.get()?,
            nonce: terms::nonce()?,
        })
    };
    let (reading, is_open) = (Task::default(), StoredValue::new(()));
    let choose = move |files: Vec<File>| {
        let author = untrack(wallet::active_key);
        reading.run(async move {
            let (tip, commit) = bundle::choose(&files[0], author).await?;
            if is_open.try_get_value().is_some() {
                oid.set(&tip.to_string());
            }
            Ok(format!(
                "The bundle has the commit “{}”. It is uploaded with the proposal.",
                display::text(&commit.subject)
            ))
        });
    };
    let choice = move |reveal: Reveal| {
        let short = format!("{:.10}", reveal.git_oid);
        view! {
            <button type="button" on:click=move |_| oid.set(&reveal.git_oid)>
                "Reveal "
                <code>{short}</code>
            </button>
        }
    };
    view! {
        <Asking title="Propose a commit" lead="A proposal carries your own bet on it.">
            <Show when=|| wallet::overview().is_some() && !wallet::IS_UNLOCKED.get()>
                <p>
                    "If you committed to this code, unlock first, so that the proposal reveals your commitment."
                </p>
                <UnlockForm />
                <hr />
            </Show>
            <ValidatedForm form on_submit=move || proposal().map(|proposal| form.draft(proposal).review())>
                <FileButton label="Choose or drop a git bundle of the commit" on_files=choose />
                <p class="meta">
                    "Make one with " <code>"git bundle create proposal.bundle origin/main..HEAD"</code>
                    ", so that others can read what they bet on."
                </p>
                <TaskOutcome task=reading />
                <TextField field=oid label="Git oid" hint="The commit's full hash. A bundle fills it in." />
                <div class="buttons">{move || reveals.get().into_iter().map(choice).collect_view()}</div>
                <Show when=move || !is_perpetual.get()>
                    <DateField deadline />
                </Show>
                <p class="meta">
                    {move || {
                        odds.get()
                            .map(|odds| {
                                format!("You forecast {} that it is merged.", format::percent(odds[0]))
                            })
                    }}
                </p>
                <Fold label="More options">
                    <TextField field=odds label="Your probability that it is merged, in percent" />
                    <AlphaField field=alpha />
                    <Show when=move || !is_perpetual.get()>
                        <BlocksField deadline />
                    </Show>
                </Fold>
                <p class="meta">
                    {move || {
                        if is_perpetual.get() {
                            "This chain is perpetual: "
                        } else {
                            "Once the chain is perpetual, "
                        }
                    }} "a proposal stays open for good, and each bet is scored several times. "
                    "To claim a commit before showing it, "
                    <a href="#/new/commitment">"commit to it first"</a> "."
                </p>
                <TaskOutcome task />
                <ReviewButton />
            </ValidatedForm>
        </Asking>
    }
}
