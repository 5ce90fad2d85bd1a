//! The verdict on the chosen files, with what they say of themselves.

use leptos::{
    either::{Either, EitherOf4},
    prelude::*,
};
use potlight_browser::engine::FileKind;
use potlight_light_client::Hash;
use web_sys::File;

use super::{
    examine::{Check, Found},
    reading::read,
};
use crate::{
    dom,
    features::{
        fork::{FalseStatement, ForkSides},
        identity::KeyChip,
        status::StatusElement,
    },
    state::following,
    ui::{Fact, Facts, Fold, FullId, Untrusted},
};

const NAMES_LISTED: usize = 20;

#[component]
pub fn FileVerdict(
    /// The files, and what was found.
    check: Check,
) -> impl IntoView {
    let blocks = || following().file_progress.get();
    let reading =
        Memo::new(move |_| check.found.with(|found| read(found.as_ref(), check.pins.get(), blocks)));
    let names = Memo::new(move |_| check.files.with(|files| names(files)));
    view! {
        <StatusElement reading>
            <p class="meta">
                <Untrusted text=move || names.get() />
            </p>
            {move || check.found.get().and_then(details)}
        </StatusElement>
    }
}

fn names(files: &[File]) -> String {
    Vec::from_iter(files.iter().take(NAMES_LISTED).map(File::name)).join(", ")
}

fn details(found: Found) -> Option<impl IntoView> {
    match found {
        Found::Chain(report) => Some(Either::Left(view! {
            <FileFacts kind=report.kind />
            <JsonReport json=report.json />
        })),
        Found::Documents(report) => Some(Either::Right(view! { <JsonReport json=report.to_json() /> })),
        Found::Refused(_) => None,
    }
}

#[component]
fn FileFacts(
    /// What the file is.
    kind: FileKind,
) -> impl IntoView {
    Some(match kind {
        FileKind::Snapshot { chain_id, rules_id, tip }
        | FileKind::Archive { chain_id, rules_id, tip, .. } => EitherOf4::A(view! {
            <Facts>
                {ids(chain_id, rules_id)}<Fact name="Tip">
                    <FullId id=tip />
                </Fact>
            </Facts>
        }),
        FileKind::Block { chain_id, block, proposer, objects } => EitherOf4::B(view! {
            <Facts>
                <Fact name="Chain id">
                    <FullId id=chain_id />
                </Fact>
                <Fact name="Block">
                    <FullId id=block />
                </Fact>
                <Fact name="Proposer">
                    <KeyChip key=proposer />
                </Fact>
                <Fact name="Objects">{objects}</Fact>
            </Facts>
        }),
        FileKind::Evidence(fork) => {
            let ids = ids(fork.chain_id, fork.rules_id);
            EitherOf4::C(view! {
                <Facts>{ids}</Facts>
                <h2 class="hidden">"The two sides"</h2>
                <ForkSides fork=*fork names=["One history", "The other"] />
            })
        }
        FileKind::FalseStatement(found) => {
            let ids = ids(found.chain_id, found.rules_id);
            EitherOf4::D(view! {
                <Facts>{ids}</Facts>
                <FalseStatement refutation=found.refutation />
            })
        }
        _ => return None,
    })
}

fn ids(chain_id: Hash, rules_id: Hash) -> impl IntoView {
    view! {
        <Fact name="Chain id">
            <FullId id=chain_id />
        </Fact>
        <Fact name="Rules id">
            <FullId id=rules_id />
        </Fact>
    }
}

#[component]
fn JsonReport(
    /// Its start is shown, and all of it can be saved.
    json: String,
) -> impl IntoView {
    let preview = json.chars().take(100_000).collect::<String>();
    let save = move |_| dom::save_bytes("report.json", json.as_bytes());
    view! {
        <Fold label="The report as JSON">
            <pre id="report" tabindex="0">
                {preview}
            </pre>
            <button type="button" on:click=save>
                "Save the whole report"
            </button>
        </Fold>
    }
}
