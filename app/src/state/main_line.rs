//! The code that a proposal would replace.

use leptos::prelude::*;
use potlight_browser::http;
use potlight_code::{Ancestry, Oid, Problem, Refs};
use potlight_light_client::{Hash, views::CodeBefore};

use super::{code, following, query};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Canonical,
    LastMerged,
    Base,
}

#[derive(Clone, PartialEq)]
pub struct MainLine {
    pub oid: Result<Oid, Problem>,
    pub role: Role,
}

impl MainLine {
    pub fn name(&self) -> String {
        let oid = self.oid.as_ref().map(|oid| format!(" {}", oid.short())).unwrap_or_default();
        match self.role {
            Role::Canonical => format!("the leading proposal{oid}"),
            Role::LastMerged => format!("the last merged commit{oid}"),
            Role::Base => format!("what the hub calls its base,{oid}"),
        }
    }

    /// What the commit's own diff leaves unsaid.
    pub fn caution(&self, ancestry: &Result<Ancestry, Problem>) -> Option<String> {
        let name = self.name();
        match ancestry {
            Ok(Ancestry::OnTop) => None,
            Ok(Ancestry::Behind) => {
                Some(format!("It builds on an earlier commit than {name}, so it would undo what came since."))
            }
            Ok(Ancestry::Apart) => Some(format!(
                "It does not build directly on {name}, so it changes more than its own diff shows."
            )),
            Err(_) => Some(format!(
                "It cannot be compared with {name}, so it may change more than its own diff shows."
            )),
        }
    }
}

/// What the first hub says that a ref is.
pub(super) async fn fetch_ref(name: &str) -> Option<Oid> {
    let hub = untrack(|| following().chain())?.hubs.into_iter().next()?;
    http::get_text(&hub.route(&format!("git/{name}"))).await?.trim().parse().ok()
}

pub fn hubs_ref(name: &'static str) -> code::Reading<Option<Oid>> {
    code::read(async move |_| Ok(fetch_ref(name).await))
}

/// Nothing yet, or the main line if there is one.
pub fn main_line(proposal: Hash) -> Memo<Option<Option<MainLine>>> {
    let (before, base) = (query(move || Some(CodeBefore(proposal))), hubs_ref(Refs::BASE));
    Memo::new(move |_| {
        Some(match before.get()? {
            // The base must not stand in for a merge that could not be looked up.
            Err(cause) => {
                Some(MainLine { oid: Err(Problem::Stopped(cause.to_string())), role: Role::LastMerged })
            }
            Ok(Some((oid, is_canonical))) => Some(MainLine {
                oid: oid.parse().or(Err(Problem::Sha256)),
                role: if is_canonical { Role::Canonical } else { Role::LastMerged },
            }),
            Ok(None) => base.get()?.ok().flatten().map(|oid| MainLine { oid: Ok(oid), role: Role::Base }),
        })
    })
}

pub const NO_MAIN_LINE: &str = "There is no earlier code to compare it with, so all its files are what it proposes, not only its own diff.";
