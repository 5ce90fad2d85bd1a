//! What witnesses show, for both kinds of client, on an honest chain of 30 blocks.
#![allow(deprecated, reason = "the released `Watch` is one of the two")]

use pollster::block_on;
use potlight_light_client::{
    Block,
    objects::Transfer,
    sync::{PinnedChain, Standing, Status, Verdict, Watch},
    verify::InlinePool,
};
use potlight_testkit::{Chain, Hubs, Rig, params, public};

fn chain(blocks: u64, are_backed: bool) -> Chain {
    let mut chain = Chain::new(&params(3, &[3000, 1000]));
    chain.extend(blocks, are_backed);
    chain
}

/// A client with a store and one without, on the same hubs.
struct Both {
    rig: Rig,
    watch: Watch,
}

impl Both {
    fn on(rig: Rig) -> Self {
        Self { watch: Watch::new(rig.pin.hubs.clone(), rig.pin.pins()), rig }
    }

    fn after_30_blocks(hubs: usize) -> Self {
        let mut both = Self::on(Rig::new(&chain(30, true), hubs));
        both.expect((Verdict::Replayed, Some(30), Some(30)));
        both
    }

    /// Polls, and checks the verdict, the height and the witnessed height.
    #[track_caller]
    fn expect(&mut self, expected: (Verdict, Option<u64>, Option<u64>)) -> [Status; 2] {
        block_on(self.watch.sync(&*self.rig.hubs, &InlinePool::default()));
        let statuses = [self.rig.poll(), self.watch.status().clone()];
        for status in &statuses {
            let witnessed = status.witnessed().map(|witnessed| witnessed.block.height);
            assert_eq!(
                (status.verdict(), status.tip().map(|tip| tip.height), witnessed),
                expected,
                "{status:?}"
            );
        }
        statuses
    }

    fn serve_snapshot(&self, hub: usize, chain: &Chain) {
        self.rig.hubs.take_down(hub);
        self.rig.hubs.files.borrow_mut().insert(Hubs::address(hub).route("snapshot.cbor"), chain.snapshot());
    }
}

fn fork_after(common: u64, height: u64) -> Chain {
    chain(common, true).fork().extend(height - common, false).clone()
}

#[test]
fn a_witness_confirms_only_the_blocks_that_it_has() {
    let mut both = Both::after_30_blocks(2);
    for height in [32, 40] {
        both.rig.hubs.serve(0, &chain(height, true));
        both.expect((Verdict::Replayed, Some(height), Some(30)));
    }
}

#[test]
fn the_witnessed_block_is_one_that_every_agreeing_witness_has() {
    let mut both = Both::after_30_blocks(4);
    [(0, 40), (1, 40), (2, 39)]
        .into_iter()
        .for_each(|(hub, height)| both.rig.hubs.serve(hub, &chain(height, true)));
    for status in both.expect((Verdict::Replayed, Some(40), Some(39))) {
        assert_eq!((status.agreeing_witnesses(), status.witnessed().unwrap().hubs), (2, 2));
    }
}

#[test]
fn a_snapshot_is_compared_at_whatever_height_it_ends() {
    for height in [29, 30, 31] {
        let mut both = Both::after_30_blocks(2);
        both.serve_snapshot(1, &chain(height, true));
        both.expect((Verdict::Replayed, Some(30), Some(height.min(30))));
        both.serve_snapshot(1, &fork_after(28, height));
        both.expect((Verdict::Conflict, Some(30), None));
    }
}

#[test]
fn a_lone_hub_may_replace_unbacked_blocks_by_a_snapshot_but_not_backed_ones() {
    let mut both = Both::on(Rig::new(&chain(30, true), 1));
    both.expect((Verdict::Replayed, Some(30), None));
    both.serve_snapshot(0, &fork_after(28, 29));
    both.expect((Verdict::Linked, Some(29), None));
    both.serve_snapshot(0, &fork_after(26, 40));
    both.expect((Verdict::Conflict, Some(29), None));
    both.rig.hubs.serve(0, &chain(33, true));
    both.expect((Verdict::Replayed, Some(33), None));
}

#[test]
fn a_conflict_outlasts_an_outage_a_retreat_and_a_reload() {
    let mut both = Both::after_30_blocks(2);
    both.rig.hubs.serve(1, &fork_after(28, 30));
    both.expect((Verdict::Conflict, Some(30), None));
    both.rig.hubs.take_down(1);
    both.expect((Verdict::Conflict, Some(30), None));
    both.rig.pin = PinnedChain::from_json(&both.rig.pin.to_json()).unwrap();
    assert_eq!(both.rig.reload().verdict(), Verdict::Conflict);
    both.rig.hubs.serve(1, &chain(28, true));
    both.expect((Verdict::Conflict, Some(30), None));
    both.rig.hubs.serve(1, &chain(29, true));
    both.expect((Verdict::Replayed, Some(30), Some(29)));
    assert_eq!(both.rig.reload().verdict(), Verdict::Replayed);
}

#[test]
fn a_conflicting_witness_does_not_take_over_when_the_primary_fails() {
    let mut both = Both::after_30_blocks(2);
    both.rig.hubs.serve(1, &fork_after(28, 50));
    both.expect((Verdict::Conflict, Some(30), None));
    both.rig.hubs.take_down(0);
    both.expect((Verdict::Conflict, Some(30), None));
}

#[test]
fn each_act_of_the_user_ends_a_conflict_and_another_tab_does_not() {
    let acts: [fn(&mut PinnedChain); 3] =
        [|pin| _ = pin.hubs.remove(0), |pin| _ = pin.hubs.remove(1), PinnedChain::reset];
    for act in acts {
        let mut rig = Rig::new(&chain(30, true), 2);
        let unaware = rig.client.status();
        rig.hubs.serve(1, &fork_after(28, 30));
        rig.poll();
        rig.pin.advance(&unaware);
        assert_eq!(rig.reload().verdict(), Verdict::Conflict);
        act(&mut rig.pin);
        assert_ne!(rig.reload().verdict(), Verdict::Conflict);
    }
}

#[test]
fn a_conflict_lasts_unbroken_while_the_other_side_is_made_the_primary() {
    let (mut rig, theirs) = (Rig::new(&chain(30, true), 2), fork_after(28, 35));
    rig.hubs.serve(1, &theirs);
    rig.poll();
    rig.pin.hubs.reverse();
    rig.hubs.statuses.take();
    rig.hubs.withhold_blocks(1);
    rig.reload();
    assert_eq!(rig.poll().tip(), Some(chain(30, true).state.tip()));

    rig.hubs.serve(1, &theirs);
    let status = rig.poll();
    assert_eq!(status.tip(), Some(theirs.state.tip()));
    assert_eq!(
        status.hubs.iter().map(|hub| hub.standing.as_str()).collect::<Vec<_>>(),
        ["agrees", "conflicts"]
    );
    for status in rig.hubs.statuses.take().iter().filter(|status| status.tip().is_some()) {
        assert_eq!((status.verdict(), status.witnessed()), (Verdict::Conflict, None));
    }
    rig.pin.hubs.remove(1);
    rig.reload();
    assert_eq!(rig.poll().verdict(), Verdict::Replayed);
}

#[test]
fn another_tip_is_a_conflict_even_if_all_before_it_is_withheld() {
    for (common, height) in [(28, 30), (28, 29), (20, 25)] {
        let mut both = Both::after_30_blocks(2);
        both.rig.hubs.serve(1, &fork_after(common, height));
        both.rig.hubs.withhold_blocks(1);
        // A hub that has failed is asked again only by the next poll.
        both.rig.poll();
        block_on(both.watch.sync(&*both.rig.hubs, &InlinePool::default()));
        for status in both.expect((Verdict::Conflict, Some(30), None)) {
            assert_eq!(status.hubs[1].standing, Standing::Differs(height));
        }
        both.rig.hubs.serve(1, &chain(30, true));
        both.expect((Verdict::Replayed, Some(30), Some(30)));
    }
}

#[test]
fn a_height_that_is_only_claimed_is_no_agreement() {
    let mut rig = Rig::new(&chain(30, true), 2);
    rig.hubs.serve(1, &chain(21, true));
    rig.poll();
    rig.hubs.serve(1, &fork_after(28, 50));
    rig.hubs.statuses.take();
    assert_eq!(rig.poll().verdict(), Verdict::Conflict);
    for status in rig.hubs.statuses.take() {
        assert_eq!(status.agreeing_witnesses(), 0, "{status:?}");
    }
}

#[test]
fn a_witness_that_breaks_a_rule_is_invalid_and_no_conflict() {
    let mut both = Both::after_30_blocks(2);
    let mut broken = chain(28, true).fork().extend(2, true).clone();
    broken.blocks[28] = Block::from_parts(broken.blocks[28].header().clone(), Default::default());
    both.rig.hubs.serve(1, &broken);
    for status in both.expect((Verdict::Replayed, Some(30), None)) {
        assert!(matches!(status.hubs[1].standing, Standing::Invalid { height: Some(29), .. }));
    }
}

#[test]
fn backed_blocks_are_taken_from_a_witness_at_once() {
    let mut both = Both::after_30_blocks(2);
    both.rig.hubs.serve(1, &chain(230, true));
    for status in both.expect((Verdict::Replayed, Some(230), Some(30))) {
        assert_eq!((status.source, &status.hubs[0].standing), (Some(1), &Standing::Lags(30)));
    }
}

#[test]
fn unbacked_blocks_are_taken_from_a_witness_once_the_primary_has_stood_still() {
    let mut both = Both::after_30_blocks(2);
    both.rig.hubs.serve(1, chain(30, true).extend(9, false));
    both.expect((Verdict::Replayed, Some(30), Some(30)));
    // Two block times, for the client that counts a sync as one.
    block_on(both.watch.sync(&*both.rig.hubs, &InlinePool::default()));
    both.expect((Verdict::Replayed, Some(39), Some(30)));
}

#[test]
fn a_link_vouches_for_its_checkpoint_until_votes_do() {
    for are_backed in [false, true] {
        let chain = chain(30, are_backed);
        let mut rig = Rig::new(&chain, 1);
        rig.pin.checkpoint = Some(chain.blocks[26].header().block_ref());
        rig.reload();
        let mut both = Both::on(rig);
        let statuses = both.expect((Verdict::Replayed, Some(30), None));
        for status in statuses.into_iter().chain([both.rig.reload()]) {
            assert_eq!((status.is_vouched_by_link(), status.chain.unwrap().backed.height), (!are_backed, 27));
        }
    }
}

#[test]
fn a_hub_cannot_unsay_the_votes_in_its_evidence() {
    let mut rig = Rig::new(&chain(30, true), 2);
    let backed = chain(28, true).fork().extend(1, true).clone();
    rig.hubs.serve(1, backed.clone().extend(12, true));
    let kept = rig.poll().incidents;
    assert_eq!(kept[0].fork.sides[1].backing.ppm, 750_000);
    for weaker in [backed.clone(), backed.clone().extend(12, false).clone()] {
        rig.hubs.serve(1, &weaker);
        rig.reload();
        assert_eq!(rig.poll().incidents, kept);
    }
}

#[test]
fn evidence_becomes_final_although_its_votes_have_lost_weight() {
    let mut theirs = chain(25, true);
    let gift = Transfer { from: public(0), to: public(1), amount: 500, nonce: 0, memo: String::new() };
    theirs.extend(2, true).push(vec![gift.into()]).unwrap();
    let mut rig = Rig::new(theirs.clone().extend(12, false), 2);
    theirs = theirs.fork();
    let mut backing_after = |blocks| {
        rig.hubs.serve(1, theirs.extend(blocks, true));
        let side = rig.poll().incidents[0].fork.sides[1].clone();
        (side.backing.ppm, side.is_final)
    };
    assert_eq!([backing_after(2), backing_after(10)], [(750_000, false), (625_000, true)]);
}

#[test]
fn a_fork_that_stands_still_is_examined_once() {
    let mut rig = Rig::new(&chain(60, true), 2);
    rig.hubs.serve(1, &fork_after(28, 29));
    rig.poll();
    rig.hubs.requests.take();
    assert_eq!(rig.sync(&chain(61, true)).verdict(), Verdict::Conflict);
    assert!(!rig.hubs.requests.take().iter().any(|url| url.starts_with(&Hubs::address(1).route("blocks"))));
}

#[test]
fn a_long_chain_whose_headers_outrun_its_valid_blocks_fails_over() {
    let mut honest = chain(2100, true);
    let mut broken = honest.fork().extend(20, true).clone();
    broken.blocks[2100] = Block::from_parts(broken.blocks[2100].header().clone(), Default::default());
    let mut rig = Rig::new(honest.extend(10, true), 2);
    rig.hubs.serve(0, &broken);
    rig.poll();
    let status = rig.poll();
    assert_eq!((status.verdict(), status.tip()), (Verdict::Replayed, Some(honest.state.tip())), "{status:?}");
}

#[test]
fn a_stored_conflict_of_format_1_opens() {
    let stored = include_str!("../../tests/fixtures/pin-1-disputes.json");
    let mut rig = Rig::new(&chain(0, true), 1);
    rig.pin = PinnedChain::from_json(stored).unwrap();
    let status = rig.another_client().status();
    let standings: Vec<_> = status.hubs.iter().map(|hub| hub.standing.clone()).collect();
    assert_eq!(standings, [Standing::Rewound(280), Standing::Differs(299)]);
    assert_eq!(
        (status.verdict(), status.is_pin_voted, rig.pin.to_json()),
        (Verdict::Conflict, true, stored.trim().into())
    );
}

#[test]
fn pins_and_statuses_pass_between_threads() {
    let mut rig = Rig::new(&chain(30, true), 2);
    rig.hubs.serve(1, &fork_after(28, 30));
    for _ in ["new", "in conflict"] {
        let sent = (rig.pin.clone(), rig.client.status());
        assert_eq!(postcard::from_bytes(&postcard::to_allocvec(&sent).unwrap()), Ok(sent));
        rig.poll();
    }
}

#[test]
fn a_static_host_whose_tip_is_newer_than_its_last_segment_only_lags() {
    let mut both = Both::after_30_blocks(2);
    let tip = Hubs::address(0).route("tip.json");
    both.rig.hubs.serve(0, &chain(40, true));
    let newer = both.rig.hubs.files.borrow()[&tip].clone();
    for stale in [30, 35] {
        both.rig.hubs.serve(0, &chain(stale, true));
        both.rig.hubs.files.borrow_mut().insert(tip.clone(), newer.clone());
        for status in both.expect((Verdict::Replayed, Some(stale), Some(30))) {
            assert_eq!((status.source, &status.hubs[0].standing), (Some(0), &Standing::Ahead(40)));
        }
    }
    both.rig.hubs.serve(0, &chain(40, true));
    for status in both.expect((Verdict::Replayed, Some(40), Some(30))) {
        assert_eq!(status.hubs[0].standing, Standing::Agrees);
    }
}

#[test]
fn a_hub_that_forged_a_block_stays_marked_until_the_user_clears_that() {
    let mut both = Both::after_30_blocks(2);
    let (mut forged, liar) = (chain(31, true), Hubs::address(0));
    let payload = potlight_light_client::Payload::new(vec!["ab".repeat(20)], Vec::new());
    forged.blocks[30] = Block::from_parts(forged.blocks[30].header().clone(), payload);
    both.rig.hubs.serve(0, &forged);
    both.rig.hubs.serve(1, &chain(30, true));
    both.expect((Verdict::Replayed, Some(30), None));
    (0..2).for_each(|hub| both.rig.hubs.serve(hub, &chain(32, true)));
    for status in both.expect((Verdict::Replayed, Some(32), Some(32))) {
        assert!(status.forgery_of(&liar).unwrap().cause().starts_with("block 31 is refused"));
        assert_eq!(status.forgery_of(&Hubs::address(1)), None);
    }

    let mut stored = PinnedChain::from_json(&both.rig.pin.to_json()).unwrap();
    assert!(stored.forgery_of(&liar).is_some());
    stored.clear_forgery(&liar);
    stored.advance(&both.rig.client.status());
    assert_eq!(stored.forgery_of(&liar), None);
}
