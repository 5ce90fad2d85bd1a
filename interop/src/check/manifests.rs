//! Nodalync manifests. Each is checked against the content, previous version and sources that it names.

use std::collections::{BTreeMap, BTreeSet};

use potlight_crypto::Hash;

use super::{Document, File, Finding, Format, Given, Node, Outcome};
use crate::{
    nodalync::{self, Manifest, ManifestError, content_hash},
    text::how_resaved,
};

const MAX_GRAPH_NODES: usize = 60;
const ROOTS_LISTED: usize = 50;
/// Looking for how a file was saved again copies it several times.
const MAX_DIAGNOSED_BYTES: usize = 4 << 20;

struct Index<'a> {
    manifests: BTreeMap<Hash, (&'a File, Box<Manifest>)>,
    contents: BTreeMap<Hash, &'a File>,
    /// The hashes that some manifest names as its source or previous version.
    supporting: BTreeSet<Hash>,
}

pub(super) fn check(given: &mut Vec<Given<'_>>, amount: Option<u64>) -> Vec<Finding> {
    let described = |given: &Given<'_>| {
        if let Document::Manifest(manifest) = &given.document { Some(manifest.hash) } else { None }
    };
    let described: BTreeSet<Hash> = given.iter().filter_map(described).collect();
    if described.is_empty() {
        return Vec::new();
    }
    let mut index =
        Index { manifests: BTreeMap::new(), contents: BTreeMap::new(), supporting: BTreeSet::new() };
    let mut findings = Vec::new();
    for Given { file, document } in std::mem::take(given) {
        // Content may itself look like any document, so its hash comes first.
        match (content_hash(&file.bytes), document) {
            (hash, _) if described.contains(&hash) => _ = index.contents.insert(hash, file),
            (_, Document::Manifest(manifest)) => findings.extend(index.add(file, manifest)),
            (_, document) => given.push(Given { file, document }),
        }
    }
    let mut order: Vec<_> = index.manifests.values().collect();
    order.sort_by_key(|(_, manifest)| index.supporting.contains(&manifest.hash));
    for (file, manifest) in order {
        let mut finding = Finding::new(file, Format::NodalyncManifest);
        index.check_content(manifest, given, &mut finding);
        index.check_history(manifest, &mut finding);
        describe(manifest, &mut finding);
        if !index.supporting.contains(&manifest.hash) {
            finding.graph = index.graph(manifest);
            split(manifest, amount, &mut finding);
        }
        findings.push(finding);
    }
    findings
}

impl<'a> Index<'a> {
    /// Refuses a second, different manifest of the same content.
    fn add(&mut self, file: &'a File, manifest: Box<Manifest>) -> Option<Finding> {
        let named = manifest.provenance.derived_from.iter().chain(&manifest.version.previous);
        self.supporting.extend(named.filter(|hash| **hash != manifest.hash));
        let (first, kept) = self.manifests.entry(manifest.hash).or_insert((file, manifest.clone()));
        (*kept != manifest).then(|| {
            Finding::refusal(file, format!("it differs from {}, a manifest of the same content", first.name))
        })
    }

    fn get(&self, hash: &Hash) -> Option<&Manifest> {
        self.manifests.get(hash).map(|(_, manifest)| &**manifest)
    }

    /// A file that nothing else explains is taken to be meant as the missing content.
    fn check_content(&self, manifest: &Manifest, others: &mut Vec<Given<'_>>, finding: &mut Finding) {
        let mut stray = || {
            let at = others.iter().position(|given| matches!(given.document, Document::Plain));
            Some(others.remove(at.filter(|_| !self.supporting.contains(&manifest.hash))?).file)
        };
        match (self.contents.get(&manifest.hash).copied().or_else(&mut stray), manifest.check_limits()) {
            (Some(File { name, bytes }), _) => {
                let explain = |error: ManifestError| {
                    let is_diagnosed = matches!(error, ManifestError::HashMismatch { .. })
                        && bytes.len() <= MAX_DIAGNOSED_BYTES;
                    let how = is_diagnosed
                        .then(|| how_resaved(bytes, |original| content_hash(original) == manifest.hash));
                    how.flatten().map_or(error.to_string(), |how| format!("{name} is not the content: {how}"))
                };
                finding.check(
                    "Content",
                    manifest
                        .check_content(bytes)
                        .map(|()| format!("{name} has its hash and size"))
                        .map_err(explain),
                );
            }
            (None, Err(error)) => finding.note("Content", Outcome::Failed, error),
            (None, Ok(())) => finding.note("Content", Outcome::NotChecked, "the content was not given"),
        }
    }

    fn check_history(&self, manifest: &Manifest, finding: &mut Finding) {
        let (number, previous) =
            (manifest.version.number, manifest.version.previous.and_then(|hash| self.get(&hash)));
        match (manifest.check_version(previous), manifest.version.previous) {
            (Err(error), _) => finding.note("Version", Outcome::Failed, error),
            (_, None) => finding.note("Version", Outcome::Passed, "it is the first"),
            (_, Some(hash)) if previous.is_some() => {
                finding.note("Version", Outcome::Passed, format!("version {number} follows {hash}"))
            }
            (_, Some(hash)) => finding.note(
                "Version",
                Outcome::NotChecked,
                format!("the manifest of the version before, {hash}, was not given"),
            ),
        }

        let parents: BTreeSet<_> = manifest.provenance.derived_from.iter().collect();
        let sources: Vec<_> = parents.into_iter().filter_map(|hash| self.get(hash)).collect();
        match manifest.check_provenance(&sources) {
            Err(error @ ManifestError::UnknownSource(_)) if self.supporting.contains(&manifest.hash) => {
                finding.note("Provenance", Outcome::NotChecked, error)
            }
            Ok(()) if sources.is_empty() => finding.note("Provenance", Outcome::Passed, "it is its own root"),
            result => finding
                .check("Provenance", result.map(|()| "its roots, weights and depth follow from its sources")),
        }
        let miscredited = manifest.provenance.roots.iter().find_map(|root| {
            Some((root, self.get(&root.hash).filter(|source| source.owner != root.owner)?.owner))
        });
        if let Some((root, owner)) = miscredited {
            let detail = format!(
                "it credits the root {} to {}, but that root's manifest names {owner}",
                root.hash, root.owner
            );
            finding.note("Owners", Outcome::Warning, detail);
        }
    }

    fn graph(&self, head: &Manifest) -> Vec<Node> {
        let node = |hash: Hash| {
            let manifest = self.get(&hash);
            let title =
                manifest.map(|manifest| format!("{:?} {}", manifest.content_type, manifest.metadata.title));
            Node {
                hash,
                title,
                depth: manifest.map_or(0, |manifest| manifest.provenance.depth),
                sources: Vec::new(),
            }
        };
        let (mut graph, mut next) = (vec![node(head.hash)], 0);
        while let Some(hash) = graph.get(next).map(|node| node.hash) {
            for parent in self.get(&hash).iter().flat_map(|manifest| &manifest.provenance.derived_from) {
                let at = graph.iter().position(|node| node.hash == *parent).unwrap_or(graph.len());
                if at < MAX_GRAPH_NODES && !graph[next].sources.contains(&at) {
                    graph.extend((at == graph.len()).then(|| node(*parent)));
                    graph[next].sources.push(at);
                }
            }
            next += 1;
        }
        graph
    }
}

fn describe(manifest: &Manifest, finding: &mut Finding) {
    finding.fact("Title", &manifest.metadata.title);
    finding.fact("Content hash", manifest.hash);
    finding.fact("Type", format!("{:?}, version {}", manifest.content_type, manifest.version.number));
    finding.fact("Owner", manifest.owner);
    finding.fact(
        "Price",
        format!("{}, in the smallest unit of {}", manifest.economics.price, manifest.economics.currency),
    );
    let roots = &manifest.provenance.roots;
    let listed = roots
        .iter()
        .take(ROOTS_LISTED)
        .map(|root| format!("{} of {}, weight {}", root.hash.short(), root.owner, root.weight));
    let more = (roots.len() > ROOTS_LISTED).then(|| format!("and {} more", roots.len() - ROOTS_LISTED));
    finding.fact("Roots", listed.chain(more).collect::<Vec<_>>().join("\n"));
}

fn split(manifest: &Manifest, amount: Option<u64>, finding: &mut Finding) {
    let amount = amount.unwrap_or(manifest.economics.price);
    match nodalync::split(amount, manifest.owner, &manifest.provenance.roots) {
        Some(shares) => {
            finding.fact(
                "Payment split",
                format!("{amount}: 5 % and any remainder to the owner, the rest to the roots by weight"),
            );
            finding.payouts =
                shares.iter().map(|(peer, share)| (peer.to_string(), share.to_string())).collect();
        }
        None => finding.note(
            "Payment",
            Outcome::Warning,
            format!("Nodalync cannot split {amount}: its limit is {}", nodalync::MAX_AMOUNT),
        ),
    }
}
