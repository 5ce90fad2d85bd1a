//! The one way that the command line signs an object: verify the chain, preview, ask, sign, store, send.

pub mod approve;
pub mod invitations;
pub mod offline;
mod proposal;
mod show;

use std::{
    path::PathBuf,
    process::ExitCode,
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, bail, ensure};
use pollster::block_on;
use potlight_hub::unix_time;
use potlight_light_client::{
    BlockRef, Hash,
    objects::{Kind, Object},
};
use potlight_wallet::{
    key_file::KeyFile,
    kinds::{self, Given, Shape, Type},
    outbox::{Delivery, Stage},
    session::{Halt, Intent, Review},
};
use serde_json::{Value, json};

use crate::{
    client::{ChainArgs, Synced},
    clock::now_ms,
    code::stale,
    keys,
    output::{self, DECLINED, REFUSED, UNSEALED, done, end, note},
};

#[derive(clap::Args)]
#[command(next_help_heading = "Signing")]
pub struct Args {
    /// The signer: a label in the data folder, or a key file; with --unsigned or --dry-run also an address
    #[arg(long = "as", value_name = "KEY")]
    pub signer: String,
    /// Sign without asking
    #[arg(short, long)]
    yes: bool,
    /// Only preview
    #[arg(long, conflicts_with_all = ["unsigned", "wait"])]
    dry_run: bool,
    /// Refuse if it can take more than this from you, in mT: a forecast's worst case, a stake, or what is sent
    #[arg(long, value_name = "MT", value_parser = kinds::mtrust)]
    max_loss: Option<u64>,
    /// Return once it is in a verified block, or give up after so many seconds
    #[arg(long, value_name = "SECONDS", num_args = 0..=1, default_missing_value = "600")]
    wait: Option<u32>,
    /// Write a draft for `potlight sign`, and sign nothing
    #[arg(long, value_name = "FILE", conflicts_with = "wait")]
    unsigned: Option<PathBuf>,
    #[command(flatten)]
    pub chain: ChainArgs,
}

/// Puts keys in place of their labels, and oids in place of the names of commits.
fn spell_out(args: &Args, shape: &Shape, given: &mut Given) -> anyhow::Result<()> {
    for field in shape.flags() {
        for text in given.get_mut(field.flag).into_iter().flatten() {
            match field.holds {
                Type::Key | Type::Keys => {
                    let key = keys::labelled(&args.chain.folder.data, text)?;
                    let is_label = text.len() < 24
                        && !text.starts_with("pot1")
                        && !text.starts_with(|first: char| first.is_ascii_digit())
                        && text
                            .contains(|letter: char| letter.is_alphabetic() && !letter.is_ascii_hexdigit());
                    ensure!(
                        key.is_some() || !is_label,
                        "--{}: no key in the data folder has that label",
                        field.flag
                    );
                    *text = key.map_or(text.clone(), |key| key.to_string())
                }
                Type::Oid => *text = args.chain.git.oid(text)?,
                _ => {}
            }
        }
    }
    Ok(())
}

/// The result, if the chain or the user's limit stands in the way.
fn obstacle(args: &Args, review: &Review, json: &Value) -> Option<ExitCode> {
    let refused = review.refusal().map(|refusal| (REFUSED, format!("the {refusal}")));
    let (code, why) = refused.or_else(|| Some((DECLINED, review.exceeds(args.max_loss)?)))?;
    Some(end(code, json.clone(), format!("Nothing was signed: {}.", potlight_wallet::format::visible(&why))))
}

/// One object that is to be reviewed, signed and sent.
struct Plan {
    intent: Intent,
    /// There is none for an address, which can only be previewed.
    key_file: Option<KeyFile>,
    /// Whether heights that pass while the user thinks are chosen anew.
    may_renew: bool,
    upload: Option<proposal::Upload>,
    /// What is said after the preview.
    remark: Option<String>,
    json: Value,
}

impl Plan {
    fn of(intent: Intent, key_file: Option<KeyFile>) -> Self {
        Self { intent, key_file, may_renew: false, upload: None, remark: None, json: json!({}) }
    }
}

pub fn run(args: &Args, shape: &Shape, mut given: Given) -> anyhow::Result<ExitCode> {
    let ((signer, key_file), mut json) = (keys::signer(&args.chain.folder.data, &args.signer)?, json!({}));
    spell_out(args, shape, &mut given)?;
    let reveal = (shape.kind == Kind::Commitment)
        .then(|| proposal::keep_reveal(&mut given, &mut json))
        .transpose()?
        .flatten();
    let takes_next_nonce = !given.contains_key("nonce");
    let names_heights = given.keys().any(|flag| flag.contains("opens") || flag == "height");
    let may_renew = !args.yes && !names_heights && shape.kind != Kind::BlockVote;

    let synced = args.chain.sync(false)?;
    let body = block_on(synced.session.compose(shape.kind, given, signer, unix_time()))?;
    keys::guard(&args.chain.folder.data).check_object(&body).map_err(Halt::from)?;
    let upload = proposal::prepare(args, &synced, &body).context("nothing was signed or sent")?;
    let stale =
        stale::obstacle(&synced, &args.chain.git, &body).inspect(|why| json["obstacle"] = (*why).into());
    let remark = reveal.or(stale.map(|why| format!("Warning: {why}")));
    let mut intent = Intent::exactly(body);
    intent.takes_next_nonce = takes_next_nonce;
    carry_out(args, synced, Plan { intent, key_file, may_renew, upload, remark, json })
}

fn carry_out(args: &Args, mut synced: Synced, plan: Plan) -> anyhow::Result<ExitCode> {
    let Plan { mut intent, key_file, may_renew, upload, remark, mut json } = plan;
    let (kind, signs) = (intent.body.kind(), !args.dry_run && args.unsigned.is_none());
    (json["kind"], json["is_signed"]) = (kind.field().into(), false.into());
    intent.is_draft = args.unsigned.is_some();
    let mut review = block_on(synced.session.review_intent(&intent))?;
    let written_at = synced.session.tip_height();
    let standing;
    (json["chain"], standing) = synced.standing()?;
    (json["id"], json["preview"]) = (json!(review.id), review.to_json());
    if let Some(block) = review.sealed {
        note(format_args!("This very {} is signed already.", kind.label()));
        let upload = upload.filter(|_| signs).map(|upload| upload.send(&synced, review.id, &mut json));
        if let Some(refused) = upload.transpose()?.flatten() {
            return Ok(refused);
        }
        let code = sealed(json, block);
        if signs && output::check_written().is_ok() {
            synced.change_outbox(|outbox| outbox.acknowledge(review.id))?;
        }
        return Ok(code);
    }
    let retry = review.is_retry.then(|| {
        let label = kind.label();
        format!("An earlier run sent this very {label} and had no answer, so it may be pending. Sending it again cannot have it sealed twice.")
    });
    let preview = [standing, show::review(&review)]
        .into_iter()
        .chain(remark)
        .chain(retry)
        .chain(upload.as_ref().map(ToString::to_string));
    let mut preview = Vec::from_iter(preview).join("\n");
    note(&preview);
    if let Some(code) = obstacle(args, &review, &json) {
        return Ok(code);
    }
    output::check_written().context("nothing was signed")?;
    if let Some(path) = &args.unsigned {
        offline::write_new(path, review.unsigned().to_json().as_bytes())?;
        if let Some(reservation) = review.reservation(now_ms()) {
            synced.change_outbox(|outbox| outbox.add(reservation))?;
        }
        return Ok(done(
            json,
            format!("Wrote the draft {} to {}. Sign it with `potlight sign`.", review.id, path.display()),
        ));
    }
    if args.dry_run {
        return Ok(done(json, "Nothing was signed, since this is a dry run."));
    }
    show::check_someone_answers(args.yes)?;
    let key_file =
        key_file.context("--as names only an address, which cannot sign; give a key, or --unsigned")?;
    let key = match key_file.plain().filter(|_| args.yes) {
        Some(key) => key.clone(),
        None => {
            let mut unlocked = None;
            loop {
                // Other runs need not wait for an answer or a password, and the chain moves on meanwhile.
                drop(synced);
                if !args.yes && !show::confirm(&preview, "Sign and send?")? {
                    return Ok(end(DECLINED, json, "Nothing was signed."));
                }
                let key = unlocked.take().map_or_else(|| keys::unlock(&key_file), Ok)?;
                synced = args.chain.sync(false)?;
                intent = review.intent().clone();
                intent.renewable_since = intent.renewable_since.or(may_renew.then_some(written_at));
                let fresh = block_on(synced.session.review_intent(&intent))?;
                let news = fresh.news_since(&review);
                review = fresh;
                (json["id"], json["preview"]) = (json!(review.id), review.to_json());
                if let Some(code) = obstacle(args, &review, &json) {
                    return Ok(code);
                }
                if !news.is_empty() {
                    preview = show::news(&news);
                    note(&preview);
                }
                if news.is_empty() || args.yes {
                    break key;
                }
                unlocked = Some(key);
            }
        }
    };
    let mut guard = keys::guard(&args.chain.folder.data);
    guard.keep_key(&key);
    guard.check_object(&review.body).map_err(Halt::from)?;
    let object = Object::sign(review.body.clone(), &synced.pin.chain_id, &key);
    json["is_signed"] = true.into();
    send((&args.chain, args.wait), synced, &object, &review, upload, json)
}

/// Sends what was signed elsewhere, on a chain that verifies.
pub fn send_signed(
    chain: &ChainArgs,
    object: &Object,
    wait: Option<u32>,
    json: Value,
) -> anyhow::Result<ExitCode> {
    let synced = chain.sync(false)?;
    object.verify(&synced.pin.chain_id).map_err(|_| Halt::Conflict("it now serves another chain".into()))?;
    let review = block_on(synced.session.review(object.body().clone()))?;
    match review.sealed {
        Some(block) => Ok(sealed(json, block)),
        None => send((chain, wait), synced, object, &review, None, json),
    }
}

fn send(
    (chain, wait_seconds): (&ChainArgs, Option<u32>),
    synced: Synced,
    object: &Object,
    review: &Review,
    upload: Option<proposal::Upload>,
    mut json: Value,
) -> anyhow::Result<ExitCode> {
    let id = object.id();
    match synced.send(review.entry(object, now_ms()), upload.as_ref().and_then(proposal::Upload::pack))? {
        Delivery::Accepted => {}
        Delivery::Refused(reason) => return Ok(end(REFUSED, json, format!("Refused: {reason}."))),
        Delivery::Failed(problem) => bail!(
            "{problem}. It is not sent again, but may have arrived: look for {id} in `potlight status` before you repeat this"
        ),
    }
    let taken = format!("The hub took the {} {id}.", object.kind().label());
    if let (Some(upload), Some(entry)) = (upload, synced.entry(id))
        && let Some(refused) = upload.report(entry.code(), &synced.hub, id, &mut json)?
    {
        return Ok(refused);
    }
    let Some(seconds) = wait_seconds else { return reported(&synced, id, done(json, taken)) };
    drop(synced);
    note(taken);
    wait(chain, id, Instant::now() + Duration::from_secs(seconds.into()), json)
}

/// A script that cannot read the result will run the command again.
fn reported(synced: &Synced, id: Hash, code: ExitCode) -> anyhow::Result<ExitCode> {
    if output::check_written().is_err() {
        synced.change_outbox(|outbox| outbox.answer_lost(id))?;
    }
    Ok(code)
}

fn sealed(mut json: Value, block: BlockRef) -> ExitCode {
    json["sealed"] = json!({ "height": block.height, "id": block.id });
    done(json, format!("It is sealed in block {}, which is verified.", block.height))
}

fn wait(chain: &ChainArgs, id: Hash, deadline: Instant, mut json: Value) -> anyhow::Result<ExitCode> {
    let mut pause = Duration::from_millis(100);
    loop {
        thread::sleep(pause.min(deadline.saturating_duration_since(Instant::now())));
        let mut why = "the hub may be withholding it".into();
        match chain.sync(false) {
            Ok(synced) => {
                let stage = synced.entry(id).map(|entry| entry.stage);
                let pace = synced.session.client.status();
                pause = Duration::from_secs_f64(
                    pace.source_hub()
                        .and_then(|hub| hub.block_seconds)
                        .map_or(1.0, |seconds| (seconds / 2.0).clamp(0.1, 5.0)),
                );
                json["chain"] = synced.standing()?.0;
                match stage {
                    Some(Stage::Expired { reason, .. } | Stage::Refused { reason, .. }) => {
                        return Ok(end(
                            UNSEALED,
                            json,
                            format!("It was not sealed: {}.", potlight_wallet::format::visible(&reason)),
                        ));
                    }
                    stage => {
                        if let Some(block) = stage.and_then(|stage| stage.block()) {
                            return reported(&synced, id, sealed(json, block));
                        }
                    }
                }
            }
            // It was sent, so an outage must not look like a run that did nothing.
            Err(error) if matches!(error.downcast_ref(), Some(Halt::Unreadable(_))) => {
                (why, pause) = (error.to_string(), Duration::from_secs(1))
            }
            Err(error) => return Err(error.context(format!("the hub took {id}, and then"))),
        }
        if Instant::now() >= deadline {
            return Ok(end(
                UNSEALED,
                json,
                format!("It is in no verified block yet, and may still be sealed; {why}."),
            ));
        }
    }
}
