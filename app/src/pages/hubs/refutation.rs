//! A certificate that proved false.

use leptos::prelude::*;
use potlight_light_client::certified::{Disproof, Refutation};

use crate::{
    dom,
    pages::fork::false_statement,
    state::{app, engine},
    ui::{Task, untrusted},
};

pub fn section() -> AnyView {
    let refutation = Memo::new(|_| app().status(|status| status.certification.refutation.clone()));
    (move || refutation.get().map(card)).into_any()
}

fn card(refutation: Refutation) -> AnyView {
    let (height, task) = (refutation.block.height, Task::default());
    let export = move |_| {
        task.run(async move {
            let file = engine().export_refutation().await;
            let file = file.map_err(|error| format!("It cannot be exported: {error}."))?;
            dom::save(&format!("potlight-false-state-{height}.cbor"), &file);
            Ok("Anyone can check the file offline, under “Check a file” or with potlight verify.".into())
        });
    };
    let is_replayed = matches!(refutation.disproof, Disproof::OtherState(_));
    view! {
        <section class="card incident">
            <h2>"A false certificate"</h2>
            <p>{untrusted(&refutation.describe())} " No certificate is used, and signing is paused, until you reset the pin."</p>
            {false_statement(&refutation)}
            <div class="buttons" hidden=!is_replayed><button type="button" class="primary" on:click=export>"Export evidence"</button></div>
            {task.view()}
        </section>
    }
    .into_any()
}
