//! What `potlight hub init --team` adds to a chain: its voters, its treasury and its policy.

use std::path::Path;

use anyhow::{Context, ensure};
use potlight_crypto::PublicKey;
use potlight_light_client::policy::Settings;

use crate::{keys, mirror::peers};

/// In mT. A tenth is the treasury's: enough for a thousand people at 100 trust.
const ENDOWMENT: u64 = 1_000_000_000;
const OWN_VOTERS: [&str; 3] = ["voter-1", "voter-2", "voter-3"];
const TREASURY: &str = "treasury";
/// A vote waits a block for a mirror to hold what it names, and must then still be in time.
const LEAST_K: u64 = 3;

#[derive(clap::Args)]
#[group(id = "team-flags")]
pub struct Args {
    /// Start a team's chain: three voters, a treasury, and a policy that lets only members sign
    #[arg(long, conflicts_with_all = ["endow", "endow_pub"])]
    pub team: bool,
    /// With --team, a voter's address or label, in place of the three that are made here; may be repeated
    #[arg(long = "voter", value_name = "KEY", requires = "team")]
    voters: Vec<String>,
    /// With --team, the address or label of a key whose approval merges a proposal; may be repeated
    #[arg(long = "maintainer", value_name = "KEY", requires = "team")]
    maintainers: Vec<String>,
    /// With --team, the address that a mirror will have; may be repeated
    #[arg(long = "mirror", value_name = "URL", requires = "team")]
    mirrors: Vec<String>,
}

pub struct Team {
    pub settings: Settings,
    pub treasury: PublicKey,
}

impl Args {
    /// Makes the keys that the folder lacks, once all else is known to be in order.
    pub fn found(&self, data: &Path, k: u64) -> anyhow::Result<Team> {
        ensure!(
            k >= LEAST_K,
            "a team's chain needs --k {LEAST_K} or more, so that a vote can wait for a mirror"
        );
        let (mirrors, mut voters) = (peers::from_flags(&self.mirrors)?, Vec::new());
        for name in &self.voters {
            let key = keys::public(data, name).context("--voter")?;
            ensure!(!voters.contains(&key), "--voter names {} twice", key.address());
            ensure!(
                keys::labelled(data, TREASURY)? != Some(key),
                "the treasury cannot be a voter, since it gives its trust away"
            );
            voters.push(key);
        }
        // The treasury is made below, and may be named before it exists.
        let others = self.maintainers.iter().filter(|name| *name != TREASURY);
        let maintainers =
            others.map(|name| keys::public(data, name)).collect::<Result<_, _>>().context("--maintainer")?;
        for label in OWN_VOTERS.iter().filter(|_| self.voters.is_empty()) {
            voters.push(keys::labelled_or_new(data, label)?);
        }
        let (mut settings, treasury) = (Settings::for_team(voters), keys::labelled_or_new(data, TREASURY)?);
        (settings.mirrors, settings.maintainers) = (mirrors, maintainers);
        settings.maintainers.extend(self.maintainers.iter().any(|name| name == TREASURY).then_some(treasury));
        Ok(Team { settings, treasury })
    }
}

impl Team {
    pub fn accounts(&self) -> Vec<(PublicKey, u64)> {
        let count = self.settings.voters.len() as u64;
        let share = ENDOWMENT / 10 * 9 / count;
        let voters = self.settings.voters.iter().map(|key| (*key, share));
        voters.chain([(self.treasury, ENDOWMENT - share * count)]).collect()
    }

    /// What the operator should know before going on.
    pub fn advice(&self, data: &Path, policy_file: &Path) -> String {
        let voters = &self.settings.voters;
        let mut lines = Vec::from_iter(voters.iter().map(|key| format!("voter     {}", key.address())));
        lines.push(format!("treasury  {}\npolicy    {}\n", self.treasury.address(), policy_file.display()));
        lines.push("Start it with `potlight hub serve`. Then invite people with `potlight invite --as treasury --count N --hub URL`, at the address that they will use.".into());
        if 2 * keys::among(data, voters).len() >= voters.len() {
            lines.push(
                "The voters' keys are in this folder, and the hub runs them. So their votes protect against nothing yet: whoever has this machine can back any history.\n\
                To move a voter to someone else's machine, make a key there, add it to `voters` in the policy, run `potlight vote --follow` with it, \
                and send it all of an old voter's trust. docs/team.md has each step."
                    .into(),
            );
        } else {
            lines.push("Each voter whose key is not in this folder must run `potlight vote --follow` with this hub's address.".into());
        }
        if voters.len() < 3 {
            lines.push(
                "With fewer than three voters there is none to spare: if one stops, so does backing.".into(),
            );
        }
        lines.join("\n")
    }
}
