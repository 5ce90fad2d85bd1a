//! What the simulated forecasters say on the demo's relay.

use potlight_crypto::SigningKey;
use potlight_interop::anp2::{Draft, Topic};
use potlight_light_client::state::Subject;

use crate::{Relay, unix_time};

fn say(relay: &Relay, key: &SigningKey, draft: &Draft) {
    // The chain goes on without a remark that cannot be kept.
    if let Ok(Ok(event)) = draft.sign(key, unix_time() as u64).map(|event| event.verify()) {
        relay.keep_simulated(event);
    }
}

pub(super) fn introduce(relay: &Relay, keys: &[SigningKey]) {
    for (number, key) in (1..).zip(keys).filter(|(_, key)| !relay.has_heard_from(&key.public())) {
        let description = "A program in the demo. It sees each question's hidden odds through noise.".into();
        say(relay, key, &Draft::Profile { name: format!("Forecaster {number}"), description });
    }
}

pub(super) fn explain(relay: &Relay, key: &SigningKey, topic: Topic, subject: &Subject, probs_ppm: &[u32]) {
    let Some((outcome, ppm)) = subject.outcomes().into_iter().zip(probs_ppm).max_by_key(|(_, ppm)| **ppm)
    else {
        return;
    };
    let strength = if *ppm > 700_000 { "clearly favours" } else { "leans toward" };
    let text = format!("Simulated: my noisy reading of the odds {strength} “{outcome}”.");
    say(relay, key, &Draft::Comment { topic, text, reply_to: None });
}
