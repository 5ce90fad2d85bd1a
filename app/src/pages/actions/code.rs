//! Committing to code, and proposing it.

use leptos::prelude::*;
use potlight_light_client::objects::Proposal;
use potlight_wallet::{
    draft::Reveal,
    keyring::{Request, Response},
    outbox::Stage,
};

use super::{fields, layout, review_button};
use crate::{
    pages::{Draft, wallet::unlock_form},
    state::{app, outbox, wallet},
    ui::{Form, Task},
};

pub fn commitment() -> AnyView {
    let form = Form::default();
    let oid = fields::git_oid(form);
    let submit = move || {
        let reveal = Reveal::new(app().chain()?.chain_id, wallet::active_key()?, oid.get()?)
            .inspect_err(|error| app().report(error))
            .ok()?;
        Draft { reveal: Some(reveal.clone()), ..Draft::of(reveal.commitment()) }.review();
        Some(())
    };
    let lead = "Publishes a hash now, so that you can show later that you had this commit first. Proposing it reveals it.";
    layout(
        "Commit to code",
        lead,
        form.view(
            submit,
            view! { {oid.line("Git oid", "40 or 64 hex digits. It is not published yet.")}{review_button()} },
        ),
    )
}

pub fn proposal() -> AnyView {
    let (form, task, reveals) = (Form::default(), Task::default(), RwSignal::new(Vec::<Reveal>::new()));
    let (oid, odds, alpha, length) = (
        fields::git_oid(form),
        fields::odds(form, "70"),
        fields::amount(form, "0.1"),
        fields::blocks(form, 100),
    );
    Effect::new(move || match app().is_unlocked.get() {
        true => task.run(async move {
            if let Response::Reveals(kept) = wallet::ask(Request::Reveals).await? {
                reveals.try_set(kept);
            }
            Ok(String::new())
        }),
        false => reveals.set(Vec::new()),
    });
    // One that is known never to have been sealed cannot be revealed.
    let usable = move || {
        let (chain_id, author, entries) =
            (app().chain().map(|chain| chain.chain_id), wallet::active_key(), outbox::entries());
        let has_failed = |reveal: &Reveal| {
            let id = reveal.commitment().id(&reveal.chain_id);
            entries.iter().any(|entry| {
                entry.id == id && matches!(entry.stage, Stage::Refused { .. } | Stage::Expired { .. })
            })
        };
        reveals
            .get()
            .into_iter()
            .filter(|reveal| {
                Some(reveal.chain_id) == chain_id && Some(reveal.author) == author && !has_failed(reveal)
            })
            .collect::<Vec<_>>()
    };
    let submit = move || {
        let (chain_id, git_oid) = (app().chain()?.chain_id, oid.get()?);
        let reveal = usable().into_iter().find(|reveal| reveal.git_oid == git_oid);
        let proposal = Proposal {
            chain_id,
            author: wallet::active_key()?,
            git_oid,
            commitment_id: reveal.as_ref().map(|reveal| reveal.commitment().id(&chain_id)),
            reveal_nonce: reveal.map(|reveal| reveal.nonce),
            closes_at_height: fields::opening_height() + length.get()?,
            alpha_mtrust_per_nat: alpha.get()?,
            initial_probs_ppm: odds.get()?,
            nonce: fields::nonce()?,
        };
        Draft::of(proposal).review();
        Some(())
    };
    let committed = move || {
        let choose = |reveal: Reveal| {
            let (full, short) = (reveal.git_oid.clone(), reveal.git_oid.chars().take(10).collect::<String>());
            view! { <button type="button" on:click=move |_| oid.set(&full)>"Reveal " <code>{short}</code></button> }
        };
        usable().into_iter().map(choose).collect_view()
    };
    let content = view! {
        {oid.line("Git oid", "40 or 64 hex digits.")}
        <div class="buttons">{committed}</div>
        {odds.line("Your probability that it is merged, in percent", "")}
        {alpha.line("Alpha, in trust per nat", "")}
        {length.line("Open for, in blocks", "")}
        <p class="meta">"Once the chain is perpetual, a proposal stays open for good. To claim a commit before showing it, " <a href="#/new/commitment">"commit to it first"</a> "."</p>
        {task.view()}
        {review_button()}
    };
    let is_locked = Memo::new(|_| wallet::overview().is_some() && !app().is_unlocked.get());
    let unlock = move || {
        is_locked.get().then(|| view! { <p>"If you committed to this code, unlock first, so that the proposal reveals your commitment."</p>{unlock_form()}<hr /> })
    };
    layout(
        "Propose a commit",
        "A proposal carries your own bet on it.",
        view! { {unlock}{form.view(submit, content)} }.into_any(),
    )
}
