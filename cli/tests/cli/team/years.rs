//! What an idle chain costs. `POTLIGHT_IDLE_BLOCKS` sets its length, and `--nocapture` shows the figures.

use std::{fs, io::Read, thread, time::Duration};

use flate2::{Compression, read::GzEncoder};
use potlight_hub::DataDir;
use potlight_light_client::{
    Block,
    cbor::Cbor,
    objects::{BlockVote, Body, Kind, Object},
};
use potlight_testkit::{key, public};

use super::{TREASURY, voters::own_team};
use crate::{Hub, eventually};

#[test]
fn voters_vote_on_every_eighth_idle_block_and_on_each_that_holds_something() {
    let hub = own_team();
    while hub.height() < 30 {
        if hub.height() == 10 {
            hub.takes(&hub.payment(TREASURY, 9, 5, 0));
        }
        let (next, has_voted) = (hub.height() + 1, || hub.round().1.of_kind(Kind::BlockVote).len() == 3);
        if next % 8 == 1 || next == 12 {
            eventually(|| has_voted().then_some(()));
        } else {
            thread::sleep(Duration::from_millis(100));
        }
        hub.seal(1);
    }
    let blocks = Vec::<Block>::from_cbor(&hub.get("blocks?from=1").body).unwrap();
    let votes =
        blocks.iter().flat_map(|block| block.payload().objects()).filter_map(|object| match object.body() {
            Body::BlockVote(vote) => Some((vote.height, vote.probs_ppm[0])),
            _ => None,
        });
    assert_eq!(Vec::from_iter(votes), [1, 9, 12, 17, 25].map(|height| [(height, 999_000); 3]).concat());
}

#[test]
fn an_idle_block_is_small_and_a_new_mirror_writes_it_a_few_times_at_most() {
    let blocks: u64 = std::env::var("POTLIGHT_IDLE_BLOCKS").map_or(8192, |count| count.parse().unwrap());
    let mut hub = Hub::team();
    hub.kill();
    let mut node = DataDir::open(hub.data.path()).unwrap().resume_node("main", None).unwrap();
    // A child that another test is just starting may hold an inherited copy of the lock.
    fs::remove_file(hub.data.path().join("lock")).unwrap();
    for height in 1..=blocks {
        node.open_round(1_800_000_000 + 15 * height as i64).unwrap();
        for voter in (0..3).filter(|_| height % 8 == 1) {
            let vote = BlockVote {
                voter: public(voter),
                height,
                candidates: vec![node.candidates()[0].id()],
                probs_ppm: vec![999_000, 1000],
            };
            assert!(node.submit(vec![Object::sign(vote, &hub.chain_id, &key(voter))])[0].is_ok());
        }
        node.seal().unwrap();
    }
    drop(node);
    let size = |name| fs::metadata(hub.data.path().join("chains/main").join(name)).unwrap().len();
    let (on_disk, state) = (size("chain.sqlite") / blocks, size("state.sqlite"));

    hub.start("600");
    let (archive, mut gzipped) = (hub.get("archive.cbor").body.len() as u64, Vec::new());
    GzEncoder::new(&hub.get("blocks/1.cbor").body[..], Compression::default())
        .read_to_end(&mut gzipped)
        .unwrap();
    let mirror = hub.new_mirror();
    for height in (0..=blocks).step_by(1024).chain([blocks]) {
        mirror.reach(height);
    }
    let counts =
        fs::read_to_string(format!("/proc/{}/io", mirror.process.as_ref().unwrap().id())).unwrap_or_default();
    let written: Option<u64> = counts.lines().find_map(|line| line.strip_prefix("wchar: ")?.parse().ok());
    let (plain, gzipped) = (archive / blocks, gzipped.len() / 256);
    println!(
        "{plain} bytes as CBOR, {gzipped} gzipped, {on_disk} on disk beside {state} of state; the mirror wrote {written:?} of {archive}"
    );
    assert!(plain <= 420 && gzipped <= 150 && on_disk <= 600 && written <= Some(4 * archive));
}
