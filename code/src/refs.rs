//! A repository's refs, which are only its hub's word.

use crate::Oid;

/// The most that is read of `info/refs`: over 100,000 proposals.
pub const MAX_REFS_BYTES: usize = 16 << 20;

/// Names and commits, in order of name.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Refs(pub Vec<(String, Oid)>);

impl Refs {
    /// What `HEAD` points to.
    pub const MAIN: &str = "refs/heads/main";
    /// What the operator has imported.
    pub const BASE: &str = "refs/heads/base";
    /// This is followed by a proposal's id.
    pub const PROPOSALS: &str = "refs/proposals/";
    /// The file `HEAD`.
    pub const HEAD: &str = "ref: refs/heads/main\n";

    /// Reads `info/refs`, leaving out lines that are no refs.
    pub fn parse(text: &[u8]) -> Self {
        let line =
            |line: &str| line.split_once('\t').and_then(|(oid, name)| Some((name.into(), oid.parse().ok()?)));
        Self(String::from_utf8_lossy(text).lines().filter_map(line).collect())
    }

    /// Writes `info/refs`.
    pub fn to_text(&self) -> String {
        self.0.iter().map(|(name, oid)| format!("{oid}\t{name}\n")).collect()
    }

    /// The commit of a ref.
    pub fn get(&self, wanted: &str) -> Option<Oid> {
        self.0.iter().find(|(name, _)| name == wanted).map(|(_, oid)| *oid)
    }
}
