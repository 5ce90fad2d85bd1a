//! A team's relay.

use std::fs;

use potlight_interop::anp2::{Event, kind};
use potlight_testkit::key;
use serde_json::json;

use super::TREASURY;
use crate::{Hub, eventually};

fn event(author: usize, kind: u64, tag: [&str; 2], content: &str) -> Event {
    let tags = vec![tag.map(String::from).into()];
    Event::sign(&key(author), potlight_hub::unix_time() as u64, kind, tags, content.into())
}

fn publish(hub: &Hub, event: &Event) -> u16 {
    hub.post("/relay/events", json!(event).to_string().as_bytes()).status
}

fn contents(hub: &Hub) -> Vec<String> {
    let events: Vec<Event> = serde_json::from_value(hub.get("/relay/events?t=rain").json()).unwrap();
    let mut contents = Vec::from_iter(events.into_iter().map(|event| event.content));
    contents.sort();
    contents
}

#[test]
fn it_takes_members_events_which_backups_and_mirrors_copy() {
    let mut hub = Hub::team();
    let post = |author, content| event(author, kind::POST, ["t", "rain"], content);
    assert_eq!(publish(&hub, &post(9, "spam")), 403);
    hub.pay(TREASURY, 9, 1000, 0);
    let (kept, revoked) = (post(9, "a"), post(9, "revoked"));
    assert_eq!([publish(&hub, &kept), publish(&hub, &revoked)], [200; 2]);
    let (mut backup, mut mirror) = (hub.backup(), hub.new_mirror());
    mirror.reach(2);
    assert_eq!([publish(&mirror, &post(8, "spam")), publish(&mirror, &post(9, "b"))], [403, 200]);
    assert_eq!(publish(&hub, &event(9, kind::REVOKE, ["e", &revoked.id.to_string()], "{}")), 200);
    assert_eq!(contents(&hub), ["a", "b"]);
    eventually(|| (contents(&mirror) == ["a", "b"]).then_some(()));

    // The backup's relay numbers its events otherwise, and the mirror misses none of them.
    hub.kill();
    assert_eq!(publish(&mirror, &post(9, "lost")), 503);
    assert_eq!(backup.run(&["hub", "promote"]).0, 0);
    backup.start("0.05");
    assert_eq!(contents(&backup), ["a", "revoked"]);
    for content in ["c", "d", "e"] {
        assert_eq!(publish(&backup, &post(9, content)), 200);
    }
    mirror.follow(&backup.url);
    eventually(|| (contents(&mirror) == ["a", "b", "c", "d", "e"]).then_some(()));
}

#[test]
fn a_relay_database_of_schema_1_opens_whole() {
    let (mut demo, fixture) =
        (Hub::unstarted("demo"), concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/relay-1.sqlite"));
    let path = demo.data.path().join("chains/demo/relay.sqlite");
    fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::copy(fixture, &path)).unwrap();
    let old = rusqlite::Connection::open(&path).unwrap();
    let rows = old
        .prepare("SELECT json FROM events")
        .unwrap()
        .query_map([], |row| row.get::<_, String>(0))
        .unwrap()
        .collect::<Vec<_>>();
    drop(old);
    demo.flags = &["--history=0", "--seal-on-request"];
    demo.start("600");
    demo.start("600");
    assert_eq!(rows.len(), 14);
    for row in rows {
        let event: Event = serde_json::from_str(&row.unwrap()).unwrap();
        assert_eq!(demo.get(&format!("/relay/events/{}", event.id)).json(), json!(event));
    }
}
