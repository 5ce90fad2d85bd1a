//! The pieces of the wallet that several pages show.

mod confirmation;
mod funds;
mod gates;
mod new_password;
mod phrase;
mod restore;
mod setup;
mod storage;
mod trend;

pub use confirmation::Confirmation;
pub use funds::{Balance, Funding};
pub use gates::{OnceUnlocked, SignerNeeded, UnlockForm};
pub use new_password::{NewPassword, NewPasswordFields};
pub use phrase::{PhraseQuiz, PhraseWords};
pub use restore::RestoreFromBackup;
pub use setup::{WalletSetup, forget_unused_words};
pub use storage::StoragePromise;
pub use trend::TrustCard;
