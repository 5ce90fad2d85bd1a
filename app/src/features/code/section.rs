//! A proposal's commit, and the ways to look at its files.

use leptos::{
    either::{Either, EitherOf3},
    prelude::*,
};
use potlight_code::{Commit, Oid, Person, Problem, Refs, display};
use potlight_light_client::{Hash, objects::Proposal};
use web_sys::File;

use super::{changes::ChangedFiles, date_of, files::Files, lines::Verified};
use crate::{
    features::form::{Task, TaskOutcome},
    state::{
        bundle, code,
        main_line::{MainLine, NO_MAIN_LINE, Role, hubs_ref, main_line},
        outbox,
    },
    ui::{Fact, Facts, FileButton, FullId, Notice, Paragraphs, Tone, Untrusted},
};

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Parent,
    MainLine,
    Files,
}

#[component]
pub fn Section(
    /// The proposal's.
    id: Hash,
    /// What it says.
    proposal: Proposal,
    /// Whether the blocks merge it.
    is_canonical: Signal<bool>,
) -> impl IntoView {
    let (reading, oid, proposal) =
        (code::commit(&proposal.git_oid), proposal.git_oid.parse().ok(), StoredValue::new(proposal));
    let is_missing = move || matches!(*reading.read(), Some(Err(Problem::Missing)));
    view! {
        <section class="card" id="code">
            <h2>"Code"</h2>
            <Liars />
            <Verified reading let:commit>
                {oid.map(|oid| view! { <Known id oid commit /> })}
            </Verified>
            <Show when=is_missing>
                <Show when=move || is_canonical.get()>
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
    let main = hubs_ref(Refs::MAIN);
    let at = move || main.get()?.ok()?.map(|oid| format!(", which it says is {}", oid.short()));
    view! {
        <p>
            "This proposal is in the lead all the same, since anyone can propose a commit without its code. "
            "The hub's repository stays at the last leading commit that it has, or else at its base" {at} "."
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
            outbox::upload_code(id, &git_oid).await.map(|()| "The hub has taken the code.".into())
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
    /// The proposal's.
    id: Hash,
    /// The commit's.
    oid: Oid,
    /// What it says.
    commit: Commit,
) -> impl IntoView {
    let Commit { tree, parents, author, committer, subject, body } = commit;
    let (side, against, main) =
        (RwSignal::new(Side::Parent), StoredValue::new(against_parent(&parents)), main_line(id));
    let name = move |choice| match (choice, main.get().flatten().map(|main| main.role)) {
        (Side::Parent, _) => "Changes",
        (Side::MainLine, Some(Role::Canonical)) => "Against the leader",
        (Side::MainLine, Some(Role::LastMerged)) => "Against the last merged",
        (Side::MainLine, _) => "Against the base",
        (Side::Files, _) => "All files",
    };
    let choice = move |choice| {
        view! {
            <button
                type="button"
                aria-pressed=move || (side.get() == choice).to_string()
                on:click=move |_| side.set(choice)
            >
                {move || name(choice)}
            </button>
        }
    };
    let chosen = move || match side.get() {
        Side::Parent => EitherOf3::A(view! { <ChangedFiles from=None to=oid against=against.get_value() /> }),
        Side::MainLine => EitherOf3::B(move || main.get().map(|main| against_main_line(oid, main))),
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
            "Names and dates are the committer's word. All that is shown here matches the hash in the proposal."
        </p>
        {move || {
            main.get().filter(|main| main.is_some() || !parents.is_empty()).map(|main| ancestry(oid, main))
        }}
        <div class="buttons" role="group" aria-label="What to show of the code">
            {[Side::Parent, Side::MainLine, Side::Files].map(choice)}
        </div>
        {chosen}
    }
}

fn ancestry(oid: Oid, main: Option<MainLine>) -> impl IntoView {
    let caution = code::read(async move |code| match &main {
        Some(main) => Ok(main.caution(&async { code.ancestry(oid, main.oid.clone()?).await }.await)),
        None => Ok(Some(NO_MAIN_LINE.into())),
    });
    move || caution.get()?.ok()?.map(|text| view! { <Notice tone=Tone::Caution>{text}</Notice> })
}

fn against_parent(parents: &[Oid]) -> String {
    match parents {
        [] => "since this commit has no parent".into(),
        [only] => format!("against its parent {}", only.short()),
        [first, ..] => format!("against {}, the first of its {} parents", first.short(), parents.len()),
    }
}

fn against_main_line(to: Oid, main: Option<MainLine>) -> impl IntoView {
    let why_not = match main.map(|main| (main.name(), main.oid)) {
        Some((name, Ok(from))) => {
            let (reading, against) = (code::commit(&from.to_string()), format!("against {name}"));
            let failed = move || {
                matches!(*reading.read(), Some(Err(_))).then(|| format!("What cannot be had is {name}."))
            };
            return Either::Left(view! {
                <ChangedFiles from=Some(from) to against />
                {failed}
            });
        }
        Some((name, Err(Problem::Sha256))) => {
            format!("It cannot be compared with {name}, which has a SHA-256 oid.")
        }
        Some((name, Err(cause))) => {
            format!("It cannot be compared with {name}, which is not known: {cause}.")
        }
        None => "Nothing else leads or is merged, and the hub has no base.".into(),
    };
    Either::Right(view! { <p class="empty">{why_not}</p> })
}
