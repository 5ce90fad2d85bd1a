//! Which chain of a data folder is meant.

use anyhow::{Context, bail, ensure};
use potlight_hub::Layout;

/// The chain of a data folder that `--slug` names, or its only one.
pub fn choose_slug(layout: &Layout, slug: Option<&str>) -> anyhow::Result<String> {
    let slugs = layout.slugs().context("this is no hub's data folder; name one with -C")?;
    match (slug, &slugs[..]) {
        (Some(slug), _) => {
            ensure!(layout.has_chain(slug), "the data folder has no chain `{slug}`");
            Ok(slug.into())
        }
        (None, [only]) => Ok(only.clone()),
        (None, []) => bail!("the data folder has no chain; start one with `potlight hub init`"),
        (None, several) => bail!("choose a chain with --slug: {}", several.join(", ")),
    }
}
