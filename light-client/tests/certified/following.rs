//! A follower of certificates alone, as a widget has.

use std::cell::Cell;

use pollster::block_on;
use potlight_light_client::{
    cbor::Cbor,
    certified::{File, Statement},
    sync::{CertifiedOnly, Follower, Host, Level, Standing, Status},
};
use potlight_testkit::{Chain, Hubs, Published, params, public, signed};

use crate::{back, backed, enriched, transfer};

struct Widget {
    hubs: Hubs,
    follower: Follower<CertifiedOnly>,
    now_ms: Cell<i64>,
}

impl Host for Widget {
    fn now_ms(&self) -> i64 {
        self.now_ms.get()
    }

    fn status_changed(&self, _: &Status) {}
}

impl Widget {
    fn on(chain: &Chain, published: &[&Published]) -> Self {
        let addresses = Vec::from_iter((0..published.len()).map(Hubs::address));
        let follower = Follower::builder(&addresses).certified(None);
        let widget = Self { hubs: Hubs::default(), follower, now_ms: Cell::new(0) };
        for (hub, published) in published.iter().enumerate() {
            widget.serve(hub, chain, published);
        }
        widget
    }

    /// In the place of all that the hub had.
    fn serve(&self, hub: usize, chain: &Chain, published: &Published) {
        self.hubs.serve(hub, chain);
        self.hubs.publish(hub, published);
    }

    /// The level, the height and the witnessed height, a minute later.
    fn poll(&self) -> (Level, Option<u64>, Option<u64>) {
        self.now_ms.update(|now_ms| now_ms + 60_000);
        block_on(self.follower.poll(&self.hubs, self));
        let status = self.follower.status();
        (status.level(), status.tip().map(|tip| tip.height), status.witnessed().map(|seen| seen.block.height))
    }

    fn standing(&self, hub: usize) -> Standing {
        self.follower.status().hubs[hub].standing.clone()
    }

    fn trust(&self) -> Option<u64> {
        let read =
            self.follower.read(&self.hubs, self, &|reader, at| Ok(reader.account(at, public(2))?.trust));
        block_on(read).ok()?
    }
}

/// As a live hub, which gives its own statement of any recent height.
fn stating(mut published: Published) -> Published {
    for (height, statement) in published.statements.clone() {
        published.put(File::Statement(height), signed(&statement, &[]).to_cbor());
    }
    published
}

#[test]
fn a_false_state_beyond_the_honest_hubs_certificate_is_never_witnessed_and_a_conflict_that_lasts() {
    let (chain, honest) = (backed(70), Published::of(&backed(70)));
    let forged = stating(enriched(honest.clone(), 48)).certify(48, &[0]);
    let widget = Widget::on(&chain, &[&forged, &honest.clone().certify(32, &[0])]);
    assert_eq!(widget.poll(), (Level::Certified, Some(48), None));
    widget.serve(1, &chain, &stating(honest.clone()).certify(32, &[0]));
    assert_eq!(widget.poll(), (Level::Conflict, Some(48), None));

    for hub in 0..2 {
        widget.serve(hub, &chain, &stating(honest.clone()).certify(64, &[0]));
    }
    assert_eq!(widget.poll(), (Level::Conflict, Some(64), None));
    widget.hubs.take_down(1);
    assert_eq!((widget.poll().0, widget.standing(1)), (Level::Conflict, Standing::OtherState(48)));
}

#[test]
fn a_hub_without_any_certificate_still_disputes_a_false_state_or_another_history() {
    let (chain, mut fork) = (backed(55), backed(10).fork());
    let honest = stating(Published::of(&chain));
    let others = [enriched(Published::of(&chain), 48), Published::of(fork.extend(45, true))];
    for other in others {
        let widget = Widget::on(&chain, &[&other.certify(48, &[0]), &honest]);
        widget.poll();
        assert_eq!((widget.poll().0, widget.standing(1)), (Level::Conflict, Standing::OtherState(48)));
    }
    let widget = Widget::on(&chain, &[&Published::of(&chain).certify(48, &[0]), &honest]);
    widget.poll();
    assert_eq!(widget.poll(), (Level::Certified, Some(48), None));
}

#[test]
fn a_witness_does_not_override_a_primary_that_keeps_moving() {
    let forged = enriched(Published::of(&backed(320)), 320).certify(320, &[0]);
    let widget = Widget::on(&backed(320), &[&forged, &forged]);
    for height in 40..48 {
        widget.serve(0, &backed(height), &Published::of(&backed(height)).certify(32, &[0]));
        assert_eq!((widget.poll(), widget.trust()), ((Level::Certified, Some(32), None), Some(1000)));
    }
}

#[test]
fn a_primary_that_holds_certificates_back_gives_way_at_once_and_can_still_vouch() {
    let (chain, honest) = (backed(120), stating(Published::of(&backed(120))));
    let widget = Widget::on(&chain, &[&honest.clone().certify(32, &[0]), &honest.certify(112, &[0])]);
    assert_eq!(
        (widget.poll(), widget.standing(0)),
        ((Level::Certified, Some(112), Some(32)), Standing::Lags(32))
    );
}

#[test]
fn a_witness_of_another_chain_conflicts_and_is_not_shown() {
    let mut other = Chain::new(&params(3, &[7000, 2000, 1000]));
    let widget = Widget::on(&backed(40), &[&Published::of(&backed(40)).certify(32, &[0]); 2]);
    other.extend(70, true);
    widget.serve(1, &other, &Published::of(&other).certify(64, &[0]));
    assert_eq!(
        (widget.poll(), widget.standing(1)),
        ((Level::Conflict, Some(32), None), Standing::OtherChain(other.id()))
    );
}

#[test]
fn a_hub_that_rewinds_conflicts_and_one_with_an_older_certificate_only_lags() {
    let published = Published::of(&backed(70));
    let widget = Widget::on(&backed(70), &[&published.clone().certify(64, &[0])]);
    widget.poll();
    widget.serve(0, &backed(70), &published.clone().certify(32, &[0]));
    assert_eq!((widget.poll().0, widget.standing(0)), (Level::Certified, Standing::Lags(32)));
    widget.serve(0, &backed(40), &published.certify(32, &[0]));
    assert_eq!((widget.poll().0, widget.standing(0)), (Level::Conflict, Standing::Rewound(40)));
}

/// Key 0 gives most of its trust to key 3, which votes and signs no statement.
fn given_to_a_silent_key(height: u64) -> Chain {
    let mut chain = backed(20);
    chain.push(vec![transfer(&chain, 0, 3, 5900).into()]).unwrap();
    back(&mut chain, 0, 28);
    back(&mut chain, 3, height);
    chain
}

#[test]
fn signers_are_shown_with_no_more_than_they_still_hold_and_their_hub_is_not_blamed() {
    let chain = given_to_a_silent_key(60);
    let published = Published::of(&chain);
    let widget = Widget::on(&chain, &[&published.clone().certify(32, &[0, 1, 2])]);
    widget.poll();
    assert_eq!(widget.follower.status().certification.base.unwrap().weakest_ppm, 410_000);
    widget.serve(0, &chain, &published.certify(48, &[0, 1, 2]));
    assert_eq!(widget.poll(), (Level::Unreachable, Some(32), None));
    assert!(widget.follower.why_replay().unwrap().contains("too few signers"));
}

#[test]
fn after_a_long_sleep_it_needs_no_part_that_the_hub_has_dropped() {
    let mut chain = backed(40);
    let widget = Widget::on(&chain, &[&Published::of(&chain).certify(32, &[0])]);
    widget.poll();
    chain.push(vec![transfer(&chain, 1, 2, 7).into()]).unwrap();
    let mut later = Published::of(chain.extend(60, true)).certify(96, &[0]);
    let Statement { committee, .. } = later.statements[&32];
    assert!(
        committee != later.statements[&96].committee
            && later.files.remove(&File::Part(committee).path()).is_some()
    );
    later.files.remove(&File::Part(later.statements[&32].state_root).path());
    widget.serve(0, &chain, &later);
    // It is read before the next poll, as on waking.
    assert_eq!((widget.trust(), widget.poll()), (Some(1007), (Level::Certified, Some(96), None)));
}
