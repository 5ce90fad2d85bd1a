//! Which certificates are accepted, and what is refused in their parts.

use potlight_light_client::{
    BlockRef, State,
    cbor::Cbor,
    certified::{Certificate, Certified, Committee, Endorsement, File, Holdings, Statement, Trust, Unusable},
    objects::Market,
};
use potlight_testkit::{Chain, Published, key, params, public, signed};

use crate::{back, backed, read, report, transfer};

fn reach(published: &Published, trust: Trust, pin: Option<BlockRef>) -> Result<Certified, Unusable> {
    read(published, |reader| Ok(trust.through(reader, pin)?.reach(reader, reader.latest()?)?.certified))
}

fn from_genesis(chain: &Chain, published: &Published) -> Result<Certified, Unusable> {
    reach(published, Trust::in_genesis(chain.state.params()), None)
}

fn restored(chain: &Chain, published: &Published) -> Result<State, Unusable> {
    let statement = from_genesis(chain, published)?.statement;
    read(published, |reader| {
        let mut state = reader.restore(&statement, chain.state.params())?;
        reader.remembered(&statement, None)?.iter().try_for_each(|entry| state.recall(entry).map(drop))?;
        Ok(state)
    })
}

/// Key 0 gives its majority to key 3 in block 21, and that to key 4 in block 41.
fn handed_over() -> Chain {
    let mut chain = backed(20);
    for (from, to, until) in [(0, 3, 40), (3, 4, 70)] {
        chain.push(vec![transfer(&chain, from, to, 5900).into()]).unwrap();
        back(&mut chain, from, until - 12);
        back(&mut chain, to, until);
    }
    chain
}

#[test]
fn it_takes_more_than_half_of_all_endowed_trust() {
    let mut chain = Chain::new(&params(3, &[5000, 4999, 1]));
    let published = Published::of(chain.extend(16, false));
    let accepted = |signers: &[usize]| from_genesis(&chain, &published.clone().certify(16, signers));
    for (signers, ppm) in [(&[0][..], 500_000), (&[1, 2, 3, 4], 500_000), (&[], 0)] {
        assert_eq!(accepted(signers), Err(Unusable::TooFewSigners { height: 16, trusted: 0, ppm }));
    }
    let certified = accepted(&[0, 2]).unwrap();
    assert_eq!((certified.signers, certified.weakest_ppm, certified.vouched_height), (2, 500_100, None));
}

#[test]
fn a_key_counts_once_and_only_with_its_own_signature() {
    let (chain, mut published) = (backed(16), Published::of(&backed(16)));
    let statement = published.statements[&16].clone();
    let Endorsement { signer, sig, .. } = Endorsement::sign(&statement, &key(1));
    let twice = ("potlight/statement/v1".to_owned(), statement.clone(), vec![(signer, sig); 2]);
    published.put(File::Latest, twice.to_cbor());
    assert!(matches!(from_genesis(&chain, &published), Err(Unusable::Damaged(File::Latest, _))));

    let mut borrowed = Certificate::unsigned(statement.clone());
    borrowed.add(&Endorsement { signer: public(0), ..Endorsement::sign(&statement, &key(1)) });
    published.put(File::Latest, borrowed.to_cbor());
    assert_eq!(
        from_genesis(&chain, &published),
        Err(Unusable::BadSignature { height: 16, signer: public(0) })
    );
}

#[test]
fn a_statement_covers_the_rules_and_all_endowed_trust() {
    let (chain, mut published) = (backed(16), Published::of(&backed(16)));
    let honest = published.statements[&16].clone();
    for other in [
        Statement { rules_id: chain.id(), ..honest.clone() },
        Statement { chain_id: honest.rules_id, ..honest.clone() },
        Statement { total_endowed: 6000, ..honest },
    ] {
        published.put(File::Latest, signed(&other, &[0, 1, 2]).to_cbor());
        assert_eq!(from_genesis(&chain, &published), Err(Unusable::OtherChain(16)));
    }
}

#[test]
fn handovers_are_followed_through_milestones() {
    let chain = handed_over();
    let published = Published::of(&chain).milestone(16, &[0]).milestone(32, &[0, 2]).milestone(48, &[1, 3]);
    let certified = from_genesis(&chain, &published.certify(64, &[4])).unwrap();
    assert_eq!((certified.statement.height, certified.signers, certified.weakest_ppm), (64, 1, 590_000));
}

#[test]
fn a_majority_that_stops_signing_before_its_handover_shows_ends_the_path() {
    let chain = handed_over();
    let published = Published::of(&chain).milestone(16, &[0]).milestone(48, &[4]).certify(64, &[4]);
    assert_eq!(
        from_genesis(&chain, &published),
        Err(Unusable::TooFewSigners { height: 64, trusted: 16, ppm: 0 })
    );

    let pin = Some(published.statements[&48].pin());
    let on_its_word = reach(&published, Trust::in_genesis(chain.state.params()), pin).unwrap();
    assert_eq!((on_its_word.statement.height, on_its_word.vouched_height), (64, Some(48)));
}

#[test]
fn a_pin_is_confirmed_from_genesis_and_never_replaces_a_known_committee() {
    let chain = handed_over();
    let genesis = || Trust::in_genesis(chain.state.params());
    let published = Published::of(&chain).milestone(32, &[0]).certify(48, &[3]);
    let pin = published.statements[&32].pin();
    assert_eq!(reach(&published, genesis(), Some(pin)).unwrap().vouched_height, None);
    assert_eq!(
        reach(&published, genesis(), Some(BlockRef { id: chain.id(), ..pin })),
        Err(Unusable::NotThePinned(32))
    );

    let at_genesis = reach(&published, genesis(), Some(BlockRef { height: 0, ..pin }));
    assert_eq!(at_genesis, Err(Unusable::Missing(File::Milestone(0))));

    let unsigned = Published::of(&chain).milestone(32, &[3]).certify(48, &[3]);
    let known = reach(&unsigned, Trust::in_backed(&backed(20).state, None), Some(pin));
    assert!(matches!(known, Err(Unusable::TooFewSigners { height: 32, .. })), "{known:?}");
}

#[test]
fn a_former_majority_can_forge_a_path_unless_there_is_a_later_pin_or_replay() {
    let (chain, forged) = (handed_over(), backed(64));
    let published = Published::of(&forged).milestone(48, &[0]).certify(64, &[0]);
    assert_eq!(from_genesis(&chain, &published).unwrap().statement.block(), forged.state.tip());

    let pin = Some(Published::of(&chain).statements[&48].pin());
    assert_eq!(
        reach(&published, Trust::in_genesis(chain.state.params()), pin),
        Err(Unusable::NotThePinned(48))
    );
    let mut known = backed(20);
    known.push(vec![transfer(&known, 0, 3, 5900).into()]).unwrap();
    back(&mut known, 0, 28);
    let refused = reach(&published, Trust::in_backed(&known.state, None), None);
    assert!(matches!(refused, Err(Unusable::TooFewSigners { .. })), "{refused:?}");
}

#[test]
fn nothing_is_certified_where_the_largest_1024_have_no_majority() {
    let mut chain = Chain::new(&params(3, &[1000; 2048]));
    let everyone: Vec<_> = (0..2048).collect();
    let published = Published::of(chain.extend(16, false)).certify(16, &everyone);
    assert_eq!(
        from_genesis(&chain, &published),
        Err(Unusable::TooFewSigners { height: 16, trusted: 0, ppm: 500_000 })
    );
}

#[test]
fn not_even_a_majority_can_sign_a_state_that_no_chain_can_have() {
    let mut chain = backed(10);
    let market = Market {
        chain_id: chain.id(),
        proposer: public(1),
        question: "Will it rain?".into(),
        outcomes: vec!["yes".into(), "no".into()],
        resolver: public(1),
        alpha_mtrust_per_nat: 1,
        opens_at_height: 11,
        closes_at_height: 99,
        nonce: 0,
    };
    chain.push(vec![market.into()]).unwrap();
    let published = Published::of(chain.extend(5, true));
    let holdings = |endowed| Holdings { trust: 1000, nonce: 0, endowed }.to_cbor();
    let mut other_committee = published.clone();
    other_committee.statements.get_mut(&16).unwrap().committee =
        Committee::from_iter([(public(2), 10_000)]).root();
    for (forged, flaw) in [
        (published.clone().forge(16, &holdings(1000), &holdings(9000)), "does not add up"),
        (published.forge(16, b"rain", b"snow"), "not that of its declaration"),
        (other_committee, "not made of its largest holders"),
    ] {
        let problem = restored(&chain, &forged.certify(16, &[0, 1, 2])).map(drop).unwrap_err().to_string();
        assert!(problem.contains(flaw), "{problem}");
    }
}

#[test]
fn each_kind_of_bad_file_has_its_own_message() {
    let (chain, published) = (backed(16), Published::of(&backed(16)).certify(16, &[0]));
    let root = File::Part(published.statements[&16].state_root);
    let newer = ("potlight/statement/v2".to_owned(), 0_u64).to_cbor();
    for (file, bytes, message) in [
        (File::Latest, None, "publishes no certificate"),
        (File::Latest, Some(b"<html>".to_vec()), "the certificate is damaged"),
        (File::Latest, Some(vec![0; 2 << 20]), "larger than its limit"),
        (File::Latest, Some(newer), "update Potlight"),
        (root, None, "of the state is missing"),
        (root, Some(vec![0]), "of the state was changed"),
        (root, Some(vec![0; 18 << 20]), "larger than its limit"),
    ] {
        let mut spoilt = published.clone();
        spoilt.files.remove(&file.path());
        bytes.into_iter().for_each(|bytes| spoilt.put(file, bytes));
        let problem = restored(&chain, &spoilt).map(drop).unwrap_err().to_string();
        assert!(problem.contains(message), "{problem}");
    }
}

#[test]
fn no_change_of_one_byte_is_accepted_with_another_state() {
    let chain = handed_over();
    let mut published = Published::of(&chain).milestone(32, &[0]).certify(48, &[3]);
    let (expected, mut refused) = (report(&restored(&chain, &published).unwrap()), 0);
    for (path, bytes) in published.files.clone() {
        published.files.remove(&path);
        let is_needed = restored(&chain, &published).is_err();
        for at in (0..bytes.len()).filter(|_| is_needed) {
            let mut changed = bytes.clone();
            changed[at] ^= 1 << (at % 8);
            published.files.insert(path.clone(), changed);
            match restored(&chain, &published) {
                Ok(state) => assert_eq!(report(&state), expected, "byte {at} of {path}"),
                Err(_) => refused += 1,
            }
        }
        published.files.insert(path, bytes);
    }
    assert!(refused > 1000, "{refused}");
}
