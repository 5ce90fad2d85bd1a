//! The page that is inside the binary.

pub mod open;
pub mod verify;

use std::path::PathBuf;

use anyhow::ensure;
use potlight_hub::http::Site;

const EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/site.rs"));

#[derive(clap::Args)]
pub struct SiteArg {
    /// Take the page from this folder instead of the built-in one
    #[arg(long, value_name = "DIR")]
    site: Option<PathBuf>,
}

impl SiteArg {
    /// It is empty in a binary that was built without the page.
    pub fn load(&self) -> anyhow::Result<Site> {
        Ok(self.site.as_deref().map_or(Ok(Site::embedded(EMBEDDED)), Site::read)?)
    }

    fn require(&self) -> anyhow::Result<Site> {
        let site = self.load()?;
        let lack = match self.site {
            Some(_) => "that folder has no index.html",
            None => "this binary was built without the page; scripts/build makes one with it",
        };
        ensure!(site.files().any(|(name, _)| name == "index.html"), lack);
        Ok(site)
    }
}
