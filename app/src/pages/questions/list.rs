//! One list of all kinds of question. Its filters are in the route, but not its words, which could be a pasted secret.

use std::sync::LazyLock;

use leptos::prelude::*;
use potlight_light_client::{
    Hash,
    objects::Kind,
    views::{Browse, BrowseFolding, Folded, Order, QuestionStage},
};
use potlight_wallet::format::plural;

use crate::{
    dom,
    features::{
        paging::{CompleteFrom, Pager},
        question_card::QuestionCards,
    },
    route::Route,
    state::{code, following, navigation, query_when, wallet},
    ui::{Heading, Loaded},
};

/// Each choice's parameter, name and meaning. The first is the default.
type Choices<T> = &'static [(&'static str, &'static str, T)];

const KINDS: Choices<Option<Kind>> = &[
    ("all", "All kinds", None),
    ("markets", "Markets", Some(Kind::Market)),
    ("proposals", "Proposals", Some(Kind::Proposal)),
    ("nominations", "Nominations", Some(Kind::Nomination)),
    ("norms", "Norms", Some(Kind::Norm)),
];
const STAGES: Choices<QuestionStage> = &[
    ("open", "Open", QuestionStage::Open),
    ("closed", "Closed", QuestionStage::Closed),
    ("settled", "Settled", QuestionStage::Settled),
];
const ORDERS: Choices<Order> = &[
    ("closing", "Closing soon", Order::Closing),
    ("newest", "Newest", Order::Newest),
    ("forecasts", "Most forecasts", Order::Forecasts),
    ("trust", "Most trust betting on a merge", Order::BranchTrust),
];

static WORDS: LazyLock<ArcRwSignal<String>> = LazyLock::new(ArcRwSignal::default);

fn chosen<T: Copy>(choices: Choices<T>, param: Option<String>) -> T {
    choices.iter().find(|(value, ..)| Some(*value) == param.as_deref()).unwrap_or(&choices[0]).2
}

fn wanted(route: &Route, also: Vec<Hash>) -> Browse {
    let kind = chosen(KINDS, route.param("kind").or(Some(route.path.clone())));
    let stage = chosen(STAGES, route.param("stage").or(route.param("settled").map(|_| "settled".into())));
    let order =
        chosen(ORDERS, route.param("sort").or((kind == Some(Kind::Proposal)).then(|| "trust".into())));
    Browse {
        kind,
        stage,
        order,
        words: WORDS.get(),
        also,
        viewer: wallet::active_key(),
        cursor: route.cursor(),
    }
}

fn about(kind: Option<Kind>) -> (&'static str, &'static str) {
    match kind {
        Some(Kind::Proposal) => ("proposal", "Commits that ask to be merged. Forecast whether each is."),
        Some(Kind::Nomination) => (
            "nomination",
            "Hypotheses that ask to become core predictions. Their proposers stake trust on being adopted.",
        ),
        Some(Kind::Norm) => ("norm", "Rules proposed for this society. Forecast whether each is adopted."),
        Some(_) => (
            "market",
            "Questions that a named resolver will settle. Core marks those that the society exists to test.",
        ),
        None => ("market", ""),
    }
}

fn why_none(wanted: &Browse, folded_away: usize) -> &'static str {
    let is_filtered = wanted.kind.is_some() || !wanted.words.is_empty() || folded_away > 0;
    match wanted.stage {
        QuestionStage::Open if !is_filtered => "No question is open. You can ask one.",
        _ => "No question fits. Try other filters, or ask one.",
    }
}

/// The way back from a question finds the list as it was left.
fn question_just_left() -> Option<Hash> {
    navigation::previous_route()?.question_id()
}

#[component]
pub fn QuestionsPage() -> impl IntoView {
    let left = question_just_left();
    if left.is_none() {
        WORDS.set(String::new());
    }
    let by_subject = code::matching(|| WORDS.get());
    let wanted = Memo::new(move |old: Option<&Browse>| {
        navigation::route().with(|route| {
            old.filter(|_| !route.is_list_of_questions())
                .cloned()
                .unwrap_or_else(|| wanted(route, by_subject.read().iter().map(|(id, _)| *id).collect()))
        })
    });
    let (cursor, is_settled) =
        (Memo::new(move |_| wanted.read().cursor), move || wanted.read().stage == QuestionStage::Settled);
    Effect::watch(
        move || cursor.get(),
        |cursor, _, _| _ = (cursor.skip > 0 || cursor.height < u64::MAX).then(dom::start_at_the_top),
        false,
    );
    let is_unfolded = Memo::new(move |old: Option<&bool>| {
        navigation::route().with(|route| {
            old.copied()
                .filter(|_| !route.is_list_of_questions())
                .unwrap_or(route.param("strangers").is_some())
        })
    });
    let answer = query_when(move || {
        // Words may have to be looked for in all of history, so that is not done again at each block.
        if !is_settled() || wanted.read().words.is_empty() {
            following().summary.track();
        }
        Some(BrowseFolding(wanted.get(), is_unfolded.get()))
    });
    let is_drawn = Memo::new(move |was: Option<&bool>| was == Some(&true) || answer.with(Option::is_some));
    Effect::new(move || {
        _ = left.filter(|_| is_drawn.get()).map(|id| dom::focus_soon(format!(".question a[href$='{id}']")))
    });
    view! {
        <div class="toolbar">
            <Heading title="Questions" />
            <a class="button primary" href=move || format!("#/new/{}", about(wanted.read().kind).0)>
                "Ask"
            </a>
        </div>
        <Filters wanted />
        <p class="lead" hidden=move || wanted.read().kind.is_none()>
            {move || about(wanted.read().kind).1}
        </p>
        <Show when=is_settled>
            <CompleteFrom what="This list is" />
        </Show>
        <Loaded answer let:found>
            <h2 class="hidden">"Found"</h2>
            <Show when=move || found.read().page.rows.is_empty()>
                <p class="empty" role="status">
                    {move || wanted.with(|wanted| why_none(wanted, found.read().count))}
                </p>
            </Show>
            <QuestionCards each=move || found.get().page.rows />
            <Pager next=move || found.read().page.next />
            <Show when=move || is_unfolded.get() || found.read().count != 0>
                <p class="meta">
                    {move || about_fold(&found.read(), is_unfolded.get())} " "
                    <button
                        type="button"
                        on:click=move |_| refine("strangers", (!is_unfolded.get()).then_some("1"))
                    >
                        {move || if is_unfolded.get() { "Back to the others" } else { "Show them" }}
                    </button>
                </p>
            </Show>
        </Loaded>
    }
}

fn about_fold(found: &Folded, is_unfolded: bool) -> String {
    let who = if found.is_by_members { "no member" } else { "no holder of voting power" };
    if is_unfolded {
        format!("These are the questions that {who} has asked or forecast.")
    } else {
        format!("Folded away: {} that {who} has asked or forecast.", plural(found.count as u64, "question"))
    }
}

fn refine(param: &str, value: Option<&str>) {
    navigation::route().get_untracked().with("at", None).with(param, value).go();
}

#[component]
fn Filters(
    /// What they are set to.
    wanted: Memo<Browse>,
) -> impl IntoView {
    let typed = |event| {
        WORDS.set(event_target_value(&event));
        refine("at", None);
    };
    view! {
        <div class="filters">
            <input
                type="search"
                aria-label="Find a question by its words"
                placeholder="Find by words"
                autocomplete="off"
                spellcheck="false"
                maxlength="200"
                dir="auto"
                prop:value=|| WORDS.get()
                on:input=typed
            />
            <Filter label="Kind" param="kind" choices=KINDS current=move || wanted.read().kind />
            <Filter label="State" param="stage" choices=STAGES current=move || wanted.read().stage />
            <Show when=move || wanted.read().stage != QuestionStage::Settled>
                <Filter label="Sort by" param="sort" choices=ORDERS current=move || wanted.read().order />
            </Show>
        </div>
    }
}

#[component]
fn Filter<T: Copy + PartialEq + Send + Sync + 'static>(
    /// Its accessible name.
    label: &'static str,
    /// The route's parameter that it sets.
    param: &'static str,
    /// Its options.
    choices: Choices<T>,
    /// The one in force.
    current: impl Fn() -> T + Copy + Send + 'static,
) -> impl IntoView {
    let option = move |&(value, name, meaning): &(&'static str, &'static str, T)| {
        view! {
            <option value=value prop:selected=move || current() == meaning>
                {name}
            </option>
        }
    };
    view! {
        <select aria-label=label on:change=move |event| refine(param, Some(&event_target_value(&event)))>
            {choices.iter().map(option).collect_view()}
        </select>
    }
}
