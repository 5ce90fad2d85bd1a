//! Git's objects, packs and bundles, and the diffs of files.
#![no_main]

use potlight_code::{
    Content, Kind, Object,
    bundle::Bundle,
    display,
    pack::{Limits, Pack, PackError},
};
use sha1::{Digest, Sha1};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = Object::from_loose(bytes, 1 << 20);
    _ = [Kind::Commit, Kind::Tree].map(|kind| Object { kind, data: bytes.into() }.links());
    if let Ok(Bundle { pack, .. }) = Bundle::parse(bytes) {
        // With a right checksum, or no change would get past it.
        let content = &pack[..pack.len().saturating_sub(20)];
        let pack = [content, &Sha1::digest(content)].concat();
        let mut base = |_| Ok(Some(Object { kind: Kind::Blob, data: vec![7; 100] }));
        _ = Pack::open(&pack, Limits::STRANGER)
            .and_then(|pack| pack.unpack::<PackError>(&mut base, &mut |_, object| Ok(_ = object.links())));
    }
    let (old, new) = bytes.split_at(bytes.len() / 2);
    if let Content::Text { hunks, is_crlf } = Content::between(old, new) {
        assert_eq!(display::rows(&hunks, is_crlf).is_empty(), old == new);
    }
    _ = display::text(bytes);
});
