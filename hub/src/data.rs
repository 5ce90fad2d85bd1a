//! A hub's folder: `registry.sqlite`, and for each chain `chains/<slug>/chain.sqlite` and its proposer key.

use std::{
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
};

use potlight_light_client::{
    ChainParams, Pins,
    registry::{Registration, is_slug},
    verify_genesis,
};

use crate::{HubError, Node, Registry, error::AtPath, keyfile, store::Store, unix_time};

/// A data folder that this process has to itself. Two hubs on one folder could seal a height twice.
pub struct DataDir {
    root: PathBuf,
    _lock: File,
}

impl DataDir {
    /// Opens the folder, making it if need be.
    pub fn open(root: &Path) -> Result<Self, HubError> {
        fs::create_dir_all(root.join("chains")).at(root)?;
        let lock = File::create(root.join("lock")).at(root)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { root: root.into(), _lock: lock }),
            Err(TryLockError::WouldBlock) => Err(HubError::InUse(root.into())),
            Err(TryLockError::Error(error)) => Err(error).at(root),
        }
    }

    /// The slugs of its chains, in order.
    pub fn slugs(&self) -> Result<Vec<String>, HubError> {
        let folder = self.root.join("chains");
        let names =
            fs::read_dir(&folder).at(&folder)?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let mut slugs: Vec<String> = names.filter(|name| is_slug(name) && self.has_chain(name)).collect();
        slugs.sort();
        Ok(slugs)
    }

    /// Its list of registrations.
    pub fn registry(&self) -> Result<Registry, HubError> {
        Registry::open(&self.root.join("registry.sqlite"))
    }

    /// Whether it holds a chain under `slug`.
    pub fn has_chain(&self, slug: &str) -> bool {
        self.database(slug).exists()
    }

    /// Starts a new chain, and lists it under the hub's own registrar key.
    pub fn create_chain(&self, slug: &str, name: &str, params: &ChainParams) -> Result<(), HubError> {
        if !is_slug(slug) {
            return Err(HubError::Setup("a slug is 1 to 64 lowercase letters, digits, - and _".into()));
        }
        if self.has_chain(slug) {
            return Err(HubError::Setup(format!("{} already has a chain `{slug}`", self.root.display())));
        }
        verify_genesis(params, &Pins::default()).map_err(|error| HubError::Setup(error.to_string()))?;
        let registrar = keyfile::open_or_create(&self.root.join("registrar.key"))?;
        let registration = Registration::new(params, slug, name, unix_time(), &registrar);
        self.registry()?.register(&registration).map_err(|refusal| HubError::Setup(refusal.to_string()))?;
        fs::create_dir_all(self.chain_folder(slug)).at(self.chain_folder(slug))?;
        Store::create(&self.database(slug), params)
    }

    /// Replays a chain, ready to seal with its proposer key.
    pub fn open_node(&self, slug: &str) -> Result<Node, HubError> {
        let proposer = keyfile::open_or_create(&self.chain_folder(slug).join("proposer.key"))?;
        Node::open(&self.database(slug), vec![proposer])
    }

    pub(crate) fn chain_folder(&self, slug: &str) -> PathBuf {
        self.root.join("chains").join(slug)
    }

    pub(crate) fn database(&self, slug: &str) -> PathBuf {
        self.chain_folder(slug).join("chain.sqlite")
    }
}
