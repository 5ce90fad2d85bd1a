//! The command line's side of the outbox: a folder to keep it in, and one hub to post to.

use anyhow::Context;
use pollster::block_on;
use potlight_hub::Refusal;
use potlight_light_client::Hash;
use potlight_wallet::outbox::{
    Delivery, Entry, Outbox,
    driver::{self, Platform},
};

use super::Synced;

fn delivery(answer: anyhow::Result<Result<(), Refusal>>) -> Delivery {
    match answer {
        Ok(Ok(())) => Delivery::Accepted,
        Ok(Err(refusal)) => Delivery::Refused(refusal.to_string()),
        Err(error) => Delivery::Failed(format!("{error:#}")),
    }
}

impl Platform for Synced {
    type Error = anyhow::Error;

    fn tip_height(&self) -> u64 {
        self.session.tip_height()
    }

    async fn read(&self) -> anyhow::Result<Outbox> {
        Ok(self.session.with_outbox(|outbox| outbox.clone()))
    }

    async fn change(&self, change: impl FnOnce(&mut Outbox)) -> anyhow::Result<()> {
        self.session.with_outbox(change);
        self.folder.save_outbox(&self.session.outbox())
    }

    async fn post(&self, entry: &Entry) -> Vec<Delivery> {
        let url = self.hub.route(&format!("objects/{}", entry.field));
        vec![delivery(self.http.post(&url, "application/cbor", &entry.cbor))]
    }

    async fn upload(&self, entry: &Entry) -> Delivery {
        match self.folder.code(entry.id) {
            Ok(pack) => delivery(self.http.upload(&self.hub, entry.id, &pack)),
            Err(error) => Delivery::Refused(format!("{error:#}")),
        }
    }
}

impl Synced {
    /// Looks for what earlier runs have signed, and finishes sending it.
    pub(super) fn advance(&self) -> anyhow::Result<()> {
        self.session.verified()?;
        block_on(async {
            driver::track(&self.session, self).await?;
            driver::send_due(self).await?;
            driver::upload_due(self).await?;
            self.change(|outbox| outbox.tidy(self.tip_height())).await
        })?;
        self.folder.tidy_code(&self.session.outbox());
        Ok(())
    }

    pub fn change_outbox(&self, change: impl FnOnce(&mut Outbox)) -> anyhow::Result<()> {
        block_on(self.change(change))
    }

    /// Stores a signed object and its code, and then sends both. Gives the hub's answer to the object.
    pub fn send(&self, mut entry: Entry, code: Option<&[u8]>) -> anyhow::Result<Delivery> {
        let id = entry.id;
        if let Some(pack) = code {
            self.folder.save_code(id, pack).context("nothing was sent")?;
            entry = entry.with_code();
        }
        self.change_outbox(|outbox| outbox.add(entry.attended())).context("nothing was sent")?;
        let answer =
            block_on(driver::send(self, id))?.pop().context("it left the outbox before it was sent")?;
        block_on(driver::upload_due(self))?;
        Ok(answer)
    }

    pub fn entry(&self, id: Hash) -> Option<Entry> {
        self.session.with_outbox(|outbox| outbox.get(id).cloned())
    }
}
