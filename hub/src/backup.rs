//! Copies a data folder beside its running hub, and turns a copy into the hub that seals, or back.

use std::{fs, io::Write, path::Path};

use potlight_light_client::BlockRef;

use crate::{
    DataDir, HubError, Layout, database, disk,
    error::AtPath,
    keyfile,
    node::{FOLLOWED, last_good_settings},
    policy_file,
    role::Tenure,
    store::Store,
};

/// Statements come before the blocks, so that none is beyond them. Code and events come after, so that none is lacking.
const DATABASES: [&str; 4] = ["state.sqlite", "chain.sqlite", "code.sqlite", "relay.sqlite"];

/// What a backup holds.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Backup {
    /// Each chain's slug and last block.
    pub chains: Vec<(String, BlockRef)>,
    /// The names of the files in `keys/`.
    pub keys: Vec<String>,
}

/// Where a folder's chain stands among its hubs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Position {
    /// How many promotions it knows of.
    pub term: u64,
    /// Its last block.
    pub tip: BlockRef,
    /// The mirrors that its policy named when it was last served.
    pub mirrors: Vec<String>,
    /// The one of those that it was served as.
    pub own_url: Option<String>,
    /// Whether it has been promoted, and has sealed nothing since.
    pub awaits_voters: bool,
}

impl Layout {
    /// Makes `target` a copy of every chain here, with the keys, or brings an earlier backup up to date. A copy seals
    /// only after [`DataDir::promote`].
    pub fn back_up(&self, target: &Path) -> Result<Backup, HubError> {
        let slugs = self.slugs()?;
        let refuse =
            |why: &str| Err(HubError::Setup(format!("{} {why}; back up to a new folder", target.display())));
        if slugs.is_empty() {
            return Err(HubError::Setup(format!("{} has no chain", self.root().display())));
        }
        if target.canonicalize().is_ok_and(|target| self.root().canonicalize().is_ok_and(|own| own == target))
        {
            return refuse("is the data folder itself");
        }
        if !target.join("chains").is_dir()
            && target.read_dir().is_ok_and(|mut entries| entries.next().is_some())
        {
            return refuse("holds other files");
        }
        let copy = DataDir::open(target)?;
        for slug in copy.slugs()? {
            if !copy.is_mirror(&slug) {
                return refuse("is a hub's own folder");
            }
            if !self.has_chain(&slug) || copy.genesis(&slug)? != self.genesis(&slug)? {
                return refuse("holds another chain");
            }
            let (theirs, own) = (copy.position(&slug)?, self.position(&slug)?);
            if (theirs.term, theirs.tip.height) > (own.term, own.tip.height) {
                return refuse("is further on than this folder");
            }
        }
        let mut backup = Backup { chains: Vec::new(), keys: self.copy_keys(&copy)? };
        database::copy(&self.registry_database(), &copy.registry_database(), |_| Ok(()))?;
        for slug in slugs {
            self.copy_chain(&slug, &copy)?;
            let tip = Store::open(&copy.database(&slug))?.tip()?;
            backup.chains.push((slug, tip));
        }
        Ok(backup)
    }

    /// How far a chain has come here.
    pub fn position(&self, slug: &str) -> Result<Position, HubError> {
        let store = Store::open_to_read(&self.database(slug))?;
        let (Tenure { term, own_url, awaits_voters, .. }, settings) =
            (Tenure::load(&store)?, last_good_settings(&store)?);
        Ok(Position {
            term,
            tip: store.tip()?,
            mirrors: settings.unwrap_or_default().mirrors,
            own_url,
            awaits_voters,
        })
    }

    /// Voters' records stay behind: they would be out of date, and a promotion allows for that.
    fn copy_keys(&self, copy: &Layout) -> Result<Vec<String>, HubError> {
        let files =
            fs::read_dir(self.root().join("keys")).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut names = Vec::new();
        for path in files.filter(|path| path.extension().is_some_and(|ending| ending == "key")) {
            let name = path.file_name().unwrap_or_default();
            copy_key(&path, &copy.root().join("keys").join(name))?;
            names.push(name.to_string_lossy().into());
        }
        if self.registrar_key().exists() {
            copy_key(&self.registrar_key(), &copy.registrar_key())?;
        }
        names.sort();
        Ok(names)
    }

    fn copy_chain(&self, slug: &str, copy: &DataDir) -> Result<(), HubError> {
        copy.mark_as_copy(slug)?;
        let (from, to) = (self.chain_folder(slug), copy.chain_folder(slug));
        // The file itself, since its comments are the operator's.
        let policy = self.policy_file(slug);
        if policy.exists() {
            policy_file::write(&copy.policy_file(slug), &fs::read(&policy).at(policy)?)?;
        }
        for name in DATABASES {
            let finish =
                |path: &Path| if name == "chain.sqlite" { stop_sealing(&Store::open(path)?) } else { Ok(()) };
            database::copy(&from.join(name), &to.join(name), finish)?;
        }
        Ok(())
    }
}

/// Forgets all that only the hub that seals may act on.
fn stop_sealing(store: &Store) -> Result<(), HubError> {
    store.clear_round()?;
    let Tenure { term, sealed_term, awaits_voters, .. } = Tenure::load(store)?;
    // Until a promoted hub seals, mirrors have the settings that it followed, and those must not undo its edits.
    if !awaits_voters && let Some(settings) = last_good_settings(store)? {
        store.set_note(FOLLOWED, policy_file::render(&settings).as_bytes())?;
    }
    Tenure { term, sealed_term, ..Tenure::default() }.save(store)
}

/// A key that has been replaced under its name is kept, since that may be its only copy.
fn copy_key(from: &Path, to: &Path) -> Result<(), HubError> {
    let (bytes, folder) = (keyfile::read_private(from)?, to.parent().unwrap_or(to));
    if to.exists() {
        if keyfile::read_private(to)? == bytes {
            return Ok(());
        }
        let why = "differs from the key of that name here, and is left as it is; back up to a new folder";
        return Err(HubError::Setup(format!("{} {why}", to.display())));
    }
    let mut file =
        disk::make_folder(folder).and_then(|()| tempfile::NamedTempFile::new_in(folder)).at(folder)?;
    file.write_all(&bytes).and_then(|()| file.as_file().sync_all()).at(to)?;
    file.persist(to).map_err(|failed| failed.error).at(to)?;
    disk::sync_entry(to).at(to)
}

impl DataDir {
    /// Makes a copy the hub that seals, in a term after its own and after `known_term`. Gives that term.
    pub fn promote(&self, slug: &str, known_term: u64) -> Result<u64, HubError> {
        let store = Store::open(&self.database(slug))?;
        let before = Tenure::load(&store)?;
        // A hub's own voters vote at most K above what a mirror holds.
        let quiet_until = store.tip()?.height + store.genesis()?.k_confirmations + 1;
        let term = before.term.max(before.sealed_term).max(known_term).saturating_add(1);
        Tenure { term, sealed_term: term, quiet_until, awaits_voters: true, ..before }.save(&store)?;
        let mark = self.mirror_mark(slug);
        fs::remove_file(&mark).and_then(|()| disk::sync_entry(&mark)).at(mark).map(|()| term)
    }

    /// Makes the hub that sealed a copy, since its chain has gone on elsewhere. It takes the term of the hub that it follows.
    pub fn demote(&self, slug: &str) -> Result<(), HubError> {
        self.mark_as_copy(slug)?;
        let store = Store::open(&self.database(slug))?;
        let own_url = Tenure::load(&store)?.own_url;
        stop_sealing(&store)?;
        Tenure { term: 0, own_url, ..Tenure::load(&store)? }.save(&store)
    }
}
