//! Lists of rows, of links and of facts.

use std::sync::Arc;

use leptos::prelude::*;

use super::loading::holding;
use crate::dom;

/// One element for each row, tied to the row's key, so that the focus stays on its row as new ones arrive.
#[component]
pub fn Rows<T, V>(
    /// The rows.
    each: impl Fn() -> Vec<T> + Send + Sync + 'static,
    /// What tells them apart.
    key: fn(&T) -> String,
    children: impl Fn(Memo<T>) -> V + Send + Sync + 'static,
) -> impl IntoView
where
    T: Clone + PartialEq + Send + Sync + 'static,
    V: IntoView + 'static,
{
    let list = Memo::new(move |_| each());
    let draw = move |wanted: String| {
        let find = move || list.with(|list| list.iter().find(|item| key(item) == wanted).cloned());
        untrack(|| Some(children(holding(find()?, find)))).into_any()
    };
    keyed(Signal::derive(move || list.with(|list| list.iter().map(key).collect())), Arc::new(draw))
}

/// Erased, since each copy of `For` adds to the download.
fn keyed(keys: Signal<Vec<String>>, draw: Arc<dyn Fn(String) -> AnyView + Send + Sync>) -> impl IntoView {
    // When several rows arrive at once, `For` takes others out and puts them back, which drops their focus.
    let each = move || {
        dom::keep_focus();
        keys.get()
    };
    view! { <For each key=String::clone children=move |key| draw(key) /> }
}

/// How many rows of a long list are shown.
#[derive(Clone, Copy)]
pub struct Shown {
    limit: RwSignal<usize>,
    step: usize,
    total: Signal<usize>,
}

impl Shown {
    pub fn of(total: impl Fn() -> usize + Send + Sync + 'static) -> Self {
        Self::in_steps(50, total)
    }

    pub fn in_steps(step: usize, total: impl Fn() -> usize + Send + Sync + 'static) -> Self {
        Self { limit: RwSignal::new(step), step, total: Signal::derive(total) }
    }

    pub fn get(self) -> usize {
        self.limit.get().min(self.total.get())
    }
}

#[component]
pub fn ShowMore(
    /// What the button raises.
    shown: Shown,
    /// The number of hidden rows follows it.
    label: &'static str,
) -> impl IntoView {
    let left = move || shown.total.get() - shown.get();
    view! {
        <p hidden=move || left() == 0>
            <button type="button" on:click=move |_| *shown.limit.write() += shown.step>
                {label}
                " ("
                {left}
                ")"
            </button>
        </p>
    }
}

/// Links to sibling views.
#[component]
pub fn Tabs(
    /// What they have in common.
    label: &'static str,
    /// Each one's name, its target, and whether it is the current one.
    tabs: Vec<(&'static str, String, bool)>,
) -> impl IntoView {
    let link = |(name, href, is_current): (&'static str, String, bool)| {
        view! {
            <a href=href aria-current=is_current.then_some("page")>
                {name}
            </a>
        }
    };
    view! {
        <nav class="tabs" aria-label=label>
            {tabs.into_iter().map(link).collect_view()}
        </nav>
    }
}

/// A list of [`Fact`]s.
#[component]
pub fn Facts(children: Children) -> impl IntoView {
    view! { <dl class="facts">{children()}</dl> }
}

#[component]
pub fn Fact(
    /// Our own words. The children are the value.
    #[prop(into)]
    name: Oco<'static, str>,
    children: Children,
) -> impl IntoView {
    view! {
        <div>
            <dt>{name}</dt>
            <dd>{children()}</dd>
        </div>
    }
}
