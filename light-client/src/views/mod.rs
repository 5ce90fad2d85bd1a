//! Questions that a page asks about the verified chain, each answered from the state or one page of history.
//!
//! The replay runs in a worker, so queries and answers are plain data that can cross to another thread.

mod accounts;
mod asked;
mod assess;
mod attention;
mod background;
mod blocks;
mod browse;
mod dealings;
mod gains;
mod invitations;
mod ledger_lines;
mod paging;
mod policy;
mod portfolio;
mod proposals;
mod questions;
mod ranking;
mod refusal;
mod results;
mod round;
mod search;
mod settled;
mod speakers;
mod team;
mod track;
mod words;

pub use accounts::{AccountOf, AccountView, Leaderboard, Ledger, LedgerRow, Standings};
pub(crate) use asked::AskedMemo;
pub use assess::{Assess, Assessment, Stakes};
pub use attention::{Attention, AttentionOf};
pub use background::{Background, BackgroundOf, ResolverRecord};
pub use blocks::{Bindings, BlockAt, BlockRow, BlockView, Blocks, HasMilestone, Records};
pub use browse::{Browse, BrowseFolding, Folded, Listed, Listings, Order, QuestionStage};
pub use dealings::{Payees, Stamps, Times, TransfersAt};
use futures::{FutureExt, TryFutureExt, future::LocalBoxFuture};
pub use gains::Terms;
pub use invitations::{InvitationStage, InvitationView, InvitationsAt};
pub use ledger_lines::{LedgerLine, LedgerLines};
pub use paging::{Cursor, Page};
pub(crate) use policy::PolicyMemo;
pub use policy::{EndowedBehind, QuorumOf, Screen, Screening};
pub use portfolio::{Portfolio, PortfolioOf, Position};
pub use proposals::{CodeBefore, ProposalRow, ProposalRows, Proposals};
pub use questions::{
    Card, Cards, ForecastRow, Overview, OverviewOf, QuestionOf, QuestionView, Questions, Settled,
};
pub(crate) use questions::{SettledCard, is_in_window};
pub use ranking::{Holders, Period, Rank, RankOf, Ranking, RankingOf};
pub(crate) use results::ResultMemo;
pub use results::{Payout, ResultsOf};
pub use round::{CandidateView, NextRound, PendingOf, RoundView};
pub use search::{Hit, Matches, MatchesOf, Search};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
pub use speakers::{Speaker, Speakers, SpeakersOf};
pub use team::{ApproversOf, Team, TeamOf};
pub use track::{Fate, Sealing, Track};
pub use words::has_words;

use crate::{
    history::CacheError,
    sync::{Client, SyncError},
};

/// A question with a typed answer.
#[expect(async_fn_in_trait, reason = "clients stay on one thread, so the futures need not be Send")]
pub trait Query: Into<AnyQuery> {
    /// What it gives.
    type Answer: Serialize + DeserializeOwned;

    /// Answers it from what `client` has verified.
    async fn run(self, client: &Client) -> Result<Self::Answer, SyncError>;
}

macro_rules! queries {
    ($($name:ident)*) => {
        /// Any query, on its way to the thread that can answer it.
        #[derive(Debug, Clone, Serialize, Deserialize)]
        #[allow(missing_docs, reason = "each variant is named after its query")]
        #[non_exhaustive]
        pub enum AnyQuery { $($name(Box<$name>),)* }

        $(impl From<$name> for AnyQuery {
            fn from(query: $name) -> Self {
                Self::$name(Box::new(query))
            }
        })*

        impl AnyQuery {
            async fn run(self, client: &Client) -> Result<Vec<u8>, SyncError> {
                match self { $(Self::$name(query) => query.run(client).await.map(encode),)* }
            }
        }
    };
}

queries!(
    OverviewOf Questions QuestionOf Blocks BlockAt Records Bindings AccountOf Ledger Leaderboard Search NextRound
    Assess Track SpeakersOf Cards Payees Stamps TransfersAt HasMilestone Browse Listings PortfolioOf ResultsOf
    AttentionOf Times BackgroundOf CodeBefore Proposals PendingOf MatchesOf BrowseFolding QuorumOf Screen
    EndowedBehind InvitationsAt LedgerLines RankingOf RankOf Holders TeamOf ApproversOf ProposalRows
);

impl Client {
    /// Reads the state at the tip, for a caller on the client's own thread.
    pub fn read_state<T>(&self, read: impl FnOnce(&crate::State) -> T) -> Result<T, SyncError> {
        Ok(read(&self.replica()?.state))
    }

    /// Every question that is not settled, by id.
    pub fn open_questions(&self) -> Result<Vec<Card>, SyncError> {
        self.read_state(|state| {
            state.packed_questions().map(|(id, open)| Card::open(state, id, &open.unpack())).collect()
        })
    }

    /// Answers any query, as the `postcard` encoding of its [`Query::Answer`].
    pub async fn answer(&self, query: AnyQuery) -> Result<Vec<u8>, SyncError> {
        self.answer_steadily(&|| query.clone().run(self).boxed_local()).await
    }

    /// [`Self::answer`] for one type of query, which leaves the code of the others out of a download.
    pub async fn answer_one<Q: Query + Clone>(&self, query: &Q) -> Result<Vec<u8>, SyncError> {
        self.answer_steadily(&|| query.clone().run(self).map_ok(encode).boxed_local()).await
    }

    /// Runs a query again if history was replaced under it.
    async fn answer_steadily<'a>(
        &self,
        run: &dyn Fn() -> LocalBoxFuture<'a, Result<Vec<u8>, SyncError>>,
    ) -> Result<Vec<u8>, SyncError> {
        loop {
            let (tip, base_height) = (self.tip(), self.base_height());
            let answer = run().await;
            if self.base_height() != base_height {
                continue;
            }
            if answer != Err(SyncError::Cache(CacheError::Damaged)) {
                return answer;
            }
            // A rebuild or a rollback deletes records under a query, which is no damage.
            if self.tip() == tip {
                self.mark_damaged();
                return answer;
            }
        }
    }
}

fn encode(answer: impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(&answer).expect("answers are plain data")
}
