//! The forks that were seen, and a certificate that proved false.

use leptos::prelude::*;
use potlight_browser::engine::EngineError;
use potlight_light_client::{
    certified::{Disproof, Refutation},
    sync::Incident,
};
use web_sys::Blob;

use crate::{
    dom,
    features::{
        fork::{FalseStatement, ForkSides},
        form::{Task, TaskOutcome},
        status::verdict::hub_name,
        wallet::Confirmation,
    },
    state::{engine, following},
    ui::{Notice, Rows, Tone, Untrusted},
};

fn save(name: &str, file: Result<Blob, EngineError>) -> Result<String, String> {
    dom::save(name, &file.map_err(|error| format!("It cannot be exported: {error}."))?);
    Ok("Anyone can check the file offline, under “Check a file” or with potlight verify.".into())
}

async fn export_fork(number: u64, height: u64) -> Result<String, String> {
    save(&format!("potlight-evidence-{height}.cbor"), engine().export_evidence(number).await)
}

async fn export_refutation(height: u64) -> Result<String, String> {
    save(&format!("potlight-false-state-{height}.cbor"), engine().export_refutation().await)
}

async fn export_all() -> Result<String, String> {
    let (forks, refutation) = untrack(|| {
        following().status(|status| (status.incidents.clone(), status.certification.refutation.clone()))
    });
    let mut said = String::new();
    for incident in forks {
        said = export_fork(incident.number, incident.fork.common.height).await?;
    }
    match refutation.filter(has_file) {
        Some(refutation) => export_refutation(refutation.block.height).await,
        None => Ok(said),
    }
}

fn has_file(refutation: &Refutation) -> bool {
    matches!(refutation.disproof, Disproof::OtherState(_))
}

/// For a confirmation of something that deletes the selected chain's evidence, if it has any.
#[component]
pub fn EvidenceAtStake() -> impl IntoView {
    let task = Task::default();
    let has_evidence = || {
        following().status(|status| {
            !status.incidents.is_empty() || status.certification.refutation.as_ref().is_some_and(has_file)
        })
    };
    view! {
        <Show when=has_evidence>
            <Notice tone=Tone::Caution>
                <p>"This also deletes the evidence against a hub, which may be its only proof."</p>
                <button type="button" on:click=move |_| task.run(export_all())>
                    "Export all of it first"
                </button>
                <TaskOutcome task />
            </Notice>
        </Show>
    }
}

#[component]
pub fn Forks() -> impl IntoView {
    let incidents = || following().status(|status| status.incidents.clone());
    view! {
        <Rows each=incidents key=|incident: &Incident| incident.number.to_string() let:incident>
            <ForkCard incident />
        </Rows>
    }
}

#[component]
fn ForkCard(
    /// The fork, and the hub that showed it.
    incident: Memo<Incident>,
) -> impl IntoView {
    let (number, task) = (incident.get_untracked().number, Task::default());
    let height = move || incident.with(|incident| incident.fork.common.height);
    let hub = move || incident.with(|incident| hub_name(&incident.hub_url).to_owned());
    let names = ["The chain followed then", "That hub's"];
    let export = move |_| task.run(export_fork(number, untrack(height)));
    view! {
        <section class="card incident">
            <h2>"A fork after block " {height}</h2>
            <p class="meta">"The second history came from " <Untrusted text=hub /> "."</p>
            {move || view! { <ForkSides fork=incident.get().fork names /> }}
            <div class="buttons">
                <button type="button" class="primary" on:click=export>
                    "Export evidence"
                </button>
            </div>
            <TaskOutcome task />
            <Confirmation
                action="Delete the evidence"
                consequence="This may be the only proof of the fork. Export it first, if anyone could want it."
                word="delete"
                on_confirm=move |_: Task| engine().dismiss_incident(number)
            />
        </section>
    }
}

#[component]
pub fn FalseCertificate() -> impl IntoView {
    let refutation = Memo::new(|_| following().status(|status| status.certification.refutation.clone()));
    move || refutation.get().map(|refutation| view! { <RefutationCard refutation /> })
}

#[component]
fn RefutationCard(
    /// What showed the certificate false.
    refutation: Refutation,
) -> impl IntoView {
    let (height, task, text) = (refutation.block.height, Task::default(), refutation.describe());
    let is_replayed = has_file(&refutation);
    let export = move |_| task.run(export_refutation(height));
    view! {
        <section class="card incident">
            <h2>"A false certificate"</h2>
            <p>
                <Untrusted text />
                " No certificate is used, and signing is paused, until you reset the pin. First remove any hub that is marked as caught."
            </p>
            <FalseStatement refutation />
            <div class="buttons" hidden=!is_replayed>
                <button type="button" class="primary" on:click=export>
                    "Export evidence"
                </button>
            </div>
            <TaskOutcome task />
        </section>
    }
}
