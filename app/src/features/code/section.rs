//! A proposal's commit, and the ways to look at its files.

use leptos::{
    either::{Either, EitherOf3},
    prelude::*,
};
use potlight_browser::http;
use potlight_code::{Commit, Oid, Person, Problem, display};
use potlight_light_client::{Hash, objects::Proposal, views::CanonicalOid};
use web_sys::File;

use super::{changes::ChangedFiles, date_of, files::Files, lines::Verified};
use crate::{
    features::form::{Task, TaskOutcome},
    state::{app, bundle, code, outbox, query},
    ui::{Fact, Facts, FileButton, FullId, Notice, Paragraphs, Tone, Untrusted},
};

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Parent,
    Canonical,
    Files,
}

const SIDES: [(Side, &str); 3] =
    [(Side::Parent, "Changes"), (Side::Canonical, "Against the canonical"), (Side::Files, "All files")];

#[component]
pub fn Section(
    /// The proposal's.
    id: Hash,
    /// What it says.
    proposal: Proposal,
) -> impl IntoView {
    let (reading, oid, answer) =
        (code::commit(&proposal.git_oid), proposal.git_oid.parse().ok(), query(|| Some(CanonicalOid)));
    let (canonical, proposal) =
        (Memo::new(move |_| answer.get().and_then(Result::ok).flatten()), StoredValue::new(proposal));
    let is_missing = move || matches!(*reading.read(), Some(Err(Problem::Missing)));
    view! {
        <section class="card" id="code">
            <h2>"Code"</h2>
            <Liars />
            <Verified reading let:commit>
                {oid.map(|oid| view! { <Known oid commit canonical /> })}
            </Verified>
            <Show when=is_missing>
                <Show when=move || canonical.get() == Some(proposal.get_value().git_oid)>
                    <HeadStays />
                </Show>
                <Upload id proposal=proposal.get_value() />
            </Show>
        </section>
    }
}

#[component]
fn Liars() -> impl IntoView {
    let notice = |repository: String| {
        let hub = repository.rsplit_once("chains/").map_or(&repository[..], |(hub, _)| hub);
        let text = format!(
            "The hub {hub} sent other code than it was asked for. None of that is shown: the chain's other hubs are asked instead. \
             The chain's verdict is not affected."
        );
        view! {
            <Notice tone=Tone::Bad>
                <Untrusted text />
            </Notice>
        }
    };
    move || code::LIARS.get().into_iter().map(notice).collect_view()
}

#[component]
fn HeadStays() -> impl IntoView {
    let main = code::read(async |_| {
        let hub = untrack(|| app().chain())
            .and_then(|chain| chain.hubs.first().cloned())
            .ok_or(Problem::Missing)?;
        http::get_text(&hub.route("git/refs/heads/main"))
            .await
            .and_then(|text| text.trim().parse::<Oid>().ok())
            .ok_or(Problem::Missing)
    });
    let at = move || main.get().and_then(Result::ok).map(|oid| format!(", which it says is {}", oid.short()));
    view! {
        <p>
            "This proposal is canonical all the same, since anyone can propose an oid without its code. "
            "The hub's repository stays at the last canonical commit that it has, or else at its base" {at}
            "."
        </p>
    }
}

#[component]
fn Upload(
    /// The proposal's.
    id: Hash,
    /// What it says.
    proposal: Proposal,
) -> impl IntoView {
    let task = Task::default();
    let upload = move |files: Vec<File>| {
        let Proposal { git_oid, author, .. } = proposal.clone();
        task.run(async move {
            let (oid, _) = bundle::choose(&files[0], Some(author)).await?;
            if oid.to_string() != git_oid {
                return Err(format!("That bundle is for the commit {}, not for {git_oid:.10}.", oid.short()));
            }
            bundle::upload(id, &git_oid, &outbox::usual_hubs())
                .await
                .map(|()| "The hub has taken the code.".into())
        });
    };
    view! {
        <FileButton label="If you have this commit, upload it as a git bundle" on_files=upload />
        <TaskOutcome task />
    }
}

fn person(name: &'static str, person: &Person) -> impl IntoView + use<> {
    let (text, date) =
        (format!("{} <{}>", display::text(&person.name), display::text(&person.email)), date_of(person));
    view! {
        <Fact name>
            <Untrusted text />
            ", "
            {date}
        </Fact>
    }
}

#[component]
fn Known(
    /// The commit's.
    oid: Oid,
    /// What it says.
    commit: Commit,
    /// The canonical proposal's git oid.
    canonical: Memo<Option<String>>,
) -> impl IntoView {
    let Commit { tree, parents, author, committer, subject, body } = commit;
    let (side, against) = (RwSignal::new(Side::Parent), StoredValue::new(against_parent(&parents)));
    let choice = move |(choice, name): (Side, &'static str)| {
        view! {
            <button
                type="button"
                aria-pressed=move || (side.get() == choice).to_string()
                on:click=move |_| side.set(choice)
            >
                {name}
            </button>
        }
    };
    let chosen = move || match side.get() {
        Side::Parent => EitherOf3::A(view! { <ChangedFiles from=None to=oid against=against.get_value() /> }),
        Side::Canonical => EitherOf3::B(move || against_canonical(oid, canonical.get())),
        Side::Files => EitherOf3::C(view! { <Files root=tree /> }),
    };
    view! {
        <Paragraphs text=display::text([subject, body].join(&b"\n\n"[..]).trim_ascii_end()) />
        <Facts>
            {person("Author", &author)} {(committer != author).then(|| person("Committer", &committer))}
            <Fact name="Commit">
                <FullId id=oid />
            </Fact>
        </Facts>
        <p class="meta">
            "Names and dates are the committer's word. All that is shown here has been hashed against the oid that the proposal names."
        </p>
        <div class="buttons" role="group" aria-label="What to show of the code">
            {SIDES.map(choice)}
        </div>
        {chosen}
    }
}

fn against_parent(parents: &[Oid]) -> String {
    match parents {
        [] => "since this commit has no parent".into(),
        [only] => format!("against its parent {}. The commits before it come with it", only.short()),
        [first, ..] => format!(
            "against {}, the first of its {} parents. The commits before it come with it",
            first.short(),
            parents.len()
        ),
    }
}

fn against_canonical(to: Oid, canonical: Option<String>) -> impl IntoView {
    let why_not = match canonical.map(|oid| oid.parse::<Oid>()) {
        Some(Ok(from)) if from != to => {
            let (reading, against) =
                (code::commit(&from.to_string()), format!("against the canonical proposal {}", from.short()));
            let failed = move || {
                matches!(*reading.read(), Some(Err(_))).then(|| {
                    format!("The canonical proposal is {}, and its code cannot be had.", from.short())
                })
            };
            return Either::Left(view! {
                {failed}
                <ChangedFiles from=Some(from) to against />
            });
        }
        Some(Ok(_)) => "This is the canonical proposal.",
        Some(Err(_)) => "The canonical proposal has a SHA-256 oid, so its code cannot be shown.",
        None => "No proposal is open, so none is canonical.",
    };
    Either::Right(view! { <p class="empty">{why_not}</p> })
}
