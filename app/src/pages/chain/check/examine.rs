//! Checks the chosen files, and again whenever they or the terms of the check change.

use leptos::prelude::*;
use potlight_browser::{
    documents,
    engine::{EngineError, FileKind, FileReport},
};
use potlight_interop::check::Report;
use potlight_light_client::Pins;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use crate::state::{engine, following, problems};

/// What the chosen files turned out to be.
#[derive(Clone, PartialEq)]
pub enum Found {
    Chain(FileReport),
    Documents(Report),
    /// They cannot be checked as they were given, for this reason.
    Refused(String),
}

#[derive(Clone, Copy)]
pub struct Check {
    pub files: RwSignal<Vec<File>, LocalStorage>,
    /// None while one of them cannot be read.
    pub pins: Signal<Option<Pins>>,
    /// The payment to split among a manifest's sources.
    pub amount: RwSignal<Option<u64>>,
    pub found: RwSignal<Option<Found>>,
    /// Counts the starts, so that only the latest one's result is shown.
    starts: StoredValue<u32>,
}

impl Check {
    pub fn new(pins: Signal<Option<Pins>>) -> Self {
        let check = Self {
            files: RwSignal::new_local(Vec::new()),
            pins,
            amount: RwSignal::new(None),
            found: RwSignal::new(None),
            starts: StoredValue::new(0),
        };
        Effect::new(move || check.start());
        check
    }

    pub fn choose(self, files: Vec<File>) {
        if !files.is_empty() {
            self.amount.set(None);
            self.files.set(files);
        }
    }

    fn start(self) {
        let (files, pins, amount) = (self.files.get(), self.pins.get(), self.amount.get());
        self.found.set(None);
        following().file_progress.set(0);
        self.starts.update_value(|count| *count += 1);
        // A pin that cannot be read is never silently left out: the check waits until it is mended.
        let Some(pins) = pins.filter(|_| !files.is_empty()) else { return };
        let this_start = self.starts.get_value();
        spawn_local(async move {
            let done = examine(&files, pins, amount).await;
            if self.starts.try_get_value() == Some(this_start) {
                self.found.set(done);
            }
        });
    }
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
            "None of these is a Perkeep, Nodalync or ANP2 file, and a chain is checked alone. \
             Unpack any archive first."
                .into(),
        ),
    };
    Some(match documents::check(files, amount).await {
        Ok(None) => as_chain,
        Ok(Some(_)) if pins != Pins::default() => {
            Found::Refused("This is no chain, so it cannot match the ids below.".into())
        }
        Ok(Some(report)) => Found::Documents(report),
        Err(problem) if matches!(as_chain, Found::Chain(_)) => {
            problems::report(problem);
            as_chain
        }
        Err(problem) => Found::Refused(problem),
    })
}
