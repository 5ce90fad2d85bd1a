//! One hub's certificates, held against a replay.

use pollster::block_on;
use potlight_light_client::{
    Pins,
    cbor::Cbor,
    certified::{Disproof, Holdings, Unusable},
    sync::{CertificateChecks, Source},
    verify::InlinePool,
};
use potlight_testkit::{Chain, Hubs, Published, public};

use crate::{back, backed, enriched, read, transfer};

fn at_hub<T>(chain: &Chain, published: &Published, work: impl AsyncFnOnce(Source<'_>) -> T) -> T {
    let hubs = Hubs::default();
    hubs.serve(0, chain);
    hubs.publish(0, published);
    block_on(work(Source { network: &hubs, hub: &Hubs::address(0), pool: &InlinePool::default() }))
}

fn checks(chain: &Chain, published: &Published) -> CertificateChecks {
    at_hub(chain, published, async |source| {
        source.verify_with_certificates(&Pins::default(), &mut |_| {}, &mut |_, _| {}).await.unwrap().1
    })
}

/// Key 0 has the majority at genesis, and key 3 from before block 16 on.
fn handed_over() -> Chain {
    let mut chain = backed(5);
    chain.push(vec![transfer(&chain, 0, 3, 5900).into()]).unwrap();
    back(&mut chain, 0, 12);
    back(&mut chain, 3, 55);
    chain
}

#[test]
fn a_false_state_that_a_former_majority_signs_is_refuted() {
    let chain = handed_over();
    let honest = Published::of(&chain).milestone(16, &[0]).milestone(32, &[3]);
    assert_eq!(checks(&chain, &honest.clone().certify(48, &[3])).confirmed, [16, 32, 48]);

    let by = |signer| checks(&chain, &enriched(honest.clone(), 48).certify(48, &[signer])).refutation;
    assert_eq!((by(0).unwrap().signers, by(1)), (vec![public(0)], None));
}

#[test]
fn a_majoritys_certificate_of_another_history_is_refuted() {
    let (chain, mut fork) = (backed(55), backed(10).fork());
    let found = checks(&chain, &Published::of(fork.extend(45, true)).certify(48, &[0]));
    assert_eq!(found.refutation.unwrap().disproof, Disproof::OtherBlock(chain.blocks[47].id()));
}

#[test]
fn a_certificate_that_no_votes_back_is_not_used() {
    let mut chain = backed(10);
    let published = Published::of(chain.extend(45, false)).certify(48, &[0]);
    let used =
        at_hub(&chain, &published, async |source| source.verify_certified(&Pins::default(), None).await);
    assert_eq!(used.map(drop), Err(Unusable::Unbacked(48)));
}

#[test]
fn no_account_is_read_with_more_endowed_trust_than_there_is() {
    let holdings = |endowed| Holdings { trust: 1000, nonce: 0, endowed }.to_cbor();
    let forged = Published::of(&backed(16)).forge(16, &holdings(1000), &holdings(10_001));
    let found = read(&forged, |reader| reader.account(&forged.statements[&16], public(2)));
    assert!(matches!(found, Err(Unusable::Impossible(_))), "{found:?}");
}
