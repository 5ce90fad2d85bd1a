//! Encrypted key files.

use std::{fs, os::unix::fs::PermissionsExt};

use potlight_testkit::{key, public};

use super::{PAY, User, said};
use crate::Hub;

#[test]
fn an_encrypted_key_takes_its_password_from_a_file_the_environment_or_a_terminal() {
    let hub = Hub::quiet("600");
    let (user, password) = (User::of(&hub.url), ("POTLIGHT_PASSWORD", "correct horse año"));
    let (path, run) =
        (user.folder.path().join("potlight-data/keys/key0.key"), |args: &str, (name, value)| {
            said(&user.offline(args).env(name, value).output().unwrap())
        });
    assert!(
        run("encrypt-key key0", (password.0, "short")).contains("at least 8")
            && fs::read(&path).unwrap() == *key(0).seed()
    );
    assert!(
        run("encrypt-key key0", password).contains("is now encrypted")
            && run("encrypt-key key0", password).contains("encrypted already")
    );
    assert!(
        fs::read_to_string(&path).unwrap().contains("ciphertext")
            && path.metadata().unwrap().permissions().mode() & 0o077 == 0
    );

    let pay = format!("{PAY} --yes --hub {}", hub.url);
    assert!(run(&pay, (password.0, "wrong")).contains("wrong password"));
    assert!(run(&format!("{pay} --password {}", password.1), ("A", "")).contains("unexpected argument"));
    let seed = String::from_iter(key(0).seed().map(|byte| format!("{byte:02x}")));
    assert!(run(&format!("{pay} --memo {seed}"), password).contains("private keys"));
    assert_eq!(user.ok(&format!("{PAY} --dry-run"))["preview"]["signer"], public(0).to_string());
    assert!(hub.round().1.objects().is_empty());

    fs::write(user.folder.path().join("password"), format!("\u{feff}{}\r\n", password.1)).unwrap();
    assert!(
        run(&pay, password).contains("The hub took")
            && run(&format!("{pay} --password-file password"), ("A", "")).contains("The hub took")
    );
    assert!(user.on_a_terminal(&pay, &format!("{}\n", password.1)).status.success());
    assert_eq!(hub.round().1.objects().len(), 3);
    assert!(
        run("keygen --label cold --encrypt", password).contains("pot1")
            && run("init --endow cold=5", ("A", "")).contains("chain id")
    );
}

#[test]
fn the_data_folder_is_named_anywhere_and_a_password_file_encrypts() {
    let hub = Hub::quiet("0.2");
    let user = User::of(&hub.url);
    fs::write(user.folder.path().join("password"), "correct horse\r").unwrap();
    assert!(user.offline("-C other keygen --label new --password-file password").status().unwrap().success());
    assert!(
        fs::read_to_string(user.folder.path().join("other/keys/new.key")).unwrap().contains("potlight-key")
    );
    user.ok("market -C other list");
    user.ok("hub list -C other");
    assert!(
        user.folder.path().join("other/clients").exists()
            && !user.folder.path().join("potlight-data/clients").exists()
    );
    user.fails("transfer --to kye1 --amount 1 --as key0", 2, "no key in the data folder has that label");

    user.ok(&format!("{PAY} --unsigned draft.json"));
    let sign = |limit| {
        user.offline(&format!("sign draft.json --as key0 --yes --max-loss {limit}"))
            .output()
            .unwrap()
            .status
            .code()
    };
    assert_eq!([sign(1), sign(1_000_000)], [Some(4), Some(0)]);
    user.fails(&format!("submit draft.cbor --rules-id {}", "0".repeat(64)), 3, "the chain pinned here");
    let sealed = user.ok("submit draft.cbor --wait");
    assert!(
        sealed["sealed"]["height"].is_u64()
            && user.ok("submit draft.cbor --wait")["sealed"] == sealed["sealed"]
    );
}
