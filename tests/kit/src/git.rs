//! Real git, and packs that it would never make.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

/// A repository that the stock `git` works on, without the machine's own settings.
pub struct Repo(pub PathBuf);

impl Repo {
    /// Makes an empty one in `folder`.
    pub fn init(folder: impl AsRef<Path>) -> Self {
        fs::create_dir_all(&folder).unwrap();
        let repo = Self(folder.as_ref().into());
        repo.git("init --quiet --initial-branch=main");
        repo
    }

    /// What a command prints, or its complaint. Its arguments are split at spaces.
    pub fn try_with(&self, args: &str, input: &[u8]) -> Result<Vec<u8>, String> {
        let mut git = Command::new("git");
        git.current_dir(&self.0)
            .args(["-c", "user.name=Test", "-c", "user.email=test@example.invalid"])
            .args(args.split(' '));
        git.envs([("GIT_CONFIG_GLOBAL", "/dev/null"), ("GIT_CONFIG_NOSYSTEM", "1"), ("no_proxy", "*")]);
        let mut child =
            git.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        if output.status.success() {
            Ok(output.stdout)
        } else {
            Err(String::from_utf8_lossy(&output.stderr).into())
        }
    }

    /// The bytes that a command prints.
    pub fn bytes(&self, args: &str, input: &[u8]) -> Vec<u8> {
        self.try_with(args, input).unwrap_or_else(|complaint| panic!("git {args}: {complaint}"))
    }

    /// The text that a command prints.
    pub fn git(&self, args: &str) -> String {
        String::from_utf8(self.bytes(args, b"")).unwrap().trim_end().into()
    }

    /// Writes a file of the working copy.
    pub fn write(&self, path: impl AsRef<Path>, content: impl AsRef<[u8]>) -> &Self {
        let path = self.0.join(path);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, content)).unwrap();
        self
    }

    /// Commits the whole working copy, and gives the oid.
    pub fn commit(&self, message: &str) -> String {
        self.git("add --all");
        self.bytes("commit --quiet --allow-empty --file=-", message.as_bytes());
        self.git("rev-parse HEAD")
    }

    /// Stores an object as it is, however malformed, and gives its oid.
    pub fn literally(&self, kind: &str, content: &[u8]) -> String {
        String::from_utf8(self.bytes(&format!("hash-object -w --literally --stdin -t {kind}"), content))
            .unwrap()
            .trim()
            .into()
    }

    /// A commit of a tree with these modes, names and oids, in this order.
    pub fn commit_of(&self, entries: &[(&str, &str, &str)]) -> String {
        let commit = format!(
            "tree {}\nauthor T <t@example.invalid> 1 +0000\ncommitter T <t@example.invalid> 1 +0000\n\nMade\n",
            self.tree_of(entries)
        );
        self.literally("commit", commit.as_bytes())
    }

    /// That tree alone.
    pub fn tree_of(&self, entries: &[(&str, &str, &str)]) -> String {
        let entry = |(mode, name, oid): &(&str, &str, &str)| {
            [format!("{mode} {name}\0").into_bytes(), hex::decode(oid).unwrap()].concat()
        };
        self.literally("tree", &Vec::from_iter(entries.iter().flat_map(entry)))
    }

    /// A pack of all its objects, whatever reaches them.
    pub fn pack_everything(&self) -> Vec<u8> {
        self.bytes(
            "pack-objects --quiet --stdout",
            &self.bytes("cat-file --batch-all-objects --batch-check=%(objectname)", b""),
        )
    }
}

/// A pack written entry by entry.
#[derive(Default)]
pub struct HandPack {
    entries: Vec<u8>,
    count: u32,
    last_length: usize,
}

fn varint(mut number: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    [bytes, vec![number as u8]].concat()
}

impl HandPack {
    fn entry(mut self, kind: u8, size: usize, base: &[u8], data: &[u8]) -> Self {
        let mut zlib = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::best());
        zlib.write_all(data).unwrap();
        let entry =
            [&[0x80 | kind << 4 | size as u8 & 15][..], &varint(size >> 4), base, &zlib.finish().unwrap()]
                .concat();
        (self.count, self.last_length) = (self.count + 1, entry.len());
        self.entries.extend(entry);
        self
    }

    /// Adds a blob that says that it has `size` bytes.
    pub fn blob(self, size: usize, data: &[u8]) -> Self {
        self.entry(3, size, &[], data)
    }

    /// Adds a delta that repeats the first 64 KiB of the last entry, which has `base_size` bytes, `times` over.
    pub fn repeat(self, base_size: usize, times: usize) -> Self {
        let delta = [varint(base_size), varint(times << 16), vec![0x80; times]].concat();
        let distance = u8::try_from(self.last_length).ok().filter(|distance| *distance < 0x80).unwrap();
        self.entry(6, delta.len(), &[distance], &delta)
    }

    /// The pack, which says that it has `count` entries unless that is `None`.
    pub fn finish(self, count: Option<u32>) -> Vec<u8> {
        use sha1::Digest;
        let content =
            [b"PACK\0\0\0\x02", &count.unwrap_or(self.count).to_be_bytes()[..], &self.entries].concat();
        [&content[..], &sha1::Sha1::digest(&content)].concat()
    }
}
