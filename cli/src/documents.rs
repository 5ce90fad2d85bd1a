//! `potlight verify` on files that are no chain.

use std::{
    io::Read,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, ensure};
use potlight_interop::check::{self, File, Finding, HEAD_BYTES, MAX_FILES, MAX_TOTAL_BYTES, TOO_MUCH};
use potlight_wallet::format::visible;

use crate::{
    net::open_file,
    output::{REFUSED, say},
};

/// The first bytes of a file, which tell a document from a chain.
pub fn head(path: &Path, file: &mut dyn Read) -> anyhow::Result<Vec<u8>> {
    let mut head = Vec::new();
    file.take(HEAD_BYTES as u64)
        .read_to_end(&mut head)
        .with_context(|| format!("cannot open {}", path.display()))?;
    Ok(head)
}

pub fn read_all(first_path: &Path, mut first: impl Read, more: &[PathBuf]) -> anyhow::Result<Vec<File>> {
    ensure!(more.len() < MAX_FILES, TOO_MUCH);
    let mut room = MAX_TOTAL_BYTES;
    let mut read = |path: &Path, file: &mut dyn Read| {
        let mut bytes = Vec::new();
        file.take(room + 1)
            .read_to_end(&mut bytes)
            .with_context(|| format!("cannot read {}", path.display()))?;
        room = room.checked_sub(bytes.len() as u64).context(TOO_MUCH)?;
        anyhow::Ok(File { name: path.display().to_string(), bytes })
    };
    let mut files = vec![read(first_path, &mut first)?];
    for path in more {
        files.push(read(path, &mut open_file(path)?)?);
    }
    ensure!(
        files.iter().any(|file| check::is_document(&file.bytes)),
        "none of these is a Perkeep, Nodalync or ANP2 file, and a chain is verified alone; unpack any archive first"
    );
    Ok(files)
}

pub fn verify(files: &[File], amount: Option<u64>, as_json: bool) -> ExitCode {
    let report = check::check(files, amount);
    let is_valid = report.error().is_none();
    if as_json {
        say(report.to_json());
    } else {
        // A file's text could hold terminal escapes.
        say(visible(&format!("{}: {}", if is_valid { "Valid" } else { "Invalid" }, report.summary())));
        report.findings.iter().flat_map(lines).for_each(|line| say(visible(&line)));
        for (format, limits) in report.limits() {
            say(format!("\n{format}: passing does not prove {limits}"));
        }
    }
    if is_valid { ExitCode::SUCCESS } else { REFUSED.into() }
}

fn lines(finding: &Finding) -> Vec<String> {
    let mut lines = vec![String::new(), format!("{} ({})", finding.file, finding.format.describe().0)];
    lines.extend(
        finding
            .checks
            .iter()
            .map(|check| format!("  {:<12} {}: {}", check.outcome.label(), check.name, check.detail)),
    );
    for (name, value) in &finding.facts {
        // Further lines are indented, so that a value cannot pass for a check.
        let labels = [format!("  {name}:")].into_iter().chain(std::iter::repeat("     ".into()));
        lines.extend(labels.zip(value.split('\n')).map(|(label, line)| format!("{label} {line}")));
    }
    lines.extend(finding.payouts.iter().map(|(peer, amount)| format!("  {peer} would get {amount}")));
    lines.extend(finding.derivations().map(|line| format!("  {line}")));
    lines
}
