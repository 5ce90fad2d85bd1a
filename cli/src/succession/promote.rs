//! `potlight hub promote`.

use std::{process::ExitCode, sync::Arc, thread, time::Duration};

use anyhow::{anyhow, bail, ensure};
use pollster::block_on;
use potlight_hub::{Chain, DataDir, Layout, Overview, Relay, Served};
use potlight_light_client::sync::PinnedHub;
use potlight_wallet::format::{percent, visible};
use serde_json::json;
use tokio::sync::watch;

use crate::mirror::peers::{self, Answer};
use crate::{
    keys::{self, DataArg},
    mirror::{self, BlockCopier, CodeCopier},
    net::Http,
    output::{aside, done, refused},
    slug::choose_slug,
};

/// How many seconds a mirror has to notice that its hub has gone.
const SECONDS_TO_NOTICE: usize = 5;

#[derive(clap::Args)]
pub struct Args {
    /// Promote it although a mirror cannot be read, or still hears from a hub that seals
    #[arg(long)]
    force: bool,
    /// Also catch up with this mirror, which this copy's policy does not name yet; may be repeated
    #[arg(long = "mirror", value_name = "URL")]
    mirrors: Vec<String>,
    /// The chain, if the data folder has several
    #[arg(long)]
    slug: Option<String>,
    #[command(flatten)]
    folder: DataArg,
}

pub fn run(args: &Args) -> anyhow::Result<ExitCode> {
    let slug = choose_slug(&Layout::of(&args.folder.data), args.slug.as_deref())?;
    let data = DataDir::open(&args.folder.data)?;
    let position = data.position(&slug)?;
    // A promotion that has come to nothing is made anew.
    if position.awaits_voters {
        data.demote(&slug)?;
    }
    ensure!(
        data.is_mirror(&slug),
        "this folder seals `{slug}` already. If its chain has gone on elsewhere, first make it a copy with `potlight hub serve --follow MIRROR`"
    );
    let given = peers::from_flags(&args.mirrors)?;
    let chain = Arc::new(Chain::start(data.resume_node(&slug, None)?, Duration::from_millis(200))?);
    let (own_url, mut asked, mut known_term) = (position.own_url, Vec::new(), 0);
    // A mirror's policy may name mirrors that this copy has not heard of.
    let next = |asked: &[String]| {
        let named = chain.report().policy.settings.mirrors.clone();
        given.iter().cloned().chain(named).find(|url| Some(url) != own_url.as_ref() && !asked.contains(url))
    };
    while let Some(url) = next(&asked) {
        match take_from(&data, &chain, &PinnedHub::new(&url, &slug), &mut known_term) {
            Ok(()) => {}
            Err(error) if args.force => {
                aside!("Warning: the mirror at {url} {}.", visible(&error.to_string()))
            }
            Err(error) => {
                let cause = visible(&error.to_string());
                return Ok(refused(format!(
                    "Not promoted: the mirror at {url} {cause}. To promote all the same, give --force."
                )));
            }
        }
        asked.push(url);
    }
    let overview = chain.report();
    drop(chain);
    let (term, height) = (data.promote(&slug, known_term)?, overview.role.tip.height);

    let named = &overview.policy.settings.mirrors;
    if asked.is_empty() && named.is_empty() {
        aside!(
            "Warning: this copy's policy names no mirror, so nothing could be checked. If the old hub sealed more and no voter has kept that, or if it runs again, the chain forks. \
            If there is a mirror, promote again with --mirror URL before you serve."
        );
    } else if asked.is_empty() {
        aside!(
            "Warning: the policy names no mirror but this folder's own address. Start another mirror, and name that."
        );
    }
    let mut lines = vec![format!(
        "Promoted `{slug}` at block {height}. The next `potlight hub serve`, without --follow, seals it."
    )];
    if !asked.is_empty() {
        lines.push(format!(
            "It waits until every named mirror follows it. Unless it has the old hub's address, restart each with `potlight hub serve --follow NEW_ADDRESS`: {}",
            asked.join(" ")
        ));
    }
    lines.push(about_voters(args, &overview));
    for other in data.slugs()?.iter().filter(|other| data.is_mirror(other)) {
        lines.push(format!(
            "The chain `{other}` is still a copy. Promote it too, with --slug, before you serve."
        ));
    }
    Ok(done(json!({ "slug": slug, "height": height, "term": term, "mirrors": asked }), lines.join("\n")))
}

/// The error follows the mirror's name.
fn take_from(
    data: &DataDir,
    chain: &Arc<Chain>,
    mirror: &PinnedHub,
    known_term: &mut u64,
) -> anyhow::Result<()> {
    let (http, own) = (Http::default(), chain.report().role);
    let ask = || {
        block_on(peers::ask(&http, mirror, &own))
            .map_err(|cause| anyhow!("cannot be read ({cause}), and may have blocks that were backed"))
    };
    let is_alive = |answer: &Answer| answer.role.is_some_and(|role| role.is_sealer_alive);
    let mut answer = ask()?;
    for _ in 0..10 * SECONDS_TO_NOTICE {
        if is_alive(&answer) {
            thread::sleep(Duration::from_millis(100));
            answer = ask()?;
        }
    }
    let term = answer.role.map_or(0, |role| role.term);
    *known_term = term.max(*known_term);
    let is_behind = answer.tip.height < own.tip.height && chain.id_at(answer.tip.height)? == answer.tip.id;
    if (term, answer.tip.height) >= (own.term, own.tip.height) && !is_behind {
        let caught_up = block_on(BlockCopier::new(http.clone(), mirror.clone()).step(chain));
        caught_up.map_err(|trouble| anyhow!("cannot be caught up with: {}", trouble.cause))?;
    }
    if let Some(code) = chain.repository() {
        CodeCopier::new(http.clone(), mirror.clone())
            .step(&code)
            .map_err(|error| anyhow!("has code that cannot be copied: {error:#}"))?;
    }
    if chain.report().policy.is_for_team() {
        let relay = Relay::of_team(data, &mirror.slug, chain.clone(), None, watch::channel(false).1)?;
        if let Err(error) = mirror::relay::copy(&relay, chain, &http, mirror) {
            aside!(
                "Warning: the relay of the mirror at {} was not copied: {}.",
                mirror.url,
                visible(&error.to_string())
            );
        }
    }
    if is_alive(&answer) {
        bail!("still hears from a hub that seals, which must be stopped for good first");
    }
    Ok(())
}

fn about_voters(args: &Args, Overview { policy, quorum, .. }: &Overview) -> String {
    let own = keys::among(&args.folder.data, &policy.settings.voters);
    let is_own = |key| own.iter().any(|(own, _)| *own == key);
    let endowed = quorum.voters().iter().filter(|voter| is_own(voter.key)).map(|voter| voter.endowed).sum();
    let held = format!(
        "The voters whose keys are in this folder hold {} of endowed trust",
        percent(quorum.share_ppm(endowed))
    );
    if quorum.is_enough(endowed) {
        format!("{held}, which is enough. No other copy of those keys may run again.")
    } else {
        format!("{held}, so it also waits for others. They need its address in `potlight vote --follow`.")
    }
}
