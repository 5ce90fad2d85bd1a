//! The discussion under a question.

use leptos::prelude::*;
use potlight_browser::relays::View;
use potlight_interop::anp2::{Interest, Topic};
use potlight_light_client::{
    Hash, PublicKey,
    views::{Speakers, SpeakersOf},
};
use potlight_wallet::{format, question::probabilities};

use super::{
    comment::{CommentItem, Row},
    composer::Composer,
    delivery::UnsentReactions,
    link,
    reach::{ReachNotices, was_asked},
};
use crate::{
    state::{following, query, wallet},
    ui::{Rows, ShowMore, Shown},
};

fn authors_and_flaggers(view: &View) -> impl Iterator<Item = PublicKey> {
    let flaggers = view.comments.iter().flat_map(|comment| &comment.flags).map(|(key, ..)| *key);
    view.comments.iter().map(|comment| comment.author).chain(flaggers)
}

fn all_rows(view: &View, speakers: &Speakers, topic: Topic, outcomes: &[String]) -> Vec<Row> {
    // A comment waits until its author's standing is known, so that it is not folded or shown by mistake.
    let rows = view.comments.iter().filter_map(|comment| {
        let speaker = speakers.get(&comment.author)?;
        Some(Row {
            topic,
            trust: speaker.trust,
            forecast: speaker.probs_ppm.as_ref().map(|probs| probabilities(outcomes, probs)),
            folded: comment.folded(|key| speakers.trust(key), speakers.total_trust, wallet::can_sign),
            is_text_shown: true,
            unsent: view.unsent.iter().find(|unsent| unsent.event.id == comment.id).cloned(),
            comment: comment.clone(),
        })
    });
    rows.collect()
}

/// Leaves out what is folded, except for a stub wherever a reply to it is shown.
fn without_folded(mut rows: Vec<Row>) -> Vec<Row> {
    let mut depth_below = 0;
    rows.reverse();
    rows.retain_mut(|row| {
        row.is_text_shown = row.folded.is_none();
        let is_kept = row.is_text_shown || depth_below > row.comment.depth;
        if is_kept {
            depth_below = row.comment.depth;
        }
        is_kept
    });
    rows.reverse();
    rows
}

#[component]
pub fn Comments(
    /// What is discussed.
    question: Hash,
    /// The names of its outcomes.
    outcomes: Vec<String>,
) -> impl IntoView {
    let topic = Topic { chain_id: following().chain()?.chain_id, object_id: question };
    let view = link::watch(Interest::Thread(topic));
    let speakers = query(move || {
        let keys = view.with(|view| authors_and_flaggers(view).collect());
        Some(SpeakersOf { keys, question: Some(question) })
    });
    let all = Memo::new(move |_| match speakers.get() {
        Some(Ok(speakers)) => view.with(|view| all_rows(view, &speakers, topic, &outcomes)),
        _ => Vec::new(),
    });
    let is_empty = move || was_asked(view) && view.with(|view| view.comments.is_empty());
    Some(view! {
        <ReachNotices view />
        <Show when=is_empty>
            <p class="empty">"No comments on your relays yet."</p>
        </Show>
        <CommentList all />
        <UnsentReactions view />
        <Composer topic />
    })
}

#[component]
fn CommentList(
    /// In the order of the thread, the folded ones included.
    all: Memo<Vec<Row>>,
) -> impl IntoView {
    let shows_folded = RwSignal::new(false);
    let listed = Memo::new(move |_| if shows_folded.get() { all.get() } else { without_folded(all.get()) });
    let shown = Shown::of(move || listed.with(Vec::len));
    // The end of a thread is where it lives, so that is the part which is always shown.
    let latest = move || listed.with(|listed| listed[listed.len() - shown.get()..].to_vec());
    let folded =
        Memo::new(move |_| all.with(|all| all.iter().filter(|row| row.folded.is_some()).count() as u64));
    let label = move || {
        let verb = if shows_folded.get() { "Hide" } else { "Show" };
        format!("{verb} {}", format::plural(folded.get(), "folded comment"))
    };
    let toggle = move |_| shows_folded.update(|shows| *shows = !*shows);
    view! {
        <ShowMore shown label="Show earlier comments" />
        <ul class="comments">
            <Rows each=latest key=|row: &Row| row.comment.id.to_string() let:row>
                <CommentItem row />
            </Rows>
        </ul>
        <p hidden=move || folded.get() == 0>
            <button type="button" on:click=toggle>
                {label}
            </button>
        </p>
    }
}
