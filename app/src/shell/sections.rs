//! The five sections, and the routes that belong to each.

use leptos::prelude::*;

use crate::{
    route::Route,
    state::navigation,
    ui::{Glyph, Symbol, Tabs},
};

struct Section {
    name: &'static str,
    symbol: Symbol,
    /// Each tab's name, and the paths that it covers, of which it leads to the first. One alone is not drawn.
    tabs: &'static [(&'static str, &'static [&'static str])],
}

static SECTIONS: [Section; 5] = [
    Section { name: "Home", symbol: Symbol::HOME, tabs: &[("Home", &["", "inbox", "joining"])] },
    Section {
        name: "Questions",
        symbol: Symbol::QUESTIONS,
        tabs: &[(
            "Questions",
            &["questions", "question", "markets", "proposals", "nominations", "norms", "new"],
        )],
    },
    Section {
        name: "Portfolio",
        symbol: Symbol::PORTFOLIO,
        tabs: &[
            ("Overview", &["portfolio", "new/transfer"]),
            ("Outbox", &["outbox"]),
            ("Invite", &["invite"]),
            ("Notebook", &["notebook"]),
            ("Messages", &["messages"]),
        ],
    },
    Section {
        name: "Chain",
        symbol: Symbol::CHAIN,
        tabs: &[
            ("Blocks", &["blocks", "block"]),
            ("Next block", &["next"]),
            ("Leaderboard", &["accounts", "account"]),
            ("Records", &["records"]),
            ("Check a file", &["check"]),
        ],
    },
    Section {
        name: "Settings",
        symbol: Symbol::SETTINGS,
        tabs: &[
            ("Wallet", &["wallet"]),
            ("Hubs", &["hubs"]),
            ("Relays", &["relays"]),
            ("This browser", &["browser"]),
        ],
    },
];

/// The section and the tab that cover the whole path, or else its first segment.
fn place_of(route: &Route) -> Option<(usize, usize)> {
    let covering = |path: &str| {
        let tab_in = |section: &Section| section.tabs.iter().position(|(_, paths)| paths.contains(&path));
        SECTIONS.iter().enumerate().find_map(|(index, section)| Some((index, tab_in(section)?)))
    };
    covering(&route.path).or_else(|| covering(route.segments()[0]))
}

#[component]
pub fn Sections() -> impl IntoView {
    let link = |(index, section): (usize, &'static Section)| {
        let is_current =
            move || navigation::route().with(place_of).is_some_and(|(current, _)| current == index);
        view! {
            <a
                href=Route::at(section.tabs[0].1[0]).href()
                aria-current=move || is_current().then_some("page")
            >
                <Glyph symbol=section.symbol />
                {section.name}
            </a>
        }
    };
    view! {
        <nav class="sections" aria-label="Sections">
            {SECTIONS.iter().enumerate().map(link).collect_view()}
        </nav>
    }
}

#[component]
pub fn SectionTabs() -> impl IntoView {
    move || {
        let (section, current) = navigation::route().with(place_of)?;
        let Section { name, tabs, .. } = SECTIONS[section];
        let tab = |(index, (name, paths)): (usize, &(&'static str, &[&str]))| {
            (*name, Route::at(paths[0]).href(), index == current)
        };
        let tabs = Vec::from_iter(tabs.iter().enumerate().map(tab));
        (tabs.len() > 1).then(|| view! { <Tabs label=name tabs /> })
    }
}
