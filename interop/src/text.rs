//! Text files that other programs may have saved again.

use zeroize::Zeroizing;

/// How to read a file's 16-bit units, if it is UTF-16.
fn utf16_unit(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    // Our files start with ASCII, so in UTF-16 without a mark one of the first two bytes is zero.
    match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// The text of a file in UTF-8 or UTF-16, with or without a byte-order mark. It may be a secret.
pub fn decode(bytes: &[u8]) -> Option<Zeroizing<String>> {
    let mut text = Zeroizing::new(String::with_capacity(bytes.len() * 2));
    match (utf16_unit(bytes), bytes.as_chunks()) {
        (None, _) => text.push_str(str::from_utf8(bytes).ok()?),
        (Some(unit), (pairs, [])) => {
            for c in char::decode_utf16(pairs.iter().copied().map(unit)) {
                text.push(c.ok()?);
            }
        }
        _ => return None,
    }
    let marks = text.len() - text.trim_start_matches('\u{feff}').len();
    text.drain(..marks);
    // DOS tools end a file with Ctrl-Z.
    let body = text.trim_end_matches(['\u{1a}', '\r', '\n']).len();
    if let Some(end) = text[body..].find('\u{1a}') {
        text.truncate(body + end);
    }
    Some(text)
}

/// How a file was changed in saving, if undoing that gives bytes that `is_original` accepts.
pub fn how_resaved(bytes: &[u8], is_original: impl Fn(&[u8]) -> bool) -> Option<String> {
    let decoded = decode(bytes).filter(|_| !is_original(bytes))?;
    let encoding = match utf16_unit(bytes) {
        Some(_) => Some("as UTF-16"),
        None if bytes.starts_with("\u{feff}".as_bytes()) => Some("with a byte-order mark"),
        None => (decoded.as_bytes() != bytes).then_some("with a Ctrl-Z at its end"),
    };
    let line_ends = [
        (decoded.to_string(), None),
        (decoded.replace("\r\n", "\n"), Some("with CRLF line ends")),
        (decoded.replace('\r', "\n"), Some("with CR line ends")),
    ];
    line_ends.iter().find_map(|(text, line_ends)| {
        let (bare, other_ending) = (text.trim_end(), Some("with another ending after its last line"));
        let endings =
            [(text.clone(), None), (format!("{bare}\n"), other_ending), (bare.into(), other_ending)];
        let (_, ending) = endings.into_iter().find(|(text, _)| is_original(text.as_bytes()))?;
        let changes: Vec<_> = [encoding, *line_ends, ending].into_iter().flatten().collect();
        Some(format!("it was saved again {}, which changed its bytes", changes.join(" and ")))
    })
}
