//! A commit's tree, folder by folder.

use leptos::{either::EitherOf3, prelude::*};
use potlight_code::{Entry, Mode, Oid};

use super::{
    changes::{name_of, submodule},
    lines::{Lines, Marked, Verified},
};
use crate::{
    dom,
    state::code,
    ui::{ShowMore, Shown},
};

/// What has been opened, from the top down.
type Trail = RwSignal<Vec<Entry>>;

fn go(trail: Trail, step: impl FnOnce(&mut Vec<Entry>)) {
    trail.update(step);
    dom::focus_soon(".trail > :last-child");
}

#[component]
pub fn Files(
    /// The commit's tree.
    root: Oid,
) -> impl IntoView {
    let trail: Trail = RwSignal::new(vec![Entry { name: "Top".into(), mode: Mode::Folder, oid: root }]);
    let step = move |(depth, entry): (usize, Entry)| {
        view! {
            <button type="button" on:click=move |_| go(trail, |trail| trail.truncate(depth + 1))>
                <Marked bytes=entry.name />
            </button>
        }
    };
    let opened = move || {
        let entry = trail.get().pop()?;
        Some(match entry.mode {
            Mode::Folder => {
                let reading = code::read(async move |code| code.tree(entry.oid).await);
                EitherOf3::A(view! {
                    <Verified reading let:entries>
                        {folder(entries, trail)}
                    </Verified>
                })
            }
            Mode::Submodule => EitherOf3::B(submodule("This is", &entry)),
            mode => EitherOf3::C(view! {
                <div class="changed-file">
                    <Lines blobs=[None, Some(entry.oid)] is_link=mode == Mode::Symlink is_diff=false />
                </div>
            }),
        })
    };
    view! {
        <nav class="trail" aria-label="Folders">
            {move || trail.get().into_iter().enumerate().map(step).collect_view()}
        </nav>
        {opened}
    }
}

fn folder(mut entries: Vec<Entry>, trail: Trail) -> impl IntoView {
    entries.sort_by_key(|entry| entry.mode != Mode::Folder);
    let (count, entries) = (entries.len(), StoredValue::new(entries));
    let shown = Shown::of(move || count);
    let row = move |index: usize| {
        let entry = entries.read_value()[index].clone();
        let (bytes, mode) = (entry.name.clone(), entry.mode);
        view! {
            <li>
                <button type="button" on:click=move |_| go(trail, |trail| trail.push(entry.clone()))>
                    <Marked bytes />
                </button>
                {(mode != Mode::File)
                    .then(|| {
                        view! {
                            " "
                            <span class="tag">{name_of(mode)}</span>
                        }
                    })}
            </li>
        }
    };
    view! {
        <ul class="folder">
            <For each=move || 0..shown.get() key=|index| *index children=row />
        </ul>
        {(count == 0).then(|| view! { <p class="empty">"There are no files."</p> })}
        <ShowMore shown label="Show more" />
    }
}
