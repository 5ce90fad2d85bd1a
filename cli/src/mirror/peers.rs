//! Asks the mirrors that a policy names how far they hold the chain, and whether it has gone on elsewhere.

use std::{sync::Weak, thread, time::Duration};

use anyhow::Context;
use futures::future::join_all;
use pollster::block_on;
use potlight_hub::{Chain, Role};
use potlight_light_client::{
    BlockRef,
    sync::{HubAddress, PinnedHub, Source},
};

use crate::{clock::within, net::Http, threads::AllCores};

/// A mirror that takes longer is asked again.
const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Debug, thiserror::Error)]
#[error(
    "This hub has stopped, since its chain has gone on elsewhere: the mirror at {url} {finding}. To make this folder a copy, start it with `--follow {url}`."
)]
pub struct Superseded {
    url: String,
    finding: String,
}

/// What a mirror says. One of an earlier release has no role.
pub struct Answer {
    pub tip: BlockRef,
    pub role: Option<Role>,
}

/// The addresses that were given with `--mirror`, as a policy has them.
pub fn from_flags(given: &[String]) -> anyhow::Result<Vec<String>> {
    given.iter().map(|mirror| Ok(HubAddress::parse(mirror).context("--mirror")?.url)).collect()
}

/// The error says why there is no answer.
pub async fn ask(http: &Http, mirror: &PinnedHub, own: &Role) -> Result<Answer, String> {
    let role = http.role(mirror).await.map_err(|fault| fault.to_string())?;
    match role {
        Some(role) if role.rules_id != own.rules_id => Err("it serves another chain".into()),
        Some(role) => Ok(Answer { tip: role.tip, role: Some(role) }),
        None => {
            let tip = Source { network: http, hub: mirror, pool: &AllCores }.tip().await;
            let tip = tip.map_err(|fault| fault.to_string())?.ok_or("it does not have the chain")?;
            Ok(Answer { tip: BlockRef { height: tip.height, id: tip.id }, role: None })
        }
    }
}

pub struct MirrorWatch {
    http: Http,
    slug: String,
    /// What the chain was last told.
    told: Option<Option<u64>>,
    /// The last thing that was logged about each mirror.
    remarks: Vec<(String, String)>,
}

impl MirrorWatch {
    pub fn new(slug: String) -> Self {
        Self { http: Http::default(), slug, told: None, remarks: Vec::new() }
    }

    /// Checks until the chain is dropped, or has gone on elsewhere.
    pub fn run(mut self, chain: &Weak<Chain>, block_time: Duration) -> Result<(), Superseded> {
        loop {
            thread::sleep((block_time / 4).min(Duration::from_secs(1)));
            let Some(chain) = chain.upgrade() else { return Ok(()) };
            self.check(&chain)?;
        }
    }

    pub fn check(&mut self, chain: &Chain) -> Result<(), Superseded> {
        let before = chain.report();
        let urls = &before.policy.settings.mirrors;
        let answers = block_on(join_all(urls.iter().map(async |url| {
            let mirror = PinnedHub::new(url, &self.slug);
            within(PATIENCE, ask(&self.http, &mirror, &before.role))
                .await
                .unwrap_or(Err("it answers too slowly".into()))
        })));
        // Read after the answers, so that no honest mirror is ahead of it.
        let (own, mut held, mut remarks) = (chain.report().role, None, Vec::new());
        let (mut others, mut following) = (urls.len(), 0);
        for (url, answer) in urls.iter().zip(answers) {
            let remark = match answer {
                Err(cause) => format!("it cannot be read: {cause}"),
                Ok(Answer { role: Some(role), .. }) if role.process == own.process => {
                    others -= 1;
                    "it is this hub itself, and protects nothing; name another".into()
                }
                Ok(answer) => match holding(chain, &own, &answer)
                    .map_err(|finding| Superseded { url: url.clone(), finding })?
                {
                    None => "it does not follow this hub yet; start it with --follow and this hub's address"
                        .into(),
                    height => {
                        (held, following) = (held.max(height), following + 1);
                        continue;
                    }
                },
            };
            if !self.remarks.contains(&(url.clone(), remark.clone())) {
                tracing::warn!(mirror = url, "{remark}");
            }
            remarks.push((url.clone(), remark));
        }
        self.remarks = remarks;
        let is_news = self.told != Some(held) || own.mirrored_height != held;
        // After a promotion, the old hub could go on with any one that has not heard of it.
        let are_enough = following == others || (following > 0 && !own.awaits_voters);
        if !urls.is_empty() && are_enough && is_news && chain.set_mirrored(held).is_ok() {
            self.told = Some(held);
        }
        Ok(())
    }
}

/// The last block of ours that a mirror holds, if it follows this hub. The error says how it shows that another seals.
///
/// One that is still of an earlier term does not count: the old hub could come back, and go on with it.
fn holding(chain: &Chain, own: &Role, Answer { tip, role }: &Answer) -> Result<Option<u64>, String> {
    let term = role.map_or(own.term, |role| role.term);
    if term > own.term {
        Err("follows a hub that was promoted in its place".into())
    } else if tip.height > own.tip.height {
        Err(format!("has block {}, and this hub ends at {}", tip.height, own.tip.height))
    } else if term < own.term {
        Ok(None)
    } else {
        match chain.id_at(tip.height) {
            Ok(id) if id != tip.id && role.is_some() => Err(format!("has another block {}", tip.height)),
            id => Ok(id.is_ok_and(|id| id == tip.id).then_some(tip.height)),
        }
    }
}
