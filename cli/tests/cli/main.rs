//! The real binary, and real hub processes on loopback.

mod api;
mod certified;
mod code;
mod compression;
mod connections;
mod demo;
mod documents;
mod durability;
mod following;
mod mistakes;
mod network;
mod operating;
mod publishing;
mod relay;
mod rounds;
mod signing;
mod static_host;
mod team;
mod verify;
mod voting;

use std::{
    io::{BufRead, BufReader, read_to_string},
    os::unix::{fs::MetadataExt, process::CommandExt},
    path::Path,
    process::{Child, Command, Output, Stdio},
    time::{Duration, Instant},
};

use potlight_light_client::{
    Block, Hash, Payload,
    cbor::Reader,
    objects::{Body, Object, Transfer},
};
use potlight_testkit::{key, public};
use serde_json::Value;
use tempfile::TempDir;

const ON_REQUEST: &[&str] = &["--seal-on-request", "--reads-per-second=0", "--writes-per-second=0"];

fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_potlight"));
    command.args(args);
    command
}

fn potlight(args: &[&str]) -> Output {
    command(args).output().unwrap()
}

fn said(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into()
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let status = self.0.kill().and_then(|()| self.0.wait());
        if std::thread::panicking() {
            let said = (self.0.stdout.take().map(read_to_string), self.0.stderr.take().map(read_to_string));
            let said = [said.0, said.1].map(|text| text.and_then(Result::ok).unwrap_or_default());
            eprintln!("A process of this test ended with {status:?}, having said:\n{}", said.concat());
        }
    }
}

/// The binary under a user whom permissions bind. Root hands `folders` to `nobody`, with a copy that it can reach.
fn unprivileged(scratch: &Path, folders: &[&Path]) -> Command {
    if scratch.metadata().unwrap().uid() != 0 {
        return command(&[]);
    }
    let copy = scratch.join("potlight");
    assert!(Command::new("cp").arg(command(&[]).get_program()).arg(&copy).status().unwrap().success());
    assert!(
        Command::new("chown").args(["-R", "65534"]).arg(scratch).args(folders).status().unwrap().success()
    );
    let mut command = Command::new(copy);
    command.uid(65534).gid(65534);
    command
}

fn chmod(mode: &str, path: &Path) {
    assert!(Command::new("chmod").args(["-R", mode]).arg(path).status().unwrap().success());
}

#[track_caller]
fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if let Some(result) = attempt() {
            return result;
        }
        assert!(Instant::now() < deadline, "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}

struct Reply {
    status: u16,
    headers: ureq::http::HeaderMap,
    body: Vec<u8>,
}

impl Reply {
    fn of(response: Result<ureq::http::Response<ureq::Body>, ureq::Error>) -> Self {
        let (head, mut body) = response.unwrap().into_parts();
        Self {
            status: head.status.as_u16(),
            headers: head.headers,
            body: body.with_config().limit(1 << 28).read_to_vec().unwrap(),
        }
    }

    fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    fn header(&self, name: &str) -> &str {
        self.headers[name].to_str().unwrap()
    }
}

struct Hub {
    data: TempDir,
    slug: &'static str,
    flags: &'static [&'static str],
    process: Option<Child>,
    url: String,
    chain_id: Hash,
    http: ureq::Agent,
}

impl Hub {
    fn unstarted(slug: &'static str) -> Self {
        let http = ureq::Agent::config_builder().http_status_as_error(false).build().into();
        Self {
            data: tempfile::tempdir().unwrap(),
            slug,
            // All test keys share one address.
            flags: &["--reads-per-second=0", "--writes-per-second=0"],
            process: None,
            url: String::new(),
            chain_id: Hash::MIN,
            http,
        }
    }

    /// A chain that endows test keys 0, 1 and 2, with a block every `seconds`.
    fn quiet(seconds: &str) -> Self {
        let mut hub = Self::unstarted("main");
        let endowments = [(0, 50_000), (1, 30_000), (2, 20_000)]
            .map(|(index, amount)| format!("--endow-pub={}={amount}", public(index)));
        assert!(
            command(&["hub", "init", "--slug", "main", "--k", "3", "-C", hub.folder()])
                .args(endowments)
                .output()
                .unwrap()
                .status
                .success()
        );
        hub.start(seconds);
        hub
    }

    fn demo(seconds: &str) -> Self {
        let mut hub = Self::unstarted("demo");
        hub.start(seconds);
        hub
    }

    fn folder(&self) -> &str {
        self.data.path().to_str().unwrap()
    }

    fn command(&self, seconds: &str) -> Command {
        let mut command = command(if self.slug == "demo" { &["demo"] } else { &["hub", "serve"] });
        command.args(["--data", self.folder(), "--listen", "127.0.0.1:0", "--block-seconds", seconds]);
        command.args(self.flags);
        command
    }

    /// Starts the hub, first killing it without warning if it runs.
    fn start(&mut self, seconds: &str) {
        self.launch(self.command(seconds));
    }

    fn launch(&mut self, mut command: Command) {
        self.kill();
        let process =
            self.process.insert(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let line = BufReader::new(process.stdout.take().unwrap())
            .lines()
            .next()
            .expect("the hub did not start")
            .unwrap();
        self.url = line.rsplit(' ').next().unwrap().into();
        let genesis: potlight_light_client::ChainParams =
            potlight_light_client::cbor::Cbor::from_cbor(&self.get("genesis.cbor").body).unwrap();
        self.chain_id = genesis.chain_id();
    }

    fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.kill().and_then(|()| process.wait()).unwrap();
        }
    }

    fn route(&self, path: &str) -> String {
        path.strip_prefix('/')
            .map_or(format!("{}chains/{}/{path}", self.url, self.slug), |path| self.url.clone() + path)
    }

    fn get(&self, path: &str) -> Reply {
        Reply::of(self.http.get(self.route(path)).call())
    }

    fn post(&self, path: &str, body: &[u8]) -> Reply {
        Reply::of(self.http.post(self.route(path)).send(body))
    }

    fn seal(&self, blocks: u64) {
        assert_eq!(self.post("seal", format!(r#"{{"blocks": {blocks}}}"#).as_bytes()).status, 200);
    }

    /// Whether each of these test keys has voted on the round under way.
    fn has_votes_of(&self, voters: &[usize]) -> bool {
        let (candidates, pending) = self.round();
        let has_voted = |voter| {
            pending.objects().iter().any(|object| {
                matches!(object.body(), Body::BlockVote(vote) if vote.voter == voter && vote.height == candidates[0].height())
            })
        };
        voters.iter().map(|index| public(*index)).all(has_voted)
    }

    /// Ends each round once `voters` have voted on it, however slow they are, until `outcome` gives something.
    #[track_caller]
    fn seal_after_votes<T>(&self, voters: &[usize], mut outcome: impl FnMut() -> Option<T>) -> T {
        eventually(|| {
            let found = outcome();
            if found.is_none() && self.has_votes_of(voters) {
                self.seal(1);
            }
            found
        })
    }

    fn sign(&self, signer: usize, body: impl Into<Body>) -> Object {
        Object::sign(body, &self.chain_id, &key(signer))
    }

    fn transfer(&self, from: usize, amount: u64, nonce: u64) -> Object {
        self.sign(from, Transfer { from: public(from), to: public(9), amount, nonce, memo: String::new() })
    }

    fn submit(&self, object: &Object) -> Reply {
        self.post(&format!("objects/{}", object.kind().field()), &object.encode())
    }

    /// The object's status, once it is no longer pending.
    fn fate(&self, id: Hash) -> Value {
        eventually(|| {
            Some(self.get(&format!("objects/{id}")).json()).filter(|status| status["status"] != "pending")
        })
    }

    fn height(&self) -> u64 {
        self.get("tip.json").json()["height"].as_u64().unwrap()
    }

    #[track_caller]
    fn reach(&self, height: u64) {
        eventually(|| (self.height() >= height).then_some(()));
    }

    fn round(&self) -> (Vec<Block>, Payload) {
        let read = |reader: &mut Reader<'_>| {
            let mut fields = reader.fields()?;
            Ok((
                fields.required("candidates")?,
                fields.required_with("pending", |reader| Payload::read(reader, &self.chain_id))?,
            ))
        };
        Reader::whole(&self.get("round.cbor").body, read).unwrap()
    }

    /// The command line's own replay of the hub.
    fn report(&self) -> Value {
        let report: Value =
            serde_json::from_slice(&potlight(&["verify", &self.url, "--slug", self.slug, "--json"]).stdout)
                .unwrap();
        assert_eq!(report["ok"], true, "{report}");
        report
    }
}

impl Drop for Hub {
    fn drop(&mut self) {
        self.kill();
    }
}
