//! Checks a file, with no hub and no wallet.

use leptos::prelude::*;
use potlight_browser::engine::{EngineError, FileKind, FileReport};
use potlight_light_client::{
    BlockRef, Hash, Pins,
    views::{Hit, Search},
};
use potlight_wallet::{format, input};
use wasm_bindgen_futures::spawn_local;
use web_sys::{DragEvent, File, HtmlInputElement};

use super::{
    fork, search,
    status::{Reading, status_element},
    verdict,
};
use crate::{
    dom,
    state::{app, engine},
    ui::{Field, Form, Task, Tone, facts, full_id, heading, key_chip, untrusted},
};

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

pub fn page() -> AnyView {
    let (form, file, report) =
        (Form::default(), RwSignal::new_local(None::<File>), RwSignal::new(None::<FileReport>));
    let (chain_id, rules_id) = (optional(form, read_id), optional(form, read_id));
    let checkpoint = optional(form, |text| {
        text.trim().parse::<BlockRef>().map_err(|error| format!("Not readable: {error}."))
    });
    let pins = move || {
        Some(Pins { chain_id: chain_id.get()?, rules_id: rules_id.get()?, checkpoint: checkpoint.get()? })
    };
    let checks = StoredValue::new(0_u32);

    // A pin that cannot be read is never silently left out: the check waits until it is mended.
    Effect::new(move || {
        let (file, pins) = (file.get(), pins());
        report.set(None);
        app().file_progress.set(0);
        checks.update_value(|count| *count += 1);
        let (Some(file), Some(pins), this_check) = (file, pins, checks.try_get_value()) else { return };
        spawn_local(async move {
            match engine().check_file(&file, pins, None).await {
                Ok(done) if checks.try_get_value() == this_check => report.set(Some(done)),
                Ok(_) | Err(EngineError::NotReady) => {}
                Err(error) => app().report(error),
            }
        });
    });
    let chosen = move |event| {
        let input = event_target::<HtmlInputElement>(&event);
        file.set(input.files().and_then(|files| files.get(0)));
        // So that choosing the same file again, perhaps changed, is a new check.
        input.set_value("");
    };
    let dropped = move |event: DragEvent| {
        event.prevent_default();
        event
            .data_transfer()
            .and_then(|data| data.files()?.get(0))
            .into_iter()
            .for_each(|dropped| file.set(Some(dropped)));
    };
    let name = Memo::new(move |_| file.with(|file| file.as_ref().map(File::name)));
    let is_chosen = Memo::new(move |_| name.with(Option::is_some));
    let result = move || {
        is_chosen.get().then(|| {
            let reading = Memo::new(move |_| report.with(|report| read(report.as_ref().map(|report| &report.kind), pins().is_some())));
            let more = view! { <p class="meta">{move || name.get().map(|name| untrusted(&name))}</p>{move || report.with(|report| report.as_ref().map(details))} };
            status_element(reading, true.into(), more.into_any())
        })
    };
    let fields = view! { {chain_id.line("Chain id", "")}{rules_id.line("Rules id", "")}{checkpoint.line("Checkpoint", "HEIGHT:ID")} };
    view! {
        <div class="page" on:dragover=|event: DragEvent| event.prevent_default() on:drop=dropped>
            {heading("Check a file", "A snapshot, an archive, one block, or evidence of a fork; gzipped or not. It is verified here and sent nowhere.")}
            <label class="drop">"Drop a file here, or choose one" <input type="file" on:change=chosen /></label>
            {result}
            <div class="columns">
                <section class="card">
                    <h2>"What it must match"</h2>
                    <p class="meta">"Optional. Without these, a valid file may still be of some other chain."</p>
                    {form.view(move || pins().map(drop), fields)}
                </section>
                <section class="card"><h2>"Is a tip on the chain?"</h2>{find_tip(file, Signal::derive(pins))}</section>
            </div>
        </div>
    }
    .into_any()
}

fn read(kind: Option<&FileKind>, are_pins_readable: bool) -> Reading {
    let plain = |verdict, tone, word, sentence: String| Reading {
        verdict,
        tone,
        word,
        sentence,
        height: None,
        tip: None,
        backed_height: None,
        error_height: None,
        witnesses: 0,
    };
    let at = |tip: &BlockRef, reading| Reading {
        height: Some(tip.height),
        tip: Some(tip.id.to_string()),
        ..reading
    };
    match kind {
        Some(FileKind::Snapshot { tip, .. }) => at(tip, plain("linked", Tone::Caution, "Linked", verdict::linked(tip.height))),
        Some(FileKind::Archive { tip, backed, .. }) => {
            let (tone, backing) = if backed.height > 0 { (Tone::Good, format!("It is backed to block {}.", backed.height)) } else { (Tone::Caution, "No block is backed.".into()) };
            let sentence = format!("Every signature and rule holds to block {}. {backing}", format::count(tip.height));
            Reading { backed_height: Some(backed.height), ..at(tip, plain("replayed", tone, "Replayed", sentence)) }
        }
        Some(FileKind::Block { block, .. }) => {
            at(block, plain("valid", Tone::Caution, "Valid", "This block's signatures and payload root hold. One block cannot show that it belongs to the chain.".into()))
        }
        Some(FileKind::Evidence(fork)) => {
            at(&fork.common, plain("valid", Tone::Caution, "Valid", format!("This evidence holds: two signed histories part after height {}.", fork.common.height)))
        }
        Some(FileKind::Invalid { height, cause }) => Reading { height: *height, error_height: *height, ..plain("invalid", Tone::Bad, "Invalid", format!("This file fails: {cause}.")) },
        _ if !are_pins_readable => plain("checking", Tone::Neutral, "Waiting", "Mend or clear the ids below.".into()),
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
        _ => ().into_any(),
    };
    let (json, preview) = (report.json.clone(), report.json.chars().take(100_000).collect::<String>());
    view! {
        {about}
        <details>
            <summary>"The report as JSON"</summary>
            <pre id="report" tabindex="0">{preview}</pre>
            <button type="button" on:click=move |_| dom::save_bytes("report.json", json.as_bytes())>"Save the whole report"</button>
        </details>
    }
    .into_any()
}

fn find_tip(file: RwSignal<Option<File>, LocalStorage>, pins: Signal<Option<Pins>>) -> AnyView {
    let (form, task) = (Form::default(), Task::default());
    // A checkpoint's height is left out: the id alone settles it.
    let id = form.field("", |text| {
        read_id(text.rsplit_once(':').filter(|_| !text.contains('#')).map_or(text, |(_, id)| id))
            .map(|id| (id, String::new()))
    });
    let submit = move || {
        let (id, file, pins) = (id.get()?, file.get(), pins.get()?);
        task.run(async move {
            match file {
                Some(file) => in_file(&file, pins, id).await,
                None => on_followed_chain(id).await,
            }
        });
        Some(())
    };
    form.view(submit, view! { {id.line("Block id", "Looked for in the file above, or else on the chain that you follow.")}{task.submit("Look it up")}{task.view()} })
}

async fn in_file(file: &File, pins: Pins, id: Hash) -> Result<String, String> {
    let report = engine().check_file(file, pins, Some(id)).await.map_err(|error| error.to_string())?;
    let (tip, backed) = match report.kind {
        FileKind::Snapshot { tip, .. } => (tip, None),
        FileKind::Archive { tip, backed, .. } => (tip, Some(backed)),
        _ => return Err("This needs a valid snapshot or archive.".into()),
    };
    let Some(found) = report.located else { return Ok("That block is not on this file's chain.".into()) };
    let own = found
        .backing
        .map(|backing| format!(" Its own backing is {}.", format::percent(backing.ppm)))
        .unwrap_or_default();
    let standing = backed.map_or("A snapshot cannot show backing.", |backed| {
        if found.height <= backed.height { "It is backed." } else { "It is not backed." }
    });
    Ok(format!(
        "It is block {} of this file's chain, {} deep. {standing}{own}",
        found.height,
        format::plural(tip.height - found.height, "block")
    ))
}

async fn on_followed_chain(id: Hash) -> Result<String, String> {
    if app().summary.with_untracked(Option::is_none) {
        return Err("Choose a file first, or follow a chain under Hubs.".into());
    }
    let hits = engine().query(Search(id.to_string())).await.map_err(|error| error.to_string())?;
    let found = hits.iter().find_map(|hit| {
        if let Hit::Block(row) = hit {
            Some(format!("It is block {}. {}", row.summary.height, search::placement(row)))
        } else {
            None
        }
    });
    Ok(found.unwrap_or("That block is not on the verified chain.".into()))
}
