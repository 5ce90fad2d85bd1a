use potlight_crypto::{PublicKey, phrase::Phrase};
use potlight_wallet::{
    keyring::{Belongings, Request, Response},
    notebook::{Edit, NotebookKeys, Subject},
    vault::{Purpose, WalletError},
};

use crate::{Device, PASSWORD, WORDS, derived, secret};

const OTHER_WORDS: &str = "letter advice cage absurd amount doctor acoustic avoid letter advice cage above";

impl Device {
    fn add_contact(&mut self, key: u8, name: &str) -> Result<(), WalletError> {
        let (subject, title) = (Subject::Account(PublicKey([key; 32])), Some(name.into()));
        let edit =
            Edit::Describe { subject, title, note: None, add_tags: Vec::new(), remove_tags: Vec::new() };
        self.tell(Request::EditNotebook { edit, now_ms: 1_790_000_000_000 })
    }

    fn contacts(&mut self) -> Result<Vec<String>, WalletError> {
        let Response::Notebook(contents) = self.ask(Request::ReadNotebook)? else { panic!() };
        Ok(contents.contacts().into_iter().map(|(_, name)| name).collect())
    }
}

fn storage_key() -> String {
    NotebookKeys::derive(&*Phrase::parse(WORDS).unwrap().seed("")).storage_key()
}

#[test]
fn the_released_notebook_and_backup_open() {
    let mut stored = Device::created(WORDS);
    stored.notebooks.insert(storage_key(), include_str!("../../../tests/fixtures/notebook-1.json").into());
    let mut restored = Device::with(None);
    restored.restore(include_bytes!("../../../tests/fixtures/backup-2.json"), PASSWORD).unwrap();
    for mut device in [stored, restored] {
        let Ok(Response::Notebook(contents)) = device.ask(Request::ReadNotebook) else { panic!() };
        let item = contents.item(&Subject::Account(PublicKey([7; 32])));
        assert_eq!(
            (&*item.title, &*item.note, &item.tags[..]),
            ("Friend", "A note", &["tag".to_owned()][..])
        );
        assert_eq!((contents.lists()[0].members.len(), contents.history[0].is_undone), (1, true));
        let file = device.ask(Request::ReadAttachment { blob: item.files[0].blob.clone() });
        assert!(matches!(file, Ok(Response::File(bytes)) if *bytes == [0, 255]));
    }
}

#[test]
fn backups_merge_both_ways_under_any_phrase_and_password() {
    for words in [WORDS, OTHER_WORDS] {
        let (mut here, mut there) = (Device::created(WORDS), Device::created(words));
        here.add_contact(1, "One").and(there.add_contact(2, "Two")).unwrap();
        let (ours, theirs) = (here.backup(), there.backup());
        here.tell(Request::ChangePassword { old: secret(PASSWORD), new: secret("another password") })
            .unwrap();
        here.restore(&theirs, PASSWORD).and(there.restore(&ours, PASSWORD)).unwrap();
        assert_eq!([here.contacts().unwrap(), there.contacts().unwrap()], [["One", "Two"]; 2]);
    }
}

#[test]
fn it_needs_the_wallet_unlocked_has_a_key_of_its_own_and_asks_for_a_new_backup() {
    let mut device = Device::created(WORDS);
    device.backup();
    device.add_contact(1, "One").unwrap();
    assert!(!device.overview().is_backup_current);
    assert!((0..100).all(|index| derived(index).to_string() != storage_key()));
    device.tell(Request::Lock).unwrap();
    assert_eq!(
        (device.contacts(), device.add_contact(2, "Two")),
        (Err(WalletError::Locked), Err(WalletError::Locked))
    );

    // Another wallet in the same browser leaves it alone, and the phrase opens it again.
    for (words, expected) in [(OTHER_WORDS, &["Other"][..]), (WORDS, &["One", "Other"])] {
        device.vault = None;
        device.create(words).and(device.add_contact(3, "Other")).unwrap();
        assert_eq!(device.contacts().unwrap(), expected);
    }
}

#[test]
fn a_damaged_or_newer_notebook_is_never_lost() {
    let mut device = Device::created(WORDS);
    device.add_contact(1, "One").unwrap();
    let (backup, newer) =
        (device.backup(), device.notebooks[&storage_key()].replace("\"version\":1", "\"version\":2"));
    device.notebooks.insert(storage_key(), newer.clone());
    let refusals = [
        device.restore(&backup, PASSWORD).map(drop),
        device.tell(Request::SetNotebookAside),
        device.tell(Request::Backup { password: secret(PASSWORD), belongings: Belongings::default() }),
    ];
    assert!(refusals.iter().all(|refusal| *refusal == Err(WalletError::Newer(Purpose::Notebook))));
    assert_eq!(device.notebooks[&storage_key()], newer);

    for (damage, expected) in [("first", &[][..]), ("second", &["One"])] {
        device.notebooks.insert(storage_key(), damage.into());
        assert_eq!(device.add_contact(2, "Two"), Err(WalletError::DamagedNotebook));
        device.backup();
        if expected.is_empty() {
            device.tell(Request::SetNotebookAside)
        } else {
            device.restore(&backup, PASSWORD).map(drop)
        }
        .unwrap();
        assert_eq!(device.contacts().unwrap(), expected);
        assert!(device.notebooks.values().any(|text| text == damage));
    }
}
