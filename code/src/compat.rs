//! Released names.

use potlight_light_client::sync::Network;

// A type alias would not let its variants be imported.
#[deprecated = "use `Ancestry`"]
pub use crate::Ancestry as Footing;
use crate::{Oid, Problem, Reader};

impl<N: Network> Reader<N> {
    /// The first name of [`Self::ancestry`].
    #[deprecated = "use `ancestry`"]
    pub async fn footing(&self, commit: Oid, main: Oid) -> Result<Footing, Problem> {
        self.ancestry(commit, main).await
    }
}
