//! The demo's controls: its witness, and the lies that its hub can be made to tell.

use leptos::prelude::*;
use potlight_light_client::sync::PinnedHub;

use crate::{
    features::form::{Task, TaskOutcome},
    features::status::VerdictEcho,
    state::{chains, demo, following, problems},
};

/// What the hub calls it, what the button says, and what happens.
type Lie = (Option<&'static str>, &'static str, &'static str);

const LIES: [Lie; 12] = [
    (None, "Tell the truth", "The hub serves the real chain."),
    (Some("edited-header"), "Edit a header", "The next block's time is changed. Its signature fails."),
    (Some("swapped-payload"), "Swap the contents", "The next block gets other contents. Their hash fails."),
    (
        Some("forged-extension"),
        "Forge an extension",
        "A stranger signs valid blocks. No votes back them, and a witness conflicts at once.",
    ),
    (Some("rewind"), "Rewind", "The hub drops blocks that were backed. This browser remembers them."),
    (
        Some("changed-rules"),
        "Change the rules",
        "The hub keeps the blocks, and changes how they are scored. The rules id gives it away.",
    ),
    (
        Some("withheld-bet"),
        "Withhold bets",
        "The hub accepts what you send and never seals it. The outbox notices.",
    ),
    (
        Some("changed-part"),
        "Change a balance",
        "A part of the certified state gives the faucet a million trust. Its hash fails.",
    ),
    (Some("too-few-signers"), "Drop signers", "One key alone signs the certificate. That is no majority."),
    (
        Some("old-certificate"),
        "Serve an old certificate",
        "It is genuine, so it hides nothing: every block after it is replayed.",
    ),
    (
        Some("false-state"),
        "Certify a false state",
        "A majority signs for that million. It passes, until the replay from the start exposes them.",
    ),
    (
        Some("swapped-file"),
        "Swap a file",
        "Each file of a proposal's code gets a line more. Open a proposal: its hash fails, and a witness supplies the real one.",
    ),
];

/// The demo's witness, unless the chain has it already.
fn unused_witness() -> Option<PinnedHub> {
    let witness = demo::CURRENT.get()?.witness();
    (!following().chain()?.hubs.iter().any(|hub| hub.is(&witness))).then_some(witness)
}

fn add_witness() {
    if let Some(Err(problem)) = untrack(unused_witness).map(chains::add_witness) {
        problems::report(problem);
    }
}

#[component]
pub fn Lies() -> impl IntoView {
    let task = Task::default();
    view! {
        <Show when=|| demo::CURRENT.with(Option::is_some)>
            <section class="card">
                <div class="toolbar">
                    <h2>"Make the hub lie"</h2>
                    <Show when=|| unused_witness().is_some()>
                        <button type="button" on:click=|_| add_witness()>
                            "Add the demo's honest witness"
                        </button>
                    </Show>
                </div>
                <p class="meta">
                    "Only a demo hub does this, and it lies to everyone who visits it. Watch the verdict."
                </p>
                <VerdictEcho />
                <ul class="lies">{LIES.map(|lie| choice(lie, task)).collect_view()}</ul>
                <TaskOutcome task />
            </section>
        </Show>
    }
}

fn choice((lie, name, effect): Lie, task: Task) -> impl IntoView {
    let is_told =
        move || demo::CURRENT.with(|demo| demo.as_ref().is_some_and(|demo| demo.about.lie.as_deref() == lie));
    let tell = move |_| {
        let Some(demo) = demo::CURRENT.get_untracked() else { return };
        task.run(async move { demo.tell_lie(lie).await.map(|()| String::new()) });
    };
    view! {
        <li>
            <button type="button" aria-pressed=move || is_told().to_string() on:click=tell>
                {name}
            </button>
            <span class="meta">{effect}</span>
        </li>
    }
}
