//! What was found, in one form for every format. Its text may quote a file, and is to be shown as untrusted.

use serde::{Deserialize, Serialize};

use super::File;

/// The result of checking some files.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    /// One for each thing that was checked.
    pub findings: Vec<Finding>,
}

/// What kind of thing a finding is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[allow(missing_docs, reason = "`describe` says what each is")]
#[non_exhaustive]
pub enum Format {
    PerkeepBlob,
    NodalyncManifest,
    NodalyncBatch,
    NodalyncProof,
    Anp2Events,
    Unknown,
}

impl Format {
    /// Its name, and what passing does not prove.
    pub fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::PerkeepBlob => (
                "Perkeep blob",
                "who holds the key, that the key is still in use, that its dates are true, or that no other claims exist.",
            ),
            Self::NodalyncManifest => (
                "Nodalync manifest",
                "who made the content, that it is true, that its sources were really used, or who should be paid. \
                 A manifest has no signature, and no check covers its title, an owner or the price.",
            ),
            Self::NodalyncBatch => (
                "Nodalync settlement batch",
                "that anything was paid, or that these are the right recipients. Anyone can make a batch, and no signature is checked.",
            ),
            Self::NodalyncProof => (
                "Nodalync inclusion proof",
                "that this root was ever settled. Compare it with the root that was published.",
            ),
            Self::Anp2Events => (
                "ANP2 events",
                "who holds a key, that what it says is true, when it was signed, or that it has not been revoked or replaced since.",
            ),
            Self::Unknown => ("File", ""),
        }
    }
}

/// How one check ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// It holds.
    Passed,
    /// It does not.
    Failed,
    /// A file that it needs was not given.
    NotChecked,
    /// The format allows it, but a reader should know.
    Warning,
}

impl Outcome {
    /// In a word or two.
    pub fn label(self) -> &'static str {
        ["passed", "failed", "not checked", "warning"][self as usize]
    }
}

/// One check.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Check {
    /// What was checked.
    pub name: String,
    /// How it ended.
    pub outcome: Outcome,
    /// Why, as a clause.
    pub detail: String,
}

/// A piece of content in a provenance graph.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Node {
    /// Its hash.
    pub hash: potlight_crypto::Hash,
    /// Its type and title, if its manifest was given.
    pub title: Option<String>,
    /// How many derivations it claims to be from an original.
    pub depth: u32,
    /// Where in the graph its sources are.
    pub sources: Vec<usize>,
}

/// What was found of one file, with the files that it needs.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    /// The file's name.
    pub file: String,
    /// What it is.
    pub format: Format,
    /// The checks.
    pub checks: Vec<Check>,
    /// What it says, as names and values.
    pub facts: Vec<(String, String)>,
    /// A manifest, first, and what it is derived from.
    pub graph: Vec<Node>,
    /// Peers and amounts. An amount is text, since JSON readers lose precision above 2⁵³.
    pub payouts: Vec<(String, String)>,
    /// What passing does not prove.
    pub does_not_prove: String,
}

impl Finding {
    /// The graph in words.
    pub fn derivations(&self) -> impl Iterator<Item = String> {
        let name =
            |node: &Node| format!("{} ({})", node.hash.short(), node.title.as_deref().unwrap_or("not given"));
        let edges = self.graph.iter().flat_map(move |node| {
            node.sources.iter().filter_map(move |at| Some((node, self.graph.get(*at)?)))
        });
        edges.map(move |(node, source)| format!("{} is derived from {}", name(node), name(source)))
    }

    pub(super) fn new(file: &File, format: Format) -> Self {
        let (file, does_not_prove) = (file.name.clone(), format.describe().1.into());
        Self {
            file,
            format,
            checks: Vec::new(),
            facts: Vec::new(),
            graph: Vec::new(),
            payouts: Vec::new(),
            does_not_prove,
        }
    }

    pub(super) fn refusal(file: &File, cause: impl ToString) -> Self {
        let mut finding = Self::new(file, Format::Unknown);
        finding.note("Format", Outcome::Failed, cause);
        finding
    }

    pub(super) fn note(&mut self, name: impl ToString, outcome: Outcome, detail: impl ToString) {
        self.checks.push(Check { name: name.to_string(), outcome, detail: detail.to_string() });
    }

    pub(super) fn check(&mut self, name: impl ToString, result: Result<impl ToString, impl ToString>) {
        match result {
            Ok(detail) => self.note(name, Outcome::Passed, detail),
            Err(cause) => self.note(name, Outcome::Failed, cause),
        }
    }

    pub(super) fn fact(&mut self, name: impl ToString, value: impl ToString) {
        self.facts.push((name.to_string(), value.to_string()));
    }
}

impl Report {
    fn first(&self, outcome: Outcome) -> Option<(&Finding, &Check)> {
        let mut checks =
            self.findings.iter().flat_map(|finding| finding.checks.iter().map(move |check| (finding, check)));
        checks.find(|(_, check)| check.outcome == outcome)
    }

    /// The first failure, if there is one.
    pub fn error(&self) -> Option<String> {
        self.first(Outcome::Failed).map(|(finding, check)| format!("{}: {}", finding.file, check.detail))
    }

    /// The name of each format here, and what passing does not prove of it. There are none after a failure.
    pub fn limits(&self) -> Vec<(&'static str, &'static str)> {
        let mut limits = Vec::new();
        if self.error().is_some() {
            return limits;
        }
        for limit in self.findings.iter().map(|finding| finding.format.describe()) {
            limits.extend((!limits.contains(&limit)).then_some(limit));
        }
        limits
    }

    /// The result in a sentence, to follow the word "Valid" or "Invalid".
    pub fn summary(&self) -> String {
        let warning = if self.first(Outcome::Warning).is_some() { " There is a warning." } else { "" };
        match (self.error(), self.first(Outcome::NotChecked)) {
            (Some(error), _) => format!("{error}."),
            (None, Some(_)) => {
                format!("What could be checked holds, but some checks need more files.{warning}")
            }
            (None, None) => format!("Every check holds.{warning}"),
        }
    }

    /// What `potlight verify --json` prints.
    pub fn to_json(&self) -> String {
        let error = self.error();
        let report = serde_json::json!({ "ok": error.is_none(), "kind": "documents", "height": null, "error": error, "findings": self.findings });
        serde_json::to_string_pretty(&report).expect("a report is plain data")
    }
}
