//! Any bytes as a snapshot, archive, block or evidence file. Every signature is taken as valid, since a
//! fuzzer cannot forge one and would otherwise never get past the first header.
#![no_main]

use std::{future::ready, pin::Pin};

use potlight_light_client::{
    Pins,
    verify::{Claims, Report, SignaturePool, verify_file},
};

struct Credulous;

impl SignaturePool for Credulous {
    fn check(&self, _: Claims) -> Pin<Box<dyn Future<Output = Option<usize>> + '_>> {
        Box::pin(ready(None))
    }

    fn depth(&self) -> usize {
        1
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let result = pollster::block_on(verify_file(Box::new(bytes), &Pins::default(), &Credulous, &mut |_, _| {}));
    assert!(Report::of(&result).to_json().starts_with('{'));
});
