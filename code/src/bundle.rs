//! What `git bundle create` writes: some lines that name commits, and then a pack.

use std::collections::HashMap;

use potlight_light_client::pasted;

use crate::{
    Commit, Kind, Oid, OidError,
    pack::{Limits, Pack, PackError},
};

const NOT_A_BUNDLE: &str =
    "this is no git bundle or pack; make one with `git bundle create FILE origin/main..HEAD`";
const PATCH: &str = "this is a patch, which does not fix a commit's oid; make a bundle with `git bundle create FILE origin/main..HEAD`";
const ARCHIVE: &str =
    "this is an archive, such as a zip, and no git bundle; if it wraps one, unpack it first";
const AS_TEXT: &str = "this bundle was converted as if it were text, which destroys it; let `git bundle create` write the file itself, and copy it as binary";
const BAD_HEADER: PackError = PackError::Unreadable("the bundle's list of commits is damaged");
const SHA_256: PackError = PackError::Unreadable(
    "this bundle is of a SHA-256 repository, and only the code of SHA-1 repositories can be kept and shown",
);

/// A bundle, or a bare pack, which names nothing.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Bundle<'a> {
    /// Its refs.
    pub tips: Vec<(&'a [u8], Oid)>,
    /// The commits that it builds on.
    pub prerequisites: Vec<Oid>,
    /// Its objects.
    pub pack: &'a [u8],
}

fn lookalike(bytes: &[u8]) -> &'static str {
    let starts = |starts: &[&[u8]]| starts.iter().any(|start| bytes.starts_with(start));
    match () {
        () if bytes.is_empty() => "the file is empty",
        () if starts(&[
            b"# v2 git bundle\r",
            b"# v3 git bundle\r",
            b"\xef\xbb\xbf# v",
            b"\xff\xfe#\0",
            b"\xfe\xff\0#",
        ]) =>
        {
            AS_TEXT
        }
        () if starts(&[b"From ", b"diff ", b"--- "]) => PATCH,
        () if pasted::is_archive(bytes) || starts(&[b"\x1f\x8b"]) => ARCHIVE,
        () => NOT_A_BUNDLE,
    }
}

impl<'a> Bundle<'a> {
    /// Reads the lines. The pack is left as it is.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, PackError> {
        let mut bundle = Self { tips: Vec::new(), prerequisites: Vec::new(), pack: bytes };
        if bytes.starts_with(b"PACK") {
            return Ok(bundle);
        }
        let rest =
            [b"# v2 git bundle\n", b"# v3 git bundle\n"].iter().find_map(|start| bytes.strip_prefix(*start));
        bundle.pack = rest.ok_or_else(|| PackError::Unreadable(lookalike(bytes)))?;
        loop {
            let (line, rest) =
                bundle.pack.split_at(bundle.pack.iter().position(|byte| *byte == b'\n').ok_or(BAD_HEADER)?);
            bundle.pack = &rest[1..];
            match line {
                [] => return Ok(bundle),
                b"@object-format=sha1" => {}
                b"@object-format=sha256" => return Err(SHA_256),
                [b'@', ..] => {
                    return Err(PackError::Unreadable("this bundle is filtered, and so lacks files"));
                }
                [b'-', line @ ..] => bundle.prerequisites.push(named(line)?.1),
                line => bundle.tips.push(named(line)?),
            }
        }
    }

    /// The commit that it is for: its `HEAD`, or else the only one that it names.
    pub fn tip(&self) -> Result<Oid, PackError> {
        let only = self.tips.first().filter(|(_, first)| self.tips.iter().all(|(_, oid)| oid == first));
        let tip = self.tips.iter().find(|(name, _)| *name == b"HEAD").or(only).map(|(_, oid)| *oid);
        tip.ok_or(PackError::Unreadable(match self.tips.len() {
            0 => "this is a bare pack, which names no commit; make a bundle with `git bundle create FILE origin/main..HEAD`",
            _ => "this bundle has several branches; make one of a single branch, or of HEAD",
        }))
    }

    /// What `tip` stands for, if it is one of the bundle's annotated tags. Otherwise `tip` itself.
    pub fn peel(&self, mut tip: Oid, limits: Limits) -> Result<Oid, PackError> {
        if !self.tips.iter().any(|(name, oid)| *oid == tip && name.starts_with(b"refs/tags/")) {
            return Ok(tip);
        }
        let mut targets = HashMap::new();
        let unpacked = Pack::open(self.pack, limits)?.unpack(&mut |_| Ok(None), &mut |oid, object| {
            let target = object.data.strip_prefix(b"object ").filter(|_| object.kind == Kind::Tag);
            let target =
                target.and_then(|target| str::from_utf8(target.get(..40)?).ok()?.parse::<Oid>().ok());
            targets.extend(target.map(|target| (oid, target)));
            Ok(())
        });
        match unpacked {
            Ok(()) | Err(PackError::Lacks(_)) => {}
            Err(error) => return Err(error),
        }
        while let Some(target) = targets.remove(&tip) {
            tip = target;
        }
        Ok(tip)
    }

    /// The commit `wanted`, if the pack is sound, within `limits`, and has it.
    pub fn commit(&self, wanted: Oid, limits: Limits) -> Result<Commit, PackError> {
        let mut found = None;
        Pack::open(self.pack, limits)?.inspect(&mut |oid, object| {
            if (oid, object.kind) == (wanted, Kind::Commit) {
                found = Commit::parse(&object.data).ok();
            }
        })?;
        found.ok_or(PackError::Unreadable(
            "the bundle names something that is none of its commits, such as a tag",
        ))
    }
}

/// A line's name and oid.
fn named(line: &[u8]) -> Result<(&[u8], Oid), PackError> {
    let mut words = line.splitn(2, |byte| *byte == b' ');
    let oid = str::from_utf8(words.next().unwrap_or_default()).or(Err(BAD_HEADER))?.parse();
    let oid = oid.map_err(|error| if error == OidError::Sha256 { SHA_256 } else { BAD_HEADER })?;
    Ok((words.next().unwrap_or_default(), oid))
}
