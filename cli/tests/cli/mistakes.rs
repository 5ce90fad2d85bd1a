//! What people really give the command line.

use std::{fs, process::Output};

use potlight_light_client::{Hash, objects::Transfer};
use potlight_testkit::public;

use crate::{Hub, potlight};

const PHRASE: &str =
    "1. LEGA 2. WINN 3. THAN 4. YEAR 5. WAVE 6. SAUS 7. WORT 8. USEF 9. LEGA 10. WINN 11. THAN 12. YELL";

#[track_caller]
fn assert_refused(output: Output, cause: &str) {
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(!output.status.success() && said.contains(cause), "{said}");
}

#[test]
fn no_secret_gets_into_a_genesis_a_registration_or_a_hub() {
    let (hub, other) = (Hub::quiet("600"), Hub::unstarted("main"));
    assert!(potlight(&["keygen", "--label=bob", "-C", other.folder()]).status.success());
    let secret =
        Hash(fs::read(other.data.path().join("keys/bob.key")).unwrap().try_into().unwrap()).to_string();
    for (flag, cause) in [
        (format!("--note={PHRASE}"), "recovery phrase"),
        (format!("--name=Key {}", secret.to_uppercase()), "private keys"),
        (format!("--endow-pub={secret}=5"), "private keys"),
    ] {
        assert_refused(
            potlight(&["hub", "init", "--slug=main", "--endow=bob=5", &flag, "-C", other.folder()]),
            cause,
        );
        assert!(!other.data.path().join("chains/main").exists());
    }
    let register =
        ["hub", "register", "--hub", &hub.url, "--slug=main", "--name", PHRASE, "-C", hub.folder()];
    assert_refused(potlight(&register), "nothing was registered");

    let object =
        hub.sign(0, Transfer { from: public(0), to: public(1), amount: 1, nonce: 0, memo: PHRASE.into() });
    let file = other.data.path().join("transfer.cbor");
    fs::write(&file, object.encode()).unwrap();
    assert_refused(potlight(&["submit", file.to_str().unwrap(), "--hub", &hub.url]), "nothing was submitted");
    assert_eq!(hub.get(&format!("objects/{}", object.id())).status, 404);
}

#[test]
fn keys_ids_and_links_may_be_cut_from_a_sentence() {
    let mut hub = Hub::unstarted("main");
    let init = |key: &str| {
        potlight(&["hub", "init", "--slug=main", &format!("--endow-pub={key}=5"), "-C", hub.folder()])
    };
    let mut slipped = public(0).address().into_bytes();
    slipped.swap(10, 11);
    assert_refused(init(str::from_utf8(&slipped).unwrap()), "checksum");
    assert!(init(&format!("“{}”,", public(0).address())).status.success());
    hub.start("600");
    let (link, id) = (format!("<{}>.", hub.url), format!("--chain-id=`{}`,", hub.chain_id));
    let output =
        potlight(&["verify", &link, &id, &format!("--checkpoint=(block 0:{}).", hub.chain_id), "--json"]);
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["accounts"][public(0).to_string()]["trust"], "5");
}

#[test]
fn a_key_is_not_taken_for_a_label() {
    let hub = Hub::unstarted("main");
    let init =
        |endowment: &str| potlight(&["hub", "init", "--slug=main", "--endow", endowment, "-C", hub.folder()]);
    let spellings = [public(0).address(), public(0).to_string()];
    for key in &spellings {
        assert_refused(init(&format!("{key}=5")), "--endow-pub");
    }
    assert!(!hub.data.path().join("keys").exists());
    assert!(init("bob=1,000,000").status.success());
    for key in &spellings {
        let register = ["hub", "register", "--hub=127.0.0.1:1", "--slug=main", "--name=A", "--as", key];
        assert_refused(potlight(&[&register[..], &["-C", hub.folder()]].concat()), "not the key itself");
    }
}

#[test]
fn a_file_in_an_archive_is_to_be_unpacked() {
    let (hub, other) = (Hub::quiet("600"), Hub::unstarted("other"));
    let zip = hub.data.path().join("keys/mail.key");
    fs::create_dir_all(zip.parent().unwrap()).unwrap();
    fs::write(&zip, [b"PK\x03\x04\x14\0\0\0\0\0".as_slice(), &hub.get("snapshot.cbor").body].concat())
        .unwrap();
    crate::chmod("600", &zip);
    let zip = zip.to_str().unwrap();
    for args in [
        vec!["verify", zip],
        vec!["verify", zip, zip],
        vec!["submit", zip, "--hub", &hub.url],
        vec!["hub", "init", "--slug=other", "--endow=bob=5", "--core-predictions", zip, "-C", other.folder()],
        vec![
            "hub",
            "register",
            "--hub",
            &hub.url,
            "--slug=main",
            "--name=Main",
            "--as",
            zip,
            "-C",
            hub.folder(),
        ],
    ] {
        assert_refused(potlight(&args), "npack");
    }
}
