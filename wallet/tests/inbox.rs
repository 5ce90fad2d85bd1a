//! The inbox and its stored marks.

use potlight_crypto::Hash;
use potlight_light_client::{
    objects::{Market, Object, Transfer},
    state::{Question, Subject},
    views::{Attention, Card},
};
use potlight_testkit::{key, public};
use potlight_wallet::{
    inbox::{Marks, MarksError, News, Notice, notices},
    outbox::{Entry, Stage},
};

fn card(number: u8) -> Card {
    let market = Market {
        chain_id: Hash::MIN,
        proposer: public(0),
        question: format!("Question {number}"),
        outcomes: vec!["yes".into(), "no".into()],
        resolver: public(0),
        alpha_mtrust_per_nat: 1,
        opens_at_height: 1,
        closes_at_height: 2,
        nonce: 0,
    };
    Card {
        id: Hash([number; 32]),
        question: Question { subject: Subject::Market(market), opened_at: 1 },
        crowd: Vec::new(),
        forecasters: 0,
        settled: None,
        takes_forecasts: false,
        is_core: false,
        is_perpetual: false,
        is_canonical: false,
        capped_trust: 0,
    }
}

fn entry(stage: Stage) -> Entry {
    let body = Transfer { from: public(0), to: public(1), amount: 1, nonce: 0, memo: String::new() };
    let mut entry =
        Entry::new(&Object::sign(body, &Hash::MIN, &key(0)), Hash::MIN, Hash::MAX, "Send".into(), 0, 0);
    entry.stage = stage;
    entry
}

fn attention() -> Attention {
    Attention {
        closing: vec![card(1)],
        to_resolve: vec![card(2)],
        settled: vec![(card(3), Some(5)), (card(4), None)],
        only_watched: vec![card(4).id],
        canonical: Some(card(5)),
    }
}

fn items(
    attention: &Attention,
    entries: &[Entry],
    tip_height: u64,
    marks: &Marks,
    salt: &str,
) -> Vec<Notice> {
    notices(attention, &News::default(), entries, tip_height, marks, salt)
}

fn canonical(number: u8) -> Attention {
    Attention { canonical: Some(card(number)), ..Attention::default() }
}

#[test]
fn unread_items_come_first_and_then_the_urgent() {
    let (mut marks, entries) = (Marks::default(), [entry(Stage::Pending { since: 1 })]);
    assert!(marks.notice_canonical(&canonical(6)) && marks.notice_canonical(&attention()));
    let first = items(&attention(), &entries, 9, &marks, "salt");
    assert_eq!(
        first.iter().map(Notice::headline).collect::<Vec<_>>(),
        [
            "Not sealed",
            "Yours to resolve",
            "Closing soon",
            "Settled",
            "Settled",
            "Another proposal took the lead"
        ]
    );
    first[..2].iter().rev().for_each(|item| marks.mark(item));
    let later = items(&attention(), &entries, 10, &marks, "salt");
    let titles = ["Question 1", "Question 3", "Question 4", "Question 5", "Send", "Question 2"];
    assert_eq!(later.iter().map(Notice::title).collect::<Vec<_>>(), titles);
    assert_eq!(later.iter().filter(|item| item.is_read).count(), 2);
}

#[test]
fn only_what_should_have_been_sealed_is_stuck() {
    let reason = || "no".to_owned();
    for (stage, is_stuck) in [
        (Stage::Queued { problem: None }, false),
        (Stage::Queued { problem: Some(reason()) }, true),
        (Stage::Pending { since: 7 }, false),
        (Stage::Pending { since: 6 }, true),
        (Stage::Pending { since: u64::MAX }, false),
        (Stage::Refused { reason: reason(), height: None }, true),
        (Stage::Refused { reason: reason(), height: Some(3) }, true),
        (Stage::Expired { reason: reason(), height: 3 }, true),
    ] {
        let mut entries = [entry(stage.clone()), entry(stage.clone())];
        entries[1].is_replaced = true;
        assert_eq!(
            items(&Attention::default(), &entries, 10, &Marks::default(), "").len(),
            usize::from(is_stuck),
            "{stage:?}"
        );
    }
}

#[test]
fn only_the_keys_of_what_is_only_watched_depend_on_the_salt() {
    let attention = Attention { only_watched: vec![card(1).id, card(4).id], ..attention() };
    let [one, other] = ["one", "other"].map(|salt| items(&attention, &[], 9, &Marks::default(), salt));
    assert!(one.iter().zip(&other).map(|(one, other)| one.key == other.key).eq([true, false, true, false]));
}

#[test]
fn each_change_of_the_canonical_proposal_is_new_even_back_to_an_earlier_one() {
    let mut marks = Marks::default();
    let shown = |marks: &Marks, number| items(&canonical(number), &[], 9, marks, "");
    assert!(!marks.notice_canonical(&Attention::default()));
    assert!(marks.notice_canonical(&canonical(1)) && shown(&marks, 1).is_empty());
    for number in [2, 1, 2] {
        assert!(marks.notice_canonical(&canonical(number)) && !marks.notice_canonical(&canonical(number)));
        let mut item = shown(&marks, number).remove(0);
        assert!(!item.is_read);
        marks.mark(&item);
        marks = Marks::from_json(&marks.to_json()).unwrap();
        item.is_read = true;
        assert_eq!(shown(&marks, number), [item]);
    }
}

#[test]
fn the_latest_thousand_marks_are_kept() {
    let mut marks = Marks::default();
    let first = |marks: &Marks| {
        items(&Attention { closing: vec![card(1)], ..Attention::default() }, &[], 9, marks, "").remove(0)
    };
    let item = first(&marks);
    marks.mark(&item);
    for number in 0..1000 {
        assert!(number % 333 != 0 || first(&marks).is_read);
        let mut other = item.clone();
        other.key = number.to_string();
        (0..2).for_each(|_| marks.mark(&other));
    }
    assert!(!first(&marks).is_read);
}

#[test]
fn marks_of_version_1_open_and_others_are_told_apart() {
    let mut marks = Marks::from_json(include_str!("../../tests/fixtures/inbox-1.json")).unwrap();
    assert!(!marks.notice_canonical(&attention()));
    let shown = items(&attention(), &[entry(Stage::Pending { since: 1 })], 9, &marks, "salt");
    assert_eq!(shown.iter().filter(|item| item.is_read).count(), 6);
    assert_eq!(Marks::from_json(r#"{"version":2,"read":7}"#), Err(MarksError::Newer));
    for damaged in ["", "{}", "null", r#"{"version":0}"#, r#"{"version":1,"read":7}"#] {
        assert_eq!(Marks::from_json(damaged), Err(MarksError::Damaged), "{damaged}");
    }
}

#[test]
fn a_question_is_new_only_if_it_was_asked_after_the_first_look() {
    let (mut marks, mut news) = (Marks::default(), News::default());
    let asked_at = |number: u8| {
        let mut card = card(number);
        card.question.opened_at = number.into();
        card
    };
    (news.asked, news.stale) = (vec![asked_at(8), asked_at(7)], vec![card(1)]);
    let titles = |marks: &Marks| {
        let all = notices(&Attention::default(), &news, &[], 9, marks, "");
        Vec::from_iter(all.iter().map(|notice| format!("{}: {}", notice.headline(), notice.title())))
    };
    assert_eq!(titles(&marks), ["Your proposal needs a rebase: Question 1"]);
    assert!(marks.begin_at(7) && !marks.begin_at(9));
    assert_eq!(titles(&Marks::from_json(&marks.to_json()).unwrap())[1..], ["New question: Question 8"]);
}

#[test]
#[allow(deprecated)]
fn the_released_names_give_the_same_inbox() {
    let (mut marks, entries) = (Marks::default(), [entry(Stage::Pending { since: 1 })]);
    let old = potlight_wallet::inbox::items(&attention(), &entries, 9, &marks, "salt");
    let new = items(&attention(), &entries, 9, &marks, "salt");
    assert!(
        old.iter()
            .map(|item| (&item.key, item.headline()))
            .eq(new.iter().map(|item| (&item.key, item.headline())))
    );
    marks.mark_read(&old[0]);
    assert_eq!(
        items(&attention(), &entries, 9, &marks, "salt").pop().map(|last| (last.key, last.is_read)),
        Some((old[0].key.clone(), true))
    );
}
