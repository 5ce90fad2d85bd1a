//! Content that waits for its data, and is then never rebuilt by a new block, so that forms in it keep their state.

use leptos::prelude::*;

use super::{Notice, Tone, Untrusted};

/// Draws its children once there is a value, and hands them the value as it keeps changing.
#[component]
pub fn Steady<T, V>(
    /// Without one, the children are dropped.
    #[prop(into)]
    value: Signal<Option<T>>,
    /// What is shown meanwhile.
    #[prop(optional, into)]
    fallback: ViewFn,
    children: impl Fn(Memo<T>) -> V + Send + Sync + 'static,
) -> impl IntoView
where
    T: Clone + PartialEq + Send + Sync + 'static,
    V: IntoView + 'static,
{
    let content = move || Some(children(holding(value.get_untracked()?, move || value.get())));
    when(Signal::derive(move || value.with(Option::is_some)), content.into(), fallback)
}

/// Not generic, since each copy of `Show` adds to the download.
fn when(condition: Signal<bool>, content: ViewFn, fallback: ViewFn) -> impl IntoView {
    view! {
        <Show when=move || condition.get() fallback>
            {untrack(|| content.run())}
        </Show>
    }
}

/// The last value that `read` has given.
pub(super) fn holding<T>(first: T, read: impl Fn() -> Option<T> + Send + Sync + 'static) -> Memo<T>
where
    T: Clone + PartialEq + Send + Sync + 'static,
{
    Memo::new(move |old: Option<&T>| read().unwrap_or_else(|| old.unwrap_or(&first).clone()))
}

/// Draws its children from the first answer on, and says when there is none.
#[component]
pub fn Loaded<T, V>(
    /// Nothing yet, a value, or why there is none. The last value stays meanwhile.
    answer: RwSignal<Option<Result<T, String>>>,
    children: impl Fn(Memo<T>) -> V + Send + Sync + 'static,
) -> impl IntoView
where
    T: Clone + PartialEq + Send + Sync + 'static,
    V: IntoView + 'static,
{
    let last =
        Memo::new(move |old: Option<&Option<T>>| answer.get().and_then(Result::ok).or_else(|| old?.clone()));
    let problem = Signal::derive(move || answer.with(|answer| answer.as_ref()?.as_ref().err().cloned()));
    let is_waiting = Signal::derive(move || last.with(Option::is_none));
    view! {
        <Progress is_waiting problem />
        <Steady<T, V, _> value=last children />
    }
}

#[component]
fn Progress(
    /// Whether there has been no value so far.
    is_waiting: Signal<bool>,
    /// Why the last answer failed.
    problem: Signal<Option<String>>,
) -> impl IntoView {
    let working =
        move || is_waiting.get().then(|| view! { <p class="working">"Reading the verified chain…"</p> });
    view! {
        <Show when=move || problem.with(Option::is_some) fallback=move || working>
            <Notice tone=Tone::Caution>
                "This could not be read: " <Untrusted text=move || problem.get().unwrap_or_default() /> "."
            </Notice>
        </Show>
    }
}
