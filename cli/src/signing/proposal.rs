//! What `submit-proposal` and `commit-code` do besides signing.

use std::{fmt, process::ExitCode};

use anyhow::{Context, bail};
use pollster::block_on;
use potlight_code::{
    Oid,
    pack::{Limits, Pack},
};
use potlight_light_client::{
    Hash,
    objects::Body,
    sync::{Network, PinnedHub},
};
use potlight_wallet::{format, kinds::Given, outbox::Code};
use serde_json::Value;

use super::Args;
use crate::{
    client::Synced,
    keys,
    output::{REFUSED, end, note},
};

/// Gives a commitment a random secret unless it has one, and says what must be kept to reveal it.
pub fn keep_reveal(given: &mut Given, json: &mut Value) -> anyhow::Result<Option<String>> {
    let Some(oid) = given.get("git-oid").map(|oid| oid.concat()) else { return Ok(None) };
    let random = u64::from_le_bytes(potlight_crypto::random()?);
    let nonce = given.entry("reveal-nonce".into()).or_insert(vec![random.to_string()]).concat();
    let advice = format!("To reveal it, propose with: --git-oid {oid} --reveal-nonce {nonce}");
    (json["git_oid"], json["reveal_nonce"]) = (oid.into(), nonce.into());
    Ok(Some(advice))
}

/// What the hub lacks of a proposal's code.
pub enum Upload {
    Pack(String, Vec<u8>),
    Nothing(String),
}

/// It is made and checked before anything is signed.
pub fn prepare(args: &Args, synced: &Synced, body: &Body) -> anyhow::Result<Option<Upload>> {
    let (Body::Proposal(proposal), git) = (body, &args.chain.git) else { return Ok(None) };
    let nothing = |why: String| Ok(Some(Upload::Nothing(why)));
    let tip: Oid = match proposal.git_oid.parse() {
        Ok(tip) => tip,
        Err(error) => return nothing(error.to_string()),
    };
    let refs = synced.http.refs(&synced.hub)?;
    if refs.0.iter().any(|(_, oid)| *oid == tip) {
        return nothing("the hub has it already".into());
    }
    if git.commit(&proposal.git_oid).is_err() {
        return nothing(format!("{} does not have that commit", git.folder.display()));
    }
    let (mut known, lineage) = (git.commits_among(refs.0.iter().map(|(_, oid)| *oid))?, git.lineage(tip)?);
    // A working copy that is behind has none of the refs. A hub that has a commit has all before it.
    let lacks = |oid: &Oid| {
        block_on(synced.http.get(&synced.hub.route(&format!("git/{}", oid.path())), false).next_piece())
            .is_err()
    };
    known.extend(lineage.get(lineage.partition_point(lacks)));
    let secrets = keys::blob_oids(&args.chain.folder.data, Some(&args.signer));
    if let Some((_, path)) = git.objects(tip, &known)?.iter().find(|(oid, _)| secrets.contains(oid)) {
        bail!("`{}` is a secret key; take it out of every commit that has it", format::visible(path));
    }
    let pack = git.pack(tip, &known, Limits::ENDOWED)?;
    let is_endowed = synced.session.client.read_state(|state| state.endowed(&proposal.author) > 0)?;
    let (limits, whose) = if is_endowed {
        (Limits::ENDOWED, "")
    } else {
        (Limits::STRANGER, " from a key without endowed trust")
    };
    Pack::open(&pack, limits)
        .and_then(|pack| pack.inspect(&mut |_, _| {}))
        .with_context(|| format!("no hub takes this code{whose}"))?;
    let edits = if git.has_edits_to(&proposal.git_oid) { ", without your uncommitted edits," } else { "" };
    Ok(Some(Upload::Pack(git.describe(&proposal.git_oid) + edits, pack)))
}

impl fmt::Display for Upload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pack(commit, _) => {
                write!(f, "The commit {commit} and its history are uploaded with it, and become public.")
            }
            Self::Nothing(why) => write!(f, "No code is uploaded: {why}."),
        }
    }
}

impl Upload {
    pub fn pack(&self) -> Option<&[u8]> {
        if let Self::Pack(_, pack) = self { Some(pack) } else { None }
    }

    /// For a proposal that an earlier run had sealed. Gives the command's result if the hub refuses the code.
    pub fn send(&self, synced: &Synced, id: Hash, json: &mut Value) -> anyhow::Result<Option<ExitCode>> {
        let answer = self.pack().map(|pack| synced.http.upload(&synced.hub, id, pack)).transpose();
        let answer = answer
            .context("the proposal stands without its code; run the same command again to upload that")?;
        let refusal = answer.and_then(Result::err).map(|refusal| Code::Refused(refusal.to_string()));
        self.report(refusal.as_ref(), &synced.hub, id, json)
    }

    /// Says what became of the code. Gives the command's result if the hub has refused it.
    pub fn report(
        &self,
        code: Option<&Code>,
        hub: &PinnedHub,
        id: Hash,
        json: &mut Value,
    ) -> anyhow::Result<Option<ExitCode>> {
        match (code, self.pack()) {
            (Some(Code::Refused(reason)), _) => {
                let text = format!("The proposal stands, but its code was refused: {reason}.");
                return Ok(Some(end(REFUSED, json.take(), text)));
            }
            (Some(Code::Promised { problem }), _) => bail!(
                "the proposal stands without its code, which the next command on this chain uploads: {}",
                problem.as_deref().unwrap_or("it is not sent yet")
            ),
            (_, Some(pack)) => {
                json["uploaded_bytes"] = pack.len().into();
                note(format_args!("Uploaded {} bytes of code.", format::count(pack.len() as u64)));
            }
            (_, None) => {}
        }
        note(format_args!("Once it is sealed, it is at {}#/question/{id}", hub.url));
        Ok(None)
    }
}
