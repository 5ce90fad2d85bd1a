//! The last merged commit, which statements do not name.

use pollster::block_on;
use potlight_light_client::{
    ChainParams, Hash,
    certified::File,
    objects::Proposal,
    views::{CodeBefore, Query},
};
use potlight_testkit::{Chain, Published, params, public};

use crate::leaping::{base_height, rig};

fn oid(number: u64) -> String {
    format!("{number:040x}")
}

/// Four proposals, of which block 2 merges the first, and block 3 the third and then the second. Their ids come too.
fn merged() -> (Chain, Vec<Hash>) {
    let mut chain =
        Chain::new(&ChainParams { perpetual_from_height: u64::MAX, ..params(3, &[6000, 3000, 1000]) });
    let proposals = Vec::from_iter((0..4).map(|number| Proposal {
        chain_id: chain.id(),
        author: public(1),
        git_oid: oid(number),
        commitment_id: None,
        reveal_nonce: None,
        closes_at_height: 1000,
        alpha_mtrust_per_nat: 1,
        initial_probs_ppm: vec![500_000, 500_000],
        nonce: number,
    }));
    let ids = proposals.iter().map(|proposal| chain.sign(proposal.clone()).id()).collect();
    chain.push(proposals.into_iter().map(Into::into).collect()).unwrap();
    for merges in [vec![oid(0)], vec![oid(2), oid(1)]] {
        chain.apply(&chain.propose(Vec::new(), merges)).unwrap();
    }
    chain.extend(60, true);
    (chain, ids)
}

#[test]
fn it_is_found_from_a_certificate_and_never_taken_for_none() {
    let (chain, ids) = merged();
    let mut published = Published::of(&chain).certify(48, &[0]);
    let mut restored = rig(&chain, &[&published], 0);
    assert_eq!(base_height(&restored.poll()), Some(48));
    assert_eq!(block_on(restored.client.main_line()), Ok(vec![oid(1)]));
    let before = |proposal: usize| restored.ask(CodeBefore(ids[proposal])).map(|(oid, _)| oid);
    assert_eq!([3, 1, 0].map(before), [Some(oid(1)), Some(oid(0)), None]);

    let mut replayed = rig(&chain, &[&Published::default()], 0);
    replayed.poll();
    assert_eq!(block_on(replayed.client.main_line()), Ok(vec![oid(1), oid(2), oid(0)]));

    published.files.remove(&File::Part(published.statements[&48].summary_root).path());
    let mut deprived = rig(&chain, &[&published], 0);
    assert_eq!(base_height(&deprived.poll()), Some(48));
    assert!(block_on(CodeBefore(ids[3]).run(&deprived.client)).is_err());
}
