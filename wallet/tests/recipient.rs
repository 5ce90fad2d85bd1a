use potlight_crypto::PublicKey;
use potlight_light_client::{
    history::LedgerEntry,
    objects::Transfer,
    state::Cause,
    views::{Payees, Stamps, TransfersAt},
};
use potlight_testkit::{Chain, Rig, params, public};
use potlight_wallet::recipient::{Known, Marked, Relation};

fn paid(key: PublicKey) -> Known {
    Known(vec![(key, Relation::Paid)])
}

fn differing(marked: &Marked) -> String {
    marked.iter().filter(|(_, differs)| *differs).map(|(text, _)| text.as_str()).collect()
}

#[test]
fn a_key_with_the_same_ends_or_one_slip_is_a_look_alike() {
    let (known, mut ground, mut slipped) = (public(0), public(1), public(0));
    (ground.0[0], ground.0[30], ground.0[31]) = (known.0[0], known.0[30], known.0[31]);
    let alike = paid(known).look_alike(&ground).unwrap();
    assert_eq!(alike.given.iter().map(|(text, _)| text.as_str()).collect::<String>(), ground.to_string());
    assert!(!alike.given[0].1 && differing(&alike.given).len() > 40);

    slipped.0[0] ^= 0x80;
    let alike = paid(known).look_alike(&slipped).unwrap();
    assert_eq!(differing(&alike.given)[..1], slipped.address()[4..5]);
    assert_eq!(differing(&alike.known)[..1], known.address()[4..5]);
    assert_eq!(paid(known).look_alike(&known), None);
}

#[test]
fn an_address_that_was_ground_at_both_ends_is_a_look_alike() {
    let wanted = public(0).address();
    let candidates = (0_u32..).map(|count| {
        let mut key = public(1);
        key.0[..2].copy_from_slice(&public(0).0[..2]);
        key.0[8..12].copy_from_slice(&count.to_le_bytes());
        key
    });
    let ground = candidates.take(500).find(|key| key.address()[61..] == wanted[61..]).unwrap();
    assert!(paid(public(0)).look_alike(&ground).unwrap().known[0].0.starts_with("pot1"));
}

#[test]
fn unrelated_keys_are_not_alike() {
    let known = Known((0..30).map(|index| (public(index), Relation::Paid)).collect());
    assert!((30..60).all(|index| known.look_alike(&public(index)).is_none()));
}

#[test]
fn only_a_strangers_trifle_is_dust() {
    let entry = |cause, after| LedgerEntry { height: 1, before: 500, after, cause };
    let from = |index| Cause::ReceivedFrom(public(index));
    let entries = [
        entry(from(1), 500),
        entry(from(1), 599),
        entry(from(1), 600),
        entry(from(0), 501),
        entry(Cause::SentTo(public(1)), 499),
    ];
    assert_eq!(entries.map(|entry| paid(public(0)).is_dust(&entry)), [true, true, false, false, false]);
}

#[test]
fn only_sending_trust_makes_a_payee() {
    let mut chain = Chain::new(&params(3, &[3000, 1000]));
    let transfer = |from, to, amount, nonce| Transfer {
        from: public(from),
        to: public(to),
        amount,
        nonce,
        memo: String::new(),
    };
    chain
        .push(vec![transfer(0, 2, 5, 0).into(), transfer(1, 0, 1, 0).into(), transfer(1, 3, 1, 1).into()])
        .unwrap();
    chain.timestamp = 77;
    chain.extend(5, true).push(vec![transfer(0, 3, 0, 1).into(), transfer(0, 4, 1, 2).into()]).unwrap();
    let mut rig = Rig::new(&chain, 1);
    rig.poll();
    assert_eq!(rig.ask(Payees(vec![public(0), public(2)])), [public(4), public(2)]);
    assert_eq!(
        rig.ask(Stamps(vec![7, 1, 0])),
        [(chain.blocks[6].id(), 77), (chain.blocks[0].id(), 0), (chain.id(), 0)]
    );
    let id = |transfer| chain.sign(transfer).id();
    assert_eq!(
        rig.ask(TransfersAt { account: public(0), height: 1 }),
        [(id(transfer(0, 2, 5, 0)), public(0), public(2)), (id(transfer(1, 0, 1, 0)), public(1), public(0))]
    );
}
