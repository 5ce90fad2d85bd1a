//! A relay's live stream: server-sent events, each an ANP2 event on one `data:` line.

use super::{Event, MAX_CONTENT_BYTES};

/// JSON can take six bytes for one of content, and tags add to that.
const MAX_LINE_BYTES: usize = 10 * MAX_CONTENT_BYTES;

/// Gathers lines across the pieces in which they arrive.
#[derive(Debug, Default)]
pub struct EventLines(Vec<u8>);

impl EventLines {
    /// The events that `piece` completes, unverified. None if a line is longer than any event.
    pub fn push(&mut self, piece: &[u8]) -> Option<Vec<Event>> {
        let mut events = Vec::new();
        for part in piece.split_inclusive(|byte| *byte == b'\n') {
            if self.0.len() + part.len() > MAX_LINE_BYTES {
                return None;
            }
            self.0.extend_from_slice(part);
            if part.ends_with(b"\n") {
                events
                    .extend(self.0.strip_prefix(b"data:").and_then(|json| serde_json::from_slice(json).ok()));
                self.0.clear();
            }
        }
        Some(events)
    }
}
