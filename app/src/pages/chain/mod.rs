//! The pages under Chain, and search.

mod account;
mod block;
mod blocks;
mod check;
mod leaderboard;
mod next_block;
mod object;
mod records;
mod search;

pub use account::AccountPage;
pub use block::BlockPage;
pub use blocks::BlocksPage;
pub use check::{CheckPage, FindTip};
pub use leaderboard::LeaderboardPage;
pub use next_block::NextBlockPage;
pub use records::RecordsPage;
pub use search::{SearchPage, submit_search};
