//! Files and HTTP responses as the light client's byte sources.

mod agents;
mod download;

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::Path,
    time::Duration,
};

use agents::Agents;
use anyhow::{Context, bail, ensure};
use async_trait::async_trait;
use download::Download;
use flate2::bufread::MultiGzDecoder;
use potlight_code::{MAX_REFS_BYTES, Refs, read_whole};
use potlight_hub::{HandOver, Refusal, Role};
use potlight_light_client::{
    Fault, Hash,
    cbor::Cbor,
    certified::Endorsement,
    objects::Object,
    policy::{MAX_POLICY_BYTES, Policy},
    stream::{ByteSource, CborStream, ReadError},
    sync::{self, HubAddress, Network, PinnedHub},
};
use potlight_wallet::format::visible;
use ureq::ResponseExt;

use crate::git::Git;

const PIECE_BYTES: usize = 1 << 16;

fn read_piece(reader: &mut dyn Read) -> Result<Option<Vec<u8>>, ReadError> {
    let mut piece = vec![0; PIECE_BYTES];
    let length =
        reader.read(&mut piece).map_err(|error| ReadError::Failed(format!("reading failed: {error}")))?;
    piece.truncate(length);
    Ok((length > 0).then_some(piece))
}

/// A file, unpacked on the way if it is gzipped.
pub struct FileSource(Box<dyn Read>);

impl FileSource {
    pub fn new(file: Box<dyn Read>) -> io::Result<Self> {
        let mut reader = BufReader::new(file);
        let is_gzipped = reader.fill_buf()?.starts_with(&[0x1f, 0x8b]);
        Ok(Self(if is_gzipped { Box::new(MultiGzDecoder::new(reader)) } else { Box::new(reader) }))
    }
}

#[async_trait(?Send)]
impl ByteSource for FileSource {
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        read_piece(&mut self.0)
    }
}

#[derive(clap::Args)]
pub struct HubArgs {
    /// The hub's address [default: the one that the working copy was cloned from]
    #[arg(long, value_name = "URL")]
    pub hub: Option<String>,
    /// Which of its chains, if it has several
    #[arg(long)]
    pub slug: Option<String>,
}

impl HubArgs {
    /// The address, with the slug if that is known without asking.
    pub fn address(&self, git: &Git) -> anyhow::Result<HubAddress> {
        let origin = || {
            git.run(&["remote", "get-url", "origin"])
                .ok()
                .filter(|url| url.contains("/chains/") && url.trim_end_matches('/').ends_with("/git"))
        };
        let address = parse_address(&self.hub.clone().or_else(origin).context("name the hub with --hub")?)?;
        Ok(HubAddress { slug: self.slug.clone().or(address.slug), ..address })
    }

    pub fn choose(&self, http: &Http, git: &Git) -> anyhow::Result<PinnedHub> {
        let HubAddress { url, slug } = self.address(git)?;
        http.choose_chain(&url, slug.as_deref())
    }
}

/// A hub's address, or that of one of its repositories.
fn parse_address(typed: &str) -> anyhow::Result<HubAddress> {
    let chain =
        typed.trim().trim_end_matches('/').strip_suffix("/git").filter(|chain| chain.contains("/chains/"));
    Ok(HubAddress::parse(chain.unwrap_or(typed))?)
}

/// Whether it is worth asking again, as opposed to an answer.
pub fn is_outage(fault: &Fault) -> bool {
    matches!(fault, Fault::Read(cause) if !matches!(cause, ReadError::Status(..429)))
}

/// What a hub or a relay has answered to a POST.
pub struct Answer {
    pub status: u16,
    pub reason: String,
    setting: Option<String>,
}

/// A whole file.
pub struct Fetched {
    /// Where it was found, after any redirects.
    pub url: String,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Default)]
pub struct Http(Agents);

impl Http {
    /// Posts `body`. The inner error is the hub's refusal; the outer one means that it gave no verdict.
    pub fn post(&self, url: &str, content_type: &str, body: &[u8]) -> anyhow::Result<Result<(), Refusal>> {
        let Answer { status, reason, setting } = self.send(url, content_type, body)?;
        Ok(match (status, setting) {
            (202, _) => Ok(()),
            (400, _) => Err(Refusal::Malformed(reason)),
            (413, _) => Err(Refusal::PastLimit(reason)),
            (409, _) => Err(Refusal::Conflict(reason)),
            (422, Some(setting)) => Err(Refusal::AgainstPolicy { setting, detail: reason }),
            (422, None) => Err(Refusal::BreaksRule(reason)),
            _ => bail!("{url} did not take it: {reason}"),
        })
    }

    /// The same, with any answer.
    pub fn send(&self, url: &str, content_type: &str, body: &[u8]) -> anyhow::Result<Answer> {
        #[derive(serde::Deserialize)]
        struct Problem {
            detail: String,
            setting: Option<String>,
        }
        let lease = self.0.lease(url);
        // Code takes long to send, and a hub unpacks it before it answers.
        let patience = Some(Duration::from_secs(30 + (body.len() as u64 >> 16)));
        let request =
            lease.agent().post(url).config().timeout_global(patience).timeout_recv_response(patience).build();
        let mut response =
            request.content_type(content_type).send(body).with_context(|| format!("cannot reach {url}"))?;
        let (status, answer) =
            (response.status().as_u16(), response.body_mut().with_config().limit(16 << 10).read_to_vec());
        lease.give_back();
        let problem = answer.ok().and_then(|answer| serde_json::from_slice::<Problem>(&answer).ok());
        // The hub's text could hold terminal escapes.
        let reason =
            problem.as_ref().map_or(format!("HTTP status {status}"), |problem| visible(&problem.detail));
        Ok(Answer { status, reason, setting: problem.and_then(|problem| problem.setting) })
    }

    /// The file at `url`, or nothing if the host says that it has none.
    pub fn fetch(&self, url: &str, limit: u64) -> anyhow::Result<Option<Fetched>> {
        let lease = self.0.lease(url);
        let request = lease.agent().get(url).config().timeout_global(Some(Duration::from_secs(300))).build();
        let mut response = request.call().with_context(|| format!("cannot reach {url}"))?;
        let body = response.body_mut().with_config().reader();
        let mut bytes = Vec::new();
        // The limit is on what gzip expands to.
        body.take(limit + 1).read_to_end(&mut bytes).with_context(|| format!("cannot read {url}"))?;
        ensure!(bytes.len() as u64 <= limit, "{url} is larger than {} MiB", limit >> 20);
        lease.give_back();
        match response.status().as_u16() {
            200 => Ok(Some(Fetched { url: response.get_uri().to_string(), bytes })),
            404 | 410 => Ok(None),
            status => bail!("{url} answered with HTTP status {status}"),
        }
    }

    pub fn hand_over(&self, hub: &PinnedHub, hand_over: &HandOver) -> anyhow::Result<Result<(), Refusal>> {
        self.post(&hub.route("hand-over"), "application/cbor", &hand_over.encode())
    }

    /// What a hub says that it is to the chain. The error is an outage, and one of an earlier release says nothing.
    pub async fn role(&self, hub: &PinnedHub) -> Result<Option<Role>, Fault> {
        Ok(self
            .optional_json(hub, "role.json", 16 << 10)
            .await?
            .and_then(|json| serde_json::from_str(&json).ok()))
    }

    /// Its policy, likewise.
    pub async fn policy(&self, hub: &PinnedHub) -> Result<Option<Policy>, Fault> {
        Ok(self
            .optional_json(hub, "policy.json", MAX_POLICY_BYTES)
            .await?
            .and_then(|json| Policy::parse(&json)))
    }

    async fn optional_json(
        &self,
        hub: &PinnedHub,
        file: &str,
        limit: usize,
    ) -> Result<Option<String>, Fault> {
        match CborStream::new(self.get(&hub.route(file), false)).json_text(limit).await {
            Err(fault) if is_outage(&fault) => Err(fault),
            json => Ok(json.ok()),
        }
    }

    pub fn submit(&self, hub: &PinnedHub, object: &Object) -> anyhow::Result<Result<(), Refusal>> {
        self.post(
            &hub.route(&format!("objects/{}", object.kind().field())),
            "application/cbor",
            &object.encode(),
        )
    }

    pub fn endorse(&self, hub: &PinnedHub, endorsement: &Endorsement) -> anyhow::Result<Result<(), Refusal>> {
        self.post(&hub.route("signatures"), "application/cbor", &endorsement.to_cbor())
    }

    pub fn upload(
        &self,
        hub: &PinnedHub,
        proposal: Hash,
        code: &[u8],
    ) -> anyhow::Result<Result<(), Refusal>> {
        self.post(&hub.route(&format!("code/{proposal}")), "application/octet-stream", code)
    }

    /// The refs that a hub lists. One of an earlier release has none.
    pub fn refs(&self, hub: &PinnedHub) -> anyhow::Result<Refs> {
        let url = hub.route("git/info/refs");
        match pollster::block_on(read_whole(self.get(&url, false), MAX_REFS_BYTES)) {
            Err(error) if error.is_missing() => Ok(Refs::default()),
            text => Ok(Refs::parse(
                &text
                    .with_context(|| format!("cannot read {url}"))?
                    .with_context(|| format!("{url} is too long"))?,
            )),
        }
    }

    /// Waits for [`Self::find_chain`].
    pub fn choose_chain(&self, address: &str, slug: Option<&str>) -> anyhow::Result<PinnedHub> {
        pollster::block_on(self.find_chain(address, slug))
    }

    /// The chain that an address means: by `slug`, by the address itself, or as the hub's only one.
    pub async fn find_chain(&self, address: &str, slug: Option<&str>) -> anyhow::Result<PinnedHub> {
        let address = parse_address(address)?;
        if let Some(slug) = slug.map(String::from).or(address.slug) {
            return Ok(PinnedHub::new(address.url, slug));
        }
        let registry = sync::registry(self, &address.url)
            .await
            .with_context(|| format!("cannot list the chains of {}", address.url))?;
        match &registry.chains[..] {
            [only] => Ok(PinnedHub::new(address.url, &only.slug)),
            [] => bail!("{} lists no chain", address.url),
            several => bail!(
                "choose a chain with --slug: {}",
                several.iter().map(|chain| &*chain.slug).collect::<Vec<_>>().join(", ")
            ),
        }
    }
}

impl Network for Http {
    fn get(&self, url: &str, past_caches: bool) -> Box<dyn ByteSource> {
        let url = if past_caches { sync::past_caches(url) } else { url.into() };
        Box::new(Download::start(self.0.lease(&url), url))
    }
}

/// A file, or standard input for `-`.
pub fn open_file(path: &Path) -> anyhow::Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot open {}", path.display()))?))
}
