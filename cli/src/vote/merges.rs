//! Below perpetual mode a block may merge any open proposal, so a vote is also a say on code.

use std::time::Duration;

use potlight_code::{Oid, Problem, Reader};
use potlight_light_client::{
    State,
    sync::{PinnedHub, Tip},
    views::CandidateView,
};

use crate::net::Http;

/// The oids that the user wants merged.
#[derive(Clone, Default)]
pub struct Merges(pub Vec<String>);

impl Merges {
    /// Puts ancestors first, and checks that each builds on the one before, from `main` on. A merge replaces the code.
    pub async fn line_up(
        &mut self,
        http: &Http,
        hub: &PinnedHub,
        mut main: Option<Oid>,
    ) -> Result<(), String> {
        let reader = Reader::new(http.clone(), vec![hub.route("git/")]);
        let unread = |oid: &str, problem: Problem| {
            format!("the code of {oid:.10} cannot be read ({})", problem.to_string().trim_end_matches('.'))
        };
        let mut line = Vec::<Oid>::new();
        for text in &self.0 {
            let (oid, mut place) = (text.parse().map_err(|_| unread(text, Problem::Sha256))?, 0);
            reader.commit(oid).await.map_err(|problem| unread(text, problem))?;
            for earlier in &line {
                place += usize::from(reader.builds_on(oid, *earlier).await == Ok(true));
            }
            line.insert(place, oid);
        }
        for oid in &line {
            if let Some(before) = main.replace(*oid)
                && !reader
                    .builds_on(*oid, before)
                    .await
                    .map_err(|problem| unread(&oid.to_string(), problem))?
            {
                return Err(format!(
                    "{} does not build on {}, whose changes it would drop; rebase it, and propose that",
                    oid.short(),
                    before.short()
                ));
            }
        }
        self.0 = line.iter().map(Oid::to_string).collect();
        Ok(())
    }

    /// Those that the next block may merge.
    pub fn due(&self, state: &State) -> Vec<String> {
        let may_choose = !state.is_perpetual(state.tip().height + 1);
        self.0.iter().filter(|oid| may_choose && state.has_open_proposal(oid)).cloned().collect()
    }

    /// How many wanted oids a candidate merges, unless it merges another that it need not.
    pub fn in_candidate(&self, candidate: &CandidateView, state: &State) -> Option<usize> {
        let wanted = self.due(state).iter().filter(|oid| candidate.merges.contains(oid)).count();
        (wanted == candidate.merges.len() || state.required_merge().is_some()).then_some(wanted)
    }

    /// How long to wait before looking for a merging block again. The last third of a round is left for the vote.
    pub fn patience(&self, candidates: &[CandidateView], state: &State, tip: &Tip) -> Option<Duration> {
        let (left_ms, round_ms) = (tip.round_ends_in_ms?, (tip.block_seconds? * 1000.0) as u64);
        let is_offered = candidates.iter().any(|candidate| self.in_candidate(candidate, state) > Some(0));
        let waits = !is_offered && !self.due(state).is_empty() && left_ms > round_ms / 3;
        waits.then(|| Duration::from_millis((round_ms / 20).clamp(20, 1000)))
    }
}
