//! Who is believed: one committee, and then that of each statement which most endowed trust has signed.

use potlight_crypto::Hash;
use serde::{Deserialize, Serialize};

use super::{Certificate, Committee, File, Reader, Statement, Unusable};
use crate::{BlockRef, ChainParams, PPM_TOTAL, Pins, State, cbor::Cbor};

pub(crate) fn share_ppm(part: u128, total: u128) -> u32 {
    (part.min(total) * u128::from(PPM_TOTAL)).checked_div(total).unwrap_or(0) as u32
}

#[derive(Debug, Clone)]
enum Members {
    Known(Committee),
    Named(Hash),
}

/// A committee that is believed, and how that came to be.
#[derive(Debug, Clone)]
pub struct Trust {
    chain_id: Hash,
    rules_id: Hash,
    total_endowed: u128,
    height: u64,
    members: Members,
    weakest_ppm: u32,
    vouched_height: Option<u64>,
}

/// A statement that is believed, and on whose word.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Certified {
    /// The statement.
    pub statement: Statement,
    /// How many keys signed it.
    pub signers: u32,
    /// The least share of endowed trust that was counted behind any certificate on the way to it, in ppm.
    pub weakest_ppm: u32,
    /// The height of the pinned milestone that the way starts from, unless genesis or a replay confirms that.
    pub vouched_height: Option<u64>,
}

/// A certificate that is believed.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Accepted {
    /// What follows from it.
    pub certified: Certified,
    /// The certificate itself, which is the evidence if it proves false.
    pub certificate: Certificate,
}

impl Accepted {
    /// Also counts what the signers hold by their own statement. They may have given trust away since the committee that
    /// accepted it, and no share may be shown that they no longer have.
    pub(crate) fn recounted(mut self, reader: Reader<'_>) -> Result<Self, Unusable> {
        let Certified { statement, weakest_ppm, .. } = &self.certified;
        let share =
            |committee: &Committee| share_ppm(committee.behind(&self.certificate), statement.total_endowed);
        let own =
            reader.committee_until(statement.committee, &|committee| share(committee) >= *weakest_ppm)?;
        self.certified.weakest_ppm = share(&own).min(*weakest_ppm);
        Ok(self)
    }
}

impl Trust {
    /// The holders at genesis.
    pub fn in_genesis(params: &ChainParams) -> Self {
        let (committee, total_endowed) = Committee::of_genesis(params);
        Self::in_own(params.chain_id(), params.rules_id(), total_endowed, 0, committee)
    }

    /// The holders at the last backed block of `state`, which itself rests on `base` if it was restored.
    pub fn in_backed(state: &State, base: Option<&Certified>) -> Self {
        let committee = state.accounts().map(|(key, _)| (*key, state.backing_weight(key))).collect();
        let (total, height) = (state.total_endowed(), state.backed().height);
        let own = Self::in_own(state.chain_id(), state.rules_id(), total, height, committee);
        base.map_or(own.clone(), |base| Self {
            weakest_ppm: base.weakest_ppm,
            vouched_height: base.vouched_height,
            ..own
        })
    }

    fn in_own(
        chain_id: Hash,
        rules_id: Hash,
        total_endowed: u128,
        height: u64,
        committee: Committee,
    ) -> Self {
        let members = Members::Known(committee);
        Self {
            chain_id,
            rules_id,
            total_endowed,
            height,
            members,
            weakest_ppm: PPM_TOTAL,
            vouched_height: None,
        }
    }

    /// The committee of a statement that is believed.
    pub fn in_certified(certified: &Certified) -> Self {
        let Statement { chain_id, rules_id, total_endowed, height, committee, .. } = certified.statement;
        let Certified { weakest_ppm, vouched_height, .. } = *certified;
        Self {
            chain_id,
            rules_id,
            total_endowed,
            height,
            members: Members::Named(committee),
            weakest_ppm,
            vouched_height,
        }
    }

    /// The height at which the committee held what it is counted with.
    pub fn height(&self) -> u64 {
        self.height
    }

    /// Accepts a certificate that this committee's majority has signed.
    pub fn accept(&self, reader: Reader<'_>, certificate: &Certificate) -> Result<Certified, Unusable> {
        let (statement, total) = (&certificate.statement, self.total_endowed);
        if (statement.chain_id, statement.rules_id, statement.total_endowed)
            != (self.chain_id, self.rules_id, total)
        {
            return Err(Unusable::OtherChain(statement.height));
        }
        if statement.height < self.height {
            return Err(Unusable::TooOld { height: statement.height, needed: self.height });
        }
        let is_majority = |committee: &Committee| committee.behind(certificate) > total / 2;
        let behind = match &self.members {
            Members::Known(committee) => committee.behind(certificate),
            Members::Named(root) => reader.committee_until(*root, &is_majority)?.behind(certificate),
        };
        let ppm = share_ppm(behind, total);
        if behind <= total / 2 {
            return Err(Unusable::TooFewSigners { height: statement.height, trusted: self.height, ppm });
        }
        reader.shelf.verify_signatures(certificate)?;
        Ok(Certified {
            statement: statement.clone(),
            signers: certificate.signers().len() as u32,
            weakest_ppm: self.weakest_ppm.min(ppm),
            vouched_height: self.vouched_height,
        })
    }

    /// Accepts a certificate, going through milestones if this committee is too far from it.
    pub fn reach(mut self, reader: Reader<'_>, certificate: Certificate) -> Result<Accepted, Unusable> {
        let mut milestones = None;
        loop {
            let shortfall = match self.accept(reader, &certificate) {
                Err(shortfall @ Unusable::TooFewSigners { .. }) => shortfall,
                accepted => return accepted.map(|certified| Accepted { certified, certificate }),
            };
            let heights = match &mut milestones {
                Some(heights) => heights,
                None => milestones.insert(reader.milestones()?),
            };
            heights.retain(|height| (self.height + 1..certificate.statement.height).contains(height));
            self = self.step_towards(reader, heights)?.ok_or(shortfall)?;
        }
    }

    /// The same for the latest certificate.
    pub fn reach_latest(self, reader: Reader<'_>) -> Result<Accepted, Unusable> {
        self.reach(reader, reader.latest()?)
    }

    /// The committee of a far milestone that this one accepts: the last of `heights`, or of their first half, and so on.
    fn step_towards(&self, reader: Reader<'_>, mut heights: &[u64]) -> Result<Option<Self>, Unusable> {
        while let Some(height) = heights.last() {
            match self.accept(reader, &reader.milestone(*height)?) {
                Err(Unusable::TooFewSigners { .. }) => heights = &heights[..heights.len() / 2],
                accepted => return Ok(Some(Self::in_certified(&accepted?))),
            }
        }
        Ok(None)
    }

    /// The committee of a pinned milestone, on the pin's word. Its statement must name the ids in `pins`.
    pub fn in_pinned(reader: Reader<'_>, pin: BlockRef, pins: &Pins) -> Result<Self, Unusable> {
        Self::on_the_word_of(reader.pinned_milestone(pin)?.statement).within(pins)
    }

    /// Refuses a committee of another chain or other rules than `pins` name.
    pub(crate) fn within(self, pins: &Pins) -> Result<Self, Unusable> {
        let fits = |pinned: Option<Hash>, id| pinned.is_none_or(|pinned| pinned == id);
        let is_pinned = fits(pins.chain_id, self.chain_id) && fits(pins.rules_id, self.rules_id);
        if is_pinned { Ok(self) } else { Err(Unusable::OtherChain(self.height)) }
    }

    fn on_the_word_of(statement: Statement) -> Self {
        let vouched_height = Some(statement.height);
        Self::in_certified(&Certified { statement, signers: 0, weakest_ppm: PPM_TOTAL, vouched_height })
    }

    /// Moves on to a pinned milestone that lies ahead. The pin's word can stand in for the way there from genesis,
    /// but never for the way from a later committee.
    pub fn through(self, reader: Reader<'_>, pin: Option<BlockRef>) -> Result<Self, Unusable> {
        let Some(pin) = pin.filter(|pin| pin.height > self.height || self.height == 0) else {
            return Ok(self);
        };
        let (milestone, is_new) = (reader.pinned_milestone(pin)?, self.height == 0);
        match self.reach(reader, milestone.clone()) {
            Err(Unusable::TooFewSigners { .. }) if is_new => Ok(Self::on_the_word_of(milestone.statement)),
            reached => Ok(Self::in_certified(&reached?.certified)),
        }
    }
}

impl Reader<'_> {
    /// The latest certificate, unchecked.
    pub fn latest(&self) -> Result<Certificate, Unusable> {
        Certificate::decode(File::Latest, &self.file(File::Latest)?)
    }

    /// The heights of the milestones, ascending.
    pub fn milestones(&self) -> Result<Vec<u64>, Unusable> {
        let heights = match self.file(File::Milestones) {
            Err(Unusable::Missing(_)) => return Ok(Vec::new()),
            read => Vec::<u64>::from_cbor(&read?),
        };
        let ascending = |heights: Vec<u64>| {
            if heights.is_sorted_by(|one, next| one < next) {
                Ok(heights)
            } else {
                Err(crate::cbor::DecodeError::OutOfRange)
            }
        };
        heights.and_then(ascending).map_err(|error| Unusable::Damaged(File::Milestones, error))
    }

    fn pinned_milestone(&self, pin: BlockRef) -> Result<Certificate, Unusable> {
        let milestone = self.milestone(pin.height)?;
        if milestone.statement.id() == pin.id {
            Ok(milestone)
        } else {
            Err(Unusable::NotThePinned(pin.height))
        }
    }

    /// The certificate of the milestone at `height`, unchecked.
    pub fn milestone(&self, height: u64) -> Result<Certificate, Unusable> {
        self.certificate_of(File::Milestone(height), height)
    }

    /// A live hub's own statement of `height`, which nobody need have signed.
    pub(crate) fn own_statement(&self, height: u64) -> Result<Certificate, Unusable> {
        self.certificate_of(File::Statement(height), height)
    }

    fn certificate_of(&self, file: File, height: u64) -> Result<Certificate, Unusable> {
        let certificate = Certificate::decode(file, &self.file(file)?)?;
        if certificate.statement.height == height { Ok(certificate) } else { Err(Unusable::Missing(file)) }
    }
}
