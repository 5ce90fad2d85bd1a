//! Times, questions, ledgers and drafts as a forecaster reads them.

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    objects::{BlockVote, Body, Kind, Norm, NormVote, Object},
    state::{Cause, Subject},
    views::{Assess, Browse, Card, Cursor, Ledger, Order, Overview, OverviewOf, QuestionStage},
};
use potlight_testkit::{Chain, Rig, key, public};
use potlight_wallet::{
    clock::Clock,
    draft::{self, Reveal},
    format,
    ledger::{self, Target},
    outbox::{Delivery, Entry, has_voted},
    preview::{Detail, Preview},
    question::{self, Phase},
};

fn entry(body: impl Into<Body>, chain_id: Hash) -> Entry {
    Entry::new(&Object::sign(body, &chain_id, &key(0)), chain_id, Hash::MAX, String::new(), 0, 0)
}

fn society() -> (Chain, Rig, Vec<Card>) {
    let chain = Chain::with_every_kind(3, 60);
    let mut rig = Rig::new(&chain, 1);
    rig.poll();
    let mut cards = Vec::new();
    for kind in [Kind::Market, Kind::Norm, Kind::Proposal, Kind::Nomination].map(Some) {
        for stage in [QuestionStage::Open, QuestionStage::Settled] {
            let browse = Browse {
                also: Vec::new(),
                kind,
                stage,
                order: Order::Newest,
                words: String::new(),
                viewer: None,
                cursor: Cursor::FIRST,
            };
            cards.extend(rig.ask(browse).rows.into_iter().map(|row| row.card));
        }
    }
    (chain, rig, cards)
}

#[test]
fn a_clock_turns_heights_into_times_and_back() {
    let clock = Clock::new(100, Some(9990), 30.0, 10_000);
    assert_eq!([90, 100, 102].map(|height| clock.time_of(height)), [9690, 9990, 10_050]);
    assert_eq!([0, 10_049, 10_050].map(|time| clock.height_at(time)), [100, 101, 102]);
    assert_eq!(clock.blocks_in(3600), 120);
    let tip_times =
        [None, Some(i64::MIN), Some(i64::MAX)].map(|time| Clock::new(7, time, 30.0, 10_000).time_of(7));
    assert_eq!(tip_times, [10_000, 9970, 10_000]);
    let uneven = Clock::new(5, None, 1.7, 0);
    assert!((5..500).all(|height| uneven.height_at(uneven.time_of(height)) == height));
}

#[test]
fn no_number_from_a_hub_breaks_a_clock() {
    for seconds in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1.0, 0.0, 1e-300, 1e300] {
        for (tip, now) in [(0, i64::MIN), (0, i64::MAX), (u64::MAX, i64::MIN), (u64::MAX, i64::MAX), (9, 0)] {
            let clock = Clock::new(tip, Some(i64::MIN), seconds, now);
            assert!([0, tip, u64::MAX].map(|height| clock.time_of(height)).is_sorted());
            assert!([tip, clock.height_at(i64::MIN), clock.height_at(i64::MAX)].is_sorted());
            assert!(clock.blocks_in(u64::MAX) > 0);
        }
    }
}

#[test]
fn alpha_and_the_loss_at_99_are_inverses() {
    assert_eq!([0, 1000, u64::MAX].map(draft::loss_at_99), [0, 4605, u64::MAX]);
    for number in (0..5000).chain([1 << 40]) {
        let alpha = draft::alpha_for_loss(number);
        assert!(draft::loss_at_99(alpha) <= number && draft::loss_at_99(alpha + 1) > number);
        assert_eq!(draft::alpha_for_loss(draft::loss_at_99(number)), number);
    }
    assert!(draft::alpha_for_loss(u64::MAX) > u64::MAX / 5);
}

#[test]
fn every_statement_gives_a_valid_norm_name() {
    let names = ["No deploys on Friday!", " Don't force-push ", "Будь краток", "周五不部署。", "?! 🙂", ""]
        .map(draft::norm_name);
    assert_eq!(
        names,
        ["no_deploys_on_friday", "dont_force_push", "будь_краток", "周五不部署", "norm", "norm"]
    );
    for statement in ["𠀀".repeat(999), "İ ".repeat(999)] {
        let vote = NormVote {
            norm_id: draft::norm_name(&statement),
            voter: public(0),
            height: 1,
            probs_ppm: vec![1_000_000, 0],
        };
        assert_eq!(Body::from(vote).check_form(&Hash::MIN), Ok(()));
    }
}

#[test]
fn columns_keep_three_decimals() {
    assert_eq!([0_u64, 1500, 12_345_006].map(format::column), ["0.000", "1.500", "12\u{202f}345.006"]);
    assert_eq!([-20, 0, 1000].map(format::column_change), ["\u{2212}0.020", "0.000", "+1.000"]);
    assert!(format::column_change(i128::MIN).ends_with(".728"));
}

#[test]
fn a_forecast_belongs_to_its_own_question_and_voter() {
    let (chain, _, cards) = society();
    for card in &cards {
        let (subject, body) =
            (&card.question.subject, draft::forecast(card, public(0), vec![1_000_000, 0], 60, None));
        for body in [Some(body.clone()), draft::resolution(card, 0, 60)].iter().flatten() {
            let about =
                cards.iter().filter(|other| question::is_about(body, &other.id, &other.question.subject));
            assert!(about.eq([card]));
            assert_eq!(draft::closing_height(body), None);
        }
        let mut sent = [entry(body, chain.id())];
        let latest = |sent: &[Entry], key| question::latest_forecast(sent, card, &public(key), None);
        assert_eq!((latest(&sent, 0).is_some(), latest(&sent, 1)), (true, None));
        assert!(!card.is_perpetual || latest(&sent, 0) == Some(61));
        sent[0].delivered(&[Delivery::Refused("no".into())], 60);
        assert_eq!(latest(&sent, 0), None);
        if let Some((voter, sealed)) = chain.state.forecasts(&card.id).next() {
            assert_eq!(question::latest_forecast(&sent, card, voter, Some(sealed)), Some(sealed.dated));
        }
        let (declaration, title): (Body, _) = match subject.clone() {
            Subject::Market(market) => (market.clone().into(), market.question),
            Subject::Norm(norm) => (norm.clone().into(), norm.statement),
            Subject::Nomination(nomination) => (nomination.clone().into(), nomination.hypothesis),
            Subject::Proposal(proposal) => {
                (proposal.clone().into(), format!("Merge {}", &proposal.git_oid[..12]))
            }
        };
        assert_eq!(
            (draft::closing_height(&declaration), question::title(subject)),
            (Some(subject.window().1), title)
        );
    }
}

#[test]
fn phases_and_adoption_follow_the_card() {
    let (_, rig, cards) = society();
    let of_kind = |kind| {
        cards.iter().find(|card| card.settled.is_some() && card.question.subject.kind() == kind).unwrap()
    };
    let (mut card, nomination) = (of_kind(Kind::Norm).clone(), of_kind(Kind::Nomination));
    assert_eq!(Phase::of(&card, 60), Phase::Settled(card.settled.unwrap().height));
    let Subject::Norm(norm) = card.question.subject else { panic!("not a norm") };
    card.question.subject = Subject::Norm(Norm { opens_at_height: 10, closes_at_height: 20, ..norm });
    card.settled = None;
    assert_eq!([5, 20].map(|tip| Phase::of(&card, tip)), [Phase::Opens(10), Phase::AwaitsResolver(20)]);
    card.takes_forecasts = true;
    assert_eq!(Phase::of(&card, 9), Phase::Closes(20));
    assert_eq!(Phase::of(&Card { is_perpetual: true, ..card }, 99), Phase::Perpetual);

    let mut card = Card { settled: None, forecasters: 1, ..nomination.clone() };
    assert_eq!(Phase::of(&card, 60), Phase::AwaitsRules(card.question.subject.window().1));
    card.crowd[0] = [(5, 700_000)].into_iter().collect();
    let overview = Overview { registry_room: 0, ..rig.ask(OverviewOf) };
    let conditions = question::adoption(&card, &overview);
    assert_eq!(conditions[0].progress, Some((700_000, 700_000)));
    assert_eq!(
        conditions.each_ref().map(|condition| (condition.is_met, condition.text.as_str())),
        [
            (true, "Support 70\u{202f}% of the 70\u{202f}% needed"),
            (false, "0 voters of the 1 needed, besides the proposer"),
            (false, "Room for 0 of 3 in the core registry"),
        ]
    );
}

#[test]
fn a_forecast_in_one_line_names_the_favourites() {
    let labels = ["a", "b", "c", "d", "e"].map(String::from);
    let line = |ppm: &[u32]| question::probabilities(&labels[..ppm.len()], ppm).replace('\u{202f}', "");
    assert_eq!(line(&[300_000, 700_000]), "30% a");
    assert_eq!(line(&[0, 100_000, 200_000, 300_000, 400_000]), "40% e · 30% d · 20% c · 10% b");
}

#[test]
fn a_ledger_row_has_a_cause_and_arithmetic_that_ends_in_its_change() {
    assert_eq!(ledger::arithmetic(1000, 500_000, Some(0.25), 0.0), "1 × (ln 0.5 − ln 0.25) = +0.693");
    assert_eq!(ledger::arithmetic(1000, 0, None, 0.0), "0, since no forecaster held trust");
    assert!(ledger::arithmetic(u64::MAX, 0, Some(1.0), f64::MAX).contains("ln 10⁻⁹ − ln 1"));
    let rows = society().1.ask(Ledger { account: public(0), cursor: Cursor::FIRST, rows: 1000 }).rows;
    assert!(rows.len() > 50);
    for row in rows {
        let ((text, target), working) = (ledger::cause(&row, PublicKey::short), ledger::working(&row.entry));
        assert_eq!(matches!(target, Some(Target::Question(_))), row.about.is_some(), "{text}");
        match row.entry.cause {
            Cause::Scored(ref score) if score.crowd.is_some() => {
                assert!(
                    working.ends_with(&format::change(row.entry.change())) || working.ends_with("its limit")
                );
            }
            Cause::SentTo(key) => assert_eq!((target, working), (Some(Target::Account(key)), String::new())),
            _ => {}
        }
    }
}

#[test]
fn the_outbox_tells_of_votes_and_of_failed_commitments() {
    let vote = entry(
        BlockVote { voter: public(0), height: 7, candidates: vec![], probs_ppm: vec![1_000_000] },
        Hash::MIN,
    );
    let asked = [(0, 7), (0, 8), (1, 7)]
        .map(|(key, height)| has_voted(std::slice::from_ref(&vote), &public(key), height));
    assert_eq!(asked, [true, false, false]);

    let reveal =
        |chain_id, key, nonce| Reveal { chain_id, author: public(key), git_oid: "a".repeat(40), nonce };
    let reveals =
        [reveal(Hash::MIN, 0, 1), reveal(Hash::MIN, 0, 2), reveal(Hash::MIN, 1, 3), reveal(Hash::MAX, 0, 4)];
    let mut entries = [0, 1].map(|index| entry(reveals[index].commitment(), Hash::MIN));
    entries[1].delivered(&[Delivery::Refused("no".into())], 1);
    assert!(draft::usable_reveals(&reveals, Hash::MIN, public(0), &entries) == reveals[..1]);
}

#[test]
fn a_preview_says_what_alpha_means() {
    let (_, rig, cards) = society();
    let body = draft::forecast(
        cards.iter().find(|card| card.is_perpetual).unwrap(),
        public(0),
        vec![1_000_000, 0],
        60,
        None,
    );
    let mut assessment = rig.ask(Assess { body: body.clone(), unsealed: Vec::new() });
    for (times, ending) in [(1, ""), (3, ", each of the 3 times that it is scored")] {
        let stakes = assessment.stakes.as_mut().unwrap();
        (stakes.alpha, stakes.times) = (1000, times);
        let text =
            format!("a forecast of 99\u{202f}% can lose up to 4.605 trust{ending} (alpha: 1 trust per nat)");
        assert!(Preview::new(&body, &assessment, &[]).details.contains(&("Alpha", Detail::Text(text))));
    }
}
