//! Brings a copy of a chain up to another hub's: its policy, its blocks and its certificates.

use potlight_hub::{Chain, HubError, Role, Served};
use potlight_light_client::{
    Block, BlockRef, ChainError, Fault, Hash, Verified,
    sync::{Appending, Follower, Ledger, Offer, PinnedHub, Setback, Source, Standing, Tip},
};

use super::certificates::Certificates;
use crate::{clock::Terminal, net::Http, threads::AllCores};

pub const UNREACHABLE: &str = "the hub that this mirror follows cannot be reached";
const DIVERGED: &str = "the hub that this mirror follows has left the verified chain; the log has the cause";
const REPLACED: &str =
    "the hub that this mirror follows has been replaced by a promotion; follow the new one";

/// The other hub's word, once the copy has all its blocks.
#[derive(Clone, Copy)]
pub struct Followed {
    pub tip: Tip,
    pub role: Option<Role>,
}

/// Why it has not, for the public and for the log.
#[derive(Clone, PartialEq)]
pub struct Trouble {
    pub problem: &'static str,
    pub cause: String,
}

impl From<HubError> for Trouble {
    fn from(error: HubError) -> Self {
        Self { problem: "blocks cannot be stored; the log has the cause", cause: error.to_string() }
    }
}

impl From<Fault> for Trouble {
    fn from(fault: Fault) -> Self {
        Self { problem: UNREACHABLE, cause: fault.to_string() }
    }
}

impl From<Setback> for Trouble {
    fn from(setback: Setback) -> Self {
        let is_silent = matches!(setback.standing, Standing::Unreachable(_) | Standing::Unasked);
        Self { problem: if is_silent { UNREACHABLE } else { DIVERGED }, cause: setback.describe() }
    }
}

pub struct BlockCopier {
    http: Http,
    upstream: PinnedHub,
    follower: Option<Follower<Appending>>,
    certificates: Certificates,
    /// What the hub's role said of its settings when they were last asked for.
    asked_settings: Option<Option<Hash>>,
    /// The copy has sealed blocks itself, which give way to the hub's.
    pub was_sealer: bool,
}

impl BlockCopier {
    pub fn new(http: Http, upstream: PinnedHub) -> Self {
        Self {
            http,
            upstream,
            follower: None,
            certificates: Certificates::default(),
            asked_settings: None,
            was_sealer: false,
        }
    }

    pub async fn step(&mut self, copy: &Chain) -> Result<Followed, Trouble> {
        let (role, own_term) = (self.http.role(&self.upstream).await?, copy.report().role.term);
        let term = role.map_or(0, |role| role.term);
        if term < own_term {
            return Err(Trouble {
                problem: REPLACED,
                cause: format!("it is of term {term}, and this copy of term {own_term}"),
            });
        }
        self.copy_settings(copy, role).await;
        let mut caught_up = self.catch_up(copy).await?;
        // Otherwise it keeps what it has, which is what makes it a witness.
        let may_drop = term > own_term || self.was_sealer;
        if may_drop
            && caught_up.as_ref().is_err_and(|setback| setback.standing.contradicts_pins())
            && self.drop_unbacked(copy).await?
        {
            caught_up = self.catch_up(copy).await?;
        }
        let tip = caught_up?;
        if term > own_term {
            copy.follow_term(term)?;
        }
        self.was_sealer = false;
        Ok(Followed { tip, role })
    }

    /// Takes over the hub's settings, unless its role says that they are the same.
    pub async fn copy_settings(&mut self, copy: &Chain, role: Option<Role>) {
        let hash = role.map(|role| role.settings_hash);
        if self.asked_settings == Some(hash) {
            return;
        }
        let Ok(policy) = self.http.policy(&self.upstream).await else { return };
        self.asked_settings = Some(hash);
        if let Some(Err(error)) = policy.map(|policy| copy.follow_settings(policy.settings)) {
            tracing::error!(%error, "the policy is not mirrored");
        }
    }

    async fn catch_up(&mut self, copy: &Chain) -> Result<Result<Tip, Setback>, HubError> {
        let source = Source { network: &self.http, hub: &self.upstream, pool: &AllCores };
        let (latest, own) = (self.certificates.news(source).await, copy.report().role);
        let mut import =
            Import { copy, tip: own.tip, certified: latest.as_ref().map(|latest| latest.statement.height) };
        let ids = Offer { chain_id: copy.chain_id(), rules_id: own.rules_id };
        let follower = self.follower.get_or_insert_with(|| {
            Follower::builder(std::slice::from_ref(&self.upstream)).appending(ids, own.tip)
        });
        let caught_up = follower.catch_up(&mut import, &self.http, &AllCores, &Terminal::default()).await?;
        if let Some(latest) = latest.filter(|_| caught_up.is_ok()) {
            self.certificates.copy(source, copy, latest).await;
        }
        Ok(caught_up)
    }

    /// Drops the blocks for which the hub has others, unless one of them is backed. Gives whether it did.
    async fn drop_unbacked(&mut self, copy: &Chain) -> Result<bool, Trouble> {
        let source = Source { network: &self.http, hub: &self.upstream, pool: &AllCores };
        let differs = async |height| {
            Ok::<_, Trouble>(
                source.id_at(height).await?.is_some_and(|id| copy.id_at(height).is_ok_and(|own| own != id)),
            )
        };
        let their_height = source.tip().await?.map_or(0, |tip| tip.height);
        let (mut shared, mut differing) =
            (copy.pulse().borrow().backed_height, copy.report().role.tip.height.min(their_height));
        if differing <= shared || differs(shared).await? || !differs(differing).await? {
            return Ok(false);
        }
        while differing - shared > 1 {
            let middle = shared.midpoint(differing);
            *if differs(middle).await? { &mut differing } else { &mut shared } = middle;
        }
        copy.roll_back(shared)?;
        tracing::warn!(
            above = shared,
            "blocks that were never backed are dropped for those of the hub that now seals"
        );
        self.follower = None;
        Ok(true)
    }
}

/// The copy, as a follower adds to it.
struct Import<'a> {
    copy: &'a Chain,
    tip: BlockRef,
    /// The height of a certificate that is to be copied, whose statement must not be skipped.
    certified: Option<u64>,
}

impl Ledger for Import<'_> {
    type Error = HubError;

    fn tip(&self) -> BlockRef {
        self.tip
    }

    fn append(&mut self, run: Vec<Verified<Block>>, goal: &Tip) -> Result<Result<(), ChainError>, HubError> {
        self.copy.catch_up_to(goal.height, self.certified)?;
        let imported = self.copy.import(run);
        self.tip = self.copy.report().role.tip;
        match imported {
            Err(HubError::Invalid(error)) => Ok(Err(error)),
            imported => imported.map(|_| Ok(())),
        }
    }
}
