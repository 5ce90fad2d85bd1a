//! Checks files, with no hub and no wallet.

mod find_tip;

use find_tip::find_tip;
use leptos::prelude::*;
use potlight_browser::{
    documents,
    engine::{EngineError, FileKind, FileReport},
};
use potlight_interop::check::Report;
use potlight_light_client::{BlockRef, Hash, Pins};
use potlight_wallet::{format, input};
use wasm_bindgen_futures::spawn_local;
use web_sys::{DragEvent, File};

use super::{
    fork,
    status::{Reading, status_element},
    verdict,
};
use crate::{
    dom, findings,
    state::{app, engine},
    ui::{Field, Form, Tone, dropped_files, facts, file_button, full_id, heading, key_chip, untrusted},
};

const NAMES_LISTED: usize = 20;

fn optional<T: Clone + Send + Sync + 'static>(
    form: Form,
    read: fn(&str) -> Result<T, String>,
) -> Field<Option<T>> {
    form.field("", move |text| {
        Ok((if text.trim().is_empty() { None } else { Some(read(text)?) }, String::new()))
    })
}

fn read_id(text: &str) -> Result<Hash, String> {
    input::id(text).map_err(|error| error.to_string())
}

/// What the chosen files turned out to be.
#[derive(Clone, PartialEq)]
enum Found {
    Chain(FileReport),
    Documents(Report),
    /// They cannot be checked as they were given, for this reason.
    Refused(String),
}

/// None if a newer check has ended this one.
async fn examine(files: &[File], pins: Pins, amount: Option<u64>) -> Option<Found> {
    let as_chain = match files {
        [only] => match engine().check_file(only, pins, None).await {
            // Only what fails outside any block can be something else.
            Ok(report) if matches!(report.kind, FileKind::Invalid { height: None, .. }) => {
                Found::Chain(report)
            }
            Ok(report) => return Some(Found::Chain(report)),
            Err(EngineError::NotReady) => return None,
            Err(error) => return Some(Found::Refused(error.to_string())),
        },
        _ => Found::Refused(
            "None of these is a Perkeep, Nodalync or ANP2 file, and a chain is checked alone. Unpack any archive first.".into(),
        ),
    };
    Some(match documents::check(files, amount).await {
        Ok(None) => as_chain,
        Ok(Some(_)) if pins != Pins::default() => {
            Found::Refused("This is no chain, so it cannot match the ids below.".into())
        }
        Ok(Some(report)) => Found::Documents(report),
        Err(problem) if matches!(as_chain, Found::Chain(_)) => {
            app().report(problem);
            as_chain
        }
        Err(problem) => Found::Refused(problem),
    })
}

pub fn page() -> AnyView {
    let (form, files, found) =
        (Form::default(), RwSignal::new_local(Vec::<File>::new()), RwSignal::new(None::<Found>));
    let (chain_id, rules_id) = (optional(form, read_id), optional(form, read_id));
    let checkpoint = optional(form, |text| input::checkpoint(text).map_err(|error| error.to_string()));
    let pins = move || {
        Some(Pins { chain_id: chain_id.get()?, rules_id: rules_id.get()?, checkpoint: checkpoint.get()? })
    };
    let (amount, checks) = (RwSignal::new(None), StoredValue::new(0_u32));

    // A pin that cannot be read is never silently left out: the check waits until it is mended.
    Effect::new(move || {
        let (files, pins, amount) = (files.get(), pins(), amount.get());
        found.set(None);
        app().file_progress.set(0);
        checks.update_value(|count| *count += 1);
        let (false, Some(pins), this_check) = (files.is_empty(), pins, checks.try_get_value()) else {
            return;
        };
        spawn_local(async move {
            let done = examine(&files, pins, amount).await;
            if checks.try_get_value() == this_check {
                found.set(done);
            }
        });
    });
    let choose = move |chosen: Vec<File>| {
        if !chosen.is_empty() {
            amount.set(None);
            files.set(chosen);
        }
    };
    let names = Memo::new(move |_| {
        files.with(|files| files.iter().take(NAMES_LISTED).map(File::name).collect::<Vec<_>>().join(", "))
    });
    let is_chosen = Memo::new(move |_| files.with(|files| !files.is_empty()));
    let result = move || {
        is_chosen.get().then(|| {
            let reading = Memo::new(move |_| found.with(|found| read(found.as_ref(), pins())));
            let details = move || match found.get()? {
                Found::Chain(report) => Some(details(&report)),
                Found::Documents(report) => Some(as_json(report.to_json())),
                Found::Refused(_) => None,
            };
            status_element(
                reading,
                true.into(),
                view! { <p class="meta">{move || untrusted(&names.get())}</p>{details} }.into_any(),
            )
        })
    };
    let findings = move || {
        let Some(Found::Documents(report)) = found.get() else { return None };
        let more = file_button(
            "drop compact",
            "Add files that go with these: keys, claims, content or sources",
            true,
            move |more| files.write().extend(more),
        );
        Some(view! { {more}{findings::show(report, amount)} })
    };
    let is_about_documents = move || found.with(|found| matches!(found, Some(Found::Documents(_))));
    let fields = view! { {chain_id.line("Chain id", "")}{rules_id.line("Rules id", "")}{checkpoint.line("Checkpoint", "HEIGHT:ID")} };
    view! {
        <div class="page" on:dragover=|event: DragEvent| event.prevent_default() on:drop=move |event| choose(dropped_files(&event))>
            {heading("Check a file", "A snapshot, an archive, one block, or evidence of a fork or a false certificate; or Perkeep blobs, Nodalync manifests and batches, and ANP2 events. Each is verified here and sent nowhere.")}
            {file_button("drop", "Drop files here, or choose them", true, choose)}
            {result}
            {findings}
            <div class="columns" hidden=is_about_documents>
                <section class="card">
                    <h2>"What it must match"</h2>
                    <p class="meta">"Optional. Without these, a valid file may still be of some other chain."</p>
                    {form.view(move || pins().map(drop), fields)}
                </section>
                <section class="card"><h2>"Is a tip on the chain?"</h2>{find_tip(files, Signal::derive(pins))}</section>
            </div>
        </div>
    }
    .into_any()
}

fn read(found: Option<&Found>, pins: Option<Pins>) -> Reading {
    let plain = |verdict, tone, word, sentence: String| Reading {
        verdict,
        tone,
        word,
        sentence,
        height: None,
        tip: None,
        backed_height: None,
        certified_height: None,
        error_height: None,
        witnesses: 0,
        witnessed_height: None,
    };
    let at = |tip: &BlockRef, reading| Reading {
        height: Some(tip.height),
        tip: Some(tip.id.to_string()),
        ..reading
    };
    let kind = match found {
        Some(Found::Chain(report)) => Some(&report.kind),
        Some(Found::Documents(report)) if report.error().is_none() => {
            return plain(
                "valid",
                Tone::Caution,
                "Valid",
                format!("{} See below for what that does not prove.", report.summary()),
            );
        }
        Some(Found::Documents(report)) => return plain("invalid", Tone::Bad, "Invalid", report.summary()),
        Some(Found::Refused(reason)) => return plain("invalid", Tone::Bad, "Not checked", reason.clone()),
        None => None,
    };
    match kind {
        Some(FileKind::Snapshot { tip, .. }) => at(tip, plain("linked", Tone::Caution, "Linked", verdict::linked(tip.height))),
        Some(FileKind::Archive { tip, backed, .. }) => {
            let (tone, backing) = match backed.height {
                0 => (Tone::Caution, "No block is backed.".into()),
                height if pins.and_then(|pins| pins.checkpoint) == Some(*backed) => (Tone::Good, format!("Your checkpoint vouches for it to block {height}.")),
                height => (Tone::Good, format!("It is backed to block {height}.")),
            };
            let sentence = format!("Every signature and rule holds to block {}. {backing}", format::count(tip.height));
            Reading { backed_height: Some(backed.height), ..at(tip, plain("replayed", tone, "Replayed", sentence)) }
        }
        Some(FileKind::Block { block, .. }) => {
            at(block, plain("valid", Tone::Caution, "Valid", "This block's signatures and payload root hold. One block cannot show that it belongs to the chain.".into()))
        }
        Some(FileKind::Evidence(fork)) => {
            at(&fork.common, plain("valid", Tone::Caution, "Valid", format!("This evidence holds: two signed histories part after height {}.", fork.common.height)))
        }
        Some(FileKind::FalseStatement(found)) => {
            let held = format::percent(found.signers_ppm);
            let sentence = format!("This evidence holds: {} They held {held} of endowed trust.", found.refutation.describe());
            at(&found.refutation.block, plain("valid", Tone::Caution, "Valid", sentence))
        }
        Some(FileKind::Invalid { height, cause }) => Reading { height: *height, error_height: *height, ..plain("invalid", Tone::Bad, "Invalid", format!("This file fails: {cause}.")) },
        _ if pins.is_none() => plain("checking", Tone::Neutral, "Waiting", "Mend or clear the ids below.".into()),
        _ => plain("checking", Tone::Neutral, "Checking", format!("Verified {} so far.", format::plural(app().file_progress.get(), "block"))),
    }
}

fn details(report: &FileReport) -> AnyView {
    let ids = |chain_id: &Hash, rules_id: &Hash| {
        vec![("Chain id", full_id(chain_id)), ("Rules id", full_id(rules_id))]
    };
    let about = match &report.kind {
        FileKind::Snapshot { chain_id, rules_id, tip } | FileKind::Archive { chain_id, rules_id, tip, .. } => {
            facts(ids(chain_id, rules_id).into_iter().chain([("Tip", full_id(tip))]).collect())
        }
        FileKind::Block { chain_id, block, proposer, objects } => {
            facts(vec![("Chain id", full_id(chain_id)), ("Block", full_id(block)), ("Proposer", key_chip(*proposer)), ("Objects", objects.to_string().into_any())])
        }
        FileKind::Evidence(found) => {
            view! { {facts(ids(&found.chain_id, &found.rules_id))}<h2 class="hidden">"The two sides"</h2>{fork::sides(found, ["One history", "The other"])} }.into_any()
        }
        FileKind::FalseStatement(found) => {
            view! { {facts(ids(&found.chain_id, &found.rules_id))}{fork::false_statement(&found.refutation)} }.into_any()
        }
        _ => ().into_any(),
    };
    view! { {about}{as_json(report.json.clone())} }.into_any()
}

fn as_json(json: String) -> AnyView {
    let preview = json.chars().take(100_000).collect::<String>();
    view! {
        <details>
            <summary>"The report as JSON"</summary>
            <pre id="report" tabindex="0">{preview}</pre>
            <button type="button" on:click=move |_| dom::save_bytes("report.json", json.as_bytes())>"Save the whole report"</button>
        </details>
    }
    .into_any()
}
