//! The discussion under a question.

use leptos::prelude::*;
use potlight_browser::relays::View;
use potlight_interop::anp2::{Interest, Topic};
use potlight_light_client::{
    Hash,
    views::{Speakers, SpeakersOf},
};
use potlight_wallet::format;

use super::{
    comment::{self, Row},
    link, relays,
};
use crate::{
    pages::probabilities,
    state::{app, query, wallet},
    ui::{at_a_time, rows},
};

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

pub fn section(question: Hash, outcomes: Vec<String>) -> AnyView {
    let Some(chain) = app().chain() else { return ().into_any() };
    let topic = Topic { chain_id: chain.chain_id, object_id: question };
    let view = link::watch(Interest::Thread(topic));
    let speakers = query(move || {
        let keys = view.with(|view| {
            let flaggers = view.comments.iter().flat_map(|comment| &comment.flags).map(|(key, ..)| *key);
            view.comments.iter().map(|comment| comment.author).chain(flaggers).collect()
        });
        Some(SpeakersOf { keys, question: Some(question) })
    });
    let all = Memo::new(move |_| match speakers.get() {
        Some(Ok(speakers)) => view.with(|view| all_rows(view, &speakers, topic, &outcomes)),
        _ => Vec::new(),
    });
    let shows_folded = RwSignal::new(false);
    let listed = Memo::new(move |_| if shows_folded.get() { all.get() } else { without_folded(all.get()) });
    // The end of a thread is where it lives, so that is the part which is always shown.
    let (shown, more) = at_a_time("Show earlier comments", Signal::derive(move || listed.with(Vec::len)));
    let folded =
        Memo::new(move |_| all.with(|all| all.iter().filter(|row| row.folded.is_some()).count() as u64));
    let toggle = move || {
        format!(
            "{} {}",
            if shows_folded.get() { "Hide" } else { "Show" },
            format::plural(folded.get(), "folded comment")
        )
    };
    let is_empty = move || relays::was_asked(view) && view.with(|view| view.comments.is_empty());
    view! {
        {relays::reach_notices(view)}
        {move || is_empty().then(|| view! { <p class="empty">"No comments on your relays yet."</p> })}
        {more}
        <ul class="comments">{rows(move || listed.with(|listed| listed[listed.len() - shown.get()..].to_vec()), |row| row.comment.id.to_string(), comment::row)}</ul>
        <p hidden=move || folded.get() == 0><button type="button" on:click=move |_| shows_folded.update(|shows| *shows = !*shows)>{toggle}</button></p>
        {relays::unsent_reactions(view)}
        {comment::composer(topic, None, || {})}
    }
    .into_any()
}
