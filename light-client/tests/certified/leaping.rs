//! A client with a store that starts from a certificate, and proves it later.

use pollster::block_on;
use potlight_light_client::{
    BlockRef, Pins,
    certified::{Disproof, File},
    objects::{Body, Commitment},
    sync::{Leaping, Standing, Status, Verdict},
    verify::{Checked, InlinePool, verify_file},
    views::{AccountOf, Assess, BlockAt, Cards, Cursor, HasMilestone, Ledger, Query},
};
use potlight_testkit::{Chain, Hubs, Published, Rig, public};

use crate::{back, backed, enriched, transfer};

/// A client that has not asked yet, with a hub for each of `published`.
pub fn rig(chain: &Chain, published: &[&Published], audits_below_bytes: u64) -> Rig {
    let (mut rig, mut leaping) = (Rig::new(chain, published.len()), Leaping::default());
    (leaping.min_blocks, leaping.audits_below_bytes) = (32, audits_below_bytes);
    rig.leaping = Some(leaping);
    rig.reload();
    published.iter().enumerate().for_each(|(hub, published)| rig.hubs.publish(hub, published));
    rig
}

pub fn base_height(status: &Status) -> Option<u64> {
    status.certification.base.as_ref().filter(|_| status.is_certified()).map(|base| base.statement.height)
}

pub fn audit(rig: &mut Rig) -> Status {
    block_on(rig.client.audit()).unwrap();
    rig.pin.advance(&rig.client.status());
    rig.client.status()
}

fn asked_for(rig: &Rig, path: &str) -> bool {
    rig.hubs.requests.take().iter().any(|url| url.contains(path))
}

fn ledger(rig: &Rig, key: usize) -> <Ledger as Query>::Answer {
    rig.ask(Ledger { account: public(key), cursor: Cursor::FIRST, rows: 500 })
}

#[test]
fn a_first_visit_needs_no_old_block_and_the_audit_makes_it_a_replay() {
    let mut chain = backed(5);
    chain.push(vec![transfer(&chain, 1, 2, 7).into()]).unwrap();
    let mut rig = rig(chain.extend(294, true), &[&Published::of(&backed(0))], u64::MAX);
    rig.hubs.publish(0, &Published::of(&chain).certify(288, &[0]));
    let status = rig.poll();
    assert_eq!((base_height(&status), status.tip()), (Some(288), Some(chain.state.tip())));
    assert!(!asked_for(&rig, "blocks/0"));
    assert_eq!((rig.ask(AccountOf(public(2))).trust, ledger(&rig, 2).rows.len()), (1007, 0));
    assert_eq!(base_height(&rig.reload()), Some(288));
    assert!(rig.hubs.statuses.take().iter().all(|status| status.verdict() != Verdict::Replayed));

    rig.poll();
    assert_eq!(audit(&mut rig).verdict(), Verdict::Replayed);
    let mut plain = Rig::new(chain.extend(3, true), 1);
    assert_eq!(rig.sync(&chain).chain, plain.poll().chain);
    assert_eq!(rig.reload().verdict(), Verdict::Replayed);
    for key in 0..3 {
        assert_eq!(
            (ledger(&rig, key), rig.ask(AccountOf(public(key)))),
            (ledger(&plain, key), plain.ask(AccountOf(public(key))))
        );
    }
}

#[test]
fn a_frugal_client_waits_to_be_asked_and_its_audit_resumes_after_a_reload() {
    let chain = backed(530);
    let published = Published::of(&chain).certify(512, &[0]);
    let mut rig = rig(&chain, &[&published], 0);
    rig.poll();
    assert!(!rig.client.needs_audit());
    block_on(rig.client.request_audit()).unwrap();
    let second = Hubs::address(0).route("blocks/1.cbor");
    let withheld = rig.hubs.files.borrow_mut().remove(&second).unwrap();
    let stalled = audit(&mut rig);
    assert_eq!((base_height(&stalled), stalled.certification.audited_height), (Some(512), Some(256)));
    assert!(stalled.certification.audit_problem.unwrap().contains("will be tried again"));

    rig.hubs.files.borrow_mut().insert(second, withheld);
    rig.reload();
    rig.hubs.requests.take();
    assert_eq!(audit(&mut rig).verdict(), Verdict::Replayed);
    assert!(!asked_for(&rig, "blocks/0"));
}

#[test]
fn the_size_that_signers_give_the_past_does_not_decide_whether_it_is_replayed() {
    let (chain, mut published) = (backed(55), Published::of(&backed(55)));
    published.statements.get_mut(&48).unwrap().past_bytes = 9 << 40;
    let mut rig = rig(&chain, &[&published.certify(48, &[0])], Leaping::default().audits_below_bytes);
    rig.poll();
    assert_eq!(audit(&mut rig).verdict(), Verdict::Conflict);
}

#[test]
fn an_audit_pauses_once_it_has_fetched_its_limit_and_says_what_is_left() {
    let chain = backed(1300);
    let mut rig = rig(&chain, &[&Published::at_every(1296, &chain).certify(1296, &[0])], 1000);
    let whole = rig.poll().certification.lacking_bytes();
    let paused = audit(&mut rig);
    let lacking = paused.certification.lacking_bytes();
    assert!(paused.is_certified() && paused.certification.audited_height.is_none());
    assert!((1..whole - 1000).contains(&lacking), "{lacking} of {whole}");
    assert_eq!((rig.reload().certification.lacking_bytes(), rig.client.needs_audit()), (lacking, false));
    block_on(rig.client.request_audit()).unwrap();
    assert_eq!(audit(&mut rig).verdict(), Verdict::Replayed);
}

#[test]
fn a_certificate_backs_and_pins_no_block_that_votes_did_not() {
    let mut chain = backed(10);
    chain.extend(45, false);
    let mut rig = rig(&chain, &[&Published::of(&chain).certify(48, &[0])], u64::MAX);
    let status = rig.poll();
    assert_eq!((base_height(&status), status.pin, status.chain.unwrap().backed.height), (Some(48), None, 0));
    let status = audit(&mut rig);
    assert_eq!(
        (status.pin, status.chain.unwrap().backed),
        (Some(chain.state.backed()), chain.state.backed())
    );
}

#[test]
fn old_blocks_and_settled_questions_are_fetched_and_checked_on_demand() {
    let chain = Chain::with_every_kind(1, 50);
    let mut rig = rig(&chain, &[&Published::of(&chain).certify(48, &[0, 1, 2, 3])], 0);
    assert_eq!(base_height(&rig.poll()), Some(48));
    assert_eq!(rig.ask(BlockAt(20)).unwrap().block, chain.blocks[19]);
    let (id, outcome) = chain.state.outcomes().find(|(_, outcome)| outcome.height < 30).unwrap();
    assert_eq!(rig.ask(Cards(vec![*id]))[0].settled.unwrap().winner, outcome.winner);

    let mut other = Chain::new(chain.state.params());
    rig.hubs.serve(0, other.extend(50, false));
    rig.hubs.publish(0, &Published::of(&chain).certify(48, &[0, 1, 2, 3]));
    let refused = block_on(BlockAt(3).run(&rig.client)).map(drop).unwrap_err().to_string();
    assert!(refused.contains("do not lead to the certified one"), "{refused}");
}

#[test]
fn what_the_rules_remember_is_fetched_before_a_preview_and_before_a_block() {
    let mut chain = backed(2);
    let once =
        Body::from(Commitment { chain_id: chain.id(), author: public(1), code_hash: chain.id(), nonce: 0 });
    chain.push(vec![once.clone()]).unwrap();
    let published = Published::of(chain.extend(50, true)).certify(48, &[0]);
    let mut previewing = rig(&chain, &[&published], 0);
    previewing.poll();
    assert!(previewing.ask(Assess { body: once.clone(), unsealed: Vec::new() }).refusal.is_some());

    let repeat = chain.propose(vec![once], Vec::new());
    chain.blocks.push((*repeat).clone());
    let status = rig(&chain, &[&published], 0).poll();
    assert!(matches!(status.hubs[0].standing, Standing::Invalid { height: Some(54), .. }), "{status:?}");
}

#[test]
fn a_false_state_is_a_lasting_conflict_with_evidence_that_names_its_signers() {
    let chain = backed(55);
    let mut rig = rig(&chain, &[&enriched(Published::of(&chain), 48).certify(48, &[0, 2])], u64::MAX);
    assert_eq!((base_height(&rig.poll()), rig.ask(AccountOf(public(2))).trust), (Some(48), 9000));
    assert_eq!((audit(&mut rig).verdict(), rig.ask(AccountOf(public(2))).trust), (Verdict::Conflict, 1000));
    assert_eq!((rig.reload().verdict(), rig.poll().verdict()), (Verdict::Conflict, Verdict::Conflict));
    assert!(rig.hubs.statuses.take().iter().all(|status| status.verdict() != Verdict::Replayed));

    let mut file = Vec::new();
    block_on(rig.client.export_refutation(&mut |bytes| file.extend_from_slice(bytes))).unwrap();
    let checked =
        block_on(verify_file(Box::new(&file[..]), &Pins::default(), &InlinePool::default(), &mut |_, _| {}));
    let Ok(Checked::FalseStatement(found)) = checked else { panic!("{checked:?}") };
    assert!(found.refutation.signers.contains(&public(0)) && found.refutation.signers.contains(&public(2)));
    assert_eq!(found.signers_ppm, 700_000);

    rig.store = Default::default();
    rig.reload();
    let evicted = rig.poll();
    assert_eq!((evicted.verdict(), evicted.certification.base), (Verdict::Conflict, None));
}

#[test]
fn two_certificates_for_one_height_are_a_conflict_without_any_replay() {
    let (chain, honest) = (backed(55), Published::of(&backed(55)));
    let mut rig =
        rig(&chain, &[&enriched(honest.clone(), 48).certify(48, &[0]), &honest.certify(48, &[0])], 0);
    let status = rig.poll();
    assert_eq!(status.verdict(), Verdict::Conflict);
    assert!(matches!(status.certification.refutation.unwrap().disproof, Disproof::Rival(_)));
    for status in [rig.poll(), rig.reload()] {
        assert_eq!(status.hubs[1].standing, Standing::OtherState(48));
        assert!(!status.hubs[0].standing.contradicts_pins());
        assert!(status.hubs.iter().all(|hub| rig.pin.forgery_of(&hub.hub).is_none()));
    }
}

#[test]
fn the_replay_decides_between_two_certificates_in_either_order() {
    let (chain, honest) = (backed(55), Published::of(&backed(55)));
    let (forged, honest) = (enriched(honest.clone(), 48).certify(48, &[0]), honest.certify(48, &[0]));
    for (liar, published) in [[&forged, &honest], [&honest, &forged]].iter().enumerate() {
        let mut rig = rig(&chain, published, u64::MAX);
        rig.poll();
        rig.reload();
        let status = audit(&mut rig);
        let refutation = status.certification.refutation.unwrap();
        assert_eq!(refutation.disproof, Disproof::OtherState(honest.statements[&48].id()));
        let is_marked = |hub: usize| rig.pin.forgery_of(&Hubs::address(hub)).is_some();
        assert!(is_marked(liar) && !is_marked(1 - liar));
        let mut evidence = Vec::new();
        block_on(rig.client.export_refutation(&mut |piece| evidence.extend(piece))).unwrap();
        let pool = InlinePool::default();
        let checked = block_on(verify_file(Box::new(&evidence[..]), &Pins::default(), &pool, &mut |_, _| {}));
        assert!(checked.is_ok());
    }
}

#[test]
fn a_static_hub_whose_certificate_is_newer_than_its_last_segment_is_waited_for() {
    let (chain, tip) = (backed(55), Hubs::address(0).route("tip.json"));
    let published = Published::of(&chain).certify(48, &[0]);
    let mut rig = rig(&chain, &[&published], 0);
    let newer = rig.hubs.files.borrow()[&tip].clone();
    rig.hubs.serve(0, &backed(46));
    rig.hubs.publish(0, &published);
    rig.hubs.files.borrow_mut().insert(tip, newer);
    for _ in 0..2 {
        assert_eq!(
            rig.poll().hubs[0].standing,
            Standing::Unreachable("its files end short of its tip".into())
        );
    }
    rig.hubs.serve(0, &chain);
    rig.hubs.publish(0, &published);
    assert_eq!(rig.poll().tip(), Some(chain.state.tip()));
}

#[test]
fn a_bad_part_falls_back_to_a_witness_and_else_to_the_replay() {
    let (chain, honest) = (backed(55), Published::of(&backed(55)).certify(48, &[0]));
    let mut spoilt = honest.clone();
    spoilt.put(File::Part(honest.statements[&48].state_root), vec![0]);
    let (helped, alone) = (rig(&chain, &[&spoilt, &honest], 0).poll(), rig(&chain, &[&spoilt], 0).poll());
    assert_eq!((base_height(&helped), alone.verdict()), (Some(48), Verdict::Replayed));
    for status in [helped, alone] {
        let problem = status.certification.problem.unwrap();
        assert!(problem.contains("hub0") && problem.contains("was changed"), "{problem}");
    }
}

#[test]
fn a_chain_without_certificates_is_replayed_and_says_so() {
    let status = rig(&backed(55), &[&Published::default()], 0).poll();
    assert_eq!((status.verdict(), status.certification.is_uncertified), (Verdict::Replayed, true));
}

#[test]
fn an_old_certificate_hides_no_block_and_gives_way_to_a_witnesss_newer_one() {
    let (chain, published) = (backed(200), Published::of(&backed(200)));
    let (old, new) = (published.clone().certify(48, &[0]), published.certify(192, &[0]));
    let status = rig(&chain, &[&old], 0).poll();
    assert_eq!((base_height(&status), status.tip()), (Some(48), Some(chain.state.tip())));
    assert!(status.certification.problem.unwrap().contains("an old one"));
    assert_eq!(base_height(&rig(&chain, &[&old, &new], 0).poll()), Some(192));
}

#[test]
fn a_returning_user_leaps_from_their_own_committee_and_replays_only_the_gap() {
    let mut chain = backed(20);
    chain.push(vec![transfer(&chain, 0, 3, 5900).into()]).unwrap();
    back(&mut chain, 0, 28);
    back(&mut chain, 3, 280);
    let mut rig = rig(&chain, &[&Published::default()], u64::MAX);
    assert_eq!(rig.poll().verdict(), Verdict::Replayed);

    back(&mut chain, 3, 360);
    rig.hubs.serve(0, &chain);
    rig.hubs.publish(0, &Published::of(&chain).certify(352, &[3]));
    rig.reload();
    let status = rig.poll();
    let gap: usize = chain.blocks[280..352].iter().map(|block| block.bytes().len()).sum();
    assert_eq!((base_height(&status), status.certification.lacking_bytes()), (Some(352), gap as u64));
    rig.hubs.requests.take();
    assert_eq!(audit(&mut rig).verdict(), Verdict::Replayed);
    assert!(!asked_for(&rig, "blocks/0"));
}

#[test]
fn a_certified_history_without_the_pinned_block_is_not_taken() {
    let (chain, mut fork) = (backed(30), backed(10).fork());
    let mut rig = rig(&chain, &[&Published::default()], 0);
    let known = rig.poll().tip();
    rig.hubs.serve(0, fork.extend(90, true));
    rig.hubs.publish(0, &Published::of(&fork).certify(96, &[0]));
    let status = rig.poll();
    assert_eq!((status.verdict(), status.tip()), (Verdict::Conflict, known));

    let mut linked = self::rig(&fork, &[&Published::of(&fork).certify(96, &[0])], 0);
    linked.pin.checkpoint = Some(chain.blocks[20].header().block_ref());
    linked.reload();
    let status = linked.poll();
    assert_eq!((status.verdict(), status.chain), (Verdict::Invalid, None));
}

#[test]
fn a_links_state_pin_is_compared_with_the_chains_milestone() {
    let (chain, published) = (backed(55), Published::of(&backed(55)).milestone(16, &[0]).certify(48, &[0]));
    let (mut rig, pin) = (rig(&chain, &[&published], 0), published.statements[&16].pin());
    rig.poll();
    let pins = [pin, BlockRef { id: chain.id(), ..pin }, BlockRef { height: 32, ..pin }];
    assert_eq!(pins.map(|pin| rig.ask(HasMilestone(pin))), [Some(true), Some(false), None]);
}

#[test]
fn another_tab_follows_through_the_leap_and_the_audit() {
    let chain = backed(55);
    let mut rig = rig(&chain, &[&Published::of(&chain).certify(48, &[0])], u64::MAX);
    let follower = rig.another_client();
    for step in [Rig::poll, audit] {
        let status = step(&mut rig);
        block_on(follower.follow(status.clone())).unwrap();
        assert_eq!((follower.status(), follower.is_damaged()), (status, false));
        assert_eq!(block_on(AccountOf(public(0)).run(&follower)).unwrap(), rig.ask(AccountOf(public(0))));
    }
}

#[test]
fn a_hub_that_rewinds_below_the_certified_state_is_a_conflict_that_is_stored() {
    let mut rig = rig(&backed(60), &[&Published::of(&backed(60)).certify(48, &[0])], 0);
    assert_eq!(base_height(&rig.poll()), Some(48));
    let status = rig.sync(&backed(25));
    assert_eq!((status.verdict(), &status.hubs[0].standing), (Verdict::Conflict, &Standing::Rewound(25)));
    assert_eq!(rig.reload().verdict(), Verdict::Conflict);
    assert_eq!(base_height(&rig.sync(&backed(62))), Some(48));
}
