//! The three checks of a manifest. Each gives its first failure. None looks at an owner or a price.

use std::collections::BTreeMap;

use potlight_crypto::Hash;

use super::{ContentType, Manifest, content_hash};

/// The most content that a manifest may describe.
pub const MAX_CONTENT_BYTES: u64 = 100 << 20;
const MAX_DEPTH: u32 = 100;

/// Why a manifest fails. Variants that Nodalync's test data names have those names.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum ManifestError {
    #[error("the content's hash is {found}, not {expected}")]
    HashMismatch { expected: Hash, found: Hash },
    #[error("the content has {found} bytes, not {expected}")]
    SizeMismatch { expected: u64, found: u64 },
    #[error("the content is larger than 100 MiB")]
    ContentTooLarge,
    #[error("its title has more than 200 bytes")]
    TitleTooLong,
    #[error("its description has more than 2,000 bytes")]
    DescriptionTooLong,
    #[error("it has more than 20 tags")]
    TooManyTags,
    #[error("a tag has more than 50 bytes")]
    TagTooLong,
    #[error("a first version names a previous one")]
    FirstHasPrevious,
    #[error("a first version is not its own root")]
    FirstIsNotRoot,
    #[error("a later version names no previous one")]
    NoPrevious,
    #[error("the previous version is another than the one that it names")]
    PreviousMismatch,
    #[error("its version root is not that of the previous version")]
    RootMismatch,
    #[error("its number does not follow that of the previous version")]
    NumberMismatch,
    #[error("it is not dated after the previous version")]
    TimestampNotAfterPrevious,
    #[error("its depth is above 100")]
    TooDeep,
    #[error("an L0 or L1 must have exactly one root")]
    L0RootCount,
    #[error("an L0 or L1 must be its own root")]
    L0RootNotSelf,
    #[error("an L0 or L1 cannot be derived from anything")]
    L0HasParents,
    #[error("an L2 or L3 needs a root and a source")]
    NotDerived,
    #[error("it is among its own sources or roots")]
    SelfReference,
    #[error("the manifest of its source {0} was not given")]
    UnknownSource(Hash),
    #[error("its roots or their weights are not what its sources add up to")]
    RootEntriesMismatch,
    #[error("its depth is {found}, not {expected}")]
    DepthMismatch { expected: u64, found: u32 },
}

use ManifestError::*;

fn require(holds: bool, error: ManifestError) -> Result<(), ManifestError> {
    if holds { Ok(()) } else { Err(error) }
}

impl Manifest {
    /// Checks the content's hash and size, and then [`Self::check_limits`].
    pub fn check_content(&self, content: &[u8]) -> Result<(), ManifestError> {
        let (expected, found) = (self.hash, content_hash(content));
        require(found == expected, HashMismatch { expected, found })?;
        let (expected, found) = (self.metadata.content_size, content.len() as u64);
        require(found == expected, SizeMismatch { expected, found })?;
        self.check_limits()
    }

    /// The part of the content check that needs no content.
    pub fn check_limits(&self) -> Result<(), ManifestError> {
        let about = &self.metadata;
        require(about.content_size <= MAX_CONTENT_BYTES, ContentTooLarge)?;
        require(about.title.len() <= 200, TitleTooLong)?;
        require(about.description.as_ref().is_none_or(|text| text.len() <= 2000), DescriptionTooLong)?;
        require(about.tags.len() <= 20, TooManyTags)?;
        require(about.tags.iter().all(|tag| tag.len() <= 50), TagTooLong)
    }

    /// Checks its version, and its link to the previous one if that is given.
    pub fn check_version(&self, previous: Option<&Self>) -> Result<(), ManifestError> {
        let own = &self.version;
        if own.number == 1 {
            require(own.previous.is_none(), FirstHasPrevious)?;
            return require(own.root == self.hash, FirstIsNotRoot);
        }
        require(own.previous.is_some(), NoPrevious)?;
        let Some(Self { hash, version: before, .. }) = previous else { return Ok(()) };
        require(own.previous == Some(*hash), PreviousMismatch)?;
        require(own.root == before.root, RootMismatch)?;
        require(before.number.checked_add(1) == Some(own.number), NumberMismatch)?;
        require(own.timestamp > before.timestamp, TimestampNotAfterPrevious)
    }

    /// Checks its roots and depth against `sources`, all of which count, whether it names them or not.
    pub fn check_provenance(&self, sources: &[&Self]) -> Result<(), ManifestError> {
        let own = &self.provenance;
        require(own.depth <= MAX_DEPTH, TooDeep)?;
        let is_own_root = own.roots.iter().any(|root| root.hash == self.hash);
        let expected = if matches!(self.content_type, ContentType::L0 | ContentType::L1) {
            require(own.roots.len() == 1, L0RootCount)?;
            require(is_own_root, L0RootNotSelf)?;
            require(own.derived_from.is_empty(), L0HasParents)?;
            0
        } else {
            require(!own.roots.is_empty() && !own.derived_from.is_empty(), NotDerived)?;
            require(!own.derived_from.contains(&self.hash) && !is_own_root, SelfReference)?;
            for parent in &own.derived_from {
                require(sources.iter().any(|source| source.hash == *parent), UnknownSource(*parent))?;
            }
            let mut roots: Vec<_> =
                own.roots.iter().map(|root| (root.hash, u64::from(root.weight))).collect();
            roots.sort_unstable();
            require(roots.into_iter().eq(inherited_roots(sources)), RootEntriesMismatch)?;
            sources.iter().map(|source| u64::from(source.provenance.depth) + 1).max().unwrap_or(0)
        };
        require(u64::from(own.depth) == expected, DepthMismatch { expected, found: own.depth })
    }
}

/// An original counts once as its own root and once more as a source, so a direct one weighs 2.
fn inherited_roots(sources: &[&Manifest]) -> BTreeMap<Hash, u64> {
    let mut weights = BTreeMap::new();
    for Manifest { hash, provenance, .. } in sources {
        let as_source = (provenance.depth == 0 && provenance.derived_from.is_empty()).then_some((*hash, 1));
        for (root, weight) in provenance.roots.iter().map(|root| (root.hash, root.weight)).chain(as_source) {
            *weights.entry(root).or_default() += u64::from(weight);
        }
    }
    weights
}
