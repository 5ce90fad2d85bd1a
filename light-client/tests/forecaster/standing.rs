//! The ranking, and ledgers as people read them.

use potlight_light_client::{
    objects::Transfer,
    views::{AccountOf, LedgerLines, Period, RankOf, RankingOf},
};

use super::*;

/// Key 0 votes on blocks, and the others forecast.
fn society() -> Chain {
    let mut chain = Chain::new(&params(2, &[9_000_000, 100_000, 100_000, 100_000, 500_000]));
    chain.extend(5, true);
    chain
}

fn settle(chain: &mut Chain, nonce: u64, right: usize, wrong: usize) {
    let id = declare(chain, market(chain, (chain.height() + 1, chain.height() + 3), nonce));
    chain.push(vec![vote(chain, id, right, [80, 10, 10]), vote(chain, id, wrong, [10, 80, 10])]).unwrap();
    chain.extend(2, true);
    chain.push(vec![resolution(chain, id, 0)]).unwrap();
}

fn ranked(rig: &Rig, period: Period) -> Vec<(Option<usize>, usize)> {
    let rows = rig.ask(RankingOf(period, Cursor::FIRST)).people.rows;
    let index = |key| (0..5).find(|index| public(*index) == key).unwrap();
    rows.into_iter().map(|(rank, row)| (rank.map(|rank| rank.place), index(row.account))).collect()
}

#[test]
fn people_rank_by_what_questions_paid_and_voters_stand_apart() {
    let mut chain = society();
    let rig = synced(&chain);
    let voters = rig.ask(RankingOf(Period::AllTime, Cursor::FIRST)).voters;
    assert_eq!(
        Vec::from_iter(voters.iter().map(|voter| (voter.account, voter.profile.scored))),
        [(public(0), 0)]
    );
    assert!(ranked(&rig, Period::AllTime).iter().all(|(place, key)| place.is_none() && *key != 0));

    settle(&mut chain, 0, 1, 2);
    let gift = Transfer { from: public(4), to: public(2), amount: 400_000, nonce: 0, memo: String::new() };
    let earned = [1, 2].map(|key| chain.state.trust(&public(key)) as i64 - 100_000);
    declare(&mut chain, gift);
    let rig = synced(&chain);
    assert_eq!(ranked(&rig, Period::AllTime)[..2], [(Some(1), 1), (Some(2), 2)]);
    assert_eq!([1, 2].map(|key| rig.ask(RankOf(public(key))).unwrap().earned), earned);
    assert_eq!(rig.ask(AccountOf(public(1))).profile.scored, 1);
}

#[test]
fn the_last_thirty_days_leave_out_what_is_older_and_all_time_keeps_it() {
    let mut chain = society();
    for day in 0..40 {
        settle(&mut chain, day, 1, 2);
        chain.timestamp += 86_400;
    }
    let earned = chain.state.trust(&public(1)) as i64 - 100_000;
    chain.timestamp += 30 * 86_400;
    settle(&mut chain, 40, 3, 2);
    let rig = synced(&chain);
    assert_eq!(ranked(&rig, Period::AllTime)[..3], [(Some(1), 1), (Some(2), 3), (Some(3), 2)]);
    assert_eq!(rig.ask(RankOf(public(1))).unwrap().earned, earned);
    let recent = ranked(&rig, Period::LastThirtyDays);
    assert_eq!((&recent[..2], recent[2].0), (&[(Some(1), 3), (Some(2), 2)][..], None));
}

#[test]
fn a_ledger_folds_runs_of_votes_loses_no_entry_and_has_each_memo() {
    let mut chain = society();
    for nonce in (0..60).step_by(2) {
        let pay = |nonce| {
            Transfer {
                from: public(0),
                to: public(1),
                amount: nonce + 1,
                nonce,
                memo: format!("Memo {}", nonce + 1),
            }
            .into()
        };
        chain.push(vec![pay(nonce), pay(nonce + 1)]).unwrap();
        chain.extend(if nonce == 10 { 300 } else { 4 }, true);
    }
    let rig = synced(&chain);
    let lines = |key, folds_votes| {
        all_pages(|cursor| rig.ask(LedgerLines { account: public(key), cursor, folds_votes }))
    };
    let (folded, whole) = (lines(0, true), lines(0, false));
    let entries = all_pages(|cursor| rig.ask(Ledger { account: public(0), cursor, rows: 25 }));
    assert!(whole.iter().map(|line| &line.row).eq(&entries));
    assert_eq!(folded.iter().map(|line| line.entries).sum::<usize>(), entries.len());
    assert!(
        folded.len() < 130
            && folded.windows(2).all(|pair| pair[0].row.entry.before == pair[1].row.entry.after)
    );
    for lines in [folded, lines(1, true)] {
        let transfers = lines
            .iter()
            .filter(|line| matches!(line.row.entry.cause, Cause::SentTo(_) | Cause::ReceivedFrom(_)));
        assert_eq!(
            transfers.filter(|line| line.memo == format!("Memo {}", line.row.entry.change().abs())).count(),
            60
        );
    }
}
