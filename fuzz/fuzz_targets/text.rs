//! Every reader of JSON, and of what people type.
#![no_main]

use potlight_light_client::{
    BlockRef,
    registry::Registry,
    sync::{HubAddress, PinnedChain},
};
use potlight_wallet::{
    input,
    outbox::Entry,
    vault::{Purpose, Sealed},
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = input::key_file(bytes);
    let Ok(text) = input::decode_text(bytes) else { return };
    _ = (Registry::parse(&text), PinnedChain::from_json(&text), Entry::from_json(&text), Sealed::parse(&text, Purpose::Backup));
    _ = (input::amount(&text), input::percent(&text), input::whole_number(&text), text.parse::<BlockRef>());
    _ = (input::id(&text), input::git_oid(&text), input::search_text(&text));
    if let Ok(address) = HubAddress::parse(&text) {
        assert!(address.url.starts_with("http://") || address.url.starts_with("https://"));
    }
});
