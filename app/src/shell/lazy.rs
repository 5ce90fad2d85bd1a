//! The pages other than Home are half of the download, so they load only when that delays neither the first view nor a verdict.
//! A question has a part of its own, since most links lead to one.

use leptos::prelude::*;
use potlight_light_client::{Hash, sync::Verdict, views::Cursor};

use crate::{
    dom,
    features::{
        inbox::InboxLink,
        joining::JoiningNotices,
        part::{Download, Part, SplitLoaderError, part},
        share::Share,
        status::{Evidence, LinkNotices, QuietVoters},
    },
    pages::{self, HomePage, Lasting, Own, Page, QuestionPage, Waiting},
    route::Route,
    state::{engine, first_visit, following, navigation, start_wallet, wallet},
    ui::Heading,
};

#[derive(Clone, Copy)]
pub struct Pages {
    page: fn(Route) -> AnyView,
    own: Own,
    lasting: fn() -> AnyView,
    pub evidence: fn() -> AnyView,
    pub notices: fn() -> AnyView,
    pub inbox_link: fn() -> AnyView,
    pub share: fn() -> AnyView,
    search: fn(RwSignal<String>, RwSignal<Option<String>>),
}

#[cfg_attr(split, wasm_split_helpers::wasm_split(pages, fallible))]
fn fetch() -> Result<Pages, SplitLoaderError> {
    Ok(Pages {
        page: |route| view! { <Page route /> }.into_any(),
        own: Own::default(),
        lasting: || {
            start_wallet();
            Lasting().into_any()
        },
        evidence: || Evidence().into_any(),
        notices: || (LinkNotices(), JoiningNotices(), QuietVoters()).into_any(),
        inbox_link: || InboxLink().into_any(),
        share: || Share().into_any(),
        search: pages::submit_search,
    })
}

static PAGES: Part<Pages> = part!(fetch);

type DrawQuestion = fn(Hash, Cursor, fn()) -> AnyView;

#[cfg_attr(split, wasm_split_helpers::wasm_split(question, fallible))]
fn fetch_question() -> Result<DrawQuestion, SplitLoaderError> {
    Ok(|id, cursor, on_shown| view! { <QuestionPage id cursor on_shown /> }.into_any())
}

static QUESTION: Part<DrawQuestion> = part!(fetch_question);

fn load_question() {
    if QUESTION.load() {
        engine().expect_queries();
    }
}

fn load() {
    load_question();
    PAGES.load();
}

fn is_home(route: &Route) -> bool {
    route.path.is_empty()
}

pub fn page(route: Route) -> impl IntoView {
    let has_chain = Memo::new(|_| !first_visit::needs_a_chain());
    move || {
        if is_home(&route) && has_chain.get() {
            return untrack(home);
        }
        if let Some(id) = route.question_id().filter(|_| has_chain.get()) {
            let Some(draw) = QUESTION.get() else { return stand_in(QUESTION.download()) };
            let cursor = route.cursor();
            let page = untrack(|| pages::once_replayed(ViewFn::from(move || draw(id, cursor, load))).run());
            return view! { <div class="page">{page}</div> }.into_any();
        }
        let Some(pages) = PAGES.get() else { return stand_in(PAGES.download()) };
        untrack(|| (pages.page)(route.clone()))
    }
}

fn stand_in(download: Download) -> AnyView {
    let (title, class, text) = match download {
        Download::NotAskedFor => return Waiting().into_any(),
        Download::Failed => {
            ("Not loaded", "lead", "The code for this page did not arrive. Potlight keeps trying.")
        }
        Download::UnderWay | Download::Done => ("Loading", "working", "Fetching the code for this page…"),
    };
    on_cleanup(dom::focus_next_title);
    view! {
        <Heading title />
        <p class=class>{text}</p>
    }
    .into_any()
}

fn home() -> AnyView {
    let own = Signal::derive(|| PAGES.get().map(|pages| pages.own));
    pages::once_replayed(ViewFn::from(move || view! { <HomePage own on_shown=load /> })).run()
}

/// A piece of the shell that comes with the pages.
pub fn slot(piece: fn(Pages) -> fn() -> AnyView) -> impl IntoView {
    PAGES.once_loaded(move |pages| piece(pages)())
}

/// What submits the search box, and whether it has to wait: its text is read with the list of recovery words, which
/// comes with the pages.
pub fn searcher(text: RwSignal<String>, problem: RwSignal<Option<String>>) -> (impl Fn(), Signal<bool>) {
    let is_wanted = RwSignal::new(false);
    // Whoever types on or goes elsewhere no longer wants that search.
    Effect::watch(
        move || (text.track(), navigation::route().track()),
        move |_, _, _| is_wanted.set(false),
        false,
    );
    Effect::new(move || {
        if let Some(pages) = PAGES.get().filter(|_| is_wanted.get()) {
            is_wanted.set(false);
            untrack(|| (pages.search)(text, problem));
        }
    });
    let submit = move || {
        load();
        is_wanted.set(true);
    };
    (submit, Signal::derive(move || is_wanted.get() && PAGES.download() == Download::UnderWay))
}

/// Loads the pages when they are needed, and then starts the wallet and draws what outlasts any one of them.
pub fn lasting() -> impl IntoView {
    Effect::new(|| {
        engine().hold_audit(matches!(PAGES.download(), Download::NotAskedFor | Download::UnderWay))
    });
    Effect::new(|| {
        let (is_good, is_checking) = following().status(|status| {
            let (is_certified, verdict) = (status.is_certified(), status.verdict());
            (is_certified || verdict == Verdict::Replayed, !is_certified && verdict == Verdict::Checking)
        });
        let is_question = navigation::route().with(Route::question_id).is_some();
        if is_question {
            load_question();
        }
        // These two say when they have their content, which for the owner of a wallet comes with the pages.
        let is_view_first =
            is_good && (is_question || navigation::route().with(is_home)) && !wallet::may_exist();
        let are_needed = navigation::route().with(Route::needs_no_verdict)
            || first_visit::needs_a_chain()
            || !(is_checking || is_view_first);
        are_needed.then(load);
    });
    slot(|pages| pages.lasting)
}
