//! `potlight submit-proposal` and `potlight commit-code`.

use std::process::ExitCode;

use anyhow::{Context, bail, ensure};
use pollster::block_on;
use potlight_code::{
    Oid,
    pack::{Limits, Pack},
};
use potlight_crypto::{Hash, SigningKey};
use potlight_light_client::{
    PPM_TOTAL,
    objects::{Body, Object, Proposal},
    sync::{self, PinnedHub},
};
use potlight_wallet::{draft::Reveal, format, input};

use super::git::Git;
use crate::{
    REFUSED,
    keys::{self, DataArg},
    net::{Http, HubArgs},
    say,
    verify::PinArgs,
};

#[derive(clap::Args)]
struct Common {
    /// The commit: HEAD, a branch, or an oid
    #[arg(long, value_name = "COMMIT")]
    git_oid: String,
    /// The author: a label in the data folder, or a key file
    #[arg(long = "as", value_name = "KEY")]
    signer: String,
    #[command(flatten)]
    hub: HubArgs,
    #[command(flatten)]
    git: Git,
    #[command(flatten)]
    pins: PinArgs,
    #[command(flatten)]
    folder: DataArg,
}

#[derive(clap::Args)]
pub struct SubmitArgs {
    #[command(flatten)]
    common: Common,
    /// The last height at which it can be merged, or on a perpetual chain be sealed
    #[arg(long, value_name = "HEIGHT", value_parser = input::height)]
    closes_at: u64,
    /// Your bet: the probabilities that it is merged and that it is not, such as 0.7,0.3
    #[arg(long, value_name = "P,Q", value_parser = probabilities)]
    probs: [u32; 2],
    /// What a nat is worth on it, in mT
    #[arg(long, value_name = "MT", default_value_t = 500)]
    alpha: u64,
    /// Reveal the commitment that was made with this secret number
    #[arg(long, value_name = "N")]
    reveal_nonce: Option<u64>,
    /// That commitment [default: the one that commit-code makes]
    #[arg(long, value_name = "HEX", value_parser = input::id, requires = "reveal_nonce")]
    commitment_id: Option<Hash>,
}

#[derive(clap::Args)]
pub struct CommitArgs {
    #[command(flatten)]
    common: Common,
    /// The secret number that hides the oid [default: a random one, which is printed]
    #[arg(long, value_name = "N")]
    reveal_nonce: Option<u64>,
}

fn probabilities(text: &str) -> anyhow::Result<[u32; 2]> {
    let ppm = |share: &str| {
        let share = share.trim().parse::<f64>().ok().filter(|share| (0.0..=1.0).contains(share))?;
        Some((share * f64::from(PPM_TOTAL)).round() as u32)
    };
    let both = text.split_once(',').and_then(|(merged, not)| Some([ppm(merged)?, ppm(not)?]));
    let both = both.context(
        "expected two numbers from 0 to 1, with decimal points and a comma between them, such as 0.7,0.3",
    )?;
    ensure!(both[0] + both[1] == PPM_TOTAL, "the two must add up to 1");
    Ok(both)
}

struct Session {
    key: SigningKey,
    http: Http,
    hub: PinnedHub,
    chain_id: Hash,
    oid: String,
}

impl Session {
    fn open(args: &Common) -> anyhow::Result<Self> {
        let (key, oid, http) =
            (keys::load(&args.folder.data, &args.signer)?, args.git.oid(&args.git_oid)?, Http::default());
        let hub = args.hub.choose(&http, &args.git)?;
        let params = block_on(sync::genesis(&http, &hub, &args.pins.pins()))
            .with_context(|| format!("cannot read {}", hub.route("")))?;
        Ok(Self { key, http, hub, chain_id: params.chain_id(), oid })
    }

    fn reveal(&self, nonce: u64) -> Reveal {
        Reveal { chain_id: self.chain_id, author: self.key.public(), git_oid: self.oid.clone(), nonce }
    }

    /// Signs and sends, and gives the object's id if the hub takes it.
    fn send(&self, args: &Common, body: Body) -> anyhow::Result<Option<Hash>> {
        let mut guard = keys::guard(&args.folder.data);
        guard.keep_key(&self.key);
        guard.check_object(&body).context("nothing was signed")?;
        let object = Object::sign(body, &self.chain_id, &self.key);
        let answer = self.http.submit(&self.hub, &object)?;
        say(match &answer {
            Ok(()) => format!("The hub took the {} {}.", object.kind().label(), object.id()),
            Err(refusal) => format!("Refused: {refusal}."),
        });
        Ok(answer.ok().map(|()| object.id()))
    }
}

pub fn commit(CommitArgs { common, reveal_nonce }: &CommitArgs) -> anyhow::Result<ExitCode> {
    let session = Session::open(common)?;
    let nonce = reveal_nonce.map_or_else(|| potlight_crypto::random().map(u64::from_le_bytes), Ok)?;
    // Before it is sent, since an answer can be lost.
    say(format_args!("To reveal it, propose with: --git-oid {} --reveal-nonce {nonce}", session.oid));
    let id = session.send(common, session.reveal(nonce).commitment())?;
    Ok(id.map_or(REFUSED.into(), |_| ExitCode::SUCCESS))
}

enum Upload {
    Pack(Vec<u8>),
    Nothing(String),
}

/// What the hub lacks. It is made and checked before anything is signed.
fn prepare(args: &Common, session: &Session) -> anyhow::Result<Upload> {
    let tip: Oid = match session.oid.parse() {
        Ok(tip) => tip,
        Err(error) => return Ok(Upload::Nothing(format!("No code was uploaded: {error}."))),
    };
    let refs = session.http.refs(&session.hub)?;
    if refs.0.iter().any(|(_, oid)| *oid == tip) {
        return Ok(Upload::Nothing("The hub has its code already.".into()));
    }
    if args.git.commit(&session.oid).is_err() {
        return Ok(Upload::Nothing(format!(
            "No code was uploaded, since {} does not have that commit.",
            args.git.folder.display()
        )));
    }
    let known = args.git.commits_among(refs.0.iter().map(|(_, oid)| *oid))?;
    let secrets = keys::blob_oids(&args.folder.data, Some(&args.signer));
    if let Some((_, path)) = args.git.objects(tip, &known)?.iter().find(|(oid, _)| secrets.contains(oid)) {
        bail!("`{}` is a secret key; take it out of every commit that has it", format::visible(path));
    }
    let pack = args.git.pack(tip, &known, Limits::ENDOWED)?;
    Pack::open(&pack, Limits::ENDOWED).context("no hub would take this code")?;
    Ok(Upload::Pack(pack))
}

pub fn submit(args: &SubmitArgs) -> anyhow::Result<ExitCode> {
    let session = Session::open(&args.common)?;
    let upload = prepare(&args.common, &session).context("nothing was signed or sent")?;
    let committed = args.reveal_nonce.map(|nonce| session.reveal(nonce).commitment().id(&session.chain_id));
    let proposal = Proposal {
        chain_id: session.chain_id,
        author: session.key.public(),
        git_oid: session.oid.clone(),
        commitment_id: args.commitment_id.or(committed),
        reveal_nonce: args.reveal_nonce,
        closes_at_height: args.closes_at,
        alpha_mtrust_per_nat: args.alpha,
        initial_probs_ppm: args.probs.into(),
        // So the same command again is the same proposal, and only repeats the upload.
        nonce: 0,
    };
    say(format_args!(
        "Proposing {}, with {} on its merge.",
        args.common.git.describe(&session.oid),
        format::percent(args.probs[0])
    ));
    let Some(id) = session.send(&args.common, proposal.into())? else { return Ok(REFUSED.into()) };
    match upload {
        Upload::Nothing(why) => say(why),
        Upload::Pack(pack) => {
            let answer = session.http.upload(&session.hub, id, &pack);
            if let Err(refusal) = answer
                .context("the proposal stands without its code; run the same command again to upload that")?
            {
                say(format_args!("The proposal stands, but its code was refused: {refusal}."));
                return Ok(REFUSED.into());
            }
            say(format_args!("Uploaded {} bytes of code.", format::count(pack.len() as u64)));
        }
    }
    say(format_args!("Once it is sealed, it is at {}#/question/{id}", session.hub.url));
    Ok(ExitCode::SUCCESS)
}
