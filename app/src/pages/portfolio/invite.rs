//! Making invitations, showing their links, and taking them back. They derive from the account's key, so none is stored.

use std::ops::Range;

use leptos::{either::Either, prelude::*};
use potlight_browser::engine::EngineError;
use potlight_light_client::{
    PublicKey,
    views::{AccountOf, InvitationStage, InvitationView, InvitationsAt},
};
use potlight_wallet::{
    format, input,
    invitation::{Invitation, LEAST_AMOUNT, Link, SEARCHED_TRANSFERS, emptying, funding},
    keyring::{Request, Response, Secret},
};

use crate::{
    features::{
        form::{Form, SubmitButton, Task, TaskOutcome, TextField, ValidatedForm},
        identity::KeyChip,
        wallet::OnceUnlocked,
    },
    state::{Draft, answers, engine, following, links, outbox, query, team, wallet},
    ui::{CopyButton, Heading, Loaded, QrCode, Rows, ShowMore, Shown},
};

const LEAD: &str =
    "A link gives one person some of your trust, and takes them from an empty browser to the questions.";
const USUAL_AMOUNT: u64 = 100_000;

/// An invitation, after the number of the transfer that pays it.
type Numbered = (u64, InvitationView);

#[component]
pub fn InvitePage() -> impl IntoView {
    let inviter = Memo::new(|_| wallet::signing_key());
    let content = move || match inviter.get() {
        Some(inviter) => Either::Left(view! {
            <OnceUnlocked why="Invitations derive from your key, so they show only while the wallet is unlocked.">
                <NewInvitation inviter />
                <Invitations inviter />
            </OnceUnlocked>
        }),
        None => Either::Right(view! {
            <p class="empty">
                "Inviting needs an account whose key is in " <a href="#/wallet">"your wallet"</a> "."
            </p>
        }),
    };
    view! {
        <Heading title="Invite someone" lead=LEAD />
        {content}
    }
}

async fn keys(inviter: PublicKey, nonces: Range<u64>) -> Result<Vec<PublicKey>, String> {
    let chain_id = untrack(|| following().chain()).ok_or("Choose a chain first.")?.chain_id;
    match wallet::ask_unattended(Request::InvitationKeys { inviter, chain_id, nonces }).await? {
        Response::Keys(keys) => Ok(keys),
        _ => Ok(Vec::new()),
    }
}

async fn token(inviter: PublicKey, nonce: u64) -> Result<Secret, String> {
    let chain_id = untrack(|| following().chain()).ok_or("Choose a chain first.")?.chain_id;
    match wallet::ask_unattended(Request::ShowInvitation { inviter, chain_id, nonce }).await? {
        Response::Invitation(token) => Ok(token),
        _ => Err("The keyring did not give it.".into()),
    }
}

#[component]
fn NewInvitation(
    /// Who pays.
    inviter: PublicKey,
) -> impl IntoView {
    let (form, task, account) = (Form::default(), Task::default(), query(move || Some(AccountOf(inviter))));
    let balance = Memo::new(move |_| account.get()?.ok().map(|account| account.trust));
    let amount = form.field("", move |text| {
        match input::amount_within(text, balance.get().unwrap_or(u64::MAX))
            .map_err(|error| error.to_string())?
        {
            ..LEAST_AMOUNT => Err("An invitation holds at least 1 trust.".into()),
            mtrust => Ok((mtrust, format!("Read as {}.", format::trust(mtrust)))),
        }
    });
    // A tenth of what one has, in whole trust.
    Effect::new(move || {
        _ = balance.get().map(|balance| {
            amount.suggest(&((balance / 10).clamp(LEAST_AMOUNT, USUAL_AMOUNT) / 1000).to_string())
        })
    });
    let on_submit = move || {
        let amount = amount.get()?;
        task.run(async move {
            let nonce = outbox::free_nonce(inviter).await.map_err(|error| error.to_string())?;
            let key = keys(inviter, nonce..nonce + 1).await?.pop().ok_or("The keyring did not give it.")?;
            Draft::with_intent(funding(inviter, key, amount, nonce)).review();
            Ok(String::new())
        });
        Some(())
    };
    view! {
        <div class="card narrow">
            <ValidatedForm form on_submit>
                <p>
                    "From " <KeyChip key=inviter />
                    {move || balance.get().map(|balance| format!(" which holds {}", format::trust(balance)))}
                </p>
                <TextField field=amount label="Amount" hint="In trust." />
                <SubmitButton task label="Review invitation" />
                <TaskOutcome task />
            </ValidatedForm>
        </div>
    }
}

/// Newest first. One whose payment no hub has taken yet counts as arriving.
async fn look_up((first_nonce, keys): (u64, Vec<PublicKey>)) -> Result<Vec<Numbered>, EngineError> {
    let on_their_way = Vec::from_iter(
        untrack(outbox::entries)
            .iter()
            .filter(|entry| entry.is_in_flight())
            .filter_map(|entry| entry.transfer()),
    );
    let mut found = Vec::new();
    for (nonce, mut view) in (first_nonce..).zip(engine().query(InvitationsAt(keys)).await?) {
        if let Some(payment) = on_their_way
            .iter()
            .find(|payment| payment.to == view.key && view.stage == InvitationStage::Unfunded)
        {
            (view.stage, view.amount) = (InvitationStage::Arriving, payment.amount);
        }
        if let Some(emptied) = on_their_way
            .iter()
            .find(|transfer| transfer.from == view.key && view.stage == InvitationStage::Open)
        {
            view.stage = InvitationStage::Claimed(emptied.to);
        }
        found.extend((view.stage != InvitationStage::Unfunded).then_some((nonce, view)));
    }
    found.reverse();
    Ok(found)
}

#[component]
fn Invitations(
    /// Who has paid them.
    inviter: PublicKey,
) -> impl IntoView {
    let at_each_change = || {
        outbox::ALL.track();
        following().summary.with(Option::is_some).then_some(())
    };
    let end = answers(Box::new(at_each_change), async move |()| outbox::free_nonce(inviter).await);
    let derived = answers(Box::new(move || end.get()?.ok()), async move |end: u64| {
        let first = end.saturating_sub(SEARCHED_TRANSFERS);
        Ok((first, keys(inviter, first..end).await.map_err(EngineError::Failed)?))
    });
    let answer = answers(Box::new(move || at_each_change().and(derived.get()?.ok())), look_up);
    view! {
        <section class="card" id="invitations">
            <h2>"Your invitations"</h2>
            <Loaded answer let:all>
                <List inviter all />
            </Loaded>
        </section>
    }
}

fn is_unused(view: &InvitationView) -> bool {
    matches!(view.stage, InvitationStage::Open | InvitationStage::Arriving)
}

#[component]
fn List(
    /// Who has paid them.
    inviter: PublicKey,
    /// Newest first.
    all: Memo<Vec<Numbered>>,
) -> impl IntoView {
    let shown = Shown::of(move || all.read().len());
    // One link shows at a time, so that nobody scans the wrong code. A new invitation's shows by itself.
    let (chosen, newest) =
        (RwSignal::new(None), Memo::new(move |_| all.read().first().map(|(nonce, _)| *nonce)));
    Effect::watch(move || newest.get(), move |newest, _, _| chosen.set(*newest), false);
    let number_of = move |own: u64| all.read_untracked().iter().filter(|(nonce, _)| *nonce <= own).count();
    let tally = move || {
        let unused = all.read().iter().filter(|(_, view)| is_unused(view)).count();
        if all.read().is_empty() {
            "None yet.".into()
        } else {
            format!("Not used yet: {unused} of {}.", all.read().len())
        }
    };
    view! {
        <p class="meta">{tally}</p>
        <ul class="objects">
            <Rows each=move || all.read()[..shown.get()].to_vec() key=|(nonce, _)| nonce.to_string() let:row>
                <Row inviter row chosen number=number_of(row.get_untracked().0) />
            </Rows>
        </ul>
        <ShowMore shown label="Show older" />
    }
}

#[component]
fn Row(
    /// Who has paid it.
    inviter: PublicKey,
    /// One invitation.
    row: Memo<Numbered>,
    /// The one whose link shows.
    chosen: RwSignal<Option<u64>>,
    /// Its place in the list, from the oldest.
    number: usize,
) -> impl IntoView {
    let (nonce, task, view) = (row.get_untracked().0, Task::default(), Memo::new(move |_| row.get().1));
    let state = move || {
        let (text, key) = match view.get().stage {
            InvitationStage::Open | InvitationStage::Arriving => {
                (format!("Unused, with {}", format::trust(view.get().amount)), None)
            }
            InvitationStage::Claimed(key) if key == inviter => ("Being taken back".into(), None),
            InvitationStage::Claimed(key) | InvitationStage::Used(Some(key)) => {
                ("Accepted by ".into(), Some(key))
            }
            InvitationStage::TakenBack => ("Taken back".into(), None),
            _ => ("Used, or taken back".to_owned(), None),
        };
        view! {
            {text}
            {key.map(|key| view! { <KeyChip key /> })}
        }
    };
    let take_back = move |_| {
        let mut view = view.get_untracked();
        // After a certified start, the chain may not say who paid it.
        view.inviter = Some(inviter);
        task.run(async move {
            Draft::by_invitation(emptying(&view, inviter), token(inviter, nonce).await?).review();
            Ok(String::new())
        });
    };
    let is_shown = move || chosen.get() == Some(nonce) && is_unused(&view.get());
    let toggle = move |_| chosen.set((!is_shown()).then_some(nonce));
    view! {
        <li aria-label=format!("Invitation {number}")>
            <p>
                <span class="rank">{number}</span>
                {state}
            </p>
            <div class="buttons" hidden=move || !is_unused(&view.get())>
                <button type="button" aria-expanded=move || is_shown().to_string() on:click=toggle>
                    "Link and QR code"
                </button>
                <button
                    type="button"
                    hidden=move || view.get().stage != InvitationStage::Open
                    on:click=take_back
                >
                    "Take back"
                </button>
            </div>
            <Show when=is_shown>
                <ShownLink inviter nonce />
            </Show>
            <TaskOutcome task />
        </li>
    }
}

fn link_of(token: &str) -> Option<Secret> {
    let chain = untrack(|| following().chain())?;
    let source = untrack(|| following().status(|status| Some(status.source_hub()?.hub.clone())));
    let hub = source.or(chain.hubs.first().cloned())?;
    let page = links::public_page(&hub);
    Some(Link::new(Invitation::from_token(token).ok()?, &chain, hub, &untrack(team::get)).to_text(&page))
}

#[component]
fn ShownLink(
    /// Who has paid it.
    inviter: PublicKey,
    /// With which transfer.
    nonce: u64,
) -> impl IntoView {
    let link = answers(Box::new(|| Some(())), async move |()| {
        Ok(link_of(&token(inviter, nonce).await.map_err(EngineError::Failed)?))
    });
    move || {
        let link = link.get()?.ok()??;
        let (shown, copied) = (link.to_string(), link.to_string());
        Some(view! {
            <div class="invitation stack">
                <QrCode text=link label="The invitation as a QR code" />
                <p class="full notranslate" translate="no">
                    <code>{shown}</code>
                    <CopyButton what="the invitation's link" text=copied />
                </p>
                <p class="meta">"Give it to one person. Whoever opens it first gets the trust."</p>
            </div>
        })
    }
}
