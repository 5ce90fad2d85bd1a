//! The objects that wait for a block, and the limits on how many may.
//!
//! Keys cost nothing, so those without endowed trust share one small allowance, and come last in a block.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::objects::{Body, Object};

use crate::Refusal;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tier {
    Endowed,
    Stranger,
}

struct Allowance {
    objects: usize,
    bytes: usize,
    objects_per_key: usize,
}

impl Tier {
    fn allowance(self) -> Allowance {
        match self {
            Self::Endowed => Allowance { objects: 50_000, bytes: 32 << 20, objects_per_key: 256 },
            Self::Stranger => Allowance { objects: 2_000, bytes: 1 << 20, objects_per_key: 16 },
        }
    }
}

pub(crate) struct Pending {
    pub(crate) object: Object,
    pub(crate) bytes: usize,
    pub(crate) tier: Tier,
}

/// What ties objects together: a signer, or a name that one declares and another refers to.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Link {
    Signer(PublicKey),
    Id(Hash),
    Name(String),
}

fn declares(object: &Object) -> Vec<Link> {
    let name = match object.body() {
        Body::Norm(norm) => Some(&norm.norm_id),
        Body::Proposal(proposal) => Some(&proposal.git_oid),
        Body::Conflict(conflict) => Some(&conflict.conflict_id),
        Body::Role(role) => Some(&role.role_id),
        _ => None,
    };
    [Link::Signer(object.body().signer()), Link::Id(object.id())]
        .into_iter()
        .chain(name.cloned().map(Link::Name))
        .collect()
}

fn refers_to(body: &Body) -> Option<Link> {
    Some(match body {
        Body::MarketVote(vote) => Link::Id(vote.market_id),
        Body::ProposalBet(bet) => Link::Id(bet.proposal_id),
        Body::AdoptionVote(vote) => Link::Id(vote.nom_id),
        Body::NormVote(vote) => Link::Name(vote.norm_id.clone()),
        Body::Patch(patch) => Link::Name(patch.conflict_id.clone()),
        Body::Grant(grant) => Link::Name(grant.role_id.clone()),
        _ => return None,
    })
}

#[derive(Default)]
pub(crate) struct Pool {
    by_arrival: BTreeMap<u64, Pending>,
    arrival_of: HashMap<Hash, u64>,
    links: BTreeSet<(Link, u64)>,
    /// Objects and bytes in each tier.
    used: [(usize, usize); 2],
    arrivals: u64,
}

impl Pool {
    pub(crate) fn contains(&self, id: &Hash) -> bool {
        self.arrival_of.contains_key(id)
    }

    /// In order of arrival.
    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = &Pending> + ExactSizeIterator {
        self.by_arrival.values()
    }

    pub(crate) fn signed_by(&self, key: PublicKey) -> impl Iterator<Item = &Object> {
        self.linked(Link::Signer(key)).map(|arrival| &self.by_arrival[&arrival].object)
    }

    /// What `object` may depend on or clash with, in order. Admission tries only these, not the whole pool.
    pub(crate) fn related(&self, object: &Object) -> impl Iterator<Item = &Object> {
        let links = declares(object).into_iter().chain(refers_to(object.body()));
        let arrivals: BTreeSet<u64> = links.flat_map(|link| self.linked(link)).collect();
        arrivals.into_iter().map(|arrival| &self.by_arrival[&arrival].object)
    }

    fn linked(&self, link: Link) -> impl Iterator<Item = u64> {
        self.links.range((link.clone(), 0)..=(link, u64::MAX)).map(|(_, arrival)| *arrival)
    }

    pub(crate) fn check_room(&self, pending: &Pending) -> Result<(), Refusal> {
        let (allowance, (objects, bytes)) = (pending.tier.allowance(), self.used[pending.tier as usize]);
        if self.signed_by(pending.object.body().signer()).count() >= allowance.objects_per_key {
            Err(Refusal::Busy("this key has too many pending objects; send more after the next block"))
        } else if objects >= allowance.objects || bytes + pending.bytes > allowance.bytes {
            Err(Refusal::Busy("the pending pool is full; try again after the next block"))
        } else {
            Ok(())
        }
    }

    pub(crate) fn insert(&mut self, pending: Pending) {
        self.arrivals += 1;
        let (objects, bytes) = &mut self.used[pending.tier as usize];
        (*objects, *bytes) = (*objects + 1, *bytes + pending.bytes);
        self.links.extend(declares(&pending.object).into_iter().map(|link| (link, self.arrivals)));
        self.arrival_of.insert(pending.object.id(), self.arrivals);
        self.by_arrival.insert(self.arrivals, pending);
    }

    pub(crate) fn remove(&mut self, id: &Hash) {
        let Some((arrival, pending)) =
            self.arrival_of.remove(id).and_then(|at| self.by_arrival.remove_entry(&at))
        else {
            return;
        };
        let (objects, bytes) = &mut self.used[pending.tier as usize];
        (*objects, *bytes) = (*objects - 1, *bytes - pending.bytes);
        for link in declares(&pending.object) {
            self.links.remove(&(link, arrival));
        }
    }
}
