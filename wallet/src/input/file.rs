//! Files that other programs may have saved again.

use potlight_light_client::pasted;
use zeroize::Zeroizing;

use super::InputError;

/// Names the cause where a file has come inside an archive, as mail and cloud drives deliver it.
pub fn refuse_archive(bytes: &[u8]) -> Result<(), InputError> {
    if pasted::is_archive(bytes) { Err(InputError::Archive) } else { Ok(()) }
}

/// The text of a file in UTF-8 or UTF-16, with or without a byte-order mark.
pub fn decode_text(bytes: &[u8]) -> Result<Zeroizing<String>, InputError> {
    refuse_archive(bytes)?;
    potlight_interop::text::decode(bytes).ok_or(InputError::NotText)
}

/// The seed in a `.key` file: 32 raw bytes, or 64 hex digits.
pub fn key_file(bytes: &[u8]) -> Result<Zeroizing<[u8; 32]>, InputError> {
    let mut seed = Zeroizing::new([0; 32]);
    // A raw key may start with any bytes.
    if bytes.len() != seed.len() {
        refuse_archive(bytes)?;
    }
    let text = decode_text(bytes)
        .ok()
        .filter(|text| text.chars().all(|c| c.is_ascii_graphic() || c.is_whitespace()));

    let Some(mut text) = text else {
        *seed = bytes.try_into().map_err(|_| InputError::NotAKeyFile(format!("{} bytes", bytes.len())))?;
        return Ok(seed);
    };
    if crate::key_file::is_encrypted(&text) {
        return Err(InputError::NotAKeyFile(
            "an encrypted key, which only the command line and the npm package open".into(),
        ));
    }
    text.retain(|c| !c.is_whitespace());
    let digits = text.strip_prefix("0x").unwrap_or(&text);
    match hex::decode_to_slice(digits, &mut *seed) {
        Ok(()) => Ok(seed),
        // Half a key in hex is 32 bytes long too, and must not pass for a raw one.
        Err(_) if digits.bytes().all(|byte| byte.is_ascii_hexdigit()) => {
            Err(InputError::NotAKeyFile(format!("{} hex digits", digits.len())))
        }
        Err(_) if bytes.len() == 32 => Ok(Zeroizing::new(bytes.try_into().unwrap_or_default())),
        Err(_) => Err(InputError::NotAKeyFile("other text".into())),
    }
}
