//! What others have done that concerns the user: new questions, replies, and merges that left a proposal behind.

use std::sync::LazyLock;

use leptos::prelude::*;
use potlight_browser::engine::EngineError;
use potlight_interop::anp2::Reply;
use potlight_light_client::{
    Hash, PublicKey,
    views::{Browse, BrowseFolding, Card, Cards, Cursor, Order, QuestionStage, SpeakersOf},
};
use potlight_wallet::inbox::News;

use crate::state::{answers, engine, following, known, stale, wallet};

const MAX_REPLIES: usize = 50;

static REPLIES: LazyLock<ArcRwSignal<Vec<Reply>>> = LazyLock::new(ArcRwSignal::default);

/// Takes what the relays have, on any chain.
pub fn set_replies(replies: Vec<Reply>) {
    REPLIES.set(replies);
}

#[derive(Clone)]
struct Concerns {
    own: Vec<PublicKey>,
    viewer: Option<PublicKey>,
    stale: Vec<Hash>,
    replies: Vec<Reply>,
}

fn concerns() -> Option<Concerns> {
    let (own, chain_id) = (known::own_keys(), following().chain()?.chain_id);
    let replies = REPLIES.get().into_iter().filter(|reply| reply.topic.chain_id == chain_id).collect();
    (following().summary.with(Option::is_some) && !own.is_empty()).then(|| Concerns {
        stale: stale::proposed_by(&own),
        viewer: wallet::active_key(),
        replies,
        own,
    })
}

pub(super) fn follow() -> Memo<News> {
    let answer = answers(Box::new(concerns), async |Concerns { own, viewer, stale, replies }| {
        let mut news = News::default();
        (news.stale, news.replies, news.asked) =
            (cards(stale).await?, with_questions(replies).await?, asked(&own, viewer).await?);
        Ok(news)
    });
    Memo::new(move |_| answer.get().and_then(Result::ok).unwrap_or_default())
}

async fn cards(ids: Vec<Hash>) -> Result<Vec<Card>, EngineError> {
    if ids.is_empty() { Ok(Vec::new()) } else { engine().query(Cards(ids)).await }
}

/// Keys cost nothing, so as in a thread, a reply counts only if its author holds trust.
async fn with_questions(mut replies: Vec<Reply>) -> Result<Vec<(Card, Reply)>, EngineError> {
    if replies.is_empty() {
        return Ok(Vec::new());
    }
    let keys = replies.iter().map(|reply| reply.author).collect();
    let authors = engine().query(SpeakersOf { keys, question: None }).await?;
    replies.retain(|reply| authors.trust(&reply.author) > 0);
    replies.truncate(MAX_REPLIES);
    let cards = cards(replies.iter().map(|reply| reply.topic.object_id).collect()).await?;
    let with_card =
        |reply: Reply| Some((cards.iter().find(|card| card.id == reply.topic.object_id)?.clone(), reply));
    Ok(replies.into_iter().filter_map(with_card).collect())
}

/// The newest questions that the list would show, less those that the user has asked or forecast.
async fn asked(own: &[PublicKey], viewer: Option<PublicKey>) -> Result<Vec<Card>, EngineError> {
    let (stage, order) = (QuestionStage::Open, Order::Newest);
    let newest = Browse {
        kind: None,
        stage,
        order,
        words: String::new(),
        also: Vec::new(),
        viewer,
        cursor: Cursor::FIRST,
    };
    let mut rows = engine().query(BrowseFolding(newest, false)).await?.page.rows;
    let tip_height = untrack(|| following().tip_height());
    rows.retain(|listed| {
        let subject = &listed.card.question.subject;
        let is_not_over = listed.card.takes_forecasts || subject.window().0 > tip_height;
        listed.own.is_none() && is_not_over && !own.contains(&subject.author())
    });
    Ok(rows.into_iter().map(|listed| listed.card).collect())
}
