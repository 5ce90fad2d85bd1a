//! The status in words. A hub that is unreachable, one that lags and one that lies never read alike.

use potlight_light_client::certified::{Certified, Refutation};
use potlight_light_client::sync::{ChainSummary, HubStatus, PinnedChain, Standing, Status, Verdict};
use potlight_wallet::format::{count, duration, percent, plural};

use super::certified::vouching;
use crate::ui::Tone;

/// A hub's address without the parts that every one has.
pub fn hub_name(url: &str) -> &str {
    url.trim_start_matches("https://").trim_start_matches("http://").trim_end_matches('/')
}

/// How a hub stands: the tone, a word, and what follows its name in a sentence.
pub fn standing(status: &Status, hub: &HubStatus) -> (Tone, &'static str, String) {
    let our_height = status.tip().map_or(0, |tip| tip.height);
    let served = status
        .hubs
        .iter()
        .zip(&status.served)
        .find_map(|(other, fact)| fact.filter(|_| other.hub.is(&hub.hub)));
    let so_far = served.map(|fact| format!(" to block {}", count(fact.block.height))).unwrap_or_default();
    let has_doubt = status.certification.refutation.is_some() || status.certification.problem.is_some();
    let caveat = if has_doubt { " That is about its blocks, and not its certificates." } else { "" };
    match &hub.standing {
        Standing::Agrees => (Tone::Good, "agrees", format!("serves the verified chain{so_far}.{caveat}")),
        Standing::Ahead(height) => (
            Tone::Good,
            "agrees",
            format!(
                "agrees{so_far}, and says that it has {} more. What you see may lag.",
                plural(height.saturating_sub(our_height), "block")
            ),
        ),
        Standing::Lags(height) => (
            Tone::Caution,
            "lags",
            format!(
                "lags: it agrees as far as it goes, but is {} behind.",
                plural(our_height.saturating_sub(*height), "block")
            ),
        ),
        Standing::Unreachable(cause) => (Tone::Caution, "unreachable", format!("cannot be read: {cause}.")),
        Standing::Invalid { cause, .. } => {
            (Tone::Bad, "invalid", format!("was caught serving invalid data: {cause}."))
        }
        Standing::TooNew(height) => (
            Tone::Caution,
            "newer protocol",
            format!(
                "serves block {height} written by a newer protocol version. That is no forgery; update Potlight to go on."
            ),
        ),
        Standing::OtherChain(id) => {
            (Tone::Bad, "conflicts", format!("serves another chain, {}, instead of yours.", id.short()))
        }
        Standing::OtherRules(id) => (
            Tone::Bad,
            "conflicts",
            format!(
                "serves changed rules (rules id {}) under the same chain id, which would change balances.",
                id.short()
            ),
        ),
        Standing::Rewound(height) => (
            Tone::Bad,
            "conflicts",
            format!("has rewound: its chain ends at block {height}, before the pinned checkpoint."),
        ),
        Standing::LacksCheckpoint => {
            (Tone::Bad, "conflicts", "serves a chain without the pinned checkpoint.".into())
        }
        Standing::Conflicts(fork) => (
            Tone::Bad,
            "conflicts",
            format!(
                "has served another signed history, which parts from this one after block {}.",
                fork.common.height
            ),
        ),
        Standing::Differs(height) => (
            Tone::Bad,
            "conflicts",
            format!("has served another history, which differs from this one at block {height}."),
        ),
        Standing::OtherState(height) => (
            Tone::Bad,
            "conflicts",
            format!(
                "has the same blocks, but disputes the state that was certified at block {}. A replay from the start shows who is right.",
                count(*height)
            ),
        ),
        _ => (Tone::Neutral, "not asked yet", "is being asked.".into()),
    }
}

pub fn about_hub(status: &Status, hub: &HubStatus) -> (Tone, String) {
    let (tone, _, predicate) = standing(status, hub);
    let is_primary = status.hubs.len() > 1 && status.hubs[0].hub.is(&hub.hub);
    (
        tone,
        format!(
            "The {}hub at {} {predicate}",
            if is_primary { "primary " } else { "" },
            hub_name(&hub.hub.url)
        ),
    )
}

/// What a hub was caught at before, to follow its name. While it is still at it, its standing says so.
pub fn past_forgery(chain: &PinnedChain, hub: &HubStatus) -> Option<String> {
    let forgery = chain.forgery_of(&hub.hub).filter(|_| !matches!(hub.standing, Standing::Invalid { .. }))?;
    Some(format!("was caught earlier: {}.", forgery.cause()))
}

/// The hub that a bad verdict is about.
pub fn culprit(status: &Status) -> Option<&HubStatus> {
    let first = |test: fn(&Standing) -> bool| status.hubs.iter().find(|hub| test(&hub.standing));
    match status.verdict() {
        Verdict::Conflict => first(Standing::contradicts_pins),
        Verdict::Invalid => {
            first(|standing| !matches!(standing, Standing::Unreachable(_) | Standing::Lags(_)))
        }
        Verdict::Unreachable => status.hubs.first(),
        _ => None,
    }
}

/// Why backing lags, if it does.
pub fn backing_lag(chain: &ChainSummary) -> Option<(Tone, String)> {
    let (lag, latest) = (chain.backing_lag(), chain.latest_backing?);
    let why = match latest.turnout_ppm {
        0 if !chain.is_backing_late() => "Voters may skip blocks while nothing happens.".into(),
        0 => "No voter seems to be online: nobody with voting power has voted lately.".into(),
        1..=500_000 => {
            format!(
                "Too few voters are online: only {} of the voting power has voted lately.",
                percent(latest.turnout_ppm)
            )
        }
        _ => format!(
            "{} of the voting power voted on the latest final block, but only {} for it.",
            percent(latest.turnout_ppm),
            percent(latest.ppm)
        ),
    };
    // An honest hub's own key has none either. Votes for its blocks tell it from a forger.
    let forged = if chain.is_proposer_a_stranger && latest.ppm == 0 && chain.is_backing_late() {
        " A key with no voting power signed the newest block, so these blocks may be forged."
    } else {
        ""
    };
    let tone = if chain.is_backing_late() { Tone::Caution } else { Tone::Neutral };
    let unbacked = match chain.backed.height {
        0 => "Nothing".into(),
        backed => format!("Nothing after block {}", count(backed)),
    };
    (lag > 0).then(|| (tone, format!("{unbacked} is confirmed by votes yet. {why}{forged}")))
}

/// The verdict: its tone, its word and its sentence.
pub fn headline(status: &Status, now_ms: i64) -> (Tone, &'static str, String) {
    let height = status.tip().map_or(0, |tip| tip.height);
    let (base, refutation) = (&status.certification.base, &status.certification.refutation);
    let causes = refutation.iter().map(Refutation::describe);
    let cause = Vec::from_iter(causes.chain(culprit(status).map(|hub| about_hub(status, hub).1))).join(" ");
    let from = base
        .as_ref()
        .map(|base| format!(" from the certified state at block {}", count(base.statement.height)));
    let age = status
        .checked_at
        .map(|at| (now_ms - at).max(0) as u64 / 1000)
        .filter(|seconds| *seconds > 0)
        .map(|seconds| format!(", last checked {} ago", duration(seconds)))
        .unwrap_or_default();
    let kept = if status.tip().is_some() {
        format!(" Showing the chain as verified{} to block {}{age}.", from.unwrap_or_default(), count(height))
    } else {
        String::new()
    };
    let witnessed = status
        .witnessed()
        .map(|witnessed| format!(" Witnessed to block {}.", count(witnessed.block.height)))
        .unwrap_or_default();
    match (status.verdict(), &status.chain) {
        (Verdict::Conflict, _) => {
            let is_replaced = refutation.is_some() && base.is_none();
            let kept = if is_replaced {
                "What is shown was replayed here instead"
            } else {
                "The known chain is kept"
            };
            (Tone::Bad, "Conflict", format!("{cause} {kept}, and signing is paused."))
        }
        (Verdict::Invalid, _) => (Tone::Bad, "Invalid", cause + &kept),
        (Verdict::Unreachable, _) => (Tone::Caution, "Unreachable", cause + &kept),
        (Verdict::Linked, _) => (Tone::Caution, "Linked", linked(height) + &witnessed),
        (Verdict::Replayed | Verdict::Checking, Some(chain)) => {
            // A new chain's first blocks cannot have their votes yet.
            let is_unbacked = chain.backed.height == 0 && chain.backing_lag() > 0;
            let is_weak = is_unbacked || status.is_vouched_by_link() || chain.is_backing_late();
            let tone = if is_weak {
                Tone::Caution
            } else if base.is_some() || chain.backed.height == 0 {
                Tone::Neutral
            } else {
                Tone::Good
            };
            let backed = match chain.backed.height {
                0 => "No block is backed by votes yet.".into(),
                backed if status.is_vouched_by_link() => {
                    format!(
                        "The link that you opened vouches for it to block {}; no votes do yet.",
                        count(backed)
                    )
                }
                backed => {
                    format!("Most of the voting power backs it to block {}.", count(backed))
                }
            };
            let stale = if status.source.is_none() { age } else { String::new() };
            let holds = format!("to block {}{stale}. {backed}{witnessed}", count(height));
            match base {
                Some(base) if has_plain_majority(base) => {
                    let (height, age) =
                        (count(base.statement.height), duration(base.statement.age_seconds(now_ms)));
                    let vouched = format!(
                        "The chain's main voters signed for the balances at block {height}, of {age} ago."
                    );
                    (
                        tone,
                        "Certified",
                        format!(
                            "{vouched} They could lie about any balance. From there, every signature and rule holds {holds}"
                        ),
                    )
                }
                Some(base) => (
                    Tone::Caution,
                    "Certified",
                    format!(
                        "{} That block is dated {} ago. From there, every signature and rule holds {holds}",
                        vouching(base),
                        duration(base.statement.age_seconds(now_ms))
                    ),
                ),
                None => (tone, "Replayed", format!("Every signature and rule holds {holds}")),
            }
        }
        _ => (Tone::Neutral, "Checking", "Verifying the chain in this browser.".into()),
    }
}

pub fn linked(height: u64) -> String {
    format!(
        "Every header to block {} is signed and chained. Any key can sign a header, so this alone proves little.",
        count(height)
    )
}

/// Otherwise the verdict itself has to say on whose word it rests.
fn has_plain_majority(base: &Certified) -> bool {
    base.weakest_ppm > 500_000 && base.vouched_height.is_none()
}
