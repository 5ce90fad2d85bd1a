//! Files that other programs may have saved again.

use zeroize::Zeroizing;

use super::InputError;

/// The text of a file in UTF-8 or UTF-16, with or without a byte-order mark.
pub fn decode_text(bytes: &[u8]) -> Result<Zeroizing<String>, InputError> {
    // Our files start with ASCII, so in UTF-16 without a mark one of the first two bytes is zero.
    let unit: Option<fn([u8; 2]) -> u16> = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Some(u16::from_be_bytes),
        _ => None,
    };
    let mut text = Zeroizing::new(String::with_capacity(bytes.len() * 2));
    match (unit, bytes.as_chunks()) {
        (None, _) => text.push_str(str::from_utf8(bytes).map_err(|_| InputError::NotText)?),
        (Some(unit), (pairs, [])) => {
            for c in char::decode_utf16(pairs.iter().copied().map(unit)) {
                text.push(c.map_err(|_| InputError::NotText)?);
            }
        }
        _ => return Err(InputError::NotText),
    }
    // DOS tools end a file with Ctrl-Z.
    text.retain({
        let mut has_begun = false;
        move |c| {
            has_begun |= c != '\u{feff}';
            has_begun && c != '\u{1a}'
        }
    });
    Ok(text)
}

/// The seed in a `.key` file: 32 raw bytes, or 64 hex digits.
pub fn key_file(bytes: &[u8]) -> Result<Zeroizing<[u8; 32]>, InputError> {
    let mut seed = Zeroizing::new([0; 32]);
    let text = decode_text(bytes)
        .ok()
        .filter(|text| text.chars().all(|c| c.is_ascii_graphic() || c.is_whitespace()));

    let Some(mut text) = text else {
        *seed = bytes.try_into().map_err(|_| InputError::NotAKeyFile(format!("{} bytes", bytes.len())))?;
        return Ok(seed);
    };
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
