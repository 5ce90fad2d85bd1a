//! The worker that fetches, hashes and compares proposed code. It starts when a proposal is first shown.

use std::{cell::RefCell, rc::Rc};

use futures::future::join_all;
use js_sys::Uint8Array;
use potlight_code::{
    Ancestry, Changes, Commit, Content, Coverage, Entry, Oid, Problem, Reader,
    bundle::Bundle,
    pack::{Limits, PackError},
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{
    http::Fetch,
    js,
    rpc::{self, Parcel, Remote},
};

/// Of the commits that a bundle builds on, so many are asked for before it is signed.
const MAX_PREREQUISITES: usize = 16;

#[derive(Serialize, Deserialize)]
enum Command {
    Commit(Oid),
    Subjects(Vec<Oid>),
    Changes(Option<Oid>, Oid),
    Check(Option<Oid>, Oid),
    Ancestry(Oid, Oid),
    BuildsOn(Oid, Oid),
    Diff([Option<Oid>; 2]),
    Tree(Oid),
    Bundle { is_endowed: bool },
}

/// The worker, reading from one list of repositories. Dropping it forgets all that it has fetched.
pub struct Code {
    worker: Remote,
    repositories: Vec<String>,
}

impl Code {
    /// Starts it. `on_liars` hears of all the repositories that have sent other code than they were asked for.
    pub fn start(repositories: Vec<String>, on_liars: fn(Vec<String>)) -> Self {
        let worker = Remote::spawn("code_loader.js", move |event| {
            _ = event.ok().and_then(|liars| liars.read().ok()).map(on_liars)
        });
        Self { worker, repositories }
    }

    /// Whether it has stopped for good.
    pub fn has_failed(&self) -> bool {
        self.worker.has_failed()
    }

    async fn call(&self, command: Command) -> Result<Parcel, String> {
        self.worker.call(Parcel::of(&(&self.repositories, command))).await
    }

    async fn ask<T: DeserializeOwned>(&self, command: Command) -> Result<T, Problem> {
        self.call(command).await.and_then(|answer| answer.read()).map_err(Problem::Stopped)?
    }

    /// As [`Reader::commit`].
    pub async fn commit(&self, oid: Oid) -> Result<Commit, Problem> {
        self.ask(Command::Commit(oid)).await
    }

    /// The subject of each commit that can be had.
    pub async fn subjects(&self, oids: Vec<Oid>) -> Result<Vec<Option<Vec<u8>>>, Problem> {
        self.ask(Command::Subjects(oids)).await
    }

    /// As [`Reader::changes`].
    pub async fn changes(&self, from: Option<Oid>, to: Oid) -> Result<Changes, Problem> {
        self.ask(Command::Changes(from, to)).await
    }

    /// As [`Reader::check`].
    pub async fn check(&self, from: Option<Oid>, to: Oid) -> Result<Coverage, Problem> {
        self.ask(Command::Check(from, to)).await
    }

    /// As [`Reader::ancestry`].
    pub async fn ancestry(&self, commit: Oid, main: Oid) -> Result<Ancestry, Problem> {
        self.ask(Command::Ancestry(commit, main)).await
    }

    /// As [`Reader::builds_on`].
    pub async fn builds_on(&self, commit: Oid, main: Oid) -> Result<bool, Problem> {
        self.ask(Command::BuildsOn(commit, main)).await
    }

    /// As [`Reader::diff`].
    pub async fn diff(&self, blobs: [Option<Oid>; 2]) -> Result<Content, Problem> {
        self.ask(Command::Diff(blobs)).await
    }

    /// As [`Reader::tree`].
    pub async fn tree(&self, oid: Oid) -> Result<Vec<Entry>, Problem> {
        self.ask(Command::Tree(oid)).await
    }

    /// The commit that a bundle is for, if it is within the limits of an author with or without endowed trust.
    pub async fn bundle(&self, bytes: &[u8], is_endowed: bool) -> Result<(Oid, Commit), String> {
        let command = Parcel::of(&(&self.repositories, Command::Bundle { is_endowed }));
        self.worker.call(command.with(Uint8Array::from(bytes).into())).await?.read()?
    }
}

async fn open_bundle(
    reader: &Reader<Fetch>,
    bytes: &[u8],
    is_endowed: bool,
) -> Result<(Oid, Commit), String> {
    let limits = if is_endowed { Limits::ENDOWED } else { Limits::STRANGER };
    let refusal = |error| match error {
        PackError::PastLimit(reason) if !is_endowed => format!("{reason}, for a key without endowed trust"),
        error => error.to_string(),
    };
    let bundle = Bundle::parse(bytes).map_err(refusal)?;
    let tip = bundle.tip().and_then(|tip| bundle.peel(tip, limits)).map_err(refusal)?;
    let commit = bundle.commit(tip, limits).map_err(refusal)?;
    // A hub that cannot be asked now may well have them.
    for &parent in bundle.prerequisites.iter().take(MAX_PREREQUISITES) {
        if reader.commit(parent).await == Err(Problem::Missing) {
            return Err(format!(
                "it builds on the commit {}, which the hub does not have. Bundle that too, with `git bundle create FILE origin/main..HEAD`",
                parent.short()
            ));
        }
    }
    Ok((tip, commit))
}

async fn answer(reader: &Reader<Fetch>, command: Command, parcel: Parcel) -> Parcel {
    match command {
        Command::Commit(oid) => Parcel::of(&reader.commit(oid).await),
        Command::Subjects(oids) => {
            let subjects =
                join_all(oids.iter().map(async |oid| Some(reader.commit(*oid).await.ok()?.subject))).await;
            Parcel::of(&Ok::<_, Problem>(subjects))
        }
        Command::Changes(from, to) => Parcel::of(&reader.changes(from, to).await),
        Command::Check(from, to) => Parcel::of(&reader.check(from, to).await),
        Command::Ancestry(commit, main) => Parcel::of(&reader.ancestry(commit, main).await),
        Command::BuildsOn(commit, main) => Parcel::of(&reader.builds_on(commit, main).await),
        Command::Diff(blobs) => Parcel::of(&reader.diff(blobs).await),
        Command::Tree(oid) => Parcel::of(&reader.tree(oid).await),
        Command::Bundle { is_endowed } => {
            Parcel::of(&open_bundle(reader, &js::take_bytes(&parcel.attachment.into()), is_endowed).await)
        }
    }
}

/// Runs the worker.
pub fn serve() {
    let reader = RefCell::new(None);
    rpc::serve(move |parcel| {
        let call = parcel.read().map(|(repositories, command)| {
            (
                reader.borrow_mut().get_or_insert_with(|| Rc::new(Reader::new(Fetch, repositories))).clone(),
                command,
            )
        });
        async move {
            let Ok((reader, command)) = call else { return Parcel::of_bytes(&[]) };
            let answer = answer(&reader, command, parcel).await;
            rpc::emit(&reader.liars());
            answer
        }
    });
}
