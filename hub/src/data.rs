//! A hub's folder: `registry.sqlite`, and for each chain `chains/<slug>/chain.sqlite` with the files beside it.

use std::{
    fs::{self, File, TryLockError},
    ops::Deref,
    path::{Path, PathBuf},
};

use potlight_light_client::{
    BlockRef, ChainParams, Pins,
    policy::Settings,
    registry::{Registration, is_slug},
    verify_genesis,
};

use crate::{
    HubError, Node, Registry, Repository, error::AtPath, keyfile, node::LAST_GOOD, policy_file, store::Store,
    unix_time,
};

/// Marks a chain that another hub seals. Sealing it here as well would fork it.
const MIRROR_MARK: &str = "mirror";

/// The stored state of the chain in `database`.
pub(crate) fn state_beside(database: &Path) -> PathBuf {
    database.with_file_name("state.sqlite")
}

/// Where things are in a data folder. It takes no lock, and is safe to use beside a running hub.
#[derive(Clone)]
pub struct Layout(PathBuf);

impl Layout {
    /// The layout of the folder `root`.
    pub fn of(root: &Path) -> Self {
        Self(root.into())
    }

    /// The slugs of its chains, in order.
    pub fn slugs(&self) -> Result<Vec<String>, HubError> {
        let folder = self.0.join("chains");
        let names =
            fs::read_dir(&folder).at(&folder)?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let mut slugs: Vec<String> = names.filter(|name| self.has_chain(name)).collect();
        slugs.sort();
        Ok(slugs)
    }

    /// Its list of registrations, open for writing.
    pub fn registry(&self) -> Result<Registry, HubError> {
        Registry::open(self.clone())
    }

    /// Whether it holds a chain under `slug`.
    pub fn has_chain(&self, slug: &str) -> bool {
        is_slug(slug) && self.database(slug).exists()
    }

    /// Whether that chain is a copy of another hub's.
    pub fn is_mirror(&self, slug: &str) -> bool {
        self.mirror_mark(slug).exists()
    }

    /// A chain's parameters.
    pub fn genesis(&self, slug: &str) -> Result<ChainParams, HubError> {
        Store::open_to_read(&self.existing_database(slug)?)?.genesis()
    }

    /// A chain's code, open for writing.
    pub fn repository(&self, slug: &str) -> Result<Repository, HubError> {
        Repository::open(&self.existing_database(slug)?)
    }

    fn existing_database(&self, slug: &str) -> Result<PathBuf, HubError> {
        let missing = || HubError::Setup(format!("{} has no chain `{slug}`", self.0.display()));
        self.has_chain(slug).then(|| self.database(slug)).ok_or_else(missing)
    }

    /// The key that signs the registrations of its own chains.
    pub fn registrar_key(&self) -> PathBuf {
        self.0.join("registrar.key")
    }

    pub(crate) fn root(&self) -> &Path {
        &self.0
    }

    pub(crate) fn mirror_mark(&self, slug: &str) -> PathBuf {
        self.chain_folder(slug).join(MIRROR_MARK)
    }

    /// The file that holds a chain's policy, if it has one.
    pub fn policy_file(&self, slug: &str) -> PathBuf {
        policy_file::beside(&self.database(slug))
    }

    pub(crate) fn gzipped(&self) -> PathBuf {
        self.0.join("gzipped")
    }

    pub(crate) fn registry_database(&self) -> PathBuf {
        self.0.join("registry.sqlite")
    }

    pub(crate) fn chain_folder(&self, slug: &str) -> PathBuf {
        self.0.join("chains").join(slug)
    }

    pub(crate) fn database(&self, slug: &str) -> PathBuf {
        self.chain_folder(slug).join("chain.sqlite")
    }
}

/// A data folder that this process has to itself. Two hubs on one folder could seal a height twice.
pub struct DataDir {
    layout: Layout,
    _lock: File,
}

impl Deref for DataDir {
    type Target = Layout;

    fn deref(&self) -> &Layout {
        &self.layout
    }
}

impl DataDir {
    /// Opens the folder, making it if need be.
    pub fn open(root: &Path) -> Result<Self, HubError> {
        crate::disk::make_folder(&root.join("chains")).at(root)?;
        let lock = File::create(root.join("lock")).at(root)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { layout: Layout::of(root), _lock: lock }),
            Err(TryLockError::WouldBlock) => Err(HubError::InUse(root.into())),
            Err(TryLockError::Error(error)) => Err(error).at(root),
        }
    }

    /// Starts a new chain, and lists it under the hub's own registrar key.
    pub fn create_chain(&self, slug: &str, name: &str, params: &ChainParams) -> Result<(), HubError> {
        self.list(slug, name, params)?;
        Store::create(&self.database(slug), params)
    }

    /// Starts a copy of another hub's chain.
    pub fn create_mirror(&self, slug: &str, name: &str, params: &ChainParams) -> Result<(), HubError> {
        self.list(slug, name, params)?;
        self.mark_as_copy(slug)?;
        Store::create(&self.database(slug), params)
    }

    /// Starts a new chain that has a policy from its first block on.
    pub fn create_chain_with(
        &self,
        slug: &str,
        name: &str,
        params: &ChainParams,
        settings: &Settings,
    ) -> Result<(), HubError> {
        self.list(slug, name, params)?;
        let text = policy_file::render(settings);
        policy_file::write(&self.policy_file(slug), &text)?;
        Store::create(&self.database(slug), params)?;
        Store::open(&self.database(slug))?.set_note(LAST_GOOD, text.as_bytes())
    }

    pub(crate) fn mark_as_copy(&self, slug: &str) -> Result<(), HubError> {
        let mark = self.mirror_mark(slug);
        let made =
            crate::disk::make_folder(&self.chain_folder(slug)).and_then(|()| File::create(&mark)?.sync_all());
        made.and_then(|()| crate::disk::sync_entry(&mark)).at(mark)
    }

    fn list(&self, slug: &str, name: &str, params: &ChainParams) -> Result<(), HubError> {
        if self.has_chain(slug) {
            return Err(HubError::Setup(format!("{} already has a chain `{slug}`", self.layout.0.display())));
        }
        verify_genesis(params, &Pins::default()).map_err(|error| HubError::Setup(error.to_string()))?;
        let registration = Registration::new(
            params,
            slug,
            name,
            unix_time(),
            &keyfile::open_or_create(&self.registrar_key())?,
        );
        self.registry()?.register(&registration).map_err(|refusal| HubError::Setup(refusal.to_string()))?;
        crate::disk::make_folder(&self.chain_folder(slug)).at(self.chain_folder(slug))
    }

    /// As [`Self::resume_node`], with every settled question and remembered id loaded into the node's state.
    pub fn open_node(&self, slug: &str, checkpoint: Option<BlockRef>) -> Result<Node, HubError> {
        self.resume_node(slug, checkpoint)?.recall_everything()
    }

    /// Takes up a chain from its stored state. Unless it is a mirror, it is then ready to seal with its proposer key.
    pub fn resume_node(&self, slug: &str, checkpoint: Option<BlockRef>) -> Result<Node, HubError> {
        let proposer = (!self.is_mirror(slug))
            .then(|| keyfile::open_or_create(&self.chain_folder(slug).join("proposer.key")));
        Node::open(&self.database(slug), proposer.transpose()?.into_iter().collect(), checkpoint)
    }
}
