//! The demo's relay, against what was recorded of the reference relay.

use potlight_interop::anp2::{Draft, Event};
use potlight_testkit::{key, public, published_json};
use serde_json::{Value, json};

use crate::{Hub, Reply};

/// Recorded cases on routes that the demo's relay lacks, and the mailbox, on which the recordings differ.
const OTHER_ROUTES: [&str; 9] = [
    "dry-run",
    "count all / e= / p=",
    "citations of post",
    "/dms counts alice,bob",
    "same-second order is by id",
    "score after +1",
    "score after later 0",
    "score after revoking the +1",
    "score after second +1",
];

fn event(author: usize, age: i64, kind: u64, tags: Value, content: &str) -> Event {
    let time = (potlight_hub::unix_time() - age) as u64;
    Event::sign(&key(author), time, kind, serde_json::from_value(tags).unwrap(), content.into())
}

fn publish(hub: &Hub, event: impl serde::Serialize) -> Reply {
    hub.post("/relay/events", &serde_json::to_vec(&event).unwrap())
}

fn lists(hub: &Hub, query: &str, event: &Event) -> bool {
    let path = format!("/relay/events?authors={}&{query}", event.agent_id);
    hub.get(&path).json().as_array().unwrap().contains(&json!(event))
}

#[test]
fn it_answers_the_recorded_cases_as_the_reference_relay_does() {
    let Some(file) = published_json("anp2/relay-behaviour.json") else { return };
    let (Some(log), hub) = (published_json("anp2/public-sample.json"), Hub::demo("60")) else { return };
    let post = |age, tags, content: &str| json!(event(0, age, 1, tags, content));
    let (kept, revoked) = (event(0, 0, 1, json!([]), "kept"), event(0, 0, 1, json!([]), "revoked"));
    let revoke = |author, id: String| json!(event(author, 0, 9, json!([["e", id]]), "{}"));
    let vote =
        |age, score: f64| event(1, age, 6, json!([["p", public(0)]]), &json!({ "score": score }).to_string());
    let first_vote = vote(3, 1.0);
    for setup in [json!(kept), json!(revoked), revoke(0, revoked.id.to_string())] {
        assert_eq!(publish(&hub, setup).status, 200);
    }
    let with = |field: &str, value: Value| {
        let mut changed = json!(kept);
        changed[field] = value;
        changed
    };
    let message = |length| {
        let draft = Draft::Message { to: public(1), text: "x".repeat(length).into() };
        // The draft refuses what is too long, so that one is given the size that its padding would.
        json!(draft.sign(&key(0), kept.created_at).unwrap_or_else(|_| event(
            0,
            0,
            3,
            json!([]),
            &"A".repeat(87_404)
        )))
    };
    // A profile from before proof of work was demanded is too old to send, so its signature is made again.
    let mut lazy = Event {
        created_at: kept.created_at,
        agent_id: public(0),
        ..serde_json::from_value(log["id_mismatch"][0].clone()).unwrap()
    };
    let Err(potlight_interop::anp2::EventError::WrongId { computed }) = lazy.clone().verify() else {
        unreachable!()
    };
    (lazy.id, lazy.sig) = (computed, key(0).sign(&computed.0));

    for observed in file["observations"].as_array().unwrap() {
        let (case, recorded) = (observed["case"].as_str().unwrap(), &observed["git"]);
        let sent = match case {
            "kind 0 without pow" => json!(lazy),
            "future +290s" => post(-290, json!([]), ""),
            "future +330s" => post(-330, json!([]), ""),
            "past 6.9d" => post(596_160, json!([]), ""),
            "past 7.1d" => post(613_440, json!([]), ""),
            "content 65536" => post(0, json!([]), &"x".repeat(65_536)),
            "content 65537" => post(0, json!([]), &"x".repeat(65_537)),
            "33 tags" => post(0, json!(vec![["t", "x"]; 33]), ""),
            "tag 1025" => post(0, json!([["t", "x".repeat(1025)]]), ""),
            "duplicate" => json!(kept),
            "edited content" => with("content", "edited".into()),
            "missing sig" => with("sig", Value::Null),
            "uppercase id" => with("id", kept.id.to_string().to_uppercase().into()),
            "revoke of other author" => revoke(1, kept.id.to_string()),
            "revoke unknown" => revoke(0, "ab".repeat(32)),
            "kind 1000 without s tag" => json!(event(0, 0, 1000, json!([]), "{}")),
            "score 1.5" => json!(vote(0, 1.5)),
            "kind 7 override" => json!(event(1, 0, 7, json!([["e", kept.id]]), r#"{"category":"override"}"#)),
            "dm plaintext 32767" => message(32_767),
            "dm plaintext 32768" => message(32_768),
            "vote +1" => json!(first_vote),
            "vote 0" => json!(vote(2, 0.0)),
            "revoke vote" => revoke(1, first_vote.id.to_string()),
            "vote +1 again" => json!(vote(0, 1.0)),
            _ => {
                let ours = match case {
                    "CORS preflight" => {
                        let request = hub
                            .http
                            .options(hub.route("/relay/events"))
                            .header("origin", "https://a.example");
                        let reply = Reply::of(request.header("access-control-request-method", "POST").call());
                        json!([reply.status, reply.header("access-control-allow-origin")])
                    }
                    "CORS header on GET" => {
                        hub.get("/relay/events").header("access-control-allow-origin").into()
                    }
                    "revoked by id" => hub.get(&format!("/relay/events/{}", revoked.id)).status.into(),
                    "/api/events" => hub.get("/relay/api/events").status.into(),
                    _ if case.contains("as_of") => {
                        lists(&hub, &format!("kinds=1&as_of={}", kept.created_at + 9), &revoked).into()
                    }
                    _ if case.starts_with("revoked present") => {
                        lists(&hub, case.split_once('?').unwrap().1, &revoked).into()
                    }
                    _ if OTHER_ROUTES.contains(&case) => continue,
                    _ => panic!("the case {case} is not known"),
                };
                assert_eq!(ours, *recorded, "{case}");
                continue;
            }
        };
        let reply = publish(&hub, sent);
        assert_eq!(json!(reply.status), recorded[0], "{case}");
        let shape = (
            reply.json()["accepted"] == true,
            reply.json()["detail"].is_string(),
            reply.json()["detail"].is_array(),
        );
        assert_eq!(shape, (reply.status == 200, reply.status == 400, reply.status == 422), "{case}");
    }
}

#[test]
fn it_limits_each_key_refuses_bad_requests_and_resumes() {
    let mut hub = Hub::demo("60");
    let statuses: Vec<_> =
        (0..120).map(|number| publish(&hub, event(0, 0, 1, json!([]), &number.to_string())).status).collect();
    assert!(statuses[..60] == [200; 60] && statuses.contains(&429));
    let other = event(1, 0, 1, json!([]), "another key");
    assert_eq!(publish(&hub, &other).status, 200);
    assert_eq!(publish(&hub, event(1, 0, 3, json!([["p", public(0)]]), "no nonce")).status, 400);
    assert_eq!(publish(&hub, event(1, 0, 7, json!([]), r#"{"category":"spam"}"#)).status, 400);
    for query in ["limit=0", "limit=1001", "kinds=x", "authors=12", "since=-1"] {
        assert_eq!(hub.get(&format!("/relay/events?{query}")).status, 422, "{query}");
    }
    hub.start("60");
    assert!(lists(&hub, "kinds=1", &other));
    assert_eq!(hub.get("/relay/events?kinds=0").json().as_array().unwrap().len(), 8);
}

#[test]
fn a_mailbox_has_the_newest_messages_from_and_to_its_key() {
    let (hub, now) = (Hub::demo("60"), potlight_hub::unix_time() as u64);
    let sent = [(0, 1, 30), (1, 0, 20), (1, 2, 10)].map(|(from, to, age)| {
        json!(
            Draft::Message { to: public(to), text: String::from("x").into() }
                .sign(&key(from), now - age)
                .unwrap()
        )
    });
    sent.iter().for_each(|message| assert_eq!(publish(&hub, message).status, 200));
    let mailbox = |query: &str| hub.get(&format!("/relay/dms/{}?{query}", public(0)));
    assert_eq!(mailbox("limit=500").json()["dms"], json!([sent[1], sent[0]]));
    for query in ["limit=1", &format!("since={}", now - 20)] {
        assert_eq!(mailbox(query).json()["dms"], json!([sent[1]]), "{query}");
    }
    assert_eq!((mailbox("limit=501").status, hub.get("/relay/dms/12").status), (422, 400));
}
