//! The protocol's own hazards, and the slips that cost the most. Potlight keeps the rules, and warns.

use potlight_light_client::{
    objects::{Body, Transfer},
    views::{Assessment, Stakes},
};

use super::OutcomeRow;
use crate::{
    format::{count, trust},
    outbox::Entry,
};

/// What a warning is about. The grave ones come first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Hazard {
    /// An outcome is given no chance at all.
    Certainty,
    /// The worst case is above a quarter of the balance.
    LargeLoss,
    /// The chain has never seen the recipient.
    UnknownRecipient,
    /// Another signed transfer has the same nonce.
    SharedNonce,
    /// The norm's declaration could still be swapped for another of its name.
    NormNotFinal,
    /// The core registry is full.
    RegistryFull,
    /// The crowd can move after signing, and alpha has no bound.
    CrowdCanMove,
    /// Keys without trust count as voters and can fill the registry.
    FreeVoters,
    /// Anyone may propose any oid, and a lone proposal is canonical.
    OpenProposals,
    /// The transfer gives away endowed trust.
    EndowedTrust,
    /// A signature does not expire, and the hub chooses what to seal.
    HubChooses,
    /// Others can vote after the block is known.
    LateVotes,
    /// The reveal nonce exists only in this wallet.
    RevealNonce,
    /// The signer sets what others can gain and lose.
    SetsStakes,
}

impl Hazard {
    /// Whether it is particular to this object, as opposed to true of every one of its kind.
    pub fn is_grave(self) -> bool {
        self <= Self::RegistryFull
    }
}

/// A hazard, with its figures.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Warning {
    /// What it is about.
    pub hazard: Hazard,
    /// The warning.
    pub text: String,
}

#[derive(Default)]
struct Warnings(Vec<Warning>);

impl Warnings {
    fn add(&mut self, hazard: Hazard, text: impl Into<String>) {
        self.0.push(Warning { hazard, text: text.into() });
    }

    fn forecast(&mut self, probs_ppm: &[u32], stakes: &Stakes, outcomes: &[OutcomeRow], balance: u64) {
        let worst = stakes.worst_case(probs_ppm).unsigned_abs();
        if let Some(row) = outcomes.iter().filter(|row| row.ppm == 0).min_by_key(|row| row.change) {
            let loss = trust(row.change.min(0).unsigned_abs());
            let text = format!(
                "You give “{}” no chance at all. If it happens you lose {loss} at today's crowd, and up to {}.",
                row.label,
                trust(worst)
            );
            self.add(Hazard::Certainty, text);
        }
        if balance == 0 && worst > 0 {
            let text = format!(
                "You hold no trust, so this has no weight. If you get some before it is scored, it can lose up to {}.",
                trust(worst)
            );
            self.add(Hazard::LargeLoss, text);
        } else if worst * 4 > u128::from(balance) {
            let share = if worst >= u128::from(balance) { "all" } else { "more than a quarter" };
            self.add(
                Hazard::LargeLoss,
                format!(
                    "The worst case, a loss of {}, is {share} of your balance of {}.",
                    trust(worst),
                    trust(balance)
                ),
            );
        }
        let repeated = if stakes.times > 1 {
            format!(" This bet is scored {} times, and the figures include that.", stakes.times)
        } else {
            String::new()
        };
        let text = format!(
            "Whoever declares a question picks its alpha, and others can move the crowd after you sign, even with back-dated votes.{repeated}"
        );
        self.add(Hazard::CrowdCanMove, text);
        self.add(Hazard::HubChooses, "A signed forecast cannot be withdrawn and does not expire by itself. The hub chooses whether and when to seal it.");
    }

    fn transfer(&mut self, transfer: &Transfer, assessment: &Assessment, outbox: &[Entry]) {
        let is_to_self = transfer.to == transfer.from;
        if !assessment.is_recipient_known && !is_to_self {
            self.add(Hazard::UnknownRecipient, "This recipient has never been seen on the chain. Check every character: a transfer cannot be undone.");
        }
        if outbox.iter().any(|entry| {
            entry.is_still_possible() && entry.transfer_slot() == Some((transfer.from, transfer.nonce))
        }) {
            self.add(Hazard::SharedNonce, "You have already signed a transfer with this number. Only one of the two can be sealed, and it could still be the first.");
        }
        let endowed = assessment.endowed.min(transfer.amount.into());
        if endowed > 0 && !is_to_self {
            let text = format!(
                "This gives away {} of your {} endowed, which is your say in backing blocks. Scoring cannot earn it back.",
                trust(endowed),
                trust(assessment.endowed)
            );
            self.add(Hazard::EndowedTrust, text);
        }
    }
}

pub(super) fn warnings(
    body: &Body,
    assessment: &Assessment,
    outcomes: &[OutcomeRow],
    outbox: &[Entry],
) -> Vec<Warning> {
    let mut warnings = Warnings::default();
    if let (Some(probs_ppm), Some(stakes)) = (body.probs_ppm(), &assessment.stakes) {
        warnings.forecast(probs_ppm, stakes, outcomes, assessment.trust);
    }
    match body {
        Body::Transfer(transfer) => warnings.transfer(transfer, assessment, outbox),
        Body::BlockVote(_) => warnings.add(Hazard::LateVotes, "Others can still vote on this height once its block is known, which lowers your score."),
        Body::NormVote(_) => {
            let final_at = assessment.question.as_ref().map_or(u64::MAX, |card| card.question.opened_at + assessment.confirmations);
            if assessment.tip_height < final_at {
                let wait = if final_at == u64::MAX { String::new() } else { format!(" Wait for block {}.", count(final_at)) };
                let text = format!("A norm vote signs only the norm's name, and this declaration is not final: another norm could still take the name, and your vote.{wait}");
                warnings.add(Hazard::NormNotFinal, text);
            }
        }
        Body::Nomination(_) | Body::AdoptionVote(_) => {
            if assessment.registry_room == 0 {
                warnings.add(Hazard::RegistryFull, "The core registry is full. If it still is when voting closes, the nomination is rejected whatever the votes say, and its stake is burned.");
            }
            warnings.add(Hazard::FreeVoters, "Keys without trust count as voters, so anyone can reach the voter minimum and fill the core registry first.");
        }
        Body::Proposal(_) | Body::ProposalBet(_) => {
            warnings.add(Hazard::OpenProposals, "Anyone may propose any commit first, so an author need not have written it. A lone proposal is canonical whatever its weight.");
        }
        Body::Commitment(_) => warnings.add(Hazard::RevealNonce, "The secret that reveals this commitment is not on the chain. The recovery phrase cannot restore it, so keep it: in the page, by saving a new backup file."),
        Body::Market(_) | Body::Norm(_) => warnings.add(Hazard::SetsStakes, "Your alpha sets the stakes: a forecaster can lose up to 20.7 times it. The resolver alone decides the outcome."),
        Body::MarketResolution(_) | Body::NormResolution(_) => warnings.add(Hazard::SetsStakes, "A resolution scores every forecast at once, and cannot be changed."),
        _ => {}
    }
    warnings.0.sort_by_key(|warning| warning.hazard);
    warnings.0
}
