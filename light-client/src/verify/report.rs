//! The JSON that `potlight verify --json` prints and the page offers, as `docs/protocol.md` defines it.

use potlight_crypto::{Hash, PublicKey};
use serde::{Serialize, Serializer};

use super::{Checked, Fork};
use crate::{BlockRef, ChainError, State, certified::Refutation, objects::Kind, sorted_map::SortedMap};

/// The result of verifying a file or a hub.
#[derive(Debug, Default, Serialize)]
pub struct Report<'a> {
    ok: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    chain_id: Option<Hash>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rules_id: Option<Hash>,
    height: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tip: Option<Hash>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fork: Option<&'a Fork>,
    #[serde(skip_serializing_if = "Option::is_none")]
    refutation: Option<&'a Refutation>,
    #[serde(flatten)]
    replay: Option<Replay<'a>>,
}

#[derive(Debug, Serialize)]
struct Replay<'a> {
    backed_height: u64,
    backed_id: Hash,
    #[serde(serialize_with = "as_object")]
    accounts: SortedMap<PublicKey, Balance>,
    #[serde(serialize_with = "as_object")]
    markets: SortedMap<Hash, Option<u32>>,
    #[serde(serialize_with = "as_object")]
    proposals: SortedMap<Hash, &'static str>,
    canonical_oid: Option<&'a str>,
    #[serde(serialize_with = "as_object")]
    nominations: SortedMap<Hash, &'static str>,
    core_predictions: Vec<Hash>,
    #[serde(serialize_with = "as_object")]
    norms: SortedMap<&'a str, &'static str>,
    roles: Vec<[&'a str; 3]>,
}

fn as_object<S: Serializer>(
    map: &SortedMap<impl Ord + std::hash::Hash + Serialize, impl Serialize>,
    to: S,
) -> Result<S::Ok, S::Error> {
    to.collect_map(map.iter())
}

#[derive(Debug, Serialize)]
struct Balance {
    /// Text, because JSON numbers lose precision above 2⁵³.
    trust: String,
    nonce: u64,
}

impl<'a> Report<'a> {
    /// Describes a result.
    pub fn of(result: &'a Result<Checked, ChainError>) -> Self {
        let valid = |kind, chain_id, rules_id, tip: BlockRef| Self {
            ok: true,
            kind: Some(kind),
            chain_id: Some(chain_id),
            rules_id,
            height: Some(tip.height),
            tip: Some(tip.id),
            ..Self::default()
        };
        match result {
            Ok(Checked::Linked { chain_id, rules_id, tip }) => {
                valid("snapshot", *chain_id, Some(*rules_id), *tip)
            }
            Ok(Checked::Replayed(state)) => Self {
                replay: Some(Replay::of(state)),
                ..valid("archive", state.chain_id(), Some(state.rules_id()), state.tip())
            },
            Ok(Checked::Block(block)) => {
                valid("block", block.header().body().chain_id, None, block.header().block_ref())
            }
            Ok(Checked::Evidence(fork)) => Self {
                fork: Some(fork),
                ..valid("evidence", fork.chain_id, Some(fork.rules_id), fork.common)
            },
            Ok(Checked::FalseStatement(found)) => Self {
                refutation: Some(&found.refutation),
                ..valid("refutation", found.chain_id, Some(found.rules_id), found.refutation.block)
            },
            Err(error) => Self { height: error.height, error: Some(error.to_string()), ..Self::default() },
        }
    }

    /// The same report under another `kind`, for a result that says less than a file of that kind would.
    pub fn of_kind(self, kind: &'static str) -> Self {
        Self { kind: Some(kind), ..self }
    }

    /// The report as indented JSON.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default()
    }
}

impl<'a> Replay<'a> {
    fn of(state: &'a State) -> Self {
        let winners = |kind: Kind| {
            let open = state.packed_questions().filter(move |(_, question)| question.kind() == kind);
            let settled = state.outcomes().filter(move |(_, outcome)| outcome.kind == kind);
            open.map(|(id, _)| (*id, None)).chain(settled.map(|(id, outcome)| (*id, Some(outcome.winner))))
        };
        let word = |winner: Option<u32>, words: [&'static str; 3]| {
            words[winner.map_or(0, |winner| winner.min(1) as usize + 1)]
        };
        let statuses = |kind, words| winners(kind).map(|(id, winner)| (id, word(winner, words))).collect();

        let accounts = state.accounts().filter(|(_, account)| account.trust() > 0 || account.nonce() > 0);
        let norms = state.norms().map(|(name, id)| {
            (
                name.as_str(),
                word(state.outcome(id).map(|outcome| outcome.winner), ["open", "adopted", "rejected"]),
            )
        });
        let roles: SortedMap<_, _> =
            state.bindings().map(|b| ([&*b.actor_kind, &b.actor_id, &b.role_id], ())).collect();
        Self {
            backed_height: state.backed().height,
            backed_id: state.backed().id,
            accounts: accounts
                .map(|(key, a)| (*key, Balance { trust: a.trust().to_string(), nonce: a.nonce() }))
                .collect(),
            markets: winners(Kind::Market).collect(),
            proposals: statuses(Kind::Proposal, ["open", "merged", "expired"]),
            canonical_oid: state.canonical_oid(),
            nominations: statuses(Kind::Nomination, ["pending", "adopted", "rejected"]),
            core_predictions: state.core_predictions().copied().collect(),
            norms: norms.collect(),
            roles: roles.keys().copied().collect(),
        }
    }
}
