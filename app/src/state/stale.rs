//! Which open proposals no longer build on the main line. Where bets choose the code, none is merged for good, and none is stale.

use std::{cell::RefCell, collections::BTreeMap, sync::LazyLock};

use leptos::prelude::*;
use potlight_browser::engine::EngineError;
use potlight_code::{Oid, Refs};
use potlight_light_client::{
    Hash, PublicKey,
    views::{CodeBefore, ProposalRow, ProposalRows},
};

use super::{answers, bundle, code, engine, following, main_line::fetch_ref};

pub static PROPOSALS: LazyLock<ArcRwSignal<Vec<Hash>>> = LazyLock::new(ArcRwSignal::default);

/// Each takes a few requests, so only the newest are looked at.
const MAX_CHECKED: usize = 100;

static ROWS: LazyLock<ArcRwSignal<Vec<ProposalRow>>> = LazyLock::new(ArcRwSignal::default);

/// What is known of one main line.
struct Findings {
    rules_id: Option<Hash>,
    last_merged: Option<String>,
    main: Oid,
    builds_on_it: BTreeMap<Oid, bool>,
}

thread_local! {
    static FINDINGS: RefCell<Option<Findings>> = const { RefCell::new(None) };
}

pub(super) fn start() {
    let at_each_block = || following().summary.with(Option::is_some).then_some(());
    let found = answers(Box::new(at_each_block), async |()| find().await);
    Effect::new(move || {
        let rows = found.get().and_then(Result::ok).unwrap_or_default();
        PROPOSALS.set(rows.iter().map(|row| row.id).collect());
        ROWS.set(rows);
    });
}

async fn find() -> Result<Vec<ProposalRow>, EngineError> {
    let open = engine().query(ProposalRows(MAX_CHECKED, false)).await?;
    let Some(first) = open.first() else { return Ok(open) };
    let last_merged = engine().query(CodeBefore(first.id)).await?.map(|(oid, _)| oid);
    let Some(mut findings) = findings_for(last_merged).await else { return Ok(Vec::new()) };
    let mut stale = Vec::new();
    for row in open {
        let Ok(oid) = row.git_oid.parse() else { continue };
        // Code that cannot be had is asked for again at the next block.
        if !findings.builds_on_it.contains_key(&oid)
            && let Ok(builds) = code::worker().builds_on(oid, findings.main).await
        {
            findings.builds_on_it.insert(oid, builds);
        }
        stale.extend((findings.builds_on_it.get(&oid) == Some(&false)).then_some(row));
    }
    FINDINGS.set(Some(findings));
    Ok(stale)
}

async fn findings_for(last_merged: Option<String>) -> Option<Findings> {
    let rules_id = following().selected.get_untracked();
    if let Some(known) =
        FINDINGS.take().filter(|known| known.rules_id == rules_id && known.last_merged == last_merged)
    {
        return Some(known);
    }
    let main = match &last_merged {
        Some(oid) => oid.parse().ok()?,
        None => fetch_ref(Refs::BASE).await?,
    };
    Some(Findings { rules_id, last_merged, main, builds_on_it: BTreeMap::new() })
}

/// Whether a commit that is about to be proposed is stale already. It is unknown if the hub lacks the commit's parents too.
pub fn check_chosen(git_oid: &str) -> code::Reading<bool> {
    let oid = git_oid.parse().ok();
    code::read(async move |code| {
        let (Some(oid), Some(main)) = (oid, fetch_ref(Refs::MAIN).await) else { return Ok(false) };
        for start in bundle::commit(oid).map_or(vec![oid], |commit| commit.parents) {
            if start == main || code.builds_on(start, main).await? {
                return Ok(false);
            }
        }
        Ok(true)
    })
}

pub fn proposed_by(authors: &[PublicKey]) -> Vec<Hash> {
    ROWS.with(|rows| rows.iter().filter(|row| authors.contains(&row.author)).map(|row| row.id).collect())
}
