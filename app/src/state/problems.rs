//! Problems that belong to no page, until they are dismissed.

use std::sync::LazyLock;

use leptos::prelude::*;

pub static SHOWN: LazyLock<ArcRwSignal<Vec<String>>> = LazyLock::new(ArcRwSignal::default);

pub fn report(problem: impl ToString) {
    let problem = problem.to_string();
    SHOWN.update(|problems| problems.extend((!problems.contains(&problem)).then_some(problem)));
}
