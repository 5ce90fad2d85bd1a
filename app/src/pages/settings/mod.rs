//! The pages under Settings.

mod browser;
mod hubs;
mod moving;
mod wallet;

pub use browser::BrowserPage;
pub use hubs::{FirstChain, HubsPage};
pub use wallet::WalletPage;
