use std::{
    collections::BTreeMap,
    process::Command,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Duration,
};

use potlight_light_client::{Block, cbor::Cbor, objects::Object};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::Hub;

impl Hub {
    /// The status of a submission, or `None` if the hub died first.
    fn try_submit(&self, object: &Object) -> Option<u16> {
        Some(
            self.http
                .post(self.route("objects/trust_txs"))
                .send(&object.encode()[..])
                .ok()?
                .status()
                .as_u16(),
        )
    }
}

#[test]
fn fifty_kills_under_load_lose_nothing_and_seal_no_height_twice() {
    let (mut hub, mut random) = (Hub::quiet("0.05"), StdRng::seed_from_u64(9));
    let (accepted, mut tips, mut nonces) = (Mutex::new(Vec::new()), BTreeMap::new(), [0; 3]);
    for _ in 0..50 {
        let (mut process, is_dead) = (hub.process.take().unwrap(), AtomicBool::new(false));
        thread::scope(|scope| {
            for (sender, nonce) in nonces.iter_mut().enumerate() {
                let (hub, accepted, is_dead) = (&hub, &accepted, &is_dead);
                scope.spawn(move || {
                    while !is_dead.load(Ordering::Relaxed) {
                        // One that got no answer is sent again, as a wallet would.
                        let transfer = hub.transfer(sender, 1, *nonce);
                        if hub.try_submit(&transfer) == Some(202) {
                            accepted.lock().unwrap().push(transfer.id());
                            *nonce += 1;
                        }
                        thread::sleep(Duration::from_millis(5));
                    }
                });
            }
            thread::sleep(Duration::from_millis(random.random_range(20..150)));
            let tip = hub.get("tip.json").json();
            let first_seen = tips.entry(tip["height"].as_u64().unwrap()).or_insert(tip["id"].clone());
            let is_same = *first_seen == tip["id"];
            thread::sleep(Duration::from_micros(random.random_range(0..50_000)));
            process.kill().and_then(|()| process.wait()).unwrap();
            is_dead.store(true, Ordering::Relaxed);
            assert!(is_same);
        });
        hub.start("0.05");
    }
    let accepted = accepted.into_inner().unwrap();
    assert!(accepted.len() > 100 && tips.len() > 10, "{} objects, {} tips", accepted.len(), tips.len());
    accepted.iter().for_each(|id| assert_eq!(hub.fate(*id)["status"], "sealed"));
    for (height, id) in tips.range(1..) {
        let blocks =
            Vec::<Block>::from_cbor(&hub.get(&format!("blocks?from={height}&limit=1")).body).unwrap();
        assert_eq!(blocks[0].id().to_string(), *id);
    }
    let received: usize = hub.report()["accounts"][potlight_testkit::public(9).to_string()]["trust"]
        .as_str()
        .unwrap()
        .parse()
        .unwrap();
    assert!((accepted.len()..=accepted.len() + 3).contains(&received));
}

#[test]
fn a_full_disk_gives_an_error_and_never_a_false_202() {
    let mut hub = Hub::quiet("600");
    // A limit on file size fails writes as a full disk does, and needs no privileges.
    let (unlimited, mut limited) = (hub.command("600"), Command::new("bash"));
    limited
        .args(["-c", "trap '' XFSZ; ulimit -f 200; exec \"$@\"", "bash"])
        .arg(unlimited.get_program())
        .args(unlimited.get_args());
    hub.launch(limited);
    let transfers: Vec<Object> = (0..200).map(|nonce| hub.transfer(0, 1, nonce)).collect();
    let taken = transfers.iter().take_while(|transfer| hub.submit(transfer).status == 202).count();
    let refusal = hub.submit(&transfers[taken]);
    assert_eq!((taken > 0, refusal.status, &refusal.json()["code"]), (true, 503, &"unavailable".into()));
    assert_eq!(hub.get("tip.json").status, 200);

    hub.start("0.1");
    transfers[..taken].iter().for_each(|transfer| assert_eq!(hub.fate(transfer.id())["status"], "sealed"));
    assert_eq!(hub.get(&format!("objects/{}", transfers[taken].id())).status, 404);
}

#[test]
fn a_termination_signal_ends_the_hub_cleanly_despite_open_streams() {
    let mut hub = Hub::quiet("600");
    let _stream = hub.http.get(hub.route("events")).call().unwrap();
    let mut process = hub.process.take().unwrap();
    assert!(
        Command::new("bash")
            .args(["-c", &format!("kill -TERM {}", process.id())])
            .status()
            .unwrap()
            .success()
    );
    assert!(crate::eventually(|| process.try_wait().unwrap()).success());
}
