//! What `hub export` may touch, and the two forms of a registration.

use std::{fs, path::Path, thread};

use axum::{Router, http::StatusCode, routing::post};
use potlight_light_client::registry::Registry;
use serde_json::{Value, json};

use crate::{Hub, chmod, potlight, unprivileged};

const TEXT: &str = "pothub/registration/v1";

fn exported(target: &Path, file: &str) -> Value {
    serde_json::from_slice(&fs::read(target.join(file)).unwrap()).unwrap()
}

#[test]
fn an_export_reads_a_killed_hubs_log_and_changes_no_database() {
    let (mut hub, target) = (Hub::quiet("0.05"), tempfile::tempdir().unwrap());
    hub.reach(3);
    hub.kill();
    let files = ["chains/main/chain.sqlite", "chains/main/chain.sqlite-wal", "registry.sqlite"];
    let contents = || files.map(|file| fs::read(hub.data.path().join(file)).ok());
    let before = contents();
    assert!(
        potlight(&["hub", "export", target.path().to_str().unwrap(), "-C", hub.folder()]).status.success()
    );
    assert!(exported(target.path(), "chains/main/tip.json")["height"].as_u64() >= Some(3));
    assert!(before.iter().all(Option::is_some) && contents() == before);
}

#[test]
fn an_export_needs_no_right_to_write_to_the_data_folder() {
    let (mut killed, stopped) = (Hub::quiet("600"), Hub::unstarted("main"));
    killed.kill();
    assert!(
        potlight(&["hub", "init", "--slug=main", "--endow=bob=5", "-C", stopped.folder()]).status.success()
    );
    for hub in [killed, stopped] {
        let target = tempfile::tempdir().unwrap();
        chmod("a-w", hub.data.path());
        let mut export = unprivileged(target.path(), &[hub.data.path()]);
        let output = export.args(["hub", "export", "-C", hub.folder()]).arg(target.path()).output().unwrap();
        chmod("u+w", hub.data.path());
        assert!(output.status.success(), "{output:?}");
        assert_eq!(exported(target.path(), "aion-hub/chains.json")["chains"][0]["slug"], "main");
    }
}

fn register(url: &str, owner: &Hub, more: &[&str]) {
    let args = ["hub", "register", "--hub", url, "--slug", owner.slug, "--name=Named", "-C", owner.folder()];
    let output = potlight(&[&args, more].concat());
    assert!(output.status.success(), "{output:?}");
}

#[test]
fn a_guest_is_listed_in_upstreams_form_and_the_hubs_own_chain_with_the_number() {
    let (hub, guest) = (Hub::quiet("600"), Hub::unstarted("guest"));
    assert!(
        potlight(&["hub", "init", "--slug=guest", "--endow=bob=5", "-C", guest.folder()]).status.success()
    );
    let assert_listed = || {
        let reply = hub.get("/aion-hub/chains.json");
        assert_eq!(
            [0, 1].map(|at| reply.json()["chains"][at]["schema_version"].clone()),
            [json!(1), json!(TEXT)]
        );
        let chains = Registry::parse(str::from_utf8(&reply.body).unwrap()).unwrap().chains;
        let names: Vec<_> = chains.iter().map(|chain| (&*chain.name, chain.is_signed)).collect();
        assert_eq!(names, [("Named", true); 2]);
    };
    register(&hub.url, &guest, &[]);
    register(&hub.url, &hub, &[]);
    assert_listed();

    // Without its registrar's key the hub cannot sign again, so the command must.
    let moved = guest.data.path().join("moved.key");
    fs::rename(hub.data.path().join("registrar.key"), &moved).unwrap();
    register(&hub.url, &hub, &["--as", moved.to_str().unwrap()]);
    assert_listed();
}

#[test]
fn a_hub_that_reads_only_the_number_is_sent_the_number() {
    let (owner, runtime) = (Hub::quiet("600"), tokio::runtime::Runtime::new().unwrap());
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let (url, (sender, received)) =
        (format!("http://{}/", listener.local_addr().unwrap()), std::sync::mpsc::channel());
    let take = async move |json: String| {
        let status = if json.contains(TEXT) { StatusCode::BAD_REQUEST } else { StatusCode::ACCEPTED };
        sender
            .send((status.as_u16(), Registry::parse(&format!("[{json}]")).unwrap().chains[0].is_signed))
            .unwrap();
        status
    };
    let app = Router::new().route("/aion-hub/chains", post(take));
    thread::spawn(move || runtime.block_on(axum::serve(listener, app).into_future()));
    register(&url, &owner, &[]);
    assert_eq!(Vec::from_iter(received.try_iter()), [(400, true), (202, true)]);
}
