//! Warnings about code that cannot be merged, since it does not build on the hub's main line.

use pollster::block_on;
use potlight_code::{Oid, Reader, Refs};
use potlight_light_client::{objects::Body, views::Cards};

use crate::{client::Synced, git::Git, net::Http};

const STALE: &str = "It no longer builds on the main line, so it will not be merged. Its author must rebase it, and propose that.";
const NOT_ON_MAIN: &str =
    "This commit does not build on the hub's main line, so it cannot be merged. Rebase it first.";
const UNSEEN: &str =
    "The hub does not give this commit, so you approve it unseen. It is merged only once the hub has it.";

fn reader(synced: &Synced) -> Reader<Http> {
    Reader::new(synced.http.clone(), vec![synced.hub.route("git/")])
}

fn main_line(synced: &Synced) -> Option<Oid> {
    synced.http.refs(&synced.hub).ok()?.get(Refs::MAIN)
}

fn of_proposal(synced: &Synced, git_oid: &str) -> Option<&'static str> {
    let builds = block_on(reader(synced).builds_on(git_oid.parse().ok()?, main_line(synced)?));
    (builds == Ok(false)).then_some(STALE)
}

/// Why the hub would not merge a proposal, even once it is approved.
pub fn obstacle_to_approval(synced: &Synced, git_oid: &str) -> Option<&'static str> {
    let is_served = git_oid.parse().is_ok_and(|oid| block_on(reader(synced).commit(oid)).is_ok());
    if is_served { of_proposal(synced, git_oid) } else { Some(UNSEEN) }
}

/// The same for what `body` proposes or bets on. Where bets choose the code, nothing is stale.
pub fn obstacle(synced: &Synced, git: &Git, body: &Body) -> Option<&'static str> {
    match body {
        Body::ProposalBet(bet) => {
            let card = block_on(synced.session.ask(Cards(vec![bet.proposal_id]))).ok()?.pop()?;
            of_proposal(synced, card.question.subject.title()).filter(|_| !card.is_perpetual)
        }
        Body::Proposal(proposal) => {
            let is_perpetual =
                synced.session.client.read_state(|state| state.params().is_perpetual(state.tip().height + 1));
            let (main, tip) = (main_line(synced)?.to_string(), git.commit(&proposal.git_oid).ok()?);
            let builds = git.run(&["merge-base", "--is-ancestor", &main, &tip]).is_ok();
            (!is_perpetual.ok()? && !builds).then_some(NOT_ON_MAIN)
        }
        _ => None,
    }
}
