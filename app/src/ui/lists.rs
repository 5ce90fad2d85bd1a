//! Loading states, lists and paging.

use leptos::prelude::*;
use potlight_light_client::views::Cursor;

use super::{Tone, notice, untrusted};
use crate::{
    dom,
    route::Route,
    state::{Answer, app},
};

/// Draws `content` once, when the first answer is here, and hands it the answer as it keeps changing.
/// What is inside is therefore never rebuilt by a new block, and forms in it keep their state.
pub fn loaded<T>(answer: Answer<T>, content: impl Fn(Memo<T>) -> AnyView + Send + 'static) -> AnyView
where
    T: Clone + PartialEq + Send + Sync + 'static,
{
    let has_value = Memo::new(move |had: Option<&bool>| {
        had == Some(&true) || answer.with(|answer| matches!(answer, Some(Ok(_))))
    });
    let content = move || {
        let first = has_value.get().then(|| answer.get_untracked()?.ok())??;
        let value = Memo::new(move |old: Option<&T>| {
            answer.get().and_then(Result::ok).unwrap_or_else(|| old.unwrap_or(&first).clone())
        });
        Some(untrack(|| content(value)))
    };
    let problem = Signal::derive(move || answer.with(|answer| answer.as_ref()?.as_ref().err().cloned()));
    view! { {progress(has_value, problem)} {content} }.into_any()
}

fn progress(has_value: Memo<bool>, problem: Signal<Option<String>>) -> AnyView {
    let state = move || match problem.get() {
        Some(problem) => {
            Some(notice(Tone::Caution, view! { "This could not be read: " {untrusted(&problem)} "." }))
        }
        None => (!has_value.get())
            .then(|| view! { <p class="working">"Reading the verified chain…"</p> }.into_any()),
    };
    state.into_any()
}

/// One element per row, tied to the row's key, so that focus stays on its row as new ones arrive.
pub fn rows<T>(
    list: impl Fn() -> Vec<T> + Send + Sync + 'static,
    key: fn(&T) -> String,
    row: fn(Memo<T>) -> AnyView,
) -> AnyView
where
    T: Clone + PartialEq + Send + Sync + 'static,
{
    let list = Memo::new(move |_| list());
    let draw = move |wanted: String| {
        let find = move || list.with(|list| list.iter().find(|item| key(item) == wanted).cloned());
        let first = untrack(&find)?;
        Some(row(Memo::new(move |old: Option<&T>| find().unwrap_or_else(|| old.unwrap_or(&first).clone()))))
    };
    keyed(Signal::derive(move || list.with(|list| list.iter().map(key).collect())), std::sync::Arc::new(draw))
}

fn keyed(
    keys: Signal<Vec<String>>,
    draw: std::sync::Arc<dyn Fn(String) -> Option<AnyView> + Send + Sync>,
) -> AnyView {
    // When several rows arrive at once, `For` takes others out and puts them back, which drops their focus.
    let each = move || {
        dom::keep_focus();
        keys.get()
    };
    view! { <For each=each key=String::clone children=move |key| draw(key) /> }.into_any()
}

/// How many of `total` rows to show, and the button that shows more.
pub fn at_a_time(label: &'static str, total: Signal<usize>) -> (Signal<usize>, AnyView) {
    const STEP: usize = 50;
    let limit = RwSignal::new(STEP);
    let shown = Signal::derive(move || limit.get().min(total.get()));
    let left = move || total.get() - shown.get();
    let button = view! { <p hidden=move || left() == 0><button type="button" on:click=move |_| *limit.write() += STEP>{label} " (" {left} ")"</button></p> };
    (shown, button.into_any())
}

pub fn pager(next: impl Fn() -> Option<Cursor> + Send + Sync + 'static) -> AnyView {
    links(Signal::derive(next))
}

fn links(next: Signal<Option<Cursor>>) -> AnyView {
    let route = app().route.get_untracked();
    let first = (route.cursor() != Cursor::FIRST)
        .then(|| view! { <a class="button" href=route.with_cursor(Cursor::FIRST).href()>"First page"</a> });
    let next = move || {
        next.get().map(
            |next| view! { <a class="button" rel="next" href=route.with_cursor(next).href()>"Next page"</a> },
        )
    };
    view! { <div class="pager">{first}{next}</div> }.into_any()
}

/// Links to sibling views, with the current one marked.
pub fn tabs(label: &'static str, tabs: Vec<(&'static str, Route)>) -> AnyView {
    let here = app().route.get_untracked().with("at", None);
    let links = tabs.into_iter().map(|(name, route)| view! { <a href=route.href() aria-current=(route == here).then_some("page")>{name}</a> });
    view! { <nav class="tabs" aria-label=label>{links.collect_view()}</nav> }.into_any()
}

/// Names and values.
pub fn facts(facts: Vec<(&'static str, AnyView)>) -> AnyView {
    let rows = facts.into_iter().map(|(name, value)| view! { <div><dt>{name}</dt><dd>{value}</dd></div> });
    view! { <dl class="facts">{rows.collect_view()}</dl> }.into_any()
}
