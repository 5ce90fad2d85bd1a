//! Signs the statements that votes have backed, so that readers can start from them.

use potlight_crypto::SigningKey;
use potlight_hub::{Refusal, StoredState, unix_time};
use potlight_light_client::{
    certified::{Endorsement, Trust},
    sync::Source,
};
use serde_json::json;

use super::record::{Record, SignedStatement};
use crate::output::aside;
use crate::{net::Http, output::event};

/// A statement's timestamp is shown as its age, so one from the future would look fresh for too long.
const MAX_AHEAD_SECONDS: i64 = 600;
/// A hub keeps no more statements than this.
const MAX_UNDELIVERED: usize = 128;

#[derive(Default)]
pub struct Signer {
    /// What it last complained of, which is not said twice in a row.
    complaint: String,
    /// The last statement at which it has asked whether the key is still needed.
    asked_at: u64,
    has_said_it_may_stop: bool,
}

impl Signer {
    /// Puts the statements that are due on record, and sends all that the hub does not have yet.
    pub async fn step(
        &mut self,
        (http, source): (&Http, Source<'_>),
        key: &SigningKey,
        replay: &StoredState,
        record: &mut Record,
    ) -> anyhow::Result<()> {
        // The last vote ties the key to one history, and shows that the replay is that one once it has reached it.
        let tip = replay.state().tip().height;
        let Some(mut signed) = record.last().filter(|last| last.height <= tip + 1).cloned() else {
            return Ok(());
        };
        let (before, last) =
            (signed.statements.clone(), signed.statements.last().map_or(0, |last| last.height));
        for statement in
            replay.backed_statements(last)?.iter().filter(|statement| statement.height < signed.height)
        {
            if statement.timestamp > unix_time().saturating_add(MAX_AHEAD_SECONDS) {
                let height = statement.height;
                self.complain(format!("The statement of block {height} is not signed: it is dated more than ten minutes ahead of this clock."));
                continue;
            }
            let Endorsement { height, statement: id, sig, .. } = Endorsement::sign(statement, key);
            signed.statements.retain(|earlier| !earlier.is_answered);
            signed.statements.push(SignedStatement { height, id, sig, is_answered: false });
        }
        signed.statements.drain(..signed.statements.len().saturating_sub(MAX_UNDELIVERED));
        if signed.statements != before {
            record.save(signed.clone())?;
        }

        let before = signed.statements.clone();
        for waiting in signed.statements.iter_mut().filter(|statement| !statement.is_answered) {
            let SignedStatement { height, id, sig, .. } = *waiting;
            match http.endorse(source.hub, &Endorsement { height, statement: id, signer: key.public(), sig })
            {
                Ok(Ok(())) => event(
                    json!({ "event": "signed", "height": height }),
                    format_args!("Signed the statement of block {height}."),
                ),
                Ok(Err(refusal @ Refusal::BreaksRule(_))) => {
                    self.complain(format!("The hub takes no signatures on statements: {refusal}."))
                }
                Ok(Err(refusal)) => aside!("The signature for block {height} was refused: {refusal}."),
                Err(error) => {
                    self.complain(format!(
                        "The signature for block {height} was not delivered, and is sent again: {error:#}"
                    ));
                    break;
                }
            }
            waiting.is_answered = true;
        }
        let last = signed.statements.last().map_or(0, |last| last.height);
        if signed.statements != before {
            record.save(signed)?;
        }
        if std::mem::replace(&mut self.asked_at, last) != last {
            self.say_if_it_may_stop(source, key, replay).await;
        }
        Ok(())
    }

    /// Until a certificate shows that a key has given its trust away, readers still count on its signature.
    async fn say_if_it_may_stop(&mut self, source: Source<'_>, key: &SigningKey, replay: &StoredState) {
        let is_endowed = replay.state().endowed(&key.public()) > 0;
        self.has_said_it_may_stop &= !is_endowed;
        if is_endowed || self.has_said_it_may_stop {
            return;
        }
        let certified = source.read(|reader| {
            let statement =
                Trust::in_genesis(replay.state().params()).reach_latest(reader)?.certified.statement;
            Ok((reader.committee(statement.committee)?, statement))
        });
        let handover = certified.await.ok().and_then(|(committee, statement)| {
            let is_own = replay.backed_statements(statement.height - 1).ok()?.first() == Some(&statement);
            (is_own && !committee.contains(&key.public())).then_some(statement.height)
        });
        if let Some(height) = handover {
            event(
                json!({ "event": "handed_over" }),
                format_args!(
                    "This key holds no endowed trust, and the certificate of block {height} shows that. It may stop now."
                ),
            );
            self.has_said_it_may_stop = true;
        }
    }

    fn complain(&mut self, complaint: String) {
        if complaint != self.complaint {
            aside!("{complaint}");
            self.complaint = complaint;
        }
    }
}
