//! Copies the followed hub's certificates. Their parts are not copied: the mirror's own replay makes the same ones.

use anyhow::anyhow;
use potlight_hub::Chain;
use potlight_light_client::{
    certified::{Certificate, Unusable},
    sync::Source,
};

#[derive(Default)]
pub struct Certificates {
    /// The last one that was dealt with.
    copied: Option<Certificate>,
    /// The last problem that was logged.
    logged: String,
}

impl Certificates {
    /// The hub's latest certificate, if it is new. Asked before the tip, it is never beyond that.
    pub async fn news(&mut self, source: Source<'_>) -> Option<Certificate> {
        match source.read(|reader| reader.latest()).await {
            Err(problem) if problem == Unusable::Uncertified || problem.is_outage() => None,
            latest => latest
                .map_err(|problem| self.log(&anyhow!(problem)))
                .ok()
                .filter(|latest| self.copied.as_ref() != Some(latest)),
        }
    }

    /// Takes over the new milestones and then `latest`, once the blocks up to it are imported.
    pub async fn copy(&mut self, source: Source<'_>, copy: &Chain, latest: Certificate) {
        let copied = async {
            let (kept, heights) = (copy.last_milestone()?, source.read(|reader| reader.milestones()).await?);
            for height in
                heights.into_iter().filter(|height| (kept + 1..=latest.statement.height).contains(height))
            {
                let milestone = source.read(|reader| reader.milestone(height)).await?;
                let committee = source.read(|reader| reader.committee(milestone.statement.committee)).await?;
                copy.adopt(milestone, Some(committee))?;
            }
            anyhow::Ok(copy.adopt(latest.clone(), None)?)
        };
        match copied.await {
            Ok(()) => self.copied = Some(latest),
            Err(error) => self.log(&error),
        }
    }

    fn log(&mut self, error: &anyhow::Error) {
        if std::mem::replace(&mut self.logged, error.to_string()) != self.logged {
            tracing::error!(%error, "a certificate is not mirrored");
        }
    }
}
