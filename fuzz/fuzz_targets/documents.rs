//! The checks of files that are no chain, and what a relay sends.
#![no_main]

use potlight_interop::{
    anp2::{EventLines, Page},
    check::{File, check},
};

const COMPANIONS: [&[u8]; 4] = [
    include_bytes!("../../tests/fixtures/perkeep/rsa.asc"),
    include_bytes!("../../tests/fixtures/perkeep/permanode.json"),
    include_bytes!("../../tests/fixtures/nodalync/model.json"),
    include_bytes!("../../tests/fixtures/nodalync/river.json"),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = (Page::parse(bytes), EventLines::default().push(bytes));
    let files: Vec<_> = [bytes].iter().chain(&COMPANIONS).map(|bytes| File { name: String::new(), bytes: bytes.to_vec() }).collect();
    assert!(!check(&files, None).findings.is_empty());
});
