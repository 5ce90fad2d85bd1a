//! Proposed code, as its worker verifies it. Nothing here bears on the chain's verdict.

use std::{cell::RefCell, collections::BTreeMap, rc::Rc, sync::LazyLock};

use futures::{FutureExt, future::LocalBoxFuture};
use leptos::prelude::*;
use potlight_browser::code::Code;
use potlight_code::{Commit, Oid, Problem, display};
use potlight_light_client::{
    Hash,
    state::Subject,
    views::{Proposals, has_words},
};
use potlight_wallet::question;
use wasm_bindgen_futures::spawn_local;

use super::{clock, demo, following, query_when};

/// Code that is missing may be uploaded at any time, so it is asked for again this often.
const RETRY_MS: i64 = 15_000;
/// Each takes a request, so a search reads the subjects of no more proposals than this.
const MAX_SEARCHED: usize = 300;
const MAX_KEPT_COMMITS: usize = 500;

/// Nothing yet, what was verified, or why there is nothing.
pub type Reading<T> = RwSignal<Option<Result<T, Problem>>>;

/// The chain's repositories, and the lie that a demo hub tells. What was fetched before one began would hide it.
type Sources = (Vec<String>, Option<String>);

thread_local! {
    static WORKER: RefCell<Option<(Sources, Rc<Code>)>> = const { RefCell::new(None) };
    /// So that a title which is drawn again does not flicker.
    static COMMITS: RefCell<BTreeMap<Oid, Commit>> = const { RefCell::new(BTreeMap::new()) };
}

/// The repositories that have sent other code than they were asked for.
pub static LIARS: LazyLock<ArcRwSignal<Vec<String>>> = LazyLock::new(ArcRwSignal::default);
static RETRY: LazyLock<ArcTrigger> = LazyLock::new(ArcTrigger::new);

fn sources() -> Sources {
    let hubs = following().chain().into_iter().flat_map(|chain| chain.hubs);
    (hubs.map(|hub| hub.route("git/")).collect(), demo::CURRENT.with(|demo| demo.as_ref()?.about.lie.clone()))
}

pub fn worker() -> Rc<Code> {
    let sources = untrack(sources);
    let hear = |liars: Vec<String>| _ = (LIARS.get_untracked() != liars).then(|| LIARS.set(liars));
    WORKER.with_borrow_mut(|worker| match worker {
        Some((known, code)) if *known == sources && !code.has_failed() => code.clone(),
        _ => worker.insert((sources.clone(), Rc::new(Code::start(sources.0, hear)))).1.clone(),
    })
}

/// Asks again at once for all that could not be had.
pub fn retry() {
    RETRY.notify();
}

/// What `ask` gives. It is asked again when the hubs change, and now and then while it fails.
pub fn read<T: PartialEq + Send + Sync + 'static>(
    ask: impl AsyncFn(&Code) -> Result<T, Problem> + 'static,
) -> Reading<T> {
    let (reading, ask) = (RwSignal::new(None::<Result<T, Problem>>), Rc::new(ask));
    let has_failed =
        move || reading.with_untracked(|reading| matches!(reading, Some(Err(problem)) if problem.may_pass()));
    let attempt = move || {
        let ask = ask.clone();
        async move {
            let answer = Some(ask(&worker()).await);
            if reading.try_with_untracked(|old| *old != answer) == Some(true) {
                reading.set(answer);
            }
        }
        .boxed_local()
    };
    keep_trying(Box::new(has_failed), Box::new(attempt));
    reading
}

/// Not generic, since each copy adds to the download.
fn keep_trying(has_failed: Box<dyn Fn() -> bool>, attempt: Box<dyn Fn() -> LocalBoxFuture<'static, ()>>) {
    let (sources, beat) = (Memo::new(|_| sources()), Memo::new(|_| clock::NOW.get() / RETRY_MS));
    Effect::new(move |asked: Option<Sources>| {
        RETRY.track();
        beat.track();
        if asked != Some(sources.get()) || has_failed() {
            spawn_local(attempt());
        }
        sources.get()
    });
}

/// The commit that a proposal's `git_oid` names.
pub fn commit(git_oid: &str) -> Reading<Commit> {
    let Ok(oid) = git_oid.parse() else { return RwSignal::new(Some(Err(Problem::Sha256))) };
    match known_commit(oid) {
        Some(commit) => RwSignal::new(Some(Ok(commit))),
        None => read(async move |_| fetch_commit(oid).await),
    }
}

fn known_commit(oid: Oid) -> Option<Commit> {
    COMMITS.with_borrow(|commits| commits.get(&oid).cloned())
}

/// Keeps a commit that has been hashed against `oid`.
fn keep_commit(oid: Oid, commit: &Commit) {
    COMMITS.with_borrow_mut(|commits| {
        (commits.len() == MAX_KEPT_COMMITS).then(|| commits.pop_first());
        commits.insert(oid, commit.clone());
    });
}

pub async fn fetch_commit(oid: Oid) -> Result<Commit, Problem> {
    match known_commit(oid) {
        Some(commit) => Ok(commit),
        None => worker().commit(oid).await.inspect(|commit| keep_commit(oid, commit)),
    }
}

pub(super) fn subject_of(subject: &[u8]) -> Option<String> {
    (!subject.is_empty()).then(|| display::text(subject))
}

fn merging(subject: &[u8]) -> Option<String> {
    subject_of(subject).map(|subject| format!("Merge “{subject}”"))
}

/// What a question is called: a proposal by its commit's subject, once that is verified.
pub fn title(subject: &Subject) -> TextProp {
    of_proposal(subject).map_or_else(|| subject.headline_and_criteria().0.to_owned().into(), title_of_oid)
}

pub(super) async fn verified_title(git_oid: &str) -> Option<String> {
    merging(&fetch_commit(git_oid.parse().ok()?).await.ok()?.subject)
}

pub fn title_of_oid(git_oid: &str) -> TextProp {
    let (plain, commit) = (question::title_of_oid(git_oid), commit(git_oid));
    let verified = move || merging(&commit.try_read()?.as_ref()?.as_ref().ok()?.subject);
    (move || verified().unwrap_or(plain.clone())).into()
}

/// A proposal's git oid.
pub fn of_proposal(subject: &Subject) -> Option<&str> {
    matches!(subject, Subject::Proposal(_)).then(|| subject.title())
}

/// The proposals whose subjects have all of `words`, each with its title.
pub fn matching(words: impl Fn() -> String + Send + Sync + 'static) -> Memo<Vec<(Hash, String)>> {
    let (words, subjects) = (Memo::new(move |_| words()), RwSignal::new(Vec::new()));
    let is_wanted = Memo::new(move |_| !words.read().trim().is_empty());
    let proposals = query_when(move || is_wanted.get().then_some(Proposals(MAX_SEARCHED)));
    Effect::new(move || {
        let proposals = proposals.get().and_then(Result::ok).into_iter().flatten();
        let (ids, oids): (Vec<Hash>, Vec<Oid>) =
            proposals.filter_map(|(id, oid)| Some((id, oid.parse::<Oid>().ok()?))).unzip();
        if !ids.is_empty() {
            spawn_local(async move {
                let found = ids.into_iter().zip(worker().subjects(oids).await.unwrap_or_default());
                subjects.try_set(found.filter_map(|(id, subject)| Some((id, merging(&subject?)?))).collect());
            });
        }
    });
    Memo::new(move |_| {
        subjects
            .get()
            .into_iter()
            .filter(|(_, title): &(Hash, String)| has_words(title, &words.read()))
            .collect()
    })
}
