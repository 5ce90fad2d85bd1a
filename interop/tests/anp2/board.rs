use potlight_crypto::PublicKey;
use potlight_interop::anp2::{Board, Category, Draft, Event, Folded, ReplyTo, Verified, kind};
use potlight_testkit::public;

use crate::{TOPIC, comment, raw, say};

fn reply(author: usize, time: u64, text: &str, root: &Event, parent: &Event) -> Verified {
    let reply_to = Some(ReplyTo { root: root.id, parent: parent.id, author: parent.agent_id });
    say(author, time, Draft::Comment { topic: TOPIC, text: text.into(), reply_to })
}

#[test]
fn replies_follow_their_parents_and_only_an_author_revokes() {
    let (first, second, absent) =
        (comment(0, 10, "first"), comment(1, 11, "second"), comment(2, 1, "absent"));
    let answer = reply(1, 12, "answer", &first, &first);
    let revoke = say(1, 20, Draft::Revoke { target: answer.id });
    let events = [
        reply(0, 5, "slow clock", &first, &answer),
        reply(2, 13, "later", &first, &first),
        reply(2, 14, "orphan", &absent, &absent),
        say(1, 20, Draft::Revoke { target: first.id }),
        say(1, 21, Draft::Revoke { target: revoke.id }),
    ];
    let board: Board = events.into_iter().chain([first, second, answer, revoke]).collect();
    let thread = board.thread();
    let read: Vec<_> =
        thread.iter().map(|comment| (comment.text.as_deref(), comment.depth, comment.is_orphan)).collect();
    let shown = |text, depth| (Some(text), depth, false);
    assert_eq!(
        read,
        [
            shown("first", 0),
            (None, 1, false),
            shown("slow clock", 2),
            shown("later", 1),
            shown("second", 0),
            (Some("orphan"), 0, true)
        ]
    );
}

#[test]
fn flags_weigh_by_chain_trust() {
    // Key 0 wrote it, and all trust is 10,000.
    let folded = |trust: [u64; 3], flags: &[(usize, &str)], reader: Option<usize>| {
        let post = comment(0, 1, "post");
        let flag = |(time, (author, category)): (u64, &(usize, &str))| {
            let content = format!(r#"{{"category":"{category}"}}"#);
            raw(*author, time, kind::FLAG, &[&["e", &post.id.to_string()]], &content).verify().unwrap()
        };
        let board: Board = (0..).zip(flags).map(flag).chain([post.clone()]).collect();
        let trust =
            |key: &PublicKey| (0..3).find(|index| public(*index) == *key).map_or(0, |index| trust[index]);
        board.thread()[0].folded(trust, 10_000, |key| reader.map(public) == Some(*key))
    };
    let (both, crowd) = ([(1, "spam"), (2, "other")], (3..40).map(|key| (key, "spam")).collect::<Vec<_>>());
    assert_eq!(folded([99, 50, 50], &both, None), Some(Folded::Flagged(100)));
    assert_eq!(folded([100, 50, 50], &both, None), None);
    assert_eq!(folded([1, 50, 49], &both, None), None);
    assert_eq!(folded([1, 0, 0], &crowd, None), None);
    assert_eq!(folded([1, 60, 0], &[(1, "spam"), (1, "other")], None), None);
    assert_eq!(folded([60, 70, 5000], &[(0, "spam"), (1, "spam"), (2, "override")], None), None);
    assert_eq!(folded([0, 0, 0], &[], None), Some(Folded::NoTrust));
    assert_eq!(folded([0, 500, 0], &both, Some(0)), None);
    assert_eq!(folded([500, 0, 0], &both, Some(1)), Some(Folded::FlaggedByReader));
}

#[test]
fn a_revoked_flag_or_profile_no_longer_counts() {
    let post = comment(0, 1, "post");
    let flag = say(1, 2, Draft::Flag { target: post.id, author: public(0), category: Category::Spam });
    let [old, new] = [(1, "Old"), (2, "New")]
        .map(|(time, name)| say(1, time, Draft::Profile { name: name.into(), description: String::new() }));
    let revokes = [flag.id, new.id].map(|target| say(1, 3, Draft::Revoke { target }));
    let mut board: Board = [post, flag, new, old].into_iter().collect();
    let state =
        |board: &Board| (board.thread()[0].flags.len(), board.profiles(&[public(1)], &[]).remove(0).name);
    assert_eq!(state(&board), (1, "New".into()));
    revokes.into_iter().for_each(|revoke| board.insert(revoke));
    assert_eq!(state(&board), (0, "Old".into()));
}

#[test]
fn votes_out_of_range_on_oneself_or_on_another_key_are_ignored() {
    let vote = |author, time, target: usize, score: &str| {
        raw(
            author,
            time,
            kind::VOTE,
            &[&["p", &public(target).to_string()]],
            &format!(r#"{{"score":{score}}}"#),
        )
        .verify()
        .unwrap()
    };
    let events = [
        vote(0, 1, 9, "-0.5"),
        vote(0, 2, 9, "1.5"),
        vote(0, 3, 9, "\"1\""),
        vote(0, 4, 8, "1"),
        vote(9, 1, 9, "1"),
    ];
    let board = Board::from_iter(events);
    assert_eq!(board.votes_on(&public(9)).iter().map(|vote| vote.score).collect::<Vec<_>>(), [-0.5]);
    assert_eq!([4, 9].map(|now| board.time_after(&public(0), now)), [5, 9]);
    assert_eq!([0, 4].map(|now| board.time_after(&public(1), now)), [0, 5]);
}

#[test]
fn names_that_could_be_mistaken_are_marked() {
    let marks = |declared: &str, known: &str, known_key| {
        let profile = say(0, 1, Draft::Profile { name: declared.into(), description: String::new() });
        Board::from_iter([profile]).profiles(&[public(0)], &[(public(known_key), known.into())])[0]
            .is_look_alike
    };
    for name in [
        "Alice",
        "alice ",
        "ALICE",
        "AIice",
        "A1ice",
        "Аlice",
        "Ali\u{200b}ce",
        "Ａｌｉｃｅ",
        "Alíce",
        "A.lice\u{3164}",
    ] {
        assert!(marks(name, "Alice", 1), "{name}");
    }
    assert!(marks("Pаypal", "nobody", 1) && marks("rnoon", "moon", 1));
    for (name, known) in
        [("Alicia", "Alice"), ("Forecaster 1", "Forecaster 2"), ("Борис Bell", "x"), ("", ""), ("🙂", "🚀")]
    {
        assert!(!marks(name, known, 1), "{name}");
    }
    assert!(!marks("Alice", "Alice", 0));
}

#[test]
fn replies_to_a_key_are_other_peoples_that_stand_newest_first() {
    let (own, other) = (comment(0, 10, "own"), comment(1, 10, "other"));
    let revoked = reply(2, 14, "revoked", &own, &own);
    let events = [
        reply(1, 11, "first", &own, &own),
        reply(2, 12, "second", &own, &own),
        reply(0, 13, "to myself", &own, &own),
        reply(2, 13, "to another", &other, &other),
        say(2, 15, Draft::Revoke { target: revoked.id }),
    ];
    let board: Board = events.into_iter().chain([own, other, revoked]).collect();
    let replies = board.replies_to(&[public(0)]);
    assert!(
        replies.iter().map(|reply| (&reply.text[..], reply.topic)).eq([("second", TOPIC), ("first", TOPIC)])
    );
}
