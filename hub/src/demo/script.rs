//! What the simulated participants declare. It is decided from the state alone, so a restart carries on.

use potlight_code::Oid;
use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    State,
    objects::{
        Attestation, Body, Conflict, Grant, Kind, Market, Nomination, Norm, Patch, PatchChange, Proposal,
        Role, Trigger,
    },
};

const YES_NO: &[&str] = &["Yes", "No"];
const MARKETS: [(&str, &[&str]); 8] = [
    ("Will the next release ship without a rollback?", YES_NO),
    ("Which fix will cut sync time the most?", &["Larger batches", "A second worker", "Smaller blocks"]),
    ("Will the security audit find a critical bug?", YES_NO),
    ("Will a second implementation pass every conformance case?", YES_NO),
    ("How many hubs will mirror this chain by spring?", &["Fewer than 3", "3 to 9", "10 or more"]),
    ("Will the nightly build stay green for a whole week?", YES_NO),
    ("Which feature will people ask for first?", &["Hardware keys", "A phone app", "Alerts", "Translations"]),
    ("Will more than half of new keys forecast twice?", YES_NO),
];
const HYPOTHESES: [&str; 4] = [
    "People will check a chain for themselves if it takes under a second",
    "Forecasts on code predict its defects better than reviews do",
    "Small forecasters improve a crowd more than large ones",
    "Public scoring makes forecasters better calibrated",
];
const NORMS: [&str; 3] = [
    "No deployment on a Friday",
    "Every proposal comes with a test",
    "A resolver never forecasts on their own market",
];
/// Perpetual proposals never close, so the demo stops adding them.
const MAX_PROPOSALS: usize = 8;
/// A new question of each kind is declared when the last one has fewer blocks left than this.
const BLOCKS_LEFT: u64 = 40;

/// What is due to be declared for `height`, the next that an object can reach.
pub(super) fn declarations(
    state: &State,
    keys: &[PublicKey],
    commits: &[Oid],
    height: u64,
    pending: &[Kind],
) -> Vec<Body> {
    let (chain_id, key) =
        (state.chain_id(), |offset: u64| keys[((height + offset) % keys.len() as u64) as usize]);
    let open = |kind| {
        state
            .questions()
            .filter(move |(id, q)| q.subject.kind() == kind && !state.is_core(id))
            .map(|(_, q)| q)
    };
    let lacks = |kind, left| {
        !pending.contains(&kind) && !open(kind).any(|question| question.subject.window().1 >= height + left)
    };
    let number =
        |kind| open(kind).count() + state.outcomes().filter(|(_, outcome)| outcome.kind == kind).count();
    let labels = |outcomes: &[&str]| outcomes.iter().map(|label| label.to_string()).collect();
    let mut bodies = Vec::new();

    if lacks(Kind::Market, 2 * BLOCKS_LEFT) {
        let (question, outcomes) = MARKETS[number(Kind::Market) % MARKETS.len()];
        bodies.push(Body::Market(Market {
            chain_id,
            proposer: key(0),
            question: question.into(),
            outcomes: labels(outcomes),
            resolver: key(1),
            alpha_mtrust_per_nat: 5000,
            opens_at_height: height,
            closes_at_height: height + 3 * BLOCKS_LEFT,
            nonce: height,
        }));
    }
    if lacks(Kind::Nomination, BLOCKS_LEFT / 2) {
        bodies.push(Body::Nomination(Nomination {
            chain_id,
            proposer: key(2),
            hypothesis: HYPOTHESES[number(Kind::Nomination) % HYPOTHESES.len()].into(),
            rationale: "Simulated, so that the demo always has a nomination to vote on.".into(),
            outcomes: labels(&["True", "False"]),
            resolver: key(3),
            alpha_mtrust_per_nat: 3000,
            adopt_opens_at_height: height,
            adopt_closes_at_height: height + BLOCKS_LEFT,
            outcome_opens_at_height: height + BLOCKS_LEFT + 1,
            outcome_closes_at_height: height + 3 * BLOCKS_LEFT,
            stake_mtrust: 2000,
            author_adopt_probs_ppm: vec![800_000, 200_000],
            nonce: height,
        }));
    }
    if lacks(Kind::Norm, BLOCKS_LEFT) {
        bodies.push(Body::Norm(Norm {
            chain_id,
            proposer: key(4),
            norm_id: format!("demo-norm-{height}"),
            statement: NORMS[number(Kind::Norm) % NORMS.len()].into(),
            rationale: "Simulated.".into(),
            scope_tags: labels(&["demo"]),
            target_pubkeys: Vec::new(),
            resolver: key(5),
            alpha_mtrust_per_nat: 2000,
            opens_at_height: height,
            closes_at_height: height + 3 * BLOCKS_LEFT,
            nonce: height,
        }));
    }
    // The proposal at height 2 expires before perpetual mode, so that there is a settled one to look at.
    if (height == 2 || height % 80 == 20)
        && open(Kind::Proposal).count() < MAX_PROPOSALS
        && let Some(commit) = commits.get((height + 60) as usize / 80)
    {
        bodies.push(Body::Proposal(Proposal {
            chain_id,
            author: key(height / 80),
            git_oid: commit.to_string(),
            commitment_id: None,
            reveal_nonce: None,
            closes_at_height: height + 10,
            alpha_mtrust_per_nat: 400,
            initial_probs_ppm: vec![700_000, 300_000],
            nonce: height,
        }));
    }
    if height == 30 {
        bodies.extend(records(chain_id, keys));
    }
    bodies
}

/// One of each kind that only ever appears in a list.
fn records(chain_id: Hash, keys: &[PublicKey]) -> [Body; 5] {
    let mut conflict = Conflict {
        chain_id,
        conflict_id: String::new(),
        trigger: Trigger::MarketDispute,
        laws_refs: vec!["demo-norm-2".into()],
        participants: keys[3..5].to_vec(),
        evidence_cid: "simulated".into(),
        proposer: keys[0],
        timestamp: 0,
    };
    conflict.conflict_id = Body::Conflict(conflict.clone()).id(&chain_id).to_string();
    let change =
        PatchChange::LearningsAppend { markdown: "Simulated: name the source before a market opens.".into() };
    let patch = Patch {
        chain_id,
        conflict_id: conflict.conflict_id.clone(),
        participant: keys[3],
        author: keys[0],
        timestamp: 0,
        change,
    };
    let (role_id, permissions, assignable_by) =
        (String::from("auditor"), vec!["norms:read".into()], vec!["admin".into()]);
    let role = Role {
        chain_id,
        proposer: keys[0],
        role_id: role_id.clone(),
        label: "Auditor".into(),
        permissions,
        assignable_by,
        nonce: 0,
    };
    let grant = Grant {
        chain_id,
        granter: keys[0],
        actor_kind: "agent".into(),
        actor_id: keys[5].to_string(),
        role_id,
        nonce: 0,
    };
    let (profile_id, ref_id) = ("simulated".into(), "demo-norm-2".into());
    let attestation =
        Attestation { voter: keys[6], tokens_in: 1200, tokens_out: 300, profile_id, ref_id, nonce: 0 };
    [conflict.into(), patch.into(), role.into(), grant.into(), attestation.into()]
}
