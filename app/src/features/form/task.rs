//! Work that a button starts.

use futures::{FutureExt, future::LocalBoxFuture};
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;

use crate::{
    state::problems,
    ui::{Notice, Tone, Untrusted},
};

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
                problems::report(problem);
            }
            self.is_busy.try_set(false);
        });
    }
}

/// It stays focusable while busy, so the keyboard does not lose its place.
#[component]
pub fn SubmitButton(
    /// The work that the form starts.
    task: Task,
    /// What it says.
    label: &'static str,
) -> impl IntoView {
    view! {
        <button type="submit" class="primary" aria-disabled=move || task.is_busy().to_string()>
            {label}
        </button>
    }
}

/// Says that a task is under way, and then how it ended.
#[component]
pub fn TaskOutcome(
    /// The task.
    task: Task,
) -> impl IntoView {
    let ended = move || {
        let (tone, text) =
            task.outcome.get()?.map_or_else(|problem| (Tone::Bad, problem), |done| (Tone::Neutral, done));
        (!text.is_empty()).then(|| {
            view! {
                <Notice tone>
                    <Untrusted text />
                </Notice>
            }
        })
    };
    view! {
        <div class="outcome" aria-live="polite">
            <Show when=move || task.is_busy() fallback=move || ended>
                <p class="working">"Working…"</p>
            </Show>
        </div>
    }
}
