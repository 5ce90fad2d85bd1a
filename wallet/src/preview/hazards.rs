//! The protocol's own hazards, and the slips that cost the most. Potlight keeps the rules, and warns.

use potlight_light_client::{
    objects::{Body, Market, Norm, Transfer},
    policy::{Quorum, approved_by},
    views::{Assessment, Stakes},
};

use super::OutcomeRow;
use crate::{
    draft::greatest_loss,
    format::{count, percent, trust},
    outbox::{Entry, is_same_payment},
    question::Phase,
};

/// What a warning is about.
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
    /// The same payment has been signed before, and may still be sealed.
    Repeated,
    /// The question has closed since the forecast was dated.
    Closed,
    /// An earlier draft must be sealed first.
    WaitsForDraft,
    /// The voters would be left without a majority.
    NoMajority,
    /// They would have one only while each of them runs.
    NoVoterToSpare,
    /// The bet would change which commit a perpetual chain merges.
    ChangesMainLine,
    /// Whoever has an invitation's link can take its trust.
    BearerLink,
    /// An approval cannot be withdrawn.
    Approval,
}

impl Hazard {
    /// Whether it is particular to this object, as opposed to true of every one of its kind.
    pub fn is_grave(self) -> bool {
        self <= Self::RegistryFull
            || matches!(
                self,
                Self::Repeated
                    | Self::Closed
                    | Self::WaitsForDraft
                    | Self::NoMajority
                    | Self::NoVoterToSpare
                    | Self::ChangesMainLine
            )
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

    fn forecast(&mut self, worst: u128, stakes: &Stakes, outcomes: &[OutcomeRow], balance: u64) {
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
            "Whoever asks a question sets its stakes, and others can move the crowd after you sign, even with back-dated votes.{repeated}"
        );
        self.add(Hazard::CrowdCanMove, text);
        self.add(Hazard::HubChooses, "A signed forecast cannot be withdrawn and does not expire by itself. The hub chooses whether and when to seal it.");
    }

    fn earlier_transfers(&mut self, transfer: &Transfer, outbox: &[Entry]) {
        let undecided = outbox.iter().filter(|entry| entry.is_still_possible() || entry.may_return());
        let own = undecided.filter_map(|entry| Some((entry, entry.transfer()?)));
        let others =
            Vec::from_iter(own.filter(|(_, other)| other.from == transfer.from && other != transfer));
        let possible = || others.iter().filter(|(entry, _)| entry.is_still_possible());
        if let Some((rival, _)) = possible().find(|(_, other)| other.nonce == transfer.nonce) {
            let done = if rival.is_draft() { "written a draft" } else { "signed a transfer" };
            let text = format!(
                "You have already {done} with this number. Only one of the two can be sealed, and it could still be the first."
            );
            self.add(Hazard::SharedNonce, text);
        }
        let is_twin = |other: &Transfer| other.nonce != transfer.nonce && is_same_payment(other, transfer);
        if let Some((_, twin)) = possible().find(|(_, other)| is_twin(other)) {
            let text = format!(
                "The same payment may be pending already, as transfer number {}. This one would pay it again.",
                twin.nonce
            );
            self.add(Hazard::Repeated, text);
        } else if let Some((_, twin)) = others.iter().find(|(_, other)| is_twin(other)) {
            let text = format!(
                "The same payment lost its number, {}, in a block that is not backed yet. If that block is replaced, both could be paid.",
                twin.nonce
            );
            self.add(Hazard::Repeated, text);
        }
        let is_awaited =
            |entry: &Entry, nonce| entry.is_draft() && !entry.is_replaced && nonce < transfer.nonce;
        if let Some((_, draft)) = possible().find(|(entry, other)| is_awaited(entry, other.nonce)) {
            let text = format!(
                "This can only be sealed after the draft with transfer number {}. Send that first, or give its number to another transfer.",
                draft.nonce
            );
            self.add(Hazard::WaitsForDraft, text);
        }
    }

    fn transfer(&mut self, transfer: &Transfer, assessment: &Assessment, outbox: &[Entry]) {
        let is_to_self = transfer.to == transfer.from;
        if !assessment.is_recipient_known && !is_to_self {
            self.add(Hazard::UnknownRecipient, "This recipient has never been seen on the chain. Check every character: a transfer cannot be undone.");
        }
        self.earlier_transfers(transfer, outbox);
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

/// For a voter's transfer, which leaves the voters as `after`.
pub(crate) fn of_quorum(after: &Quorum) -> Option<Warning> {
    let left = format!(
        "This leaves the keys that vote on blocks with {} of the voting power",
        percent(after.voting_ppm())
    );
    if !after.has_majority() {
        let text = format!(
            "{left}, which is no majority. Backing and certifying would stop, and sending it back would not restart them."
        );
        return Some(Warning { hazard: Hazard::NoMajority, text });
    }
    let text =
        format!("{left}, and no voter to spare: if the largest one stops, so do backing and certifying.");
    (!after.has_one_to_spare()).then_some(Warning { hazard: Hazard::NoVoterToSpare, text })
}

/// For a bet after which a perpetual chain would merge the commit that it `is_bet_on`, or else the one `named`.
pub(crate) fn of_main_line(is_bet_on: bool, named: &str) -> Warning {
    let winner = if is_bet_on { "this proposal".into() } else { format!("the commit {named}") };
    let text = format!(
        "This bet would change the main line: {winner} would have the most trust betting on it, and be merged."
    );
    Warning { hazard: Hazard::ChangesMainLine, text }
}

pub(super) fn warnings(
    body: &Body,
    assessment: &Assessment,
    outcomes: &[OutcomeRow],
    worst_case: Option<i128>,
    outbox: &[Entry],
) -> Vec<Warning> {
    let mut warnings = Warnings::default();
    if let (Some(worst), Some(stakes)) = (worst_case, &assessment.stakes) {
        warnings.forecast(worst.min(0).unsigned_abs(), stakes, outcomes, assessment.trust);
        let phase = assessment.question.as_ref().map(|card| Phase::of(card, assessment.tip_height));
        if let Some(Phase::AwaitsResolver(closed) | Phase::AwaitsRules(closed)) = phase {
            let text = format!(
                "This question has closed, at block {}. The rules still take a forecast that is dated before then, and it is scored like any other.",
                count(closed)
            );
            warnings.add(Hazard::Closed, text);
        }
    }
    match body {
        Body::Transfer(transfer) if approved_by(body).is_some() => {
            warnings.earlier_transfers(transfer, outbox);
            warnings.add(Hazard::Approval, "An approval cannot be withdrawn. Once enough maintainers have approved, the hub merges this commit if it builds on the main line.");
        }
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
            let lone = if assessment.is_perpetual { " A lone proposal is merged, however little trust bets on it." } else { "" };
            warnings.add(Hazard::OpenProposals, format!("Anyone may propose any commit first, so an author need not have written it.{lone}"));
        }
        Body::Commitment(_) => warnings.add(Hazard::RevealNonce, "The secret that reveals this commitment is not on the chain. The recovery phrase cannot restore it, so keep it: in the page, by saving a new backup file."),
        Body::Market(Market { alpha_mtrust_per_nat: alpha, .. }) | Body::Norm(Norm { alpha_mtrust_per_nat: alpha, .. }) => {
            let loss = trust(greatest_loss(*alpha, 0));
            warnings.add(Hazard::SetsStakes, format!("You set the stakes: someone who is certain and wrong can lose {loss}. The resolver alone decides the outcome, and cannot do so before it closes. Nobody can change a forecast once it is signed."));
        }
        Body::MarketResolution(_) | Body::NormResolution(_) => warnings.add(Hazard::SetsStakes, "A resolution scores every forecast at once, and cannot be changed."),
        _ => {}
    }
    warnings.0.sort_by_key(|warning| (!warning.hazard.is_grave(), warning.hazard));
    warnings.0
}
