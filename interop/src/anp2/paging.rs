//! Gets every event of a filter from a relay that answers newest first, with no cursor and no order within a second.
//!
//! A full page may end in the middle of a second, so the next one starts with that second again. A second that
//! fills a page by itself is asked for alone, with the largest limit, and then by halves of its kinds and authors.

use serde_json::value::RawValue;

use super::{Event, Filter};

/// The largest `limit` that relays take.
pub const MAX_LIMIT: usize = 1000;
const LIMIT: usize = 200;

/// A relay's answer.
#[derive(Debug, Default)]
pub struct Page {
    /// The items that have an event's form. None is verified yet.
    pub events: Vec<Event>,
    /// How many others there were.
    pub malformed: usize,
}

impl Page {
    /// Reads a JSON array, of which one bad item spoils no other.
    pub fn parse(json: &[u8]) -> Option<Self> {
        serde_json::from_slice::<Vec<&RawValue>>(json).ok().map(|items| Self::of(&items))
    }

    pub(super) fn of(items: &[&RawValue]) -> Self {
        let events: Vec<Event> =
            items.iter().take(MAX_LIMIT).filter_map(|item| serde_json::from_str(item.get()).ok()).collect();
        Self { malformed: items.len() - events.len(), events }
    }
}

/// The requests that remain for one filter.
pub struct Pager {
    /// The last is next.
    asks: Vec<(Filter, usize)>,
    requests_left: usize,
    has_gaps: bool,
}

impl Pager {
    /// Stops after `max_requests`, since a relay can invent events without end.
    pub fn new(filter: Filter, max_requests: usize) -> Self {
        Self { asks: vec![(filter, LIMIT)], requests_left: max_requests, has_gaps: false }
    }

    /// The filter and limit to ask for next.
    pub fn request(&self) -> Option<(&Filter, usize)> {
        self.asks.last().filter(|_| self.requests_left > 0).map(|(filter, limit)| (filter, *limit))
    }

    /// Takes the answer to [`Self::request`], and gives the events in it that were asked for. Some may repeat.
    pub fn answered(&mut self, Page { mut events, malformed }: Page) -> Vec<Event> {
        let Some((filter, limit)) = self.asks.pop() else { return Vec::new() };
        self.requests_left = self.requests_left.saturating_sub(1);
        if events.len() + malformed >= limit {
            // Even an event that is not wanted shows how far back the page reaches.
            let times = events.iter().map(|event| event.created_at);
            match times.filter(|time| (filter.since..=filter.until).contains(time)).min() {
                Some(oldest) if oldest < filter.until => {
                    self.asks.push((Filter { until: oldest, ..filter.clone() }, limit))
                }
                Some(_) => self.split_crowded_second(&filter, limit),
                None => self.has_gaps = true,
            }
        }
        events.retain(|event| filter.matches(event));
        events
    }

    fn split_crowded_second(&mut self, filter: &Filter, limit: usize) {
        if filter.since < filter.until {
            self.asks.push((Filter { until: filter.until - 1, ..filter.clone() }, LIMIT));
        }
        let mut second = Filter { since: filter.until, ..filter.clone() };
        if limit == MAX_LIMIT {
            let mut rest = second.clone();
            match (second.kinds.len(), second.authors.len()) {
                (kinds @ 2.., _) => rest.kinds = second.kinds.split_off(kinds / 2),
                (_, authors @ 2..) => rest.authors = second.authors.split_off(authors / 2),
                _ => return self.has_gaps = true,
            }
            self.asks.push((rest, MAX_LIMIT));
        }
        self.asks.push((second, MAX_LIMIT));
    }

    /// Whether nothing can have been left out, as far as the relay's answers show.
    pub fn is_complete(&self) -> bool {
        self.asks.is_empty() && !self.has_gaps
    }
}
