//! ANP2 events. Their values are signed, not their bytes, so a file may be saved again in any way that keeps those.

use super::{File, Finding, Format, Outcome};
use crate::anp2::{Event, kind};

const FAILURES_LISTED: usize = 20;
const EVENTS_LISTED: usize = 50;
const EXCERPT_CHARS: usize = 500;

pub(super) fn check(file: &File, events: Vec<Result<Event, String>>) -> Finding {
    let (mut finding, count, mut failures) = (Finding::new(file, Format::Anp2Events), events.len(), 0);
    for (number, event) in (1..).zip(events) {
        match event.and_then(|event| event.verify().map_err(|error| error.to_string())) {
            Ok(event) if finding.facts.len() < EVENTS_LISTED => {
                finding.fact(format!("Event {number}"), describe(&event))
            }
            Ok(_) => {}
            Err(cause) => {
                failures += 1;
                if failures <= FAILURES_LISTED {
                    finding.note(format!("Event {number}"), Outcome::Failed, cause);
                }
            }
        }
    }
    let outcome = if failures == 0 { Outcome::Passed } else { Outcome::Failed };
    finding.note("Ids and signatures", outcome, format!("they hold for {} of {count}", count - failures));
    finding
}

fn describe(event: &Event) -> String {
    let mut said: String = event.content.chars().take(EXCERPT_CHARS).collect();
    match event.kind {
        kind::MESSAGE => said = "(encrypted)".into(),
        _ if said.len() < event.content.len() => said.push('…'),
        _ => {}
    }
    format!(
        "id {}\nby {}\nkind {}, Unix time {}\n{said}",
        event.id, event.agent_id, event.kind, event.created_at
    )
}
