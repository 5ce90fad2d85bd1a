//! That a proposal needs a rebase, and the way between it and its rebase.

use leptos::prelude::*;
use potlight_code::Commit;
use potlight_light_client::{
    Hash,
    views::{Card, ProposalRow, ProposalRows},
};

use super::STALE;
use crate::{
    route,
    state::{code, query, stale},
    ui::{Notice, Tone},
};

/// How many of the latest proposals are looked through.
const MAX_SEARCHED: usize = 200;
/// Each takes a request, so only this many by the same author are read, on either side.
const MAX_READ: usize = 20;

/// The nearest earlier and later proposal that make the same change.
#[derive(Clone, Copy, PartialEq)]
struct Relatives {
    original: Option<Hash>,
    rebase: Option<Hash>,
}

#[component]
pub fn Rebases(
    /// The proposal.
    card: Memo<Card>,
) -> impl IntoView {
    let (id, author) = card.with_untracked(|card| (card.id, card.question.subject.author()));
    let all = query(|| Some(ProposalRows(MAX_SEARCHED, true)));
    // Only its own author's, or anyone could pass other code off as its rebase.
    let by_author = Memo::new(move |_| {
        let mut rows = all.get().and_then(Result::ok).unwrap_or_default();
        rows.retain(|row| row.author == author);
        rows.sort_by_key(|row| row.opened_at);
        rows
    });
    let link = |id: Hash, before: &'static str, text: &'static str| {
        view! { <Notice tone=Tone::Neutral>{before} <a href=route::question(&id)>{text}</a> "."</Notice> }
    };
    let links = move || {
        let rows = by_author.get();
        let found = code::read(async move |_| Ok(relatives(id, &rows).await));
        move || {
            let Relatives { original, rebase } = found.get()?.ok()??;
            Some((
                rebase.map(|id| {
                    link(id, "Its author has proposed it again, on other code: ", "see the rebase")
                }),
                original.map(|id| link(id, "This is a rebase of ", "an earlier proposal")),
            ))
        }
    };
    view! {
        <Show when=move || stale::PROPOSALS.read().contains(&id)>
            <Notice tone=Tone::Caution>{STALE}</Notice>
        </Show>
        {links}
    }
}

async fn commit_of(row: &ProposalRow) -> Option<Commit> {
    code::fetch_commit(row.git_oid.parse().ok()?).await.ok()
}

/// `rows` are one author's, oldest first.
async fn relatives(id: Hash, rows: &[ProposalRow]) -> Option<Relatives> {
    let (earlier, rest) = rows.split_at(rows.iter().position(|row| row.id == id)?);
    let (own, later) = rest.split_first()?;
    let commit = commit_of(own).await?;
    let original = first_like(&commit, earlier.iter().rev()).await.filter(|original| !original.is_merged);
    let rebase = if own.is_merged { None } else { first_like(&commit, later.iter()).await };
    Some(Relatives { original: original.map(|row| row.id), rebase: rebase.map(|row| row.id) })
}

/// A rebase keeps a commit's subject, and changes what it builds on.
async fn first_like<'a>(
    commit: &Commit,
    rows: impl Iterator<Item = &'a ProposalRow>,
) -> Option<&'a ProposalRow> {
    for row in rows.take(MAX_READ) {
        if commit_of(row)
            .await
            .is_some_and(|other| other.subject == commit.subject && other.parents != commit.parents)
        {
            return Some(row);
        }
    }
    None
}
