//! What only a demo hub has: a faucet, simulated keys, a witness, a relay, and lies on request.

use std::sync::LazyLock;

use leptos::prelude::*;
use potlight_browser::http;
use potlight_light_client::{
    PublicKey,
    sync::{PinnedHub, Standing},
};
use serde::Deserialize;
use wasm_bindgen_futures::spawn_local;

use super::{engine, following};

pub static CURRENT: LazyLock<ArcRwSignal<Option<Demo>>> = LazyLock::new(ArcRwSignal::default);

const LIES_ABOUT_STATE: [&str; 4] = ["changed-part", "too-few-signers", "old-certificate", "false-state"];

/// A demo hub's description of itself, all of it on its own word.
#[derive(Debug, Clone, PartialEq, Deserialize)]
pub struct About {
    pub simulated: Vec<PublicKey>,
    pub faucet: PublicKey,
    pub lie: Option<String>,
}

impl About {
    pub fn role_of(&self, key: &PublicKey) -> Option<&'static str> {
        if self.faucet == *key { Some("faucet") } else { self.simulated.contains(key).then_some("simulated") }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Demo {
    pub hub: PinnedHub,
    pub about: About,
}

/// Such a hub is not read far enough to say that it is a demo, and its lie must still be undone.
fn serves_another_genesis(standing: &Standing) -> bool {
    matches!(standing, Standing::OtherChain(_) | Standing::OtherRules(_))
}

pub(super) fn start() {
    let hub = Memo::new(|_| {
        following().status(|status| {
            status
                .hubs
                .iter()
                .find(|hub| hub.is_demo || serves_another_genesis(&hub.standing))
                .map(|demo| PinnedHub::new(&demo.hub.url, &demo.hub.slug))
        })
    });
    Effect::new(move || match hub.get() {
        Some(hub) => spawn_local(describe(hub)),
        None if following().followed.with_untracked(|followed| followed.rules_id.is_none()) => {
            CURRENT.set(None)
        }
        None => {}
    });
    Effect::new(|| {
        following().selected.track();
        CURRENT.set(None);
    });
}

async fn describe(hub: PinnedHub) {
    let about = http::get_json(&hub.route("demo.json")).await;
    CURRENT.set(about.map(|about| Demo { hub, about }));
}

impl Demo {
    pub fn witness(&self) -> PinnedHub {
        PinnedHub::new(format!("{}witness/", self.hub.url), &self.hub.slug)
    }

    pub fn relay(&self) -> String {
        format!("{}relay/", self.hub.url)
    }

    pub async fn ask_faucet(&self, to: PublicKey) -> Result<(), String> {
        let body = format!(r#"{{"to":"{to}"}}"#);
        http::post(&self.hub.route("faucet"), "application/json", body.as_bytes(), 202)
            .await
            .map_err(|error| format!("The faucet did not pay: {error}."))
    }

    pub async fn tell_lie(&self, lie: Option<&str>) -> Result<(), String> {
        let body = format!(r#"{{"lie":{}}}"#, lie.map_or("null".into(), |lie| format!("\"{lie}\"")));
        http::post(&self.hub.route("lie"), "application/json", body.as_bytes(), 200)
            .await
            .map_err(|error| format!("The hub did not oblige: {error}."))?;
        describe(self.hub.clone()).await;
        // Certificates are read only on a first visit, so these lies, and their end, need one.
        let is_about_state = |lie: Option<&str>| lie.is_some_and(|lie| LIES_ABOUT_STATE.contains(&lie));
        if is_about_state(lie) || is_about_state(self.about.lie.as_deref()) {
            engine().leap_again();
        } else {
            engine().poll_now();
        }
        Ok(())
    }
}
