//! A certified state is witnessed only by hubs that have that very state.

use pollster::block_on;
use potlight_light_client::{
    cbor::Cbor,
    certified::File,
    sync::{Standing, Status, Verdict},
    views::AccountOf,
};
use potlight_testkit::{Chain, Published, public, signed};

use crate::{
    backed, enriched,
    leaping::{audit, base_height, rig},
};

/// As a live hub serves them.
fn with_own_statements(mut published: Published) -> Published {
    for (height, statement) in published.statements.clone() {
        published.put(File::Statement(height), signed(&statement, &[]).to_cbor());
    }
    published
}

fn witnessed(status: &Status) -> Option<u64> {
    status.witnessed().map(|witnessed| witnessed.block.height)
}

#[test]
fn a_witness_vouches_by_its_own_statement_or_by_a_certificate_that_is_not_older() {
    let chain = Chain::with_every_kind(1, 70);
    let certified = |height| Published::of(&chain).certify(height, &[0, 1, 2, 3]);
    let cases = [
        (with_own_statements(certified(32)), Some(70)),
        (certified(48), Some(70)),
        (certified(64), Some(70)),
        (certified(32), None),
        (Published::default(), None),
    ];
    for (witness, expected) in cases {
        let status = rig(&chain, &[&certified(48), &witness], 0).poll();
        assert_eq!((base_height(&status), witnessed(&status)), (Some(48), expected));
    }
}

#[test]
fn a_witness_does_not_witness_a_state_that_came_from_itself() {
    let chain = backed(55);
    let status = rig(&chain, &[&Published::default(), &Published::of(&chain).certify(48, &[0])], 0).poll();
    assert_eq!((base_height(&status), witnessed(&status)), (Some(48), None));
}

#[test]
fn a_false_state_is_a_conflict_at_whatever_height_the_honest_hub_is_certified() {
    let (chain, honest) = (backed(70), Published::of(&backed(70)));
    let liar = enriched(honest.clone(), 48).certify(48, &[0]);
    for witness in [with_own_statements(honest.clone().certify(32, &[0])), honest.certify(64, &[0])] {
        let mut rig = rig(&chain, &[&liar, &witness], 0);
        let status = rig.poll();
        assert_eq!(
            (status.verdict(), &status.hubs[1].standing),
            (Verdict::Conflict, &Standing::OtherState(48))
        );
        assert!(rig.hubs.statuses.take().iter().all(|status| witnessed(status).is_none()));

        rig.hubs.take_down(1);
        assert_eq!((rig.reload().verdict(), rig.poll().verdict()), (Verdict::Conflict, Verdict::Conflict));
    }
}

#[test]
fn a_witness_that_lags_is_asked_again_until_it_can_compare() {
    let (chain, honest) = (backed(70), Published::of(&backed(70)));
    let liar = enriched(honest.clone(), 48).certify(48, &[0]);
    let mut rig = rig(&chain, &[&liar, &honest.clone().certify(32, &[0])], 0);
    let status = rig.poll();
    assert_eq!((base_height(&status), witnessed(&status)), (Some(48), None));
    rig.hubs.publish(1, &honest.certify(64, &[0]));
    assert_eq!(rig.poll().verdict(), Verdict::Conflict);
}

#[test]
fn no_later_certificate_takes_the_place_of_a_disputed_one() {
    let (chain, honest) = (backed(55), with_own_statements(Published::of(&backed(120))));
    let mut rig = rig(&chain, &[&enriched(honest.clone(), 48).certify(48, &[0]), &honest], 0);
    assert_eq!(rig.poll().verdict(), Verdict::Conflict);
    for hub in 0..2 {
        rig.hubs.serve(hub, &backed(120));
        rig.hubs.publish(hub, &honest.clone().certify(112, &[0]));
    }
    let status = rig.poll();
    assert_eq!(
        (status.verdict(), status.certification.base.unwrap().statement.height),
        (Verdict::Conflict, 48)
    );
}

#[test]
fn the_replay_from_genesis_decides_between_the_two() {
    let (chain, honest) = (backed(55), with_own_statements(Published::of(&backed(55))));
    let false_one = with_own_statements(enriched(honest.clone(), 48));
    for (primary, witness, verdict) in
        [(&honest, &false_one, Verdict::Replayed), (&false_one, &honest, Verdict::Conflict)]
    {
        let mut rig = rig(&chain, &[&primary.clone().certify(48, &[0]), witness], 0);
        assert_eq!(rig.poll().verdict(), Verdict::Conflict);
        block_on(rig.client.request_audit()).unwrap();
        assert_eq!((audit(&mut rig).verdict(), rig.ask(AccountOf(public(2))).trust), (verdict, 1000));
        assert_eq!((rig.poll().hubs[1].standing.clone(), rig.pin.disputes().len()), (Standing::Agrees, 0));
    }
}
