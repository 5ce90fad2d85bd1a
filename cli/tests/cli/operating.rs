use std::{fs, os::unix::fs::PermissionsExt, process::Stdio};

use potlight_testkit::public;

use crate::{Hub, Reply, Running, command, eventually, potlight};

pub fn mirror_of(hub: &Hub) -> Hub {
    let mut mirror = Hub::unstarted("main");
    let mut serve = mirror.command("1");
    serve.args(["--follow", &hub.url]);
    mirror.launch(serve);
    mirror
}

#[test]
fn health_and_metrics_follow_the_chain() {
    let mut hub = Hub::quiet("600");
    assert_eq!(
        hub.get("/health").json(),
        serde_json::json!({ "ok": true, "chains": { "main": { "height": 0, "problem": null, "certified_height": null, "certification": "none" } } })
    );
    assert_eq!(hub.submit(&hub.transfer(0, 1, 0)).status, 202);
    // The gauges move four times a round, and at a start.
    hub.start("600");
    let has =
        |line: &str| String::from_utf8(hub.get("/metrics").body).unwrap().lines().any(|found| found == line);
    eventually(|| has(r#"potlight_pending_objects{chain="main"} 1"#).then_some(()));
    assert!(has(r#"potlight_height{chain="main"} 0"#) && has("# TYPE potlight_height gauge"));
}

#[test]
fn one_address_is_slowed_down_and_others_are_not() {
    let mut hub = Hub::quiet("600");
    hub.flags = &["--writes-per-second=1", "--client-ip-header=x-forwarded-for"];
    hub.start("600");
    let post = |from: &str| {
        Reply::of(
            hub.http.post(hub.route("objects/trust_txs")).header("x-forwarded-for", from).send(&b"?"[..]),
        )
        .status
    };
    // Only the last entry is the proxy's, so varying the first does not help.
    let statuses: Vec<u16> = (0..30).map(|n| post(&format!("192.0.2.{n}, 198.51.100.1"))).collect();
    assert!(statuses[..10] == [400; 10] && statuses.contains(&429), "{statuses:?}");
    assert_eq!((post("198.51.100.2"), hub.get("tip.json").status), (400, 200));
}

#[test]
fn a_voter_keeps_the_chain_backed_with_a_private_key_file() {
    let mut hub = Hub::unstarted("main");
    assert!(
        potlight(&["hub", "init", "--slug=main", "--k=2", "--endow=alice=100000", "-C", hub.folder()])
            .status
            .success()
    );
    for key in ["keys/alice.key", "registrar.key"] {
        assert_eq!(fs::metadata(hub.data.path().join(key)).unwrap().permissions().mode() & 0o777, 0o600);
    }
    hub.start("0.3");
    hub.reach(4);
    assert_eq!(hub.report()["backed_height"], 0);
    let vote = ["vote", "--follow", &hub.url, "--as", "alice", "-C", hub.folder()];
    let _voter = Running(command(&vote).stdout(Stdio::null()).spawn().unwrap());
    eventually(|| (hub.report()["backed_height"].as_u64() > Some(6)).then_some(()));
    let wrong_chain = command(&vote).args(["--rules-id", &"0".repeat(64)]).output().unwrap();
    assert!(!wrong_chain.status.success() && wrong_chain.stdout.is_empty());
}

#[test]
fn a_mirror_copies_the_chain_and_passes_submissions_on() {
    let mut hub = Hub::quiet("0.1");
    let mut mirror = mirror_of(&hub);
    let transfer = hub.transfer(0, 700, 0);
    assert_eq!(
        [&transfer, &hub.transfer(1, u64::MAX, 0)].map(|object| mirror.submit(object).status),
        [202, 422]
    );
    assert_eq!(mirror.fate(transfer.id()), hub.fate(transfer.id()));
    eventually(|| (mirror.report()["accounts"][public(9).to_string()]["trust"] == "700").then_some(()));

    hub.kill();
    assert_eq!(mirror.submit(&hub.transfer(0, 1, 1)).status, 503);
    eventually(|| (mirror.get("/health").status == 503).then_some(()));
    assert!(mirror.report()["height"].as_u64() > Some(1));
    mirror.kill();
    let as_sealer = mirror.command("1").output().unwrap();
    assert!(String::from_utf8_lossy(&as_sealer.stderr).contains("is a mirror"));
}

#[test]
fn a_mirror_does_not_copy_a_lie() {
    let hub = Hub::demo("0.5");
    assert!(hub.post("lie", br#"{"lie": "swapped-payload"}"#).status < 300);
    let mut mirror = Hub::unstarted("demo");
    mirror.launch(command(&[
        "hub",
        "serve",
        "--listen=127.0.0.1:0",
        "-C",
        mirror.folder(),
        "--follow",
        &hub.url,
    ]));
    let problem =
        eventually(|| mirror.get("/health").json()["chains"]["demo"]["problem"].as_str().map(String::from));
    assert!(problem.contains("left the verified chain"), "{problem}");
    assert!(mirror.report()["height"].as_u64().unwrap() < hub.height());
}

#[test]
fn an_export_is_extended_but_never_rewritten() {
    let (hub, other, target) = (Hub::quiet("0.05"), Hub::quiet("0.05"), tempfile::tempdir().unwrap());
    let export =
        |hub: &Hub| potlight(&["hub", "export", target.path().to_str().unwrap(), "-C", hub.folder()]);
    let archive = target.path().join("chains/main/archive.cbor");
    let exported_height = || {
        let report: serde_json::Value =
            serde_json::from_slice(&potlight(&["verify", archive.to_str().unwrap(), "--json"]).stdout)
                .unwrap();
        report["height"].as_u64().unwrap()
    };
    // The same genesis, with another proposer key and so another history.
    other.reach(2);
    hub.reach(2);
    assert!(export(&hub).status.success());
    let first = exported_height();
    hub.reach(first + 2);
    assert!(export(&hub).status.success() && exported_height() >= first + 2);
    let before = fs::read(&archive).unwrap();
    assert!(String::from_utf8_lossy(&export(&other).stderr).contains("another history"));
    assert_eq!(fs::read(&archive).unwrap(), before);
}

#[test]
fn a_chain_is_registered_at_another_hub_unless_its_slug_is_taken() {
    let (hub, other) = (Hub::quiet("600"), Hub::unstarted("second"));
    let run = |slug: &str| {
        assert!(
            potlight(&["hub", "init", "--slug", slug, "--endow=bob=5", "-C", other.folder()])
                .status
                .success()
        );
        potlight(&[
            "hub",
            "register",
            "--hub",
            &hub.url,
            "--slug",
            slug,
            "--name",
            "Second",
            "-C",
            other.folder(),
        ])
        .status
        .code()
    };
    assert_eq!([run("second"), run("main")], [Some(0), Some(1)]);
    let listed = hub.get("/aion-hub/chains.json").json();
    let names: Vec<_> =
        listed["chains"].as_array().unwrap().iter().map(|chain| chain["name"].as_str().unwrap()).collect();
    assert_eq!(names, ["main", "Second"]);
}

#[test]
fn installing_without_a_build_tool_names_it_and_its_command() {
    let empty = tempfile::tempdir().unwrap();
    let mut build = std::process::Command::new(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../scripts/lib/site-for-install.sh"
    ));
    let output = build
        .env_clear()
        .env("PATH", "/usr/bin:/bin")
        .env("HOME", empty.path())
        .arg(empty.path())
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(!output.status.success() && said.contains("needs trunk: cargo install trunk@"), "{said}");
}
