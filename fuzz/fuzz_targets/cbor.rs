//! Whatever decodes has exactly one encoding, the stream finds the same end for it, and no rule panics on it.
#![no_main]

use potlight_light_client::{
    Block, ChainParams, Pins, SignedHeader, State,
    cbor::{Cbor, Reader},
    objects::{Kind, Object},
    stream::CborStream,
};

fn assert_framed(bytes: &[u8]) {
    assert_eq!(pollster::block_on(CborStream::new(Box::new(bytes)).item()), Ok(bytes));
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(header) = SignedHeader::from_cbor(bytes) {
        assert_eq!(header.to_cbor(), bytes);
    }
    // An archive's objects go straight to the rules, past the payload root that would stop any mutation.
    let Ok(((params, blocks), used)) = Reader::new(bytes).spanned(<(ChainParams, Vec<Block>)>::read) else { return };
    assert_eq!(ChainParams::from_cbor(&params.to_cbor()).as_ref(), Ok(&params));
    let mut objects = Vec::new();
    for block in &blocks {
        assert_framed(block.bytes());
        for object in block.payload().objects() {
            let encoded = object.encode();
            assert!(used.windows(encoded.len()).any(|window| window == encoded));
            let kinds = Kind::ALL.into_iter().filter(|kind| Object::decode(*kind, &encoded, &params.chain_id()).is_ok());
            assert!(kinds.eq([object.kind()]));
        }
        objects.push(block.payload().objects().iter().map(|object| (object.id(), object.body())).collect::<Vec<_>>());
    }
    if let Ok((mut state, _)) = State::genesis(&params, &Pins::default()) {
        state.trial(&objects.iter().map(Vec::as_slice).collect::<Vec<_>>());
    }
});
