//! The demo's controls: its witness, and the lies that its hub can be made to tell.

use leptos::prelude::*;

use crate::{
    state::{app, chains},
    ui::Task,
};

const LIES: [(Option<&str>, &str, &str); 11] = [
    (None, "Tell the truth", "The hub serves the real chain."),
    (Some("edited-header"), "Edit a header", "The next block's time is changed. Its signature fails."),
    (
        Some("swapped-payload"),
        "Swap a payload",
        "The next block gets other contents. Its payload root fails.",
    ),
    (
        Some("forged-extension"),
        "Forge an extension",
        "A stranger signs valid blocks. Backing stalls after K of them, and a witness conflicts at once.",
    ),
    (Some("rewind"), "Rewind", "The hub drops blocks that were backed. The pin notices."),
    (Some("changed-rules"), "Change the rules", "Same chain id, other parameters. The rules id notices."),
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
        "A majority signs for that million. It passes, until the replay from genesis exposes them.",
    ),
];

pub fn section() -> AnyView {
    let (is_demo, task) = (Memo::new(|_| app().demo.with(Option::is_some)), Task::default());
    let choice = move |(lie, name, effect): (Option<&'static str>, &'static str, &'static str)| {
        let is_told = move || {
            app()
                .demo
                .with(|demo| demo.as_ref().is_some_and(|demo| demo.about.lie.as_deref() == lie))
                .to_string()
        };
        let tell = move |_| {
            let Some(demo) = app().demo.get_untracked() else { return };
            task.run(async move { demo.tell_lie(lie).await.map(|()| String::new()) });
        };
        view! { <li><button type="button" aria-pressed=is_told on:click=tell>{name}</button><span class="meta">{effect}</span></li> }
    };
    let unused_witness = Memo::new(|_| {
        let witness = app().demo.get()?.witness();
        (!app().chain()?.hubs.iter().any(|hub| hub.is(&witness))).then_some(witness)
    });
    let witness = move || {
        unused_witness.get().map(|witness| view! { <button type="button" on:click=move |_| chains::add_witness(witness.clone()).unwrap_or_else(|problem| app().report(problem))>"Add the demo's honest witness"</button> })
    };
    let content = move || {
        is_demo.get().then(|| {
            view! {
                <section class="card">
                    <div class="toolbar"><h2>"Make the hub lie"</h2>{witness}</div>
                    <p class="meta">"Only a demo hub does this, and it lies to everyone who visits it. Watch the verdict at the top."</p>
                    <ul class="lies">{LIES.map(choice).collect_view()}</ul>
                    {task.view()}
                </section>
            }
        })
    };
    content.into_any()
}
