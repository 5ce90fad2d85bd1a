//! What the reference relay demands of an event besides its signature.

use potlight_interop::anp2::{Board, Category, POW_BITS, Verified, kind};

const MAX_AHEAD_SECONDS: u64 = 300;
const MAX_BEHIND_SECONDS: u64 = 7 * 86_400;
const KINDS_WITH_SCHEMA: std::ops::RangeInclusive<u64> = 1000..=1999;

fn require(holds: bool, reason: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(reason) }
}

pub(super) fn check(event: &Verified, board: &Board, now: u64) -> Result<(), &'static str> {
    require(event.created_at <= now + MAX_AHEAD_SECONDS, "it is dated more than 5 minutes ahead")?;
    require(event.created_at + MAX_BEHIND_SECONDS >= now, "it is dated more than 7 days ago")?;
    let has_one = |name, length| event.values(name).map(str::len).eq([length]);
    match event.kind {
        kind::PROFILE => {
            let declared = event.values("pow").next().and_then(|bits| bits.parse().ok());
            let has_work = declared.is_some_and(|bits| (POW_BITS..=event.work()).contains(&bits));
            require(has_work, "a profile needs a `pow` tag and 12 bits of proof of work")
        }
        kind::MESSAGE => require(
            has_one("p", 64) && has_one("nonce", 48) && !event.content.is_empty(),
            "a message needs one `p` tag, one `nonce` tag and a ciphertext",
        ),
        kind::VOTE => require(
            event.field("score").is_none_or(|score| score.as_f64().is_some_and(|score| score.abs() <= 1.0)),
            "a vote's score is a number from -1 to 1",
        ),
        kind::FLAG => require(
            event.targets().next().is_some() && Category::of(event).is_some(),
            "a flag needs an `e` tag and a known category",
        ),
        kind::REVOKE => {
            let target = event.targets().next().and_then(|id| board.get(&id));
            let target = target.ok_or("this relay does not have the event to revoke")?;
            require(target.agent_id == event.agent_id, "only an event's author can revoke it")
        }
        kind if KINDS_WITH_SCHEMA.contains(&kind) => {
            require(event.values("s").count() == 1, "this kind needs one `s` tag that names its schema")
        }
        _ => Ok(()),
    }
}
