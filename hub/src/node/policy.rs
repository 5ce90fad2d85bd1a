//! The policy that a node has in force, and what it tells others about itself.

use std::sync::Arc;

use potlight_crypto::Hash;
use potlight_light_client::{
    objects::Body,
    policy::{Breach, Gate, IDLE_VOTE_INTERVAL, Policy, Quorum, Settings},
};

use super::Node;
use crate::{HubError, Overview, Role, policy_file, role, roster::Roster, store::Store};

/// The text of the last file that was in order.
pub(crate) const LAST_GOOD: &str = "policy";
/// In a copy: the settings that the followed hub had when they were last taken over.
pub(crate) const FOLLOWED: &str = "followed-policy";

/// The settings that a hub on this database last had in force, if it had a file.
pub(crate) fn last_good_settings(store: &Store) -> Result<Option<Settings>, HubError> {
    let parse = |text: Vec<u8>| policy_file::parse(&String::from_utf8_lossy(&text));
    let settings = store.note(LAST_GOOD)?.map(parse).transpose();
    settings.map_err(|problem| HubError::Setup(format!("the stored policy is damaged, at {problem}")))
}

impl Node {
    /// The policy in force.
    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    /// Takes up a change of the file, unless that is wrong.
    pub(crate) fn refresh_policy(&mut self) {
        let Some(news) = self.policy_file.news() else { return };
        let has_had_one = !matches!(self.store.note(LAST_GOOD), Ok(None));
        let taken = match news {
            Ok((text, settings)) => self.put_in_force(&text, settings).map_err(|error| {
                tracing::error!(%error, "the policy cannot be stored");
                "cannot be stored".into()
            }),
            Err(_) if !has_had_one && !self.policy_file.exists() => Ok(()),
            Err(problem) => Err(problem),
        };
        self.policy_problem = taken.err().map(|problem| format!("policy.toml {problem}"));
        if let Some(problem) = self.policy_problem.as_ref().filter(|_| has_had_one) {
            tracing::error!(problem, file = %self.policy_file.path.display(), "the last good policy stays in force");
        }
    }

    fn put_in_force(&mut self, text: &str, settings: Settings) -> Result<(), HubError> {
        if self.store.note(LAST_GOOD)?.as_deref() != Some(text.as_bytes()) {
            self.store.set_note(LAST_GOOD, text.as_bytes())?;
        }
        if settings == self.policy.settings {
            return Ok(());
        }
        if settings.mirrors != self.policy.settings.mirrors {
            self.mirrored = (!settings.mirrors.is_empty()).then(|| self.mirrored.unwrap_or(0));
            self.awaits_mirror &= self.mirrored.is_some();
        }
        self.load_roster(settings)?;
        tracing::info!(file = %self.policy_file.path.display(), "the policy is in force");
        Ok(())
    }

    pub(super) fn load_roster(&mut self, settings: Settings) -> Result<(), HubError> {
        self.settings_hash = Hash::of(&[policy_file::render(&settings).as_bytes()]);
        let (roster, policy) = Roster::load(&self.store, settings)?;
        (self.roster, self.policy, self.gate, self.quorum) = (roster, Arc::new(policy), None, None);
        Ok(())
    }

    /// In a copy: takes over the followed hub's settings when they change, so that an edit made here lasts until then.
    pub(crate) fn follow_settings(&mut self, settings: &Settings) -> Result<(), HubError> {
        let text = policy_file::render(settings);
        if self.store.note(FOLLOWED)?.as_deref() == Some(text.as_bytes()) {
            return Ok(());
        }
        let parsed = policy_file::parse(&text)
            .map_err(|problem| HubError::Setup(format!("its policy is wrong, at {problem}")))?;
        if parsed != self.policy.settings {
            policy_file::write(&self.policy_file.path, &text)?;
            self.refresh_policy();
        }
        self.store.set_note(FOLLOWED, text.as_bytes())
    }

    /// Counts `body` with what is pending, unless that would break the policy.
    pub(super) fn pass_gate(&mut self, body: &Body) -> Result<(), Breach> {
        let (policy, state) = (&*self.policy, self.replay.state());
        let gate = self.gate.get_or_insert_with(|| {
            let mut gate = Gate::default();
            for pending in self.pool.iter() {
                _ = gate.admit(policy, state, pending.object.body());
            }
            gate
        });
        gate.admit(policy, state, body)
    }

    pub(super) fn quorum(&mut self) -> Arc<Quorum> {
        let (state, named) = (self.replay.state(), &self.policy.settings.voters);
        // No vote is sealed above what a mirror holds, which is not the voters' doing.
        let excused = self
            .mirrored
            .filter(|_| self.seals())
            .map_or(0, |held| state.tip().height.saturating_sub(held + 1));
        let voted_at = &mut self.roster.voted_at;
        let count = || {
            voted_at.retain(|key, _| named.contains(key) || state.endowed(key) > 0);
            for key in named {
                voted_at.entry(*key).or_default();
            }
            Arc::new(Quorum::of(state, voted_at.iter().map(|(key, height)| (*key, height + excused))))
        };
        self.quorum.get_or_insert_with(count).clone()
    }

    pub(crate) fn overview(&mut self) -> Overview {
        let (seals, state) = (self.seals(), self.state());
        let role = Role {
            version: role::VERSION,
            process: self.process,
            rules_id: state.rules_id(),
            term: self.tenure.term,
            tip: state.tip(),
            seals,
            is_sealer_alive: seals,
            awaits_voters: self.tenure.awaits_voters,
            voters_rest_when_idle: self.policy.settings.voters_rest_when_idle,
            mirrored_height: self.mirrored.filter(|_| seals),
            quiet_until: self.tenure.quiet_until,
            settings_hash: self.settings_hash,
        };
        let has_no_mirror = seals && self.mirrored.is_none() && !self.policy.settings.mirrors.is_empty();
        let no_mirror = has_no_mirror.then(|| "policy.toml names no mirror but this hub itself".into());
        let (policy, policy_problem) = (self.policy.clone(), self.policy_problem.clone().or(no_mirror));
        Overview { role, policy, policy_problem, problem: self.problem(&role), quorum: self.quorum() }
    }

    fn problem(&self, role: &Role) -> Option<&'static str> {
        let last_final = role.tip.height.saturating_sub(self.state().params().k_confirmations);
        let is_backed = last_final <= self.state().backed().height + 2 * IDLE_VOTE_INTERVAL;
        if self.awaits_mirror && role.awaits_voters {
            Some(
                "nothing is sealed until every mirror that the policy names follows this hub; the log says which does not",
            )
        } else if self.awaits_mirror {
            Some(
                "nothing is sealed until a mirror that the policy names follows this hub, or the hub is started with --seal-anyway",
            )
        } else if role.awaits_voters {
            Some(
                "nothing is sealed until most voters have handed over their blocks, or the hub is started with --seal-anyway",
            )
        } else if is_backed || !self.policy.is_for_team() {
            None
        } else if role.mirrored_height.is_some_and(|height| height < last_final) {
            Some("backing has stopped, because no mirror that the policy names holds the new blocks")
        } else {
            Some("backing has stopped, because too few voters vote")
        }
    }
}
