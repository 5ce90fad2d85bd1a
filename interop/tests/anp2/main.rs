mod board;
mod paging;
mod rules;
mod search;
mod vectors;

use potlight_crypto::Hash;
use potlight_interop::anp2::{Draft, Event, Topic, Verified};
use potlight_testkit::key;

const TOPIC: Topic = Topic { chain_id: Hash([1; 32]), object_id: Hash([2; 32]) };

fn say(author: usize, time: u64, draft: Draft) -> Verified {
    draft.sign(&key(author), time).unwrap().verify().unwrap()
}

/// An event as another client might make it.
fn raw(author: usize, time: u64, kind: u64, tags: &[&[&str]], content: &str) -> Event {
    let tags = tags.iter().map(|tag| tag.iter().map(|value| value.to_string()).collect()).collect();
    Event::sign(&key(author), time, kind, tags, content.into())
}

fn comment(author: usize, time: u64, text: &str) -> Verified {
    say(author, time, Draft::Comment { topic: TOPIC, text: text.into(), reply_to: None })
}
