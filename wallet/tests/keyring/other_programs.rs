use potlight_crypto::PublicKey;
use potlight_interop::anp2::Draft;
use potlight_wallet::{
    keyring::{Request, Response},
    vault::WalletError,
};

use crate::{Device, PASSWORD, WORDS, derived, furnished, imported, secret};

#[test]
fn a_key_goes_to_nodalync_and_back() {
    let (mut from, mut to) = (furnished(), Device::created(WORDS));
    let mut export = |password, file_password| {
        from.ask(Request::ExportNodalyncKey {
            key: imported(),
            password: secret(password),
            file_password: secret(file_password),
        })
    };
    assert!(matches!(export("wrong", "long enough"), Err(WalletError::WrongPassword)));
    assert!(matches!(export(PASSWORD, "short"), Err(WalletError::Refused(_))));
    let Ok(Response::File(file)) = export(PASSWORD, "long enough") else { panic!() };

    let as_plain_key = to.tell(Request::ImportKey { name: String::new(), file: file.clone() });
    assert!(as_plain_key.unwrap_err().to_string().contains("needs its password"));
    let mut other_key: serde_json::Value = serde_json::from_slice(&file).unwrap();
    other_key["public_key"] = derived(0).0.to_vec().into();
    let mut import = |file: &[u8], password| {
        to.tell(Request::ImportNodalyncKey {
            name: String::new(),
            file: file.into(),
            file_password: secret(password),
        })
    };
    for (file, password, reason) in [
        (&file[..], "wrong", "wrong password"),
        (&file[1..], "long enough", "not a Nodalync"),
        (other_key.to_string().as_bytes(), "long enough", "another public key"),
    ] {
        assert!(import(file, password).unwrap_err().to_string().contains(reason), "{reason}");
    }
    import(&file, "long enough").unwrap();
    to.can_sign(imported()).unwrap();
}

#[test]
fn events_are_signed_and_read_only_with_a_held_key_while_unlocked() {
    let mut device = furnished();
    let message = |author| Request::SignEvent {
        author,
        created_at: 1,
        draft: Draft::Message { to: imported(), text: secret("hello") },
    };
    assert!(device.tell(message(PublicKey([7; 32]))).is_err());
    let Ok(Response::Event(event)) = device.ask(message(derived(0))) else { panic!() };
    let mut forged = event.clone();
    forged.created_at += 1;
    let read = || Request::ReadMessages { reader: imported(), messages: vec![forged.clone(), event.clone()] };
    assert!(
        matches!(device.ask(read()), Ok(Response::Messages(texts)) if texts == [(event.id, secret("hello"))])
    );
    device.tell(Request::Lock).unwrap();
    assert_eq!(
        [device.tell(read()), device.tell(message(derived(0)))],
        [Err(WalletError::Locked), Err(WalletError::Locked)]
    );
}
