//! Certified state at a hub, a mirror, a voter, an export and `potlight verify`.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::Path,
    rc::Rc,
    thread,
};

use potlight_hub::{DataDir, Node};
use potlight_light_client::{
    BlockRef,
    cbor::Cbor,
    certified::{Certificate, Endorsement, File, Files, PartCache, Reader, Statement, Trust},
    objects::{Body, Commitment, Transfer},
    stream::ReadError,
};
use potlight_testkit::{Chain, Published, key, params, public, verified};
use serde_json::Value;

use crate::{
    Hub, ON_REQUEST, eventually,
    operating::mirror_of,
    potlight,
    voting::{Voter, new_history, spawn},
};

impl Hub {
    /// A stopped hub that has sealed `chain`.
    pub fn holding(chain: &Chain) -> Self {
        let hub = Self::unstarted("main");
        hub.with_data(|data| data.create_chain("main", "main", chain.state.params()).unwrap());
        hub.with_node(None, |node| node.import(&Vec::from_iter(chain.blocks.iter().map(verified))).unwrap());
        hub
    }

    fn with_data<T>(&self, work: impl FnOnce(&DataDir) -> T) -> T {
        let result = work(&DataDir::open(self.data.path()).unwrap());
        // A child that another test is just starting may hold an inherited copy of the lock.
        fs::remove_file(self.data.path().join("lock")).unwrap();
        result
    }

    fn with_node<T>(&self, checkpoint: Option<BlockRef>, work: impl FnOnce(&mut Node) -> T) -> T {
        self.with_data(|data| work(&mut data.resume_node("main", checkpoint).unwrap()))
    }

    fn certificate(&self) -> Option<Certificate> {
        Certificate::from_cbor(&self.get("certificate.cbor").body).ok()
    }

    #[track_caller]
    fn certify_up_to(&self, height: u64) -> Certificate {
        eventually(|| self.certificate().filter(|latest| latest.statement.height >= height))
    }

    pub fn endorse(&self, statement: &Statement, signer: usize) -> u16 {
        self.post("signatures", &Endorsement::sign(statement, &key(signer)).to_cbor()).status
    }

    fn health(&self) -> Value {
        self.get("/health").json()["chains"][self.slug]["certification"].clone()
    }

    /// The exit code, the report, and what was said on standard error.
    fn verify(&self, flags: &[&str]) -> (i32, Value, String) {
        let output = potlight(&[&["verify", &self.url, "--json"], flags].concat());
        let said = String::from_utf8(output.stderr).unwrap();
        (output.status.code().unwrap(), serde_json::from_slice(&output.stdout).expect(&said), said)
    }
}

pub fn backed(blocks: u64) -> Chain {
    let mut chain = Chain::new(&params(3, &[60_000, 30_000, 10_000]));
    chain.extend(blocks, true);
    chain
}

#[test]
fn a_hub_takes_only_its_committees_signatures_on_its_own_statements_and_keeps_them() {
    let (mut hub, statements) = (Hub::holding(&backed(100)), Published::of(&backed(112)).statements);
    hub.start("600");
    let (honest, early) = (&statements[&96], &statements[&16]);
    assert_eq!(hub.endorse(&Statement { past_bytes: 1, ..honest.clone() }, 0), 409);
    assert_eq!([hub.endorse(honest, 7), hub.endorse(&statements[&112], 0)], [422, 429]);
    let borrowed = Endorsement { signer: public(0), ..Endorsement::sign(honest, &key(1)) };
    assert_eq!(
        [&borrowed.to_cbor()[..], b"?", &[0; 2000]].map(|body| hub.post("signatures", body).status),
        [422, 400, 413]
    );

    assert_eq!(
        (hub.endorse(honest, 1), hub.get("certificate.cbor").status, hub.health()),
        (202, 404, "none".into())
    );
    assert_eq!(hub.endorse(early, 0), 202);
    hub.start("600");
    eventually(|| (hub.health() == "lags").then_some(()));
    assert_eq!(hub.endorse(honest, 0), 202);
    let latest = hub.certificate().unwrap();
    assert_eq!((&latest.statement, latest.signers().len()), (honest, 2));
    hub.start("600");
    eventually(|| (hub.health() == "current").then_some(()));
    assert!(
        String::from_utf8(hub.get("/metrics").body)
            .unwrap()
            .contains("potlight_certified_height{chain=\"main\"} 96\n")
    );
    assert_eq!(hub.get("milestones.cbor").body, vec![16_u64].to_cbor());
    assert!(hub.get(&File::Part(honest.state_root).path()).header("cache-control").contains("immutable"));
    assert!(hub.get("certificate.cbor").header("cache-control").contains("no-cache"));
}

#[test]
fn a_restart_reads_no_old_block_and_still_remembers_them() {
    let mut chain = backed(2);
    let once =
        Body::from(Commitment { chain_id: chain.id(), author: public(1), code_hash: chain.id(), nonce: 0 });
    chain.push(vec![once.clone()]).unwrap();
    let hub = Hub::holding(chain.extend(50, true));
    // With its signature spoilt, a replay from genesis could not get past block 1.
    let (database, signature) =
        (hub.data.path().join("chains/main/chain.sqlite"), chain.blocks[0].header().signature().0);
    let mut bytes = fs::read(&database).unwrap();
    let places: Vec<_> = (0..bytes.len()).filter(|at| bytes[*at..].starts_with(&signature)).collect();
    assert!(!places.is_empty());
    places.iter().for_each(|at| bytes[*at] ^= 1);
    fs::write(&database, bytes).unwrap();

    let repeat = chain.propose(vec![once], Vec::new());
    let refused = hub.with_node(None, |node| {
        assert_eq!((node.state().tip(), node.state().backed()), (chain.state.tip(), chain.state.backed()));
        node.import(&[repeat]).unwrap_err().to_string()
    });
    assert!(refused.contains("block 54"), "{refused}");
}

#[test]
fn a_restart_backs_no_height_that_votes_did_not() {
    let mut chain = backed(20);
    chain.extend(6, false);
    // Key 1 holds a majority at the statement, but not at the anchor, which is what counts.
    let gift = Transfer { from: public(0), to: public(1), amount: 50_000, nonce: 0, memo: String::new() };
    chain.push(vec![gift.into()]).unwrap();
    let (hub, anchor) = (Hub::holding(chain.extend(10, false)), chain.state.backed());
    let (known, checkpoint) = (chain.blocks.len(), Some(chain.blocks[29].header().block_ref()));
    for _ in 0..6 {
        let (tip, probs_ppm) = (chain.state.tip(), vec![1_000_000, 0]);
        let vote = potlight_light_client::objects::BlockVote {
            voter: public(1),
            height: tip.height,
            candidates: vec![tip.id],
            probs_ppm,
        };
        chain.push(vec![vote.into()]).unwrap();
    }
    assert_eq!(hub.with_node(checkpoint, |node| Some(node.state().backed())), checkpoint);
    assert_eq!(hub.with_node(None, |node| node.state().backed()), anchor);
    hub.with_node(None, |node| {
        node.import(&Vec::from_iter(chain.blocks[known..].iter().map(verified))).unwrap();
        assert_eq!((node.state().backed(), chain.state.backed()), (anchor, anchor));
    });
}

#[test]
fn a_released_folder_is_certified_as_soon_as_it_is_signed_for() {
    let (chain, published) = (backed(40), Published::of(&backed(40)));
    let mut hub = Hub::holding(&chain);
    fs::remove_file(hub.data.path().join("chains/main/state.sqlite")).unwrap();
    hub.start("600");
    let (code, report, said) = hub.verify(&["--certified"]);
    assert!(
        (code, &report["kind"]) == (0, &"archive".into()) && said.contains("publishes no certificate"),
        "{said}"
    );
    assert_eq!(hub.endorse(&published.statements[&32], 0), 202);
    let (code, certified, _) = hub.verify(&["--certified"]);
    assert_eq!(
        (code, &certified["kind"], &certified["certified"]["height"]),
        (0, &"certified".into(), &32.into())
    );
    assert_eq!((&certified["accounts"], &certified["tip"]), (&report["accounts"], &report["tip"]));
}

#[test]
fn state_databases_of_earlier_schemas_open() {
    ["state-1.sqlite", "state-2.sqlite"].into_iter().for_each(opens_whole);
}

fn opens_whole(fixture: &str) {
    let mut hub = Hub::holding(&backed(40));
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures").join(fixture);
    fs::copy(fixture, hub.data.path().join("chains/main/state.sqlite")).unwrap();
    let exported_parts = |hub: &Hub| {
        let target = tempfile::tempdir().unwrap();
        assert!(
            potlight(&["hub", "export", target.path().to_str().unwrap(), "-C", hub.folder()])
                .status
                .success()
        );
        let parts = fs::read_dir(target.path().join("chains/main/parts")).unwrap();
        std::collections::BTreeSet::from_iter(parts.map(|part| part.unwrap().file_name()))
    };
    let unmigrated = exported_parts(&hub);
    hub.start("600");
    assert_eq!(hub.get("milestones.cbor").body, vec![16_u64].to_cbor());
    assert_eq!(hub.verify(&["--certified"]).1["certified"]["height"], 32);
    assert!(unmigrated.len() > 5 && unmigrated == exported_parts(&hub));
}

#[test]
fn voters_certify_a_chain_through_restarts_and_a_handover() {
    let mut hub = new_history("600");
    hub.flags = ON_REQUEST;
    hub.start("0.05");
    let certify_up_to = |height: u64, voters: &[usize]| {
        hub.seal_after_votes(voters, || hub.certificate().filter(|latest| latest.statement.height >= height))
    };
    let voters = [0, 1, 2].map(|index| Voter::with_key(&hub, index));
    let start = |index: usize| spawn(&mut voters[index].command(&hub));
    let running = [start(0), start(1)];
    let first = certify_up_to(16, &[0, 1]);
    drop(running);
    let record: Value = serde_json::from_slice(&fs::read(&voters[0].record).unwrap()).unwrap();
    assert!(
        record["signed"]["statements"]
            .as_array()
            .unwrap()
            .iter()
            .any(|signed| signed["height"].as_u64() >= Some(first.statement.height))
    );

    let (mut leaving, _others) = (start(0), [start(1), start(2)]);
    let gift = Transfer { from: public(0), to: public(2), amount: 50_000, nonce: 0, memo: String::new() };
    assert_eq!(hub.submit(&hub.sign(0, gift)).status, 202);
    let mut said = BufReader::new(leaving.0.stdout.take().unwrap()).lines().take(600);
    let listener = thread::spawn(move || said.any(|line| line.unwrap().contains("It may stop now")));
    hub.seal_after_votes(&[0, 1, 2], || listener.is_finished().then_some(()));
    assert!(listener.join().unwrap());
    drop(leaving);

    let latest = certify_up_to(hub.height() + 16, &[1, 2]);
    assert!(!latest.is_signed_by(&public(0)));
    let (code, report, _) = hub.verify(&["--certified"]);
    assert_eq!((code, &report["kind"]), (0, &"certified".into()));
    assert_eq!(hub.report()["certificates"]["problems"], serde_json::json!([]));
}

struct Folder<'a>(&'a Path);

impl Files for Folder<'_> {
    fn get(&self, file: File) -> Option<Result<Rc<[u8]>, ReadError>> {
        Some(fs::read(self.0.join(file.path())).map(Rc::from).map_err(|_| ReadError::Status(404)))
    }
}

#[test]
fn a_mirror_and_its_export_serve_what_a_reader_needs() {
    let (chain, published) = (backed(60), Published::of(&backed(60)));
    let mut hub = Hub::holding(&chain);
    hub.start("600");
    assert_eq!([16, 48].map(|height| hub.endorse(&published.statements[&height], 0)), [202; 2]);
    let (mirror, target) = (mirror_of(&hub), tempfile::tempdir().unwrap());
    assert_eq!(Some(mirror.certify_up_to(48)), hub.certificate());
    // A mirror that catches up has a certificate a moment before it announces the blocks.
    eventually(|| (mirror.get("tip.json").json()["height"] == 60).then_some(()));
    assert_eq!(mirror.endorse(&published.statements[&48], 1), 202);
    assert_eq!(hub.certificate().unwrap().signers().len(), 2);
    let pin = published.statements[&16].pin();
    assert_eq!(mirror.verify(&["--certified", "--state", &pin.to_string()]).1["kind"], "certified");
    assert_eq!(mirror.verify(&["--certified", "--state", &format!("16:{}", chain.id())]).0, 1);
    assert_eq!(mirror.verify(&["--certified", "--state", &format!("32:{}", pin.id)]).0, 1);
    let own = |height: u64| Certificate::from_cbor(&mirror.get(&File::Statement(height).path()).body).ok();
    assert_eq!((own(32).unwrap().statement, own(64)), (published.statements[&32].clone(), None));

    assert!(
        potlight(&["hub", "export", target.path().to_str().unwrap(), "-C", mirror.folder()]).status.success()
    );
    let (folder, shelf) = (target.path().join("chains/main"), PartCache::default());
    let (files, params) = (Folder(&folder), chain.state.params());
    let reader = Reader { files: &files, shelf: &shelf };
    let accepted =
        Trust::in_genesis(params).through(reader, Some(pin)).unwrap().reach_latest(reader).unwrap();
    let state = reader.restore(&accepted.certified.statement, params);
    assert_eq!(state.unwrap().tip(), published.statements[&48].block());
}

#[test]
fn verify_sees_through_each_lie_about_state() {
    let mut hub = Hub::unstarted("demo");
    hub.flags = &["--history=400"];
    hub.start("600");
    let lie = |lie: &str| assert_eq!(hub.post("lie", format!(r#"{{"lie":"{lie}"}}"#).as_bytes()).status, 200);
    let truth = hub.report();
    assert_eq!(
        (&truth["height"], truth["certificates"]["confirmed"].as_array().unwrap().last()),
        (&400.into(), Some(&384.into()))
    );

    for (name, cause) in [("changed-part", "was changed"), ("too-few-signers", "too few signers")] {
        lie(name);
        let (code, report, said) = hub.verify(&["--certified"]);
        assert!(code == 0 && report["accounts"] == truth["accounts"] && said.contains(cause), "{said}");
    }
    lie("old-certificate");
    let (_, old, _) = hub.verify(&["--certified"]);
    assert!(old["certified"]["height"].as_u64().unwrap() < 300 && old["accounts"] == truth["accounts"]);

    let witnessed = ["--certified", "--witness", &format!("{}witness/", hub.url)];
    assert_eq!(hub.verify(&witnessed).1["certified"]["height"], 384);
    lie("false-state");
    let (code, disputed, _) = hub.verify(&witnessed);
    assert_eq!((code, &disputed["verdict"]), (1, &"conflict".into()));
    assert_ne!(hub.verify(&["--certified"]).1["accounts"], truth["accounts"]);
    let (code, exposed, _) = hub.verify(&[]);
    assert_eq!((code, exposed["certificates"]["refutation"]["signers"].as_array().unwrap().len()), (1, 8));
}

#[test]
fn a_statement_that_nobody_signs_goes_with_its_parts_and_a_certified_one_stays() {
    let (mut chain, published) = (backed(40), Published::of(&backed(40)));
    let mut hub = Hub::holding(&chain);
    hub.with_node(None, |node| {
        node.endorse(&[Endorsement::sign(&published.statements[&16], &key(0))]).unwrap();
        node.import(&Vec::from_iter(chain.extend(2060, false).blocks[40..].iter().map(verified))).unwrap();
    });
    hub.start("600");
    let part = |height| hub.get(&File::Part(published.statements[&height].state_root).path()).status;
    assert_eq!((part(16), part(32), hub.endorse(&published.statements[&32], 0)), (200, 404, 409));
    assert_eq!(hub.verify(&["--certified"]).1["certified"]["height"], 16);
}

#[test]
fn a_damaged_state_database_is_named() {
    let (hub, target) = (Hub::holding(&backed(20)), tempfile::tempdir().unwrap());
    fs::write(hub.data.path().join("chains/main/state.sqlite"), [7; 9000]).unwrap();
    let export = potlight(&["hub", "export", target.path().to_str().unwrap(), "-C", hub.folder()]);
    for output in [hub.command("600").output().unwrap(), export] {
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && said.contains("state.sqlite cannot be used"), "{said}");
    }
}
