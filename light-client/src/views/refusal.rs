//! A broken rule in the words of someone who is about to sign, and who has typed no height, nonce or id.

use crate::Violation;

fn trust(mtrust: u64) -> String {
    let exact = format!("{}.{:03}", mtrust / 1000, mtrust % 1000);
    format!("{} trust", exact.trim_end_matches('0').trim_end_matches('.'))
}

pub(super) fn in_plain_words(violation: &Violation) -> String {
    match *violation {
        Violation::InsufficientTrust { needed, balance } => {
            format!("it needs {}, but the account holds {}", trust(needed), trust(balance))
        }
        Violation::StakeTooLow { stake, minimum } => {
            format!("the stake of {} is below the minimum of {}", trust(stake), trust(minimum))
        }
        Violation::WrongNonce { expected, found } if found < expected => {
            "another transfer from this account has taken its place. Make a new one".into()
        }
        Violation::WrongNonce { .. } => {
            "an earlier transfer from this account has to be sealed first. Send that one".into()
        }
        Violation::TooLate { .. } => "its time has run out. Make it again, with a later closing date".into(),
        Violation::OutsideWindow { dated, opens, .. } if dated < opens => {
            "the question has not opened yet. Try again once it has".into()
        }
        Violation::OutsideWindow { .. } => "the question has closed, and takes no more forecasts".into(),
        Violation::OutsideVoteWindow { voted, height, .. } if voted < height => {
            "voting on that block has ended. Vote on the next one".into()
        }
        Violation::NotNewer { .. } => {
            "your standing bet is as new as this one. Try again after the next block".into()
        }
        Violation::ResolvedEarly { .. } => "the question has not closed yet. Resolve it once it has".into(),
        Violation::AlreadyVoted => {
            "this account has already made its forecast here, and that cannot be changed".into()
        }
        Violation::AlreadyKnown { what: "norm id" } => {
            "another norm has that name. Give this one another".into()
        }
        _ => violation.to_string(),
    }
}
