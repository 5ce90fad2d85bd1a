use potlight_crypto::Hash;
use potlight_interop::{
    check::Outcome,
    nodalync::{ContentType, MAX_AMOUNT, Manifest, ManifestError, PeerId, citation, citations, split},
};

use crate::{assert_fails, check, file, fixtures, outcome, resaved};

fn manifest(name: &str) -> Manifest {
    serde_json::from_slice(&fixtures("nodalync", &format!("{name}.json"))[0].bytes).unwrap()
}

fn refusal(name: &str, change: impl Fn(&mut Manifest)) -> ManifestError {
    let (mut changed, sources) = (manifest(name), [&manifest("rain"), &manifest("river")]);
    change(&mut changed);
    changed
        .check_limits()
        .and(changed.check_version(Some(sources[1])))
        .and(changed.check_provenance(&sources))
        .unwrap_err()
}

/// Those that the published vectors leave out.
#[test]
fn every_other_rule_refuses() {
    use ManifestError::*;
    let (river, later) =
        (manifest("river").hash, |manifest: &mut Manifest, number, previous: Option<Hash>| {
            (manifest.version.number, manifest.version.previous, manifest.version.root) =
                (number, previous, previous.unwrap_or(Hash::MIN))
        });
    assert_eq!(refusal("rain", |m| m.metadata.content_size = (100 << 20) + 1), ContentTooLarge);
    assert_eq!(refusal("rain", |m| m.metadata.description = Some("é".repeat(1001))), DescriptionTooLong);
    assert_eq!(refusal("rain", |m| m.metadata.tags = vec![String::new(); 21]), TooManyTags);
    assert_eq!(refusal("rain", |m| m.metadata.tags = vec!["x".repeat(51)]), TagTooLong);
    assert_eq!(refusal("rain", |m| m.version.previous = Some(river)), FirstHasPrevious);
    assert_eq!(refusal("rain", |m| m.version.root = river), FirstIsNotRoot);
    assert_eq!(refusal("rain", |m| later(m, 2, None)), NoPrevious);
    assert_eq!(refusal("rain", |m| later(m, 2, Some(Hash::MAX))), PreviousMismatch);
    assert_eq!(refusal("rain", |m| later(m, 3, Some(river))), NumberMismatch);
    assert_eq!(refusal("rain", |m| m.provenance.depth = 101), TooDeep);
    assert_eq!(refusal("rain", |m| m.provenance.depth = 1), DepthMismatch { expected: 0, found: 1 });
    assert_eq!(refusal("rain", |m| m.provenance.roots.clear()), L0RootCount);
    assert_eq!(refusal("rain", |m| m.provenance.derived_from.push(river)), L0HasParents);
    assert_eq!(refusal("rain", |m| m.content_type = ContentType::L2), NotDerived);
    assert_eq!(refusal("model", |m| m.provenance.derived_from.push(m.hash)), SelfReference);
    assert_eq!(refusal("model", |m| m.provenance.roots[0].hash = m.hash), SelfReference);
    assert_eq!(
        refusal("model", |m| m.provenance.roots[0] = m.provenance.roots[1].clone()),
        RootEntriesMismatch
    );
    assert_eq!(split(MAX_AMOUNT + 1, PeerId([0; 20]), &[]), None);
    assert!(
        ["ndl1", "ndl10", "ndl1rJGKCBFf8MXFfTC8F4UJR3byNTjj", "rJGKCBFf8MXFfTC8F4UJR3byNTj"]
            .iter()
            .all(|id| id.parse::<PeerId>().is_err())
    );
}

#[test]
fn a_whole_ancestry_is_checked_and_drawn_in_any_order() {
    let report =
        check(&fixtures("nodalync", "rain.txt river.json outlook.txt model.json rain.json outlook.json"));
    let head = &report.findings[0];
    assert_eq!((report.error(), report.findings.len(), &*head.file), (None, 4, "outlook.json"));
    assert_eq!(
        head.graph.iter().map(|node| node.sources.clone()).collect::<Vec<_>>(),
        [vec![1, 2], vec![3, 2], vec![], vec![]]
    );
    assert_eq!(head.payouts.iter().map(|(_, amount)| &**amount).collect::<Vec<_>>(), ["316", "632", "52"]);
    assert!(
        report.summary().contains("need more files") && head.does_not_prove.contains("who should be paid")
    );

    let partial = check(&fixtures("nodalync", "outlook.json model.json river.json"));
    let model = partial.findings.iter().find(|finding| finding.file == "model.json").unwrap();
    assert_eq!(
        (partial.error(), outcome(model, "Provenance"), outcome(model, "Content")),
        (None, Outcome::NotChecked, Outcome::NotChecked)
    );
    assert_fails(&fixtures("nodalync", "outlook.json model.json"), "was not given");
    assert_fails(&fixtures("nodalync", "rain.json river.txt"), "the content's hash is");
    assert_fails(
        &fixtures("nodalync", "rain.json rain.txt river.txt"),
        "river.txt: it is of no known format",
    );
}

#[test]
fn altered_content_fails_with_the_cause_and_rival_manifests_are_refused() {
    let [rain, content] = fixtures("nodalync", "rain.json rain.txt").try_into().unwrap();
    for (bytes, how) in resaved(&content.bytes) {
        assert_fails(&[rain.clone(), file("content", bytes)], how);
    }
    assert_fails(
        &[content, file("fenced", [b"```json\n", &rain.bytes[..]].concat())],
        "fenced: it is not valid JSON",
    );
    let rival = String::from_utf8(rain.bytes.clone()).unwrap().replace("1000", "2000");
    assert_fails(&[rain.clone(), file("rival", rival)], "it differs from rain.json");
    let mut cbor = Vec::new();
    ciborium::into_writer(&manifest("rain"), &mut cbor).unwrap();
    assert_eq!(check(&[rain, file("cbor", cbor.clone())]).error(), None);
    assert_fails(&[file("cbor", &cbor[..200])], "cut short");
    assert_fails(&[file("cbor", [&cbor[..], &[0]].concat())], "more bytes follow");
}

#[test]
fn citations_are_found_in_prose() {
    let (first, second) = (citation(&Hash([0xab; 32])), citation(&Hash::MAX));
    let text = format!("See ({first}), {second}.\n{first} nodalync:abc {}0 nodalync:", citation(&Hash::MIN));
    assert_eq!(citations(&text), [Hash([0xab; 32]), Hash::MAX]);
}
