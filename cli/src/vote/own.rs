//! The voters that a hub runs itself: those that its policy names, and whose keys are in its folder.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Weak,
    thread::{self, JoinHandle},
    time::Duration,
};

use anyhow::{bail, ensure};
use potlight_crypto::PublicKey;
use potlight_hub::{Chain, Layout};
use potlight_light_client::sync::PinnedHub;

use super::{following::Voting, merges::Merges, record::Record, voter::Halt};
use crate::{keys, net::Http, output};

/// How soon a key that is added to the policy, or to the folder, is run.
const SEARCH_INTERVAL: Duration = Duration::from_secs(1);
const RETRY_AFTER: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub struct OwnVoters {
    pub chain: Weak<Chain>,
    pub data: PathBuf,
    /// The chain at an address of the hub that has no limit on requests.
    pub hub: PinnedHub,
}

impl OwnVoters {
    /// Runs them until the chain is dropped.
    pub fn run(&self) {
        let mut running = BTreeMap::<PublicKey, JoinHandle<()>>::new();
        while let Some(named) = self.named() {
            running.retain(|_, voter| !voter.is_finished());
            for (key, file) in keys::among(&self.data, &named) {
                let this = self.clone();
                running.entry(key).or_insert_with(|| thread::spawn(move || this.run_one(key, &file)));
            }
            thread::sleep(SEARCH_INTERVAL);
        }
    }

    fn named(&self) -> Option<Vec<PublicKey>> {
        Some(self.chain.upgrade()?.report().policy.settings.voters.clone())
    }

    fn run_one(&self, key: PublicKey, file: &Path) {
        let _span =
            tracing::error_span!("voter", key = %file.file_stem().unwrap_or_default().display()).entered();
        output::log_this_thread();
        match self.vote(key, file) {
            Ok(()) => tracing::info!("it has stopped, since its key has left the folder or the policy"),
            Err(error) => {
                tracing::error!("it does not vote: {error:#}");
                thread::sleep(RETRY_AFTER);
            }
        }
    }

    fn vote(&self, public: PublicKey, file: &Path) -> anyhow::Result<()> {
        let key_file = keys::read(file)?;
        ensure!(
            key_file.plain().is_some() || keys::password::is_supplied(),
            "its key is encrypted; start the hub with --password-file"
        );
        let (key, params) = (keys::unlock(&key_file)?, Layout::of(&self.data).genesis(&self.hub.slug)?);
        // It keeps no blocks, which would be lost with the hub's.
        let mut record = Record::open(file, &self.data, params.chain_id(), public)?;
        let hubs = vec![self.hub.clone()];
        let voting = Voting {
            http: Http::default(),
            hubs,
            params,
            checkpoint: None,
            key,
            merges: Merges::default(),
            maintainers: None,
            is_own: true,
        };
        let goes_on = || file.exists() && self.named().is_some_and(|named| named.contains(&public));
        match voting.run(&mut record, &goes_on) {
            Ok(()) => Ok(()),
            Err(Halt::Unrecorded(error)) => Err(error),
            Err(Halt::Unreadable(cause) | Halt::OtherHistory(cause) | Halt::Unapproved(cause)) => {
                bail!("{cause}")
            }
        }
    }
}
