//! Lists of markets, proposals, nominations and norms.

use leptos::prelude::*;
use potlight_light_client::{
    objects::Kind,
    views::{Card, Cursor, Page, Questions},
};

use crate::{
    route::Route,
    state::query,
    ui::{complete_from, heading, loaded, pager, question_card, rows, tabs},
};

pub fn page(kind: Kind, settled: bool, cursor: Cursor) -> AnyView {
    let (title, lead, new, action) = match kind {
        Kind::Proposal => (
            "Proposals",
            "Commits that ask to be merged, ranked by branch trust: the trust betting on each, with its author's own share capped. The heaviest is canonical.",
            "proposal",
            "Propose a commit",
        ),
        Kind::Nomination => (
            "Nominations",
            "Hypotheses that ask to become core predictions. Their proposers stake trust on being adopted.",
            "nomination",
            "Nominate",
        ),
        Kind::Norm => (
            "Norms",
            "Rules proposed for this society. Forecast whether each is adopted.",
            "norm",
            "Propose a norm",
        ),
        _ => (
            "Markets",
            "Questions that a named resolver will settle. Core marks those that the society exists to test.",
            "market",
            "Open a market",
        ),
    };
    let (answer, here) =
        (query(move || Some(Questions { kind, settled, cursor })), Route::at(&title.to_lowercase()));
    let content = move |page: Memo<Page<Card>>| {
        let none =
            if settled { "None has been settled yet." } else { "None is open. You can add the first." };
        let draw = if kind == Kind::Nomination && !settled {
            super::question::nomination_card
        } else {
            question_card
        };
        view! {
            <h2 class="hidden">{if settled { "Settled" } else { "Open" }}</h2>
            {move || page.with(|page| page.rows.is_empty()).then(|| view! { <p class="empty">{none}</p> })}
            <ul class="cards">{rows(move || page.get().rows, |card| card.id.to_string(), draw)}</ul>
            {pager(move || page.with(|page| page.next))}
        }
        .into_any()
    };
    view! {
        {heading(title, lead)}
        <div class="toolbar">
            {tabs("Open or settled", vec![("Open", here.clone()), ("Settled", here.with("settled", Some("1")))])}
            <a class="button" href=format!("#/new/{new}")>{action}</a>
        </div>
        {settled.then(|| complete_from("This list is"))}
        {loaded(answer, content)}
    }
    .into_any()
}
