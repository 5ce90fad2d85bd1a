//! The files that differ between two commits.

use leptos::prelude::*;
use potlight_code::{Change, Changes, Entry, Mode, Oid};
use potlight_wallet::format;

use super::lines::{Lines, Marked, Verified};
use crate::{
    state::code,
    ui::{Notice, ShowMore, Shown, Tone},
};

/// The rest is fetched as it is opened.
const OPEN_FILES: usize = 20;

#[component]
pub fn ChangedFiles(
    /// Without one, the first parent of `to`.
    from: Option<Oid>,
    /// The proposed commit.
    to: Oid,
    /// What they are compared with, in words.
    against: String,
) -> impl IntoView {
    let reading = code::read(async move |code| code.changes(from, to).await);
    view! {
        <Verified reading let:changes>
            {list(changes, &against)}
        </Verified>
    }
}

fn list(Changes { files, is_cut }: Changes, against: &str) -> impl IntoView + use<> {
    let (count, files) = (files.len(), StoredValue::new(files));
    let shown = Shown::of(move || count);
    view! {
        <p class="meta">{format!("{}, {against}.", format::plural(count as u64, "changed file"))}</p>
        <Show when=move || is_cut>
            <Notice tone=Tone::Caution>
                "There are more changes than can be listed here. Fetch the commit with git to see them all."
            </Notice>
        </Show>
        <For each=move || 0..shown.get() key=|index| *index let:index>
            <ChangedFile change=files.read_value()[index].clone() starts_open=index < OPEN_FILES />
        </For>
        <ShowMore shown label="Show more files" />
    }
}

pub fn name_of(mode: Mode) -> &'static str {
    match mode {
        Mode::Folder => "folder",
        Mode::File => "file",
        Mode::Executable => "executable",
        Mode::Symlink => "symbolic link",
        Mode::Submodule => "submodule",
    }
}

fn tags(change: &Change) -> Vec<String> {
    let (what, modes) = match (&change.old, &change.new) {
        (Some(old), Some(new)) => {
            (if old.name == new.name { "changed" } else { "renamed" }, [old.mode, new.mode])
        }
        (Some(old), None) => ("deleted", [old.mode; 2]),
        (_, new) => ("added", [new.as_ref().map_or(Mode::File, |new| new.mode); 2]),
    };
    let mode = match modes {
        [Mode::File, Mode::File] => None,
        [old, new] if old == new => Some(name_of(new).into()),
        [old, new] => Some(format!("{} → {}", name_of(old), name_of(new))),
    };
    [what.into()].into_iter().chain(mode).collect()
}

pub fn submodule(when: &str, entry: &Entry) -> Option<impl IntoView + use<>> {
    let text = format!("{when} the commit {} of another repository, whose code is not here.", entry.oid);
    (entry.mode == Mode::Submodule).then(|| view! { <p class="meta">{text}</p> })
}

#[component]
fn ChangedFile(
    /// One file.
    change: Change,
    /// Whether its diff is fetched at once.
    starts_open: bool,
) -> impl IntoView {
    let (was_opened, blobs) = (RwSignal::new(starts_open), change.blobs());
    let is_link = [&change.old, &change.new].into_iter().flatten().all(|entry| entry.mode == Mode::Symlink);
    let former = change.old.as_ref().filter(|old| old.name != change.path());
    let tag = |text: String| {
        view! {
            " "
            <span class="tag">{text}</span>
        }
    };
    let former = former.map(|old| {
        view! {
            <Marked bytes=old.name.clone() />
            " → "
        }
    });
    let (path, tags) = (change.path().to_vec(), tags(&change).into_iter().map(tag).collect_view());
    let submodules = [("It was", &change.old), ("It is", &change.new)]
        .map(|(when, entry)| submodule(when, entry.as_ref()?));
    let is_same = blobs[0] == blobs[1];
    view! {
        <details class="changed-file" open=starts_open on:toggle=move |_| was_opened.set(true)>
            <summary>
                <code>{former}<Marked bytes=path /></code>
                {tags}
            </summary>
            {submodules}
            {(is_same && blobs[0].is_some())
                .then(|| view! { <p class="meta">"Its content is the same."</p> })}
            <Show when=move || was_opened.get() && !is_same>
                <Lines blobs is_link is_diff=true />
            </Show>
        </details>
    }
}
