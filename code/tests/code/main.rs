//! Potlight's reading of code, against git's own.

mod display;
mod history;
mod lies;
mod packs;
mod shapes;

use std::{cell::RefCell, collections::HashMap, rc::Rc};

use async_trait::async_trait;
use potlight_code::{Content, Kind, Object, Oid, Reader, Sign};
use potlight_light_client::{
    stream::{ByteSource, ReadError},
    sync::Network,
};
use potlight_testkit::git::Repo;
use tempfile::TempDir;

fn repo() -> (TempDir, Repo) {
    let folder = tempfile::tempdir().unwrap();
    let repo = Repo::init(folder.path());
    (folder, repo)
}

fn oid(hex: &str) -> Oid {
    hex.parse().unwrap()
}

/// Every object, as git reads it.
fn objects_of(repo: &Repo) -> HashMap<Oid, Object> {
    let (batch, mut objects) =
        (repo.bytes("cat-file --batch --batch-all-objects --unordered", b""), HashMap::new());
    let mut rest = &batch[..];
    while let Some(end) = rest.iter().position(|byte| *byte == b'\n') {
        let words = Vec::from_iter(str::from_utf8(&rest[..end]).unwrap().split(' '));
        let (data, after) = rest[end + 1..].split_at(words[2].parse().unwrap());
        objects.insert(
            oid(words[0]),
            Object { kind: Kind::from_bytes(words[1].as_bytes()).unwrap(), data: data.into() },
        );
        rest = &after[1..];
    }
    objects
}

type Answer = Result<Vec<u8>, ReadError>;

/// Hubs that serve one repository, except for the addresses in `instead`.
#[derive(Clone)]
struct Hubs {
    objects: Rc<HashMap<Oid, Object>>,
    instead: Rc<RefCell<HashMap<String, Answer>>>,
    asked: Rc<RefCell<Vec<Oid>>>,
}

impl Hubs {
    fn of(repo: &Repo) -> Self {
        Self { objects: Rc::new(objects_of(repo)), instead: Rc::default(), asked: Rc::default() }
    }

    fn reader(&self, hubs: &[&str]) -> Reader<Self> {
        Reader::new(self.clone(), hubs.iter().map(|hub| format!("{hub}/")).collect())
    }

    fn answer(&self, hub: &str, oid: Oid, answer: Answer) {
        self.instead.borrow_mut().insert(format!("{hub}/{}", oid.path()), answer);
    }
}

struct Once(Option<Answer>);

#[async_trait(?Send)]
impl ByteSource for Once {
    async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        self.0.take().transpose()
    }
}

impl Network for Hubs {
    fn get(&self, url: &str, _: bool) -> Box<dyn ByteSource> {
        let wanted = oid(&url[url.len() - 41..].replace('/', ""));
        self.asked.borrow_mut().push(wanted);
        let honest = || self.objects.get(&wanted).map(Object::to_loose).ok_or(ReadError::Status(404));
        Box::new(Once(Some(self.instead.borrow().get(url).cloned().unwrap_or_else(honest))))
    }
}

/// Applies a diff as `patch` would, checking every line that it says was there.
fn patched(old: &[u8], content: &Content) -> Option<Vec<u8>> {
    let Content::Text { hunks, .. } = content else { return None };
    let (old, mut new, mut next) =
        (Vec::from_iter(old.split_inclusive(|byte| *byte == b'\n')), Vec::new(), 0);
    for hunk in hunks {
        new.extend(&old[next..hunk.starts[0] as usize]);
        next = hunk.starts[0] as usize;
        assert_eq!(new.len(), hunk.starts[1] as usize);
        for line in &hunk.lines {
            if line.sign != Sign::Added {
                assert_eq!(old[next], line.bytes);
                next += 1;
            }
            new.extend((line.sign != Sign::Removed).then_some(&line.bytes[..]));
        }
    }
    Some([new.concat(), old[next..].concat()].concat())
}
