//! Fills in from the verified chain what was left out or shortened.

use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    objects::{Body, Kind},
    state::Subject,
    views::{AccountOf, Assess, Card, Cards, Hit, NextRound, Search},
};

use super::{Halt, Session, review::with_pool};
use crate::{
    draft,
    guard::{self, Guard},
    input,
    kinds::{self, Field, FieldError, Given, Shape, Surroundings, Type},
    outbox::next_nonce,
    question::latest_forecast,
};

/// A search gives no more, so with this many there may be others.
const MAX_HITS: usize = 25;

/// The start of an id, as it is typed or as Potlight prints it.
fn shortened(text: &str) -> Option<String> {
    let digits = text.trim().trim_start_matches("0x").trim_end_matches(['…', '.']).to_lowercase();
    ((4..64).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_hexdigit())).then_some(digits)
}

impl Session {
    /// The body that `signer` would sign for these fields. `now` is in Unix seconds.
    pub async fn compose(
        &self,
        kind: Kind,
        mut given: Given,
        signer: PublicKey,
        now: i64,
    ) -> Result<Body, Halt> {
        let tip = self.verified()?.tip.height;
        given.values().flatten().try_for_each(|text| guard::glance(text, &[signer]))?;
        for field in Shape::of(kind).flags() {
            for text in given.get_mut(field.flag).into_iter().flatten() {
                *text = self.in_full(field, text).await?.unwrap_or(text.clone());
            }
        }
        let known = with_pool(self, &self.with_outbox(|outbox| outbox.clone()), signer).await?;
        let on_chain = self.ask(AccountOf(signer)).await?.nonce;
        let mut around = Surroundings {
            dated: Some(tip + 1),
            opening: Some(
                tip + draft::lead_blocks(self.client.status().source_hub().and_then(|hub| hub.block_seconds)),
            ),
            next_nonce: Some(next_nonce(known.entries(), signer, on_chain)),
            now: Some(now),
            least_stake: Some(self.client.read_state(|state| state.params().min_core_nom_stake_mtrust)?),
            outcomes: Vec::new(),
        };
        // The question decides the date and the outcomes' labels, and a body is what finds the question.
        let mut first = given.clone();
        first.entry("winner".into()).and_modify(|winner| *winner = vec!["0".into()]);
        let body = kinds::assemble(kind, &first, signer, self.chain_id, &around)?;
        let found =
            self.ask(Assess { unsealed: known.supposed_before(&body, on_chain, false), body }).await?;
        if let Some(card) = &found.question {
            around.outcomes = card.question.subject.outcomes();
            if !given.contains_key("winner") {
                around.dated = Some(draft::forecast_height(
                    card,
                    tip,
                    latest_forecast(known.entries(), card, &signer, found.standing.as_ref()),
                ));
            }
        }
        let body = kinds::assemble(kind, &given, signer, self.chain_id, &around)?;
        Guard::default().check_object(&body)?;
        Ok(body)
    }

    /// The open proposal that `text` names: by its id, its link, its commit's oid, or the start of either.
    pub async fn open_proposal(&self, text: &str) -> Result<Card, Halt> {
        self.verified()?;
        let start = input::id(text).ok().map(|id| id.to_string()).or_else(|| shortened(text));
        let wrong = |problem| Halt::from(FieldError::new("proposal", problem));
        let start = start.ok_or(wrong("give a proposal's id or link, or its commit's oid"))?;
        let mut found = self.client.open_questions()?;
        found.retain(|card| match &card.question.subject {
            Subject::Proposal(proposal) => {
                card.id.to_string().starts_with(&start) || proposal.git_oid.starts_with(&start)
            }
            _ => false,
        });
        match found.pop() {
            Some(only) if found.is_empty() => Ok(only),
            Some(_) => Err(wrong("several open proposals match that; give the whole id")),
            None => Err(wrong("no open proposal matches that; it may be merged, closed, or not sealed yet")),
        }
    }

    /// What `text` stands for, if it is not the value itself.
    async fn in_full(&self, field: &Field, text: &str) -> Result<Option<String>, Halt> {
        if let (Type::NormName, Ok(id)) = (field.holds, text.parse::<Hash>()) {
            let subject = self.ask(Cards(vec![id])).await?.pop().map(|card| card.question.subject);
            return Ok(if let Some(Subject::Norm(norm)) = subject { Some(norm.norm_id) } else { None });
        }
        // Anyone can make a key that starts like another, and trust that is sent to it is gone.
        if field.flag == "to" && shortened(text).is_some() {
            return Err(FieldError::new(
                field.flag,
                "a recipient cannot be shortened; give its address, or all 64 hex digits",
            )
            .into());
        }
        let may_be_short = matches!(
            field.holds,
            Type::Key | Type::Keys | Type::Blocks | Type::Question(_) | Type::ConflictId
        );
        let Some(start) = shortened(text).filter(|_| may_be_short) else {
            return Ok(None);
        };
        let hits = self.ask(Search(start.clone())).await?;
        let is_cut = hits.len() >= MAX_HITS;
        let mut ids = Vec::from_iter(hits.into_iter().filter_map(|hit| match (field.holds, hit) {
            (Type::Key | Type::Keys, Hit::Account(key, _)) => Some(key.to_string()),
            (Type::Blocks, Hit::Block(row)) => Some(row.summary.id.to_string()),
            (Type::Question(wanted), Hit::Question(id, kind, _)) if kind == wanted => Some(id.to_string()),
            (Type::ConflictId, Hit::Object(id, Kind::Conflict, _)) => Some(id.to_string()),
            _ => None,
        }));
        if field.holds == Type::Blocks {
            let candidates =
                self.ask(NextRound).await.ok().flatten().into_iter().flat_map(|round| round.candidates);
            ids.extend(candidates.map(|candidate| candidate.id.to_string()));
        }
        ids.retain(|id| id.starts_with(&start));
        match &ids[..] {
            [only] if !is_cut => Ok(Some(only.clone())),
            [] if !is_cut => Err(FieldError::new(
                field.flag,
                format!("the verified chain has none that starts with {start}"),
            )
            .into()),
            _ => {
                Err(FieldError::new(field.flag, format!("several start with {start}; give more digits"))
                    .into())
            }
        }
    }
}
