//! Work that a button starts.

use futures::{FutureExt, future::LocalBoxFuture};
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;

use super::{Tone, notice, untrusted};
use crate::state::app;

/// Runs one thing at a time, so that a double click acts once, and shows how it ended.
#[derive(Clone, Copy, Default)]
pub struct Task {
    is_busy: RwSignal<bool>,
    outcome: RwSignal<Option<Result<String, String>>>,
}

impl Task {
    pub fn is_busy(&self) -> bool {
        self.is_busy.get()
    }

    pub fn fail(&self, problem: impl ToString) {
        self.outcome.set(Some(Err(problem.to_string())));
    }

    pub fn clear(&self) {
        self.outcome.set(None);
    }

    /// `work` ends with what to tell the user, which may be nothing.
    pub fn run(self, work: impl Future<Output = Result<String, String>> + 'static) {
        self.run_boxed(work.boxed_local());
    }

    fn run_boxed(self, work: LocalBoxFuture<'static, Result<String, String>>) {
        if self.is_busy.try_get_untracked() != Some(false) {
            return;
        }
        self.is_busy.set(true);
        self.outcome.set(None);
        spawn_local(async move {
            // If the view has gone meanwhile, a failure is still worth knowing.
            if let Some(Some(Err(problem))) = self.outcome.try_set(Some(work.await)) {
                app().report(problem);
            }
            self.is_busy.try_set(false);
        });
    }

    /// A submit button. It stays focusable while busy, so the keyboard does not lose its place.
    pub fn submit(self, label: &'static str) -> AnyView {
        view! { <button type="submit" class="primary" aria-disabled=move || self.is_busy().to_string()>{label}</button> }.into_any()
    }

    pub fn view(self) -> AnyView {
        let outcome = move || match self.outcome.get() {
            _ if self.is_busy() => Some(view! { <p class="working">"Working…"</p> }.into_any()),
            Some(Ok(done)) if !done.is_empty() => Some(notice(Tone::Neutral, done)),
            Some(Err(problem)) => Some(notice(Tone::Bad, untrusted(&problem))),
            _ => None,
        };
        view! { <div class="outcome" aria-live="polite">{outcome}</div> }.into_any()
    }
}
