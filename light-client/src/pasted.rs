//! What comes along with things that people pass on: a sentence's punctuation, and archives around files.

const OPENING: &str = "\"'`*<([{«»‹›“”„‘’‚「『（【〈《¿¡";
const CLOSING: &str = "\"'`*>)]}«»‹›“”‘’」』）】〉》.,;:!?…。，、；：！？،؛؟।";
/// How zip, 7z, rar, gzip, xz, bzip2, zstd, lz4 and cab files start.
const ARCHIVE_STARTS: [&[u8]; 10] = [
    b"PK\x03\x04",
    b"PK\x05\x06",
    b"7z\xbc\xaf",
    b"Rar!\x1a",
    b"\x1f\x8b\x08",
    b"\xfd7zXZ",
    b"BZh",
    b"\x28\xb5\x2f\xfd",
    b"\x04\x22\x4d\x18",
    b"MSCF\0",
];
/// Where a tar archive has its magic word.
const TAR_MAGIC: (usize, &[u8]) = (257, b"ustar");
/// How much of a file tells whether it is an archive.
pub const ARCHIVE_HEAD_BYTES: usize = TAR_MAGIC.0 + TAR_MAGIC.1.len();

/// A key, id or link without the quotes, brackets and punctuation around it. Of a Markdown link, its target.
pub fn trim(text: &str) -> &str {
    let target = split_around(text, "](").map(|(_, target)| target);
    let mut text =
        target.map_or(text, |target| split_around(target, " \"").map_or(target, |(target, _)| target));
    while let Some(rest) = text
        .strip_prefix(|c| is_blank(c) || OPENING.chars().any(|mark| mark == c))
        .filter(|_| !starts_with_ipv6(text))
    {
        text = rest;
    }
    let ends_with_ipv6 =
        |text: &str| text.rsplit_once('[').is_some_and(|(_, end)| end.strip_suffix(']').is_some_and(is_ipv6));
    while let Some(rest) = text
        .strip_suffix(|c| is_blank(c) || CLOSING.chars().any(|mark| mark == c))
        .filter(|_| !ends_with_ipv6(text))
    {
        text = rest;
    }
    text
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
}

/// Whether a character beyond ASCII can be part of a name. Unicode's tables would add 2 KB to a widget's download.
pub(crate) fn is_like_a_letter(c: char) -> bool {
    let is_sign =
        matches!(c, '\0'..='\u{bf}' | '\u{61c}' | '\u{2000}'..='\u{2bff}' | '\u{fe00}'..='\u{ff0f}');
    !is_sign && !is_blank(c) && !OPENING.chars().chain(CLOSING.chars()).any(|mark| mark == c)
}

/// `split_once`, whose search and panic would add 4 KB to a widget's download.
pub(crate) fn split_around<'a>(text: &'a str, mark: &str) -> Option<(&'a str, &'a str)> {
    let at = text.as_bytes().windows(mark.len()).position(|window| window == mark.as_bytes())?;
    Some((text.get(..at)?, text.get(at + mark.len()..)?))
}

fn starts_with_ipv6(text: &str) -> bool {
    text.strip_prefix('[').and_then(|rest| rest.split_once(']')).is_some_and(|(inner, _)| is_ipv6(inner))
}

/// The brackets around such a host are part of its address.
fn is_ipv6(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b':')
        && text.bytes().filter(|byte| *byte == b':').count() > 1
}

pub(crate) fn is_tar(head: &[u8]) -> bool {
    head.get(TAR_MAGIC.0..).is_some_and(|rest| rest.starts_with(TAR_MAGIC.1))
}

/// Whether a file that starts with `head` is an archive, or is compressed.
pub fn is_archive(head: &[u8]) -> bool {
    is_tar(head) || ARCHIVE_STARTS.iter().any(|start| head.starts_with(start))
}

/// Whether a character is an accent of the kind that can be piled on a letter without end.
pub fn is_combining(c: char) -> bool {
    matches!(c, '\u{300}'..='\u{36f}' | '\u{483}'..='\u{489}' | '\u{1ab0}'..='\u{1aff}' | '\u{1dc0}'..='\u{1dff}' | '\u{20d0}'..='\u{20ff}')
}
