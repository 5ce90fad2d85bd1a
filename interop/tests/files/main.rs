mod events;
mod nodalync;
mod nodalync_vectors;
mod perkeep;

use std::{io::Write, path::Path};

use potlight_interop::check::{self, File, Finding, Outcome, Report};

fn file(name: &str, bytes: impl Into<Vec<u8>>) -> File {
    File { name: name.into(), bytes: bytes.into() }
}

fn fixtures(folder: &str, names: &str) -> Vec<File> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures").join(folder);
    names.split(' ').map(|name| file(name, std::fs::read(folder.join(name)).unwrap())).collect()
}

fn check(files: &[File]) -> Report {
    check::check(files, None)
}

#[track_caller]
fn assert_fails(files: &[File], cause: &str) {
    let error = check(files).error().expect("it passed");
    assert!(error.contains(cause), "{error}");
}

fn fact<'a>(finding: &'a Finding, name: &str) -> &'a str {
    &finding.facts.iter().find(|(own, _)| own == name).unwrap().1
}

fn outcome(finding: &Finding, name: &str) -> Outcome {
    finding.checks.iter().find(|check| check.name == name).unwrap().outcome
}

/// A text as editors save it again, each way with the words that should name it.
fn resaved(bytes: &[u8]) -> Vec<(Vec<u8>, &'static str)> {
    let text = str::from_utf8(bytes).unwrap();
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let all = vec![
        (format!("\u{feff}{text}").into_bytes(), "with a byte-order mark"),
        (utf16(&windows, u16::to_le_bytes), "as UTF-16"),
        (utf16(text, u16::to_be_bytes), "as UTF-16"),
        (text.replace('\n', "\r\n").into_bytes(), "with CRLF line ends"),
        (format!("{text}\n").into_bytes(), "another ending"),
    ];
    all.into_iter().filter(|(changed, _)| changed != bytes).collect()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn chains_and_other_files_are_left_to_the_chain_verifier() {
    let chain = potlight_testkit::Chain::new(&potlight_testkit::params(1, &[1])).snapshot();
    let others = [&chain[..], b"", b"<html>\"agent_id\"", br#"{"chains": []}"#];
    assert!(others.iter().all(|bytes| !check::is_document(bytes) && !check::is_document(&gzipped(bytes))));
    assert_fails(&[file("stray", "text")], "stray: it is of no known format");
}

#[test]
fn a_document_past_the_limit_is_refused_however_small_it_is_packed() {
    let huge = format!("{{\"agent_id\": \"{}\"}}", "0".repeat(17 << 20));
    assert_fails(&[file("a", gzipped(huge.as_bytes()))], "larger than 16 MiB");
    let mut damaged = gzipped(br#"{"agent_id": 1}"#);
    *damaged.last_mut().unwrap() ^= 1;
    assert_fails(&[file("a", damaged)], "gzip packing is damaged");
}
