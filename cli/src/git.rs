//! The user's own `git`, which knows every way that a working copy can be laid out.

use std::{
    io::{Read, Write},
    path::PathBuf,
    process::{Command, Stdio},
    thread,
};

use anyhow::{Context, anyhow, ensure};
use potlight_code::{Oid, pack::Limits};
use potlight_wallet::{format::visible, input};

/// What `git rev-parse --local-env-vars` lists, less the user's configuration. A hook inherits these, and they
/// would point git at another repository than the folder's.
const REPOSITORY_VARIABLES: [&str; 13] = [
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_DIR",
    "GIT_GRAFT_FILE",
    "GIT_IMPLICIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_NAMESPACE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_PREFIX",
    "GIT_QUARANTINE_PATH",
    "GIT_REPLACE_REF_BASE",
    "GIT_SHALLOW_FILE",
    "GIT_WORK_TREE",
];

#[derive(clap::Args)]
pub struct Git {
    /// The working copy
    #[arg(long = "repo", value_name = "DIR", default_value = ".")]
    pub folder: PathBuf,
    #[arg(skip)]
    is_named: bool,
}

impl Git {
    /// The repository in `folder`, whatever the environment says.
    pub fn at(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), is_named: true }
    }

    fn command(&self) -> Command {
        let mut command = Command::new("git");
        // Where no folder is named, the repository is the one that git itself would use.
        if self.is_named || self.folder.as_os_str() != "." {
            for variable in REPOSITORY_VARIABLES {
                command.env_remove(variable);
            }
        }
        command
    }

    /// What a command prints, or `None` if that passes `limit` bytes.
    fn output(&self, args: &[&str], input: &str, limit: usize) -> anyhow::Result<Option<Vec<u8>>> {
        // A replaced object has another content than its oid says.
        let mut child = self
            .command()
            .args(["--no-replace-objects", "-C"])
            .arg(&self.folder)
            .args(args)
            .env_remove(crate::keys::password::VARIABLE)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .context("this needs the program `git`, which cannot be started")?;
        let (stdin, stdout, mut output) = (child.stdin.take(), child.stdout.take(), Vec::new());
        let (read, ended) = thread::scope(|scope| {
            scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(input.as_bytes())));
            let read =
                scope.spawn(|| stdout.map(|stdout| stdout.take(limit as u64 + 1).read_to_end(&mut output)));
            let ended = child.wait_with_output();
            (read.join(), ended)
        });
        read.map_err(|_| anyhow!("git's output cannot be read"))?.transpose()?;
        let (ended, is_whole) = (ended?, output.len() <= limit);
        // It passes on a server's text, which could hold terminal escapes.
        ensure!(
            ended.status.success() || !is_whole,
            "git says: {}",
            visible(String::from_utf8_lossy(&ended.stderr).trim())
        );
        Ok(is_whole.then_some(output))
    }

    fn run_with(&self, args: &[&str], input: &str) -> anyhow::Result<String> {
        let output = self.output(args, input, 1 << 30)?.context("git printed too much")?;
        Ok(String::from_utf8_lossy(&output).trim_end().into())
    }

    pub fn run(&self, args: &[&str]) -> anyhow::Result<String> {
        self.run_with(args, "")
    }

    /// The oid of the commit that `name` means, such as `HEAD`, a branch or the start of an oid.
    pub fn commit(&self, name: &str) -> anyhow::Result<String> {
        let oid =
            self.run(&["rev-parse", "--verify", "--end-of-options", &format!("{}^{{commit}}", name.trim())]);
        oid.with_context(|| format!("`{}` is no commit in {}", visible(name), self.folder.display()))
    }

    /// The same, except that a whole oid needs no repository.
    pub fn oid(&self, name: &str) -> anyhow::Result<String> {
        let is_elsewhere = |oid: &String| self.run(&["cat-file", "-e", oid]).is_err();
        self.commit(name).or_else(|error| input::git_oid(name).ok().filter(is_elsewhere).ok_or(error))
    }

    /// A commit's first ten digits, and its subject if it is here.
    pub fn describe(&self, oid: &str) -> String {
        let subject = self.run(&["log", "-1", "--no-show-signature", "--format=%s", oid, "--"]);
        format!(
            "{oid:.10}{}",
            subject.map(|subject| format!(" “{:.100}”", visible(&subject))).unwrap_or_default()
        )
    }

    /// Those of `oids` that are commits here.
    pub fn commits_among(&self, oids: impl Iterator<Item = Oid>) -> anyhow::Result<Vec<Oid>> {
        let asked: String = oids.map(|oid| format!("{oid}\n")).collect();
        let kinds = self.run_with(&["cat-file", "--batch-check=%(objectname) %(objecttype)"], &asked)?;
        Ok(kinds.lines().filter_map(|line| line.strip_suffix(" commit")?.parse().ok()).collect())
    }

    /// `tip`, its first parent, and so on.
    pub fn lineage(&self, tip: Oid) -> anyhow::Result<Vec<Oid>> {
        Ok(self
            .run(&["rev-list", "--first-parent", &tip.to_string(), "--"])?
            .lines()
            .filter_map(|oid| oid.parse().ok())
            .collect())
    }

    /// Whether `oid` is checked out, and tracked files have been changed since.
    pub fn has_edits_to(&self, oid: &str) -> bool {
        self.commit("HEAD").is_ok_and(|head| head == oid)
            && self
                .run(&["status", "--porcelain", "--untracked-files=no"])
                .is_ok_and(|edits| !edits.is_empty())
    }

    /// What `tip` reaches and `known` do not: each object, and its path if it has one.
    pub fn objects(&self, tip: Oid, known: &[Oid]) -> anyhow::Result<Vec<(Oid, String)>> {
        let listed = self.run_with(&["rev-list", "--objects", "--stdin"], &revisions(tip, known))?;
        Ok(listed
            .lines()
            .filter_map(|line| Some((line.get(..40)?.parse().ok()?, line[40..].trim().into())))
            .collect())
    }

    /// The same as a pack, which may build on what `known` reach.
    pub fn pack(&self, tip: Oid, known: &[Oid], limits: Limits) -> anyhow::Result<Vec<u8>> {
        let depth = format!("--depth={}", limits.delta_depth);
        let args = ["pack-objects", "--quiet", "--revs", "--thin", "--delta-base-offset", "--stdout", &depth];
        let pack = self.output(&args, &revisions(tip, known), limits.pack_bytes)?;
        pack.with_context(|| format!("the code is larger than the limit of {} MiB", limits.pack_bytes >> 20))
    }
}

fn revisions(tip: Oid, known: &[Oid]) -> String {
    known.iter().map(|oid| format!("^{oid}\n")).chain([format!("{tip}\n")]).collect()
}
