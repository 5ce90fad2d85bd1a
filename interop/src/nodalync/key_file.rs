//! `keypair.key`: a seed under Argon2id and AES-256-GCM. Its password is taken byte for byte, as Nodalync takes it.

use base64::{
    Engine,
    prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD},
};
use potlight_crypto::{
    NoRandomness, SigningKey,
    seal::{Cost, DeriveError, SealingKey},
};
use serde::{Deserialize, Serialize};

const COST: Cost = Cost { memory_kib: 19_456, passes: 2, lanes: 1 };
const MAX_BYTES: usize = 16 << 10;

#[derive(Serialize, Deserialize)]
struct KeyFile {
    salt: String,
    nonce: String,
    ciphertext: String,
    public_key: [u8; 32],
}

/// Why a key file cannot be opened or made, in words for its owner.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
#[non_exhaustive]
pub enum KeyFileError {
    #[error("That is not a Nodalync keypair.key file, or it is damaged.")]
    Malformed,
    #[error(
        "That is the wrong password, or the file is damaged: Nodalync's format cannot tell which. Accents must be composed exactly as they were."
    )]
    WrongPassword,
    #[error("The file names another public key than that of the secret inside it.")]
    OtherPublicKey,
    #[error("It cannot be done: {0}.")]
    Derive(#[from] DeriveError),
    #[error("It cannot be done: {0}.")]
    NoRandomness(#[from] NoRandomness),
}

fn parse(file: &[u8]) -> Option<KeyFile> {
    serde_json::from_str(&crate::text::decode(Some(file).filter(|file| file.len() <= MAX_BYTES)?)?).ok()
}

/// Whether `file` has the form of one.
pub fn is_key_file(file: &[u8]) -> bool {
    parse(file).is_some()
}

/// The key in a file.
pub fn open(file: &[u8], password: &str) -> Result<SigningKey, KeyFileError> {
    fn bytes<const N: usize>(text: &str) -> Result<[u8; N], KeyFileError> {
        let decoded = BASE64_STANDARD_NO_PAD.decode(text.trim_end_matches('='));
        decoded.ok().and_then(|bytes| bytes.try_into().ok()).ok_or(KeyFileError::Malformed)
    }
    let file = parse(file).ok_or(KeyFileError::Malformed)?;
    let (salt, nonce, sealed) = (bytes(&file.salt)?, bytes(&file.nonce)?, bytes::<48>(&file.ciphertext)?);
    let seed = SealingKey::derive_verbatim(password.as_bytes(), &salt, COST)?.open(&nonce, &sealed, &[]);
    let key = SigningKey::from_seed(&seed.ok_or(KeyFileError::WrongPassword)?.as_chunks().0[0]);
    if key.public().0 == file.public_key { Ok(key) } else { Err(KeyFileError::OtherPublicKey) }
}

/// The file of a key.
pub fn seal(key: &SigningKey, password: &str) -> Result<String, KeyFileError> {
    let salt = potlight_crypto::random()?;
    let (nonce, sealed) =
        SealingKey::derive_verbatim(password.as_bytes(), &salt, COST)?.seal(&*key.seed(), &[])?;
    let file = KeyFile {
        salt: BASE64_STANDARD_NO_PAD.encode(salt),
        nonce: BASE64_STANDARD.encode(nonce),
        ciphertext: BASE64_STANDARD.encode(sealed),
        public_key: key.public().0,
    };
    Ok(serde_json::to_string_pretty(&file).expect("a key file is plain data"))
}
