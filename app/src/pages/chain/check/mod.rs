//! Checks files, with no hub and no wallet.

mod examine;
mod find_tip;
mod pins;
mod reading;
mod report;

use leptos::prelude::*;
use web_sys::{DragEvent, File};

pub use self::find_tip::FindTip;
use self::{
    examine::{Check, Found},
    pins::{PinFields, PinsForm},
    report::FileVerdict,
};
use crate::{
    features::findings::Findings,
    ui::{FileButton, Heading, dropped_files},
};

const LEAD: &str = "Check a saved chain, one block, or evidence of a lie. Signed files of the projects Perkeep, Nodalync and ANP2 work too. \
    Each is verified here and sent nowhere.";

#[component]
pub fn CheckPage() -> impl IntoView {
    let fields = PinFields::new();
    let check = Check::new(Signal::derive(move || fields.get()));
    let is_chosen = move || check.files.with(|files| !files.is_empty());
    let is_about_documents = move || check.found.with(|found| matches!(found, Some(Found::Documents(_))));
    view! {
        <div
            class="page"
            on:dragover=|event: DragEvent| event.prevent_default()
            on:drop=move |event| check.choose(dropped_files(&event))
        >
            <Heading title="Check a file" lead=LEAD />
            <FileButton
                label="Drop files here, or choose them"
                is_large=true
                takes_many=true
                on_files=move |files| check.choose(files)
            />
            <Show when=is_chosen>
                <FileVerdict check />
            </Show>
            {move || documents(check)}
            <div class="columns" hidden=is_about_documents>
                <section class="card">
                    <h2>"What it must match"</h2>
                    <p class="meta">
                        "Optional. Without these, a valid file may still be of some other chain."
                    </p>
                    <PinsForm fields />
                </section>
                <section class="card">
                    <h2>"Is a block on the chain?"</h2>
                    <FindTip check />
                </section>
            </div>
        </div>
    }
}

fn documents(check: Check) -> Option<impl IntoView> {
    let Found::Documents(report) = check.found.get()? else { return None };
    let on_files = move |more: Vec<File>| check.files.write().extend(more);
    Some(view! {
        <FileButton
            label="Add files that go with these: keys, claims, content or sources"
            takes_many=true
            on_files
        />
        <Findings report amount=check.amount />
    })
}
