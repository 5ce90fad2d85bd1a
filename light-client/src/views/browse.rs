//! Questions of every kind in one list: filtered, ordered, and each with what a row shows.

use std::{cell::Cell, cmp::Reverse};

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{
    Card, Cursor, Page, Query,
    paging::{PAGE_ROWS, Pager, scan_back},
    questions::{is_closed, is_perpetual, participants, takes_forecasts},
    search::Wanted,
    settled::SettledReader,
};
use crate::{
    State,
    history::{Replica, Series, SettledQuestion, Table},
    objects::Kind,
    policy::Policy,
    state::{Forecast, PackedQuestion, Settlement},
    sync::{Client, SyncError},
};

/// How far the questions of a list have come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum QuestionStage {
    /// All that are not settled. [`BrowseFolding`] leaves out those that have closed.
    Open,
    /// Those that are not settled and whose window is over.
    Closed,
    /// Those that are settled, always newest first. After a certified start, only those settled since.
    Settled,
}

/// The order of unsettled questions. Ties fall back on [`Self::Closing`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    /// Those that take forecasts, soonest closing first; the perpetual, by branch trust; those to open; the closed.
    Closing,
    /// The latest declared first.
    Newest,
    /// Those with the most forecasts first.
    Forecasts,
    /// Proposals by branch trust, then the rest.
    BranchTrust,
}

/// A question as a row of a list.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    /// The question.
    pub card: Card,
    /// The viewer's probabilities, in ppm.
    pub own: Option<Vec<u32>>,
    /// The crowd's ppm for [`Card::leading`] by height, each forecast weighed by its voter's trust when sealed.
    pub trend: Vec<(u64, u32)>,
}

impl Listed {
    fn new(card: Card, own: Option<&Forecast>, series: Option<&Series<Vec<u32>>>) -> Self {
        let (points, leading) = (series.map_or(&[][..], Series::points), card.leading());
        let trend =
            points.iter().filter_map(|(height, crowd)| Some((*height, *crowd.get(leading)?))).collect();
        Self { card, own: own.map(|own| own.probs_ppm.clone()), trend }
    }

    fn open(replica: &Replica, id: &Hash, question: &PackedQuestion, viewer: Option<PublicKey>) -> Self {
        let Replica { state, index, .. } = replica;
        let own = viewer.and_then(|viewer| state.forecast(id, &viewer));
        Self::new(
            Card::open(state, id, &question.unpack()),
            own,
            index.trends.get(id).map(|trend| &trend.series),
        )
    }

    fn settled(settled: &SettledQuestion, height: u64, viewer: Option<PublicKey>) -> Self {
        let SettledQuestion { settlement, trend } = settled;
        let own = settlement.forecasts.iter().find(|(voter, ..)| Some(*voter) == viewer);
        Self::new(Card::settled(settlement, height), own.map(|(.., forecast)| forecast), Some(trend))
    }
}

/// Asks for a page of questions.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Browse {
    /// The kind of their declarations, or every kind.
    pub kind: Option<Kind>,
    /// How far they have come.
    pub stage: QuestionStage,
    /// Their order, unless they are settled.
    pub order: Order,
    /// What they must match, as in a [`Search`](super::Search). Blank text matches all.
    pub words: String,
    /// Those that match by what the chain does not know, such as a commit's subject.
    pub also: Vec<Hash>,
    /// Whose forecasts to show.
    pub viewer: Option<PublicKey>,
    /// Where to start.
    pub cursor: Cursor,
}

/// Where a question stands in [`Order::Closing`].
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Closes(u64),
    Perpetual,
    Opens(u64),
    Closed(u64),
}

impl Place {
    fn of(state: &State, question: &PackedQuestion) -> Self {
        let (kind, window @ (opens, closes)) = (question.kind(), question.window());
        match () {
            () if is_perpetual(state, kind) => Self::Perpetual,
            () if takes_forecasts(state, kind, window) => Self::Closes(closes),
            () if is_closed(state, question) => Self::Closed(closes),
            () => Self::Opens(opens),
        }
    }
}

/// Tells the questions that only strangers have asked and forecast, and counts them.
struct Folding<'a> {
    policy: &'a Policy,
    viewer: Option<PublicKey>,
    /// Whether those are listed, in place of the others.
    is_unfolded: bool,
    count: Cell<usize>,
}

impl Folding<'_> {
    fn lists(&self, state: &State, is_from_genesis: bool, mut keys: impl Iterator<Item = PublicKey>) -> bool {
        let is_known = |key: PublicKey| {
            let has_standing = match self.policy.members.get(&key) {
                Some(_) => self.policy.is_member(&key),
                // The list may be a minute old, and a newcomer has been paid endowed trust.
                None => state.endowed(&key) > 0,
            };
            has_standing || Some(key) == self.viewer
        };
        let is_folded = !is_from_genesis && !keys.any(is_known);
        self.count.update(|count| count + usize::from(is_folded));
        is_folded == self.is_unfolded
    }

    fn lists_open(&self, state: &State, id: &Hash, question: &PackedQuestion) -> bool {
        self.lists(state, question.opened_at() == 0, participants(state, id, question))
    }

    fn lists_settled(&self, state: &State, Settlement { question, forecasts, .. }: &Settlement) -> bool {
        let forecasters = forecasts.iter().map(|(voter, ..)| *voter);
        self.lists(state, question.opened_at == 0, [question.subject.author()].into_iter().chain(forecasters))
    }
}

impl Browse {
    fn has_kind(&self, kind: Kind) -> bool {
        self.kind.is_none_or(|wanted| wanted == kind)
    }

    /// Sorts by what the state knows of a packed question, so that only the rows of the page are unpacked.
    fn unsettled(
        &self,
        replica: &Replica,
        wanted: Option<&Wanted<'_>>,
        folding: Option<&Folding<'_>>,
    ) -> Page<Listed> {
        let (state, canonical) = (&replica.state, replica.state.canonical_proposal());
        let is_listed = |(_, question): &(&Hash, &PackedQuestion)| {
            let is_at_stage = match self.stage {
                QuestionStage::Open => folding.is_none() || !is_closed(state, question),
                _ => is_closed(state, question),
            };
            self.has_kind(question.kind()) && is_at_stage
        };
        let mut open: Vec<_> = state.packed_questions().filter(is_listed).collect();
        open.sort_by_cached_key(|(id, question)| {
            let branch = state.branch_tally(id).map(|tally| (tally.mass, Some(**id) == canonical));
            let first = match self.order {
                Order::Closing => None,
                Order::Newest => Some((question.opened_at().into(), false)),
                Order::Forecasts => Some((state.forecasts(id).count() as u128, false)),
                Order::BranchTrust => branch,
            };
            (Reverse(first), Place::of(state, question), Reverse(branch))
        });
        let matching = open.into_iter().filter(|(id, question)| {
            wanted.is_none_or(|wanted| wanted.matches(id, &question.unpack().subject))
        });
        // With a fold, all are looked at, so that its count is whole.
        let is_shown = |(id, question): &(&Hash, &PackedQuestion)| {
            folding.is_none_or(|folding| folding.lists_open(state, id, question))
        };
        let mut shown = matching.filter(is_shown);
        let page = Page::of(&mut shown, self.cursor);
        if folding.is_some() {
            shown.count();
        }
        page.map(|(id, question)| Listed::open(replica, id, question, self.viewer))
    }

    async fn settled(
        &self,
        client: &Client,
        wanted: Option<&Wanted<'_>>,
        folding: Option<&Folding<'_>>,
    ) -> Result<Page<Listed>, SyncError> {
        // Any one kind could fill what is skipped, the page, and the row that shows that there is another.
        let (mut rows, per_kind) = (Vec::new(), self.cursor.skip.saturating_add(PAGE_ROWS + 1));
        for kind in Table::QUESTION_KINDS.into_iter().filter(|kind| self.has_kind(*kind)) {
            let earlier = rows.len();
            let mut visit = |settled: SettledQuestion| {
                let (id, subject) = (&settled.settlement.id, &settled.settlement.question.subject);
                if let Ok(Some((_, height))) = client.stored_outcome(id)
                    && height <= self.cursor.height
                    && wanted.is_none_or(|wanted| wanted.matches(id, subject))
                    && folding.is_none_or(|folding| {
                        client
                            .replica()
                            .is_ok_and(|replica| folding.lists_settled(&replica.state, &settled.settlement))
                    })
                {
                    rows.push((height, settled));
                }
                rows.len() - earlier < per_kind
            };
            scan_back(client.cache(), Table::Settled(kind), self.cursor.height, &mut visit).await?;
        }
        // A stable sort, so that the rows of one height are in the same order on every page.
        let mut order: Vec<_> = rows.iter().collect();
        order.sort_by_key(|(height, _)| Reverse(*height));
        let mut pager = Pager::new(self.cursor, PAGE_ROWS);
        order.into_iter().all(|row| pager.offer(row.0, row));
        Ok(pager.page.map(|(height, settled)| Listed::settled(settled, *height, self.viewer)))
    }

    async fn page(&self, client: &Client, folding: Option<&Folding<'_>>) -> Result<Page<Listed>, SyncError> {
        let text = self.words.trim().to_lowercase();
        let wanted = (!text.is_empty()).then(|| Wanted::new(&text, &self.also));
        if self.stage == QuestionStage::Settled {
            // A scan alone would answer "none" before there is a replay.
            client.replica().map(drop)?;
            return self.settled(client, wanted.as_ref(), folding).await;
        }
        Ok(self.unsettled(&*client.replica()?, wanted.as_ref(), folding))
    }
}

impl Query for Browse {
    type Answer = Page<Listed>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        self.page(client, None).await
    }
}

/// As [`Browse`], without what no member, or on an open chain no holder of endowed trust, has asked or forecast. With
/// `true`, it gives those questions alone. The viewer's own are never among them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct BrowseFolding(pub Browse, pub bool);

/// The answer to that.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Folded {
    /// The questions.
    pub page: Page<Listed>,
    /// How many are folded away. Of settled ones, only those that lie among this page's are counted.
    pub count: usize,
    /// Whether the hub's list of members has decided that.
    pub is_by_members: bool,
}

impl Query for BrowseFolding {
    type Answer = Folded;

    async fn run(self, client: &Client) -> Result<Folded, SyncError> {
        let (Self(browse, is_unfolded), policy) = (self, client.policy(false).await);
        let folding = Folding { policy: &policy, viewer: browse.viewer, is_unfolded, count: Cell::new(0) };
        let page = browse.page(client, Some(&folding)).await?;
        Ok(Folded { page, count: folding.count.get(), is_by_members: policy.is_for_team() })
    }
}

/// Asks for some questions, in the order given. Those that are unknown, or that settled before a certified start,
/// are left out.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Listings {
    /// Their ids.
    pub ids: Vec<Hash>,
    /// Whose forecasts to show.
    pub viewer: Option<PublicKey>,
}

impl Query for Listings {
    type Answer = Vec<Listed>;

    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError> {
        let (mut rows, mut reader) = (Vec::new(), SettledReader::new(client));
        for id in &self.ids {
            let open = client.replica().map(|replica| {
                replica
                    .state
                    .packed_question(id)
                    .map(|question| Listed::open(&replica, id, question, self.viewer))
            })?;
            rows.extend(match open {
                None => reader
                    .get(id)
                    .await?
                    .map(|(settled, height)| Listed::settled(settled, height, self.viewer)),
                open => open,
            });
        }
        Ok(rows)
    }
}
