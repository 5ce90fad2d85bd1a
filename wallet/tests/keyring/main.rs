mod guard;
mod languages;
mod notebook;
mod other_programs;
mod passkey;

use std::collections::BTreeMap;

use potlight_crypto::{Hash, PublicKey, SigningKey, phrase::Phrase, seal::Cost, slip10};
use potlight_light_client::objects::{Body, Transfer};
use potlight_wallet::{
    draft::Reveal,
    keyring::{Belongings, Keyring, Request, Response, Secret, Transaction},
    outbox::{Entry, Stage},
    vault::{Overview, Purpose, Sealed, Source, WalletError},
};

const WORDS: &str = "legal winner thank year wave sausage worth useful legal winner thank yellow";
const PASSWORD: &str = "correct horse año";

fn secret(text: &str) -> Secret {
    text.to_owned().into()
}

/// A keyring with the storage that the browser would give it.
struct Device {
    keyring: Keyring,
    vault: Option<String>,
    notebooks: BTreeMap<String, String>,
}

impl Device {
    fn with(vault: Option<&str>) -> Self {
        Self {
            keyring: Keyring::with_cost(Cost { memory_kib: 64, passes: 1, lanes: 1 }),
            vault: vault.map(String::from),
            notebooks: BTreeMap::new(),
        }
    }

    fn created(words: &str) -> Self {
        let mut device = Self::with(None);
        device.create(words).unwrap();
        device
    }

    fn ask(&mut self, request: Request) -> Result<Response, WalletError> {
        let mut transaction = Transaction::new(
            self.notebooks.clone().into_iter().filter(|_| request.uses_notebook()).collect(),
        );
        let handled = self.keyring.handle(request, self.vault.as_deref(), &mut transaction)?;
        self.notebooks.extend(transaction.into_changes());
        self.vault = handled.vault.or(self.vault.take());
        Ok(handled.response)
    }

    fn tell(&mut self, request: Request) -> Result<(), WalletError> {
        self.ask(request).map(drop)
    }

    fn create(&mut self, words: &str) -> Result<(), WalletError> {
        self.tell(Request::Create {
            words: secret(words),
            passphrase: secret(""),
            password: secret(PASSWORD),
            is_phrase_saved: false,
        })
    }

    fn unlock(&mut self, password: &str) -> Result<(), WalletError> {
        self.tell(Request::Unlock { password: secret(password) })
    }

    fn restore(&mut self, file: &[u8], password: &str) -> Result<Belongings, WalletError> {
        let Response::Restored(belongings) =
            self.ask(Request::Restore { file: file.to_vec(), password: secret(password) })?
        else {
            panic!()
        };
        Ok(belongings)
    }

    fn backup(&mut self) -> Vec<u8> {
        let Ok(Response::File(file)) =
            self.ask(Request::Backup { password: secret(PASSWORD), belongings: Belongings::default() })
        else {
            panic!()
        };
        file.to_vec()
    }

    fn overview(&self) -> Overview {
        Sealed::parse(self.vault.as_ref().unwrap(), Purpose::Vault).unwrap().overview
    }

    fn can_sign(&mut self, from: PublicKey) -> Result<(), WalletError> {
        let body =
            Box::new(Body::from(Transfer { from, to: from, amount: 0, nonce: 0, memo: String::new() }));
        let Response::Signed(object) = self.ask(Request::Sign { chain_id: Hash::MIN, body, reveal: None })?
        else {
            panic!()
        };
        assert_eq!(object.verify(&Hash::MIN), Ok(()));
        Ok(())
    }

    fn reveals(&mut self) -> Vec<Reveal> {
        let Ok(Response::Reveals(reveals)) = self.ask(Request::Reveals) else { panic!() };
        reveals
    }
}

fn derived(index: u32) -> PublicKey {
    slip10::account(&*Phrase::parse(WORDS).unwrap().seed(""), index).public()
}

fn imported() -> PublicKey {
    SigningKey::from_seed(&[0x80; 32]).public()
}

/// A wallet with one of everything.
fn furnished() -> Device {
    let mut device = Device::created(WORDS);
    device.tell(Request::AddAccount { name: "Savings".into() }).unwrap();
    device.tell(Request::ImportKey { name: "Node".into(), file: vec![0x80; 32].into() }).unwrap();
    device.tell(Request::Watch { name: "Friend".into(), key: PublicKey([7; 32]) }).unwrap();
    let reveal = Reveal::new(Hash::MIN, derived(0), "a".repeat(40)).unwrap();
    device
        .tell(Request::Sign {
            chain_id: Hash::MIN,
            body: Box::new(reveal.commitment()),
            reveal: Some(reveal),
        })
        .unwrap();
    device
}

fn assert_furnished(device: &mut Device) {
    let accounts: Vec<_> = device
        .overview()
        .accounts
        .into_iter()
        .map(|account| (account.name, account.key, account.source))
        .collect();
    let expected = [
        ("Account 1".into(), derived(0), Source::Phrase(0)),
        ("Savings".into(), derived(1), Source::Phrase(1)),
        ("Node".into(), imported(), Source::Imported),
        ("Friend".into(), PublicKey([7; 32]), Source::WatchOnly),
    ];
    assert_eq!(accounts, expected);
    assert_eq!(expected.map(|(_, key, _)| device.can_sign(key).is_ok()), [true, true, true, false]);
    assert_eq!(device.reveals()[0].git_oid, "a".repeat(40));
    assert!(
        matches!(device.ask(Request::ShowPhrase { password: secret(PASSWORD) }), Ok(Response::Phrase(words, false)) if *words == WORDS)
    );
}

#[test]
fn a_vault_of_format_1_opens() {
    let mut device = Device::with(Some(include_str!("../../../tests/fixtures/vault-1.json")));
    device.unlock(PASSWORD).unwrap();
    assert_furnished(&mut device);
}

#[test]
fn a_backup_of_format_1_opens() {
    let mut device = Device::with(None);
    let belongings =
        device.restore(include_bytes!("../../../tests/fixtures/backup-1.json"), PASSWORD).unwrap();
    assert_furnished(&mut device);
    assert!(potlight_light_client::sync::PinnedChain::from_json(&belongings.chains[0]).is_ok());
    let stages: Vec<_> = belongings.outbox.iter().map(|json| Entry::from_json(json).unwrap().stage).collect();
    assert_eq!(
        stages.iter().map(Stage::name).collect::<Vec<_>>(),
        ["queued", "pending", "sealed", "final", "scored", "expired", "refused"]
    );
}

#[test]
fn a_new_vault_uses_the_stated_cost_and_shows_no_secret() {
    let mut device = Device { keyring: Keyring::default(), vault: None, ..Device::with(None) };
    device.create(WORDS).unwrap();
    let vault = device.vault.unwrap();
    let kdf = &serde_json::from_str::<serde_json::Value>(&vault).unwrap()["kdf"];
    assert_eq!(
        (&kdf["algorithm"], &kdf["memory_kib"], &kdf["passes"]),
        (&"argon2id".into(), &65_536.into(), &3.into())
    );
    assert!(!vault.contains("sausage") && !vault.contains(&hex::encode("sausage")));
}

#[test]
fn nothing_is_signed_or_shown_without_the_password() {
    let mut device = Device::with(furnished().vault.as_deref());
    assert_eq!(device.can_sign(derived(0)), Err(WalletError::Locked));
    assert_eq!(device.unlock("wrong"), Err(WalletError::WrongPassword));
    device.unlock("correct horse an\u{303}o").unwrap();
    assert_eq!(
        device.tell(Request::ExportKey { key: derived(0), password: secret("") }),
        Err(WalletError::WrongPassword)
    );
    assert_eq!(device.tell(Request::ShowPhrase { password: secret("") }), Err(WalletError::WrongPassword));
    device.tell(Request::Lock).unwrap();
    assert_eq!(device.can_sign(derived(0)), Err(WalletError::Locked));
}

#[test]
fn no_vault_is_ever_replaced() {
    for stored in [furnished().vault.unwrap(), "rubbish".into(), String::new()] {
        let mut device = Device::with(Some(&stored));
        assert_eq!(device.create(WORDS), Err(WalletError::AlreadyExists));
        assert!(device.restore(&furnished().backup(), PASSWORD).is_err());
        assert_eq!(device.vault, Some(stored));
    }
}

#[test]
fn any_flipped_bit_is_damage_and_never_a_wrong_password() {
    let backup = furnished().backup();
    for position in 0..backup.len() {
        let mut file = backup.clone();
        file[position] ^= 1 << (position % 8);
        let mut device = Device::with(None);
        match device.restore(&file, PASSWORD) {
            // Hex in the other case, or other white space.
            Ok(_) => assert_furnished(&mut device),
            Err(error) => assert!(
                matches!(error, WalletError::Damaged(_) | WalletError::Newer(_)),
                "{position}: {error}"
            ),
        }
    }
}

#[test]
fn a_backup_opens_however_it_was_saved_again() {
    let text = String::from_utf8(furnished().backup()).unwrap();
    let sorted = serde_json::from_str::<serde_json::Value>(&text).unwrap().to_string();
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for file in [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into(),
        text.replace("  ", "\t").into(),
        sorted.into(),
        utf16,
    ] {
        let mut device = Device::with(None);
        device.restore(&file, PASSWORD).unwrap();
        assert_furnished(&mut device);
    }
    let refusal = |text: &str, password| Device::with(None).restore(text.as_bytes(), password).unwrap_err();
    assert_eq!(refusal(&text, "wrong"), WalletError::WrongPassword);
    assert_eq!(refusal(&text[..text.len() / 2], PASSWORD), WalletError::Damaged(Purpose::Backup));
    assert_eq!(
        refusal(&text.replace("\"version\": 2", "\"version\": 3"), PASSWORD),
        WalletError::Newer(Purpose::Backup)
    );
    assert_eq!(refusal("{}", PASSWORD), WalletError::NotABackup);
}

/// Edits the public part as someone who knows the format would, checksum included.
fn forged(json: &str, old: &str, new: &str) -> String {
    let edited = json.replace(old, new);
    let compact: String = edited.lines().map(|line| line.trim().replacen("\": ", "\":", 1)).collect();
    let part = |start: &str, end: &str| compact.split_once(start).unwrap().1.split_once(end).unwrap().0;
    let context = format!(
        "[{},{},{},{}]",
        part("\"format\":", ","),
        part("\"version\":", ","),
        part("\"kdf\":", ",\"overview\""),
        part("\"overview\":", ",\"nonce\"")
    );
    let [nonce, ciphertext] =
        ["\"nonce\":\"", "\"ciphertext\":\""].map(|field| hex::decode(part(field, "\"")).unwrap());
    edited.replace(
        part("\"checksum\":\"", "\""),
        &Hash::of(&[context.as_bytes(), &nonce, &ciphertext]).to_string(),
    )
}

#[test]
fn a_file_cannot_ask_for_unbounded_work_or_swap_a_key() {
    let mut device = furnished();
    let greedy =
        forged(str::from_utf8(&device.backup()).unwrap(), "\"memory_kib\": 64", "\"memory_kib\": 4000000000");
    assert!(
        Device::with(None)
            .restore(greedy.as_bytes(), PASSWORD)
            .unwrap_err()
            .to_string()
            .contains("out of bounds")
    );
    let swapped = forged(&device.vault.unwrap(), &derived(1).to_string(), &"9".repeat(64));
    assert_eq!(Device::with(Some(&swapped)).unlock(PASSWORD), Err(WalletError::WrongPassword));
}

#[test]
fn changing_the_password_keeps_everything_and_locks_other_tabs() {
    let mut device = furnished();
    let mut other_tab = Device::with(device.vault.as_deref());
    other_tab.unlock(PASSWORD).unwrap();
    let change = |old, new| Request::ChangePassword { old: secret(old), new: secret(new) };
    assert!(device.tell(change(PASSWORD, "short")).is_err());
    device.tell(change(PASSWORD, "another password")).unwrap();
    other_tab.vault = device.vault.clone();
    assert_eq!(
        (other_tab.can_sign(derived(0)), other_tab.unlock(PASSWORD)),
        (Err(WalletError::Locked), Err(WalletError::WrongPassword))
    );
    device.tell(change("another password", PASSWORD)).unwrap();
    assert_furnished(&mut device);
}

#[test]
fn a_new_account_outdates_the_backup() {
    let mut device = Device::created(WORDS);
    device.backup();
    device.tell(Request::AddAccount { name: String::new() }).unwrap();
    assert!(!device.overview().is_backup_current);
    device.backup();
    assert!(device.overview().is_backup_current);
    device.tell(Request::ImportKey { name: String::new(), file: vec![0x80; 32].into() }).unwrap();
    assert!(!device.overview().is_backup_current);
}

#[test]
fn a_backup_of_another_phrase_adds_its_keys() {
    let mut device = Device::created(&Phrase::from_entropy(&[1; 32]).unwrap().words());
    let own = device.overview().accounts[0].key;
    device.tell(Request::Watch { name: "Watched".into(), key: derived(1) }).unwrap();
    let backup = furnished().backup();
    for _ in 0..2 {
        device.restore(&backup, PASSWORD).unwrap();
    }
    assert_eq!((device.overview().accounts.len(), device.reveals().len()), (5, 1));
    assert!([own, derived(0), derived(1), imported()].iter().all(|key| device.can_sign(*key).is_ok()));
}
