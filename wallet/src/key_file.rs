//! A key file under a password. It has the vault's envelope, so its public key can be read without that.

use potlight_crypto::{PublicKey, SigningKey, seal::Cost};
use zeroize::Zeroizing;

use crate::{
    input,
    vault::{Account, Overview, Sealed, Source, Unlocked, WalletError},
};

const FORMAT: &str = "potlight-key";
const VERSION: u32 = 1;

/// A key file, plain or encrypted.
pub struct KeyFile(Form);

enum Form {
    Plain(Box<SigningKey>),
    Encrypted(Box<Sealed>, PublicKey),
}

pub(crate) fn is_encrypted(text: &str) -> bool {
    text.contains(&format!("\"{FORMAT}\""))
}

fn damaged() -> WalletError {
    WalletError::refused(
        "The key file is damaged: its content does not match its checksum. No password will open it.",
    )
}

impl KeyFile {
    /// The text of an encrypted file for `key`.
    pub fn encrypt(key: &SigningKey, password: &str, cost: Cost) -> Result<String, WalletError> {
        let account = Account { name: String::new(), key: key.public(), source: Source::Imported };
        let (overview, seed) = (
            Overview { accounts: vec![account], ..Overview::default() },
            Zeroizing::new(hex::encode(key.seed().as_slice())),
        );
        Ok(Sealed::seal_as(FORMAT, VERSION, overview, &seed, &Unlocked::new(password, cost)?)?.to_json())
    }

    /// Reads either form. This needs no password.
    pub fn parse(bytes: &[u8]) -> Result<Self, WalletError> {
        let Some(text) = input::decode_text(bytes).ok().filter(|text| is_encrypted(text)) else {
            let seed = input::key_file(bytes).map_err(WalletError::refused)?;
            return Ok(Self(Form::Plain(SigningKey::from_seed(&seed).into())));
        };
        let label: serde_json::Value = serde_json::from_str(&text).map_err(|_| damaged())?;
        if label["version"].as_u64() > Some(VERSION.into()) {
            return Err(WalletError::refused(
                "The key file was written by a newer version of Potlight. Open it with that version.",
            ));
        }
        let sealed = Sealed::undamaged(&text).filter(|_| label["format"] == FORMAT).ok_or_else(damaged)?;
        let key = sealed.overview.accounts.first().ok_or_else(damaged)?.key;
        Ok(Self(Form::Encrypted(sealed.into(), key)))
    }

    /// Its public key.
    pub fn public(&self) -> PublicKey {
        match &self.0 {
            Form::Plain(key) => key.public(),
            Form::Encrypted(_, key) => *key,
        }
    }

    /// Its key, unless that needs a password.
    pub fn plain(&self) -> Option<&SigningKey> {
        if let Form::Plain(key) = &self.0 { Some(key) } else { None }
    }

    /// Its key. A plain file ignores the password, and a line end after the password makes no difference.
    pub fn open(&self, password: &str) -> Result<SigningKey, WalletError> {
        let sealed = match &self.0 {
            Form::Plain(key) => return Ok((**key).clone()),
            Form::Encrypted(sealed, _) => sealed,
        };
        let decrypt = |password: &str| sealed.decrypt(&Unlocked::derive(password, sealed.kdf.clone())?);
        let mut json = decrypt(password);
        // A released Potlight took the line end of an environment variable for part of the password.
        for ending in ["", "\n", "\r\n", "\r"] {
            let variant = Zeroizing::new([password.trim_end_matches(['\r', '\n']), ending].concat());
            if matches!(json, Err(WalletError::WrongPassword)) && *variant != password {
                json = decrypt(&variant);
            }
        }
        let json = json?;
        let seed = serde_json::from_slice::<&str>(&json)
            .ok()
            .and_then(|digits| input::key_file(digits.as_bytes()).ok());
        seed.map(|seed| SigningKey::from_seed(&seed))
            .filter(|key| key.public() == self.public())
            .ok_or_else(damaged)
    }
}
