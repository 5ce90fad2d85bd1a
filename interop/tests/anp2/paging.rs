use std::collections::BTreeSet;

use potlight_crypto::{Hash, PublicKey, Signature};
use potlight_interop::anp2::{Event, Filter, Page, Pager};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};

/// Paging comes before verifying, so these need no signatures.
pub fn event(number: usize, created_at: u64, kind: u64, author: u8) -> Event {
    let (id, agent_id) = (Hash::of(&[&number.to_le_bytes()]), PublicKey([author; 32]));
    Event { id, agent_id, created_at, kind, tags: Vec::new(), content: String::new(), sig: Signature::MIN }
}

/// Reads from a relay that orders each second afresh for every request, and ignores `p`.
fn read(mut stored: Vec<Event>, filter: Filter, random: &mut StdRng) -> (BTreeSet<Hash>, bool) {
    let (mut pager, mut found) = (Pager::new(filter, 50), BTreeSet::new());
    while let Some((filter, limit)) = pager.request() {
        stored.shuffle(random);
        stored.sort_by_key(|event| std::cmp::Reverse(event.created_at));
        let filter = Filter { addressee: None, ..filter.clone() };
        let events = stored.iter().filter(|event| filter.matches(event)).take(limit).cloned().collect();
        found.extend(pager.answered(Page { events, malformed: 0 }).iter().map(|event| event.id));
    }
    (found, pager.is_complete())
}

#[test]
fn nothing_is_lost_however_events_share_seconds() {
    let mut random = StdRng::seed_from_u64(1);
    for seconds in [1, 2, 3, 7, 12, 40, 3000] {
        let draw = |number| {
            event(
                number,
                random.random_range(0..seconds),
                random.random_range(1..4),
                random.random_range(0..3),
            )
        };
        let stored: Vec<_> = (0..3600).map(draw).collect();
        let filter =
            Filter { authors: (0..3).map(|author| PublicKey([author; 32])).collect(), ..Filter::of(&[1, 2]) };
        let wanted = stored.iter().filter(|event| event.kind < 3).map(|event| event.id).collect();
        assert_eq!(read(stored, filter, &mut random), (wanted, true), "{seconds} seconds");
    }
}

#[test]
fn events_that_a_relay_should_have_left_out_do_not_end_the_search() {
    let mut stored: Vec<_> = (0..900).map(|number| event(number, number as u64, 3, 0)).collect();
    stored[0].tags = vec![vec!["p".into(), PublicKey::MAX.to_string()]];
    let (wanted, filter) =
        (BTreeSet::from([stored[0].id]), Filter { addressee: Some(PublicKey::MAX), ..Filter::of(&[3]) });
    assert_eq!(read(stored, filter, &mut StdRng::seed_from_u64(1)), (wanted, true));
}

#[test]
fn a_second_that_no_request_can_exhaust_is_admitted_and_passed() {
    let stored: Vec<_> =
        (0..1101).map(|number| event(number, if number == 0 { 1 } else { 9 }, 1, 0)).collect();
    let oldest = stored[0].id;
    let (found, is_complete) = read(stored, Filter::of(&[1]), &mut StdRng::seed_from_u64(1));
    assert!(found.contains(&oldest) && !is_complete);
}

#[test]
fn a_relay_that_never_ends_is_given_up() {
    let (mut pager, mut requests) = (Pager::new(Filter::of(&[1]), 5), 0);
    while let Some((filter, limit)) = pager.request() {
        let events = vec![event(0, filter.until - 1, 1, 0); limit];
        pager.answered(Page { events, malformed: 0 });
        requests += 1;
    }
    assert_eq!((requests, pager.is_complete()), (5, false));
}

#[test]
fn one_malformed_item_spoils_no_other() {
    let good = serde_json::to_string(&event(0, 1, 1, 0)).unwrap();
    let page = Page::parse(format!(r#"[{{"id":1}}, {good}, null]"#).as_bytes()).unwrap();
    assert_eq!((page.events.len(), page.malformed), (1, 2));
    assert!(Page::parse(b"<html>").is_none() && Page::parse(b"{}").is_none());
}
