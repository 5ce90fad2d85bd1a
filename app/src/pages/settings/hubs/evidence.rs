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
    },
    state::{app, engine},
    ui::{Rows, Untrusted},
};

fn save(name: &str, file: Result<Blob, EngineError>) -> Result<String, String> {
    dom::save(name, &file.map_err(|error| format!("It cannot be exported: {error}."))?);
    Ok("Anyone can check the file offline, under “Check a file” or with potlight verify.".into())
}

#[component]
pub fn Forks() -> impl IntoView {
    let incidents = || app().status(|status| status.incidents.clone());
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
    let export = move |_| {
        let name = format!("potlight-evidence-{}.cbor", untrack(height));
        task.run(async move { save(&name, engine().export_evidence(number).await) });
    };
    view! {
        <section class="card incident">
            <h2>"A fork after height " {height}</h2>
            <p class="meta">"The second history came from " <Untrusted text=hub /> "."</p>
            {move || view! { <ForkSides fork=incident.get().fork names /> }}
            <div class="buttons">
                <button type="button" class="primary" on:click=export>
                    "Export evidence"
                </button>
                <button type="button" on:click=move |_| engine().dismiss_incident(number)>
                    "Delete the evidence"
                </button>
            </div>
            <TaskOutcome task />
        </section>
    }
}

#[component]
pub fn FalseCertificate() -> impl IntoView {
    let refutation = Memo::new(|_| app().status(|status| status.certification.refutation.clone()));
    move || refutation.get().map(|refutation| view! { <RefutationCard refutation /> })
}

#[component]
fn RefutationCard(
    /// What showed the certificate false.
    refutation: Refutation,
) -> impl IntoView {
    let (height, task, text) = (refutation.block.height, Task::default(), refutation.describe());
    let is_replayed = matches!(refutation.disproof, Disproof::OtherState(_));
    let export = move |_| {
        task.run(async move {
            save(&format!("potlight-false-state-{height}.cbor"), engine().export_refutation().await)
        })
    };
    view! {
        <section class="card incident">
            <h2>"A false certificate"</h2>
            <p>
                <Untrusted text />
                " No certificate is used, and signing is paused, until you reset the pin."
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
