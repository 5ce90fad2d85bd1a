use potlight_crypto::Hash;
use potlight_testkit::public;
use potlight_wallet::{
    notebook::{Edit, Item, MAX_FILE_BYTES, Notebook, NotebookKeys, Subject},
    vault::{Purpose, WalletError},
};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

const QUESTION: Subject = Subject::Question(Hash::MAX);

struct Device {
    notebook: Notebook,
    keys: NotebookKeys,
    clock_ms: i64,
}

impl Device {
    fn new(phrase: u8, clock_ms: i64) -> Self {
        Self { notebook: Notebook::default(), keys: NotebookKeys::derive(&[phrase; 64]), clock_ms }
    }

    fn try_edit(&mut self, edit: Edit) -> Result<(), WalletError> {
        self.clock_ms += 1;
        self.notebook.edit(edit, &self.keys, self.clock_ms)
    }

    /// Gives the name of the newest revision.
    fn edit(&mut self, edit: Edit) -> String {
        self.try_edit(edit).unwrap();
        self.notebook.contents().history.first().map(|revision| revision.claim.clone()).unwrap_or_default()
    }

    fn item(&self) -> Item {
        self.notebook.contents().item(&QUESTION)
    }
}

fn describe(
    subject: Subject,
    title: Option<&str>,
    note: Option<&str>,
    add: &[&str],
    remove: &[&str],
) -> Edit {
    let owned = |tags: &[&str]| tags.iter().map(|tag| tag.to_string()).collect();
    let (title, note) = (title.map(String::from), note.map(String::from));
    Edit::Describe { subject, title, note, add_tags: owned(add), remove_tags: owned(remove) }
}

fn note(text: &str) -> Edit {
    describe(QUESTION, None, Some(text), &[], &[])
}

fn attach(bytes: Vec<u8>) -> Edit {
    Edit::Attach { subject: QUESTION, name: "data.csv".into(), bytes }
}

fn merged(a: &Notebook, b: &Notebook) -> Notebook {
    let mut merged = a.clone();
    merged.merge(b).map(|()| merged).unwrap()
}

fn random_edit(random: &mut StdRng, notebook: &Notebook) -> Edit {
    let subjects = [QUESTION, Subject::Account(public(0)), Subject::Block(Hash::MIN)];
    let (subject, list) =
        (subjects.choose(random).unwrap().clone(), Subject::List(random.random_range(0..2)));
    let [a, b] = [(); 2].map(|()| *["red", "green", "blue"].choose(random).unwrap());
    match (random.random_range(0..9), notebook.contents().history.choose(random)) {
        (0, Some(revision)) => Edit::Undo(revision.claim.clone()),
        (1, Some(revision)) => Edit::Redo(revision.claim.clone()),
        (2, _) => Edit::Forget(if random.random() { subject } else { list }),
        (3 | 4, _) => Edit::SetMember { of: list, member: subject, is_member: random.random_bool(0.7) },
        (5, _) => attach(a.into()),
        (6, _) => describe(subject, None, None, &[a], &[b]),
        _ => describe(subject, Some(a), random.random::<bool>().then_some(b), &[], &[]),
    }
}

#[test]
fn merging_is_commutative_associative_and_idempotent() {
    for seed in 0..25 {
        let mut random = StdRng::seed_from_u64(seed);
        // Two share a phrase, and the clocks are close enough for dates to tie.
        let mut devices = [1, 1, 2].map(|phrase| Device::new(phrase, random.random_range(0..4)));
        for _ in 0..30 {
            let (at, other) =
                (random.random_range(0..3), devices.choose(&mut random).unwrap().notebook.clone());
            if random.random_bool(0.15) {
                devices[at].notebook.merge(&other).unwrap();
            }
            let edit = random_edit(&mut random, &devices[at].notebook);
            devices[at].edit(edit);
        }
        let [a, b, c] = devices.each_ref().map(|device| &device.notebook);
        let all = merged(&merged(a, b), c);
        let equals = [
            (merged(a, b), merged(b, a)),
            (merged(a, &merged(b, c)), all.clone()),
            (merged(a, a), a.clone()),
            (merged(&all, b), all.clone()),
        ];
        for (left, right) in equals {
            assert_eq!((left.contents(), &left), (right.contents(), &right), "seed {seed}");
        }
        let history = all.contents().history;
        let edits = [a, b, c].into_iter().flat_map(|notebook| notebook.contents().history);
        assert!(
            edits.into_iter().all(|edit| history.iter().any(|kept| kept.claim == edit.claim)),
            "seed {seed}"
        );
    }
}

#[test]
fn an_edit_made_after_seeing_another_wins_on_a_slow_clock() {
    for phrase in [1, 2] {
        let (mut fast, mut slow) = (Device::new(1, 2_000_000_000_000), Device::new(phrase, 0));
        fast.edit(describe(QUESTION, Some("Name"), Some("first"), &["old"], &[]));
        fast.edit(Edit::SetMember { of: Subject::WATCHED, member: QUESTION, is_member: true });
        slow.edit(note("unseen"));
        slow.notebook.merge(&fast.notebook).unwrap();
        assert_eq!(
            (slow.item().note, slow.notebook.contents().watched_questions()),
            ("first".into(), vec![Hash::MAX])
        );
        slow.edit(describe(QUESTION, None, Some("second"), &["new"], &["old"]));
        slow.edit(Edit::SetMember { of: Subject::WATCHED, member: QUESTION, is_member: false });
        fast.notebook.merge(&slow.notebook).unwrap();
        let (title, note, tags) = ("Name".into(), "second".into(), vec!["new".into()]);
        assert_eq!(fast.notebook.contents().items, [Item { title, note, tags, ..Item::blank(QUESTION) }]);
        assert_eq!(fast.notebook.contents().history.last().unwrap().steps, ["Wrote: unseen"]);
    }
}

#[test]
fn an_edit_is_undone_and_redone_as_a_whole_even_on_two_devices() {
    let (mut here, mut there) = (Device::new(1, 0), Device::new(1, 50));
    here.edit(note("first"));
    let (before, claim) =
        (here.item(), here.edit(describe(QUESTION, Some("Name"), Some("second"), &["tag"], &[])));
    let after = here.item();
    there.notebook.merge(&here.notebook).unwrap();
    for device in [&mut here, &mut there] {
        device.edit(Edit::Undo(claim.clone()));
        assert_eq!((device.item(), device.notebook.contents().history[0].is_undone), (before.clone(), true));
    }
    here.notebook.merge(&there.notebook).unwrap();
    here.edit(Edit::Redo(claim.clone()));
    assert_eq!(here.item(), after);
    here.edit(Edit::Undo(claim));
    assert_eq!(here.item(), before);
}

#[test]
fn what_is_forgotten_or_deleted_can_be_written_again_or_brought_back() {
    let (mut device, list) = (Device::new(1, 0), Subject::List(7));
    device.edit(describe(list.clone(), Some("Rivers"), None, &[], &[]));
    device.edit(Edit::SetMember { of: list.clone(), member: QUESTION, is_member: true });
    device.edit(attach(vec![0, 255]));
    assert_eq!(device.notebook.file(&device.item().files[0].blob), Some(vec![0, 255]));
    let whole = device.notebook.contents().items;
    for subject in [QUESTION, list] {
        let forgetting = device.edit(Edit::Forget(subject.clone()));
        let contents = device.notebook.contents();
        assert_eq!((contents.item(&subject), contents.watched_questions()), (Item::blank(subject), vec![]));
        device.edit(Edit::Undo(forgetting));
        assert_eq!(device.notebook.contents().items, whole);
    }
    device.edit(Edit::Forget(QUESTION));
    device.edit(note("again"));
    assert_eq!(device.item(), Item { note: "again".into(), ..Item::blank(QUESTION) });
}

#[test]
fn an_edit_past_a_limit_changes_nothing() {
    let mut device = Device::new(1, 0);
    (0..5).for_each(|byte| device.try_edit(attach(vec![byte; MAX_FILE_BYTES])).unwrap());
    let before = device.notebook.clone();
    for (edit, reason) in [
        (attach(vec![5; MAX_FILE_BYTES]), "is full"),
        (attach(vec![0; MAX_FILE_BYTES + 1]), "at most 1 MiB"),
        (note(&"x".repeat(20_001)), "20,000 bytes"),
        (describe(QUESTION, Some(&"x".repeat(81)), None, &[], &[]), "80 characters"),
        (describe(QUESTION, None, None, &[&"x".repeat(41)], &[]), "1 to 40"),
        (describe(QUESTION, None, None, &["x"; 21], &[]), "at most 20 tags"),
        (Edit::Undo("list:0".into()), "not in this notebook"),
    ] {
        assert!(device.try_edit(edit).unwrap_err().to_string().contains(reason), "{reason}");
    }
    assert!(device.notebook == before);
}

#[test]
fn a_notebook_with_an_altered_claim_or_file_is_not_merged() {
    let mut device = Device::new(1, 0);
    device.edit(note("honest"));
    device.edit(attach(b"abc".into()));
    let json = serde_json::to_string(&device.notebook).unwrap();
    for (from, to) in [("honest", "forged"), ("YWJj", "YWJk"), ("ed25519:", "other:")] {
        let mut own = Notebook::default();
        assert!(
            own.merge(&serde_json::from_str(&json.replace(from, to)).unwrap()).is_err() && own.is_empty(),
            "{from}"
        );
    }
}

#[test]
fn the_stored_form_shows_nothing_and_opens_only_whole_and_for_its_phrase() {
    let mut device = Device::new(1, 0);
    device.edit(note("secret"));
    let stored = device.keys.seal(&device.notebook).unwrap();
    assert!(!stored.contains("secret") && !stored.contains(&hex::encode("secret")));
    assert_eq!(device.keys.open(&stored), Ok(device.notebook));
    assert_eq!(Device::new(2, 0).keys.open(&stored), Err(WalletError::DamagedNotebook));
    assert_eq!(
        device.keys.open(&stored.replace("\"ciphertext\":\"", "\"ciphertext\":\"00")),
        Err(WalletError::DamagedNotebook)
    );
    assert_eq!(
        device.keys.open(&stored.replace("\"version\":1", "\"version\":2")),
        Err(WalletError::Newer(Purpose::Notebook))
    );
}

#[test]
fn the_same_bytes_keep_each_of_their_names() {
    let mut device = Device::new(1, 0);
    for name in ["first.csv", "second.csv"] {
        device.edit(Edit::Attach { subject: QUESTION, name: name.into(), bytes: vec![7; 9] });
    }
    let mut names = Vec::from_iter(device.item().files.into_iter().map(|file| file.name));
    names.sort();
    assert_eq!(names, ["first.csv", "second.csv"]);
}
