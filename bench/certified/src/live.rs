//! Measures what certifying costs a real hub process, whose only clients are its voters and those who send objects.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::Path,
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use potlight_hub::StoredState;
use potlight_light_client::{Block, cbor::Cbor, certified::Endorsement};
use potlight_testkit::verified;

use crate::{
    OBJECTS, Outcome,
    society::{Society, VOTERS},
};

const BLOCK: Duration = Duration::from_millis(100);
/// Linux counts a process's time in these.
const TICK_MS: u64 = 10;

pub struct Hub {
    process: Child,
    url: String,
    chain: String,
    agent: ureq::Agent,
}

impl Drop for Hub {
    fn drop(&mut self) {
        _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

impl Hub {
    pub fn start(binary: &str, data: &Path, slug: &str) -> Outcome<Self> {
        let mut process = Command::new(binary)
            .args(["hub", "serve", "--listen=127.0.0.1:0", "--reads-per-second=0", "--writes-per-second=0"])
            .arg(format!("--block-seconds={}", BLOCK.as_secs_f64()))
            .arg("-C")
            .arg(data)
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let line = process.stdout.take().and_then(|out| BufReader::new(out).lines().next()?.ok());
        let url = line.unwrap_or_default().rsplit(' ').next().unwrap_or_default().to_owned();
        Ok(Self { process, chain: format!("{url}chains/{slug}/"), url, agent: ureq::agent() })
    }

    fn get(&self, path: &str) -> Outcome<Vec<u8>> {
        Ok(self.agent.get(format!("{}{path}", self.chain)).call()?.body_mut().read_to_vec()?)
    }

    fn post(&self, path: &str, body: &[u8]) -> Outcome<()> {
        Ok(self.agent.post(format!("{}{path}", self.chain)).send(body)?.body_mut().read_to_vec().map(drop)?)
    }

    /// The processor time that it has used, and the time that it has spent on certifying, in milliseconds.
    pub fn times(&self) -> Outcome<[u64; 2]> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.process.id()))?;
        let ticks = stat.split(' ').skip(13).take(2).map(str::parse::<u64>).sum::<Result<u64, _>>()?;
        let metrics = self.agent.get(format!("{}metrics", self.url)).call()?.body_mut().read_to_string()?;
        let line = metrics.lines().find(|line| line.starts_with("potlight_certifying_milliseconds_total"));
        Ok([ticks * TICK_MS, line.and_then(|line| line.rsplit(' ').next()).unwrap_or_default().parse()?])
    }

    /// Up to `height`, each voter asks once a round for what `potlight vote` does, and the society sends its objects.
    pub fn drive(&self, society: &mut Society, replay: &mut StoredState, height: u64) -> Outcome<()> {
        let mut signed = 0;
        while replay.state().tip().height < height {
            let (from, mut blocks, mut ends_in_ms) = (replay.state().tip().height + 1, Vec::new(), 0);
            for _ in 0..VOTERS {
                let tip: serde_json::Value = serde_json::from_slice(&self.get("tip.json")?)?;
                ends_in_ms = tip["round_ends_in_ms"].as_u64().unwrap_or(0);
                blocks = Vec::<Block>::from_cbor(&self.get(&format!("blocks?from={from}"))?)?;
                self.get("round.cbor")?;
            }
            let next_round = thread::spawn(move || thread::sleep(Duration::from_millis(ends_in_ms + 20)));
            for block in &blocks {
                replay.apply(&verified(block))?;
                if block.height() >= society.height {
                    for object in
                        society.objects(replay.state().tip(), block == &blocks[blocks.len() - 1], OBJECTS)
                    {
                        self.post(&format!("objects/{}", object.kind().field()), &object.encode())?;
                    }
                }
            }
            for statement in replay.backed_statements(signed.max(from.saturating_sub(16)))? {
                for key in &society.keys[..VOTERS] {
                    self.post("signatures", &Endorsement::sign(&statement, key).to_cbor())?;
                }
                signed = statement.height;
            }
            _ = next_round.join();
        }
        Ok(())
    }
}
