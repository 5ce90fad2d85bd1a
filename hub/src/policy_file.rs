//! `policy.toml`, which the operator edits beside a running hub.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Write,
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use potlight_crypto::PublicKey;
use potlight_light_client::{excerpt, policy::Settings, sync::HubAddress};
use serde::de::IgnoredAny;
use serde_json::Value;
use toml::Spanned;

use crate::{HubError, disk, error::AtPath};

const MAX_BYTES: u64 = 1 << 20;
const HEADING: &str = "# What this hub will seal. It reads changes within a second, and keeps the last good file if this one is wrong.\n";

/// Every setting, with the comment that it is written under.
const SETTINGS: &[(&str, &str)] = &[
    ("version", ""),
    ("signers", "Who may sign: \"members\" or \"anyone\"."),
    ("voters", "The only keys that may vote on blocks and offer them. With none, any key may."),
    ("voters_rest_when_idle", "Whether they vote on only every eighth block while nothing happens."),
    ("block_seconds", "The time between blocks, from the next start. Closing dates are heights, so keep it."),
    ("max_alpha", "The greatest alpha of a question, in mT."),
    ("max_open_days", "How far ahead a question may close."),
    ("max_open_bytes_per_key", "How much one key may have open."),
    ("max_joins_per_day", "How many keys may join in a day below each invitee of the treasury."),
    ("max_strangers", "How many keys the chain may know that are no members and hold no endowed trust."),
    ("max_stranger_bytes", "How much all of those may have open."),
    ("barred", "Keys that may not sign."),
    ("barred_with_invitees", "The same, with all who have joined below them."),
    ("maintainers", "The keys whose approval has this hub merge a proposal."),
    ("approvals_needed", "How many of them must approve."),
    ("mirrors", "The mirrors' addresses. Once one is named, only what a mirror holds is backed."),
    ("relay", "The address of the chain's relay."),
];

pub(crate) fn beside(database: &Path) -> PathBuf {
    database.with_file_name("policy.toml")
}

fn at_line(text: &[u8], offset: usize, problem: &str) -> String {
    let line = 1 + text.iter().take(offset).filter(|byte| **byte == b'\n').count();
    format!("line {line}: {}", problem.trim_end_matches('.'))
}

fn decode(bytes: Vec<u8>) -> Result<String, String> {
    String::from_utf8(bytes).map_err(|error| {
        at_line(error.as_bytes(), error.utf8_error().valid_up_to(), "save the file as UTF-8")
    })
}

/// The settings in `text`, or what is wrong with it, from the number of its line on.
pub(crate) fn parse(text: &str) -> Result<Settings, String> {
    let text = text.trim_start_matches('\u{feff}');
    let at = |offset, problem: &str| at_line(text.as_bytes(), offset, problem);
    let unreadable = |error: toml::de::Error| at(error.span().map_or(0, |span| span.start), error.message());
    let names: BTreeMap<Spanned<String>, IgnoredAny> = toml::from_str(text).map_err(unreadable)?;
    let offset_of =
        |wanted: &str| names.keys().find(|name| name.get_ref() == wanted).map(|name| name.span().start);
    let wrong = |name: &str, problem: &str| Err(at(offset_of(name).unwrap_or(0), problem));

    let mut settings: Settings = toml::from_str(text).map_err(unreadable)?;
    if offset_of("version").is_none() || settings.version != Settings::VERSION {
        return wrong("version", "this Potlight reads only a policy that says `version = 1`");
    }
    if let Some(name) = names.keys().find(|name| SETTINGS.iter().all(|(known, _)| known != name.get_ref())) {
        return wrong(name.get_ref(), &format!("there is no setting `{}`", excerpt(name.get_ref())));
    }
    if !(1..=86_400).contains(&settings.block_seconds) {
        return wrong("block_seconds", "the time between blocks is 1 to 86400 seconds");
    }
    let maintainers = BTreeSet::from_iter(&settings.maintainers).len().max(1);
    if !(1..=maintainers).contains(&(settings.approvals_needed as usize)) {
        return wrong("approvals_needed", "it is at least 1, and at most the number of maintainers");
    }
    for mirror in &mut settings.mirrors {
        match HubAddress::parse(mirror) {
            Ok(address) => *mirror = address.url,
            Err(error) => return wrong("mirrors", &error.to_string()),
        }
    }
    Ok(settings)
}

/// A file that gives `settings`.
pub(crate) fn render(settings: &Settings) -> String {
    let (values, mut text) = (serde_json::json!(settings), HEADING.to_owned());
    for (name, comment) in SETTINGS {
        if !comment.is_empty() {
            _ = write!(text, "\n# {comment}\n");
        }
        _ = match &values[name] {
            Value::Null => writeln!(text, "# {name} ="),
            Value::Array(items) if !items.is_empty() && *name != "mirrors" => {
                let lines = String::from_iter(items.iter().map(|item| format!("  {},\n", as_address(item))));
                writeln!(text, "{name} = [\n{lines}]")
            }
            value => writeln!(text, "{name} = {value}"),
        };
    }
    text
}

fn as_address(item: &Value) -> Value {
    let key = item.as_str().and_then(|text| text.parse::<PublicKey>().ok());
    key.map_or(item.clone(), |key| key.address().into())
}

pub(crate) fn write(path: &Path, text: &impl AsRef<[u8]>) -> Result<(), HubError> {
    disk::replace(path, &path.with_extension("toml.new"), text.as_ref()).at(path)
}

/// Notices when the file changes.
pub(crate) struct PolicyFile {
    pub(crate) path: PathBuf,
    /// As it was when it was last read. The inner `None` is for a file that is not there.
    seen: Option<Option<(SystemTime, u64)>>,
}

impl PolicyFile {
    pub(crate) fn of(database: &Path) -> Self {
        Self { path: beside(database), seen: None }
    }

    pub(crate) fn exists(&self) -> bool {
        self.seen.flatten().is_some()
    }

    /// Its text and settings, or what is wrong with it, if it has changed since the last call.
    pub(crate) fn news(&mut self) -> Option<Result<(String, Settings), String>> {
        let stamp = self.path.metadata().ok().and_then(|file| Some((file.modified().ok()?, file.len())));
        if self.seen.replace(stamp) == Some(stamp) {
            return None;
        }
        Some(match stamp {
            None => Err("is missing; to have no policy, leave only `version = 1` in it".into()),
            Some((_, length)) if length > MAX_BYTES => Err("is larger than the limit of 1 MiB".into()),
            Some(_) => fs::read(&self.path)
                .map_err(|error| format!("cannot be read: {error}"))
                .and_then(decode)
                .and_then(|text| parse(&text).map(|settings| (text, settings))),
        })
    }
}

#[cfg(test)]
mod tests {
    use potlight_crypto::SigningKey;

    use super::*;

    #[test]
    fn every_setting_is_written_and_read_back() {
        let key = SigningKey::from_seed(&[1; 32]).public();
        let mut team = Settings::for_team(vec![key]);
        (team.barred, team.mirrors) = (vec![key], vec!["https://mirror.example/".into()]);
        for settings in [Settings::default(), team] {
            assert_eq!(serde_json::json!(settings).as_object().unwrap().len(), SETTINGS.len());
            assert_eq!(parse(&render(&settings)), Ok(settings.clone()));
            assert_eq!(parse(&format!("\u{feff}{}", render(&settings).replace('\n', "\r\n"))), Ok(settings));
        }
    }

    #[test]
    fn a_mistake_is_named_with_its_line() {
        for (text, expected) in [
            ("", "line 1: this Potlight reads only"),
            ("\nversion = 2", "line 2: this Potlight reads only"),
            ("version = 1\n\nsigner = \"members\"", "line 3: there is no setting `signer`"),
            ("version = 1\nsigners = \"member\"", "line 2: unknown variant"),
            ("version = 1\nsigners = members", "line 2: "),
            ("version = 1\nmax_alpha = -1", "line 2: "),
            ("version = 1\nmax_alpha = \"10 trust\"", "line 2: "),
            ("version = 1\nvoters = [\n\n\"pot1x\"]", "line 4: "),
            ("version = 1\nbarred = []\nbarred = []", "line 3: duplicate key"),
            ("version = 1\napprovals_needed = 0", "line 2: it is at least 1"),
            ("version = 1\napprovals_needed = 2", "line 2: it is at least 1"),
            ("version = 1\nblock_seconds = 0", "line 2: the time between"),
            ("version = 1\nmirrors = [\"ftp://a\"]", "line 2: A hub's address starts"),
        ] {
            let problem = parse(text).unwrap_err();
            assert!(problem.starts_with(expected), "{text:?}: {problem}");
        }
        assert_eq!(decode(b"version = 1\n# Jos\xe9".into()), Err("line 2: save the file as UTF-8".into()));
    }
}
