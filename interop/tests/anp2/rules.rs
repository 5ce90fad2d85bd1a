use potlight_crypto::PublicKey;
use potlight_interop::anp2::{
    Board, Delivery, Draft, DraftError, Event, EventError, EventLines, Interest, MAX_MESSAGE_BYTES, Unsent,
    kind, open_message,
};
use potlight_testkit::{key, public};

use crate::{TOPIC, comment, raw, say};

#[test]
fn a_change_to_any_field_is_refused() {
    let changes: [fn(&mut Event); 6] = [
        |event| event.id.0[0] ^= 1,
        |event| event.agent_id = public(1),
        |event| event.created_at += 1,
        |event| event.kind = 2,
        |event| event.tags.clear(),
        |event| event.content.push(' '),
    ];
    let changed = |change: fn(&mut Event)| {
        let mut event = Event::clone(&comment(0, 5, "text"));
        change(&mut event);
        event.verify().unwrap_err()
    };
    assert!(changes.into_iter().all(|change| matches!(changed(change), EventError::WrongId { .. })));
    assert_eq!(changed(|event| event.sig = key(1).sign(&event.id.0)), EventError::BadSignature);
}

#[test]
fn each_limit_is_exact() {
    let cases: [fn(usize) -> Event; 4] = [
        |over| raw(0, 0, 1, &[], &"x".repeat(65_536 + over)),
        |over| raw(0, 0, 1, &vec![&["t", "x"][..]; 32 + over], ""),
        |over| raw(0, 0, 1, &[&["t", &"x".repeat(1024 + over)]], ""),
        |over| raw(0, (1 << 53) - 1 + over as u64, 1, &[], ""),
    ];
    for case in cases {
        assert!(case(0).verify().is_ok());
        assert!(matches!(case(1).verify(), Err(EventError::TooLarge(_))));
    }
}

#[test]
fn drafts_past_a_limit_are_not_signed() {
    let profile = |name: usize, description: usize| Draft::Profile {
        name: "é".repeat(name),
        description: "x".repeat(description),
    };
    let vote =
        |target, score, reason| Draft::Vote { target: public(target), score, reason: "x".repeat(reason) };
    let message = |to, length| Draft::Message { to, text: "x".repeat(length).into() };
    let mut identity = PublicKey::MIN;
    identity.0[0] = 1;
    let refused = [
        profile(41, 0),
        profile(1, 1001),
        vote(1, 2, 0),
        vote(0, 1, 0),
        vote(1, 1, 501),
        message(public(1), MAX_MESSAGE_BYTES + 1),
        Draft::Comment { topic: TOPIC, text: "x".repeat(65_537), reply_to: None },
    ];
    assert!(refused.iter().all(|draft| draft.sign(&key(0), 0).is_err()));
    assert_eq!(message(identity, 1).sign(&key(0), 0), Err(DraftError::Recipient));
    say(0, 0, profile(40, 0));
    let longest = say(0, 0, message(public(1), MAX_MESSAGE_BYTES));
    assert_eq!(open_message(&longest, &key(1)).unwrap().len(), MAX_MESSAGE_BYTES);
}

#[test]
fn a_message_that_another_key_passes_off_or_that_is_damaged_does_not_open() {
    let sent = say(0, 0, Draft::Message { to: public(1), text: "secret\0".to_owned().into() });
    assert_eq!(*open_message(&sent, &key(1)).unwrap(), "secret\0");
    let opens = |author, kind, content: &str| {
        let copy = Event::sign(&key(author), 0, kind, sent.tags.clone(), content.into());
        open_message(&copy.verify().unwrap(), &key(1)).is_some()
    };
    assert!(opens(0, kind::MESSAGE, &sent.content));
    assert!(!opens(2, kind::MESSAGE, &sent.content) && !opens(0, kind::POST, &sent.content));
    assert!(!opens(0, kind::MESSAGE, &sent.content[4..]) && !opens(0, kind::MESSAGE, "not base64"));
}

#[test]
fn a_thread_takes_only_what_belongs_to_it() {
    let (post, thread) = (comment(0, 100_000, "post"), Interest::Thread(TOPIC));
    let (id, other) = (post.id.to_string(), "ab".repeat(32));
    let board = Board::from_iter([post]);
    let wants = |author, kind, tag: &[&str]| thread.wants(&raw(author, 1, kind, &[tag], ""), &board);
    assert!(wants(1, kind::POST, &["t", &TOPIC.to_string()]) && !wants(1, kind::POST, &["t", "other"]));
    assert!(wants(1, kind::REPLY, &["e", &id, "root"]) && !wants(1, kind::REPLY, &["e", &other, "root"]));
    assert!(wants(1, kind::FLAG, &["e", &id]) && !wants(1, kind::POST, &["e", &id]));
    assert!(wants(0, kind::REVOKE, &["e", &id]) && !wants(1, kind::REVOKE, &["e", &id]));
    assert!(!wants(1, kind::VOTE, &["t", &TOPIC.to_string()]));
}

#[test]
fn a_line_without_end_stops_the_stream() {
    let mut lines = EventLines::default();
    assert_eq!(lines.push(b"data: {broken\r\n: ping\n\n"), Some(Vec::new()));
    assert!((0..11).any(|_| lines.push(&[b'x'; 65_536]).is_none()));
}

#[test]
fn an_unsent_event_is_kept_until_a_relay_serves_it_and_none_is_due() {
    let mut unsent = Unsent::from_json(include_str!("../../../tests/fixtures/unsent-1.json")).unwrap();
    assert!(unsent.event.clone().verify().is_ok());
    let relays = ["https://a.example/", "https://b.example/"].map(String::from);
    assert_eq!(relays.each_ref().map(|relay| unsent.is_due(relay)), [false, true]);
    assert!(!unsent.is_done(&relays) && !unsent.is_done(&relays[..1]) && !unsent.is_done(&[]));
    unsent.deliveries.insert(relays[0].clone(), Delivery::Served);
    assert!(!unsent.is_done(&relays) && unsent.is_done(&relays[..1]));
    assert_eq!(Unsent::from_json(&unsent.to_json().replace("\"version\":1", "\"version\":2")), None);
}
