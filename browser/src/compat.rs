//! Released names.

use potlight_code::{Ancestry, Oid, Problem};

impl crate::code::Code {
    /// The first name of [`Self::ancestry`].
    #[deprecated = "use `ancestry`"]
    pub async fn footing(&self, commit: Oid, main: Oid) -> Result<Ancestry, Problem> {
        self.ancestry(commit, main).await
    }
}
