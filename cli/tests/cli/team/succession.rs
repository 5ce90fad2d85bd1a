//! Losing the hub, step by step. `tests/browser/failover.spec.ts` does it at random moments.

use std::fs;

use potlight_hub::HandOver;
use potlight_light_client::{
    Block, BlockRef, Payload,
    cbor::Cbor,
    objects::{Body, Object},
};
use potlight_testkit::{key, public};
use serde_json::Value;

use super::{TREASURY, voters::own_team};
use crate::{
    Hub, eventually,
    voting::{Voter, spawn},
};

impl Hub {
    fn block(&self, height: u64) -> Block {
        Vec::from_cbor(&self.get(&format!("blocks?from={height}&limit=1")).body).unwrap().remove(0)
    }

    fn problem(&self) -> String {
        self.well_being()["problem"].as_str().unwrap_or_default().into()
    }

    fn name_mirror(&self, mirror: &Hub) {
        self.set("mirrors", &format!(r#"["{}"]"#, mirror.url));
    }

    fn await_mirror(&self) {
        eventually(|| (self.well_being()["mirrored_height"] == self.height()).then_some(()));
    }

    #[track_caller]
    fn promote(&self, flags: &[&str], code: i32, expected: &str) {
        let (found, said) = self.run(&[&["hub", "promote"], flags].concat());
        assert!(found == code && said.contains(expected), "{found}: {said}");
    }

    #[track_caller]
    fn is_superseded(&self, expected: &str) {
        let (code, said) = self.run(&["hub", "serve", "--listen=127.0.0.1:0"]);
        assert!(code == 1 && said.contains(expected) && said.contains("--follow"), "{code}: {said}");
    }
}

fn last_vote(voter: &Voter) -> u64 {
    let record = fs::read(&voter.record).ok().and_then(|json| serde_json::from_slice::<Value>(&json).ok());
    record.and_then(|record| record["signed"]["height"].as_u64()).unwrap_or(0)
}

#[test]
fn voters_give_an_old_backup_all_that_was_backed_and_one_that_was_further_on_comes_back() {
    let mut old = Hub::team();
    old.set("voters_rest_when_idle", "false");
    let (mut new, voters) = (old.backup(), [0, 1, 2].map(|index| Voter::with_key(&old, index)));
    let mut running = Vec::from_iter(voters.iter().map(|voter| spawn(&mut voter.command(&old))));
    // No round ends before all have voted, so each block backs one more.
    old.seal_after_votes(&[0, 1, 2], || (old.backed_height() > 17).then_some(()));
    voters.iter().for_each(|voter| voter.await_vote(old.height() + 1));
    running.drain(..2);
    let (backed, parted) = (old.block(old.backed_height()), old.height());
    old.pay(TREASURY, 9, 5, 0);
    old.seal_until(|| last_vote(&voters[2]) > parted + 16);
    drop(running);
    old.kill();

    new.promote(&[], 0, "nothing could be checked");
    new.start("0.05");
    let _first = spawn(&mut voters[0].command(&new));
    new.reach(backed.height());
    new.seal(3);
    // The candidate that it voted for last backs one block more.
    assert_eq!(new.height(), backed.height() + 1);
    assert!(new.problem().contains("handed over"), "{}", new.problem());
    let _second = spawn(&mut voters[1].command(&new));
    let away_vote = last_vote(&voters[2]);
    new.seal_until(|| new.height() > parted + 2);
    assert_eq!(new.block(backed.height()), backed);

    // It is given the dead hub too. It signs nothing until the new history is backed above its last vote.
    let mut third = spawn(voters[2].command(&old).args(["--follow", &new.url]));
    new.seal_until(|| last_vote(&voters[2]) != away_vote);
    assert!(new.backed_height() > away_vote && third.0.try_wait().unwrap().is_none());
    assert_eq!(new.report()["accounts"][public(9).to_string()], Value::Null);
}

#[test]
fn a_hand_over_needs_a_voters_signature_and_keeps_to_the_policy() {
    let old = Hub::team();
    let (mut new, genesis) = (old.backup(), BlockRef { height: 0, id: old.chain_id });
    let sign =
        |voter, term, blocks| HandOver::sign(&key(voter), old.chain_id, term, genesis, blocks).encode();
    assert_eq!(old.post("hand-over", &sign(0, 0, Vec::new())).status, 409);
    new.promote(&[], 0, "waits for others");
    new.start("0.05");
    let block_with = |object| {
        vec![Block::propose(old.chain_id, genesis, Payload::new(Vec::new(), vec![object]), 0, &key(0))]
    };
    let mut forged = sign(0, 1, Vec::new());
    *forged.last_mut().unwrap() ^= 1;
    for (body, status) in [
        (b"?".to_vec(), 400),
        (forged, 422),
        (sign(0, 2, Vec::new()), 409),
        (sign(9, 1, Vec::new()), 422),
        (sign(TREASURY, 1, Vec::new()), 422),
        (sign(0, 1, block_with(old.market(9, |_| {}))), 422),
        (sign(0, 1, block_with(old.payment(TREASURY, 9, u64::MAX, 0))), 422),
        (sign(0, 1, block_with(old.payment(TREASURY, 9, 5, 0))), 202),
    ] {
        assert_eq!(new.post("hand-over", &body).status, status);
    }
    // One voter of three decides nothing, and neither does one that is tied to blocks which nobody has.
    let lost = HandOver::sign(&key(1), old.chain_id, 1, BlockRef { height: 1, id: old.chain_id }, Vec::new());
    assert_eq!(new.post("hand-over", &lost.encode()).status, 202);
    new.seal(2);
    assert_eq!((new.height(), new.get("/health").status), (0, 503));
    assert_eq!(new.post("hand-over", &sign(2, 1, Vec::new())).status, 202);
    new.seal(1);
    assert_eq!(new.report()["accounts"][public(9).to_string()]["trust"], "5");
}

#[test]
fn nothing_is_backed_that_no_mirror_holds_and_a_restart_waits_for_one() {
    let mut hub = Hub::team();
    let mut mirror = hub.new_mirror();
    hub.name_mirror(&mirror);
    for _ in 0..6 {
        hub.seal_with_votes(1, &[0, 1, 2]);
        hub.await_mirror();
    }
    mirror.kill();
    hub.seal_with_votes(25, &[0, 1, 2]);
    assert_eq!((hub.height(), hub.backed_height()), (31, 6));
    assert!(hub.problem().contains("no mirror"), "{}", hub.problem());
    assert_eq!(hub.well_being()["voters"]["quiet"], serde_json::json!([]));

    hub.start("0.05");
    hub.seal(2);
    assert!(hub.height() == 31 && hub.problem().contains("--seal-anyway"));
    let mut anyway = hub.command("0.05");
    anyway.arg("--seal-anyway");
    hub.launch(anyway);
    hub.seal(2);
    assert_eq!(hub.height(), 33);
}

#[test]
fn a_promotion_checks_the_mirror_and_the_old_hub_then_stops_and_can_follow() {
    let mut old = own_team();
    let mut mirror = old.new_mirror();
    old.name_mirror(&mirror);
    old.await_mirror();
    let mut new = old.backup();
    old.seal_until(|| old.backed_height() > 0);
    old.await_mirror();
    let held = old.height();
    new.promote(&[], 1, "still hears from a hub that seals");
    mirror.kill();
    old.takes(&old.payment(TREASURY, 9, 5, 0));
    old.seal(1);
    let is_for_payment =
        |object: &&Object| matches!(object.body(), Body::BlockVote(vote) if vote.height == held + 2);
    eventually(|| (old.round().1.objects().iter().filter(is_for_payment).count() == 3).then_some(()));
    old.seal(1);
    old.kill();
    new.promote(&[], 1, "cannot be read");
    assert!(new.run(&["hub", "serve", "--listen=127.0.0.1:0"]).1.contains("potlight hub promote"));

    mirror.follow(&old.url);
    new.name_mirror(&mirror);
    new.promote(&[], 0, &format!("at block {held}"));
    // Again, without losing that edit to the mirror's older policy.
    new.promote(&[], 0, &format!("at block {held}"));
    new.start("0.05");
    new.seal(2);
    assert!(new.height() == held && new.problem().contains("follows this hub"));
    mirror.follow(&new.url);
    new.name_mirror(&mirror);
    new.seal_until(|| new.backed_height() > held);
    // Its voters came back without their records.
    let votes = Vec::from_iter(
        (held + 1..=new.height()).flat_map(|height| new.block(height).payload().objects().to_vec()),
    );
    let voted = votes
        .iter()
        .filter_map(|vote| if let Body::BlockVote(vote) = vote.body() { Some(vote.height) } else { None });
    assert!(voted.min() > Some(held + 4));

    old.name_mirror(&mirror);
    old.promote(&[], 2, "seals `main` already");
    old.is_superseded("was promoted in its place");
    old.follow(&mirror.url);
    old.reach(new.height());
    new.await_mirror();
    assert_eq!(old.block(held + 2), new.block(held + 2));
    old.kill();
    assert!(old.run(&["hub", "serve", "--listen=127.0.0.1:0"]).1.contains("is a mirror"));

    // And back, with voters whose records are of blocks that were dropped.
    new.kill();
    old.name_mirror(&mirror);
    old.promote(&[], 0, "which is enough");
    old.start("0.05");
    mirror.follow(&old.url);
    old.name_mirror(&mirror);
    let height = old.height();
    old.seal_until(|| old.backed_height() > height);
}

#[test]
fn a_promoted_hub_waits_for_every_mirror_so_that_the_old_one_has_none_to_go_on_with() {
    let mut old = own_team();
    let (mut new, mut mirrors) = (old.backup(), [old.new_mirror(), old.new_mirror()]);
    let name_both = |hub: &Hub, [one, other]: &[Hub; 2]| {
        hub.set("mirrors", &format!(r#"["{}", "{}"]"#, one.url, other.url))
    };
    name_both(&old, &mirrors);
    old.seal(3);
    mirrors.iter().for_each(|mirror| mirror.reach(3));
    eventually(|| {
        fs::read_to_string(mirrors[0].policy_file()).unwrap().contains(&mirrors[1].url).then_some(())
    });
    old.kill();

    // The backup is from before any mirror was named.
    new.promote(&[], 0, "promote again with --mirror");
    new.promote(&["--mirror", &mirrors[0].url], 0, &mirrors[1].url);
    new.start("0.05");
    mirrors[0].follow(&new.url);
    name_both(&new, &mirrors);
    eventually(|| (mirrors[0].get("role.json").json()["term"] == 2).then_some(()));
    let mut rounds = 0..8;
    new.seal_until(|| rounds.next().is_none());
    assert!(new.height() == 3 && new.problem().contains("every mirror"));
    mirrors[1].follow(&new.url);
    name_both(&new, &mirrors);
    new.seal_until(|| new.backed_height() > 3);

    name_both(&old, &mirrors);
    mirrors[0].kill();
    old.is_superseded("was promoted in its place");
}

#[test]
fn a_hub_that_is_its_own_only_mirror_says_so() {
    let hub = Hub::team();
    hub.name_mirror(&hub);
    eventually(|| hub.well_being()["policy_problem"].as_str()?.contains("this hub itself").then_some(()));
}

#[test]
fn a_hub_that_was_put_back_to_an_old_copy_of_its_disk_stops() {
    let mut hub = Hub::team();
    let mirror = hub.new_mirror();
    hub.name_mirror(&mirror);
    hub.await_mirror();
    let mut copy = hub.backup();
    fs::remove_file(copy.data.path().join("chains/main/mirror")).unwrap();
    hub.seal(3);
    hub.await_mirror();
    hub.kill();
    copy.is_superseded("has block 3");
    copy.follow(&mirror.url);
    copy.reach(3);
}

#[test]
fn a_backup_is_brought_up_to_date_and_overwrites_nothing_else() {
    let (hub, other, stray) = (Hub::team(), Hub::quiet("600"), Hub::unstarted("main"));
    let mut backup = hub.backup();
    backup.follow(&hub.url);
    hub.seal(2);
    backup.reach(2);
    let refused = |target: &Hub, expected: &str| {
        let (code, said) = hub.run(&["hub", "backup", target.folder()]);
        assert!(code == 2 && said.contains(expected), "{said}");
    };
    refused(&backup, "already running");
    backup.kill();
    hub.seal(3);
    assert!(hub.run(&["hub", "backup", backup.folder()]).1.contains("backed up to block 5"));
    backup.promote(&[], 0, "at block 5");
    refused(&backup, "a hub's own folder");
    refused(&hub, "the data folder itself");
    refused(&other.backup(), "another chain");
    fs::write(stray.data.path().join("notes"), "").unwrap();
    refused(&stray, "other files");
    let key_file = backup.data.path().join("keys/treasury.key");
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&key_file.metadata().unwrap()) & 0o777, 0o600);
}
