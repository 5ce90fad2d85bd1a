//! `clients/RULES_ID/` in the data folder: what is pinned of a chain, what was signed on it, and its history.

use std::{
    fs::{self, File},
    io::ErrorKind,
    path::{Path, PathBuf},
};

use anyhow::Context;
use potlight_hub::disk;
use potlight_light_client::{Hash, sync::PinnedChain};
use potlight_wallet::outbox::{Code, Entry};

const PIN: &str = "pin.json";
const OUTBOX: &str = "outbox.jsonl";
const PACK: &str = "pack";

/// A chain's folder, which this process has to itself for as long as it holds this.
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

fn read(path: &Path) -> anyhow::Result<Option<String>> {
    match fs::read_to_string(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        text => text.map(Some).with_context(|| format!("cannot read {}", path.display())),
    }
}

fn pin_in(folder: &Path) -> anyhow::Result<Option<PinnedChain>> {
    let path = folder.join(PIN);
    read(&path)?
        .map(|json| PinnedChain::from_json(&json))
        .transpose()
        .with_context(|| format!("{} is left as it is", path.display()))
}

/// Every chain that is pinned in a data folder.
pub fn pins(data: &Path) -> anyhow::Result<Vec<PinnedChain>> {
    let folders =
        fs::read_dir(data.join("clients")).into_iter().flatten().flatten().map(|entry| entry.path());
    folders.filter(|folder| folder.is_dir()).filter_map(|folder| pin_in(&folder).transpose()).collect()
}

impl Folder {
    /// Waits for any other run to finish with it.
    pub fn lock(data: &Path, rules_id: Hash) -> anyhow::Result<Self> {
        let path = data.join("clients").join(rules_id.to_string());
        let lock = disk::make_folder(&path)
            .and_then(|()| File::create(path.join("lock")))
            .and_then(|lock| lock.lock().map(|()| lock));
        Ok(Self {
            _lock: lock.with_context(|| {
                format!("cannot use {}; choose another data folder with -C", path.display())
            })?,
            path,
        })
    }

    pub fn history(&self) -> PathBuf {
        self.path.join("history.sqlite")
    }

    pub fn pin(&self) -> anyhow::Result<Option<PinnedChain>> {
        pin_in(&self.path)
    }

    pub fn save_pin(&self, pin: &PinnedChain) -> anyhow::Result<()> {
        self.replace(PIN, &pin.to_json())
    }

    /// What is on its way stays, since it can still be sealed. What the forgotten blocks decided goes with them.
    pub fn forget(&self) -> anyhow::Result<()> {
        let mut outbox = self.outbox()?;
        outbox.retain(Entry::is_still_possible);
        outbox.iter_mut().for_each(Entry::reopen);
        self.save_outbox(&outbox)?;
        super::history::History::delete(&self.history());
        Ok(fs::remove_file(self.path.join(PIN))?)
    }

    pub fn outbox(&self) -> anyhow::Result<Vec<Entry>> {
        let path = self.path.join(OUTBOX);
        let entries = read(&path)?.unwrap_or_default().lines().map(Entry::from_json).collect::<Option<_>>();
        entries.with_context(|| {
            format!("{} is damaged, or from a newer Potlight, and is left as it is", path.display())
        })
    }

    pub fn save_outbox(&self, entries: &[Entry]) -> anyhow::Result<()> {
        self.replace(OUTBOX, &String::from_iter(entries.iter().map(|entry| entry.to_json() + "\n")))
    }

    fn code_path(&self, proposal: Hash) -> PathBuf {
        self.path.join(proposal.to_string()).with_extension(PACK)
    }

    /// The pack that a proposal has promised.
    pub fn code(&self, proposal: Hash) -> anyhow::Result<Vec<u8>> {
        let path = self.code_path(proposal);
        fs::read(&path).with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn save_code(&self, proposal: Hash, pack: &[u8]) -> anyhow::Result<()> {
        self.write(&self.code_path(proposal), pack)
    }

    /// Deletes the packs that are promised no longer. One that stays is only wasted space.
    pub fn tidy_code(&self, outbox: &[Entry]) {
        let promised = outbox.iter().filter(|entry| matches!(entry.code(), Some(Code::Promised { .. })));
        let kept = Vec::from_iter(promised.map(|entry| self.code_path(entry.id)));
        for path in fs::read_dir(&self.path).into_iter().flatten().flatten().map(|file| file.path()) {
            if path.extension().is_some_and(|ending| ending == PACK) && !kept.contains(&path) {
                _ = fs::remove_file(path);
            }
        }
    }

    fn replace(&self, name: &str, text: &str) -> anyhow::Result<()> {
        let path = self.path.join(name);
        if read(&path)?.unwrap_or_default() == text { Ok(()) } else { self.write(&path, text.as_bytes()) }
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
        disk::replace(path, &self.path.join("unfinished"), bytes)
            .with_context(|| format!("cannot write {}", path.display()))
    }
}
