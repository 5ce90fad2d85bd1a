//! What `git fsck --strict` refuses in a commit or a tree, though it can be read. One such object, once stored,
//! would fail every careful fetch of all the proposals.

use gix_hash::Kind::Sha1;
use gix_object::TreeRefIter;
use gix_validate::path::{
    component,
    component::{Error, Options},
};

use crate::{Kind, Malformed, Object, Oid, dotfiles::Dotfile};

const MAX_NAME_BYTES: usize = 4096;

/// `Name <email> seconds +hhmm`.
fn is_identity(line: &[u8]) -> Option<bool> {
    let mut parts = line.split_inclusive(|byte| b"<>".contains(byte));
    let (name, email, date) = (parts.next()?, parts.next()?, str::from_utf8(parts.next()?).ok()?);
    let (seconds, zone) = date.strip_prefix(' ')?.split_once(' ')?;
    let is_time = seconds.parse::<i64>().is_ok_and(|number| number >= 0 && number.to_string() == seconds);
    let is_zone = zone
        .strip_prefix(['+', '-'])
        .is_some_and(|digits| digits.len() == 4 && digits.bytes().all(|byte| byte.is_ascii_digit()));
    Some(name.ends_with(b" <") && email.ends_with(b">") && is_time && is_zone)
}

fn is_commit(data: &[u8]) -> bool {
    let lines = data.split(|byte| *byte == b'\n').skip(1).skip_while(|line| line.starts_with(b"parent "));
    let mut people = lines.zip([&b"author "[..], b"committer "]);
    !data.contains(&0)
        && people.all(|(line, role)| line.strip_prefix(role).and_then(is_identity) == Some(true))
}

fn is_tree(data: &[u8]) -> bool {
    const MODES: [&[u8]; 6] = [b"40000 ", b"100644 ", b"100664 ", b"100755 ", b"120000 ", b"160000 "];
    let mut entries = TreeRefIter::from_bytes(data, Sha1);
    std::iter::from_fn(|| Some((entries.remaining_bytes(), entries.next()?))).all(|(bytes, entry)| {
        MODES.iter().any(|mode| bytes.starts_with(mode)) && entry.is_ok_and(|entry| !entry.oid.is_null())
    })
}

/// The files of a tree whose content git checks too.
fn dotfiles(tree: &[u8]) -> Result<Vec<(Oid, Dotfile)>, Malformed> {
    let mut dotfiles = Vec::new();
    for entry in TreeRefIter::from_bytes(tree, Sha1).flatten() {
        if entry.filename.len() > MAX_NAME_BYTES {
            return Err(Malformed::LongName);
        }
        // Windows takes a backslash for a slash.
        for name in entry.filename.split(|byte| *byte == b'\\') {
            let options = Options { protect_windows: false, protect_hfs: true, protect_ntfs: true };
            if matches!(component(name.into(), None, options), Err(Error::DotGitDir)) {
                return Err(Malformed::Name);
            }
            let Some(dotfile) = Dotfile::named(name) else { continue };
            match (dotfile, entry.mode.is_link()) {
                (Dotfile::Attributes, true) => {}
                _ if entry.mode.is_blob() => dotfiles.push((Oid::of(entry.oid), dotfile)),
                _ => return Err(dotfile.fault()),
            }
        }
    }
    Ok(dotfiles)
}

impl Object {
    /// Checks all that [`Self::links`] does, and that git's strict check would pass its names, dates and modes.
    pub fn check_strictly(&self) -> Result<(), Malformed> {
        match (self.links()?, self.kind) {
            (_, Kind::Commit) if !is_commit(&self.data) => Err(Malformed::Commit),
            (_, Kind::Tree) if !is_tree(&self.data) => Err(Malformed::Tree),
            _ => self.dotfiles().map(drop),
        }
    }

    /// The files in a tree that must also pass [`Dotfile::check`].
    pub fn dotfiles(&self) -> Result<Vec<(Oid, Dotfile)>, Malformed> {
        if self.kind == Kind::Tree { dotfiles(&self.data) } else { Ok(Vec::new()) }
    }
}
