//! Perkeep blobs: each one's name and signature, and then what the sound ones add up to.

use std::collections::{BTreeMap, BTreeSet};

use super::{Document, File, Finding, Format, Given, Outcome};
use crate::{
    perkeep::{Entry, Folded, SignedBlob, Statement, fold, is_named, names_of, openpgp},
    text::how_resaved,
};

/// Perkeep's own limit for a schema blob.
const MAX_BLOB_BYTES: usize = 1 << 20;

pub(super) const UNUSED_KEY: &str = "it is an OpenPGP public key, but no blob here names it as its signer";

/// The public keys that were given.
#[derive(Default)]
struct Keys<'a> {
    all: Vec<&'a [u8]>,
    by_name: BTreeMap<String, &'a [u8]>,
}

impl<'a> Keys<'a> {
    fn add(&mut self, key: &'a [u8]) {
        self.all.extend((key.len() <= MAX_BLOB_BYTES).then_some(key));
        self.by_name.extend(names_of(key).map(|name| (name, key)));
    }

    fn verify<'b>(&self, bytes: &'b [u8]) -> Result<(SignedBlob<'b>, openpgp::Signer), String> {
        let blob = SignedBlob::parse(bytes).map_err(|error| error.to_string())?;
        let key = self.by_name.get(&blob.signer).ok_or_else(|| self.why_missing(&blob.signer))?;
        let signer = openpgp::verify(&blob, key)?;
        Ok((blob, signer))
    }

    fn why_missing(&self, name: &str) -> String {
        match self.all.iter().find_map(|key| how_resaved(key, |original| is_named(original, name))) {
            Some(how) => format!("the public key is no longer the blob {name}: {how}"),
            None => format!("its signer's public key, {name}, was not given"),
        }
    }

    /// Whether these may be a blob's true bytes. Its key may have been saved again too, and then only its form can tell.
    fn may_be_original(&self, bytes: &[u8]) -> bool {
        SignedBlob::parse(bytes).is_ok_and(|blob| match self.by_name.get(&blob.signer) {
            Some(key) => openpgp::verify(&blob, key).is_ok(),
            None => !bytes.contains(&b'\r'),
        })
    }
}

pub(super) fn check(given: &mut Vec<Given<'_>>) -> Vec<Finding> {
    let is_blob = |given: &Given<'_>| matches!(given.document, Document::Blob(_));
    if !given.iter().any(is_blob) {
        return Vec::new();
    }
    let taken: Vec<_> = given
        .extract_if(.., |given| is_blob(given) || matches!(given.document, Document::PublicKey(_)))
        .collect();
    let (mut keys, mut blobs) = (Keys::default(), Vec::new());
    for Given { file, document } in &taken {
        match document {
            Document::PublicKey(key) => keys.add(key),
            Document::Blob(bytes) => blobs.push((*file, &**bytes, names_of(bytes))),
            _ => {}
        }
    }
    // Claims may call a blob by any of its names, and the fold needs one.
    let main_names: BTreeMap<&str, &str> =
        blobs.iter().flat_map(|(_, _, names)| names.iter().map(|name| (&**name, &*names[0]))).collect();
    let (mut findings, mut entries) = (Vec::new(), Vec::new());
    for (file, bytes, names) in &blobs {
        let (finding, signed) = check_one(file, bytes, names, &keys);
        entries.extend(signed.map(|(owner, statement)| Entry {
            name: names[0].clone(),
            owner,
            statement: renamed(statement, &main_names),
        }));
        findings.push(finding);
    }
    let folded = fold(&entries);
    for (finding, (.., names)) in findings.iter_mut().zip(&blobs) {
        entries
            .iter()
            .filter(|entry| entry.name == names[0])
            .take(1)
            .for_each(|entry| add_state(finding, entry, &entries, &folded));
    }

    // A blob that failed may have been meant for any of the keys.
    if entries.len() == blobs.len() {
        let signers: BTreeSet<_> =
            blobs.iter().filter_map(|(_, bytes, _)| Some(SignedBlob::parse(bytes).ok()?.signer)).collect();
        let is_unused = |given: &&Given<'_>| matches!(&given.document, Document::PublicKey(key) if !names_of(key).iter().any(|name| signers.contains(name)));
        findings.extend(taken.iter().filter(is_unused).map(|given| Finding::refusal(given.file, UNUSED_KEY)));
    }
    let values: BTreeSet<_> =
        folded.permanodes.values().flat_map(|attributes| attributes.values()).flatten().collect();
    for Given { file, .. } in
        given.extract_if(.., |given| names_of(&given.file.bytes).iter().any(|name| values.contains(name)))
    {
        let mut finding = Finding::new(file, Format::PerkeepBlob);
        finding.note("Name", Outcome::Passed, "a permanode here names these bytes");
        findings.push(finding);
    }
    findings
}

/// Gives the signer's fingerprint and the statement too, if the signature holds.
fn check_one(
    file: &File,
    bytes: &[u8],
    names: &[String; 3],
    keys: &Keys<'_>,
) -> (Finding, Option<(String, Statement)>) {
    if bytes.len() > MAX_BLOB_BYTES {
        return (Finding::refusal(file, "a signed blob has at most 1 MiB"), None);
    }
    let mut finding = Finding::new(file, Format::PerkeepBlob);
    let verified = keys
        .verify(bytes)
        .map_err(|cause| how_resaved(bytes, |original| keys.may_be_original(original)).unwrap_or(cause));
    finding.check(
        "Signature",
        verified.as_ref().map(|(_, signer)| {
            format!("{} with {}, by the key {}", signer.algorithm, signer.digest, signer.fingerprint)
        }),
    );
    let stem =
        file.name.rsplit(['/', '\\']).next().and_then(|name| name.split('.').next()).unwrap_or_default();
    let is_of_kind =
        |name: &&String| name.len() == stem.len() && name.split('-').next() == stem.split('-').next();
    if let Some(name) = names.iter().find(is_of_kind) {
        finding.check(
            "Name",
            if name == stem {
                Ok("the file's name is its hash")
            } else {
                Err(format!("its bytes are named {name}, unlike the file"))
            },
        );
    }
    finding.fact("Names", names.join("\n"));
    if let Ok((blob, signer)) = &verified {
        finding.fact("Signer", &blob.signer);
        if signer.digest == "SHA-1" || blob.signer.starts_with("sha1-") {
            finding.note("Strength", Outcome::Warning, "it relies on SHA-1, in which collisions can be made");
        }
    }
    (finding, verified.ok().map(|(blob, signer)| (signer.fingerprint, blob.statement)))
}

fn renamed(mut statement: Statement, main_names: &BTreeMap<&str, &str>) -> Statement {
    let rename =
        |name: &mut String| *name = main_names.get(&**name).map_or(name.clone(), |main| main.to_string());
    match &mut statement {
        Statement::Changes { changes, .. } => {
            changes.iter_mut().for_each(|change| rename(&mut change.permanode))
        }
        Statement::Delete { target, .. } => rename(target),
        _ => {}
    }
    statement
}

fn add_state(finding: &mut Finding, entry: &Entry, entries: &[Entry], folded: &Folded) {
    let (what, targets): (&str, Vec<_>) = match &entry.statement {
        Statement::Permanode { .. } => ("permanode", Vec::new()),
        Statement::Changes { changes, .. } => {
            ("claim", changes.iter().map(|change| &change.permanode).collect())
        }
        Statement::Delete { target, .. } => ("delete claim", vec![target]),
        Statement::Other(other) => (if other.is_empty() { "signed JSON" } else { other }, Vec::new()),
    };
    finding.fact(
        "Type",
        if folded.deleted.contains(&entry.name) { format!("{what}, deleted") } else { what.into() },
    );
    let owner = |name: &&String| entries.iter().find(|other| other.name == **name).map(|other| &other.owner);
    if targets.iter().any(|name| owner(name).is_some_and(|owner| *owner != entry.owner)) {
        finding.note(
            "Owner",
            Outcome::Warning,
            "another key signed what it would change, so it does not count",
        );
    } else if let Some(missing) = targets.iter().find(|name| owner(name).is_none()) {
        finding.note("Owner", Outcome::NotChecked, format!("what it would change, {missing}, was not given"));
    }
    match &entry.statement {
        Statement::Changes { changes, .. } => {
            let lines = changes
                .iter()
                .map(|change| format!("{:?} {} {}", change.operation, change.attribute, change.value));
            finding.fact("Changes", lines.collect::<Vec<_>>().join("\n"));
        }
        Statement::Delete { target, .. } => finding.fact("Deletes", target),
        _ => {}
    }
    for (attribute, values) in folded.permanodes.get(&entry.name).into_iter().flatten() {
        finding.fact(format!("Attribute {attribute}"), values.join("\n"));
    }
}
