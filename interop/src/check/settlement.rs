//! Nodalync's settlement batches and inclusion proofs.

use potlight_crypto::Hash;
use serde::Deserialize;

use super::{File, Finding, Format, Outcome};
use crate::nodalync::{Batch, Entry, Payment, Proof};

/// Adding up payments takes time that grows with their square.
const MAX_PAYMENTS: usize = 10_000;

/// A batch, perhaps with the payments behind it and proofs of its entries.
#[derive(Deserialize)]
pub(super) struct Settlement {
    batch: Batch,
    payments: Option<Vec<Payment>>,
    #[serde(default)]
    proofs: Vec<IndexedProof>,
}

#[derive(Deserialize)]
struct IndexedProof {
    index: usize,
    #[serde(flatten)]
    proof: Proof,
}

/// Nodalync has no file form for a proof, so this one is ours, with its field names.
#[derive(Deserialize)]
pub(super) struct Inclusion {
    merkle_root: Hash,
    entry: Entry,
    #[serde(flatten)]
    proof: Proof,
}

impl Settlement {
    pub(super) fn of(batch: Batch) -> Self {
        Self { batch, payments: None, proofs: Vec::new() }
    }
}

fn payout(entry: &Entry) -> (String, String) {
    (entry.recipient.to_string(), entry.amount.to_string())
}

fn compare(found: Hash, computed: Hash) -> Result<String, String> {
    if found == computed {
        Ok(format!("the entries give {found}"))
    } else {
        Err(format!("the entries give {computed}, not {found}"))
    }
}

pub(super) fn check_batch(file: &File, Settlement { batch, payments, proofs }: &Settlement) -> Finding {
    let (mut finding, mut computed) =
        (Finding::new(file, Format::NodalyncBatch), Batch::of_entries(batch.entries.clone()));
    // A batch of no payments has an id of zeros, whatever the formula gives.
    if batch.entries.is_empty() && batch.batch_id == Hash::MIN {
        computed.batch_id = Hash::MIN;
    }
    finding.check("Merkle root", compare(batch.merkle_root, computed.merkle_root));
    finding.check("Batch id", compare(batch.batch_id, computed.batch_id));
    match payments {
        None => finding.note("Payments", Outcome::NotChecked, "the payments behind it were not given"),
        Some(payments) if payments.len() > MAX_PAYMENTS => {
            finding.note("Payments", Outcome::Failed, "there are more than 10,000 payments")
        }
        Some(payments) => finding.check(
            "Payments",
            match Batch::of_payments(payments) {
                Some(settled) if settled == *batch => Ok("split and added up, they give this batch"),
                Some(_) => Err("the payments, split and added up, give another batch"),
                None => Err("the payments are too large to add up in 64 bits"),
            },
        ),
    }
    let holds = |IndexedProof { index, proof }: &IndexedProof| {
        batch.entries.get(*index).is_some_and(|entry| proof.holds(entry, &batch.merkle_root))
    };
    match proofs.iter().find(|proof| !holds(proof)) {
        Some(bad) => finding.note(
            "Proofs",
            Outcome::Failed,
            format!("the proof of entry {} does not lead to the root", bad.index),
        ),
        None if proofs.is_empty() => {}
        None => finding.note("Proofs", Outcome::Passed, "each leads from its entry to the root"),
    }
    finding.payouts = batch.entries.iter().map(payout).collect();
    finding
}

pub(super) fn check_proof(file: &File, Inclusion { merkle_root, entry, proof }: &Inclusion) -> Finding {
    let mut finding = Finding::new(file, Format::NodalyncProof);
    let result = proof.holds(entry, merkle_root).then_some("it leads from the entry to the root");
    finding.check("Proof", result.ok_or("the proof does not lead from the entry to the root"));
    finding.fact("Merkle root", merkle_root);
    finding.payouts.push(payout(entry));
    finding
}
