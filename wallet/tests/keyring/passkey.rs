use potlight_wallet::{
    keyring::{Request, Response},
    passkey::{Credential, Passkey},
    vault::{Purpose, Sealed, WalletError},
};

use crate::{Device, PASSWORD, WORDS, derived, secret};

const OUTPUT: [u8; 32] = [7; 32];

fn add(device: &mut Device, password: &str) -> Result<Passkey, WalletError> {
    let credential = Credential { id: vec![1, 2, 3], salt: [4; 32] };
    match device.ask(Request::AddPasskey { password: secret(password), credential, output: OUTPUT.into() })? {
        Response::Passkey(passkey) => Ok(*passkey),
        _ => panic!(),
    }
}

fn unlock(device: &mut Device, passkey: &Passkey, output: [u8; 32]) -> Result<(), WalletError> {
    device.tell(Request::UnlockWithPasskey { passkey: Box::new(passkey.clone()), output: output.into() })
}

fn stored(device: &Device, json: &str) -> Option<Passkey> {
    Passkey::parse(json, &Sealed::parse(device.vault.as_ref().unwrap(), Purpose::Vault).unwrap())
}

#[test]
fn a_passkey_unlocks_and_lets_no_secret_out() {
    let mut device = Device::created(WORDS);
    let vault = device.vault.clone();
    assert_eq!(add(&mut device, "a wrong password"), Err(WalletError::WrongPassword));
    let passkey =
        stored(&device, &add(&mut Device::with(vault.as_deref()), PASSWORD).unwrap().to_json()).unwrap();

    let mut device = Device::with(vault.as_deref());
    assert!(unlock(&mut device, &passkey, [8; 32]).is_err());
    assert_eq!(device.can_sign(derived(0)), Err(WalletError::Locked));
    unlock(&mut device, &passkey, OUTPUT).unwrap();
    device.can_sign(derived(0)).unwrap();
    for request in [
        Request::ShowPhrase { password: secret("") },
        Request::ExportKey { key: derived(0), password: secret("") },
    ] {
        assert_eq!(device.tell(request), Err(WalletError::WrongPassword));
    }
    device.tell(Request::AddAccount { name: String::new() }).unwrap();
    Device::with(device.vault.as_deref()).unlock(PASSWORD).unwrap();
}

#[test]
fn a_new_password_ends_a_passkey() {
    let mut device = Device::created(WORDS);
    let passkey = add(&mut device, PASSWORD).unwrap();
    device.tell(Request::ChangePassword { old: secret(PASSWORD), new: secret("another password") }).unwrap();
    assert_eq!(stored(&device, &passkey.to_json()), None);
    assert!(unlock(&mut Device::with(device.vault.as_deref()), &passkey, OUTPUT).is_err());
}

#[test]
fn an_edited_or_newer_record_opens_nothing() {
    let mut device = Device::created(WORDS);
    let json = add(&mut device, PASSWORD).unwrap().to_json();
    assert_eq!(stored(&device, &json.replace("\"version\": 1", "\"version\": 2")), None);
    let edited = stored(&device, &json.replace("\"010203\"", "\"010204\"")).unwrap();
    assert!(unlock(&mut device, &edited, OUTPUT).is_err());
}

#[test]
fn the_record_of_format_1_opens_the_vault_of_format_1() {
    let mut device = Device::with(Some(include_str!("../../../tests/fixtures/vault-1.json")));
    let passkey = stored(&device, include_str!("../../../tests/fixtures/passkey-1.json")).unwrap();
    unlock(&mut device, &passkey, OUTPUT).unwrap();
    device.can_sign(device.overview().accounts[0].key).unwrap();
}
