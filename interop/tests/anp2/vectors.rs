use potlight_crypto::{PublicKey, SigningKey, pair::x25519_public};
use potlight_interop::anp2::{Board, Draft, Event, EventError, EventLines, POW_BITS, kind, open_message};
use potlight_testkit::{key, public, published_json};
use serde_json::Value;

use crate::say;

fn event(value: &Value) -> Event {
    serde_json::from_value(value.clone()).unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn secret(entry: &Value) -> SigningKey {
    SigningKey::from_seed(&hex::decode(text(&entry["seed_hex"])).unwrap().try_into().unwrap())
}

#[test]
fn every_recorded_event_verifies_and_is_signed_again_to_the_byte() {
    let Some(file) = published_json("anp2/events.json") else { return };
    let keys: Vec<_> = file["keys"].as_object().unwrap().values().map(secret).collect();
    assert_eq!(file["events"].as_array().unwrap().len(), 18);
    for case in file["events"].as_array().unwrap() {
        let recorded = event(&case["event"]).verify().unwrap();
        assert_eq!(hex::encode(recorded.canonical_bytes()), text(&case["canonical_hex"]));
        let author = keys.iter().find(|key| key.public() == recorded.agent_id).unwrap();
        let tags = if recorded.kind == kind::PROFILE { Vec::new() } else { recorded.tags.clone() };
        assert_eq!(
            Event::sign(author, recorded.created_at, recorded.kind, tags, recorded.content.clone()),
            *recorded
        );
        assert!(recorded.values("pow").next().is_none() || recorded.work() >= POW_BITS);
    }
}

#[test]
fn keys_convert_and_derive_as_recorded() {
    let Some(file) = published_json("anp2/events.json") else { return };
    for entry in file["keys"].as_object().unwrap().values() {
        let public = secret(entry).public();
        assert_eq!(public.to_string(), text(&entry["agent_id"]));
        assert_eq!(hex::encode(x25519_public(&public).unwrap()), text(&entry["x25519_public_hex"]));
    }
    let derived = SigningKey::from_anp2_passphrase(text(&file["passphrase_kdf"]["passphrase"]));
    assert_eq!(hex::encode(derived.seed()), text(&file["passphrase_kdf"]["seed_hex"]));
    assert_eq!(derived.public().to_string(), text(&file["passphrase_kdf"]["agent_id"]));
}

#[test]
fn the_recorded_messages_open_for_both_ends_alone_and_ours_are_padded_alike() {
    let Some(file) = published_json("anp2/events.json") else { return };
    let [alice, bob, carol] = ["alice", "bob", "carol"].map(|name| secret(&file["keys"][name]));
    let cases: Vec<_> =
        file["events"].as_array().unwrap().iter().filter(|case| case["plaintext"].is_string()).collect();
    assert_eq!(cases.len(), 3);
    for case in cases {
        let (message, plaintext) = (event(&case["event"]).verify().unwrap(), text(&case["plaintext"]));
        let opened =
            [&alice, &bob, &carol].map(|key| open_message(&message, key).map(|text| text.to_string()));
        assert_eq!(opened, [Some(plaintext.into()), Some(plaintext.into()), None]);
        let ours =
            Draft::Message { to: bob.public(), text: plaintext.to_owned().into() }.sign(&alice, 1).unwrap();
        assert_eq!(ours.content.len(), (case["padded_len"].as_u64().unwrap() as usize + 16).div_ceil(3) * 4);
    }
}

#[test]
fn the_recorded_events_give_the_names_thread_and_votes() {
    let Some(file) = published_json("anp2/events.json") else { return };
    let board: Board = file["events"]
        .as_array()
        .unwrap()
        .iter()
        .map(|case| event(&case["event"]).verify().unwrap())
        .collect();
    let keys =
        ["alice", "bob"].map(|name| text(&file["keys"][name]["agent_id"]).parse::<PublicKey>().unwrap());
    let names: Vec<_> =
        board.profiles(&keys, &[]).into_iter().map(|profile| (profile.name, profile.is_look_alike)).collect();
    assert_eq!(names, [("Alïce 桜".into(), false), ("Bob".into(), false)]);

    let thread = board.thread();
    let reply = thread.iter().position(|comment| comment.depth == 1).unwrap();
    assert_eq!((thread[reply].text.as_deref(), thread[reply].root), (Some("Ответ ✓"), thread[reply - 1].id));
    assert_eq!(thread.iter().filter(|comment| comment.text.is_none()).count(), 1);

    for (name, key) in ["alice", "bob"].into_iter().zip(keys) {
        let ours = board.votes_on(&key).into_iter().map(|vote| {
            serde_json::json!({ "voter": vote.voter, "score": vote.score, "created_at": vote.created_at })
        });
        assert_eq!(Value::from_iter(ours), file["relay_derived"]["trust"][name]["votes"]);
    }
}

#[test]
fn of_the_public_log_just_the_edited_events_fail() {
    let Some(file) = published_json("anp2/public-sample.json") else { return };
    let results = |list: &str| {
        file[list].as_array().unwrap().iter().map(|value| event(value).verify()).collect::<Vec<_>>()
    };
    assert_eq!(results("valid").iter().map(Result::is_ok).collect::<Vec<_>>(), [true; 98]);
    let is_edited = |result: &Result<_, _>| matches!(result, Err(EventError::WrongId { .. }));
    assert_eq!(results("id_mismatch").iter().map(is_edited).collect::<Vec<_>>(), [true; 124]);
}

#[test]
fn the_recorded_stream_is_read_in_pieces_of_any_size() {
    let Some(file) = published_json("anp2/relay-behaviour.json") else { return };
    for (lines, size) in file["sse_first_lines_with_kinds_3"].as_object().unwrap().values().zip([1, 700]) {
        let stream: String =
            lines.as_array().unwrap().iter().map(|line| format!("{}\n", text(line))).collect();
        let mut reader = EventLines::default();
        let events = stream.as_bytes().chunks(size).flat_map(|piece| reader.push(piece).unwrap());
        assert_eq!(events.map(|event| event.verify().is_ok()).collect::<Vec<_>>(), [true; 2]);
    }
}

/// The reference relay adds up every vote that a key ever cast. The specification, and we, count the latest.
#[test]
fn the_recorded_sequence_of_votes_is_counted_latest_wins() {
    let vote = |time, score| say(0, time, Draft::Vote { target: public(1), score, reason: String::new() });
    let revoke = Draft::Revoke { target: vote(1, 1).id }.sign(&key(0), 3).unwrap().verify().unwrap();
    let mut board = Board::default();
    let scores = [vote(1, 1), vote(2, 0), revoke, vote(4, 1)].map(|event| {
        board.insert(event);
        board.votes_on(&public(1)).iter().map(|vote| vote.score).sum::<f64>()
    });
    assert_eq!(scores, [1.0, 0.0, 0.0, 1.0]);
}
