use std::collections::BTreeSet;

use potlight_crypto::{Hash, PublicKey};
use potlight_interop::anp2::{Event, Filter, NOT_A_RELAY, Search, kind};
use serde_json::json;

use crate::paging::event;

const OURS: u8 = 1;

fn to_us() -> Filter {
    Filter { addressee: Some(PublicKey([OURS; 32])), ..Filter::of(&[kind::MESSAGE]) }
}

/// One message a second, oldest first, from runs of (count, author, addressee).
fn messages(runs: &[(usize, u8, u8)]) -> Vec<Event> {
    let ends = runs.iter().flat_map(|&(count, from, to)| vec![(from, to); count]);
    let message = |(number, (from, to))| Event {
        tags: vec![vec!["p".into(), PublicKey([to; 32]).to_string()]],
        ..event(number, number as u64, kind::MESSAGE, from)
    };
    ends.enumerate().map(message).collect()
}

fn mailbox(stored: &[Event], is_filed: impl Fn(&Event) -> bool) -> Result<Vec<u8>, String> {
    let dms: Vec<_> = stored.iter().rev().filter(|event| is_filed(event)).take(500).collect();
    Ok(json!({ "dms": dms }).to_string().into())
}

/// Reads, with five pages to spend, from a relay whose list ignores `p`. Gives how many of the messages to us
/// are missing, whether the search thinks itself complete, and the number of requests.
fn read(stored: &[Event], mailbox: Result<Vec<u8>, String>) -> (usize, bool, usize) {
    let (mut search, mut found, mut requests) = (Search::new(to_us(), 5), BTreeSet::<Hash>::new(), 0);
    while let Some(path) = search.path() {
        let number =
            |name| path.split(['?', '&']).find_map(|pair| pair.strip_prefix(name)?.parse::<u64>().ok());
        let answer = if requests == 0 {
            assert_eq!(path, format!("dms/{}?since=0&limit=500", PublicKey([OURS; 32])));
            mailbox.clone()
        } else {
            let page = stored.iter().rev().filter(|event| Some(event.created_at) <= number("until="));
            Ok(json!(Vec::from_iter(page.take(number("limit=").unwrap() as usize))).to_string().into())
        };
        let events = search.answered(answer).unwrap();
        assert!(events.iter().all(|event| to_us().matches(event)));
        found.extend(events.iter().map(|event| event.id));
        requests += 1;
    }
    let missing = stored.iter().filter(|event| to_us().matches(event) && !found.contains(&event.id));
    (missing.count(), search.is_complete(), requests)
}

#[test]
fn the_mailbox_reaches_an_old_message_that_the_list_does_not() {
    let stored = messages(&[(1, 2, OURS), (1500, 2, 3)]);
    assert_eq!(read(&stored, mailbox(&stored, |event| to_us().matches(event))), (0, true, 2));
    assert_eq!(read(&stored, Err("404".into())), (1, false, 6));
}

#[test]
fn the_list_stands_in_for_a_mailbox_that_is_absent_or_has_only_what_was_sent() {
    let stored = messages(&[(1, 2, OURS), (1, OURS, OURS), (1, OURS, 2), (300, 2, 3)]);
    let only_sent = mailbox(&stored, |event| event.agent_id.0[0] == OURS);
    for answer in [Err("404".into()), Ok("<html>".into()), Ok("[]".into()), mailbox(&[], |_| true), only_sent]
    {
        assert_eq!(read(&stored, answer), (0, true, 3));
    }
}

#[test]
fn the_list_goes_on_where_a_full_mailbox_ends() {
    let stored = messages(&[(600, 2, OURS), (1500, 2, 3)]);
    assert_eq!(read(&stored, mailbox(&stored, |event| to_us().matches(event))), (0, true, 3));
}

#[test]
fn a_new_message_is_found_though_flags_keep_it_out_of_the_mailbox() {
    let stored = messages(&[(2, 2, OURS)]);
    assert_eq!(read(&stored, mailbox(&stored[..1], |_| true)), (0, true, 2));
}

#[test]
fn other_filters_ask_no_mailbox_and_a_list_that_fails_is_an_error() {
    let mut search = Search::new(Filter { kinds: vec![kind::VOTE], ..to_us() }, 5);
    assert!(search.path().unwrap().starts_with("events?"));
    assert_eq!(search.answered(Ok("<html>".into())).unwrap_err(), NOT_A_RELAY);
    assert_eq!(search.answered(Err("it stalled".into())).unwrap_err(), "it stalled");
}
