//! The replay's shortcuts (journals, timelines, running sums) against the plain meaning of the rules.

use std::collections::BTreeMap;

use potlight_light_client::{
    BlockRef, Fault, Pins, PublicKey, State, Violation,
    cbor::Cbor,
    objects::{Body, Kind},
    state::{Cause, Subject, Topic},
    verify::{InlinePool, Report, verify_file},
    verify_header_chain, verify_payload_root,
};
use potlight_testkit::{Chain, params, public, random_params};
use proptest::{prelude::*, test_runner::RngSeed};

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn bytes_of(state: &State) -> Vec<u8> {
    postcard::to_allocvec(state).unwrap()
}

fn report(file: &[u8], pins: &Pins) -> Result<String, Option<u64>> {
    let result =
        pollster::block_on(verify_file(Box::new(file), pins, &InlinePool::default(), &mut |_, _| {}));
    result.as_ref().map(|_| Report::of(&result).to_json()).map_err(|error| error.height)
}

/// For each open proposal: its oid, `Σ t`, and `Σ t · ppm[merged]`, added up afresh.
fn branch_sums(
    state: &State,
    weights: &BTreeMap<PublicKey, u64>,
) -> BTreeMap<potlight_light_client::Hash, (String, u128, u128)> {
    let sums = state.questions().filter_map(|(id, question)| {
        let Subject::Proposal(proposal) = &question.subject else { return None };
        let weighed = state.forecasts(id).map(|(voter, bet)| {
            let cap = if *voter == proposal.author { state.params().author_cap_mtrust } else { u64::MAX };
            (u128::from(weights.get(voter).copied().unwrap_or(0).min(cap)), u128::from(bet.probs_ppm[0]))
        });
        let (weight, mass) = weighed.fold((0, 0), |(weight, mass), (t, ppm)| (weight + t, mass + t * ppm));
        Some((*id, (proposal.git_oid.clone(), weight, mass)))
    });
    sums.collect()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_refused_block_and_a_trial_leave_no_trace(seed: u64) {
        let (mut chain, mut refusals) = (Chain::new(&random_params(seed)), 0);
        for _ in 0..35 {
            let (before, attempts) = (bytes_of(&chain.state), chain.attempts(seed));
            let tried: Vec<_> = attempts.iter().map(|body| (body.id(&chain.id()), body)).collect();
            chain.state.trial(&[&tried, &tried]);
            let is_refused = !chain.state.trial(&[&tried]).is_empty();
            let block = chain.propose(attempts, Vec::new());
            prop_assert_eq!(chain.state.check(&block).is_err(), is_refused);
            if is_refused {
                prop_assert!(chain.state.apply(&block).is_err());
                refusals += 1;
            }
            prop_assert!(bytes_of(&chain.state) == before);
            chain.push_random(seed);
        }
        prop_assert!(refusals > 10);
    }

    #[test]
    fn snapshots_branch_trust_and_backing_match_full_tables(seed: u64) {
        let params = random_params(seed);
        let (mut chain, k) = (Chain::new(&params), params.k_confirmations);
        let mut trust = vec![params.initial_accounts.iter().copied().collect::<BTreeMap<_, _>>()];
        let (mut endowed, mut anchor, mut observed) = (trust.clone(), 0, BTreeMap::new());
        for height in 1..=60 {
            let sums = branch_sums(&chain.state, trust.last().unwrap());
            let canonical = sums.values().min_by_key(|(oid, _, mass)| (std::cmp::Reverse(*mass), oid)).map(|(oid, ..)| oid.clone());
            prop_assert_eq!(chain.state.canonical_oid(), canonical.as_deref());
            for (id, (oid, weight, mass)) in sums.iter().filter(|_| height >= params.perpetual_from_height) {
                let mass = if Some(oid) == canonical.as_ref() { *mass } else { weight * 1_000_000 - mass };
                let crowd = (*weight > 0).then(|| (mass as f64 / (weight * 1_000_000) as f64).max(1e-9));
                let recent = chain.state.forecasts(id).filter(|(_, bet)| height - bet.sealed_at <= k);
                observed.extend(recent.map(|(voter, _)| ((height, *id, *voter), crowd)));
            }

            let receipt = chain.push_random(seed);
            let mut snapshot: BTreeMap<_, _> = chain.state.accounts().map(|(key, account)| (*key, account.trust())).collect();
            for change in receipt.changes.iter().rev() {
                let Cause::Scored(score) = &change.cause else { continue };
                match score.topic {
                    // Proposals resolve after the snapshot.
                    Topic::Question(id) if chain.state.outcome(&id).unwrap().kind == Kind::Proposal => _ = snapshot.insert(change.account, change.before),
                    Topic::Observation(id, at) => prop_assert_eq!((at + k, observed.remove(&(at, id, change.account))), (height, Some(score.crowd))),
                    _ => {}
                }
            }
            prop_assert!(observed.keys().all(|(at, ..)| at + k > height));
            trust.push(snapshot);
            for (past, table) in trust.iter().enumerate().skip(height.saturating_sub(k) as usize) {
                for (key, _) in chain.state.accounts() {
                    prop_assert_eq!(chain.state.weight_at(key, past as u64), table.get(key).copied().unwrap_or(0));
                }
            }

            let mut table = endowed.last().unwrap().clone();
            for object in chain.blocks.last().unwrap().payload().objects() {
                let Body::Transfer(transfer) = object.body() else { continue };
                let moved = transfer.amount.min(table.get(&transfer.from).copied().unwrap_or(0));
                *table.entry(transfer.from).or_default() -= moved;
                *table.entry(transfer.to).or_default() += moved;
            }
            endowed.push(table);
            if let Some(finality) = receipt.finality {
                let votes = chain.blocks.iter().flat_map(|block| block.payload().objects()).filter_map(|object| match object.body() {
                    Body::BlockVote(vote) if vote.height == height - k => Some((vote.voter, vote.ppm_by_name(&finality.block.id)?)),
                    _ => None,
                });
                let mass: u64 = votes.map(|(voter, ppm)| endowed[anchor].get(&voter).unwrap_or(&0) * u64::from(ppm)).sum();
                let total: u64 = endowed[0].values().sum();
                prop_assert_eq!(u64::from(finality.backing.ppm), mass / total);
                anchor = if 2 * mass > total * 1_000_000 { (height - k) as usize } else { anchor };
            }
            prop_assert_eq!(chain.state.backed().height, anchor as u64);
        }
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn no_single_byte_change_is_accepted_with_another_state(position: prop::sample::Index, flip in 1..=255u8) {
        thread_local! {
            static TOUR: (Vec<u8>, Pins, String) = {
                let file = include_bytes!("../../tests/vectors/valid/tour-to-5.cbor").to_vec();
                let honest = report(&file, &Pins::default()).unwrap();
                let id = |name| serde_json::from_str::<serde_json::Value>(&honest).unwrap()[name].as_str().unwrap().parse().ok();
                (file, Pins { chain_id: id("chain_id"), rules_id: id("rules_id"), checkpoint: None }, honest)
            };
        }
        TOUR.with(|(file, pins, honest)| {
            let mut changed = file.clone();
            changed[position.index(file.len())] ^= flip;
            prop_assert!(report(&changed, pins).ok().is_none_or(|state| state == *honest));
            Ok(())
        })?;
    }
}

#[test]
fn the_first_bad_block_is_named_across_batches() {
    let mut chain = Chain::new(&params(2, &[1000]));
    chain.extend(8300, false);
    let snapshot = chain.snapshot();
    // A header's last byte is in its signature, and its first is the head of its map.
    let span = |height: usize| {
        let header = chain.blocks[height - 1].header().to_cbor();
        let start = snapshot.windows(header.len()).position(|window| window == header).unwrap();
        (start, start + header.len() - 2)
    };
    for (bad_signature, bad_encoding) in [(8192, 8250), (8193, 8200), (8250, 9)] {
        let mut file = snapshot.clone();
        file[span(bad_signature).1] ^= 1;
        file[span(bad_encoding).0] = 0xbf;
        assert_eq!(report(&file, &Pins::default()), Err(Some(bad_signature.min(bad_encoding) as u64)));
    }
}

#[test]
fn the_functions_of_the_specification_stand_alone() {
    let mut chain = Chain::new(&params(2, &[1000]));
    chain.extend(6, true);
    let mut headers: Vec<_> = chain.blocks.iter().map(|block| block.header().clone()).collect();
    assert_eq!(verify_header_chain(&headers[2..], chain.id(), headers[1].block_ref()), Ok(chain.state.tip()));

    let genesis = BlockRef { height: 0, id: chain.id() };
    assert_eq!(verify_header_chain(&headers[1..], chain.id(), genesis).unwrap_err().height, Some(1));
    headers[3] =
        potlight_light_client::SignedHeader::sign(headers[3].body().clone(), &potlight_testkit::key(1));
    let error = verify_header_chain(&headers, chain.id(), genesis).unwrap_err();
    assert_eq!(
        (error.height, *error.fault),
        (Some(4), Fault::Rule(Violation::BadSignature { signer: public(0) }))
    );

    assert_eq!(verify_payload_root(&chain.blocks[0]), Ok(()));
    let swapped =
        potlight_light_client::Block::from_parts(headers[0].clone(), chain.blocks[1].payload().clone());
    assert!(matches!(verify_payload_root(&swapped), Err(Violation::WrongPayloadRoot { .. })));
}

#[test]
fn only_a_failure_at_the_first_block_names_what_is_assumed() {
    let mut chain = Chain::new(&params(2, &[1000]));
    chain.extend(2, true);
    let genesis = BlockRef { height: 0, id: chain.id() };
    let headers = Vec::from_iter(chain.blocks.iter().map(|block| block.header().clone()));
    let forged_at = |place: usize| {
        let mut headers = headers.clone();
        headers[place] = potlight_light_client::SignedHeader::sign(
            headers[place].body().clone(),
            &potlight_testkit::key(1),
        );
        verify_header_chain(&headers, chain.id(), genesis).unwrap_err().to_string()
    };
    assert!(forged_at(0).ends_with("assumed wrongly what of a header is hashed under the tag pot/block/v2"));
    assert!(!forged_at(1).contains("assumed"));
    let other = BlockRef { height: 0, id: headers[1].id() };
    let error = verify_header_chain(&headers, other.id, other).unwrap_err();
    assert!(error.to_string().ends_with("under the tag pot/genesis/v1"), "{error}");
}
