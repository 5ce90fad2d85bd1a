//! The shapes of `web/types.ts`. Amounts are text, because JSON numbers lose precision above 2⁵³.

use potlight_light_client::{Hash, PublicKey, State, objects::Kind, sync::LiveWatch, views::Card};
use serde::Serialize;

fn encode(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Status<'a> {
    verdict: &'static str,
    chain_id: Option<Hash>,
    rules_id: Option<Hash>,
    height: Option<u64>,
    tip: Option<Hash>,
    backed_height: Option<u64>,
    backed_by: Option<&'static str>,
    witnessed_height: Option<u64>,
    stale_since: Option<i64>,
    checkpoint: Option<String>,
    block_seconds: Option<u32>,
    hubs: Vec<Hub<'a>>,
}

#[derive(Serialize)]
struct Hub<'a> {
    url: &'a str,
    slug: &'a str,
    standing: &'static str,
    problem: Option<String>,
}

pub fn status(watch: &LiveWatch) -> String {
    let (status, pins) = (watch.status(), watch.pins());
    let hubs = status.hubs.iter().map(|hub| Hub {
        url: &hub.hub.url,
        slug: &hub.hub.slug,
        standing: hub.standing.as_str(),
        problem: hub.standing.problem(),
    });
    let backed_height = status.chain.as_ref().map(|chain| chain.backed.height);
    let backed_by = if status.is_vouched_by_link() { "checkpoint" } else { "votes" };
    encode(&Status {
        verdict: status.verdict().as_str(),
        chain_id: pins.chain_id,
        rules_id: pins.rules_id,
        height: status.tip().map(|tip| tip.height),
        tip: status.tip().map(|tip| tip.id),
        backed_height,
        backed_by: (backed_height > Some(0)).then_some(backed_by),
        witnessed_height: status.witnessed().map(|witnessed| witnessed.block.height),
        stale_since: status.checked_at.filter(|_| status.source.is_none()),
        checkpoint: pins.checkpoint.map(|pin| pin.to_string()),
        block_seconds: status
            .source_hub()
            .and_then(|hub| hub.block_seconds)
            .map(|seconds| seconds.ceil() as u32),
        hubs: hubs.collect(),
    })
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Question<'a> {
    id: Hash,
    kind: &'static str,
    author: PublicKey,
    title: &'a str,
    outcomes: Vec<Outcome>,
    forecasters: usize,
    takes_forecasts: bool,
    closes_at: Option<String>,
    winner: Option<u32>,
    is_core: bool,
    is_canonical: bool,
}

#[derive(Serialize)]
struct Outcome {
    label: String,
    ppm: Option<u32>,
}

pub fn question(card: &Card) -> String {
    let subject = &card.question.subject;
    let outcomes = subject
        .outcomes()
        .into_iter()
        .zip(&card.crowd)
        .map(|(label, tally)| Outcome { label, ppm: tally.ppm() });
    encode(&Question {
        id: card.id,
        kind: match subject.kind() {
            Kind::Market => "market",
            Kind::Proposal => "proposal",
            Kind::Norm => "norm",
            _ => "nomination",
        },
        author: subject.author(),
        title: subject.title(),
        outcomes: outcomes.collect(),
        forecasters: card.forecasters,
        takes_forecasts: card.takes_forecasts,
        closes_at: (!card.is_perpetual).then(|| subject.window().1.to_string()),
        winner: card.settled.map(|settled| settled.winner),
        is_core: card.is_core,
        is_canonical: card.is_canonical,
    })
}

#[derive(Serialize)]
struct Account {
    key: PublicKey,
    address: String,
    trust: String,
    endowed: String,
    nonce: u64,
}

pub fn account(state: &State, key: PublicKey) -> String {
    encode(&Account {
        key,
        address: key.address(),
        trust: state.trust(&key).to_string(),
        endowed: state.endowed(&key).to_string(),
        nonce: state.nonce(&key),
    })
}
