//! Holds objects against a policy, one after another, and counts what it has let through.

use potlight_crypto::PublicKey;
use serde::{Deserialize, Serialize};

use super::{Policy, approved_by};
use crate::{
    State,
    objects::{Body, Proposal, Transfer},
    sorted_map::SortedMap,
    state::open_bytes_of,
};

/// Why a hub's policy refuses something.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{reason} (the setting `{setting}` of the hub's policy)")]
#[non_exhaustive]
pub struct Breach {
    /// The setting's name.
    pub setting: String,
    /// What it forbids, in words.
    pub reason: String,
}

fn require(holds: bool, setting: &str, reason: impl FnOnce() -> String) -> Result<(), Breach> {
    if holds { Ok(()) } else { Err(Breach { setting: setting.into(), reason: reason() }) }
}

/// What has been let through for the blocks after one state. Each new block needs a new one.
#[derive(Debug, Clone, Default)]
pub struct Gate {
    /// It takes a pass over the state, which most objects on an open chain do not need.
    usage: Option<Usage>,
    /// Each key that would join, after the one whose limit that counts against.
    joins: SortedMap<(PublicKey, PublicKey), ()>,
    /// The commits that would be proposed.
    proposed: Vec<String>,
}

/// How much of the state each key takes. The state does not say whose a role is, so all roles are of `None`.
#[derive(Debug, Clone, Default)]
struct Usage {
    bytes: SortedMap<Option<PublicKey>, u64>,
    strangers: u64,
    stranger_bytes: u64,
}

fn is_stranger(policy: &Policy, state: &State, key: &PublicKey) -> bool {
    state.endowed(key) == 0 && policy.members.get(key).is_none() && !policy.settings.voters.contains(key)
}

impl Usage {
    fn of(policy: &Policy, state: &State) -> Self {
        let mut usage = Self::default();
        state.visit_open_bytes(&mut |owner, bytes| {
            usage.add(owner, bytes, owner.is_none_or(|key| is_stranger(policy, state, &key)));
        });
        usage
    }

    fn add(&mut self, owner: Option<PublicKey>, bytes: u64, is_stranger: bool) {
        let before = self.bytes.get(&owner).copied();
        self.bytes.insert(owner, before.unwrap_or(0) + bytes);
        if is_stranger {
            self.strangers += u64::from(before.is_none() && owner.is_some());
            self.stranger_bytes += bytes;
        }
    }
}

impl Policy {
    /// Refuses a key that may not vote on blocks or offer a candidate.
    pub fn check_voter(&self, key: &PublicKey) -> Result<(), Breach> {
        self.check_signer(key)?;
        let voters = &self.settings.voters;
        require(voters.is_empty() || voters.contains(key), "voters", || {
            "only the chain's voters may vote on blocks or offer them".into()
        })
    }

    /// Refuses a key that may sign nothing.
    pub fn check_signer(&self, key: &PublicKey) -> Result<(), Breach> {
        if let Some(setting) = self.barred_by(key) {
            return require(false, setting, || "the operator has barred this key".into());
        }
        require(!self.is_for_team() || self.is_member(key), "signers", || {
            "only members may sign here, and a key becomes one when a member has paid it 1 trust".into()
        })
    }

    /// Refuses a block's merge of a proposal that only `approvers` have approved, where there are maintainers.
    pub fn check_merge(&self, approvers: &[PublicKey]) -> Result<(), Breach> {
        let is_approved =
            self.settings.maintainers.is_empty() || self.maintainers().are_satisfied_by(approvers);
        require(is_approved, "maintainers", || {
            "only what the maintainers have approved is merged here".into()
        })
    }

    fn check_approval(&self, body: &Body) -> Result<(), Breach> {
        let maintainers = &self.settings.maintainers;
        require(approved_by(body).is_none() || maintainers.contains(&body.signer()), "maintainers", || {
            match maintainers.is_empty() {
                true => "this chain has no maintainers, so an approval would decide nothing".into(),
                false => "only the chain's maintainers may approve a proposal".into(),
            }
        })
    }

    fn check_terms(&self, state: &State, body: &Body) -> Result<(), Breach> {
        let (alpha, closes) = match body {
            Body::Market(market) => (market.alpha_mtrust_per_nat, market.closes_at_height),
            Body::Norm(norm) => (norm.alpha_mtrust_per_nat, norm.closes_at_height),
            Body::Proposal(proposal) => (proposal.alpha_mtrust_per_nat, proposal.closes_at_height),
            Body::Nomination(nomination) => {
                (nomination.alpha_mtrust_per_nat, nomination.outcome_closes_at_height)
            }
            _ => return Ok(()),
        };
        if let Some(most) = self.settings.max_alpha {
            require(alpha <= most, "max_alpha", || format!("alpha may be at most {most} mT here"))?;
        }
        if let Some(days) = self.settings.max_open_days {
            let last = state.tip().height + self.settings.blocks_in(days);
            require(closes <= last, "max_open_days", || {
                format!("a question must close within {days} days here")
            })?;
        }
        Ok(())
    }
}

impl Gate {
    /// Lets `body` through, unless that would break the policy.
    pub fn admit(&mut self, policy: &Policy, state: &State, body: &Body) -> Result<(), Breach> {
        match body {
            Body::BlockVote(vote) => policy.check_voter(&vote.voter)?,
            _ => policy.check_signer(&body.signer())?,
        }
        policy.check_terms(state, body)?;
        policy.check_approval(body)?;
        let proposed = self.check_proposal(policy, state, body)?;
        let join = match body {
            Body::Transfer(transfer) => self.check_joining(policy, state, transfer)?,
            _ => None,
        };
        self.take_room(policy, state, body)?;
        if let Some(join) = join {
            self.joins.insert(join, ());
        }
        self.proposed.extend(proposed);
        Ok(())
    }

    /// A merge pays only the latest proposal of a commit, so a second one would take the first one's reward.
    fn check_proposal(&self, policy: &Policy, state: &State, body: &Body) -> Result<Option<String>, Breach> {
        let is_merged_on_approval = policy.is_for_team() || !policy.settings.maintainers.is_empty();
        let Body::Proposal(Proposal { git_oid, .. }) = body else { return Ok(None) };
        if !is_merged_on_approval {
            return Ok(None);
        }
        require(
            !state.has_open_proposal(git_oid) && !self.proposed.contains(git_oid),
            "maintainers",
            || "that commit has an open proposal already; bet on that one".into(),
        )?;
        Ok(Some(git_oid.clone()))
    }

    fn check_joining(
        &self,
        policy: &Policy,
        state: &State,
        transfer: &Transfer,
    ) -> Result<Option<(PublicKey, PublicKey)>, Breach> {
        let (height, limit) = (state.tip().height, policy.settings.max_joins_per_day);
        let invitee = policy.members.joining(transfer, height).and_then(|member| member.counts_against);
        let Some((invitee, limit)) = invitee.zip(limit) else { return Ok(None) };
        let (join, since) = ((invitee, transfer.to), height.saturating_sub(policy.settings.blocks_in(1)));
        let joined = policy
            .members
            .iter()
            .filter(|member| member.counts_against == Some(invitee) && member.joined_at > since);
        let joining = self.joins.keys().filter(|other| other.0 == invitee && **other != join);
        require(joined.count() + joining.count() < limit as usize, "max_joins_per_day", || {
            format!(
                "{limit} keys have joined in a day through this key and those it is related to by invitation; ask the treasury, or wait"
            )
        })?;
        Ok(Some(join))
    }

    fn take_room(&mut self, policy: &Policy, state: &State, body: &Body) -> Result<(), Breach> {
        let (settings, signer, bytes) = (&policy.settings, body.signer(), open_bytes_of(body));
        let is_by_stranger = is_stranger(policy, state, &signer);
        let mut strangers = Vec::new();
        if is_by_stranger && (bytes > 0 || matches!(body, Body::Transfer(_))) {
            strangers.push(signer);
        }
        if let Body::Transfer(transfer) = body {
            let is_endowing = transfer.amount > 0 && state.endowed(&signer) > 0;
            let is_joining = policy.members.joining(transfer, 0).is_some();
            if !is_endowing
                && !is_joining
                && transfer.to != signer
                && is_stranger(policy, state, &transfer.to)
            {
                strangers.push(transfer.to);
            }
        }
        let limit =
            settings.max_open_bytes_per_key.filter(|_| bytes > 0 && !matches!(body, Body::BlockVote(_)));
        if strangers.is_empty() && limit.is_none() {
            return Ok(());
        }

        let usage = self.usage.get_or_insert_with(|| Usage::of(policy, state));
        let owner = Some(signer).filter(|_| !matches!(body, Body::Role(_)));
        if let Some(limit) = limit {
            require(
                usage.bytes.get(&owner).unwrap_or(&0) + bytes <= limit,
                "max_open_bytes_per_key",
                || format!("what one key has open may take {limit} bytes here, until some of it is settled"),
            )?;
        }
        let new = strangers.iter().filter(|key| !usage.bytes.contains_key(&Some(**key))).count() as u64;
        require(new == 0 || usage.strangers + new <= settings.max_strangers, "max_strangers", || {
            "this chain has all the keys without endowed trust that it takes; ask a holder to send some"
                .into()
        })?;
        let fits =
            !is_by_stranger || bytes == 0 || usage.stranger_bytes + bytes <= settings.max_stranger_bytes;
        require(fits, "max_stranger_bytes", || {
            "keys without endowed trust have used up their room on this chain; ask a holder to send some"
                .into()
        })?;
        for key in strangers {
            usage.add(Some(key), 0, true);
        }
        usage.add(owner, bytes, is_by_stranger);
        Ok(())
    }
}
