//! One search over heights, ids, keys, git oids and words.

use std::cmp::Reverse;

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{
    BlockRow, Card, Cursor, Page, Query, has_words,
    paging::{PAGE_ROWS, scan_back},
};
use crate::{
    history::{BlockSummary, SettledQuestion, Table},
    objects::Kind,
    state::{Question, Subject},
    sync::{Client, SyncError},
};

/// Shorter runs of hex digits would match by chance, and are more likely a word or a height.
const MIN_PREFIX_DIGITS: usize = 4;

/// Asks what some text refers to. Hex must come in lowercase, without spaces or `0x`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Search(pub String);

/// Something that was found.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Hit {
    /// The chain's own id.
    Genesis,
    /// A block of the verified chain.
    Block(BlockRow),
    /// An account, and its balance in mT.
    Account(PublicKey, u64),
    /// A question, with its kind and title.
    Question(Hash, Kind, String),
    /// A signed object, with its kind and the height that sealed it.
    Object(Hash, Kind, u64),
}

/// The start of an id, as the least and the greatest value that has it.
struct Prefix([u8; 32], [u8; 32]);

impl Prefix {
    fn parse(text: &str) -> Option<Self> {
        let padded = |digit: &str| {
            [text, &digit.repeat(64_usize.checked_sub(text.len())?)].concat().parse::<Hash>().ok()
        };
        Some(Self(padded("0")?.0, padded("f")?.0)).filter(|_| text.len() >= MIN_PREFIX_DIGITS)
    }

    fn matches(&self, bytes: &[u8]) -> bool {
        (&self.0[..bytes.len()]..=&self.1[..bytes.len()]).contains(&bytes)
    }
}

fn mentions(subject: &Subject, words: &str) -> bool {
    let mut text = [subject.title().into(), subject.outcomes().join(" ")].join(" ");
    if let Subject::Norm(norm) = subject {
        text = text + " " + &norm.norm_id;
    }
    has_words(&text, words)
}

/// Text that questions are matched against.
pub(super) struct Wanted<'a> {
    text: &'a str,
    prefix: Option<Prefix>,
    /// These match whatever they say.
    also: &'a [Hash],
}

impl<'a> Wanted<'a> {
    pub(super) fn new(text: &'a str, also: &'a [Hash]) -> Self {
        Self { text, prefix: Prefix::parse(text), also }
    }

    pub(super) fn matches(&self, id: &Hash, subject: &Subject) -> bool {
        match subject {
            _ if self.also.contains(id) => true,
            _ if self.prefix.as_ref().is_some_and(|prefix| prefix.matches(&id.0)) => true,
            Subject::Proposal(proposal) => self.prefix.is_some() && proposal.git_oid.starts_with(self.text),
            _ => mentions(subject, self.text),
        }
    }
}

impl Query for Search {
    type Answer = Vec<Hit>;

    async fn run(self, client: &Client) -> Result<Vec<Hit>, SyncError> {
        let (text, mut hits) = (self.0.trim(), Vec::new());
        let prefix = Prefix::parse(text);
        let height = text.trim_start_matches('#').replace([',', ' '], "").parse::<u64>().ok();
        if let Some(height) = height {
            hits.extend(client.block_rows(height..=height).await?.into_iter().map(Hit::Block));
        }
        if let Some(prefix) = &prefix {
            let state = &client.replica()?.state;
            hits.extend(prefix.matches(&state.chain_id().0).then_some(Hit::Genesis));
            let accounts = state.accounts().filter(|(key, _)| prefix.matches(&key.0));
            hits.extend(accounts.take(PAGE_ROWS).map(|(key, account)| Hit::Account(*key, account.trust())));
        }
        let is_exact = text.len() == 64 && !hits.is_empty();
        if !is_exact {
            let mut keep = |id: &Hash, Question { subject, .. }: &Question, _| {
                hits.push(Hit::Question(*id, subject.kind(), subject.title().into()));
                hits.len() < PAGE_ROWS
            };
            find_questions(client, &Wanted::new(text, &[]), &mut keep).await?;
        }
        if let Some(prefix) = prefix.filter(|_| !is_exact) {
            find_in_blocks(client, &prefix, text.len() == 64, &mut hits).await?;
        }
        if let Some(id) = text.parse().ok().filter(|_| hits.is_empty())
            && let Some(card) = client.old_question(id).await?
        {
            let subject = card.question.subject;
            hits.push(Hit::Question(id, subject.kind(), subject.title().into()));
        }
        hits.truncate(PAGE_ROWS);
        Ok(hits)
    }
}

/// Asks for a page of all the questions that a [`Search`] for `text` matches: the open ones, then the settled, each
/// newest first.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct MatchesOf {
    /// What they must match.
    pub text: String,
    /// Those that match by what the chain does not know, such as a commit's subject.
    pub also: Vec<Hash>,
    /// Where to start.
    pub cursor: Cursor,
}

/// The questions that match.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Matches {
    /// How many there are on all pages.
    pub count: usize,
    /// Some of them.
    pub cards: Page<Card>,
}

impl Query for MatchesOf {
    type Answer = Matches;

    async fn run(self, client: &Client) -> Result<Matches, SyncError> {
        let mut found = Vec::new();
        let mut keep = |id: &Hash, question: &Question, is_settled| {
            found.push((is_settled, Reverse(question.opened_at), *id));
            true
        };
        find_questions(client, &Wanted::new(self.text.trim(), &self.also), &mut keep).await?;
        found.sort_unstable();
        let page = Page::of(found.iter(), self.cursor);
        let mut rows = Vec::new();
        for (.., id) in page.rows {
            rows.extend(client.card(id).await?);
        }
        Ok(Matches { count: found.len(), cards: Page { rows, next: page.next } })
    }
}

/// Hands `keep` each question that matches, and whether it is settled, until that returns false.
async fn find_questions(
    client: &Client,
    wanted: &Wanted<'_>,
    keep: &mut dyn FnMut(&Hash, &Question, bool) -> bool,
) -> Result<(), SyncError> {
    let mut offer = |id: &Hash, question: &Question, is_settled| {
        !wanted.matches(id, &question.subject) || keep(id, question, is_settled)
    };
    client.replica()?.state.packed_questions().all(|(id, packed)| offer(id, &packed.unpack(), false));
    for kind in Table::QUESTION_KINDS {
        let mut visit =
            |SettledQuestion { settlement, .. }| offer(&settlement.id, &settlement.question, true);
        scan_back(client.cache(), Table::Settled(kind), u64::MAX, &mut visit).await?;
    }
    Ok(())
}

async fn find_in_blocks(
    client: &Client,
    prefix: &Prefix,
    is_whole: bool,
    hits: &mut Vec<Hit>,
) -> Result<(), SyncError> {
    let (wanted, mut heights) = (if is_whole { 1 } else { PAGE_ROWS }, Vec::new());
    let mut visit = |summary: BlockSummary| {
        heights.extend(prefix.matches(&summary.id.0).then_some(summary.height));
        heights.len() < wanted
    };
    scan_back(client.cache(), Table::Summaries, u64::MAX, &mut visit).await?;
    for height in std::mem::take(&mut heights) {
        hits.extend(client.block_rows(height..=height).await?.into_iter().map(Hit::Block));
    }
    if is_whole && !hits.is_empty() {
        return Ok(());
    }

    let mut visit = |(height, ids): (u64, Vec<[u8; 6]>)| {
        heights.extend(ids.iter().any(|id| prefix.matches(id)).then_some(height));
        heights.len() < PAGE_ROWS
    };
    scan_back(client.cache(), Table::ObjectIds, u64::MAX, &mut visit).await?;
    for height in heights {
        let block = client.cache().block(height).await?;
        let objects =
            block.payload().objects().iter().filter(|object| !Table::QUESTION_KINDS.contains(&object.kind()));
        hits.extend(
            objects
                .filter(|object| prefix.matches(&object.id().0))
                .map(|o| Hit::Object(o.id(), o.kind(), height)),
        );
    }
    Ok(())
}
